"""Collects the named variables and conditional tables of a Bayesian network, and checks them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from .._arrays import Floats, Integers
from .._errors import FormatError
from .._model.conditionals import (
    describe_bad_rows,
    describe_cycle,
    find_cycle,
    is_conditional,
    normalized,
)
from .._model.graph import FactorGraph
from .._model.rules import NoisyMax
from .reading import Reading, option
from .table_orders import arranged

_MOST_ENTRIES = 2**25
_MOST_PARENTS = 31
_MOST_NOISY_PARENTS = 2**14 - 1
_OPPOSITES = {"child-fastest": "child-slowest", "child-slowest": "child-fastest"}
ROWS_REMEDY = (
    "such rows were taken as written: correct them, or settle it with normalize=True "
    "(--normalize) or normalize=False (--no-normalize)"
)


@dataclass
class _Conditional:
    parents: Sequence[str]
    table: Floats
    line: int
    flat: tuple[Floats, str] | None = None  # the entries, and their order if it was assumed
    is_noisy_max: bool = False  # the table is then that rule's rows

    def factor(self) -> Floats | NoisyMax:
        return NoisyMax(self.table) if self.is_noisy_max else self.table


class Network:
    def __init__(self, reading: Reading, file_size: int) -> None:
        self.reading = reading
        self.states: dict[str, list[str]] = {}
        self._lines: dict[str, int] = {}
        self._conditionals: dict[str, _Conditional] = {}
        self._uniform: list[str] = []
        self._room = max(_MOST_ENTRIES, file_size)

    def add_variable(self, name: str, states: list[str], line: int) -> None:
        if name in self.states:
            raise FormatError(f"variable {name!r} is declared twice", line=line)
        if not states or len(set(states)) < len(states):
            raise FormatError(
                f"variable {name!r} needs one or more states, all different", line=line
            )
        self.states[name], self._lines[name] = states, line

    def shape(
        self, child: str, parents: Sequence[str], line: int, has_table: bool = True
    ) -> tuple[int, ...]:
        """Of a table, with the child last."""
        scope = [*parents, child]
        for name in scope:
            if name not in self.states:
                raise FormatError(
                    f"the table of {child!r} names {name!r}, which is not a declared variable",
                    line=line,
                )
        if len(set(scope)) < len(scope):
            fault = describe_cycle([child, child]) if child in parents else "list each once"
            raise FormatError(f"the table of {child!r} names a variable twice; {fault}", line=line)
        if len(parents) > (most := _MOST_PARENTS if has_table else _MOST_NOISY_PARENTS):
            raise FormatError(f"{child!r} has more than {most} parents", line=line)
        return tuple(len(self.states[name]) for name in scope)

    def reserve(self, shape: tuple[int, ...], line: int) -> None:
        """Call it before making a table that the file implies without listing its entries."""
        self._room -= math.prod(shape)
        if self._room < 0:
            raise FormatError(
                "the tables are too large for a file of this size; use fewer parents", line=line
            )

    def add_table(self, child: str, parents: Sequence[str], table: Floats, line: int) -> None:
        """The child's axis is the last."""
        if child in self._conditionals:
            raise FormatError(f"variable {child!r} has two tables", line=line)
        self._conditionals[child] = _Conditional(parents, table, line)

    def add_rule(self, child: str, parents: Sequence[str], rows: Floats, line: int) -> None:
        self.add_table(child, parents, rows, line)
        self._conditionals[child].is_noisy_max = True

    def add_entries(
        self,
        child: str,
        parents: Sequence[str],
        entries: Sequence[float] | Floats,
        line: int,
        order: str = "child-fastest",
    ) -> None:
        """A flat table in the format's `order`, unless the user chose another."""
        shape = self.shape(child, parents, line)
        flat = counted(entries, math.prod(shape), f"the table of {child!r}", line)
        self.add_table(
            child, parents, arranged(flat, shape, self.reading.table_order or order), line
        )
        if self.reading.table_order is None and order in _OPPOSITES:
            self._conditionals[child].flat = (flat, order)

    def add_function(
        self, child: str, parents: Sequence[str], outcomes: Sequence[int] | Integers, line: int
    ) -> None:
        """The child's state for each joint state of the parents, the last of them fastest."""
        shape = self.shape(child, parents, line)
        counted(outcomes, math.prod(shape[:-1]), f"the function of {child!r}", line)
        self.reserve(shape, line)
        table = np.equal.outer(outcomes, np.arange(shape[-1]))
        self.add_table(child, parents, table.reshape(shape).astype(float), line)

    def add_uniform(self, child: str, parents: Sequence[str], line: int) -> None:
        """For a node that was saved before it got a table, which its editor takes as uniform."""
        shape = self.shape(child, parents, line)
        self.reserve(shape, line)
        self.add_table(child, parents, np.full(shape, 1 / shape[-1]), line)
        self._uniform.append(child)

    def finish(self) -> FactorGraph:
        if not self.states:
            raise FormatError("the file declares no variable", line=1)
        for name, line in self._lines.items():
            if name not in self._conditionals:
                raise FormatError(
                    f"variable {name!r} has no table; the file may be truncated", line=line
                )
        nodes = self._conditionals
        if cycle := find_cycle({child: node.parents for child, node in nodes.items()}):
            raise FormatError(
                f"{describe_cycle(cycle)}; remove one of its arcs", line=nodes[str(cycle[0])].line
            )
        self._check_rows()
        if self._uniform:
            self.reading.doubt(
                "these nodes have no table, and were made uniform: "
                f"{', '.join(map(repr, self._uniform[:10]))}{', ...' * (len(self._uniform) > 10)}"
                "; give them their probabilities",
                nodes[self._uniform[0]].line,
            )
        return FactorGraph(
            [len(row) for row in self.states.values()],
            [([*nodes[name].parents, name], nodes[name].factor()) for name in self.states],
            names=self.states,
            states=self.states.values(),
        )._directed(range(len(nodes)))

    def _check_rows(self) -> None:
        nodes = self._conditionals
        faulty = [child for child, node in nodes.items() if not is_conditional(node.table)]
        if faulty and self._turn_tables(faulty[0]):
            faulty = []
        if self.reading.normalize:
            for node in nodes.values():
                node.table = normalized(node.table)
        elif faulty and self.reading.normalize is None:
            first = nodes[faulty[0]]
            states = [self.states[parent] for parent in first.parents]
            if first.is_noisy_max:
                states = [[f"row {r}" for r in range(len(first.table))]]
            fault = describe_bad_rows(faulty[0], first.table, states, faulty[1:])
            self.reading.doubt(f"{fault}; {ROWS_REMEDY}", first.line)

    def _turn_tables(self, faulty: str) -> bool:
        """Some writers have the child at the other end. True if that makes all rows sum to 1."""
        nodes = self._conditionals
        if (flat := nodes[faulty].flat) is None:
            return False
        order = _OPPOSITES[flat[1]]
        turned = [
            arranged(node.flat[0], node.table.shape, order) if node.flat else node.table
            for node in nodes.values()
        ]
        if not all(map(is_conditional, turned)):
            return False
        for node, table in zip(nodes.values(), turned, strict=True):
            node.table = table
        self.reading.doubt(
            f"the rows of {faulty!r} do not sum to 1 in this format's table order, {flat[1]}, so "
            f"the tables were read as {order}; settle it with {option('table_order', order)}",
            nodes[faulty].line,
        )
        return True


def counted(
    entries: Sequence[float] | Floats | Integers, count: int, what: str, line: int
) -> Floats:
    if len(entries) != count:
        raise FormatError(
            f"{what} has {len(entries)} entries, but needs {count}"
            + ("; write decimal points, not commas" if len(entries) > count else ""),
            line=line,
        )
    return np.asarray(entries, dtype=float)


def interval_names(bounds: Sequence[str]) -> list[str]:
    return [f"{low} - {high}" for low, high in pairwise(bounds)]


def unquoted(word: str) -> str:
    return word[1:-1] if len(word) > 1 and word[0] == word[-1] == '"' else word
