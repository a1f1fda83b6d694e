"""`infer` on models too wide for exact tables: its score, its error, and its estimate of that."""

import argparse
import time
import warnings
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import blockdai as bd

from .common import Problem, markdown_row, markdown_table, model_paths
from .references import hard_problems

HEADER = [
    "family",
    "limit",
    "method",
    "score",
    "error",
    "claimed",
    "in log Z",
    "claimed",
    "seconds",
]


def true_error(problem: Problem, result: bd.Result) -> float:
    pairs = enumerate(zip(result, problem.marginals, strict=True))
    return np.mean([abs(p - q).sum() / 2 for v, (p, q) in pairs if v not in problem.evidence])


def plot(points: dict[float, list[tuple[float, float]]], path: Path) -> None:
    figure = Figure(figsize=(5, 4.5), layout="constrained")
    axes = figure.subplots()
    ends = np.array([1e-13, 1])
    axes.fill_between(ends, ends / 3, ends * 3, color="0.9", label="within three times")
    for seconds, pairs in points.items():
        axes.scatter(
            *np.transpose([pair for pair in pairs if pair[1] > 0]), s=18, label=f"{seconds:g} s"
        )
    axes.set(xscale="log", yscale="log", xlabel="true error", ylabel="estimated error")
    axes.set_title("What infer claims, against the truth")
    axes.legend()
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "folder", type=Path, nargs="?", help="UAI models with answers, in place of generated ones"
    )
    parser.add_argument("--seconds", type=float, nargs="+", default=[1, 20])
    parser.add_argument("--plot", type=Path, help="where to draw the estimate against the truth")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", bd.ConvergenceWarning)
    problems = list(
        map(Problem.read, model_paths(arguments.folder)) if arguments.folder else hard_problems()
    )
    points: dict[float, list[tuple[float, float]]] = {limit: [] for limit in arguments.seconds}
    print(markdown_table(HEADER, []), end="")
    for limit, pairs in points.items():
        for problem in (problem for problem in problems if problem.marginals):
            start = time.perf_counter()
            result = bd.infer(
                problem.graph,
                evidence=problem.evidence,
                time_limit=limit,
                max_memory=8e9,
                threads=1,
            )
            seconds = time.perf_counter() - start
            pairs.append((true_error(problem, result), result.estimated_error))
            errors = (f"{error:.1e}" for error in pairs[-1])
            row = [problem.family, f"{limit:g}", result.method, f"{problem.score(result):.2f}"]
            missed = "" if problem.log_z is None else f"{abs(result.log_z - problem.log_z):.1e}"
            print(
                markdown_row(
                    [*row, *errors, missed, f"{result.log_z_error:.1e}", f"{seconds:.1f}"]
                ),
                flush=True,
            )
    if arguments.plot:
        plot(points, arguments.plot)


if __name__ == "__main__":
    main()
