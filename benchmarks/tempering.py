"""Tempering: its speed beside libDAI's Gibbs and dwave-samplers, its scores, and its memory."""

import argparse
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

import blockdai as bd
from blockdai._results.accuracy import mean_error

from .common import Problem, best_of, markdown_row, markdown_table, model_paths
from .families import SPINS, glass, planar

SCORED = {"cubic": 1, "sparse": 1, "torus": 1, "dense": 1, "hopfield": 1, "matching": 2}
PEAK = """
import blockdai as bd, resource
bd.generalize("Tempering", bd.ising_grid({side}), time_limit={seconds}, threads=1)
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
"""


def gibbs_rate(graph: bd.FactorGraph) -> float:
    sweeps = 1_000_000 // len(graph.cardinalities)
    runs = (partial(bd.generalize, "Gibbs", graph, max_iter=200 + n) for n in (0, sweeps))
    short, long = best_of(1, *runs)
    return sweeps * len(graph.cardinalities) / (long - short)


def dwave_rate(python: str, graph: bd.FactorGraph, folder: Path) -> float:
    """`graph` is in logs, with the factor of each variable first."""
    count = len(graph.cardinalities)
    scopes, tables = zip(*graph.factors, strict=True)
    fields, couplings = np.array(tables[:count]) @ SPINS / 2, tables[count:] @ SPINS @ SPINS / 4
    np.savez(folder / "ising.npz", fields=fields, edges=scopes[count:], couplings=couplings)
    peer = Path(__file__).with_name("dwave_peer.py")
    return float(subprocess.check_output([python, peer, folder / "ising.npz"]))


def speed(program: str, dwave: str | None, folder: Path) -> Iterator[list[object]]:
    sizes = {"torus": 24, "cubic": 8, "sparse": 400, "dense": 80}
    models = {family: glass(family, size) for family, size in sizes.items()}
    labels = bd.FactorGraph.grid(
        np.random.default_rng(0).normal(0, 0.3, (32, 32, 8)), np.eye(8), log=True
    )
    for name, graph in {**models, "potts, 4": planar("potts", 32), "potts, 8": labels}.items():
        weights = [(scope, np.exp(table)) for scope, table in graph.factors]
        bd.write(bd.FactorGraph(graph.cardinalities, weights), folder / "model.uai")
        ours = float(subprocess.check_output([program, folder / "model.uai", "1"]))
        peer = f"{ours / dwave_rate(dwave, graph, folder):.1f}" if dwave and name in models else ""
        yield [name, f"{ours / 1e6:.0f}", f"{ours / gibbs_rate(graph):.0f}", peer]


def scores(folder: Path) -> Iterator[list[object]]:
    for path in model_paths(folder):
        if (m := SCORED.get(path.parent.name)) is not None:
            problem = Problem.read(path)
            result = bd.generalize("Tempering", problem.graph, m, time_limit=10, threads=1)
            error = mean_error(result, problem.marginals) / 2
            score = f"{problem.score(result):.1f}"
            yield [problem.family, m, score, f"{error:.1g}", f"{result.residual:.1g}"]


def blocks() -> Iterator[list[object]]:
    graph = planar("potts", 16)
    reference = bd.generalize("MPS-32", graph)
    for m in (1, 4, 16, 256):
        runs = (
            bd.generalize("Tempering", graph, m, time_limit=2, threads=1, seed=s) for s in range(3)
        )
        yield [m, f"{np.mean([mean_error(run, reference) / 2 for run in runs]):.2g}"]


def memory() -> Iterator[list[object]]:
    for side, seconds in [(100, 1), (100, 8), (316, 2), (1000, 8)]:
        script = PEAK.format(side=side, seconds=seconds)
        peak = float(subprocess.check_output([sys.executable, "-W", "ignore", "-c", script]))
        yield [side**2, seconds, f"{peak:.0f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", help="the path of bench_tempering")
    parser.add_argument("--dwave", metavar="PYTHON", help="an interpreter that has dwave-samplers")
    parser.add_argument("--models", type=Path, help="a folder with a subfolder for each family")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", bd.ConvergenceWarning)
    with tempfile.TemporaryDirectory() as folder:
        tables = {
            ("model", "million updates a second", "times Gibbs", "times dwave-samplers"): speed(
                arguments.program, arguments.dwave, Path(folder)
            ),
            ("family", "m", "score", "error", "estimated"): (
                scores(arguments.models) if arguments.models else ()
            ),
            ("m", "error on potts"): blocks(),
            ("variables", "seconds", "peak MiB"): memory(),
        }
        for header, rows in tables.items():
            print("\n" + markdown_table(header, []), end="")
            for row in rows:
                print(markdown_row(row), flush=True)


if __name__ == "__main__":
    main()
