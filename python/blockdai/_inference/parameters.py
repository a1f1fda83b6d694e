"""Which of a model's stored entries are fitted, and which of them form one distribution."""

from __future__ import annotations

import operator
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arrays import Floats, Integers
from .._errors import ModelError
from .._model.graph import FactorGraph
from .._model.storage import Storage

_NUDGE = 0.7  # the spread of the logs that break a symmetry


class Parameters:
    """The free entries, held as logs, are those of tables that are not fixed, but for zeros."""

    def __init__(self, graph: FactorGraph, fixed: Any) -> None:
        self._graph = graph
        arrays = graph._storage.model.arrays()
        self._layout, offsets, self._entries = arrays[:3], arrays[3], arrays[4]
        self._offsets, self._sharing = offsets, graph._storage.model.sharing()
        rows, _, forms = self._sharing
        self._rows = rows if len(rows) else np.arange(len(graph.factors))
        self._is_free = forms == 0 if len(forms) else np.ones(len(offsets) - 1, bool)
        self._is_free[self._rows[_fixed_factors(graph, fixed)]] = False
        sizes = np.diff(offsets)
        self.free = np.flatnonzero(
            np.repeat(self._is_free, sizes) & (self._entries > (-np.inf if graph.log else 0))
        )
        self.start = self._entries[self.free] if graph.log else np.log(self._entries[self.free])
        # How many factors have each free entry.
        self.uses = np.repeat(np.bincount(self._rows, minlength=len(sizes)), sizes)[self.free]
        self._groups = np.unique(self._first_of_group()[self.free], return_inverse=True)[1]

    def _first_of_group(self) -> Integers:
        """A network's group is a row of a conditional, and any other model's a whole table."""
        firsts = np.repeat(self._offsets[:-1], np.diff(self._offsets))
        if self._graph._children is None:
            return firsts
        axes: dict[int, int] = {}
        for f, child in enumerate(self._graph._children.tolist()):
            if not self._is_free[self._rows[f]]:
                continue
            scope, places = self._places(f)
            if axes.setdefault(self._rows[f], scope.index(child)) != scope.index(child):
                raise ModelError(
                    f"factor {f} shares its table with one whose child has another axis; "
                    "give it a copy"
                )
            firsts[places] = places.min(axis=scope.index(child), keepdims=True)
        return firsts

    def _places(self, f: int) -> tuple[tuple[int, ...], Integers]:
        scope, table = self._graph.factors[f]
        return scope, self._offsets[self._rows[f]] + np.arange(table.size).reshape(table.shape)

    def sums(self, values: Floats) -> Floats:
        """For each free entry, the sum over its group."""
        return np.asarray(np.bincount(self._groups, values), float)[self._groups]

    def normalised(self, logs: Floats) -> Floats:
        peaks = np.full(self._groups.max(initial=0) + 1, -np.inf)
        np.maximum.at(peaks, self._groups, logs)
        shifted = logs - peaks[self._groups]
        return np.asarray(shifted - np.log(self.sums(np.exp(shifted))))

    def nudged(self, is_hidden: NDArray[np.bool_], seed: int) -> Floats:
        """The start, with noise in each table where two states of a hidden variable are alike.

        From such a start no gradient, and no step of EM, ever tells them apart.
        """
        noise, random = np.zeros(len(self._entries)), np.random.default_rng(seed)
        _, offsets, scopes = self._layout
        children = self._graph._children
        for f in np.unique(
            np.searchsorted(offsets, np.flatnonzero(is_hidden[scopes]), "right") - 1
        ).tolist():
            if not self._is_free[self._rows[f]] or offsets[f + 1] - offsets[f] == 1:
                continue
            scope, places = self._places(f)
            for axis, v in enumerate(scope):
                slices = np.moveaxis(self._entries[places], axis, 0).reshape(places.shape[axis], -1)
                if (
                    is_hidden[v]
                    and (children is None or children[f] != v)
                    and len(np.unique(slices, axis=0)) < len(slices)
                ):
                    noise[places] = random.normal(0, _NUDGE, places.shape)
        return np.asarray(self.start + noise[self.free])

    def graph(self, logs: Floats) -> FactorGraph:
        old, entries = self._graph, self._entries.copy()
        entries[self.free] = logs if old.log else np.exp(np.minimum(logs, 700))
        return old._with_storage(
            Storage.from_arrays((*self._layout, self._offsets, entries), old.log, *self._sharing)
        )


def _fixed_factors(graph: FactorGraph, fixed: Any) -> list[int]:
    factors = []
    for key in [fixed] if isinstance(fixed, str) or not isinstance(fixed, Iterable) else fixed:
        if isinstance(key, str) and graph._children is not None:
            factors.append(int(np.argmax(graph._children == graph._variables.position(key))))
        elif hasattr(key, "__index__") and 0 <= operator.index(key) < len(graph.factors):
            factors.append(operator.index(key))
        elif key is not None:
            raise ModelError(
                f"fixed lists positions in graph.factors, from 0 to {len(graph.factors) - 1}, or "
                f"the names of a Bayesian network's nodes; not {key!r}"
            )
    return factors
