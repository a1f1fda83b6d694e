"""Runs the experiments, and keeps each outcome on disk so that a later run can resume."""

from __future__ import annotations

import json
import math
import sys
import time
import warnings
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor, as_completed
from pathlib import Path
from typing import NamedTuple

import numpy as np

import blockdai as bd
from blockdai._results.accuracy import mean_error

from .experiments import Method, Model, Task


class Outcome(NamedTuple):
    error: float  # NaN if the algorithm gave no answer
    seconds: float
    converged: bool


Outcomes = dict[tuple[Model, Method], Outcome]
Cells = dict[tuple[str, float, Method], list[Outcome]]


def _run(task: Task) -> Outcomes:
    warnings.simplefilter("ignore", bd.ConvergenceWarning)
    graph = task.model.build()
    exact = np.asarray(bd.generalize("Exact", graph, threads=1))
    outcomes: Outcomes = {}
    for method in task.methods:
        start = time.process_time()
        try:
            result = bd.generalize(
                method.algorithm,
                graph,
                method.m,
                clustering=method.clustering,
                seed=task.model.trial,
                threads=1,
            )
            error, converged = (
                mean_error(result, exact),
                result.converged,
            )
        except (bd.NumericalError, bd.TooLargeError):
            error, converged = math.nan, False
        outcomes[task.model, method] = Outcome(float(error), time.process_time() - start, converged)
    return outcomes


def load(path: Path) -> Outcomes:
    outcomes: Outcomes = {}
    for line in path.read_text().splitlines() if path.exists() else []:
        if line.endswith("]]"):  # otherwise the run was killed while writing it
            model, method, outcome = json.loads(line)
            outcomes[Model(*model), Method(*method)] = Outcome(*outcome)
    return outcomes


def run_missing(tasks: list[Task], path: Path, jobs: int | None) -> None:
    known = load(path)
    left = [
        Task(task.model, tuple(m for m in task.methods if (task.model, m) not in known))
        for task in tasks
    ]
    left = [task for task in left if task.methods]
    start = time.monotonic()
    pool = ProcessPoolExecutor(jobs)
    try:
        with path.open("a") as file:
            for done, future in enumerate(
                as_completed([pool.submit(_run, task) for task in left]), 1
            ):
                file.writelines(
                    "\n" + json.dumps([*key, outcome]) for key, outcome in future.result().items()
                )
                file.flush()
                print(
                    f"\r{done} of {len(left)} tasks, {time.monotonic() - start:.0f} s",
                    end="",
                    file=sys.stderr,
                )
    finally:
        pool.shutdown(cancel_futures=True)
        print(file=sys.stderr)


def by_cell(outcomes: Outcomes) -> Cells:
    cells: Cells = defaultdict(list)
    for (model, method), outcome in sorted(outcomes.items()):
        cells[model.family, model.sigma, method].append(outcome)
    return cells


def mean_and_spread(outcomes: list[Outcome]) -> tuple[float, float]:
    """The mean and its standard error, over the runs that gave an answer."""
    errors = [outcome.error for outcome in outcomes if not math.isnan(outcome.error)]
    if len(errors) < 2:
        return (errors[0] if errors else math.nan), math.nan
    return float(np.mean(errors)), float(np.std(errors, ddof=1) / math.sqrt(len(errors)))
