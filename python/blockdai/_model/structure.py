"""The undirected graph behind a model, an edge list, a NetworkX graph or a sparse matrix."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from .. import _core
from .._arrays import Integers, edge_array
from .._errors import ModelError
from .._variables import Variables
from .graph import FactorGraph

_MOST_LONE_NODES = 10**7


def ordered_nodes(nodes: Any) -> list[Any]:
    """Nodes 0 to n - 1 keep their numbers as positions. Others keep their order."""
    listed = list(nodes)
    return list(range(len(listed))) if set(listed) == set(range(len(listed))) else listed


class Structure:
    def __init__(self, source: Any) -> None:
        self.nodes: list[Any] | None = None
        self._source = source
        if isinstance(source, FactorGraph):
            self.variables, self.graph = (
                source._variables,
                _core.Graph.of_model(source._storage.model),
            )
            return
        if hasattr(source, "nodes") and hasattr(source, "edges"):
            self.nodes = ordered_nodes(source.nodes)
            count = len(self.nodes)
            edges = edge_array(
                [(self._positions[a], self._positions[b]) for a, b in source.edges()]
            )
        elif hasattr(source, "tocoo"):
            count = source.shape[0]
            if source.shape != (count, count):
                raise ModelError(f"an adjacency matrix must be square, not of shape {source.shape}")
            edges = np.column_stack(source.nonzero())
        else:
            edges = edge_array(source)
            count = int(edges.max(initial=-1)) + 1
            if count > edges.size + _MOST_LONE_NODES:
                raise ModelError(
                    f"the edges name node {count - 1} but few others; number the nodes from 0"
                )
        self.variables, self.graph = (
            Variables(np.full(count, 2, np.int32)),
            _core.Graph(count, edges),
        )

    @cached_property
    def _positions(self) -> dict[Any, int]:
        return {node: v for v, node in enumerate(self.nodes or ())}

    def position(self, key: Any) -> int:
        if self.nodes is None:
            return self.variables.position(key)
        if key not in self._positions:
            raise ModelError(f"the graph has no node {key!r}; give a list of its nodes")
        return self._positions[key]

    def edges(self) -> Integers:
        return self.graph.block_edges(np.arange(self.variables.count)).reshape(-1, 2)

    def model(self) -> _core.Model:
        """The source's tables if it is a model, and else the same coupling on every edge."""
        if isinstance(self._source, FactorGraph):
            return self._source._storage.model
        return FactorGraph.pairwise(
            np.ones((self.variables.count, 2)), self.edges(), [[3, 1], [1, 3]]
        )._storage.model
