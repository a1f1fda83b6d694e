"""A model's bytes in each format that can be written."""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from .. import _core
from .._errors import FormatError
from .._model.conditionals import is_conditional
from .._model.graph import FactorGraph
from .._model.storage import Storage
from .network_writers import conditionals, format_bif, format_xmlbif


def _uai(graph: FactorGraph) -> bytes:
    """A Bayesian network keeps its directions."""
    if graph._children is not None:
        tables = conditionals(graph, "UAI")
        if all(is_conditional(table) for _, table in tables):
            data = _core.write_uai(FactorGraph(graph.cardinalities, tables)._storage.model)
            return data.replace(b"MARKOV", b"BAYES", 1)
    return _core.write_uai(_in_domain(graph, log=False))


def _in_domain(graph: FactorGraph, log: bool) -> _core.Model:
    model = graph._storage.model
    if model.is_log == log:
        return model
    _, powers, forms = model.sharing()
    if len(powers) or len(forms):  # the stored rows are then not the tables
        model = FactorGraph(graph.cardinalities, graph.factors, log=graph.log)._storage.model
    *structure, entries = model.arrays()
    if model.is_log and np.abs(entries[np.isfinite(entries)]).max(initial=0) > 708:
        raise FormatError("some log-potentials are too large to write as weights; write a .LG file")
    with np.errstate(divide="ignore"):
        return Storage.from_arrays(
            [*structure, np.log(entries) if log else np.exp(entries)], log, *model.sharing()
        ).model


def _labels(graph: FactorGraph) -> list[int]:
    """Names that are ascending numbers, as those from a .fg file are, go back as its labels."""
    names = graph.names or ()
    labels = [int(name) for name in names if name.isdecimal() and len(name) < 19]
    return labels if len(labels) == len(names) and all(a < b for a, b in pairwise(labels)) else []


WRITERS: dict[str, Callable[[FactorGraph], bytes]] = {
    "uai": _uai,
    "lg": lambda graph: _core.write_uai(_in_domain(graph, log=True)),
    "fg": lambda graph: _core.write_fg(_in_domain(graph, log=False), _labels(graph)),
    "bif": lambda graph: format_bif(graph).encode(),
    **dict.fromkeys(["xmlbif", "bifxml", "xml"], lambda graph: format_xmlbif(graph).encode()),
}
