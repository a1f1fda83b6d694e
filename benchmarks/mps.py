"""The MPS engine on generated models: accuracy, speed beside quimb and libDAI, and memory."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import blockdai as bd
from blockdai._results.accuracy import mean_total_variation

from .common import best_of, markdown_row, markdown_table
from .families import PLANAR, planar
from .native import sweep_seconds

SIDE, TARGET = 48, 1e-6
BONDS = (3, 4, 5, 6, 7, 8, 10, 12, 16, 24)
PEAK = """
import blockdai as bd, resource, time
graph, start = bd.ising_grid({side}), time.perf_counter()
bd.generalize("MPS-8", graph, threads=1)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024)
"""


def mps(graph: bd.FactorGraph, bond: int, threads: int = 1) -> bd.Result:
    return bd.generalize(f"MPS-{bond}", graph, threads=threads)


def checked_reference(graph: bd.FactorGraph) -> tuple[bd.Result, float]:
    """The answer at bond 48, and how far it is from that of a renumbered copy."""
    renamed = np.random.default_rng(0).permutation(len(graph.cardinalities))
    factors = [(renamed[list(scope)], table) for scope, table in graph.factors]
    other = mps(bd.FactorGraph(graph.cardinalities, factors, log=graph.log), 48, threads=2)
    reference = mps(graph, 48, threads=2)
    return reference, mean_total_variation(reference, np.asarray(other)[renamed])


def accuracy(trials: int) -> str:
    rows = []
    for family in PLANAR:
        side = {"potts": 32, "mesh": 36}.get(family, 40 if "uniform" in family else SIDE)
        figures = []
        for seed in range(trials):
            graph = planar(family, side, seed)
            reference, doubt = checked_reference(graph)
            small, start = mps(graph, 8), time.perf_counter()
            large, seconds = mps(graph, 16), time.perf_counter() - start
            errors = [mean_total_variation(result, reference) for result in (small, large)]
            figures.append([*errors, abs(large.log_z - reference.log_z), seconds, doubt])
        rows.append([family, side**2, *(f"{value:.1g}" for value in np.max(figures, axis=0))])
    header = ["family", "variables", "bond 8", "bond 16", "log Z", "seconds", "reference"]
    return markdown_table(header, rows)


def quimb_run(python: str, graph: bd.FactorGraph, bond: int) -> dict:
    tables = [table for _, table in graph.factors]
    unary, across, down = np.split(np.arange(len(tables)), [SIDE**2, 2 * SIDE**2 - SIDE])
    with tempfile.TemporaryDirectory() as folder:
        np.savez(
            path := Path(folder) / "grid.npz",
            unary=np.reshape([tables[f] for f in unary], (SIDE, SIDE, 2)),
            across=np.reshape([tables[f] for f in across], (SIDE, SIDE - 1, 2, 2)),
            down=np.reshape([tables[f] for f in down], (SIDE - 1, SIDE, 2, 2)),
        )
        # A pinned kernel would slow the peer's BLAS.
        settings = {k: v for k, v in os.environ.items() if not k.startswith("OPENBLAS")}
        command = [python, Path(__file__).with_name("quimb_peer.py"), path, str(bond)]
        output = subprocess.check_output(command, env={**settings, "OMP_NUM_THREADS": "1"})
    return json.loads(output)


def speed(quimb: str | None) -> Iterator[list[str]]:
    for name, sigma in [("mixed", 1), ("strong", 4)]:
        graph = bd.ising_grid(SIDE, sigma=sigma)
        reference = mps(graph, 48)
        bond = next(b for b in BONDS if mean_total_variation(mps(graph, b), reference) < TARGET)
        (ours,) = best_of(3, partial(mps, graph, bond))
        work = [f"{name} {SIDE} x {SIDE} grid to 1e-6, bond {bond}", f"{ours:.2g} s"]
        yield [*work, f"{ours / sweep_seconds(graph, 1, 'libdai', 30):.0f} sweeps of libDAI's BP"]
        for theirs in (4, 6, 8, 12, 16, 24, 32) if quimb else ():
            run = quimb_run(quimb, graph, theirs)
            if mean_total_variation(run["marginals"], reference) < TARGET:
                yield [*work, f"{run['seconds'] / ours:.0f} times quimb at bond {theirs}"]
                break
    graph = bd.ising_grid(100)
    one, two = best_of(2, *(partial(mps, graph, 16, threads) for threads in (1, 2)))
    yield ["100 x 100 grid, bond 16, two threads", f"{two:.2g} s", f"{one / two:.2f} times one"]


def scaling(largest: int) -> Iterator[list[str]]:
    for side in (largest // 10, largest // 3, largest):
        output = subprocess.check_output([sys.executable, "-c", PEAK.format(side=side)])
        seconds, peak = map(float, output.split())
        yield [
            f"{side} x {side} grid, bond 8",
            f"{seconds:.3g} s",
            f"{1e6 * seconds / side**2:.0f} µs a variable; peak of {peak / 1e9:.2f} GB",
        ]


def plot(path: Path, side: int = 20) -> None:
    """On a grid small enough for GBP, and for the exact answer."""
    graph = bd.ising_grid(side)
    exact = bd.generalize("Exact", graph)
    plans = {
        "MPS": [(f"MPS-{bond}", 1, f"bond {bond}", {}) for bond in (2, 4, 8, 16)],
        "native BP": [("BP", m, f"m={m}", {"engine": "native"}) for m in (1, 12, 16)],
        "GBP": [("GBP-4", m, f"m={m}", {}) for m in (1, 2)],
    }
    curves: dict[str, list[tuple[float, float, str]]] = {label: [] for label in plans}
    for label, runs in plans.items():
        for name, m, note, options in runs:
            start = time.perf_counter()
            result = bd.generalize(name, graph, m, threads=1, tol=1e-6, time_limit=10, **options)
            curves[label].append(
                (time.perf_counter() - start, mean_total_variation(result, exact), note)
            )
    axes = Figure(figsize=(6.4, 4.2), layout="constrained").subplots()
    axes.set_title(f"On a {side} x {side} spin glass, MPS gains digits fastest")
    bd.plot_error_against_time(curves, ax=axes).figure.savefig(path, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=3, help="models of each family")
    parser.add_argument("--largest", type=int, default=1000, help="the side of the largest grid")
    parser.add_argument("--quimb", metavar="PYTHON", help="an interpreter that has quimb")
    parser.add_argument("--plot", type=Path, help="where to draw error against time")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", bd.ConvergenceWarning)
    print(accuracy(arguments.trials))
    print(markdown_table(["work", "MPS", "result"], []), end="")
    for part in (speed(arguments.quimb), scaling(arguments.largest)):
        for row in part:
            print(markdown_row(row), flush=True)
    if arguments.plot:
        plot(arguments.plot)


if __name__ == "__main__":
    main()
