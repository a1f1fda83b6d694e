"""Models that are too wide for exact tables, with their variables numbered at random."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

import blockdai as bd

SPINS = np.array([-1.0, 1.0])


def grid_edges(*shape: int, periodic: bool = False) -> NDArray[np.int_]:
    nodes = np.arange(np.prod(shape)).reshape(shape)
    pairs = [np.stack([nodes, np.roll(nodes, -1, axis)], -1) for axis in range(len(shape))]
    if not periodic:
        pairs = [np.delete(both, -1, axis) for axis, both in enumerate(pairs)]
    return np.concatenate([both.reshape(-1, 2) for both in pairs])


def mesh_edges(side: int, random: np.random.Generator) -> NDArray[np.int_]:
    """A grid with one diagonal or the other in each square, less a sixth of its edges."""
    corners = np.arange(side * side).reshape(side, side)[:-1, :-1].ravel()
    flips = random.integers(2, size=len(corners))
    diagonals = np.column_stack([corners + flips, corners + side + 1 - flips])
    edges = np.concatenate([grid_edges(side, side), diagonals])
    return edges[random.random(len(edges)) > 1 / 6]


def shuffled(
    unary: NDArray[np.float64], edges: ArrayLike, pairwise: ArrayLike, random: np.random.Generator
) -> bd.FactorGraph:
    """From log tables."""
    renamed = random.permutation(len(unary))
    return bd.FactorGraph.pairwise(unary[np.argsort(renamed)], renamed[edges], pairwise, log=True)


def ising(
    edges: NDArray[np.int_], couplings: ArrayLike, field: float, random: np.random.Generator
) -> bd.FactorGraph:
    fields = random.normal(0, field, edges.max() + 1)
    pairwise = np.multiply.outer(couplings, np.outer(SPINS, SPINS))
    return shuffled(np.outer(fields, SPINS), edges, pairwise, random)


def planar(family: str, side: int, seed: int = 0) -> bd.FactorGraph:
    """One of PLANAR."""
    random = np.random.default_rng(seed)
    edges = mesh_edges(side, random) if family == "mesh" else grid_edges(side, side)
    if family == "potts":
        pairwise = np.multiply.outer(random.uniform(0.8, 1.6, len(edges)), np.eye(4))
        return shuffled(random.normal(0, 0.3, (side * side, 4)), edges, pairwise, random)
    normal, uniform = random.normal(size=len(edges)), random.uniform(-1, 1, len(edges))
    couplings = {
        "mixed": normal,
        "mesh": normal,
        "strong": 2 * normal,
        "attractive": 0.7 * abs(normal),
        "uniform 5": 5 * uniform,
        "uniform 10": 10 * uniform,
    }[family]
    return ising(edges, couplings, 0.58 if family.startswith("uniform") else 0.32, random)


PLANAR = ("mixed", "strong", "attractive", "uniform 5", "uniform 10", "mesh", "potts")


def glass(family: str, size: int, seed: int = 0) -> bd.FactorGraph:
    """One of GLASSES. `size` is the side of a lattice, or else the number of spins."""
    random = np.random.default_rng(seed)
    if family in ("cubic", "torus"):
        edges = grid_edges(*[size] * (3 if family == "cubic" else 2), periodic=True)
    elif family == "sparse":  # two random cycles
        cycles = [random.permutation(size) for _ in range(2)]
        edges = np.concatenate([np.column_stack([cycle, np.roll(cycle, 1)]) for cycle in cycles])
    else:
        edges = np.column_stack(np.triu_indices(size, 1))
    couplings = random.normal(size=len(edges))
    if family == "hopfield":
        patterns = random.choice(SPINS, (size, 3))
        couplings = (patterns @ patterns.T)[tuple(edges.T)]
    scale, field = {
        "cubic": (0.9, 0.1),
        "torus": (1.2, 0.1),
        "sparse": (1.3, 0.1),
        "dense": (2 / np.sqrt(size), 0.1),
        "hopfield": (2 / size, 0.1),
    }[family]
    return ising(edges, scale * couplings, field, random)


GLASSES = ("cubic", "torus", "sparse", "dense", "hopfield")


def matching(size: int, seed: int = 0) -> bd.FactorGraph:
    """Each track takes a detection of its own, and likes those near it."""
    random = np.random.default_rng(seed)
    tracks = random.uniform(0, np.sqrt(size), (size, 1, 2))
    detections = tracks[:, 0] + random.normal(size=(size, 2))
    unary = np.exp(-((tracks - detections) ** 2).sum(axis=2) / 2)
    edges = np.column_stack(np.triu_indices(size, 1))
    return bd.FactorGraph.pairwise(unary, edges, 1 - np.eye(size))


def grid_with_zeros(side: int, seed: int = 0) -> bd.FactorGraph:
    """Strong random tables, of which every third forbids one pair of states."""
    random, edges = np.random.default_rng(seed), grid_edges(side, side)
    tables = np.exp(1.5 * random.normal(size=(len(edges), 2, 2)))
    tables[::3, 1, 1] = 0
    return bd.FactorGraph.pairwise(np.ones((side * side, 2)), edges, tables)


def formula(size: int, clauses: int, seed: int = 0) -> bd.FactorGraph:
    """Random clauses of three literals, as tables."""
    random = np.random.default_rng(seed)
    factors = [
        (
            random.choice(size, 3, replace=False),
            (np.arange(8) != random.integers(8)).reshape(2, 2, 2),
        )
        for _ in range(clauses)
    ]
    return bd.FactorGraph([2] * size, [(scope, 1.0 * table) for scope, table in factors])


def network(size: int, seen: int, seed: int = 0) -> tuple[bd.FactorGraph, dict[int, int]]:
    """A Bayesian network with two random parents for each node, and a draw of its last nodes."""
    random = np.random.default_rng(seed)
    factors = [
        (
            [*random.choice(v, min(v, 2), replace=False), v],
            random.dirichlet([0.5] * 2, (2,) * min(v, 2)),
        )
        for v in range(size)
    ]
    graph = bd.FactorGraph([2] * size, factors)
    return graph, dict(list(enumerate(bd.sample(graph, 1)[0].tolist()))[-seen:])


def code(size: int, free: int, seed: int = 0) -> bd.FactorGraph:
    """Noisy bits, each but the first few the sum of five earlier ones."""
    random = np.random.default_rng(seed)
    checks = [([*random.choice(v, 5, replace=False), v], bd.Parity()) for v in range(free, size)]
    fields = [([v], np.exp([0, random.normal(-0.2, 0.6)])) for v in range(size)]
    return bd.FactorGraph([2] * size, checks + fields)


def image(side: int, labels: int, seed: int = 0) -> bd.FactorGraph:
    """Noise under a shared Potts table."""
    unary = np.random.default_rng(seed).normal(size=(side, side, labels))
    return bd.FactorGraph.grid(unary, 0.8 * np.eye(labels), log=True)


def tour(cities: int, seed: int = 0) -> bd.FactorGraph:
    """A travelling salesman as a QUBO, with a bit for each city at each step."""
    places = np.random.default_rng(seed).random((cities, 2))
    distances, same = np.linalg.norm(places[:, None] - places, axis=2), np.eye(cities)
    follows = np.roll(same, 1, axis=0) + np.roll(same, -1, axis=0)
    costs = np.kron(follows, distances) + 4 * (np.kron(same, 1 - same) + np.kron(1 - same, same))
    edges = np.argwhere(np.triu(costs))
    tables = np.multiply.outer(costs[tuple(edges.T)], [[0, 0], [0, -1]])
    return bd.FactorGraph.pairwise(np.tile([0.0, 4], (cities**2, 1)), edges, tables, log=True)
