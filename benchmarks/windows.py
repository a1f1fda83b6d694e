"""`infer` on large images and citation-like graphs: its true errors, and what it claims.

An image's reference is MPS on a few crops, whose middles do not feel their edges. A small image is
its own crop, so it has log Z too. A graph's reference is a long run of tempering.
"""

import argparse
import time
import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import blockdai as bd

from .common import markdown_row, markdown_table

HEADER = [
    "model",
    "limit",
    "method",
    "BP's error",
    "error",
    "claimed",
    "in log Z",
    "claimed",
    "seconds",
]
CROP, MARGIN = 24, 7


class Case(NamedTuple):
    graph: bd.FactorGraph
    variables: np.ndarray  # that the reference has
    marginals: np.ndarray
    log_z: float | None


def image(rows: int, columns: int, labels: int, coupling: float, spread: float) -> Case:
    fields = np.random.default_rng(0).normal(0, spread, (rows, columns, labels))
    nodes = np.arange(rows * columns).reshape(rows, columns)

    def model(part: np.ndarray) -> bd.FactorGraph:
        return bd.FactorGraph.grid(part, coupling * np.eye(labels), log=True)

    if rows * columns < 5000:
        truth = bd.generalize("MPS-48", model(fields))
        return Case(model(fields), nodes.ravel(), np.asarray(truth), truth.log_z)
    variables, marginals = [], []
    for corner in np.linspace(0, rows - CROP, 4).astype(int):
        crop, middle = (slice(corner, corner + CROP),) * 2, (slice(MARGIN, -MARGIN),) * 2
        truth = np.asarray(bd.generalize("MPS-16", model(fields[crop])))
        variables.append(nodes[crop][middle].ravel())
        marginals.append(truth.reshape(CROP, CROP, -1)[middle].reshape(-1, labels))
    return Case(model(fields), np.concatenate(variables), np.concatenate(marginals), None)


def citations(count: int, labels: int, coupling: float) -> Case:
    """Each paper cites a much-cited one, and half the time also one that this cites."""
    random, edges = np.random.default_rng(0), [(1, 0)]
    for v in range(2, count):
        first, second = random.permutation(edges[random.integers(len(edges))])
        other = second if random.random() < 0.5 else random.integers(v)
        edges += [(v, u) for u in {first, other}]
    fields = random.normal(0, 1, (count, labels))
    graph = bd.FactorGraph.pairwise(fields, edges, coupling * np.eye(labels), log=True)
    truth = bd.generalize("Tempering", graph, time_limit=20)
    return Case(graph, np.arange(count), np.asarray(truth), truth.log_z)


CASES: dict[str, Callable[[], Case]] = {
    "900 x 1100, 3 labels": lambda: image(900, 1100, 3, 0.8, 1),
    "300 x 420, 12 labels": lambda: image(300, 420, 12, 1.3, 1.5),
    "60 x 60, weak": lambda: image(60, 60, 2, 0.6, 0.3),
    "60 x 60, critical": lambda: image(60, 60, 2, 0.88, 0.05),
    "60 x 60, ordered": lambda: image(60, 60, 2, 1.3, 0.02),
    "3,000 papers": lambda: citations(3000, 5, 0.7),
}


def report(name: str, case: Case, limit: float) -> list[object]:
    def error(result: bd.Result) -> str:
        return (
            f"{abs(np.asarray(result)[case.variables] - case.marginals).sum(axis=1).mean() / 2:.1e}"
        )

    start = time.perf_counter()
    result = bd.infer(case.graph, time_limit=limit, max_memory=2e9, threads=1)
    seconds = time.perf_counter() - start
    plain = bd.generalize("BP", case.graph, engine="native", tol=1e-4, max_iter=60, threads=1)
    in_log_z = "" if case.log_z is None else f"{abs(result.log_z - case.log_z):.1e}"
    claims = f"{result.estimated_error:.1e}", in_log_z, f"{result.log_z_error:.1e}"
    return [
        name,
        f"{limit:g}",
        result.method,
        error(plain),
        error(result),
        *claims,
        f"{seconds:.1f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, nargs="+", default=[1, 20])
    parser.add_argument("--only", default="", help="a part of the names of the models to run")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", bd.ConvergenceWarning)
    print(markdown_table(HEADER, []), end="")
    for name in (name for name in CASES if arguments.only in name):
        case = CASES[name]()
        for limit in arguments.seconds:
            print(markdown_row(report(name, case, limit)), flush=True)


if __name__ == "__main__":
    main()
