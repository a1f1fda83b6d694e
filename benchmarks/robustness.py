"""Runs the paper's five algorithms on a folder of UAI models, and counts how the runs end."""

import argparse
import time
import warnings
from collections import Counter
from pathlib import Path

import numpy as np

import blockdai as bd

from .common import Problem, markdown_table, model_paths

ALGORITHMS = ("BP", "CBP", "LC", "TreeEP", "GBP")
ENDINGS = (
    "converged",
    "not converged",
    "TimeLimitError",
    "TooLargeError",
    "NumericalError",
    "ImpossibleEvidenceError",
)


def ending(name: str, problem: Problem, m: int, seconds: float) -> str:
    try:
        result = bd.generalize(
            name, problem.graph, m, evidence=problem.evidence, time_limit=seconds, max_memory=2e9
        )
    except bd.BlockDAIError as error:
        return type(error).__name__
    if not np.allclose(np.asarray(result).sum(axis=1), 1) or not np.isfinite(result.log_z or 0):
        raise SystemExit(
            f"{result.method} gave marginals that are not distributions on {problem.path}"
        )
    return "converged" if result.converged else "not converged"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seconds", type=float, default=1, help="the time limit of each run")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", bd.ConvergenceWarning)
    counts: dict[tuple[str, int], Counter[str]] = {
        (name, m): Counter() for name in ALGORITHMS for m in (1, 2, 3)
    }
    longest = (0.0, "")
    for problem in map(Problem.read, model_paths(arguments.folder)):
        for (name, m), count in counts.items():
            start = time.perf_counter()
            count[ending(name, problem, m, arguments.seconds)] += 1
            longest = max(
                longest, (time.perf_counter() - start, f"{name} at m={m} on {problem.path.stem}")
            )
    seen = [key for key in ENDINGS if any(count[key] for count in counts.values())]
    print(
        markdown_table(
            ["algorithm", "m", *seen],
            ([*run, *(count[key] for key in seen)] for run, count in counts.items()),
        )
    )
    print(f"The longest run took {longest[0]:.2f} s: {longest[1]}.")


if __name__ == "__main__":
    main()
