"""Hard models whose marginals and log Z owe nothing to our approximations.

Their truth is a sum over counts, a closed form, or exact inference with far more memory than
`infer` is then given. Each family is a function of a random generator.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.special import gammaln, logsumexp

import blockdai as bd

from . import families
from .families import SPINS, grid_edges

Floats = NDArray[np.float64]
COUPLING = np.outer(SPINS, SPINS)


class Known(NamedTuple):
    graph: bd.FactorGraph
    marginals: Floats  # of the variables that are not observed, in order
    log_z: float
    evidence: dict[int, int] | None = None
    max_memory: float = 2e9


def log_choose(n: int) -> Floats:
    k = np.arange(n + 1)
    return gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)


def of_groups(sizes: list[int], fields: Floats, pairs: Floats, random: Generator) -> Known:
    """Bits in groups. A 1 gains its group's field, and two gain the entry of their groups."""
    counts = np.meshgrid(*(np.arange(n + 1) for n in sizes), indexing="ij")
    logs = sum(log_choose(n)[k] + h * k for n, k, h in zip(sizes, counts, fields, strict=True))
    for a, b in itertools.combinations_with_replacement(range(len(sizes)), 2):
        logs += pairs[a, b] * counts[a] * ((counts[a] - 1) / 2 if a == b else counts[b])
    log_z = logsumexp(logs)
    ones = np.array([(np.exp(logs - log_z) * k).sum() for k in counts]) / sizes
    groups = random.permutation(np.repeat(np.arange(len(sizes)), sizes))
    edges = np.argwhere(np.triu(pairs[np.ix_(groups, groups)], 1))
    tables = np.multiply.outer(pairs[tuple(groups[edges].T)], [[0, 0], [0, 1]])
    graph = bd.FactorGraph.pairwise(np.outer(fields[groups], [0, 1]), edges, tables, log=True)
    return Known(graph, np.column_stack([1 - ones, ones])[groups], log_z)


def of_spin_groups(sizes: list[int], fields: Floats, pairs: Floats, random: Generator) -> Known:
    """The same in terms of spins, up to a constant."""
    return of_groups(sizes, 2 * (fields - pairs @ sizes + pairs.diagonal()), 4 * pairs, random)


def hard_core(random: Generator) -> Known:
    a, b = random.integers(50, 90), random.integers(30, 50)
    weight = math.expm1(math.log(2) * a / b) * random.uniform(0.9, 1.1)  # near a tie
    pairs = -random.uniform(2, 4) * (1 - np.eye(2))
    return of_groups([a, b], np.log([1, weight]), pairs, random)


def rival_cliques(random: Generator) -> Known:
    sizes = random.integers(22, 34, 3)
    pairs = np.diag(random.uniform(2, 3, 3) / sizes) - (1 - np.eye(3)) * random.uniform(0.01, 0.03)
    return of_spin_groups(sizes.tolist(), random.normal(0, 0.02, 3), pairs, random)


def ferromagnet(random: Generator) -> Known:
    size = random.integers(60, 140)
    pairs = np.array([[random.uniform(0.8, 3) / size]])
    return of_spin_groups([size], random.normal(0, 1 / size, 1), pairs, random)


def two_magnets(random: Generator) -> Known:
    """One large and weak, one small and strong, and at odds."""
    sizes = [random.integers(60, 90), random.integers(25, 40)]
    pairs = np.diag([1.4, 5] / np.array(sizes)) - (1 - np.eye(2)) * random.uniform(0.002, 0.02)
    return of_spin_groups(sizes, random.normal(0, 0.02, 2), pairs, random)


def complete_potts(size: int, beta: float, fields: Floats) -> Known:
    labels = len(fields)
    some = np.indices([size + 1] * (labels - 1)).reshape(labels - 1, -1).T
    counts = np.column_stack([some, size - some.sum(axis=1)])[some.sum(axis=1) <= size]
    logs = gammaln(size + 1) - gammaln(counts + 1).sum(axis=1) + counts @ fields
    logs += beta / size * (counts * (counts - 1) / 2).sum(axis=1)
    edges = np.column_stack(np.triu_indices(size, 1))
    table = beta / size * np.eye(labels)
    graph = bd.FactorGraph.pairwise(np.tile(fields, (size, 1)), edges, table, log=True)
    shares = np.exp(logs - logsumexp(logs)) @ counts / size
    return Known(graph, np.tile(shares, (size, 1)), logsumexp(logs))


def cold_potts(random: Generator) -> Known:
    fields = random.normal(0, 0.02, random.integers(3, 5))
    return complete_potts(random.integers(40, 70), random.uniform(4.5, 8), fields)


def first_order(random: Generator) -> Known:
    """A Potts model where its ordered modes and its disordered one have about the same mass."""
    labels = random.integers(3, 5)
    beta = 2 * (labels - 1) * math.log(labels - 1) / (labels - 2) * random.uniform(1, 1.03)
    return complete_potts(random.integers(60, 100), beta, random.normal(0, 0.005, labels))


def rare_cause(random: Generator) -> Known:
    """A root with a tiny prior, whose effects make each pair's observed child a little likelier."""
    size, on = random.integers(26, 36), np.array([0.02, random.uniform(0.5, 0.7)])
    k, fires = np.arange(size + 1), np.array([[0.3, 0.3], [0.3, random.uniform(0.315, 0.325)]])
    logs = log_choose(size) + k * (k - 1) / 2 * math.log(fires[1, 1] / 0.3)
    logs = logs + np.outer(np.log(on), k) + np.outer(np.log1p(-on), size - k)
    prior = min(0.5, math.exp(-np.diff(logsumexp(logs, axis=1)).item() + random.normal()))
    pairs = list(itertools.combinations(range(1, size + 1), 2))
    logs += np.log([[1 - prior], [prior]]) + len(pairs) * math.log(0.3)
    factors = [([0], [1 - prior, prior])]
    factors += [([0, v + 1], np.column_stack([1 - on, on])) for v in range(size)]
    children = range(size + 1, size + 1 + len(pairs))
    table = np.stack([1 - fires, fires], -1)
    factors += [([*pair, child], table) for pair, child in zip(pairs, children, strict=True)]
    joint = np.exp(logs - logsumexp(logs))
    mean = joint.sum(axis=0) @ k / size
    marginals = np.array([joint.sum(axis=1), *[[1 - mean, mean]] * size])
    graph = bd.FactorGraph([2] * children.stop, factors)
    return Known(graph, marginals, logsumexp(logs), dict.fromkeys(children, 1))


def hopfield(random: Generator) -> Known:
    """Its couplings have rank 2, so given two Gaussian variables the spins are independent."""
    size = random.integers(60, 120)
    scale, fields = random.uniform(1.3, 3) / size, random.normal(0, 0.1, size)
    patterns = random.choice(SPINS, (size, 2))
    points = np.array(list(itertools.product(np.arange(-28, 28, 0.5), repeat=2)))
    pulls = fields + np.sqrt(scale) * points @ patterns.T
    logs = np.logaddexp(pulls, -pulls).sum(axis=1) - (points**2).sum(axis=1) / 2
    means = np.exp(logs - logsumexp(logs)) @ np.tanh(pulls)
    log_z = logsumexp(logs) + np.log(0.25 / (2 * np.pi)) - scale * size
    graph = bd.from_ising(scale * np.triu(patterns @ patterns.T, 1), fields)
    return Known(graph, (1 + np.outer(means, SPINS)) / 2, log_z)


def torus(side: int, coupling: float) -> Known:
    """An Ising torus without a field (Kaufman, 1949)."""
    angles = np.pi * np.arange(2 * side) / side
    gamma = np.arccosh(np.cosh(2 * coupling) / np.tanh(2 * coupling) - np.cos(angles))
    gamma[0] = 2 * coupling + np.log(np.tanh(coupling))
    logs, signs = [], []
    for half, sign in itertools.product((side * gamma[::2] / 2, side * gamma[1::2] / 2), (1, -1)):
        logs.append((abs(half) + np.log1p(sign * np.exp(-2 * abs(half)))).sum())
        signs.append(1 if sign > 0 else np.sign(half).prod())
    # SciPy's logsumexp gives NaN where its largest terms cancel, as they do above the transition.
    log_sum = max(logs) + np.log(np.dot(signs, np.exp(np.subtract(logs, max(logs)))) / 2)
    log_z = log_sum + side**2 / 2 * np.log(2 * np.sinh(2 * coupling))
    unary = np.zeros((side, side, 2))
    graph = bd.FactorGraph.grid(unary, coupling * COUPLING, periodic=True, log=True)
    return Known(graph, np.full((side * side, 2), 0.5), log_z)


def symmetric_torus(random: Generator) -> Known:
    return torus(random.integers(16, 33), random.uniform(0.3, 0.6))


def solved(
    graph: bd.FactorGraph, evidence: dict[int, int] | None = None, max_memory: float = 3e6
) -> Known:
    truth = bd.generalize("Exact", graph, evidence=evidence, threads=1)
    rows = [row for v, row in enumerate(truth) if v not in (evidence or {})]
    return Known(graph, np.array(rows), truth.log_z, evidence, max_memory)


def seed_of(random: Generator) -> int:
    return int(random.integers(1 << 30))


def hard_corner(random: Generator) -> Known:
    """A long, easy strip, tied by an edge of 1e-9 to a spin glass. Z is their product."""
    length, size = random.integers(200, 600), 22
    easy, hard = grid_edges(length, 10), np.column_stack(np.triu_indices(size, 1))
    unary = [random.normal(size=(10 * length, 2)), random.normal(0, 0.3, (size, 2))]
    couplings = [np.full(len(easy), random.uniform(0.05, 0.2)), random.normal(size=len(hard))]

    def model(unary: Floats, edges: NDArray[np.int_], couplings: Floats) -> bd.FactorGraph:
        return bd.FactorGraph.pairwise(unary, edges, couplings[:, None, None] * COUPLING, log=True)

    first, second = map(solved, map(model, unary, [easy, hard], couplings))
    edges = np.vstack([easy, hard + 10 * length, [[0, 10 * length]]])
    graph = model(np.vstack(unary), edges, np.hstack([*couplings, [1e-9]]))
    marginals = np.vstack([first.marginals, second.marginals])
    return Known(graph, marginals, first.log_z + second.log_z, None, 2e7)


def sparse_glass(random: Generator) -> Known:
    return solved(families.glass("sparse", 104, seed_of(random)), max_memory=6e5)


def dense_glass(random: Generator) -> Known:
    return solved(families.glass("dense", 26, seed_of(random)), max_memory=4e5)


def attractive_torus(random: Generator) -> Known:
    edges = grid_edges(10, 12, periodic=True)
    graph = families.ising(edges, random.uniform(0.2, 1.2, len(edges)), 0.05, random)
    return solved(graph, max_memory=6e5)


def potts_glass(random: Generator) -> Known:
    edges = grid_edges(5, 14, periodic=True)
    tables = random.normal(0, random.uniform(0.5, 1.5), (len(edges), 4, 4))
    graph = bd.FactorGraph.pairwise(np.zeros((70, 4)), edges, tables, log=True)
    return solved(graph, max_memory=4e5)


def rare_evidence(random: Generator) -> Known:
    """A Bayesian network, with evidence that was not drawn from it."""
    graph, evidence = families.network(140, 45, seed_of(random))
    return solved(graph, {v: int(random.integers(2)) for v in evidence}, 6e5)


def constrained_grid(random: Generator) -> Known:
    return solved(families.grid_with_zeros(19, seed_of(random)), max_memory=1.5e6)


Family = Callable[[Generator], Known]
# The constants of infer's judge were set on the first half. The search for modes and the rule for
# belief have also been tried on other models of the second.
TUNED: list[Family] = [
    hard_core,
    ferromagnet,
    cold_potts,
    hopfield,
    symmetric_torus,
    sparse_glass,
    potts_glass,
    constrained_grid,
]
HELD_OUT: list[Family] = [
    rival_cliques,
    two_magnets,
    first_order,
    rare_cause,
    hard_corner,
    dense_glass,
    attractive_torus,
    rare_evidence,
]
