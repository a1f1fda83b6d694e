"""The tempering engine, against enumeration and exact inference."""

import itertools

import numpy as np
import pytest
from benchmarks.families import GLASSES, glass, matching

import blockdai as bd
from blockdai._results.accuracy import mean_error
from models import complete_model, grid_edges, pairwise_model, random_model
from reference import Enumeration, largest_gap

quiet = pytest.mark.filterwarnings("ignore::blockdai.ConvergenceWarning")


def assert_near_exact(graph, m, tol, **arguments):
    exact = bd.generalize("Exact", graph, evidence=arguments.get("evidence"))
    result = bd.generalize("Tempering", graph, m, **arguments)
    assert (result.converged, result.exact) == (True, False)
    assert mean_error(result, exact) / 2 < min(tol, 4 * result.residual)
    assert result.log_z == pytest.approx(exact.log_z, abs=0.1)
    return result


@pytest.mark.parametrize("family", GLASSES)
def test_each_family_of_spin_glass(family):
    size = {"cubic": 3, "torus": 7, "sparse": 50}.get(family, 20)
    result = assert_near_exact(glass(family, size), 1, 0.005, max_iter=20000)
    assert "round trips" in result.notes[0]


@pytest.mark.parametrize("m", [1, 2, 5])
@pytest.mark.parametrize("seed", range(3))
def test_wide_factors_zeros_and_evidence(m, seed):
    graph = random_model(seed, 10, 24, most_states=4, most_arity=4, spread=1, zeros=0.05)
    evidence = {0: 0, 1: np.arange(1.0, graph.cardinalities[1] + 1)}
    assert_near_exact(graph, m, 0.01, evidence=evidence, max_iter=4000)


def test_trees_as_blocks():
    graph = pairwise_model(grid_edges(6, 6), states=3, spread=1)
    assert assert_near_exact(graph, 30, 0.01, max_iter=1500).method == "B30-Tempering"


def test_pairs_move_under_hard_constraints():
    assert_near_exact(matching(7), 2, 0.02, max_iter=3000)


def test_both_modes_of_a_cold_ferromagnet():
    couplings = [((u, v), 3 * np.eye(3)) for u, v in itertools.combinations(range(9), 2)]
    graph = bd.FactorGraph([3] * 9, [((0,), np.log([1, 2, 3])), *couplings], log=True)
    assert_near_exact(graph, 1, 0.03, max_iter=20000)


@pytest.mark.parametrize("states", [2, 3])
def test_joints(states):
    graph = complete_model(6, states=states)
    truth, result = Enumeration(graph), bd.generalize("Tempering", graph, joints=True)
    for scope, _ in graph.factors:
        np.testing.assert_allclose(result.joint(scope), truth.joint(scope), atol=0.03)


@quiet
@pytest.mark.parametrize("graph", [glass("torus", 12), matching(9)], ids=["spins", "blocks"])
def test_a_seed_and_the_sweeps_fix_the_answer(graph):
    def run(seed, threads):
        result = bd.generalize("Tempering", graph, 2, max_iter=500, seed=seed, threads=threads)
        return np.asarray(result).tobytes(), result.log_z, result.iterations

    assert run(1, 1) == run(1, 2) == run(1, 3) != run(2, 1)
    assert run(1, 1)[2] == 500


def test_chains_that_have_not_mixed_are_reported():
    with pytest.warns(bd.ConvergenceWarning, match="not mixed"):
        result = bd.generalize("Tempering", bd.ising_grid(20, sigma=25), max_iter=100)
    assert not result.converged
    assert result.residual > 0.02


def test_it_stops_at_its_tolerance():
    graph = bd.ising_grid(4, sigma=0.1)
    result = bd.generalize("Tempering", graph, tol=3e-3, max_iter=10**9)
    assert result.residual < 3e-3
    assert largest_gap(result, Enumeration(graph).marginals()) < 0.02


def pigeons(count, holes):
    edges = list(itertools.combinations(range(count), 2))
    return bd.FactorGraph.pairwise(np.ones((count, holes)), edges, 1 - np.eye(holes))


def test_a_model_without_a_valid_state():
    with pytest.raises(bd.ImpossibleEvidenceError):
        bd.generalize("Tempering", pigeons(5, 4))
    with pytest.raises(bd.NumericalError, match="found no assignment"):  # too hard to prove
        bd.generalize("Tempering", pigeons(16, 15), max_iter=20)


def test_it_finds_one_valid_state_among_many():
    """Parity checks that only the planted word passes."""
    random = np.random.default_rng(0)
    word, odd = random.integers(2, size=40), np.indices((2,) * 4).sum(axis=0) % 2
    scopes = [random.choice(40, 4, replace=False) for _ in range(90)]
    factors = [(scope, odd == word[scope].sum() % 2) for scope in scopes]
    with pytest.warns(bd.ConvergenceWarning):
        result = bd.generalize(
            "Tempering", bd.FactorGraph([2] * 40, factors), evidence={0: word[0]}, max_iter=20
        )
    np.testing.assert_allclose(np.asarray(result)[:, 1], word, atol=1e-9)


def test_too_little_memory():
    with pytest.raises(bd.TooLargeError, match="max_memory"):
        bd.generalize("Tempering", bd.ising_grid(100), max_memory=1e6)


@pytest.mark.parametrize("most_states", [3, 8, 19])
def test_the_kernel_for_many_states_against_elimination(most_states):
    random = np.random.default_rng(0)
    sizes = np.r_[most_states, random.integers(2, most_states + 1, 8)]
    scopes = [(v,) for v in range(9)] + [(v, (v + step) % 9) for v in range(9) for step in (1, 2)]
    tables = [random.normal(0, 0.8, sizes[list(scope)]) for scope in scopes]
    graph = bd.FactorGraph(sizes, zip(scopes, tables, strict=True), log=True)
    result, exact = bd.generalize("Tempering", graph, max_iter=8000), bd.generalize("Exact", graph)
    assert max(abs(p - q).max() for p, q in zip(result, exact, strict=True)) < 0.025
    assert result.log_z == pytest.approx(exact.log_z, abs=0.1)
