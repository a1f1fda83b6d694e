"""Pairwise models from NetworkX."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any

from numpy.typing import ArrayLike

from .._arrays import floats, hides_labels
from .._errors import ModelError
from .._model.graph import FactorGraph
from .._model.structure import ordered_nodes
from .._optional import require


def from_networkx(
    graph: Any,
    *,
    unary: str | ArrayLike = "potential",
    pairwise: str | ArrayLike = "potential",
    log: bool = False,
) -> FactorGraph:
    """A pairwise model whose tables are attributes of a NetworkX graph's nodes and edges.

    `unary` and `pairwise` each name an attribute, or are one table for all nodes or all edges.
    Every edge needs a table; a node may lack one. The first axis of an edge's table belongs to its
    source if the graph is directed, and else to whichever end comes first in `graph.nodes`.
    A node's attribute "states" names its states.

    Examples:
        >>> import blockdai as bd
        >>> import networkx as nx
        >>> graph = nx.Graph([("a", "b", {"potential": [[1, 1], [3, 3]]})])
        >>> bd.infer(bd.from_networkx(graph))["a"]
        array([0.25, 0.75])
    """
    if not isinstance(graph, require("networkx", "from_networkx").Graph):
        raise ModelError(f"expected a NetworkX graph, not a {type(graph).__name__}")
    of_node, of_edge = _table_finder(unary, "unary"), _table_finder(pairwise, "pairwise")
    factors: list[tuple[tuple[Any, ...], Any]] = [
        ((node,), table)
        for node, data in graph.nodes(data=True)
        if (table := of_node(data)) is not None
    ]
    for a, b, data in graph.edges(data=True):
        if (table := of_edge(data)) is None:
            raise ModelError(
                f"the edge {(a, b)} has no attribute {pairwise!r}; give each edge a table"
            )
        factors.append(((a, b), table))

    nodes = ordered_nodes(graph.nodes)
    states = [graph.nodes[node].get("states") for node in nodes]
    sizes = {node: len(row) for node, row in zip(nodes, states, strict=True) if row is not None}
    for scope, table in factors:
        shape = floats(table, f"the table of {scope}").shape
        if len(shape) != len(scope) or any(
            sizes.setdefault(n, k) != k for n, k in zip(scope, shape, strict=True)
        ):
            raise ModelError(
                f"the table of {scope} has shape {shape}, which does not fit its nodes' states"
            )
    for node in set(nodes) - set(sizes):
        raise ModelError(f'the node {node!r} has no table, edge or "states"; give it one')
    return FactorGraph(
        [sizes[node] for node in nodes],
        [([str(node) for node in scope], table) for scope, table in factors],
        names=map(str, nodes),
        states=[None if row is None else map(str, row) for row in states],
        log=log,
    )


def _table_finder(given: Any, argument: str) -> Callable[[dict[Any, Any]], Any]:
    """From the attributes of a node or an edge to its table, or None."""
    is_nested = isinstance(given, tuple) and not any(isinstance(item, str) for item in given)
    if isinstance(given, Hashable) and not is_nested and not callable(given):
        return lambda data: data.get(given)
    table = floats(given, f"{argument}, unless it is the name of an attribute,")
    return lambda _: given if hides_labels(given) else table
