"""Exact inference and batches on Bayesian networks of the bnlearn repository, against pyAgrum."""

import argparse
from collections.abc import Callable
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
    ours = partial(bd.generalize, "Exact", graph, threads=1)

    def theirs() -> None:
        posteriors(pyagrum.LazyPropagation(network), graph.names, {})

    engine = pyagrum.LazyPropagation(network)  # its posteriors live as long as it does
    check(ours(), posteriors(engine, graph.names, {}))
    del engine
    return row(
        f"all marginals of `{path.stem}`",
        best_of(1 if path.stem == "munin1" else 5, ours, theirs),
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


def one_target(path: Path) -> list[str]:
    """Twenty questions, each about a random variable given up to three leaves."""
    graph, network = bd.read(path), pyagrum.loadBN(str(path))
    random, questions = np.random.default_rng(0), []
    for case in sampled_cases(graph, 20, 0):
        seen = random.permutation(list(case))[:3].tolist()
        evidence = {name: graph.states[graph.names.index(name)][case[name]] for name in seen}
        questions.append((str(random.choice(sorted({*graph.names} - {*evidence}))), evidence))

    def posterior(target: str, evidence: dict[str, str]) -> np.ndarray:
        engine = pyagrum.LazyPropagation(network)
        engine.setTargets({target})
        return posteriors(engine, (target,), evidence)[0].toarray()

    def ours(target: str, evidence: dict[str, str]) -> np.ndarray:
        return np.asarray(bd.query(graph, [target], evidence=evidence, threads=1))

    if max(np.abs(ours(*each) - posterior(*each)).max() for each in questions) > 1e-5:
        raise SystemExit("the answers differ")
    seconds = best_of(3, *(partial(ask, solver, questions) for solver in (ours, posterior)))
    return row(f"one target in `{path.stem}`", [value / len(questions) for value in seconds])


def ask(solver: Callable[..., object], questions: list[tuple[str, dict[str, str]]]) -> None:
    for question in questions:
        solver(*question)


def row(work: str, seconds: list[float]) -> list[str]:
    return [work, *(f"{value:.3g}" for value in seconds), f"{seconds[1] / seconds[0]:.1f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "folder", type=Path, help="holds alarm.bif, andes.bif, pigs.bif, water.bif and munin1.bif"
    )
    parser.add_argument("--cases", type=int, default=10_000)
    parser.add_argument("--targets-only", action="store_true")
    arguments = parser.parse_args()
    pyagrum.setNumberOfThreads(1)
    header = ["work", "blockdai, s", "pyAgrum, s", "times as fast"]
    rows = []
    for path in sorted(arguments.folder.glob("*.bif")):
        try:
            rows.append(one_target(path))
        except pyagrum.GumException:
            print(f"pyAgrum cannot read {path.name}\n")
    mean = np.exp(np.mean([np.log(float(cells[-1])) for cells in rows]))
    print(markdown_table(header, [*rows, ["geometric mean", "", "", f"{mean:.1f}"]]), flush=True)
    if arguments.targets_only:
        return
    rows = [all_marginals(arguments.folder / f"{name}.bif") for name in NETWORKS]
    for gaps in (0, 0.3):
        rows += batches(arguments.folder / "alarm.bif", arguments.cases, gaps)
    print(markdown_table(header, rows))


if __name__ == "__main__":
    main()
