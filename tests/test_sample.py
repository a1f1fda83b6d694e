"""Draws: their joint distribution against enumeration, and what holds them."""

import pickle
import signal
import threading

import numpy as np
import pytest
from benchmarks.families import glass, matching
from hypothesis import given
from scipy.signal import lfilter
from scipy.stats import chi2

import blockdai as bd
from blockdai._results.effective_size import effective_sample_size
from models import awkward_problems, complete_model, random_model, sprinkler
from reference import Enumeration


def fits(states, probabilities):
    """Pearson's test of the whole joint, with the rare assignments pooled."""
    entries = np.ravel_multi_index(np.transpose(states), probabilities.shape)
    seen = np.bincount(entries, minlength=probabilities.size)
    expected = len(entries) * probabilities.ravel()
    if seen[expected == 0].any():
        return False
    rare = expected < 8
    seen, expected = (
        np.append(counts[~rare], counts[rare].sum() + 8) for counts in (seen, expected)
    )
    return chi2.sf(((seen - expected) ** 2 / expected).sum(), len(seen)) > 1e-6


def whole_joint(truth):
    return np.exp(truth.logs - truth.log_z)


def beyond_exact(graph):
    """The same model, tied by tables of ones to a clique that no exact method can hold."""
    count, size = len(graph.cardinalities), int(graph.cardinalities[0])
    clique = np.column_stack(np.triu_indices(int(40 / np.log2(size)), 1)) + count
    edges = [(0, count), (1, count + 1), *clique]
    flat = np.full((size, size), 0 if graph.log else 1)
    sizes = [*graph.cardinalities, *[size] * (clique.max() + 1 - count)]
    return bd.FactorGraph(sizes, [*graph.factors, *((e, flat) for e in edges)], log=graph.log)


@given(problem=awkward_problems())
def test_exact_draws_have_the_joint_distribution(problem):
    graph, evidence = problem
    truth = Enumeration(graph, evidence)
    if not truth.is_possible:
        with pytest.raises(bd.ImpossibleEvidenceError):
            bd.sample(graph, 5, evidence=evidence)
        return
    samples = bd.sample(graph, 20000, evidence=evidence)
    assert (samples.exact, samples.converged, samples.effective_sample_size) == (True, True, 20000)
    assert fits(samples, whole_joint(truth))


def test_wrong_samplers_fail_that_test():
    graph = random_model(0, count=6, factors=9)
    joint, states = whole_joint(Enumeration(graph)), np.asarray(bd.sample(graph, 20000))
    warmer = bd.FactorGraph(graph.cardinalities, [(s, table**0.9) for s, table in graph.factors])
    assert fits(states, joint)
    assert not fits(np.random.default_rng(0).permuted(states, axis=0), joint)
    assert not fits(bd.sample(warmer, 60000), joint)


def test_exact_draws_are_independent():
    graph = sprinkler()
    joint = whole_joint(Enumeration(graph))
    pairs = np.asarray(bd.sample(graph, 40000)).reshape(20000, 6)
    assert fits(pairs, np.multiply.outer(joint, joint))


def test_draws_from_checkpoints_are_the_same():
    graph = bd.ising_grid(14, 30)
    tight = bd.sample(graph, 50, max_memory=6e6)
    assert tight.exact
    np.testing.assert_array_equal(tight, bd.sample(graph, 50))


@pytest.mark.parametrize(
    "graph",
    [complete_model(6, spread=1), complete_model(4, states=4, spread=1), matching(5)],
    ids=["spins", "many states", "zeros"],
)
def test_draws_from_chains_have_the_joint_distribution(graph):
    samples = bd.sample(beyond_exact(graph), 1200)
    assert (samples.exact, samples.converged) == (False, True)
    assert 500 < samples.effective_sample_size <= 1200
    assert fits(samples[:, : len(graph.cardinalities)], whole_joint(Enumeration(graph)))


@pytest.mark.parametrize("graph", [bd.ising_grid(6), glass("dense", 60)], ids=["exact", "chains"])
def test_a_seed_fixes_the_draws(graph):
    def run(seed, threads):
        return np.asarray(bd.sample(graph, 41, evidence={3: 1}, seed=seed, threads=threads))

    assert run(1, 1).shape == (41, len(graph.cardinalities))
    assert (run(1, 1)[:, 3] == 1).all()
    assert run(1, 1).tolist() == run(1, 3).tolist() != run(2, 1).tolist()


def test_chains_that_have_not_mixed_are_reported():
    with pytest.warns(bd.ConvergenceWarning, match="not mixed"):
        samples = bd.sample(bd.ising_grid(45, sigma=100), 40, work_limit=3)
    assert not samples.converged
    assert samples.effective_sample_size <= 4
    assert repr(samples).endswith("not converged>")


def test_the_effective_size_of_known_chains():
    """An autoregression's sign has correlations of 2 asin(r ** lag) / pi."""
    noise = np.random.default_rng(0).normal(size=(20000, 4))
    signs = lfilter([1], [1, -0.9], noise, axis=0).reshape(-1, 1) > 0
    time = 1 + 4 / np.pi * np.arcsin(0.9 ** np.arange(1, 200)).sum()
    states = np.column_stack([signs, noise.ravel() > 0, np.ones(80000, int)])
    assert effective_sample_size(states, 4) == pytest.approx(80000 / time, rel=0.15)
    assert effective_sample_size(np.tile([[0], [0], [1], [1]], (100, 1)), 4) < 4


def test_names_copies_and_pickles():
    samples = bd.sample(sprinkler(), 30, evidence={"grass": "wet"})
    frame = samples.to_dataframe()
    assert list(frame) == ["rain", "sprinkler", "grass"]
    assert set(frame["grass"]) == {"wet"}
    assert (frame["rain"] == "no").tolist() == (samples[:, 0] == 1).tolist()
    assert repr(samples) == "<Samples: 30 draws of 3 variables, exact>"
    np.array(samples)[:] = 0
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(samples))[:, 2], 2)


def test_nothing_to_draw():
    assert np.asarray(bd.sample(bd.FactorGraph([]), 3)).shape == (3, 0)
    for graph in (sprinkler(), glass("dense", 60)):
        assert bd.sample(graph, 0).to_dataframe().shape == (0, len(graph.cardinalities))


@pytest.mark.parametrize("n", [-1, 2.5, True, None, 2**40])
def test_a_bad_number_of_draws(n):
    with pytest.raises(bd.OptionError, match=r"^n "):
        bd.sample(sprinkler(), n)


def test_too_many_draws_for_the_memory():
    with pytest.raises(bd.TooLargeError, match="fewer at a time"):
        bd.sample(bd.ising_grid(10), 10**6, max_memory=1e7)


def test_progress_and_ctrl_c(capsys):
    threading.Timer(0.5, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        bd.sample(bd.ising_grid(45, sigma=100), 100, time_limit=100, progress=True)
    assert "100 draws" in capsys.readouterr().err
