"""Checked conversion of what users pass to NumPy arrays."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import ModelError

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.integer[Any]]

LARGEST_INDEX = 2**31 - 3


def _numeric(values: ArrayLike, what: str) -> NDArray[Any]:
    try:
        array = np.asarray(values)
        if array.dtype.kind == "O":
            array = array.astype(float)
    except (TypeError, ValueError, OverflowError) as error:
        raise ModelError(f"{what} must be a rectangular array of numbers") from error
    if array.dtype.kind not in "biuf":
        raise ModelError(f"{what} must hold real numbers, not {array.dtype}")
    return array


def floats(values: ArrayLike, what: str) -> Floats:
    return _numeric(values, what).astype(np.float64, copy=False)


def integers(values: ArrayLike, what: str) -> Integers:
    array = _numeric(values, what)
    if array.dtype.kind == "f" and not np.array_equal(array, np.floor(array)):
        raise ModelError(f"{what} must be whole numbers")
    if array.size and (array.max() > LARGEST_INDEX or array.min() < -LARGEST_INDEX):
        raise ModelError(f"{what} must be below 2^31")
    return array if array.dtype.kind == "i" else array.astype(np.int64)


def edge_array(edges: ArrayLike) -> Integers:
    array = integers(edges, "edges")
    if array.size == 0:
        return array.reshape(0, 2)
    if array.ndim != 2 or array.shape[1] != 2:
        raise ModelError(f"edges must have shape (E, 2), not {array.shape}")
    return array


def offsets_of(sizes: Integers) -> Integers:
    return np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)])


def group_by_label(labels: Integers) -> list[tuple[int, ...]]:
    """Entry b holds the positions that have label b."""
    order = np.argsort(labels, kind="stable").tolist()
    bounds = offsets_of(np.bincount(labels)).tolist()
    return [tuple(order[bounds[b] : bounds[b + 1]]) for b in range(len(bounds) - 1)]
