"""The UAI 2022 marginal score, log Z error and time of several solvers, by family of model."""

from __future__ import annotations

import argparse
import json
import math
import sys
import time
import warnings
from collections import defaultdict
from collections.abc import Callable
from itertools import groupby, islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import blockdai as bd

from . import pygms_peer
from .common import Problem, markdown_table, model_paths

MAX_MEMORY = 8e9
SOLVERS = ("BP", "B3-BP", "TreeEP", "B3-TreeEP", "pyGMs", "infer")


class Run(NamedTuple):
    score: float  # 0 without an answer
    log10_z_error: float
    seconds: float
    exact: bool


def run(solver: str, problem: Problem, seconds: float) -> Run:
    if solver == "pyGMs":
        answer, taken = pygms_peer.solve(problem, seconds, MAX_MEMORY)
        exact = False
    else:
        limits: dict[str, Any] = {
            "evidence": problem.evidence,
            "time_limit": seconds,
            "max_memory": MAX_MEMORY,
            "threads": 1,
        }
        start = time.perf_counter()
        try:
            if solver == "infer":
                result = bd.infer(problem.graph, progress=False, **limits)
            else:
                result = bd.generalize(
                    solver.removeprefix("B3-"), problem.graph, 3 if "B3" in solver else 1, **limits
                )
            answer, exact = (result, result.log_z), result.exact
        except bd.BlockDAIError:
            answer, exact = None, False
        taken = time.perf_counter() - start
    if answer is None:
        return Run(0, math.nan, taken, False)
    marginals, log_z = answer
    error = (
        math.nan
        if log_z is None or problem.log_z is None
        else abs(log_z - problem.log_z) / math.log(10)
    )
    return Run(problem.score(marginals), error, taken, exact)


def report(runs: dict[tuple[str, str, str], Run], solvers: list[str]) -> str:
    families: dict[str, dict[str, list[Run]]] = defaultdict(lambda: defaultdict(list))
    for (family, _, solver), one in sorted(runs.items()):
        families[family][solver].append(one)

    def log_z_error(some: list[Run]) -> str:
        errors = [one.log10_z_error for one in some if not math.isnan(one.log10_z_error)]
        missing = f" ({len(some) - len(errors)} missing)" if len(errors) < len(some) else ""
        return f"{np.median(errors):.2g}{missing}" if errors else "none"

    measures: dict[str, Callable[[list[Run]], str]] = {
        "Mean score": lambda some: f"{np.mean([one.score for one in some]):.1f}",
        "Median error of log10 Z": log_z_error,
        "Mean seconds": lambda some: f"{np.mean([one.seconds for one in some]):.2f}",
    }
    tables = [
        markdown_table(
            [title, "models", *solvers],
            (
                [family, len(found[solvers[0]]), *(measure(found[solver]) for solver in solvers)]
                for family, found in families.items()
            ),
        )
        for title, measure in measures.items()
    ]
    ours = [one for (_, _, solver), one in runs.items() if solver == "infer"]
    if ours:
        tables.append(
            f"infer was exact on {sum(one.exact for one in ours)} of {len(ours)} models, and took "
            f"at most {max(one.seconds for one in ours):.1f} s."
        )
    return "\n".join(tables)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "folder", type=Path, help="UAI models with .MAR files, in a folder for each family"
    )
    parser.add_argument("--seconds", type=float, default=20)
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=list(SOLVERS))
    parser.add_argument(
        "--log", type=Path, help="keeps each run; those already in it are not repeated"
    )
    parser.add_argument("--per-family", type=int, help="take only the first few models of each")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", bd.ConvergenceWarning)
    log = arguments.log
    logged = map(json.loads, log.read_text().splitlines()) if log and log.exists() else []
    runs = {tuple(key): Run(*one) for key, one in logged}
    families = groupby(model_paths(arguments.folder), lambda path: path.parent)
    paths = [path for _, family in families for path in islice(family, arguments.per_family)]
    for problem in map(Problem.read, paths):
        for solver in arguments.solvers:
            key = (problem.family, problem.path.stem, solver)
            if problem.marginals is None or key in runs:
                continue
            runs[key] = run(solver, problem, arguments.seconds)
            print(*key[1:], f"{runs[key].score:.1f} in {runs[key].seconds:.1f} s", file=sys.stderr)
            if log:
                with log.open("a") as file:
                    print(json.dumps([key, runs[key]]), file=file)
    print(report(runs, arguments.solvers))


if __name__ == "__main__":
    main()
