"""A start for fitting that breaks the symmetries which the data leaves.

If two states of a hidden variable start alike, or two hidden variables do, then no gradient and no
step of EM tells them apart, and a few labels do so too slowly to notice. So the labels first move
their states apart, and whatever is still alike then gets noise.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arrays import Floats, Integers
from .._model.graph import FactorGraph
from .dataset import Rows
from .parameters import Parameters

_NOISE = 0.7  # the spread of the logs that break a symmetry


def asymmetric_start(graph: FactorGraph, parameters: Parameters, rows: Rows, seed: int) -> Floats:
    """The logs of the free entries."""
    labels = _labels(rows)
    counted = labels if rows.weights.all() else labels[rows.weights > 0]
    # By columns, since a product would copy all the data as floats.
    is_hidden = np.array(
        [rows.weights @ (c == -1) > rows.weights @ (c >= 0) for c in labels.T], bool
    )
    is_doubtful = is_hidden | _has_unseen_states(graph, counted)
    offsets, scopes, _ = graph._storage.layout()
    touched = np.unique(np.searchsorted(offsets, np.flatnonzero(is_doubtful[scopes]), "right") - 1)
    # A factor that no row counts must make no difference.
    is_counted = counted.max(axis=0) >= -1
    factors = [
        (f, *parameters.places(f))
        for f in touched.tolist()
        if parameters.is_free[parameters.rows[f]]
        and is_counted[scopes[offsets[f] : offsets[f + 1]]].all()
    ]

    entries = parameters.entries
    counts, shifts = np.zeros(len(entries)), np.zeros(len(entries))
    alike: list[tuple[int, Integers]] = []  # a variable, and a table with a row for each state
    for f, scope, places in factors:
        found = len(alike)
        for axis, v in enumerate(scope if len(scope) > 1 else ()):
            is_child = graph._children is not None and graph._children[f] == v
            slices = np.moveaxis(places, axis, 0).reshape(places.shape[axis], -1)
            if is_doubtful[v] and not is_child and _repeats(entries[slices]).any():
                alike.append((v, slices))
        if len(alike) > found:
            is_labelled = (labels[:, scope] >= 0).all(axis=1)
            seen = places[tuple(labels[is_labelled][:, scope].T)]
            np.add.at(counts, seen, rows.weights[is_labelled])
    counts /= np.median(rows.weights[rows.weights > 0])

    is_noisy = np.zeros(len(entries), bool)
    for v, slices in alike:
        is_noisy[slices[_repeats(np.hstack([entries[slices], counts[slices]]))]] = True
        if is_hidden[v]:
            logs = np.log1p(counts[slices])
            shifts[slices] = logs - logs.mean(axis=1, keepdims=True)
    for places in _tables_of_twins(factors, entries, is_hidden):
        is_noisy[places] = True
    shifts += is_noisy * np.random.default_rng(seed).normal(0, _NOISE, len(entries))
    return np.asarray(parameters.start + shifts[parameters.free])


def _labels(rows: Rows) -> Integers:
    """The states, where a likelihood that favours one state counts as that state."""
    labels = rows.states.copy() if rows.likelihoods else rows.states
    for r, v, weights in rows.likelihoods:
        if weights.count(max(weights)) == 1:
            labels[r, v] = np.argmax(weights)
    return labels


def _has_unseen_states(graph: FactorGraph, labels: Integers) -> NDArray[np.bool_]:
    """For each variable, whether it has gaps, and two states that could only show in those."""
    found = (labels == -1).any(axis=0)
    for v in np.flatnonzero(found).tolist():
        found[v] = len(np.unique(labels[labels[:, v] >= 0, v])) + 2 <= graph.cardinalities[v]
    return np.asarray(found)


def _repeats(table: Floats) -> NDArray[np.bool_]:
    """For each row, whether another one equals it, but for rounding."""
    keys = [row.tobytes() for row in (table + 0.0).astype(np.float32)]
    copies = Counter(keys)
    return np.array([copies[key] > 1 for key in keys])


def _tables_of_twins(
    factors: list[tuple[int, tuple[int, ...], Integers]],
    entries: Floats,
    is_hidden: NDArray[np.bool_],
) -> list[Integers]:
    """Twins are hidden variables with the same tables to the same observed ones."""
    tables: dict[int, list[Integers]] = defaultdict(list)
    roles: dict[int, list[tuple[Any, ...]]] = defaultdict(list)
    for _, scope, places in factors:
        observed = sorted(v for v in scope if not is_hidden[v])
        for axis, v in enumerate(scope if observed else ()):
            if is_hidden[v]:
                tables[v].append(places)
                roles[v].append(
                    (*observed, -1, hash(np.moveaxis(entries[places], axis, 0).tobytes()))
                )
    keys = {v: tuple(sorted(role)) for v, role in roles.items()}
    copies = Counter(keys.values())
    return [places for v, key in keys.items() if copies[key] > 1 for places in tables[v]]
