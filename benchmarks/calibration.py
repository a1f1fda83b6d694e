"""How far the errors that `infer` claims can be believed, on models with independent answers.

python -m benchmarks.calibration claims [--work 1 5] [--models 13] [--half tuned]
python -m benchmarks.calibration tori
python -m benchmarks.calibration blocks

Work is counted, so the models run side by side and the figures repeat.
"""

from __future__ import annotations

import argparse
import itertools
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np

import blockdai as bd
from blockdai._inference.calls import solve
from blockdai._inference.request import new_request
from blockdai._model.evidence import resolve

from .common import markdown_table
from .families import grid_edges
from .known_answers import HELD_OUT, TUNED, Family, Known, torus
from .races import OF_MARGINALS

ROUNDING = 1e-9  # of the truth


class Run(NamedTuple):
    method: str
    errors: tuple[float, float]  # in the marginals, and in log Z
    claims: tuple[float, float]


def run(known: Known, work: float) -> Run:
    warnings.simplefilter("ignore")
    request = new_request(work_limit=work, max_memory=known.max_memory)
    request.leave_out("Exact")  # a cutset would solve the narrow models even in little memory
    result = solve(known.graph, resolve(known.graph._variables, known.evidence), request)
    rows = [row for v, row in enumerate(result) if v not in (known.evidence or {})]
    error = abs(np.array(rows) - known.marginals).sum(axis=1).mean() / 2
    claims = result.estimated_error or 0, result.log_z_error or 0
    return Run(result.method, (error, abs(result.log_z - known.log_z)), claims)


def runs_of(model: tuple[Family, int], works: list[float]) -> list[Run]:
    known = model[0](np.random.default_rng(model[1]))
    return [run(known, work) for work in works]


def summary(runs: list[Run]) -> list[object]:
    errors, claims = np.array([[each.errors, each.claims] for each in runs]).transpose(1, 2, 0)
    cells: list[object] = [len(runs)]
    cells.append(((errors[0] < 0.01) & (errors[1] < 0.05)).sum())
    for error, claim in zip(errors, claims, strict=True):
        ratios, is_seen = error / (claim + ROUNDING), error > 1e-6
        median = f"{np.median(claim[is_seen] / error[is_seen]):.1f}" if is_seen.any() else ""
        cells += [f"{np.median(error):.0e}", (ratios > 3).sum(), f"{ratios.max():.1f}", median]
    return cells


def claims(arguments: argparse.Namespace) -> None:
    """A run is good with an error under 0.01, and log Z within 0.05."""
    halves = {"tuned": TUNED, "held out": HELD_OUT}
    halves = {name: half for name, half in halves.items() if arguments.half in (None, name)}
    seeds = range(arguments.seed, arguments.seed + arguments.models)
    models = list(itertools.product(itertools.chain(*halves.values()), seeds))
    with ProcessPoolExecutor() as pool:
        found = dict(
            zip(models, pool.map(partial(runs_of, works=arguments.work), models), strict=True)
        )
    for (family, seed), runs in found.items() if arguments.verbose else ():
        for each in runs:
            print(
                family.__name__, seed, each.method, *map("{:.1e}".format, each.errors + each.claims)
            )
    columns = ["over 3 times", "worst", "claim / error"]
    header = ["family", "models", "good", "error", *columns, "in log Z", *columns]
    groups = {family.__name__.replace("_", " "): [family] for family, _ in models} | halves
    for i, work in enumerate(arguments.work):
        rows = (
            [name, *summary([runs[i] for (family, _), runs in found.items() if family in group])]
            for name, group in groups.items()
        )
        print(f"At {work:g} units:\n\n{markdown_table(header, rows)}")


def torus_cell(case: tuple[int, float]) -> str:
    found = run(torus(*case), 5)
    return f"{found.errors[1]:.1g} ({found.claims[1]:.1g})"


def tori(_: argparse.Namespace) -> None:
    """The error in log Z at 5 units, with the claim."""
    sides, couplings = (16, 24, 48, 72), (0.3, 0.44, 0.6)
    with ProcessPoolExecutor() as pool:
        cells = pool.map(torus_cell, itertools.product(sides, couplings))
        rows = [[side, *itertools.islice(cells, len(couplings))] for side in sides]
    print(markdown_table(["side", *map(str, couplings)], rows))


def blocks(_: argparse.Namespace) -> None:
    """The mean error of BP from one start and from several, on strong grids with weak fields."""
    warnings.simplefilter("ignore")
    rows, edges = [], grid_edges(10, 10)
    for kind, sign in ("attractive", 1), ("repulsive", -1):
        errors = []
        for random in map(np.random.default_rng, range(20)):
            couplings = np.zeros((100, 100))
            couplings[tuple(edges.T)] = sign * abs(random.normal(size=len(edges)))
            graph = bd.from_ising(couplings, random.normal(0, np.sqrt(0.1), 100))
            found = [bd.generalize("BP", graph, m, engine="native") for m in (1, 4)]
            request = new_request(work_limit=0.5)
            for name in {"Exact", "quick order", *OF_MARGINALS} - {"BP from several starts"}:
                request.leave_out(name)
            found.append(solve(graph, resolve(graph._variables, None), request))
            truth = np.asarray(bd.generalize("Exact", graph))
            errors.append([abs(np.asarray(each) - truth).sum(axis=1).mean() / 2 for each in found])
        rows.append([kind, *(f"{error:.2g}" for error in np.mean(errors, axis=0))])
    print(markdown_table(["grid", "BP", "B4-BP", "from several starts"], rows))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["claims", "tori", "blocks"])
    parser.add_argument("--work", type=float, nargs="+", default=[1, 5])
    parser.add_argument("--models", type=int, default=13, help="of each family")
    parser.add_argument("--seed", type=int, default=1000, help="of the first model")
    parser.add_argument("--half", choices=["tuned", "held out"])
    parser.add_argument("--verbose", action="store_true", help="each model too")
    arguments = parser.parse_args()
    {"claims": claims, "tori": tori, "blocks": blocks}[arguments.what](arguments)


if __name__ == "__main__":
    main()
