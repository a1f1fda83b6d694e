"""Ising models: from couplings, and the random ones of the paper."""

from __future__ import annotations

import math
from collections.abc import Iterable
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Axis, Floats, Integers, floats, hides_labels
from .._errors import ModelError, OptionError
from .._options import whole_number
from .._variables import axis_of, name_list
from .graph import FactorGraph
from .pairwise import grid_edges

_SPINS = np.array([-1.0, 1.0])
_FIELD_VARIANCE = 0.1


def from_ising(
    couplings: Any, fields: ArrayLike | None = None, *, names: Iterable[str] | None = None
) -> FactorGraph:
    """p(x) proportional to exp(sum of h[i] x[i] + sum over i < j of J[i, j] x[i] x[j]).

    State 0 is the spin -1, and state 1 is +1. `couplings` is a NumPy or SciPy sparse matrix,
    symmetric or triangular, with a zero diagonal. Either way each pair counts once.

    Examples:
        >>> from_ising([[0, 0.5], [0.5, 0]], fields=[0.1, 0])
        <FactorGraph: 2 variables, 3 factors>
    """
    names = name_list(names)
    spins = axis_of(names if hides_labels(couplings) or hides_labels(fields) else None)
    count, rows, columns, values = _entries(couplings, spins)
    if not np.all(np.isfinite(values)) or np.any(rows == columns):
        raise ModelError(
            "couplings must be finite, with a zero diagonal; give the fields as fields="
        )
    upper, lower = np.flatnonzero(rows < columns), np.flatnonzero(rows > columns)
    lower = lower[np.lexsort((rows[lower], columns[lower]))]
    if len(upper) and len(lower):
        mirrored = np.array_equal(rows[upper], columns[lower]) and np.array_equal(
            columns[upper], rows[lower]
        )
        if not (mirrored and np.allclose(values[upper], values[lower], rtol=1e-9, atol=0)):
            raise ModelError(
                "couplings must be symmetric or triangular; pass J + J.T to add both halves"
            )
    kept = upper if len(upper) else lower
    h = np.zeros(count) if fields is None else floats(fields, "fields", [spins])
    if h.shape not in [(), (count,)]:
        raise ModelError(f"fields must have shape {(count,)}, not {h.shape}")
    edges = np.sort(np.column_stack([rows[kept], columns[kept]]), axis=1)
    return FactorGraph.pairwise(
        *_log_tables(np.broadcast_to(h, count), edges, values[kept]), names=names, log=True
    )


def ising_grid(
    rows: int, columns: int | None = None, *, kind: str = "mixed", sigma: float = 1.0, seed: int = 0
) -> FactorGraph:
    """A random Ising model of the paper on a grid, with variables in row-major order.

    Fields are normal with variance 0.1, and couplings normal with variance `sigma`. `kind` is
    "mixed", "attractive" (all couplings positive) or "repulsive" (all negative).

    Examples:
        >>> ising_grid(10, kind="repulsive", sigma=0.5, seed=1)
        <FactorGraph: 100 variables, 280 factors>
    """
    shape = (
        whole_number(rows, "rows"),
        whole_number(rows if columns is None else columns, "columns"),
    )
    edges = np.concatenate([pairs.reshape(-1, 2) for pairs in grid_edges(*shape)])
    return _random_ising(math.prod(shape), edges, kind, sigma, _generator(seed))


def ising_regular(
    n: int, degree: int = 3, *, kind: str = "mixed", sigma: float = 1.0, seed: int = 0
) -> FactorGraph:
    """As `ising_grid`, on a random graph in which each of n variables has `degree` neighbours.

    Examples:
        >>> ising_regular(10, degree=3)
        <FactorGraph: 10 variables, 25 factors>
    """
    if whole_number(degree, "degree") >= whole_number(n, "n") or n * degree % 2:
        raise OptionError("a regular graph needs degree below n, and an even n * degree")
    random = _generator(seed)
    return _random_ising(n, _regular_edges(n, degree, random), kind, sigma, random)


def _generator(seed: int) -> np.random.Generator:
    return np.random.default_rng(whole_number(seed, "seed", 0))


def _entries(matrix: Any, spins: Axis) -> tuple[int, Integers, Integers, Floats]:
    """The size of a square matrix, and its entries other than zero in row-major order."""
    is_sparse = hasattr(matrix, "tocsr")
    array: Any = (
        matrix.tocsr(copy=True) if is_sparse else floats(matrix, "couplings", [spins, spins])
    )
    if len(array.shape) != 2 or array.shape[0] != array.shape[1]:
        raise ModelError(f"couplings must be a square matrix, not of shape {array.shape}")
    if not is_sparse:
        rows, columns = np.nonzero(array)
        return len(array), rows, columns, array[rows, columns]
    array.sum_duplicates()
    array.eliminate_zeros()
    entries = array.tocoo()
    return array.shape[0], entries.row, entries.col, floats(entries.data, "couplings")


def _log_tables(
    fields: Floats, edges: Integers, couplings: Floats
) -> tuple[Floats, Integers, Floats]:
    return (
        np.multiply.outer(fields, _SPINS),
        edges,
        np.multiply.outer(couplings, np.outer(_SPINS, _SPINS)),
    )


def _random_ising(
    count: int, edges: Integers, kind: str, sigma: float, random: np.random.Generator
) -> FactorGraph:
    signs = {"mixed": 0, "attractive": 1, "repulsive": -1}
    if not isinstance(kind, str) or kind not in signs:
        raise OptionError(f"unknown kind {kind!r}; choose from {', '.join(signs)}")
    if not (isinstance(sigma, Real) and 0 <= float(sigma) <= 1e4):
        raise OptionError(f"sigma is the variance of the couplings, from 0 to 10000, not {sigma!r}")
    fields = random.normal(0, math.sqrt(_FIELD_VARIANCE), count)
    couplings = random.normal(0, math.sqrt(sigma), len(edges))
    unary, _, pairwise = _log_tables(
        fields, edges, signs[kind] * np.abs(couplings) if signs[kind] else couplings
    )
    return FactorGraph.pairwise(np.exp(unary, out=unary), edges, np.exp(pairwise, out=pairwise))


def _regular_edges(n: int, degree: int, random: np.random.Generator) -> Integers:
    """Pairs the ends at random, then pairs loops and repeats anew, along with a few others."""
    if 2 * degree > n:
        adjacent = np.triu(np.ones((n, n), dtype=bool), 1)
        adjacent[tuple(_regular_edges(n, n - 1 - degree, random).T)] = False
        return np.argwhere(adjacent)
    edges = random.permutation(np.repeat(np.arange(n), degree)).reshape(-1, 2)

    def faults(pairs: Integers) -> Integers:
        is_first = np.zeros(len(pairs), dtype=bool)
        is_first[np.unique(pairs.min(axis=1) * n + pairs.max(axis=1), return_index=True)[1]] = True
        return np.flatnonzero(~is_first | (pairs[:, 0] == pairs[:, 1]))

    while len(bad := faults(edges)):
        chosen = np.union1d(bad, random.integers(len(edges), size=1 + len(bad) // 4))
        trial = edges.copy()
        trial[chosen] = random.permutation(edges[chosen].ravel()).reshape(-1, 2)
        if len(faults(trial)) <= len(bad):
            edges = trial
    return np.sort(edges, axis=1)
