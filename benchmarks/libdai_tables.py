"""libDAI's five algorithms on our tables, against the same on libDAI's own."""

import argparse
import json
import subprocess
import warnings
from collections.abc import Callable
from functools import partial
from statistics import geometric_mean

import numpy as np

import blockdai as bd

from .common import markdown_table, seconds_of
from .unwrapped import lifted, run_unwrapped

SIDES = {"BP": 30, "CBP": 12, "LC": 6, "TreeEP": 16, "GBP": 8}  # so that each run is worth timing
SIGMA = 0.5
# Given an algorithm, a side and m: the seconds taken, and each spin's chance of state 1.
Peer = Callable[[str, int, int], tuple[float, list[float]]]

RELEASE_PROGRAM = """
import json, time, blockdai as bd
graph = bd.ising_grid({side}, sigma={sigma})
start = time.perf_counter()
result = bd.generalize("{name}", graph, {m})
print(json.dumps([time.perf_counter() - start, [marginal[1] for marginal in result]]))
"""


def release(python: str, name: str, side: int, m: int) -> tuple[float, list[float]]:
    program = RELEASE_PROGRAM.format(name=name, side=side, sigma=SIGMA, m=m)
    return json.loads(subprocess.check_output([python, "-I", "-W", "ignore", "-c", program]))


def unwrapped(binary: str, name: str, side: int, m: int) -> tuple[float, list[float]]:
    graph = bd.ising_grid(side, sigma=SIGMA)
    blocks = bd.generalize("BP", graph, m, max_iter=1).blocks
    run = run_unwrapped(binary, lifted(graph, blocks) if m > 1 else graph, name)
    chances = {
        v: np.reshape(belief, [2] * len(block)).take(1, axis).sum()
        for block, belief in zip(blocks, run["marginals"], strict=True)
        for axis, v in enumerate(block)
    }
    return run["seconds"], [chances[v] for v in sorted(chances)]


def compare(peers: list[Peer], name: str, side: int, m: int) -> tuple[float, list[float], float]:
    """Our seconds, each peer's over ours, and the largest gap in a marginal."""
    run = partial(bd.generalize, name, bd.ising_grid(side, sigma=SIGMA), m)
    ours = np.asarray(run())[:, 1]
    rounds, gap = [], 0.0
    for _ in range(5):  # in turns, so that all meet the same noise
        seconds, answers = zip(*(peer(name, side, m) for peer in peers), strict=True)
        rounds.append([seconds_of(run), *seconds])
        gap = max(gap, np.abs(ours - answers).max())
    best, *theirs = np.min(rounds, axis=0)
    return best, [each / best for each in theirs], gap


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", help="the path of `unwrapped`")
    parser.add_argument("--release", metavar="PYTHON", help="an interpreter with another blockdai")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", bd.ConvergenceWarning)
    peers: dict[str, Peer] = {"times as fast as libDAI": partial(unwrapped, arguments.binary)}
    if arguments.release:
        peers["as the release"] = partial(release, arguments.release)
    rows, all_ratios = [], []
    for name, side in SIDES.items():
        for m in (1, 2):
            seconds, ratios, gap = compare(list(peers.values()), name, side, m)
            all_ratios.append(ratios)
            cells = [f"{seconds:.3g}", *(f"{ratio:.1f}" for ratio in ratios), f"{gap:.0e}"]
            rows.append([name, f"{side} x {side}", m, *cells])
    means = (f"{geometric_mean(column):.1f}" for column in zip(*all_ratios, strict=True))
    rows.append(["geometric mean", "", "", "", *means, ""])
    print(markdown_table(["algorithm", "grid", "m", "seconds", *peers, "largest gap"], rows))


if __name__ == "__main__":
    main()
