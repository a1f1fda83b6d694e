"""The automatic solver."""

import os
import signal
import threading

import numpy as np
import pytest
from scipy.special import gammaln, logsumexp

import blockdai as bd
from blockdai._results.accuracy import mean_error
from models import complete_model, grid_edges, pairwise_model, random_model
from reference import Enumeration, assert_distributions, assert_matches, largest_gap

pytestmark = pytest.mark.filterwarnings("ignore::blockdai.ConvergenceWarning")


def side_by_side(*graphs):
    starts = np.cumsum([0, *(len(graph.cardinalities) for graph in graphs)])
    factors = [
        (np.add(scope, start), table)
        for graph, start in zip(graphs, starts, strict=False)
        for scope, table in graph.factors
    ]
    return bd.FactorGraph(np.concatenate([graph.cardinalities for graph in graphs]), factors)


def test_it_is_exact_where_that_fits():
    graph = side_by_side(bd.ising_grid(16), bd.ising_grid(3), bd.ising_regular(130))
    result, truth = bd.infer(graph, work_limit=200), bd.generalize("Exact", graph)
    assert (result.exact, result.method, result.last_change) == (True, "Exact", None)
    assert largest_gap(result, truth) < 1e-9
    assert result.log_z == pytest.approx(truth.log_z)


def test_it_conditions_to_stay_within_memory():
    graph = complete_model(20)
    result, truth = bd.infer(graph, max_memory=5e5, work_limit=200, joints=True), Enumeration(graph)
    assert result.exact
    assert_matches(result, truth)
    np.testing.assert_allclose(result.joint([7, 2]), truth.joint([7, 2]))
    assert_matches(bd.generalize("Exact", graph, max_memory=5e5), truth)


def test_it_beats_bp_where_exact_does_not_fit():
    graph = bd.ising_grid(18, 30, sigma=0.5)
    result, truth = bd.infer(graph, max_memory=3e6, work_limit=4), bd.generalize("Exact", graph)
    assert not result.exact
    assert 0 < result.last_change < 0.05
    assert mean_error(result, truth) < mean_error(bd.generalize("BP", graph), truth) / 3


def test_it_finds_the_mode_that_bp_misses():
    """In a dense ferromagnet the spins agree, and the summed field decides which way."""
    graph = bd.from_ising(np.triu(np.full((60, 60), 0.2), 1), np.full(60, 0.005))
    assert bd.generalize("BP", graph)[0][1] > 0.99
    result = bd.infer(graph, work_limit=5, max_memory=1e7)
    np.testing.assert_allclose(np.asarray(result)[:, 1], 1 / (1 + np.exp(-0.6)), atol=0.01)


def test_a_wide_grid_is_solved_and_checked_from_two_roots():
    graph = pairwise_model(grid_edges(19, 24), spread=1.5)
    result, truth = bd.infer(graph, max_memory=2e7, work_limit=3), bd.generalize("Exact", graph)
    lower, upper = result.log_z_bounds
    assert lower <= truth.log_z <= upper < np.inf
    assert mean_error(result, truth) / 2 <= 3 * result.estimated_error + 1e-9


def test_an_answer_that_nothing_confirms_says_so():
    grid, rules_out_windows = bd.ising_grid(60), ((0, 1), [[0, 0], [0, -np.inf]])
    graph = bd.FactorGraph(grid.cardinalities, [*grid.factors, rules_out_windows], log=True)
    result = bd.infer(graph, max_memory=2e6, work_limit=2)
    assert result.estimated_error == 0.5
    assert any("no second method confirms" in note for note in result.notes)
    assert "estimated error 0.5" in str(result)
    assert result.log_z_bounds[0] <= result.log_z <= result.log_z_bounds[1] < np.inf


@pytest.mark.parametrize("seed", range(6))
def test_the_bounds_hold_with_zeros_evidence_and_pieces(seed):
    hard = random_model(seed, count=64, factors=210, most_states=2, spread=1, zeros=0.02 * seed)
    graph, evidence = side_by_side(hard, bd.ising_grid(3)), {0: 0, 1: [0.3, 2], 66: 1}
    result = bd.infer(graph, evidence=evidence, max_memory=2e5, work_limit=0.5)
    lower, upper = result.log_z_bounds
    truth = bd.generalize("Exact", graph, evidence=evidence).log_z
    assert lower - 1e-9 <= truth <= upper + 1e-9 < np.inf


def test_other_calls_know_their_error_only_when_exact():
    exact, rough = (bd.generalize(name, bd.ising_grid(4)) for name in ("Exact", "BP"))
    assert (exact.estimated_error, exact.log_z_bounds) == (0, (exact.log_z, exact.log_z))
    assert (rough.estimated_error, rough.log_z_bounds) == (None, (-np.inf, np.inf))


def test_a_code_with_few_words_is_exact_at_any_width():
    """Each bit past the tenth is the sum of four earlier ones, so the words can be listed."""
    random = np.random.default_rng(0)
    words = np.indices([2] * 10).reshape(10, -1).tolist()
    even, checks = 1 - np.indices([2] * 5).sum(axis=0) % 2, []
    for v in range(10, 200):
        earlier = random.choice(v, 4, replace=False)
        words.append(np.sum([words[u] for u in earlier], axis=0) % 2)
        checks.append(([*earlier, v], even))
    ratios = random.normal(0, 0.3, 200)
    graph = bd.FactorGraph([2] * 200, checks + [(v, [1, np.exp(r)]) for v, r in enumerate(ratios)])
    result, weights = bd.infer(graph), np.exp(ratios @ words)
    assert result.exact
    assert result.log_z == pytest.approx(np.log(weights.sum()))
    np.testing.assert_allclose(np.asarray(result)[:, 1], words @ weights / weights.sum())


def test_ctrl_c_keeps_the_best_answer():
    graph = complete_model(100)
    threading.Timer(1, os.kill, [os.getpid(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt) as caught:
        bd.infer(graph, time_limit=100)
    assert_distributions(caught.value.result, graph)


def test_progress_shows_when_asked_and_not_in_a_pipe(capsys):
    bd.infer(bd.ising_grid(40), work_limit=1.5)
    assert capsys.readouterr().err == ""
    bd.infer(bd.ising_grid(40), work_limit=1, progress=True)
    assert "\r[" in capsys.readouterr().err


def test_log_z_is_judged_by_itself():
    """Too few colours for a clique: every method has the uniform marginals, and most a wrong Z."""
    count, cost = 30, 1.5
    pairs = np.column_stack(np.triu_indices(count, 1))
    graph = bd.FactorGraph.pairwise(np.zeros((count, 3)), pairs, -cost * np.eye(3), log=True)
    sizes = np.array(
        [(a, b, count - a - b) for a in range(count + 1) for b in range(count + 1 - a)]
    )
    terms = gammaln(count + 1) - (gammaln(sizes + 1) + cost * sizes * (sizes - 1) / 2).sum(axis=1)
    result = bd.infer(graph, work_limit=1)
    assert abs(result.log_z - logsumexp(terms)) < 0.05 + 4 * result.log_z_error
    assert f"± {result.log_z_error:.2g}" in repr(result)
    assert bd.infer(bd.ising_grid(3)).log_z_error == 0
    assert bd.generalize("BP", bd.ising_grid(3)).log_z_error is None


def test_tol_ends_a_run_that_has_no_limit():
    fields = np.random.default_rng(0).normal(size=(60, 60, 3))
    graph = bd.FactorGraph.grid(fields, 0.6 * np.eye(3), log=True)
    result = bd.infer(graph, tol=2e-3, time_limit=None)
    assert not result.exact
    assert result.estimated_error < 2e-3
    assert abs(np.asarray(result) - bd.generalize("MPS-8", graph)).sum(axis=1).mean() / 2 < 6e-3
    with pytest.raises(bd.OptionError, match="tol"):
        bd.infer(graph, tol=-1)
