"""Models for tests."""

import itertools

import numpy as np
from hypothesis import strategies as st

import blockdai as bd

PAPER_ALGORITHMS = ["BP", "CBP", "LC", "TreeEP", "GBP"]
OTHER_LIBDAI_ALGORITHMS = ["JTree", "MF", "FBP", "TRWBP", "Gibbs", "GLC", "MR"]
NATIVE_ALGORITHMS = [
    "Tempering",
    "BP",
    "LC",
    "GBP",
    "IJGP-2",
    "IJGP-3",
    "MPS-2",
    "Beam-200",
    "Exact",
]

# Every algorithm on every engine that has it.
SOLVERS = [
    *((name, "libdai") for name in PAPER_ALGORITHMS + OTHER_LIBDAI_ALGORITHMS),
    *((name, "native") for name in NATIVE_ALGORITHMS),
]
# Those that are accurate to many digits where loops are weak.
MAIN_SOLVERS = [
    (name, engine)
    for name, engine in SOLVERS
    if name not in [*OTHER_LIBDAI_ALGORITHMS, "Tempering"]
]
CLUSTERINGS = ["bfs", "loops", "random", "partition"]


def random_model(seed, count=8, factors=12, most_states=3, most_arity=3, spread=0.5, zeros=0.0):
    """The all-zeros assignment is always possible."""
    random = np.random.default_rng(seed)
    sizes = random.integers(2, most_states + 1, count)
    tables = []
    for _ in range(factors):
        scope = random.choice(count, random.integers(1, most_arity + 1), replace=False)
        table = np.exp(random.normal(0, spread, sizes[scope])) * (
            random.random(sizes[scope]) >= zeros
        )
        table.flat[0] = 1
        tables.append((scope, table))
    return bd.FactorGraph(sizes, tables)


def grid_edges(rows, columns):
    nodes = np.arange(rows * columns).reshape(rows, columns)
    across, down = (
        zip(nodes[:, :-1].flat, nodes[:, 1:].flat, strict=True),
        zip(nodes[:-1].flat, nodes[1:].flat, strict=True),
    )
    return np.array([*across, *down])


def pairwise_model(edges, states=2, spread=0.5, seed=0):
    random = np.random.default_rng(seed)
    unary = np.exp(random.normal(0, 0.5, (np.max(edges) + 1, states)))
    return bd.FactorGraph.pairwise(
        unary, edges, np.exp(random.normal(0, spread, (len(edges), states, states)))
    )


def complete_model(count, **arguments):
    return pairwise_model(list(itertools.combinations(range(count), 2)), **arguments)


def sprinkler():
    return bd.FactorGraph(
        [2, 2, 3],
        [
            (["rain"], [0.2, 0.8]),
            (["rain", "sprinkler"], [[0.0, 1.0], [0.4, 0.6]]),
            (
                ["rain", "sprinkler", "grass"],
                [[[0, 0.1, 0.9], [0.1, 0.3, 0.6]], [[0.1, 0.5, 0.4], [1, 0, 0]]],
            ),
        ],
        names=["rain", "sprinkler", "grass"],
        states=[["yes", "no"], ["on", "off"], ["dry", "damp", "wet"]],
    )


def random_network(seed, count=7):
    """A Bayesian network that pyAgrum draws, and our copy of it."""
    import pyagrum

    pyagrum.initRandom(seed + 1)
    network = pyagrum.randomBN(n=count, ratio_arc=1.4, domain_size=3)
    return network, bd.from_pyagrum(network)


@st.composite
def awkward_problems(draw):
    """A small model and evidence, with all that real models have: lone variables, cardinality 1,
    repeated and empty scopes, zeros, extreme scales and wide ranges."""
    sizes = draw(st.lists(st.sampled_from([2, 2, 2, 3, 1]), min_size=1, max_size=7))
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    zeros = draw(st.sampled_from([0, 0, 0.15, 0.4]))
    spread = draw(st.sampled_from([0.3, 1, 5, 80]))
    scale = draw(st.sampled_from([1, 1, 1e200, 1e-200]))
    is_log = draw(st.booleans())
    factors = []
    for _ in range(draw(st.sampled_from([12, 8, 4, 1, 0]))):
        scope = random.permutation(len(sizes))[: random.choice([0, 1, 2, 2, 2, 2, 3])]
        shape = [sizes[v] for v in scope]
        logs = np.clip(random.normal(0, spread, shape), -200, 200) + np.log(scale)
        logs = np.where(random.random(shape) < (zeros if len(scope) else 0), -np.inf, logs)
        factors.append((scope, logs if is_log else np.exp(logs)))
    share = draw(st.sampled_from([0, 0, 0.3, 1]))
    evidence = {
        v: random.random(size) if random.random() < 0.3 else int(random.integers(size))
        for v, size in enumerate(sizes)
        if random.random() < share
    }
    return bd.FactorGraph(sizes, factors, log=is_log), evidence
