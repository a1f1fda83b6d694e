"""Show how the error falls as blocks grow."""

import argparse

import numpy as np

from .._inference.calls import generalize
from .._model.ising import ising_grid
from .._results.accuracy import mean_total_variation
from .trials import run_trial

_SIDE, _MODELS = 7, 3
_SIZES = (1, 2, 3, 4)
_ROWS = [("BP", "bfs"), ("BP", "loops"), ("CBP-2", "bfs"), ("TreeEP", "bfs"), ("IJGP-3", "bfs")]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", type=int, default=0, help="picks the random models")


def run(arguments: argparse.Namespace) -> int:
    graphs = [ising_grid(_SIDE, seed=_MODELS * arguments.seed + i) for i in range(_MODELS)]
    exact = [generalize("Exact", graph) for graph in graphs]
    print(
        f"Mean total variation from the exact marginals, over {_MODELS} random {_SIDE} x {_SIDE} "
        "spin glasses."
    )
    print("m is the most variables in a block; m=1 is the plain algorithm.\n")
    print(f"{'algorithm':<11}{'clustering':<11}" + "".join(f"{f'm={m}':>9}" for m in _SIZES))
    for name, clustering in _ROWS:
        errors = [
            np.mean(
                [
                    mean_total_variation(
                        run_trial(
                            name, graph, m, clustering=clustering, tol=1e-6, max_iter=200
                        ).result,
                        truth,
                    )
                    for graph, truth in zip(graphs, exact, strict=True)
                ]
            )
            for m in _SIZES
        ]
        print(
            f"{name:<11}{clustering:<11}" + "".join(f"{error:>9.4f}" for error in errors),
            flush=True,
        )
    return 0
