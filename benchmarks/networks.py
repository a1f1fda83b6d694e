"""Exact inference and batches on Bayesian networks of the bnlearn repository, against pyAgrum."""

import argparse
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyagrum

import blockdai as bd

from .common import best_of, markdown_table

NETWORKS = ("andes", "pigs", "water", "munin1")


def posteriors(engine: Any, names: tuple[str, ...], evidence: dict[str, int]) -> list[Any]:
    engine.setEvidence(evidence)
    engine.makeInference()
    return [engine.posterior(name) for name in names]


def check(ours: bd.Result, theirs: list[Any]) -> None:
    # pyAgrum reads probabilities as 32-bit floats, and skips tables whose rows should sum to 1.
    if (
        not ours.exact
        or max(np.abs(a - b.toarray()).max() for a, b in zip(ours, theirs, strict=True)) > 1e-5
    ):
        raise SystemExit("the answers differ")


def all_marginals(path: Path) -> list[str]:
    graph, network = bd.read(path), pyagrum.loadBN(str(path))

    def theirs() -> None:
        posteriors(pyagrum.LazyPropagation(network), graph.names, {})

    engine = pyagrum.LazyPropagation(network)  # its posteriors live as long as it does
    check(bd.generalize("Exact", graph), posteriors(engine, graph.names, {}))
    del engine
    return row(
        f"all marginals of `{path.stem}`",
        best_of(1 if path.stem == "munin1" else 5, partial(bd.generalize, "Exact", graph), theirs),
    )


def sampled_cases(graph: bd.FactorGraph, count: int, gaps: float) -> list[dict[str, int]]:
    """The leaves of the network, drawn from it. Each is left out with probability `gaps`."""
    random, states = np.random.default_rng(0), {}
    while len(states) < len(graph.names):
        for (*parents, child), table in graph.factors:
            if child not in states and states.keys() >= set(parents):
                sums = table[tuple(states[v] for v in parents)].cumsum(axis=-1)
                states[child] = (random.random((count, 1)) > sums[..., :-1]).sum(axis=1)
    leaves = sorted(states.keys() - {v for scope, _ in graph.factors for v in scope[:-1]})
    return [
        {graph.names[v]: int(states[v][row]) for v in leaves if random.random() >= gaps}
        for row in range(count)
    ]


def batches(path: Path, count: int, gaps: float) -> list[list[str]]:
    graph, network = bd.read(path), pyagrum.loadBN(str(path))
    cases, engine = sampled_cases(graph, count, gaps), pyagrum.LazyPropagation(network)
    for result, case in zip(bd.batch(graph, cases[:50]), cases, strict=False):
        check(result, posteriors(engine, graph.names, case))

    def loop() -> None:
        for case in cases:
            posteriors(engine, graph.names, case)

    *ours, theirs = best_of(
        2, *(partial(bd.batch, graph, cases, threads=threads) for threads in (1, 2)), loop
    )
    work = f"{count:,} cases on `{path.stem}`, {gaps:.0%} gaps"
    return [
        row(f"{work}, {threads}", [seconds, theirs])
        for threads, seconds in zip(("one thread", "two threads"), ours, strict=True)
    ]


def row(work: str, seconds: list[float]) -> list[str]:
    return [work, *(f"{value:.3g}" for value in seconds), f"{seconds[1] / seconds[0]:.1f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "folder", type=Path, help="holds alarm.bif, andes.bif, pigs.bif, water.bif and munin1.bif"
    )
    parser.add_argument("--cases", type=int, default=10_000)
    arguments = parser.parse_args()
    pyagrum.setNumberOfThreads(1)
    rows = [all_marginals(arguments.folder / f"{name}.bif") for name in NETWORKS]
    for gaps in (0, 0.3):
        rows += batches(arguments.folder / "alarm.bif", arguments.cases, gaps)
    print(markdown_table(["work", "blockdai, s", "pyAgrum, s", "times as fast"], rows))


if __name__ == "__main__":
    main()
