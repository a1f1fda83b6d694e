"""Which of a model's stored entries are fitted, and which of them form one distribution."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from .._arrays import Floats, Integers
from .._errors import ModelError, OptionError
from .._model.graph import FactorGraph
from .._model.storage import Storage
from .._options import at_least_zero


class Parameters:
    """The free entries, held as logs, are those of tables that are not fixed, but for zeros."""

    def __init__(self, graph: FactorGraph, fixed: Any) -> None:
        self._graph = graph
        arrays = graph._storage.model.arrays()
        self._layout, offsets, self.entries = arrays[:3], arrays[3], arrays[4]
        self._offsets, self._sharing = offsets, graph._storage.model.sharing()
        rows, _, forms = self._sharing
        self.rows = rows if len(rows) else np.arange(len(graph.factors))
        self.is_free = forms == 0 if len(forms) else np.ones(len(offsets) - 1, bool)
        self.is_free[self.rows[_fixed_factors(graph, fixed)]] = False
        sizes = np.diff(offsets)
        self.free = np.flatnonzero(
            np.repeat(self.is_free, sizes) & (self.entries > (-np.inf if graph.log else 0))
        )
        self.start = self.entries[self.free] if graph.log else np.log(self.entries[self.free])
        # How many factors have each free entry.
        self.uses = np.repeat(np.bincount(self.rows, minlength=len(sizes)), sizes)[self.free]
        self._groups = np.unique(self._first_of_group()[self.free], return_inverse=True)[1]

    def _first_of_group(self) -> Integers:
        """A network's group is a row of a conditional, and any other model's a whole table."""
        firsts = np.repeat(self._offsets[:-1], np.diff(self._offsets))
        if self._graph._children is None:
            return firsts
        axes: dict[int, int] = {}
        is_free, rows = self.is_free.tolist(), self.rows.tolist()
        for f, child in enumerate(self._graph._children.tolist()):
            if not is_free[rows[f]]:
                continue
            axis = self.scopes[f].index(child)
            if rows[f] not in axes:
                places = self.places(f)
                firsts[places] = places.min(axis=axis, keepdims=True)
            if axes.setdefault(rows[f], axis) != axis:
                raise ModelError(
                    f"factor {f} shares its table with one whose child has another axis; "
                    "give it a copy"
                )
        return firsts

    @cached_property
    def scopes(self) -> list[list[int]]:
        _, offsets, scopes = (each.tolist() for each in self._layout)
        return [scopes[start:end] for start, end in pairwise(offsets)]

    def places(self, f: int) -> Integers:
        """Where each entry of the table of factor f is stored."""
        start, end = self._offsets[self.rows[f] :][:2]
        return np.arange(start, end).reshape(self._layout[0][self.scopes[f]])

    def sums(self, values: Floats) -> Floats:
        """For each free entry, the sum over its group."""
        return np.asarray(np.bincount(self._groups, values), float)[self._groups]

    def normalised(self, logs: Floats) -> Floats:
        peaks = np.full(self._groups.max(initial=0) + 1, -np.inf)
        np.maximum.at(peaks, self._groups, logs)
        shifted = logs - peaks[self._groups]
        return np.asarray(shifted - np.log(self.sums(np.exp(shifted))))

    def pseudocounts(self, given: Any) -> Floats:
        """For each free entry, from one number or from a dict by node. The default is 1."""
        if not hasattr(given, "items"):
            return np.full(len(self.free), at_least_zero(given, "pseudocount"))
        of_tables: dict[int, float] = {}
        for key, value in given.items():
            count = at_least_zero(value, f"the pseudocount of {key!r}")
            row = int(self.rows[_factor(self._graph, key, "pseudocount")])
            if of_tables.setdefault(row, count) != count:
                raise OptionError(
                    f"{key!r} shares its table with a node of another pseudocount; give them one"
                )
        counts = np.ones(len(self.is_free))
        counts[list(of_tables)] = list(of_tables.values())
        return np.repeat(counts, np.diff(self._offsets))[self.free]

    def graph(self, logs: Floats) -> FactorGraph:
        old, entries = self._graph, self.entries.copy()
        entries[self.free] = logs if old.log else np.exp(np.minimum(logs, 700))
        return old._with_storage(
            Storage.from_arrays((*self._layout, self._offsets, entries), old.log, *self._sharing)
        )


def _fixed_factors(graph: FactorGraph, fixed: Any) -> list[int]:
    """From a list of keys, or from booleans: one for each factor, or in a dict or Series by key."""
    if fixed is None or isinstance(fixed, str) or not np.iterable(fixed):
        return [] if fixed is None else [_factor(graph, fixed, "fixed")]
    values = list(fixed.values() if isinstance(fixed, Mapping) else fixed)
    if values and all(isinstance(value, bool | np.bool_) for value in values):
        if not hasattr(fixed, "items") and len(values) != len(graph.factors):
            raise ModelError(
                f"as a mask, fixed needs a boolean for each of the {len(graph.factors)} factors, "
                f"not {len(values)}"
            )
        pairs = fixed.items() if hasattr(fixed, "items") else enumerate(values)
        marks = [(_factor(graph, key, "fixed"), is_fixed) for key, is_fixed in pairs]
        return [f for f, is_fixed in marks if is_fixed]
    if isinstance(fixed, Mapping) and values:
        raise ModelError("as a dict, fixed needs True or False for each key")
    return [_factor(graph, key, "fixed") for key in values if key is not None]


def _factor(graph: FactorGraph, key: Any, what: str) -> int:
    if isinstance(key, str) and graph._children is not None:
        return int(np.argmax(graph._children == graph._variables.position(key)))
    is_whole = isinstance(key, int | np.integer) and not isinstance(key, bool)
    if is_whole and 0 <= key < len(graph.factors):
        return int(key)
    raise ModelError(
        f"{what} lists positions in graph.factors, from 0 to {len(graph.factors) - 1}, or "
        f"the names of a Bayesian network's nodes; not {key!r}"
    )
