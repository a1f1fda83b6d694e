"""The tables that a network's rules stand for."""

from __future__ import annotations

import math
from functools import reduce

import numpy as np

from .._arrays import Floats
from .graph import FactorGraph
from .rules import NoisyMax, NoisyOr, Parity, Rule

_MOST_ENTRIES = 2**20


def network_in_tables(graph: FactorGraph) -> FactorGraph | None:
    """The same network without rules. None if it is no network, or a table would be huge."""
    if graph._children is None:
        return None
    factors = []
    for scope, table in graph.factors:
        if isinstance(table, Rule):
            shape = tuple(graph.cardinalities[list(scope)].tolist())
            if math.prod(shape) > _MOST_ENTRIES or (weights := _table_of(table, shape)) is None:
                return None
            with np.errstate(divide="ignore"):
                table = np.log(weights) if graph.log else weights
        factors.append((scope, table))
    plain = FactorGraph(
        graph.cardinalities, factors, names=graph.names, states=graph.states, log=graph.log
    )
    return plain._directed(graph._children)


def _table_of(rule: Rule, shape: tuple[int, ...]) -> Floats | None:
    if isinstance(rule, NoisyMax):
        return noisy_max_table(rule.rows, shape)
    if isinstance(rule, NoisyOr):  # the same, but the child takes the last state drawn
        return noisy_max_table(rule._row(shape).reshape(-1, 2)[:, ::-1], shape)[..., ::-1]
    if isinstance(rule, Parity):
        return np.asarray(reduce(np.bitwise_xor, np.indices(shape, sparse=True)) == 0, float)
    return None


def noisy_max_table(rows: Floats, shape: tuple[int, ...]) -> Floats:
    """Each parent and the leak draw a state, and the child takes the earliest (Diez, 1993)."""
    *parents, (table,) = np.split(rows, np.cumsum(shape[:-1], dtype=int))
    for drawn in parents:
        table = table[..., None, :]
        table = table * (drawn + _later(drawn)) + drawn * _later(table)
    return np.asarray(table)


def _later(distributions: Floats) -> Floats:
    """The probability of all states after each."""
    tails = np.zeros(distributions.shape)
    tails[..., :-1] = np.cumsum(distributions[..., :0:-1], axis=-1)[..., ::-1]
    return tails
