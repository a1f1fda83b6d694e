"""Counting beside Ganak, and proofs of optimality beside toulbar2, on one thread.

Each peer runs in a process of its own, so that it can be stopped. Starting that is not timed.
"""

import argparse
import math
import multiprocessing
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np

import blockdai as bd

from .common import Problem, markdown_row, markdown_table, model_paths


def ganak(path: Path) -> tuple[float, float]:
    """Log10 of the count, and the seconds. Each zero of a table is a clause."""
    import pyganak

    graph, counter = bd.read(path), pyganak.Counter()
    counter.new_vars(len(graph.cardinalities))
    for scope, table in graph.factors:
        for zero in np.argwhere(table == 0):
            counter.add_clause(
                [int((v + 1) * (1 - 2 * x)) for v, x in zip(scope, zero, strict=True)]
            )
    start = time.perf_counter()
    return math.log10(counter.count()), time.perf_counter() - start


def toulbar2(path: Path) -> tuple[float, float]:
    """Log10 of the best score, and the seconds. It reads the .evid file by itself."""
    import pytoulbar2

    network = pytoulbar2.CFN(resolution=7)
    network.Read(str(path))
    start = time.perf_counter()
    states = network.Solve()[0]
    seconds = time.perf_counter() - start
    return bd.read(path).log_score(states) / math.log(10), seconds


def run_peer(peer: Callable[[Path], tuple[float, float]], path: Path, limit: float) -> list[float]:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        pool.apply(bd.ising_grid, (2,))  # imports the package
        try:
            return list(pool.apply_async(peer, (path,)).get(limit + 1))
        except multiprocessing.TimeoutError:
            return [math.nan, math.nan]


def cell(value: float, digits: str) -> str:
    return "" if math.isnan(value) else format(value, digits)


def count(folder: Path, limit: float) -> None:
    header = ["model", "log10 Z", "our error", "method", "seconds", "Ganak, s"]
    print(markdown_table(header, []), end="")
    ratios = []
    for path in model_paths(folder):
        problem, start = Problem.read(path), time.perf_counter()
        result = bd.infer(problem.graph, evidence=problem.evidence, time_limit=limit, threads=1)
        seconds, theirs = time.perf_counter() - start, run_peer(ganak, path, limit)[1]
        ratios += [theirs / seconds] * (not math.isnan(theirs))
        error = abs(result.log_z - problem.log_z) / math.log(10)
        truth = f"{problem.log_z / math.log(10):.2f}"
        name = path.name.split(".cnf")[0]
        print(
            markdown_row(
                [name, truth, f"{error:.1g}", result.method, f"{seconds:.2f}", cell(theirs, ".2f")]
            )
        )
    print(f"\nWhere Ganak finishes, we are {np.exp(np.log(ratios).mean()):.1f} times as fast.\n")


def prove(folder: Path, limit: float) -> None:
    header = ["model", "log10 of the best", "proved", "seconds", "toulbar2's best", "its seconds"]
    print(markdown_table(header, []), end="")
    for path in model_paths(folder):
        problem, start = Problem.read(path), time.perf_counter()
        best = bd.most_probable(
            problem.graph, evidence=problem.evidence, time_limit=limit, threads=1
        )
        seconds = time.perf_counter() - start
        ours = [
            f"{best.log_score / math.log(10):.3f}",
            "yes" if best.exact else "no",
            f"{seconds:.2f}",
        ]
        score, theirs = run_peer(toulbar2, path, limit)
        print(markdown_row([path.stem, *ours, cell(score, ".3f"), cell(theirs, ".2f")]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--count", type=Path, help="a folder of CNF models in UAI form, with .PR files"
    )
    parser.add_argument("--prove", type=Path, help="a folder of uncompressed UAI models")
    parser.add_argument("--seconds", type=float, default=20)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", bd.ConvergenceWarning)
    for folder, task in (arguments.count, count), (arguments.prove, prove):
        if folder:
            task(folder, arguments.seconds)


if __name__ == "__main__":
    main()
