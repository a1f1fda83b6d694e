"""Block-trees and block-graphs."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import blockdai as bd
from models import CLUSTERINGS, grid_edges

# The paper counts from 1.
PARTIAL_GRID = (
    np.array(
        [(2, 3), (3, 6), (6, 9), (9, 8), (8, 7), (7, 4), (4, 1), (4, 5), (5, 6), (2, 5), (5, 8)]
    )
    - 1
)
HEURISTICS = ["MinDegree", "GreedyDegree", "GreedyFillin"]
graphs = st.builds(
    nx.gnp_random_graph,
    st.integers(1, 40),
    st.sampled_from([0.03, 0.1, 0.3]),
    st.integers(0, 10**6),
)


def from_one(blocks):
    return sorted([v + 1 for v in block] for block in blocks)


@pytest.mark.parametrize(
    ("edges", "root", "blocks", "width"),
    [
        (grid_edges(3, 3), [1], [[1], [2, 4], [3, 5, 7], [6, 8], [9]], 4),
        (PARTIAL_GRID, [7], [[1], [2, 6], [3], [4, 8], [5, 9], [7]], 3),
        (PARTIAL_GRID, [7, 4], [[1], [2, 6, 9], [3], [4, 7], [5, 8]], 4),
    ],
)
def test_the_papers_block_trees(edges, root, blocks, width):
    tree = bd.block_tree(edges, root=[v - 1 for v in root])
    assert (from_one(tree.blocks), tree.width) == (blocks, width)


def test_the_papers_junction_tree():
    cliques, _ = bd.block_tree(PARTIAL_GRID, root=[6]).junction_tree()
    assert from_one(map(sorted, cliques)) == [
        [1, 4, 8],
        [2, 3, 6],
        [2, 5, 6, 9],
        [4, 5, 8, 9],
        [4, 7, 8],
    ]


def test_the_papers_merging_step():
    edges = (
        np.array([(1, 2), (1, 3), (1, 4), (2, 5), (2, 6), (3, 7), (4, 8), (5, 6), (7, 8), (6, 7)])
        - 1
    )
    assert from_one(bd.block_graph(edges, 2, root=[0]).blocks) == [[1], [2], [3, 4], [5, 6], [7, 8]]


def test_a_disconnected_root_stays_one_block():
    assert bd.block_tree([(0, 1), (1, 2), (2, 3), (3, 4)], root=[0, 4]).blocks == [
        (0, 4),
        (1, 3),
        (2,),
    ]


def assert_is_quotient(blocks, graph):
    assert sorted(v for block in blocks for v in block) == sorted(graph)
    between = {tuple(sorted((blocks.labels[a], blocks.labels[b]))) for a, b in graph.edges}
    assert blocks.edges == sorted((a, b) for a, b in between if a != b)


@given(graph=graphs, root=st.sampled_from([*HEURISTICS, [0]]))
def test_a_block_tree_is_a_tree_with_a_junction_tree(graph, root):
    tree = bd.block_tree(graph, root)
    assert_is_quotient(tree, graph)
    assert nx.is_forest(tree.to_networkx())
    cliques, edges = tree.junction_tree()
    junctions = nx.Graph(edges)
    junctions.add_nodes_from(range(len(cliques)))
    assert nx.is_forest(junctions)
    assert max(map(len, cliques)) == tree.width + 1
    for v in graph:
        assert nx.is_connected(
            junctions.subgraph(c for c, clique in enumerate(cliques) if v in clique)
        )


@given(graph=graphs, m=st.integers(1, 8), clustering=st.sampled_from(CLUSTERINGS))
def test_blocks_partition_the_variables_and_respect_m(graph, m, clustering):
    blocks = bd.block_graph(graph, m, clustering=clustering)
    assert_is_quotient(blocks, graph)
    assert max(map(len, blocks)) <= m


def test_greedy_roots_find_a_narrower_tree():
    graph = nx.ladder_graph(3)
    graph.add_edges_from((side, v) for v in range(6, 26) for side in (0, 3))
    least_degree, *greedy = (bd.block_tree(graph, root).width for root in HEURISTICS)
    assert max(greedy) <= least_degree
    assert max(greedy) <= 3


def test_long_chains_and_wide_stars():
    nodes = np.arange(1, 300_000)
    assert bd.block_tree(np.column_stack([nodes - 1, nodes])).width == 1
    assert len(bd.block_graph(np.column_stack([0 * nodes, nodes]), 3)) > 100_000


def test_every_kind_of_graph_gives_the_same_blocks():
    graph = nx.grid_2d_graph(4, 5)
    numbered = nx.convert_node_labels_to_integers(graph)
    expected = bd.block_graph(bd.ising_grid(4, 5), 3).blocks
    for source in (numbered, nx.to_scipy_sparse_array(numbered), list(numbered.edges)):
        assert bd.block_graph(source, 3).blocks == expected
    assert bd.block_graph(graph, 3).blocks == [
        tuple(divmod(v, 5) for v in block) for block in expected
    ]
    assert bd.block_tree(graph, root=[(3, 4)]).to_networkx().nodes[0]["variables"] == ((3, 4),)


@pytest.mark.parametrize(
    ("edges", "root"),
    [
        ([(0, -1)], [0]),
        ([(0, 1)], [2]),
        ([(0, 1)], []),
        ([(0, 1)], "best"),
        ([0, 1], [0]),
        ([(0, 10**9)], [0]),
    ],
)
def test_bad_graphs_and_roots(edges, root):
    with pytest.raises(bd.BlockDAIError):
        bd.block_tree(edges, root)
