"""Block-trees and block-graphs."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from .. import _core
from .._arrays import Integers, group_by_label
from .._errors import OptionError
from .._model.structure import Structure
from .._optional import require
from .._options import block_size, checked_seed, limit
from .request import new_request, set_blocks


class BlockGraph:
    """Non-overlapping blocks of variables, and which of them are adjacent.

    It can be passed to `generalize` as `clustering`.
    """

    def __init__(self, structure: Structure, labels: Integers) -> None:
        self._labels, self._nodes, self._names = labels, structure.nodes, structure.variables.names
        self._ends = structure.graph.block_edges(labels).reshape(-1, 2)

    @property
    def labels(self) -> Integers:
        """The block of each variable."""
        return self._labels

    @cached_property
    def blocks(self) -> list[tuple[Any, ...]]:
        """The variables of each block: positions, or the nodes of a NetworkX graph."""
        blocks, nodes = group_by_label(self._labels), self._nodes
        return blocks if nodes is None else [tuple(nodes[v] for v in block) for block in blocks]

    @cached_property
    def edges(self) -> list[tuple[int, int]]:
        """The pairs (a, b) of adjacent blocks, with a < b."""
        return [(a, b) for a, b in self._ends.tolist()]

    def to_networkx(self) -> Any:
        """A NetworkX graph over block numbers. Each node has the attribute "variables".

        Examples:
            >>> block_tree([(0, 1), (0, 2), (1, 2)]).to_networkx().nodes[1]
            {'variables': (1, 2)}
        """
        graph = require("networkx", "to_networkx").Graph()
        graph.add_nodes_from((b, {"variables": block}) for b, block in enumerate(self.blocks))
        graph.add_edges_from(self.edges)
        return graph

    def __len__(self) -> int:
        return int(self._labels.max(initial=-1)) + 1

    def __iter__(self) -> Iterator[tuple[Any, ...]]:
        return iter(self.blocks)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {len(self)} blocks, {len(self._ends)} edges>"


class BlockTree(BlockGraph):
    """A block-graph without cycles. Block 0 is the root, and each block comes after its parent."""

    @property
    def width(self) -> int:
        """The most variables in two adjacent blocks, less one. It bounds the treewidth."""
        sizes = np.bincount(self._labels)
        return int(max(sizes.max(initial=1), sizes[self._ends].sum(axis=1).max(initial=1))) - 1

    def junction_tree(self) -> tuple[list[tuple[Any, ...]], list[tuple[int, int]]]:
        """Its cliques, each the union of two adjacent blocks, and the edges between cliques.

        Examples:
            >>> block_tree([(0, 1), (0, 2), (1, 3), (2, 3)], root=[0]).junction_tree()
            ([(0, 1, 2), (1, 2, 3)], [(0, 1)])
        """
        cliques: list[tuple[Any, ...]] = []
        edges: list[tuple[int, int]] = []
        first_clique_with: dict[int, int] = {}
        for clique, (parent, child) in enumerate(self.edges):
            cliques.append(self.blocks[parent] + self.blocks[child])
            if first_clique_with.setdefault(parent, clique) != clique:
                edges.append((first_clique_with[parent], clique))
            first_clique_with[child] = clique
        cliques += [block for b, block in enumerate(self.blocks) if b not in first_clique_with]
        return cliques, edges


def block_tree(graph: Any, root: str | Iterable[Any] = "MinDegree") -> BlockTree:
    """The block-tree of a graph (Algorithm 1 of the paper), in linear time.

    Args:
        graph: A FactorGraph, an (E, 2) array of edges, a NetworkX graph or a SciPy sparse matrix.
        root: A list of variables, or "MinDegree", "GreedyDegree" or "GreedyFillin".

    Examples:
        >>> block_tree([(0, 1), (0, 2), (1, 3), (2, 3)], root=[0]).blocks
        [(0,), (1, 2), (3,)]
    """
    structure = Structure(graph)
    return BlockTree(structure, structure.graph.block_tree(_root(structure, root)))


def block_graph(
    graph: Any,
    m: int,
    *,
    root: str | Iterable[Any] = "MinDegree",
    clustering: str = "bfs",
    max_states: float | None = None,
    seed: int = 0,
) -> BlockGraph:
    """Blocks of at most m variables (section 4 of the paper).

    `graph` and `root` are as in `block_tree`, and the rest as in `generalize`. In a graph without
    tables, all variables count as binary and all edges as equally strong.

    Examples:
        >>> block_graph([(0, 1), (0, 2), (1, 3), (2, 3)], 2).edges
        [(0, 1), (1, 2)]
    """
    structure = Structure(graph)
    if not isinstance(clustering, str):
        raise OptionError("block_graph takes a clustering by name: bfs, loops, random or partition")
    if clustering.lower() in ("bfs", "random"):
        labels = structure.graph.block_graph(
            structure.variables.cardinalities,
            block_size(m),
            limit(max_states, "max_states"),
            _root(structure, root),
            checked_seed(seed) if clustering.lower() == "random" else None,
        )
    else:
        request = new_request(seed=seed)
        set_blocks(request, structure.variables, block_size(m), clustering, max_states, seed=seed)
        labels = _core.cluster(structure.model(), request)
        if len(labels) > structure.variables.count:  # the rules' auxiliary variables
            labels = np.unique(labels[: structure.variables.count], return_inverse=True)[1].astype(
                np.int32
            )
    return BlockGraph(structure, labels)


def _root(structure: Structure, root: Any) -> Sequence[int]:
    if isinstance(root, str):
        return structure.graph.choose_root(root)
    positions = [structure.position(key) for key in (root if np.iterable(root) else [root])]
    if not positions:
        raise OptionError("root is empty; give some variables or a heuristic's name")
    return positions
