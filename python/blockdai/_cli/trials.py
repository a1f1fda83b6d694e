"""Timed runs, scored against a reference."""

from __future__ import annotations

import time
import warnings
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._errors import ConvergenceWarning
from .._inference import generalize
from .._model import FactorGraph
from .._result import Result


@dataclass
class Trial:
    result: Result
    seconds: float

    def error(self, reference: Iterable[ArrayLike], observed: Collection[int] = ()) -> float:
        """The sum of |p - q| over states, averaged over unobserved variables."""
        pairs = enumerate(zip(self.result, reference, strict=True))
        errors = [
            np.abs(ours - np.asarray(theirs)).sum()
            for v, (ours, theirs) in pairs
            if v not in observed
        ]
        return float(np.mean(errors or [0]))


def run_trial(alg_name: str, graph: FactorGraph, m: int, **arguments: Any) -> Trial:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # the tables show it
        start = time.perf_counter()
        return Trial(generalize(alg_name, graph, m, **arguments), time.perf_counter() - start)
