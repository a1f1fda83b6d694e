"""Timed runs."""

from __future__ import annotations

import time
import warnings
from dataclasses import dataclass
from typing import Any

from .._errors import ConvergenceWarning
from .._inference.calls import generalize
from .._model.graph import FactorGraph
from .._results.result import Result


class Stopwatch:
    """Starts when it is made. CPU time adds up over threads."""

    def __init__(self) -> None:
        self._start, self._cpu_start = time.perf_counter(), time.process_time()

    def seconds(self) -> float:
        return time.perf_counter() - self._start

    def cpu_seconds(self) -> float:
        return time.process_time() - self._cpu_start


@dataclass
class Trial:
    result: Result
    seconds: float


def run_trial(alg_name: str, graph: FactorGraph, m: int, **arguments: Any) -> Trial:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # the tables show it
        watch = Stopwatch()
        return Trial(generalize(alg_name, graph, m, **arguments), watch.seconds())
