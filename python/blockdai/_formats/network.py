"""Collects the named variables and conditional tables of a Bayesian network."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from .._arrays import Floats
from .._errors import FormatError
from .._model import FactorGraph

_MOST_ENTRIES = 2**25
_MOST_PARENTS = 31


class Network:
    def __init__(self) -> None:
        self.states: dict[str, list[str]] = {}
        self._lines: dict[str, int] = {}
        self._factors: dict[str, tuple[list[str], Floats]] = {}
        self._implied_entries = 0

    def add_variable(self, name: str, states: list[str], line: int) -> None:
        if name in self.states:
            raise FormatError(f"variable {name!r} is declared twice", line=line)
        if not states or len(set(states)) < len(states):
            raise FormatError(
                f"variable {name!r} needs one or more states, all different", line=line
            )
        self.states[name], self._lines[name] = states, line

    def shape(self, child: str, parents: Sequence[str], line: int) -> tuple[int, ...]:
        """Of a table, with the child last."""
        scope = [*parents, child]
        for name in scope:
            if name not in self.states:
                raise FormatError(
                    f"the table of {child!r} names {name!r}, which is not a declared variable",
                    line=line,
                )
        if len(set(scope)) < len(scope):
            raise FormatError(f"the table of {child!r} names a variable twice", line=line)
        if len(parents) > _MOST_PARENTS:
            raise FormatError(f"{child!r} has more than {_MOST_PARENTS} parents", line=line)
        return tuple(len(self.states[name]) for name in scope)

    def blank_table(self, shape: tuple[int, ...], file_size: int, line: int) -> Floats:
        """For formats in which a short file can imply a large table."""
        self._implied_entries += math.prod(shape)
        if self._implied_entries > max(_MOST_ENTRIES, file_size):
            raise FormatError(
                "the tables are too large for a file of this size; use fewer parents", line=line
            )
        return np.full(shape, np.nan)

    def add_table(
        self, child: str, parents: Sequence[str], entries: Sequence[float] | Floats, line: int
    ) -> None:
        """The child changes fastest in `entries`."""
        shape = self.shape(child, parents, line)
        if child in self._factors:
            raise FormatError(f"variable {child!r} has two tables", line=line)
        self._factors[child] = (
            [*parents, child],
            shaped(entries, shape, f"the table of {child!r}", line),
        )

    def finish(self) -> FactorGraph:
        if not self.states:
            raise FormatError("the file declares no variable", line=1)
        for name, line in self._lines.items():
            if name not in self._factors:
                raise FormatError(
                    f"variable {name!r} has no table; the file may be truncated", line=line
                )
        factors = [self._factors[name] for name in self.states]
        return FactorGraph(
            [len(row) for row in self.states.values()],
            factors,
            names=self.states,
            states=self.states.values(),
        )


def shaped(
    entries: Sequence[float] | Floats, shape: tuple[int, ...], what: str, line: int
) -> Floats:
    if np.size(entries) != math.prod(shape):
        raise FormatError(
            f"{what} has {np.size(entries)} entries, but needs {math.prod(shape)}"
            + ("; write decimal points, not commas" if np.size(entries) > math.prod(shape) else ""),
            line=line,
        )
    return np.reshape(np.asarray(entries, dtype=float), shape)


def unquoted(word: str) -> str:
    return word[1:-1] if len(word) > 1 and word[0] == word[-1] == '"' else word
