"""Pairwise models from arrays, with no loop over their factors."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._arrays import LARGEST_INDEX, Axis, Floats, Integers, edge_array, floats, hides_labels
from .._errors import InputWarning, ModelError
from .._variables import axis_of
from .storage import Storage


def aligned_tables(
    unary: ArrayLike,
    pairwise: ArrayLike,
    what: str,
    names: list[str] | None = None,
    states: list[list[str] | None] | None = None,
    is_image: bool = False,
) -> tuple[Floats, Floats]:
    """Both as arrays, with any pandas labels matched to the names and to each other."""
    if not (hides_labels(unary) or hides_labels(pairwise)):
        # The core converts these itself, which saves a copy of what may be a large image.
        if type(unary) is np.ndarray and unary.dtype in (np.float32, np.int32):
            return unary, floats(pairwise, what)
        return floats(unary, "unary"), floats(pairwise, what)
    are_alike = not states or all(row == states[0] for row in states)
    of_states = axis_of(states[0] if states else None) if are_alike else Axis(lambda _: [])
    # Without names, a variable is just a row, whatever a sort or a shuffle left in the index.
    of_variables = [None, None] if is_image else [axis_of(names) if names else None]
    fields = floats(unary, "unary", [*of_variables, of_states])
    of_edges = [None] * (floats(pairwise, what, [None] * 3).ndim - 2)
    return fields, floats(pairwise, what, [*of_edges, of_states, of_states])


def pairwise_storage(
    fields: Floats,
    edges: ArrayLike,
    tables: Floats,
    log: bool,
    weights: Floats | None = None,
) -> Storage:
    ends = edge_array(edges)
    if fields.ndim != 2:
        raise ModelError(f"unary must have shape (n, k), not {fields.shape}")
    (n, k), count = fields.shape, len(ends)
    if tables.shape not in [(k, k), (count, k, k)] and (count or tables.size):
        raise ModelError(
            f"pairwise must have shape {(k, k)} or {(count, k, k)}, not {tables.shape}"
        )
    powers = () if weights is None else weights
    return Storage(_core.pairwise_model(n, k, fields, ends, tables, powers, log), is_valid=True)


def chain_storage(fields: Floats, table: Floats, log: bool) -> Storage:
    if fields.ndim != 2:
        raise ModelError(f"unary must have shape (steps, k), not {fields.shape}")
    steps, k = fields.shape
    if table.shape != (k, k):
        raise ModelError(
            f"transition must have shape {(k, k)}, not {table.shape}; "
            "for a table at each step, use FactorGraph.pairwise"
        )
    ends = np.arange(1, 2 * steps - 1, dtype=np.int32)
    ends >>= 1  # 0 1, 1 2, 2 3, ...
    return Storage(_core.pairwise_model(steps, k, fields, ends, table, (), log), is_valid=True)


def grid_storage(fields: Floats, table: Floats, weights: Any, periodic: bool, log: bool) -> Storage:
    if fields.ndim != 3:
        raise ModelError(f"unary must have shape (rows, columns, k), not {fields.shape}")
    rows, columns, k = fields.shape
    if table.shape != (k, k):
        raise ModelError(f"pairwise must have shape {(k, k)}, not {table.shape}")
    edges, across, down = _grid_edges(rows, columns, periodic)
    if weights is not None:
        weights = _edge_weights(weights, across.shape[:2], down.shape[:2])
        finite = table[np.isfinite(table)] if log else np.log(table[table > 0])
        if (weights < 0).any() and finite.size < table.size:
            raise ModelError("a weight below 0 would make the zeros of pairwise infinite; raise it")
        if not float(abs(weights).max(initial=0)) * float(abs(finite).max(initial=0)) < np.inf:
            raise ModelError("the weights times the logs of pairwise must be finite")
    return pairwise_storage(fields.reshape(rows * columns, k), edges, table, log, weights)


def grid_edges(rows: int, columns: int, periodic: bool = False) -> list[Integers]:
    """The pairs across and the pairs down, each laid out by its first variable."""
    return _grid_edges(rows, columns, periodic)[1:]


def _grid_edges(rows: int, columns: int, periodic: bool) -> list[Integers]:
    """All edges, and views of those two. No array is copied, since images are large."""
    if rows * columns > LARGEST_INDEX:
        raise ModelError("an image must have fewer than 2^31 pixels")
    nodes = np.arange(rows * columns, dtype=np.int32).reshape(rows, columns)
    width, height = (
        size if periodic and size > 1 else max(size - 1, 0) for size in (columns, rows)
    )
    edges = np.empty((rows * width + height * columns, 2), np.int32)
    across = edges[: rows * width].reshape(rows, width, 2)
    down = edges[rows * width :].reshape(height, columns, 2)
    across[..., 0], across[:, : columns - 1, 1] = nodes[:, :width], nodes[:, 1:]
    down[..., 0], down[: rows - 1, :, 1] = nodes[:height], nodes[1:]
    across[:, columns - 1 :, 1], down[rows - 1 :, :, 1] = nodes[:, :1], nodes[:1]
    return [edges, across, down]


def _edge_weights(weights: Any, across: tuple[int, ...], down: tuple[int, ...]) -> Floats:
    count = int(np.prod(across) + np.prod(down))
    try:
        is_pair = isinstance(weights, tuple | list) and len(weights) == 2
        if is_pair and count == 2 and all(np.ndim(part) == 0 for part in weights):
            # Two edges run in one direction, so as a pair one of the numbers would be unused.
            is_pair = isinstance(weights, tuple)
            if is_pair and weights[0] != weights[1]:
                message = (
                    "the two weights were taken as one across and one down, and this image has "
                    "edges in one direction only; give a list to have one for each edge"
                )
                warnings.warn(message, InputWarning, stacklevel=4)
        if is_pair or np.ndim(weights) == 3:
            parts = zip(weights, (across, down), strict=True)
            return np.concatenate(
                [np.broadcast_to(floats(part, "weights"), shape).ravel() for part, shape in parts]
            )
        return np.broadcast_to(floats(weights, "weights"), count)
    except ModelError:
        raise
    except ValueError:
        raise ModelError(
            f"weights must be a number, {count} numbers in the order of the edges, or a pair of "
            f"arrays of shapes {across} and {down} for the edges across and down"
        ) from None
