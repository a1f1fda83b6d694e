"""Factors that have a rule in place of a table."""

from __future__ import annotations

from collections.abc import Sequence
from enum import IntEnum
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Axis, Floats, Integers, floats
from .._errors import ModelError

LARGEST_NOISY_TABLE = 4096  # smaller noisy nodes are read as tables, which every format can hold
_MOST_LITERALS_SHOWN_AS_TABLE = 25


class Form(IntEnum):
    """As in the core. Pickles hold these numbers."""

    TABLE = 0
    PARITY = 1
    COUNT = 2
    NOISY_MAX = 3
    NOISY_MIN = 4
    CLAUSE = 5


class Rule:
    _form: ClassVar[Form]

    def _row(self, sizes: Sequence[int]) -> Floats:
        """What the core stores, for variables with those numbers of states."""
        raise NotImplementedError

    def _require_binary(self, sizes: Sequence[int]) -> None:
        kind = type(self).__name__
        if not sizes:
            raise ModelError(f"{kind} needs one or more variables")
        for axis in (axis for axis, size in enumerate(sizes) if size != 2):
            raise ModelError(
                f"{kind} takes variables of two states, but the one at place {axis} of its scope "
                f"has {sizes[axis]}; use a table instead"
            )


def _vector(values: ArrayLike, what: str) -> Floats:
    # A rule does not know its variables, so it cannot match their names.
    vector = floats(
        values, what, [Axis(lambda labels: [x for x in labels if type(x) is int])]
    ).copy()
    if vector.ndim != 1:
        raise ModelError(f"{what} must be a list of numbers, not of shape {vector.shape}")
    vector.flags.writeable = False
    return vector


class Parity(Rule):
    """In place of a table over binary variables: 1 if an even number of them are 1, and else 0.

    The variables may also all have 4, 8 or any 2^b states, such as bytes. It is then 1 if the
    exclusive or of their states is 0.

    Examples:
        >>> import blockdai as bd
        >>> graph = bd.FactorGraph([2] * 100, [(range(100), bd.Parity())])
        >>> bd.infer(graph, evidence=dict.fromkeys(range(99), 1))[99]
        array([0., 1.])
    """

    _form = Form.PARITY

    def _row(self, sizes: Sequence[int]) -> Floats:
        if not sizes:
            raise ModelError("Parity needs one or more variables")
        for axis, size in enumerate(sizes):
            if size != sizes[0] or size < 2 or size & (size - 1):
                raise ModelError(
                    "Parity takes variables of two states, or all of the same 2^b states, but the "
                    f"one at place {axis} of its scope has {size}; use a table instead"
                )
        return np.empty(0)

    def __repr__(self) -> str:
        return "Parity()"


class Count(Rule):
    """In place of a table over n binary variables: `weights[c]` if c of them are 1.

    There are n + 1 weights. In a model with `log=True` they are logs, as its tables are.

    Examples:
        >>> import blockdai as bd
        >>> exactly_one = bd.Count([0, 1] + [0] * 99)
        >>> bd.infer(bd.FactorGraph([2] * 100, [(range(100), exactly_one)]))[7]
        array([0.99, 0.01])
    """

    _form = Form.COUNT

    def __init__(self, weights: ArrayLike) -> None:
        self.weights = _vector(weights, "the weights of Count")

    def _row(self, sizes: Sequence[int]) -> Floats:
        self._require_binary(sizes)
        if len(self.weights) != len(sizes) + 1:
            raise ModelError(
                f"Count over {len(sizes)} variables needs {len(sizes) + 1} weights, one for each "
                f"number of ones from 0, but has {len(self.weights)}"
            )
        return self.weights

    def __repr__(self) -> str:
        return f"Count({np.array2string(self.weights, separator=', ', threshold=12)})"


class NoisyOr(Rule):
    """In place of the conditional table of a binary child, which is last in the scope.

    Parent i, if it is in state 1, puts the child in state 1 with probability `weights[i]`. So does
    the `leak`, whatever the parents. These are probabilities even in a model with `log=True`.

    Examples:
        >>> import blockdai as bd
        >>> graph = bd.FactorGraph([2] * 3, [(range(3), bd.NoisyOr([0.5, 0.8]))])
        >>> bd.infer(graph, evidence={0: 1, 1: 1})[2]
        array([0.1, 0.9])
    """

    _form = Form.NOISY_MAX

    def __init__(self, weights: ArrayLike, leak: float = 0) -> None:
        self.weights = _vector(weights, "the weights of NoisyOr")
        chance = floats(leak, "the leak of NoisyOr")
        if chance.ndim or not all(((x >= 0) & (x <= 1)).all() for x in (self.weights, chance)):
            raise ModelError("the weights and the one leak of NoisyOr must be from 0 to 1")
        self.leak = float(chance)

    def _row(self, sizes: Sequence[int]) -> Floats:
        self._require_binary(sizes)
        if len(self.weights) != len(sizes) - 1:
            raise ModelError(
                f"NoisyOr needs {len(sizes) - 1} weights, one for each variable before the child, "
                f"which is last; it has {len(self.weights)}"
            )
        chances = np.r_[np.outer(self.weights, [0, 1]).ravel(), self.leak]
        return np.column_stack([1 - chances, chances]).ravel()

    def __repr__(self) -> str:
        weights = np.array2string(self.weights, separator=", ", threshold=12)
        return f"NoisyOr({weights}, leak={self.leak})"


class NoisyMax(Rule):
    """GeNIe's node. Each parent and the leak draw a state, and the child takes the earliest.

    `rows` has that distribution for each state of each parent, and then for the leak.
    """

    _form = Form.NOISY_MIN

    def __init__(self, rows: Floats) -> None:
        self.rows = rows

    def _row(self, sizes: Sequence[int]) -> Floats:
        return self.rows.ravel()

    def __repr__(self) -> str:
        return f"<noisy-max with {len(self.rows)} distributions>"


class OddParity(Rule):
    """From an XOR line of a CNF file: 1 if an odd number of the variables are 1."""

    _form = Form.PARITY

    def _row(self, sizes: Sequence[int]) -> Floats:
        self._require_binary(sizes)
        return np.ones(1)

    def __repr__(self) -> str:
        return "<odd parity>"


class Clause(Rule):
    """From a CNF file: 0 if each variable is in its state of `falsified`, and else 1."""

    _form = Form.CLAUSE

    def __init__(self, falsified: Floats) -> None:
        self.falsified = falsified

    def _row(self, sizes: Sequence[int]) -> Floats:
        self._require_binary(sizes)
        return self.falsified

    def __repr__(self) -> str:
        return f"<clause of {len(self.falsified)} literals>"


def rule_of(form: int, row: Floats, sizes: Integers, log: bool) -> Rule | Floats:
    """The inverse of Rule._row, but a clause is its table as long as an array can hold that."""
    if form == Form.NOISY_MAX:
        return NoisyOr(row[3:-2:4], row[-1])
    if form == Form.NOISY_MIN:
        return NoisyMax(row.reshape(-1, sizes[-1]))
    if form == Form.COUNT:
        return Count(row)
    if form == Form.PARITY:
        return OddParity() if len(row) else Parity()
    if len(row) > _MOST_LITERALS_SHOWN_AS_TABLE:
        return Clause(row)
    table = np.full(sizes, 0.0 if log else 1.0)
    table[tuple(row.astype(int))] = -np.inf if log else 0
    table.flags.writeable = False
    return table
