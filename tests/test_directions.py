"""Bayesian networks that are far too wide for tables, and whose arrows give the answer."""

import numpy as np
import pytest

import blockdai as bd

pytestmark = pytest.mark.filterwarnings("ignore::blockdai.ConvergenceWarning")
COUNT = 260


@pytest.fixture(scope="module")
def network():
    """Its factors in a shuffled order, and many draws by NumPy."""
    random, factors = np.random.default_rng(0), []
    draws = np.zeros((COUNT, 100_000), int)
    for v in range(COUNT):
        parents = random.choice(v, min(v, 3), replace=False).tolist()
        table = random.dirichlet([0.7, 0.7], [2] * len(parents))
        draws[v] = random.random(draws.shape[1]) < table[..., 1][tuple(draws[parents])]
        factors.append(([*parents, v], table))
    return [factors[f] for f in random.permutation(COUNT)], draws.T


def test_without_evidence_draws_are_exact_and_log_z_is_zero(network):
    factors, draws = network
    graph = bd.FactorGraph([2] * COUNT, factors)
    samples = bd.sample(graph, 20_000)
    assert samples.exact
    ours = np.asarray(samples)
    np.testing.assert_allclose(ours.mean(axis=0), draws.mean(axis=0), atol=0.02)
    scope = factors[0][0]
    assert ours[:, scope].prod(axis=1).mean() == pytest.approx(
        draws[:, scope].prod(axis=1).mean(), abs=0.02
    )
    result = bd.infer(graph, work_limit=0.3)
    assert (result.log_z, result.log_z_error, result.log_z_bounds) == (0, 0, (0, 0))


def test_likely_evidence_gives_exact_draws(network):
    factors, draws = network
    graph, seen = bd.FactorGraph([2] * COUNT, factors), list(range(COUNT - 40, COUNT))
    likelihood = np.array([1, 0.9])
    weights = likelihood[draws[:, seen]].prod(axis=1)
    truth, evidence = weights @ draws / weights.sum(), dict.fromkeys(seen, likelihood)
    samples = bd.sample(graph, 10_000, evidence=evidence)
    assert samples.exact
    np.testing.assert_allclose(np.asarray(samples).mean(axis=0), truth, atol=0.025)
    result = bd.infer(graph, evidence=evidence, tol=3e-3, time_limit=None)
    assert result.estimated_error < 3e-3
    assert abs(np.asarray(result)[:, 1] - truth).mean() < 0.01
    assert result.log_z == pytest.approx(np.log(weights.mean()), abs=0.01 + 3 * result.log_z_error)
    assert result.log_z_bounds[0] <= result.log_z <= result.log_z_bounds[1] <= 0


def test_unlikely_evidence_needs_the_proposal(network):
    """Each of 30 coins is seen to have landed on its rare side, and leaves the rest as it was."""
    factors, draws = network
    factors, evidence = list(factors), {}
    for i in range(30):
        coin, seen = COUNT + 2 * i, COUNT + 2 * i + 1
        factors += [
            ([COUNT - 1 - i, coin], [[0.99, 0.01]] * 2),
            ([coin, seen], [[1 - 1e-4, 1e-4], [0.1, 0.9]]),
        ]
        evidence[seen] = 1
    graph = bd.FactorGraph([2] * (COUNT + 60), factors)
    samples = bd.sample(graph, 2000, evidence=evidence, work_limit=20)
    assert samples.converged
    means = np.asarray(samples).mean(axis=0)
    np.testing.assert_allclose(means[:COUNT], draws.mean(axis=0), atol=0.06)
    np.testing.assert_allclose(means[COUNT::2], 0.009 / (0.009 + 0.99e-4), atol=0.02)


def test_rules_are_drawn_forward():
    factors = [(v, [0.9, 0.1]) for v in range(40)]
    factors += [(range(41), bd.NoisyOr([0.3] * 40, 0.05)), ([41, *range(5)], bd.Parity())]
    draws = np.asarray(bd.sample(bd.FactorGraph([2] * 42, factors), 20_000))
    assert draws[:, 40].mean() == pytest.approx(1 - 0.95 * 0.97**40, abs=0.015)
    assert (draws[:, 41] == draws[:, :5].sum(axis=1) % 2).all()


@pytest.mark.parametrize("as_clauses", [False, True])
def test_a_wide_network_with_narrow_cones_is_exact(as_clauses):
    """An OR gate on every two of 45 coins joins all coins, but each gate needs only its own two."""
    heads = np.linspace(0.1, 0.9, 45)
    pairs = np.transpose(np.triu_indices(45, 1))
    factors = [(v, [2 - 2 * p, 2 * p]) for v, p in enumerate(heads)]
    either = np.eye(2)[[[0, 1], [1, 1]]]
    needs_one, implies = np.ones((2, 2, 2)), np.array([[1.0, 1], [0, 1]])
    needs_one[0, 0, 1] = 0
    for gate, (u, v) in enumerate(pairs.tolist(), 45):
        clauses = [((u, v, gate), needs_one), ((u, gate), implies), ((v, gate), implies)]
        factors += clauses if as_clauses else [((u, v, gate), 0.9 * either + 0.05)]
    graph = bd.FactorGraph([2] * (45 + len(pairs)), factors)
    on = 1 - (1 - heads)[pairs].prod(axis=1)
    truth = np.concatenate([heads, on if as_clauses else 0.9 * on + 0.05])
    for result in bd.generalize("Exact", graph), bd.infer(graph, time_limit=None):
        assert result.exact
        assert result.log_z == pytest.approx(45 * np.log(2))
        np.testing.assert_allclose(np.asarray(result)[:, 1], truth)
