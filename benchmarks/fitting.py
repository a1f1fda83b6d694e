"""EM beside pyAgrum's, to the same likelihood; and drawing from networks beside its generator."""

import argparse
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pyagrum

import blockdai as bd

from .common import best_of, markdown_row, markdown_table, seconds_of

ROWS, PEER_SECONDS = 10_000, 20


def both(path: Path) -> tuple[bd.FactorGraph, pyagrum.BayesNet]:
    graph = bd.read(path)
    with tempfile.TemporaryDirectory() as folder:
        plain = {
            f"v{v}": ([f"v{u}" for u in scope[:-1]], table)
            for v, (scope, table) in enumerate(graph.factors)
        }
        graph = bd.FactorGraph.network(
            plain, {f"v{v}": [f"s{s}" for s in range(k)] for v, k in enumerate(graph.cardinalities)}
        )
        bd.write(graph, f"{folder}/model.bif")
        return graph, pyagrum.loadBN(f"{folder}/model.bif")


def em(path: Path) -> list[object]:
    graph, network = both(path)
    frame = bd.sample(graph, ROWS).to_dataframe().astype(str)
    frame = frame.mask(np.random.default_rng(0).random(frame.shape) < 0.2, "?")
    start = time.perf_counter()
    learner = pyagrum.BNLearner(frame, network, ["?"])
    learner.setNumberOfThreads(1)
    learner.useSmoothingPrior(1)
    learner.useEM(1e-4)
    learner.EMsetMaxTime(PEER_SECONDS)
    learned = learner.learnParameters(network.dag())
    theirs = time.perf_counter() - start
    goal = sum(result.log_z for result in bd.batch(bd.from_pyagrum(learned), frame))

    uniform = {
        name: (graph.parents[name], np.full(table.shape, 1 / table.shape[-1]))
        for name, (_, table) in zip(graph.names, graph.factors, strict=True)
    }
    fit = partial(bd.fit, bd.FactorGraph.network(uniform, graph.states), frame)
    history = np.array(fit().log_likelihoods)
    steps = int(np.argmax(history >= goal)) + 1 if history.max() >= goal else len(history)
    ours, one, two = best_of(
        3, partial(fit, max_iter=steps, threads=1), partial(fit, threads=1), partial(fit, threads=2)
    )
    return [
        path.name.split(".")[0],
        f"{goal:.1f}",
        f"{history[steps - 1]:.1f}",
        f"{ours:.2f}",
        f"{theirs / ours:.0f}",
        f"{one / two:.2f}",
    ]


def draws(path: Path) -> list[object]:
    graph, network = both(path)
    (ours,) = best_of(3, lambda: bd.sample(graph, ROWS, threads=1))
    theirs = seconds_of(lambda: pyagrum.BNDatabaseGenerator(network).drawSamples(ROWS))
    return [path.name.split(".")[0], len(graph.names), f"{ours:.3f}", f"{theirs / ours:.0f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--em", type=Path, nargs="+", default=[], help="files of networks")
    parser.add_argument("--draws", type=Path, nargs="+", default=[], help="files of networks")
    arguments = parser.parse_args()
    pyagrum.setNumberOfThreads(1)
    warnings.simplefilter("ignore", bd.ConvergenceWarning)
    of_em = [
        "network",
        "pyAgrum's log likelihood",
        "ours",
        "seconds",
        "times as fast",
        "gain from a second thread",
    ]
    for paths, task, header in (
        (arguments.em, em, of_em),
        (arguments.draws, draws, ["network", "variables", "seconds", "times as fast"]),
    ):
        print(markdown_table(header, []) if paths else "", end="")
        for path in paths:
            print(markdown_row(task(path)), flush=True)


if __name__ == "__main__":
    main()
