"""Native LC and GBP: on real models, against unwrapped libDAI on the paper's grids, and in a race.

python -m benchmarks.lc_gbp real FOLDER [--skip NAME ...]
python -m benchmarks.lc_gbp grids UNWRAPPED_BINARY
python -m benchmarks.lc_gbp race FOLDER [--seconds S]
"""

from __future__ import annotations

import argparse
import itertools
import statistics
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import blockdai as bd
from blockdai._results.accuracy import mean_error

from .common import Problem, best_of, markdown_table, model_paths
from .unwrapped import run_unwrapped

NAMES = ("LC", "GBP")


def problems(arguments: argparse.Namespace) -> Iterator[Problem]:
    for path in model_paths(arguments.folder):
        if path.name.split(".")[0] not in arguments.skip:
            problem = Problem.read(path)
            if problem.marginals is not None:
                yield problem


def solve(problem: Problem, name: str | None, seconds: float, **arguments: Any) -> bd.Result | None:
    call = bd.infer if name is None else partial(bd.generalize, name)
    limits: dict[str, Any] = {"time_limit": seconds, "max_memory": 2e9, "threads": 1}
    try:
        return call(problem.graph, evidence=problem.evidence, **limits, **arguments)
    except bd.BlockDAIError:
        return None


def error_of(problem: Problem, result: bd.Result | None) -> float:
    """The mean total variation."""
    assert problem.marginals is not None
    return np.inf if result is None else mean_error(result, problem.marginals, problem.evidence) / 2


def real(arguments: argparse.Namespace) -> None:
    """Useful is converged, with under half of plain BP's error or under 1e-3."""
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for problem in problems(arguments):
        plain = error_of(problem, solve(problem, "BP", arguments.seconds, engine="native"))
        for m in (1, 2):
            if solve(problem, "BP", arguments.seconds, m=m, engine="native") is None:
                continue
            found = ["runs"]
            for name in () if arguments.native_only else ("BP", *NAMES):
                if solve(problem, name, arguments.seconds, m=m) is None:
                    print(f"no answer: {name} on {problem.path.name} at m={m}", flush=True)
                    found.append("no answer")
            for name in NAMES:
                result = solve(problem, name, arguments.seconds, m=m, engine="native")
                error = error_of(problem, result)
                if result is not None and result.converged and error < max(plain / 2, 1e-3):
                    found.append(f"{name} useful")
                if error > max(2 * plain, 1e-6):  # published answers have six digits
                    found.append(f"{name} harmful")
            for family in (problem.family, "all"):
                counts[family].update(found)
    columns = ["runs", "no answer", *(f"{n} {w}" for n in NAMES for w in ("useful", "harmful"))]
    families = [*sorted(set(counts) - {"all"}, key=str.lower), "all"]
    rows = ([family, *(counts[family][column] for column in columns)] for family in families)
    print(markdown_table(["family", *columns], rows))


def libdai_converges(name: str, graph: bd.FactorGraph, seconds: float) -> bool:
    """Only our build of libDAI tells whether its inner runs did."""
    try:
        return bd.generalize(name, graph, engine="libdai", time_limit=seconds).converged
    except bd.TimeLimitError:
        return False


def grids(arguments: argparse.Namespace) -> None:
    """Over the three kinds of grid at two strengths, where libDAI converges."""
    rows = []
    for name, side in itertools.product(NAMES, arguments.sides):
        ratios, tried = [], 0
        for kind, sigma in itertools.product(("attractive", "repulsive", "mixed"), (0.5, 1)):
            graph = bd.ising_grid(side, kind=kind, sigma=sigma, seed=1)
            if not libdai_converges(name, graph, seconds=side):
                continue
            theirs = run_unwrapped(arguments.binary, graph, name)
            run = partial(bd.generalize, name, graph, engine="native", threads=1)
            tried += 1
            if np.abs(np.subtract(run(), theirs["marginals"])).max() < 1e-6:
                ratios.append(theirs["seconds"] / best_of(3, run)[0])
        spread = [f"{f(ratios):.0f}" for f in (min, statistics.median, max)] if ratios else "---"
        rows.append([name, f"{side} x {side}", f"{len(ratios)} of {tried}", *spread])
    print(markdown_table(["", "grid", "same fixed point", "least", "median", "most"], rows))


def race(arguments: argparse.Namespace) -> None:
    """Each gets a third of the time that `infer` does, as it would among other methods."""
    rows = []
    for problem in problems(arguments):
        best = solve(problem, None, arguments.seconds)
        if best is not None and best.exact:
            continue
        results = [
            solve(problem, name, arguments.seconds / 3, m=m, engine="native")
            for name, m in itertools.product(NAMES, (1, 2))
        ]
        errors = (f"{error_of(problem, result):.1e}" for result in (best, *results))
        rows.append([problem.path.name, best and best.method, *errors])
    print(markdown_table(["model", "infer ran", "infer", "LC", "B2-LC", "GBP", "B2-GBP"], rows))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(required=True)
    for run in (real, grids, race):
        command = commands.add_parser(run.__name__, description=run.__doc__)
        command.set_defaults(run=run)
        if run is grids:
            command.add_argument("binary")
            command.add_argument("--sides", nargs="+", type=int, default=[10])
            continue
        command.add_argument("folder", type=Path)
        command.add_argument("--seconds", type=float, default=5)
        command.add_argument("--skip", nargs="+", default=[], help="models without a right answer")
        if run is real:
            command.add_argument("--native-only", action="store_true", help="skip the defaults")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    arguments.run(arguments)


if __name__ == "__main__":
    main()
