"""A Bayesian network that is written out by hand."""

from __future__ import annotations

import math
from collections.abc import Mapping, Set
from typing import Any

import numpy as np

from .._arrays import Axes, Floats, floats
from .._errors import ModelError
from .._variables import Variables, name_list
from .conditionals import describe_bad_rows, describe_cycle, find_cycle, is_conditional
from .rules import Count, Rule

_MOST_FLAT_ENTRIES = 1 << 28


def checked_network(nodes: Any, states: Any) -> tuple[Variables, list[tuple[list[str], Any]]]:
    """The variables, and each one's factor."""
    if not isinstance(nodes, Mapping) or not all(isinstance(name, str) for name in nodes):
        raise ModelError("a network is a dict from each node's name to its parents and its table")
    parents = {name: _parents_of(name, node, nodes) for name, node in nodes.items()}
    if cycle := find_cycle(parents):
        raise ModelError(f"{describe_cycle(cycle)}; remove one of its arcs")
    rows = _state_names(states, list(nodes))
    sizes = [_size_of(name, nodes[name][1], row) for name, row in zip(nodes, rows, strict=True)]
    variables = Variables(np.array(sizes, int), nodes, rows if any(rows) else None)
    axes = {name: variables.state_axis(v) for v, name in enumerate(nodes)}
    for name, (_, given) in nodes.items():  # where states have no names, a node's own labels lead
        if hasattr(given, "iloc") and axes[name].title == (given.axes[-1].name or name):
            axes[name].order(given.axes[-1].tolist(), f"the table of {name!r}")
    factors: list[tuple[list[str], Any]] = []
    shared: dict[int, Any] = {}
    for name, (_, given) in nodes.items():
        scope = [*parents[name], name]
        table = _flat_table(variables, scope) if given is None else given
        if given is not None and not isinstance(given, Rule):
            table = _table_of(name, given, [axes[each] for each in scope])
            # Nodes that have the same object share their table, unless its labels set them apart.
            if np.array_equal(shared.setdefault(id(given), table), table):
                table = shared[id(given)]
        _check_table(variables, scope, table)
        factors.append((scope, table))
    return variables, factors


def _size_of(name: str, given: Any, states: list[str] | None) -> int:
    if isinstance(given, Count):
        raise ModelError(
            f"node {name!r} has a Count, which is no conditional; use a table, NoisyOr or Parity"
        )
    if states is not None:
        return len(states)
    if given is None:
        raise ModelError(f"node {name!r} has no table; give it one, or list its states in states")
    return 2 if isinstance(given, Rule) else _table_of(name, given, [None] * 64).shape[-1]


def _flat_table(variables: Variables, scope: list[str]) -> Floats:
    shape = variables.cardinalities[[variables.position(each) for each in scope]].tolist()
    if math.prod(shape) > _MOST_FLAT_ENTRIES:
        raise ModelError(
            f"the table of {scope[-1]!r} would have {math.prod(shape)} entries; "
            "give it fewer parents, or a NoisyOr"
        )
    return np.full(shape, 1 / max(shape[-1], 1))


def _parents_of(name: str, node: Any, nodes: Mapping[str, Any]) -> list[str]:
    is_pair = isinstance(node, tuple | list) and len(node) == 2
    if not is_pair or not np.iterable(node[0]):
        raise ModelError(
            f"node {name!r} must be a pair of its parents and its table, as in ([], [0.5, 0.5])"
        )
    if isinstance(node[0], Set) and len(node[0]) > 1:
        raise ModelError(f"the parents of {name!r} are a set, which has no order; give a list")
    parents = [node[0]] if isinstance(node[0], str) else list(node[0])
    for parent in parents:
        if not isinstance(parent, str) or parent not in nodes:
            raise ModelError(
                f"node {name!r} has the parent {parent!r}, which is no node; "
                "add it, or correct the name"
            )
    if len(set(parents)) < len(parents):
        raise ModelError(f"node {name!r} lists a parent twice; list each once")
    return parents


def _table_of(name: str, given: Any, axes: Axes) -> Floats:
    table = floats(given, f"the table of {name!r}", axes)
    if table.ndim == 0 or table.size == 0 or not (np.isfinite(table) & (table >= 0)).all():
        raise ModelError(
            f"the table of {name!r} must be an array of probabilities, with the node's axis last"
        )
    return table


def _state_names(states: Any, names: list[str]) -> list[list[str] | None]:
    if hasattr(states, "items"):
        states = dict(states.items())
    elif states is not None:
        if not np.iterable(states) or len(rows := list(states)) != len(names):
            raise ModelError("states is a dict from a node's name to the names of its states")
        states = dict(zip(names, rows, strict=True))
    for name in sorted((states or {}).keys() - set(names), key=str):
        raise ModelError(f"states names {name!r}, which is no node; correct the name")
    return [name_list((states or {}).get(name), f"the states of {name!r}") for name in names]


def _check_table(variables: Variables, scope: list[str], table: Any) -> None:
    name, positions = scope[-1], [variables.position(each) for each in scope]
    shape = tuple(variables.cardinalities[positions].tolist())
    if isinstance(table, Rule):
        try:
            table._row(shape)
        except ModelError as error:
            raise ModelError(f"node {name!r}: {error}") from None
    elif table.shape != shape:
        raise ModelError(
            f"the table of {name!r} has shape {table.shape}, but needs {shape}: an axis for each "
            "parent in order, and then the node's own"
        )
    elif not is_conditional(table):
        fault = describe_bad_rows(
            name, table, [variables.state_labels(v) for v in positions[:-1]], []
        )
        raise ModelError(f"{fault}; the node's own axis is the last")
