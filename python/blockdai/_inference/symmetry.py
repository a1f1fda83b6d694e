"""A start for fitting that breaks the symmetries which the data leaves.

If two states of a hidden variable start alike, or two hidden variables do, then no gradient and no
step of EM tells them apart, and a few labels do so too slowly to notice. So the labels first move
their states apart, and whatever is still alike then gets noise.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._arrays import Floats, Integers
from .._model.graph import FactorGraph
from .dataset import Rows
from .parameters import Parameters

_NOISE = 0.7  # the spread of the logs that break a symmetry
_CELLS = 100_000  # of the data that are copied as floats at a time


def asymmetric_start(graph: FactorGraph, parameters: Parameters, rows: Rows, seed: int) -> Floats:
    """The logs of the free entries."""
    labels = _labels(rows)
    counted = labels if rows.weights.all() else labels[rows.weights > 0]
    is_hidden = np.zeros(labels.shape[1], bool)
    for start in range(0, len(is_hidden), width := 1 + _CELLS // len(labels)):
        part = labels[:, start : start + width]
        is_hidden[start : start + width] = rows.weights @ (part == -1) > rows.weights @ (part >= 0)
    is_doubtful = is_hidden | _has_unseen_states(graph, counted)
    offsets, scopes, _ = graph._storage.layout()
    owners = np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))
    is_touched = np.zeros(len(offsets) - 1, bool)
    is_touched[owners[is_doubtful[scopes]]] = True
    # A factor that no row counts must make no difference.
    is_touched[owners[counted.max(axis=0)[scopes] < -1]] = False
    factors = np.flatnonzero(is_touched & parameters.is_free[parameters.rows]).tolist()
    sides = _Sides(parameters)

    entries = parameters.entries
    counts, shifts = np.zeros(len(entries)), np.zeros(len(entries))
    alike: list[tuple[int, Integers]] = []  # a variable, and a table with a row for each state
    for f in factors:
        found, scope = len(alike), parameters.scopes[f]
        for axis, v in enumerate(scope if len(scope) > 1 else ()):
            is_child = graph._children is not None and graph._children[f] == v
            if is_doubtful[v] and not is_child and sides.of(f, axis).has_repeats:
                alike.append((v, sides.of(f, axis).places))
        if len(alike) > found:
            is_labelled = (labels[:, scope] >= 0).all(axis=1)
            seen = parameters.places(f)[tuple(labels[is_labelled][:, scope].T)]
            np.add.at(counts, seen, rows.weights[is_labelled])
    counts /= np.median(rows.weights[rows.weights > 0])

    is_noisy = np.zeros(len(entries), bool)
    for v, slices in alike:
        is_noisy[slices[_repeats(np.hstack([entries[slices], counts[slices]]))]] = True
        if is_hidden[v]:
            logs = np.log1p(counts[slices])
            shifts[slices] = logs - logs.mean(axis=1, keepdims=True)
    for places in _tables_of_twins(factors, sides, is_hidden.tolist()):
        is_noisy[places] = True
    shifts += is_noisy * np.random.default_rng(seed).normal(0, _NOISE, len(entries))
    return np.asarray(parameters.start + shifts[parameters.free])


class _Side(NamedTuple):
    """A table as one of its variables sees it."""

    places: Integers  # a row for each state
    has_repeats: bool
    digest: int


class _Sides:
    """Each is found once, however many factors share the table."""

    def __init__(self, parameters: Parameters) -> None:
        self.parameters, self._rows = parameters, parameters.rows.tolist()
        self._known: dict[tuple[int, int], _Side] = {}

    def of(self, f: int, axis: int) -> _Side:
        if (key := (self._rows[f], axis)) not in self._known:
            turned = np.moveaxis(self.parameters.places(f), axis, 0)
            places = turned.reshape(len(turned), -1)
            table = self.parameters.entries[places]
            self._known[key] = _Side(places, bool(_repeats(table).any()), hash(table.tobytes()))
        return self._known[key]


def _labels(rows: Rows) -> Integers:
    """The states, where a likelihood that favours one state counts as that state."""
    labels = rows.states.copy() if rows.likelihoods else rows.states
    for r, v, weights in rows.likelihoods:
        if weights.count(max(weights)) == 1:
            labels[r, v] = np.argmax(weights)
    return labels


def _has_unseen_states(graph: FactorGraph, labels: Integers) -> NDArray[np.bool_]:
    """For each variable, whether it has gaps, and two states that could only show in those."""
    found = (labels == -1).any(axis=0) & (graph.cardinalities > 1)
    for v in np.flatnonzero(found & (labels.max(axis=0) >= 0)).tolist():
        found[v] = len(np.unique(labels[labels[:, v] >= 0, v])) + 2 <= graph.cardinalities[v]
    return np.asarray(found)


def _repeats(table: Floats) -> NDArray[np.bool_]:
    """For each row, whether another one equals it, but for rounding."""
    keys = [row.tobytes() for row in (table + 0.0).astype(np.float32)]
    copies = Counter(keys)
    return np.array([copies[key] > 1 for key in keys])


def _tables_of_twins(factors: list[int], sides: _Sides, is_hidden: list[bool]) -> list[Integers]:
    """Twins are hidden variables with the same tables to the same observed ones."""
    tables: dict[int, list[Integers]] = defaultdict(list)
    roles: dict[int, list[tuple[Any, ...]]] = defaultdict(list)
    for f in factors:
        scope = sides.parameters.scopes[f]
        observed = sorted(v for v in scope if not is_hidden[v])
        for axis, v in enumerate(scope if observed else ()):
            if is_hidden[v]:
                side = sides.of(f, axis)
                tables[v].append(side.places)
                roles[v].append((*observed, -1, side.digest))
    keys = {v: tuple(sorted(role)) for v, role in roles.items()}
    copies = Counter(keys.values())
    return [places for v, key in keys.items() if copies[key] > 1 for places in tables[v]]
