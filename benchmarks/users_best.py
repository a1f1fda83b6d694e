"""`most_probable` on users' problems, beside each one's specialist, on one thread.

QUBOs with one-hot penalties are set beside dwave-samplers, and stereo beside gco-wrapper. The
motorcycle is the Middlebury pair that scikit-image ships. The small pair is that at half its size.
"""

import argparse
import itertools
import resource
import subprocess
import sys
import time
from typing import Any

import numpy as np

import blockdai as bd

from .common import markdown_row, markdown_table

PAIRS = {"small": (2, 16), "motorcycle": (1, 64)}  # the step between pixels, and the labels
BYTES_PER_PIXEL = 270  # enough for expansion moves, but not for a bound


def one_hot(cells: np.ndarray, penalty: float) -> Any:
    """A penalty unless each row of `cells` has exactly one variable on."""
    import dimod

    model = dimod.BinaryQuadraticModel("BINARY")
    for row in cells.tolist():
        model.add_linear_equality_constraint([(v, 1) for v in row], penalty, -1)
    return model


def qubo(kind: str) -> Any:
    random = np.random.default_rng(0)
    if kind == "colouring":
        cells = np.arange(150 * 6).reshape(150, 6)
        model = one_hot(cells, 2)
        for u, v in np.argwhere(np.triu(random.random((150, 150)) < 0.15, 1)):
            model.add_quadratic_from((a, b, 1) for a, b in cells[[u, v]].T.tolist())
        return model
    size = 36 if kind == "tour" else 20
    cells, places = np.arange(size * size).reshape(size, size), random.random((size, 2))
    distances = np.linalg.norm(places[:, None] - places, axis=2)
    flows = (
        np.roll(np.eye(size), 1, 1) if kind == "tour" else np.triu(random.random((size, size)), 1)
    )
    model = one_hot(np.concatenate([cells, cells.T]), distances.max() * flows.sum(axis=1).max())
    for (i, j), (a, b) in itertools.product(np.argwhere(flows), np.argwhere(distances)):
        model.add_quadratic(cells[i, a].item(), cells[j, b].item(), flows[i, j] * distances[a, b])
    return model


def compare_qubos(seconds: float) -> None:
    from dwave.samplers import SimulatedAnnealingSampler, TabuSampler

    from blockdai.dimod import Sampler

    print(markdown_table(["QUBO", "our energy", "tabu", "annealing"], []), end="")
    for kind in "tour", "assignment", "colouring":
        model, start = qubo(kind), time.perf_counter()
        SimulatedAnnealingSampler().sample(model, num_sweeps=5000, seed=0)
        sweeps = int(5000 * seconds / (time.perf_counter() - start))
        found = (
            Sampler().sample(model, time_limit=seconds, threads=1),
            TabuSampler().sample(model, timeout=int(1000 * seconds), seed=0),
            SimulatedAnnealingSampler().sample(model, num_sweeps=sweeps, seed=0),
        )
        print(markdown_row([kind, *(f"{each.first.energy:.2f}" for each in found)]), flush=True)


def stereo(name: str, seconds: float | None, max_memory: float | None) -> None:
    """Prints the energy, seconds and peak megabytes of gco, or with `seconds` of blockdai."""
    from skimage.data import stereo_motorcycle

    step, labels = PAIRS[name]
    left, right = (image[::step, ::step].astype(np.int32) for image in stereo_motorcycle()[:2])

    def cost_of(label: int) -> np.ndarray:
        return np.minimum(abs(left - np.roll(right, label * step, 1)).sum(axis=2), 60)

    costs = np.empty((*left.shape[:2], labels), np.int32)
    for label in range(labels):
        costs[..., label] = cost_of(label)
    smooth = 20 * np.minimum(abs(np.subtract.outer(range(labels), range(labels))), 2).astype(
        np.int32
    )
    start = time.perf_counter()
    if seconds is None:
        import gco

        found = gco.cut_grid_graph_simple(costs, smooth, connect=4, n_iter=-1)
    else:
        graph = bd.FactorGraph.grid(np.negative(costs, out=costs), -smooth, log=True)
        del costs  # the model has its own copy
        left_over = max(seconds - (time.perf_counter() - start), 0.1)
        found = bd.most_probable(
            graph, time_limit=left_over, max_memory=max_memory, threads=1
        ).assignment
    taken, depth = time.perf_counter() - start, found.reshape(left.shape[:2])
    energy = sum(cost_of(label)[depth == label].sum() for label in range(labels))
    energy += smooth[depth[1:], depth[:-1]].sum() + smooth[depth[:, 1:], depth[:, :-1]].sum()
    print(energy, f"{taken:.1f}", resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1000)


def compare_stereo() -> None:
    def in_own_process(
        name: str, seconds: float | None, max_memory: float | None = None
    ) -> list[str]:
        call = (
            f"from benchmarks.users_best import stereo; stereo({name!r}, {seconds}, {max_memory})"
        )
        return subprocess.check_output([sys.executable, "-c", call], text=True).split()

    header = [
        "pair",
        "`max_memory`",
        "our energy",
        "seconds",
        "MB",
        "gco's energy",
        "seconds",
        "MB",
    ]
    print(markdown_table(header, []), end="")
    for name in PAIRS:
        theirs = in_own_process(name, None)
        step, _ = PAIRS[name]
        for max_memory in None, BYTES_PER_PIXEL * 500 * 741 // step**2:
            ours = in_own_process(name, min(60, float(theirs[1])), max_memory)
            limit = f"{max_memory / 1e6:.0f} MB" if max_memory else "default"
            print(markdown_row([name, limit, *ours, *theirs]), flush=True)


def time_rankings() -> None:
    print(markdown_table(["states", "steps", "k", "proved", "seconds"], []), end="")
    for states, k in (2, 20_000), (8, 20_000), (8, 200_000):
        random = np.random.default_rng(0)
        chain = bd.FactorGraph.chain(random.random((40, states)), random.random((states, states)))
        start = time.perf_counter()
        proved = sum(best.exact for best in bd.k_most_probable(chain, k, threads=1))
        print(markdown_row([states, 40, k, proved, f"{time.perf_counter() - start:.2g}"]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    tasks = {"qubo": lambda: compare_qubos(3), "stereo": compare_stereo, "ranking": time_rankings}
    parser.add_argument("task", choices=tasks)
    tasks[parser.parse_args().task]()


if __name__ == "__main__":
    main()
