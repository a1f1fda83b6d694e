"""The experiment of section 3.3: graphs whose best block-tree is known to be narrow."""

import numpy as np

import blockdai as bd

HEURISTICS = ("MinDegree", "GreedyDegree", "GreedyFillin")
_SHARE_REMOVED = 0.3  # the paper gives no figure


def hidden_block_tree(count: int, k: int, random: np.random.Generator) -> list[tuple[int, int]]:
    """Clusters of k nodes in a random tree, with a clique on each adjacent pair, then thinned."""
    clusters = np.split(random.permutation(count), range(k, count, k))
    edges = set()
    for c in range(1, len(clusters)):
        nodes = [*clusters[random.integers(c)].tolist(), *clusters[c].tolist()]
        edges |= {(a, b) for a in nodes for b in nodes if a < b}
    component = list(range(count))
    kept = []
    for a, b in random.permutation(sorted(edges)).tolist():
        ends = component[a], component[b]
        if ends[0] != ends[1]:  # a spanning tree stays, so that the graph is connected
            component = [ends[0] if c == ends[1] else c for c in component]
        elif random.random() < _SHARE_REMOVED:
            continue
        kept.append((a, b))
    return kept


def mean_widths(count: int, k: int, trials: int) -> list[float]:
    random = np.random.default_rng([count, k])
    graphs = [hidden_block_tree(count, k, random) for _ in range(trials)]
    return [
        float(np.mean([bd.block_tree(graph, root).width for graph in graphs]))
        for root in HEURISTICS
    ]
