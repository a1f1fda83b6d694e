"""A Bayesian network that is written out by hand."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Set
from typing import Any

import numpy as np

from .._arrays import floats
from .._errors import ModelError
from .._variables import Variables
from .conditionals import describe_bad_rows, describe_cycle, find_cycle, is_conditional
from .rules import Count, Rule


def checked_network(nodes: Any, states: Any) -> tuple[Variables, list[tuple[list[str], Any]]]:
    """The variables, and each one's factor."""
    if not isinstance(nodes, Mapping) or not all(isinstance(name, str) for name in nodes):
        raise ModelError("a network is a dict from each node's name to its parents and its table")
    parents = {name: _parents_of(name, node, nodes) for name, node in nodes.items()}
    if cycle := find_cycle(parents):
        raise ModelError(f"{describe_cycle(cycle)}; remove one of its arcs")
    tables = {name: _table_of(name, node[1]) for name, node in nodes.items()}
    rows = _state_names(states, list(nodes))
    sizes = [
        len(row) if row is not None else 2 if isinstance(table, Rule) else table.shape[-1]
        for row, table in zip(rows, tables.values(), strict=True)
    ]
    variables = Variables(np.array(sizes, int), nodes, rows if any(rows) else None)
    factors = [([*parents[name], name], table) for name, table in tables.items()]
    for scope, table in factors:
        _check_table(variables, scope, table)
    # The objects that were given, since nodes that have the same one share their table.
    return variables, [(scope, nodes[scope[-1]][1]) for scope, _ in factors]


def _parents_of(name: str, node: Any, nodes: Mapping[str, Any]) -> list[str]:
    is_pair = isinstance(node, tuple | list) and len(node) == 2
    if not is_pair or not isinstance(node[0], Iterable):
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


def _table_of(name: str, given: Any) -> Any:
    if isinstance(given, Count):
        raise ModelError(
            f"node {name!r} has a Count, which is no conditional; use a table, NoisyOr or Parity"
        )
    if isinstance(given, Rule):
        return given
    table = floats(given, f"the table of {name!r}")
    if table.ndim == 0 or table.size == 0 or not (np.isfinite(table) & (table >= 0)).all():
        raise ModelError(
            f"the table of {name!r} must be an array of probabilities, with the node's axis last"
        )
    return table


def _state_names(states: Any, names: list[str]) -> list[list[str] | None]:
    if states is not None and not isinstance(states, Mapping):
        if len(rows := list(states)) != len(names):
            raise ModelError("states is a dict from a node's name to the names of its states")
        states = dict(zip(names, rows, strict=True))
    for name in sorted((states or {}).keys() - set(names), key=str):
        raise ModelError(f"states names {name!r}, which is no node; correct the name")
    given = [(states or {}).get(name) for name in names]
    return [None if row is None else [row] if isinstance(row, str) else list(row) for row in given]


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
