"""Beam, against enumeration and elimination."""

import numpy as np
import pytest

import blockdai as bd
from models import random_model
from reference import Enumeration, assert_matches, largest_gap

pytestmark = pytest.mark.filterwarnings("ignore::blockdai.ConvergenceWarning")


def code(bits, checks, flipped, seed=0):
    """A random code, each of whose bits is in three checks, and a noisy word of zeros."""
    random = np.random.default_rng(seed)
    members = np.array([random.choice(checks, 3, replace=False) for _ in range(bits)])
    scopes = [np.flatnonzero((members == c).any(axis=1)) for c in range(checks)]
    heard = random.random(bits) < flipped
    channel = [(v, [flipped, 1 - flipped][:: 1 if bit else -1]) for v, bit in enumerate(heard)]
    return bd.FactorGraph([2] * bits, channel + [(s, bd.Parity()) for s in scopes if len(s)])


@pytest.mark.parametrize("seed", range(25))
def test_it_is_exact_if_it_drops_nothing(seed):
    graph = random_model(seed, factors=14, spread=1, zeros=seed % 3 * 0.15)
    truth = Enumeration(graph)
    result = bd.generalize("Beam-10000", graph, joints=seed % 2 == 0)
    assert result.exact
    assert_matches(result, truth)
    for scope, _ in graph.factors if seed % 2 == 0 else []:
        np.testing.assert_allclose(result.joint(scope), truth.joint(scope), atol=1e-9)
    maxima = bd.generalize("Beam-10000[inference=MAXPROD]", graph)
    assert largest_gap(maxima, truth.marginals(np.max)) < 1e-9


def test_it_reads_rules():
    random = np.random.default_rng(0)
    factors = [(v, random.uniform(0.2, 1, 2)) for v in range(14)]
    factors += [(range(1, 12), bd.Parity()), (range(9), bd.Count(random.uniform(0, 1, 10)))]
    factors += [(range(5, 14), bd.NoisyOr(random.uniform(0, 1, 8), 0.1))]
    graph = bd.FactorGraph([2] * 14, factors)
    for evidence in {}, {13: 1, 2: 1}:
        result = bd.generalize("Beam-5000", graph, evidence=evidence)
        exact = bd.generalize("Exact", graph, evidence=evidence)
        assert result.exact
        assert largest_gap(result, exact) < 1e-9
        assert result.log_z == pytest.approx(exact.log_z)


def test_a_narrow_beam_is_unbiased_and_not_exact():
    graph = random_model(1, count=10, factors=24, spread=1)
    runs = [bd.generalize("Beam-4[maxiter=0]", graph, seed=seed) for seed in range(1500)]
    assert not any(run.exact for run in runs)
    ratios = np.exp(np.array([run.log_z for run in runs]) - Enumeration(graph).log_z)
    assert ratios.std() > 0.05
    assert abs(ratios.mean() - 1) < 4 * ratios.std() / np.sqrt(len(runs))


def test_it_decodes_what_is_too_wide_for_its_width():
    graph = code(60, 42, 0.12)
    result, exact = bd.generalize("Beam-500", graph), bd.infer(graph, time_limit=None)
    assert exact.exact
    assert not result.exact
    assert largest_gap(result, exact) < 0.02
    assert result.log_z == pytest.approx(exact.log_z, abs=0.02)


def test_a_batch_gives_what_single_runs_do():
    graph, cases = code(60, 42, 0.12), [{0: 0, 1: 1}, {0: 1, 1: 1}, {0: 0, 1: 0}]
    for case, result in zip(cases, bd.batch(graph, cases, "Beam-300", threads=1), strict=True):
        assert largest_gap(result, bd.generalize("Beam-300", graph, evidence=case)) == 0


def test_its_limits():
    with pytest.raises(bd.TooLargeError, match="lower K"):
        bd.generalize("Beam-1000000", bd.ising_grid(30), max_memory=2e7)
    with pytest.raises(bd.TimeLimitError):
        bd.generalize("Beam-20000", bd.ising_grid(100), time_limit=0.05)
    odd_ring = [((v, (v + 1) % 5), 1 - np.eye(2)) for v in range(5)]
    with pytest.raises(bd.ImpossibleEvidenceError):
        bd.generalize("Beam", bd.FactorGraph([2] * 5, odd_ring))
