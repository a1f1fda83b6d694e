"""Exact answers by search, on models far too wide for tables."""

import itertools
import math

import numpy as np
import pytest

import blockdai as bd

NOT_BOTH = np.array([[1.0, 1], [1, 0]])


def at_most_one(weights):
    """A complete graph, in which each state with at most one 1 has that one's weight."""
    pairs = itertools.combinations(range(len(weights)), 2)
    factors = [(v, [1, weight]) for v, weight in enumerate(weights)]
    return bd.FactorGraph([2] * len(weights), factors + [(pair, NOT_BOTH) for pair in pairs])


def test_every_call_is_exact_on_a_clique_of_constraints():
    weights = np.linspace(0.5, 4, 60)
    graph, z = at_most_one(weights), 1 + weights.sum()
    for result in bd.generalize("Exact", graph), bd.infer(graph, time_limit=None):
        assert result.exact
        assert result.log_z == pytest.approx(math.log(z))
        np.testing.assert_allclose(np.asarray(result)[:, 1], weights / z)
    joint = bd.query(graph, [0, 59], time_limit=None)
    assert joint.exact
    np.testing.assert_allclose(joint, np.array([[z - 4.5, 4], [0.5, 0]]) / z)
    best = bd.most_probable(graph, time_limit=None)
    assert best.exact
    assert np.flatnonzero(best.assignment).tolist() == [59]
    samples = bd.sample(graph, 4000)
    assert samples.exact
    assert np.asarray(samples).sum(axis=1).max() == 1
    np.testing.assert_allclose(np.asarray(samples).mean(axis=0), weights / z, atol=0.012)


def test_a_count_beyond_any_double():
    """Each of 50 exclusive switches, when on, forces 40 bits of its own."""
    factors = [(pair, NOT_BOTH) for pair in itertools.combinations(range(50), 2)]
    factors += [((bit % 50, 50 + bit), NOT_BOTH) for bit in range(2000)]
    result = bd.generalize("Exact", bd.FactorGraph([2] * 2050, factors))
    assert result.exact
    assert result.log_z == pytest.approx(math.log(2**2000 + 50 * 2**1960), abs=1e-9)


def test_variables_of_many_states():
    """The permutations that move no item by more than one place."""
    allowed = abs(np.subtract.outer(range(24), range(24))) <= 1
    pairs = list(itertools.combinations(range(24), 2))
    result = bd.generalize("Exact", bd.FactorGraph.pairwise(allowed, pairs, 1 - np.eye(24)))
    assert result.exact
    assert math.exp(result.log_z) == pytest.approx(75025)  # a Fibonacci number


def test_parity_checks_beside_another_factor():
    random = np.random.default_rng(0)
    # Triangular checks of full rank leave the first two bits free.
    checks = [[v, *np.flatnonzero(random.random(v) < 0.5)] for v in range(2, 120)]
    mixed = [sorted(set(a) ^ set(b)) for a, b in itertools.pairwise(checks)] + checks[:1]
    factors = [(check, bd.Parity()) for check in mixed] + [((0, 1), [[1, 2], [3, 4]])]
    result = bd.infer(bd.FactorGraph([2] * 120, factors), time_limit=None)
    assert result.exact
    assert result.log_z == pytest.approx(math.log(10))
    np.testing.assert_allclose([result[0][1], result[1][1]], [0.7, 0.6])


def test_a_search_that_cannot_finish_stops():
    random = np.random.default_rng(0)
    factors = []
    for _ in range(700):
        table = np.ones(8)
        table[random.integers(8)] = 0
        factors.append((random.choice(300, 3, replace=False), table.reshape(2, 2, 2)))
    graph = bd.FactorGraph([2] * 300, factors)
    with pytest.raises((bd.TimeLimitError, bd.TooLargeError)):
        bd.generalize("Exact", graph, time_limit=0.2)
