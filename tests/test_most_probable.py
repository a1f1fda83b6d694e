"""The best assignment, its bound, and marginal MAP."""

import os
import pickle
import signal
import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import logsumexp

import blockdai as bd
from models import awkward_problems, complete_model, grid_edges, random_model, sprinkler
from reference import Enumeration


def true_score(graph, assignment):
    return sum(np.log(table[tuple(assignment[list(scope)])]) for scope, table in graph.factors)


def marginal_scores(truth, variables):
    logs = np.moveaxis(truth.logs, variables, range(len(variables)))
    return logsumexp(logs.reshape(*logs.shape[: len(variables)], -1), axis=-1)


@pytest.mark.parametrize(("m", "threads"), [(None, 1), (1, 2), (4, 3)])
def test_the_search_comes_close_where_exact_does_not_fit(m, threads):
    graph = bd.ising_grid(18, seed=2)
    best = bd.most_probable(graph, evidence={0: 1})
    found = bd.most_probable(
        graph, m, evidence={0: 1}, max_memory=1e6, work_limit=1, threads=threads
    )
    assert (best.exact, found.assignment[0]) == (True, 1)
    assert found.log_score == pytest.approx(true_score(graph, found.assignment))
    assert (
        0.99 * best.log_score < found.log_score < best.log_score + 1e-9 < found.upper_bound + 2e-9
    )
    assert best.upper_bound == best.log_score


@pytest.mark.parametrize("seed", range(6))
def test_the_bound_holds_with_zeros_and_wide_factors(seed):
    graph = random_model(seed, count=13, factors=60, spread=1, zeros=0.02 * seed)
    found = bd.most_probable(graph, max_memory=3e4, work_limit=0.2)
    truth = Enumeration(graph)
    assert found.log_score == pytest.approx(truth.logs[tuple(found.assignment)])
    assert truth.best_score <= found.upper_bound + 1e-9 < np.inf
    assert not found.exact or found.log_score == pytest.approx(truth.best_score)


def test_a_wide_colouring_is_found_and_proved():
    colouring = bd.FactorGraph.pairwise(np.ones((900, 4)), grid_edges(30, 30), 1 - np.eye(4))
    best = bd.most_probable(colouring, max_memory=1e7)
    assert (best.log_score, best.exact) == (0, True)


def test_constraints_that_decoding_breaks_are_met():
    """Twenty queens, in peace."""
    rows, columns = np.triu_indices(20, 1)
    gaps = np.abs(np.subtract.outer(range(20), range(20)))
    peace = (gaps != 0) & (gaps != (columns - rows)[:, None, None])
    best = bd.most_probable(bd.FactorGraph.pairwise(np.ones((20, 20)), np.c_[rows, columns], peace))
    assert best.exact
    for line in (best.assignment, best.assignment + range(20), best.assignment - range(20)):
        assert len(set(line)) == 20


def test_an_attractive_model_is_proved_at_any_width():
    """With all pairs alike, the best assignment turns on the spins of the largest fields."""
    fields = np.random.default_rng(0).normal(size=120)
    best = bd.most_probable(bd.from_ising(np.triu(np.full((120, 120), 0.012), 1), fields))
    candidates = np.where(fields > np.r_[-np.inf, fields][:, None], 1, -1)
    scores = candidates @ fields + 0.012 * (candidates.sum(axis=1) ** 2 - 120) / 2
    assert best.exact
    assert best.upper_bound == best.log_score == pytest.approx(scores.max())


def test_without_a_time_limit_it_ends():
    assert not bd.most_probable(complete_model(60), time_limit=None).exact


def test_ctrl_c_keeps_the_best_assignment(capsys):
    graph = complete_model(80)
    threading.Timer(1, os.kill, [os.getpid(), signal.SIGINT]).start()
    with pytest.raises(bd.Interrupted) as caught:
        bd.most_probable(graph, time_limit=100, progress=True)
    best = caught.value.result
    assert best.upper_bound > best.log_score == pytest.approx(true_score(graph, best.assignment))
    assert "\r[" in capsys.readouterr().err


@given(problem=awkward_problems(), data=st.data())
def test_marginal_map_is_exact_on_small_models(problem, data):
    graph, evidence = problem
    free = [v for v in range(len(graph.cardinalities)) if not np.isscalar(evidence.get(v))]
    variables = data.draw(st.permutations(free))[: data.draw(st.integers(0, len(free)))]
    truth = Enumeration(graph, evidence)
    if not truth.is_possible:
        with pytest.raises(bd.ImpossibleEvidenceError):
            bd.most_probable(graph, variables=variables, evidence=evidence)
        return
    best = bd.most_probable(graph, variables=variables, evidence=evidence)
    scores = marginal_scores(truth, variables)
    assert (best.exact, best.score_is_exact) == (True, True)
    assert best.log_score == pytest.approx(scores.max(), abs=1e-8)
    assert scores[tuple(best.assignment)] == pytest.approx(scores.max(), abs=1e-8)


@pytest.mark.parametrize("seed", range(4))
def test_marginal_map_searches_where_exact_does_not_fit(seed):
    graph, variables = complete_model(20, seed=seed, spread=0.3), list(range(19, 5, -1))
    best = bd.most_probable(graph, variables=variables, max_memory=3e5, work_limit=1)
    scores = marginal_scores(Enumeration(graph), variables)
    assert (best.exact, best.score_is_exact) == (False, True)
    assert best.log_score == pytest.approx(scores[tuple(best.assignment)])
    assert best.log_score + 0.5 > scores.max() <= best.upper_bound < np.inf


def test_a_score_that_cannot_be_summed_is_called_an_estimate():
    """Independent spins but for a faint pull between all pairs."""
    fields = np.linspace(-2, 2, 70)
    graph = bd.from_ising(np.triu(np.full((70, 70), 1e-5), 1), fields)
    best = bd.most_probable(graph, variables=[69, 0], work_limit=2)
    assert (best.assignment.tolist(), best.exact, best.score_is_exact) == ([1, 0], False, False)
    assert best.log_score == pytest.approx(4 + np.log(2 * np.cosh(fields[1:-1])).sum(), abs=0.1)
    assert "estimated at" in repr(best)


def test_marginal_map_keeps_its_names_through_a_pickle_and_a_file(tmp_path):
    best = bd.most_probable(sprinkler(), variables=["sprinkler", "rain"], evidence={"grass": "wet"})
    assert pickle.loads(pickle.dumps(best)).to_dict() == {"sprinkler": "on", "rain": "no"}
    bd.write_result(best, tmp_path / "answer")
    assert (tmp_path / "answer").read_text() == "MMAP\n2 1 0 0 1\n"
    with pytest.raises(bd.OptionError, match="MMAP"):
        bd.write_result(best, tmp_path / "answer.MAP")


@pytest.mark.parametrize(
    ("variables", "words"),
    [
        (["rainn"], "did you mean 'rain'"),
        ([7], "unknown variable 7"),
        (["rain", 0], "'rain' is repeated"),
        (["grass"], "'grass' is both observed and asked for"),
    ],
)
def test_a_bad_query_is_named(variables, words):
    with pytest.raises(bd.ModelError, match=words):
        bd.most_probable(sprinkler(), variables=variables, evidence={"grass": "wet"})
