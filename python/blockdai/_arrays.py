"""Checked conversion of what users pass to NumPy arrays."""

from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import ModelError

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.integer[Any]]

LARGEST_INDEX = 2**31 - 3
_MOST_AXES = 64


class Axis:
    """What the entries along an axis stand for, so that a pandas index can be honoured.

    `locate` gives the position of each label. Without it the entries have no names. Whole numbers
    are then positions, and other labels must agree with the first array that had some. `title` is
    the name of the variable whose states these are. Labels that only count from 0 say nothing,
    unless `reads_counting`.
    """

    def __init__(
        self,
        locate: Callable[[list[Any]], list[int]] | None = None,
        title: str | None = None,
        reads_counting: bool = False,
    ) -> None:
        self._locate, self.title, self._reads_counting = locate, title, reads_counting
        self._first: list[Any] | None = None

    def order(self, labels: list[Any], what: str) -> Integers:
        """Which entry goes in each position."""
        counting = list(range(len(labels)))
        only_counts = labels == counting and not any(isinstance(x, bool) for x in labels)
        if only_counts and not self._reads_counting:
            places = counting
        elif self._locate is not None:
            places = self._locate(labels)
        elif set(labels) == set(counting):
            places = [int(label) for label in labels]
        elif self._first is None or self._first == labels:
            self._first, places = labels, counting
        else:
            known = {label: i for i, label in enumerate(self._first)}
            places = [known.get(label, -1) for label in labels]
        if sorted(places) != counting:
            shown = ", ".join(map(repr, labels[:5])) + ", ..." * (len(labels) > 5)
            raise ModelError(
                f"the index of {what} must name each of its states, variables or rows once, "
                f"but has {shown}; correct the labels, or drop them with .to_numpy()"
            )
        return np.argsort(places)


# For each axis of an array. None is an axis whose order is all that counts, such as rows of data.
Axes: TypeAlias = Iterable[Axis | None]


def _has_labels(kind: type) -> bool:
    return hasattr(kind, "iloc") or hasattr(kind, "filled")  # pandas, or a masked array


def hides_labels(values: Any) -> bool:
    """Whether it, or anything in its nested lists, has labels or a mask that NumPy would drop."""
    level = [values]
    for _ in range(_MOST_AXES):
        kinds = set(map(type, level))
        if any(map(_has_labels, kinds)):
            return True
        if not kinds & {list, tuple}:
            break
        level = [inner for item in level if type(item) in (list, tuple) for inner in item]
    return False


def _unlabelled(values: Any, what: str, axes: list[Axis | None]) -> Any:
    if type(values) in (list, tuple):
        return [_unlabelled(item, what, axes[1:]) for item in values]
    if not hasattr(values, "iloc"):
        if np.ma.is_masked(values):
            raise ModelError(
                f"{what} has masked entries, which have no value; give them one with .filled()"
            )
        return values
    array, titles = np.asarray(values), [axis.title for axis in axes if axis and axis.title]
    for i, labels in enumerate(values.axes):
        if (axis := axes[i] if i < len(axes) else Axis()) is None:
            continue
        if labels.name in titles and labels.name != axis.title:
            raise ModelError(
                f"{what} has {labels.name!r} on the axis of {axis.title!r}; transpose it"
            )
        array = array.take(axis.order(labels.tolist(), what), i)
    return array


def _numeric(values: ArrayLike, what: str, axes: Axes) -> NDArray[Any]:
    if type(values) is not np.ndarray and hides_labels(values):
        values = _unlabelled(values, what, list(axes))
    try:
        array = np.asarray(values)
        if array.dtype.kind == "O":
            array = array.astype(float)
    except (TypeError, ValueError, OverflowError) as error:
        raise ModelError(f"{what} must be a rectangular array of numbers") from error
    if array.dtype.kind not in "biuf":
        raise ModelError(f"{what} must hold real numbers, not {array.dtype}")
    return array


def floats(values: ArrayLike, what: str, axes: Axes = ()) -> Floats:
    """Every array comes in here or by `integers`, so that no label or mask is dropped unseen."""
    return _numeric(values, what, axes).astype(np.float64, copy=False)


def listed(values: Any, what: str) -> list[Any]:
    if not np.iterable(values):
        raise ModelError(f"{what} must be a list, not {values!r}")
    return list(values)


def integers(values: ArrayLike, what: str, axes: Axes = ()) -> Integers:
    array = _numeric(values, what, axes)
    if array.dtype.kind == "b" and array.size:
        raise ModelError(f"{what} must be whole numbers, not booleans; see numpy.argwhere")
    if array.dtype.kind == "f" and not np.array_equal(array, np.floor(array)):
        raise ModelError(f"{what} must be whole numbers")
    if array.size and (array.max() > LARGEST_INDEX or array.min() < -LARGEST_INDEX):
        raise ModelError(f"{what} must be below 2^31")
    return array if array.dtype.kind == "i" else array.astype(np.int64)


def edge_array(edges: ArrayLike) -> Integers:
    array = integers(edges, "edges", (None, None))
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
