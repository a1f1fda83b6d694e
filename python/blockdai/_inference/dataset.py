"""Data to fit a model to, and what the model expects of it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._arrays import Floats, Integers, floats, integers
from .._errors import BlockDAIError, ImpossibleEvidenceError, ModelError
from .._model.graph import FactorGraph
from .._variables import Variables
from .cases import resolve_cases, states_of_frame
from .executors import as_executor, sent_once
from .request import new_request


class Rows(NamedTuple):
    states: Integers  # -1 where a variable is not observed
    weights: Floats
    likelihoods: list[tuple[int, int, list[float]]]  # each with its row and variable

    @classmethod
    def unobserved(cls, variables: Variables) -> Rows:
        """One row, whose counts are the model's beliefs."""
        return cls(np.full((1, variables.count), -1), np.ones(1), [])

    def part(self, start: int, end: int) -> Rows:
        soft = [(r - start, v, each) for r, v, each in self.likelihoods if start <= r < end]
        return Rows(self.states[start:end], self.weights[start:end], soft)


class Expectation(NamedTuple):
    counts: Floats  # of each stored entry
    log_z: float  # summed over the rows
    impossible_row: int
    exact: bool
    converged: bool


def read_rows(variables: Variables, data: Any, weights: ArrayLike | None) -> Rows:
    likelihoods: list[tuple[int, int, list[float]]] = []
    if hasattr(data, "columns"):
        states = states_of_frame(variables, data)
    else:
        if isinstance(data, Iterable) and not (
            isinstance(data, str | Mapping) or hasattr(data, "__array__")
        ):
            data = list(data)
        is_array = hasattr(data, "__array__") or (
            isinstance(data, list)
            and data
            and not hasattr(data[0], "items")
            and not isinstance(data[0], BlockDAIError)
        )
        states = _checked_array(variables, data) if is_array else None
    if states is None:
        cases = resolve_cases(variables, data)
        states = np.full((len(cases), variables.count), -1, np.int32)
        for r, case in enumerate(cases):
            if isinstance(case, BlockDAIError):
                raise ModelError(f"row {row_label(data, r)}: {case}")
            for v, state in case[0]:
                states[r, v] = state
            numbers = iter(case[3])
            likelihoods += [
                (r, v, [next(numbers) for _ in range(size)])
                for v, size in zip(case[1], case[2], strict=True)
            ]
    each = np.ones(len(states)) if weights is None else floats(weights, "weights")
    if each.shape != (len(states),) or not (np.isfinite(each) & (each >= 0)).all():
        raise ModelError(
            f"weights must be {len(states)} finite numbers of at least 0, one for each row"
        )
    if not each.any():
        raise ModelError("there is nothing to fit to; give one or more rows of positive weight")
    return Rows(states, each, likelihoods)


def row_label(data: Any, row: int) -> str:
    return repr(data.index.tolist()[row] if hasattr(data, "columns") else row)


def _checked_array(variables: Variables, data: Any) -> Integers:
    array = (
        floats(data, "data") if not isinstance(data, np.ndarray) or data.dtype.kind != "i" else data
    )
    if array.ndim != 2 or array.shape[1] != variables.count:
        raise ModelError(
            f"data must have shape (rows, {variables.count}), a column for each variable, not "
            f"{array.shape}; put -1 where one is not observed"
        )
    states = integers(np.where(np.isnan(array), -1, array), "data")
    for r, v in np.argwhere((states < -1) | (states >= variables.cardinalities))[:1].tolist():
        raise ModelError(
            f"row {r}: {variables.describe(v)} has no state {states[r, v]}; its states are 0 to "
            f"{variables.cardinalities[v] - 1}, and -1 means not observed"
        )
    return states


def expect_once(rows: Rows, graph: FactorGraph, limits: dict[str, Any]) -> Expectation:
    model = graph._storage.model
    return Expectation(*_core.Dataset(model, *rows).expect(model, new_request(**limits)))


class Expecter:
    """Gives the expected counts of the same rows under model after model."""

    def __init__(
        self,
        graph: FactorGraph,
        rows: Rows,
        label: Callable[[int], str],
        executor: Any = None,
        chunks: int = 1,
    ) -> None:
        self._label, self._executor = label, executor
        if executor is None:
            self._dataset = _core.Dataset(graph._storage.model, *rows)
            return
        size = -(-len(rows.weights) // chunks)
        self._chunks = {
            start: sent_once(rows.part(start, start + size), executor)
            for start in range(0, len(rows.weights), size)
        }

    def __call__(self, graph: FactorGraph, limits: dict[str, Any]) -> Expectation:
        if self._executor is None:
            return self._summed(
                {0: Expectation(*self._dataset.expect(graph._storage.model, new_request(**limits)))}
            )
        with ExitStack() as stack:
            submit, alone = as_executor(self._executor).submit, {**limits, "threads": 1}
            futures = {
                start: submit(expect_once, chunk, graph, alone)
                for start, chunk in self._chunks.items()
            }
            for future in futures.values():
                stack.callback(future.cancel)
            return self._summed({start: future.result() for start, future in futures.items()})

    def _summed(self, parts: dict[int, Expectation]) -> Expectation:
        for start, part in parts.items():
            if part.impossible_row >= 0:
                raise ImpossibleEvidenceError(
                    f"row {self._label(start + part.impossible_row)} has probability zero, and a "
                    "zero in a table stays zero; correct or drop the row, or start from tables "
                    "without that zero"
                )
        counts, log_z, _, exact, converged = zip(*parts.values(), strict=True)
        return Expectation(np.sum(counts, axis=0), sum(log_z), -1, all(exact), all(converged))
