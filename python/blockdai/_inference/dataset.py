"""Data to fit a model to, and what the model expects of it."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from contextlib import ExitStack
from graphlib import TopologicalSorter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._arrays import Axis, Floats, Integers, floats
from .._errors import ImpossibleEvidenceError, ModelError
from .._model.graph import FactorGraph
from .._variables import Variables
from .cases import read_cases
from .executors import as_executor, sent_once
from .request import new_request

BARREN = -2  # as in the core


class Rows(NamedTuple):
    states: Integers  # -1 where a variable is not observed, or BARREN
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

    def plus(self, later: Expectation, start: int) -> Expectation:
        """With that of the rows from `start` on."""
        row = self.impossible_row
        if row < 0 <= later.impossible_row:
            row = start + later.impossible_row
        return Expectation(
            self.counts + later.counts,
            self.log_z + later.log_z,
            row,
            self.exact and later.exact,
            self.converged and later.converged,
        )


def read_rows(variables: Variables, data: Any, weights: ArrayLike | None) -> Rows:
    likelihoods: list[tuple[int, int, list[float]]] = []
    cases = read_cases(variables, data)
    if isinstance(cases, np.ndarray):
        states = cases
    else:
        states = np.full((len(cases), variables.count), -1, np.int32)
        for r, case in enumerate(cases):
            for v, state in case[0]:
                states[r, v] = state
            numbers = iter(case[3])
            likelihoods += [
                (r, v, [next(numbers) for _ in range(size)])
                for v, size in zip(case[1], case[2], strict=True)
            ]
    of_rows = None
    if hasattr(data, "columns") and hasattr(weights, "iloc"):
        of_rows = _rows_by_label(data.index.tolist())
    each = np.ones(len(states)) if weights is None else floats(weights, "weights", [of_rows])
    if each.shape != (len(states),) or not (np.isfinite(each) & (each >= 0)).all():
        raise ModelError(
            f"weights must be {len(states)} finite numbers of at least 0, one for each row"
        )
    if not each.any():
        raise ModelError("there is nothing to fit to; give one or more rows of positive weight")
    return Rows(states, each, likelihoods)


def _rows_by_label(index: list[Any]) -> Axis:
    places = {label: r for r, label in enumerate(index)}
    return Axis(
        lambda labels: (
            list(range(len(index))) if labels == index else [places.get(x, -1) for x in labels]
        ),
        reads_counting=True,
    )


def without_barren(graph: FactorGraph, scopes: list[list[int]], rows: Rows) -> Rows:
    """Marks what has no observed descendant in its row. It sums out to 1, and so says nothing."""
    if graph._children is None or not (rows.states < 0).any():
        return rows
    parents = {
        child: [v for v in scope if v != child]
        for scope, child in zip(scopes, graph._children.tolist(), strict=True)
    }
    is_in_order = all(v < child for child, own in parents.items() for v in own)
    order = sorted(parents) if is_in_order else list(TopologicalSorter(parents).static_order())
    matters = np.ascontiguousarray(rows.states.T >= 0)
    for r, v, _ in rows.likelihoods:
        matters[v, r] = True
    for child in reversed(order):
        for v in parents.get(child, ()):
            matters[v] |= matters[child]
    states = rows.states.astype(np.int32, order="C")
    states[np.logical_not(matters, out=matters).T] = BARREN
    return rows._replace(states=states)


class _Portions:
    """Rows as the core holds them. Those beyond the memory are prepared anew for each model."""

    def __init__(self, rows: Rows) -> None:
        self._rows = rows
        self._first: _core.Dataset | None = None

    def expect(self, graph: FactorGraph, limits: dict[str, Any]) -> Expectation:
        model, count = graph._storage.model, len(self._rows.weights)
        end = time.monotonic() + limits.get("time_limit", math.inf)

        def request() -> _core.Request:
            return new_request(**{**limits, "time_limit": max(end - time.monotonic(), 1e-9)})

        self._first = dataset = self._first or _core.Dataset(model, *self._rows, request())
        total, start = Expectation(*dataset.expect(model, request())), dataset.rows_taken
        while start < count and total.impossible_row < 0:
            del dataset
            dataset = _core.Dataset(model, *self._rows.part(start, count), request())
            total = total.plus(Expectation(*dataset.expect(model, request())), start)
            start += dataset.rows_taken
        return total


def expect_once(rows: Rows, graph: FactorGraph, limits: dict[str, Any]) -> Expectation:
    return _Portions(rows).expect(graph, limits)


class Expecter:
    """Gives the expected counts of the same rows under model after model."""

    def __init__(
        self,
        rows: Rows,
        label: Callable[[int], str],
        executor: Any = None,
        chunks: int = 1,
    ) -> None:
        self._label, self._executor = label, executor
        if executor is None:
            self._portions = _Portions(rows)
            return
        size = -(-len(rows.weights) // chunks)
        self._chunks = {
            start: sent_once(rows.part(start, start + size), executor)
            for start in range(0, len(rows.weights), size)
        }

    def __call__(self, graph: FactorGraph, limits: dict[str, Any]) -> Expectation:
        if self._executor is None:
            return self._checked(self._portions.expect(graph, limits))
        with ExitStack() as stack:
            submit, alone = as_executor(self._executor).submit, {**limits, "threads": 1}
            futures = {
                start: submit(expect_once, chunk, graph, alone)
                for start, chunk in self._chunks.items()
            }
            for future in futures.values():
                stack.callback(future.cancel)
            total = futures[0].result()
            for start, future in list(futures.items())[1:]:
                total = total.plus(future.result(), start)
            return self._checked(total)

    def _checked(self, total: Expectation) -> Expectation:
        if total.impossible_row >= 0:
            raise ImpossibleEvidenceError(
                f"row {self._label(total.impossible_row)} has probability zero, and a zero in a "
                "table stays zero; correct or drop the row, or start from tables without that zero"
            )
        return total
