"""Native BP against libDAI's and PGMax, on one thread unless stated."""

from __future__ import annotations

import argparse
import multiprocessing
import os
import subprocess
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import blockdai as bd
from blockdai._model.structure import Structure
from blockdai._results.accuracy import mean_total_variation

from .common import Problem, best_of, markdown_row, markdown_table, model_paths, resident_bytes

SIGMA = 0.2  # BP has one fixed point, so that the engines reach the same answer
Row = tuple[str, str, str]


def bp(graph: bd.FactorGraph, m: int, engine: str, **arguments: Any) -> bd.Result:
    warnings.simplefilter("ignore", bd.ConvergenceWarning)
    return bd.generalize("BP", graph, m, engine=engine, **{"threads": 1, **arguments})


def sweep_seconds(
    graph: bd.FactorGraph, m: int, engine: str, sweeps: int, **arguments: Any
) -> float:
    """A run of more sweeps less a run of one, so that setting up drops out."""
    done = []

    def run(count: int) -> None:
        done.append(bp(graph, m, engine, tol=0, max_iter=count, **arguments).iterations)

    short, long = best_of(3 if engine == "native" else 2, partial(run, 1), partial(run, 1 + sweeps))
    return (long - short) / max(1, done[-1] - done[-2])


def versus(work: str, ours: float, theirs: float, peer: str = "libDAI") -> Row:
    return work, f"{1000 * ours:.3g} ms", f"{theirs / ours:.0f} times {peer}"


def grids(pgmax_python: str | None) -> Iterator[Row]:
    for side, m in [(300, 1), (40, 8)]:
        graph, name = bd.ising_grid(side, sigma=SIGMA), f"binary {side} x {side} grid, m={m}"
        ours = sweep_seconds(graph, m, "native", 40)
        yield versus(f"a sweep, {name}", ours, sweep_seconds(graph, m, "libdai", 3))
        if m == 1 and pgmax_python:
            script, core = Path(__file__).with_name("pgmax_peer.py"), min(os.sched_getaffinity(0))
            theirs = subprocess.check_output(
                ["taskset", "-c", str(core), pgmax_python, "-I", script, str(side), str(side)]
            )
            yield versus(f"a sweep, {name}", ours, float(theirs), "PGMax")
        yield versus(
            f"to convergence, {name}",
            *best_of(3, partial(bp, graph, m, "native")),
            *best_of(1, partial(bp, graph, m, "libdai")),
        )

    random, edges = np.random.default_rng(0), Structure(bd.ising_grid(100)).edges()
    graph = bd.FactorGraph.pairwise(
        random.normal(size=(100**2, 16)), edges, random.normal(size=(len(edges), 16, 16)), log=True
    )
    yield versus(
        "a sweep, 16-state 100 x 100 grid",
        sweep_seconds(graph, 1, "native", 12),
        sweep_seconds(graph, 1, "libdai", 4),
    )


def competition(folder: Path) -> Iterator[Row]:
    for family in ("Promedus", "linkage"):
        problems = list(map(Problem.read, model_paths(folder / family)))
        totals = [
            sum(sweep_seconds(p.graph, 1, engine, 20, evidence=p.evidence) for p in problems)
            for engine in ("native", "libdai")
        ]
        yield versus(f"a sweep of each of {len(problems)} {family} models", *totals)


def threads() -> Iterator[Row]:
    for side, m in [(1000, 1), (200, 8)]:
        graph = bd.ising_grid(side, sigma=1)
        one, two = (sweep_seconds(graph, m, "native", 40, threads=count) for count in (1, 2))
        yield (
            f"a sweep on two threads, {side} x {side} grid, m={m}",
            f"{1000 * two:.3g} ms",
            f"{one / two:.2f} times one thread",
        )
    for labels in 2, 8:
        unary = np.random.default_rng(0).normal(size=(1000, 1000, labels))
        graph = bd.FactorGraph.grid(unary, np.eye(labels), log=True)
        one, two = (sweep_seconds(graph, 1, "native", 40, threads=count) for count in (1, 2))
        yield (
            f"a sweep on two threads, 1000 x 1000 image of {labels} labels",
            f"{1000 * two:.3g} ms",
            f"{one / two:.2f} times one thread",
        )


def _measure_alone(side: int, m: int) -> tuple[float, float]:
    seconds = sweep_seconds(bd.ising_grid(side, sigma=1), m, "native", 20)
    return seconds, resident_bytes("VmHWM")


def memory() -> Iterator[Row]:
    """Each in a new process, whose peak includes Python and the making of the model."""
    measured = []
    for side, m in [(20, 16), (1000, 1), (3163, 1)]:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            measured.append(pool.submit(_measure_alone, side, m).result())
    (blocks, blocks_peak), (million, _), (ten_million, peak) = measured
    yield (
        "a sweep, binary 20 x 20 grid, m=16",
        f"{1000 * blocks:.3g} ms",
        f"peak of {blocks_peak / 1e9:.2f} GB",
    )
    yield (
        "a sweep, binary grid of 10 million variables",
        f"{1000 * ten_million:.3g} ms",
        f"peak of {peak / 1e9:.2f} GB; "
        f"{ten_million / million / 10:.2f} times the time per edge at 1 million",
    )


def plot(path: Path) -> None:
    graphs = [bd.ising_grid(20, sigma=0.7, seed=seed) for seed in range(5)]
    exact = [bd.generalize("Exact", graph) for graph in graphs]
    figure = Figure(figsize=(8.4, 3.4), layout="constrained")
    of_errors, of_times = figure.subplots(1, 2)
    for name, engine, sizes in (
        ("libDAI", "libdai", (1, 2, 4, 6, 8)),
        ("native", "native", (1, 2, 4, 6, 8, 12, 16)),
    ):
        errors, times = [], []
        for m in sizes:
            start = time.perf_counter()
            results = [bp(graph, m, engine) for graph in graphs]
            times.append((time.perf_counter() - start) / len(graphs))
            errors.append(np.mean(list(map(mean_total_variation, results, exact))))
        of_times.semilogy(sizes, times, "o-", label=name)
    of_errors.plot(sizes, errors, "o-", color="C1")
    of_errors.set(
        title="Larger blocks make BP more accurate", ylabel="mean total variation", ylim=0
    )
    of_times.set(title="The native engine keeps them cheap", ylabel="seconds")
    of_times.yaxis.set_major_formatter("{x:g}")
    of_times.legend()
    for axes in of_errors, of_times:
        axes.set(xlabel="m, the variables in a block", xticks=sizes)
        axes.grid(alpha=0.3)
    figure.savefig(path, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "folder", type=Path, nargs="?", help="holds the folders Promedus and linkage"
    )
    parser.add_argument(
        "--pgmax", metavar="PYTHON", help="an interpreter with pgmax 0.6.1 and jax 0.4.30"
    )
    parser.add_argument("--plot", type=Path, help="where to draw error against time")
    parser.add_argument("--only", nargs="*", choices=["grids", "competition", "threads", "memory"])
    arguments = parser.parse_args()
    parts: dict[str, Callable[[], Iterator[Row]]] = {
        "grids": partial(grids, arguments.pgmax),
        "competition": partial(competition, arguments.folder),
        "threads": threads,
        "memory": memory,
    }
    if not arguments.folder:
        del parts["competition"]
    print(markdown_table(["work", "native", "result"], []), end="")
    for name in parts if arguments.only is None else arguments.only:
        for row in parts[name]():
            print(markdown_row(row), flush=True)
    if arguments.plot:
        plot(arguments.plot)


if __name__ == "__main__":
    main()
