"""The races of `infer` and `most_probable`: what a unit of work takes, and which methods win.

python -m benchmarks.races units [FOLDER ...]
python -m benchmarks.races marginals [FOLDER ...]
python -m benchmarks.races assignments [FOLDER ...]

Generated models come first, and then the UAI models of any folders.
"""

from __future__ import annotations

import argparse
import math
import re
import time
import warnings
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

import blockdai as bd
from blockdai import _core
from blockdai._inference.best import search
from blockdai._inference.calls import solve
from blockdai._inference.request import new_request
from blockdai._model.evidence import resolve

from . import families
from .common import Problem, markdown_table, model_paths

EXACT_MEANS = ("better orders", "codewords", "cones", "search")
OF_MARGINALS = (
    *EXACT_MEANS,
    "windows",
    "Beam",
    "BP on blocks",
    "MPS",
    "Tempering",
    "IJGP",
    "SampleSearch",
    "importance sampling",
    "cutset sampling",
    "BP from several starts",
    "sampling from the modes",
)
OF_ASSIGNMENTS = (
    "minimum cut",
    "expansion moves",
    "branch and bound",
    "Beam",
    "search",
    "bounding spins",
    "mini-buckets",
    "annealing",
    "one-hot moves",
    "neighbourhood search",
    "avoiding penalties",
    "ascent from the marginals",
)


class Case(NamedTuple):
    name: str
    graph: bd.FactorGraph
    evidence: dict[int, int]
    max_memory: float = 4e9
    marginals: list[list[float]] | None = None
    log_z: float | None = None
    queried: tuple[int, ...] | None = None


class Outcome(NamedTuple):
    """Less is better in each."""

    work: float
    losses: tuple[float, ...]
    stages: set[str]


def generated() -> Iterator[Case]:
    """The first few get so little memory that they are hard, though their answers can be had."""
    for name, (graph, evidence) in {
        "grid with zeros": (families.grid_with_zeros(21), {}),
        "3-CNF": (families.formula(60, 150), {}),
        "network": families.network(150, 40),
        "code": (families.code(120, 20), {}),
        "small glass": (families.glass("sparse", 120), {}),
    }.items():
        truth = bd.generalize("Exact", graph, evidence=evidence, time_limit=120)
        yield Case(name, graph, evidence, 2e7, [list(each) for each in truth], truth.log_z)
    for family, side in ("strong", 40), ("attractive", 100), ("mesh", 36), ("potts", 32):
        yield Case(family, families.planar(family, side), {})
    for family, size in ("cubic", 8), ("sparse", 500), ("dense", 100):
        yield Case(family, families.glass(family, size), {})
    yield Case("image", families.image(150, 5), {})
    yield Case("tour", families.tour(15), {})
    yield Case("half a grid", families.planar("mixed", 30), {}, queried=tuple(range(450)))


def cases(folders: list[Path]) -> Iterator[Case]:
    yield from generated()
    for problem in (Problem.read(path) for folder in folders for path in model_paths(folder)):
        query = Path(str(problem.path).removesuffix(".xz") + ".query")
        queried = tuple(map(int, query.read_text().split()[1:])) if query.exists() else None
        name = problem.path.name.split(".uai")[0].split(".erg")[0]
        known = problem.marginals, problem.log_z
        yield Case(name, problem.graph, problem.evidence, 4e9, *known, queried)


def run(
    case: Case,
    maximises: bool,
    work_limit: float,
    without: str = "",
    on_stage: Callable[[str], None] = lambda _: None,
) -> Outcome:
    warnings.simplefilter("ignore")
    request, stages = new_request(work_limit=work_limit, max_memory=case.max_memory), set[str]()
    request.leave_out(without)
    request.set_on_stage(lambda stage: (stages.add(stage), on_stage(stage))[0])
    evidence, start = resolve(case.graph._variables, case.evidence), _core.work_done()
    if maximises:
        best = search(case.graph, case.queried, evidence, request, False)
        losses = -best.log_score, best.upper_bound
    else:
        result = solve(case.graph, evidence, request)
        losses = result.estimated_error or 0, result.log_z_error or 0
        if case.marginals:
            errors = [abs(p - q).sum() / 2 for p, q in zip(result, case.marginals, strict=True)]
            losses = float(np.mean(errors)), losses[1]
        if case.log_z is not None:
            losses = losses[0], abs(result.log_z - case.log_z)
    return Outcome(_core.work_done() - start, losses, stages)


def units(arguments: argparse.Namespace) -> None:
    """The seconds that a unit takes in each stage, over the models where it had a tenth of one."""
    ratios: dict[str, list[float]] = defaultdict(list)
    for case in cases(arguments.folders):
        for maximises in [False, True] if case.queried is None else [True]:
            marks = [("preparing", time.perf_counter(), _core.work_done())]

            def mark(stage: str, marks: list[tuple[str, float, float]] = marks) -> None:
                name = re.sub(r"(-\d+|, \d+%.*| (on clusters )?of \d+ states)$", "", stage)
                marks.append((name, time.perf_counter(), _core.work_done()))

            whole = run(case, maximises, arguments.work, on_stage=mark).work
            mark("")
            seconds = Counter({"a whole call": marks[-1][1] - marks[0][1]})
            work = Counter({"a whole call": whole})
            for (name, began, had), (_, ended, has) in pairwise(marks):
                seconds[name] += ended - began
                work[name] += has - had
            for name in (name for name in work if max(work[name], seconds[name]) > 0.1):
                call = "most_probable" if maximises else "infer"
                ratios[f"{call} | {name}"].append(seconds[name] / max(work[name], 1e-9))
                if arguments.verbose:
                    print(
                        case.name, call, name, f"{seconds[name]:.2f} s, {work[name]:.2f}", sep="|"
                    )
    rows = (
        [name, len(found), *(f"{x:.2f}" for x in np.quantile(found, [0, 0.5, 1]))]
        for name, found in sorted(ratios.items())
    )
    print(markdown_table(["call", "stage", "models", "least", "median", "most"], rows))


def gain(whole: Outcome, without: Outcome, maximises: bool) -> str:
    """What a method's absence clearly costs, if anything."""
    (first, second), (other_first, other_second) = whole.losses, without.losses
    if maximises:
        gap, noise = second + first, 1e-9 * abs(first)
        if other_first - first > max(noise, 0.01 * gap) or other_first == math.inf > first:
            return f"score by {other_first - first:.2g}"
        if other_second - second > max(noise, 0.1 * gap):
            return f"bound by {other_second - second:.2g}"
    elif other_first > max(2 * first, 1e-6):
        return f"error {first:.0e} for {other_first:.0e}"
    elif other_second > max(2 * second, 1e-4):
        return f"log Z {second:.0e} for {other_second:.0e}"
    if without.work > max(2 * whole.work, 0.05):
        return f"work {whole.work:.2g} for {without.work:.2g}"
    return ""


def wins_on(case: Case, maximises: bool, work: float, only: list[str]) -> dict[str, str]:
    whole = run(case, maximises, work)
    # Exact means and a round's moves have no stage of their own, so they are always tried.
    silent = (*EXACT_MEANS, "annealing", "one-hot moves", "neighbourhood search")
    names = [
        name
        for name in only or (OF_ASSIGNMENTS if maximises else OF_MARGINALS)
        if name in silent or any(stage.startswith(name) for stage in whole.stages)
    ]
    return {name: gain(whole, run(case, maximises, work, name), maximises) for name in names}


def ablate(arguments: argparse.Namespace, maximises: bool) -> None:
    """Leaves each method out in turn. Work is counted, so a busy machine changes nothing."""
    chosen = [case for case in cases(arguments.folders) if maximises or case.queried is None]
    task = partial(wins_on, maximises=maximises, work=arguments.work, only=arguments.only)
    tried, wins = Counter[str](), defaultdict(list)
    with ProcessPoolExecutor() as pool:
        for case, gains in zip(chosen, pool.map(task, chosen), strict=True):
            tried.update(gains.keys())
            for name in filter(gains.get, gains):
                wins[name].append(f"{case.name} ({gains[name]})")
    rows = ([name, tried[name], len(wins[name]), ", ".join(wins[name])] for name in tried)
    print(markdown_table(["method", "models", "wins", "where"], rows))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["units", "marginals", "assignments"])
    parser.add_argument("folders", type=Path, nargs="*")
    parser.add_argument("--work", type=float, default=2, help="units for each run")
    parser.add_argument("--only", nargs="+", default=[], help="the methods to leave out")
    parser.add_argument("--verbose", action="store_true", help="the units of each model too")
    arguments = parser.parse_args()
    if arguments.what == "units":
        units(arguments)
    else:
        ablate(arguments, arguments.what == "assignments")


if __name__ == "__main__":
    main()
