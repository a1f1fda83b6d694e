"""UAI models. The core parses them; this finds the table order that their writer used."""

from __future__ import annotations

import re

import numpy as np

from .. import _core
from .._arrays import Floats
from .._errors import OptionError
from .._model.conditionals import (
    describe_bad_rows,
    describe_cycle,
    find_cycle,
    is_conditional,
    miss_one,
    normalized,
)
from .._model.graph import FactorGraph
from .._model.storage import Storage
from .network import ROWS_REMEDY
from .reading import Reading, option
from .table_orders import arranged

_IS_BAYES = re.compile(rb"(?:\s|#[^\n]*\n)*bayes", re.I)
_PYAGRUM_MARKOV = re.compile(rb"MARKOV\s+\d+ # nbr Nodes\s[\d\s]*# nbr Factors")
_COMMENT_AFTER_NUMBER = re.compile(rb"\d[ \t]*#")
_STANDARD = "child-fastest"


def read_uai(data: bytes, reading: Reading, *, log: bool) -> FactorGraph:
    graph = FactorGraph._wrap(_core.read_uai(data, log))
    if _IS_BAYES.match(data):
        is_acyclic = not _doubts_cycles(graph, reading)
        graph = _checked_rows(_bayes_in_order(graph, data, reading), reading)
        _, offsets, scopes, _, _ = graph._storage.model.arrays()
        children = scopes[offsets[1:] - 1] if np.diff(offsets).all() else scopes[:0]
        has_one_each = np.array_equal(np.sort(children), np.arange(len(graph.cardinalities)))
        return graph._directed(children) if is_acyclic and has_one_each else graph
    if reading.normalize:
        raise OptionError("a MARKOV file has no conditionals; leave out normalize")
    if reading.table_order is None and _PYAGRUM_MARKOV.match(data):
        reading.doubt(
            "pyAgrum wrote it, so it was read in pyAgrum's table order, not the standard one; "
            + _remedy("pyagrum")
        )
        return _reordered(graph, "pyagrum", is_bayes=False)
    return _reordered(graph, reading.table_order or _STANDARD, is_bayes=False)


def _remedy(order: str) -> str:
    return f'settle it with {option("table_order", order)}, or "{_STANDARD}" for the standard'


def _with_entries(graph: FactorGraph, tables: list[Floats]) -> FactorGraph:
    entries = np.concatenate([np.empty(0), *(table.ravel() for table in tables)])
    return FactorGraph._wrap(
        Storage.from_arrays([*graph._storage.model.arrays()[:-1], entries], graph.log)
    )


def _reordered(graph: FactorGraph, order: str, is_bayes: bool = True) -> FactorGraph:
    if order == _STANDARD:
        return graph
    tables = []
    for scope, table in graph.factors:
        if order == "pyagrum" and not is_bayes:
            # Whatever order the scope is listed in, its lowest variable changes fastest.
            axes = np.argsort(scope)[::-1]
            shape = [table.shape[axis] for axis in axes]
            tables.append(table.reshape(shape).transpose(np.argsort(axes)))
        else:
            tables.append(arranged(table.ravel(), table.shape, order))
    return _with_entries(graph, tables)


def _bayes_in_order(graph: FactorGraph, data: bytes, reading: Reading) -> FactorGraph:
    if reading.table_order is not None:
        return _reordered(graph, reading.table_order)

    def differs(other: FactorGraph) -> bool:
        return not np.array_equal(
            other._storage.model.arrays()[-1], graph._storage.model.arrays()[-1]
        )

    is_network = not miss_one(_row_sums(graph)).any()
    sizes = [str(size) for size in graph.cardinalities.tolist()]
    if not is_network or (sizes == sorted(sizes) and data[-1:].isdigit()):  # as pgmpy writes
        other = _reordered(graph, "pgmpy")
        if differs(other) and not miss_one(_row_sums(other)).any():
            cause = (
                "its rows sum to 1 in pgmpy's table order too, and it was read in the standard one"
                if is_network
                else "its rows sum to 1 only in pgmpy's table order, so it was read in that"
            )
            reading.doubt(f"{cause}; {_remedy('pgmpy')}")
            return graph if is_network else other
    has_names = b"#" in data and len(_COMMENT_AFTER_NUMBER.findall(data)) >= len(graph.factors)
    if has_names and differs(_reordered(graph, "pyagrum")):
        reading.doubt(
            "it was read in the standard table order, but a comment after each scope suggests "
            f"pyAgrum, which has the parents in reverse; {_remedy('pyagrum')}"
        )
    return graph


def _weights(graph: FactorGraph, entries: Floats) -> Floats:
    with np.errstate(over="ignore"):
        return np.exp(entries) if graph.log else entries


def _row_sums(graph: FactorGraph) -> Floats:
    """Of all tables, each of whose last variable is its child."""
    sizes, scope_offsets, scopes, table_offsets, entries = graph._storage.model.arrays()
    if not len(scopes):
        return np.empty(0)
    widths = np.where(np.diff(scope_offsets) > 0, sizes[scopes[scope_offsets[1:] - 1]], 1)
    lengths = np.repeat(widths, np.diff(table_offsets) // widths)
    with np.errstate(over="ignore"):
        return np.add.reduceat(_weights(graph, entries), np.cumsum(lengths) - lengths)


def _checked_rows(graph: FactorGraph, reading: Reading) -> FactorGraph:
    if reading.normalize:
        tables = [
            normalized(np.atleast_1d(np.exp(table - _peak(table)) if graph.log else table))
            for _, table in graph.factors
        ]
        with np.errstate(divide="ignore"):
            return _with_entries(graph, [np.log(t) for t in tables] if graph.log else tables)
    sums = _row_sums(graph)
    off = sums[miss_one(sums)]
    # Evidence that was folded into the tables leaves variables of one state, and rows below 1.
    has_evidence = (graph.cardinalities == 1).any() and (off < 1).all()
    if reading.normalize is None and len(off) and not has_evidence:
        weighted = [(scope, _weights(graph, table)) for scope, table in graph.factors if scope]
        if faulty := [(scope, table) for scope, table in weighted if not is_conditional(table)]:
            (scope, table), others = faulty[0], [scope[-1] for scope, _ in faulty[1:]]
            states = [range(size) for size in table.shape[:-1]]
            fault = describe_bad_rows(scope[-1], table, states, others)
            reading.doubt(f"{fault}; {ROWS_REMEDY}")
    return graph


def _peak(logs: Floats) -> Floats:
    peaks = np.atleast_1d(logs).max(axis=-1, keepdims=True)
    return np.where(np.isfinite(peaks), peaks, 0)


def _doubts_cycles(graph: FactorGraph, reading: Reading) -> bool:
    _, offsets, scopes, _, _ = graph._storage.model.arrays()
    if not len(scopes):
        return False
    children = np.repeat(scopes[offsets[1:] - 1], np.diff(offsets))
    if (scopes <= children).all():
        return False
    parents: dict[int, list[int]] = {}
    for parent, child in zip(scopes.tolist(), children.tolist(), strict=True):
        if parent != child:
            parents.setdefault(child, []).append(parent)
    if cycle := find_cycle(parents):
        reading.doubt(
            f"{describe_cycle(cycle)}, so it was read as a product of tables; list each child "
            "last in its scope, or begin the file with MARKOV"
        )
    return bool(cycle)
