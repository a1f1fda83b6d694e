"""Generated models that are too wide for exact tables, each with its best known answer."""

import itertools
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.special import logsumexp

import blockdai as bd

from .common import Problem
from .families import SPINS, glass, matching, planar

SIDES = {"mixed": 48, "strong": 48, "attractive": 48, "mesh": 36, "potts": 32}
SIZES = {"cubic": 8, "torus": 24, "sparse": 400, "dense": 80}
SECONDS_FOR_GLASS = 40


def problem(
    family: str, graph: bd.FactorGraph, marginals: np.ndarray, log_z: float | None
) -> Problem:
    return Problem(Path(family, "generated"), graph, {}, marginals.tolist(), log_z)


def hopfield(size: int) -> Problem:
    """Its couplings have rank 3, so given three Gaussian variables the spins are independent."""
    random, scale = np.random.default_rng(0), 2 / size
    patterns, fields = random.choice(SPINS, (size, 3)), random.normal(0, 0.1, size)
    graph = bd.from_ising(scale * np.triu(patterns @ patterns.T, 1), fields)
    points = np.array(list(itertools.product(np.arange(-22, 22, 0.8), repeat=3)))
    pulls = fields + np.sqrt(scale) * points @ patterns.T
    logs = np.logaddexp(pulls, -pulls).sum(axis=1) - (points**2).sum(axis=1) / 2
    means = np.exp(logs - logsumexp(logs)) @ np.tanh(pulls)
    log_z = logsumexp(logs) + 3 * np.log(0.8 / np.sqrt(2 * np.pi)) - 1.5 * scale * size
    return problem("hopfield", graph, (1 + np.outer(means, SPINS)) / 2, log_z)


def tracks(size: int) -> Problem:
    """A sum over the subsets of detections that the first tracks take, forwards and back."""
    graph, subsets = matching(size), np.arange(1 << size)
    weights = np.array([table for _, table in graph.factors[:size]])
    counts = sum(subsets >> bit & 1 for bit in range(size))
    early, late, marginals = np.zeros(len(subsets)), np.zeros(len(subsets)), np.zeros((size, size))
    early[0] = late[-1] = 1
    for sums, order in (early, range(size)), (late, reversed(range(size))):
        for track in order:
            level = subsets[counts == track]
            for bit in range(size):
                free = level[level >> bit & 1 == 0]
                if sums is early:
                    early[free | 1 << bit] += early[free] * weights[track, bit]
                else:
                    late[free] += (onward := weights[track, bit] * late[free | 1 << bit])
                    marginals[track, bit] = early[free] @ onward / early[-1]
    return problem("matching", graph, marginals, np.log(early[-1]))


def hard_problems() -> Iterator[Problem]:
    for family, side in SIDES.items():
        truth = bd.generalize("MPS-64", graph := planar(family, side))
        yield problem(family, graph, np.asarray(truth), truth.log_z)
    for family, size in SIZES.items():
        truth = bd.generalize(
            "Tempering", graph := glass(family, size), seed=1, tol=0, time_limit=SECONDS_FOR_GLASS
        )
        print(f"The reference for {family} is good to {truth.residual:.1g}.")
        yield problem(family, graph, np.asarray(truth), truth.log_z)
    yield hopfield(100)
    yield tracks(20)
