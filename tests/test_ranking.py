"""The k most probable assignments."""

import itertools

import numpy as np
import pytest

import blockdai as bd
from models import complete_model, grid_edges, pairwise_model, random_model
from reference import Enumeration


def scores_of(ranking):
    assert len({tuple(best.assignment) for best in ranking}) == len(ranking)
    return [best.log_score for best in ranking]


def true_scores(graph, evidence=None):
    logs = Enumeration(graph, evidence or {}).logs
    return np.sort(logs[logs > -np.inf])[::-1]


@pytest.mark.parametrize("seed", range(12))
def test_a_ranking_against_enumeration(seed):
    graph = random_model(seed, count=6, factors=8, zeros=seed % 3 * 0.2)
    if seed % 4 == 3:  # ties, and scores too far apart for weights
        graph = bd.FactorGraph(
            graph.cardinalities, [(s, 900 * table.round()) for s, table in graph.factors], log=True
        )
    truth = Enumeration(graph, {1: 0})
    scores = np.sort(truth.logs[truth.logs > -np.inf])[::-1]
    ranking = bd.k_most_probable(graph, 25, evidence={1: 0}, time_limit=None)
    assert [best.log_score for best in ranking] == pytest.approx(scores[:25])
    assert [graph.log_score(best.assignment) for best in ranking] == pytest.approx(scores[:25])
    assert all(best.exact for best in ranking)
    assert len({tuple(best.assignment) for best in ranking}) == len(ranking)

    sums = truth.log_z + np.log(np.sort(truth.joint([4, 0]), axis=None)[::-1] + 1e-300)
    partial = bd.k_most_probable(graph, 2, variables=[4, 0], evidence={1: 0}, time_limit=None)
    if seed % 4 != 3:
        assert [best.log_score for best in partial] == pytest.approx(sums[: len(partial)])


def test_a_ranking_that_cannot_be_proved_says_so():
    ranking = bd.k_most_probable(complete_model(90), 4, work_limit=0.5)
    scores = [best.log_score for best in ranking]
    assert len({tuple(best.assignment) for best in ranking}) == 4
    assert scores == sorted(scores, reverse=True)
    assert not any(best.exact or best.upper_bound <= best.log_score for best in ranking)


@pytest.mark.parametrize("seed", range(8))
def test_a_model_too_wide_for_the_memory_is_ranked_by_search(seed):
    graph = random_model(seed, count=9, factors=30, zeros=seed % 2 * 0.1)
    truth = true_scores(graph)[:12]
    ranking = bd.k_most_probable(graph, 12, max_memory=3000, work_limit=0.5)
    for best, score in zip(ranking, truth, strict=True):
        assert best.log_score - 1e-9 <= score <= best.upper_bound + 1e-9
        assert not best.exact or best.log_score == pytest.approx(score)
    assert scores_of(ranking)[:3] == pytest.approx(truth[:3])


def test_ranks_are_proved_where_only_a_minimum_cut_could():
    count, random = 40, np.random.default_rng(0)
    fields = np.column_stack([np.zeros(count), random.uniform(1, 2, count)])
    edges = list(itertools.combinations(range(count), 2))
    graph = bd.FactorGraph.pairwise(fields, edges, np.eye(2) / 100, log=True)
    top = fields.sum() + len(edges) / 100
    ranking = bd.k_most_probable(graph, 3, work_limit=5)
    losses = [0, *(np.sort(fields[:, 1])[:2] + (count - 1) / 100)]
    assert scores_of(ranking) == pytest.approx(top - np.array(losses))
    assert all(best.exact for best in ranking)


def test_all_assignments_of_a_model_with_rules_powers_and_lone_variables():
    rules = [
        ((0, 1, 2, 3), bd.Parity()),
        ((0, 1, 4), bd.NoisyOr([0.3, 0.6], leak=0.1)),
        (0, [1, 3]),
    ]
    image = bd.FactorGraph.grid(np.arange(12).reshape(2, 3, 2), np.eye(2), range(7), log=True)
    penalised = bd.FactorGraph([2, 2], [((0, 1), [[0, -1e30], [-1, -2e30]])], log=True)
    for graph in bd.FactorGraph([2] * 5 + [3], rules), image, penalised:
        every = itertools.product(*map(range, graph.cardinalities))
        truth = sorted((graph.log_score(states) for states in every), reverse=True)
        ranking = bd.k_most_probable(graph, 10**12)
        assert scores_of(ranking) == pytest.approx([s for s in truth if s > -np.inf])
        assert all(best.exact for best in ranking)


def test_nothing_to_choose():
    graph = random_model(0, count=3, factors=3)
    (only,) = bd.k_most_probable(graph, 5, evidence={0: 0, 1: 1, 2: 0})
    assert (only.assignment.tolist(), only.exact) == ([0, 1, 0], True)
    (summed,) = bd.k_most_probable(graph, 5, variables=[])
    assert summed.log_score == pytest.approx(Enumeration(graph).log_z)


def test_differences_far_below_the_rounding_of_other_terms():
    costs = [1, 1e-20, 5e-18, 3e-19]
    graph = bd.FactorGraph([2] * 4, [(v, [0, -c]) for v, c in enumerate(costs)], log=True)
    assert scores_of(bd.k_most_probable(graph, 3)) == [0, -1e-20, -3e-19]


def test_thousands_of_ranks_take_little_work():
    graph = pairwise_model(grid_edges(2, 7))
    ranking = bd.k_most_probable(graph, 5000, work_limit=0.05)
    assert scores_of(ranking) == pytest.approx(true_scores(graph)[:5000])
    assert ranking[-1].exact


def test_a_list_that_the_limit_cut_short_warns():
    graph = pairwise_model(grid_edges(2, 7))
    with pytest.warns(bd.ConvergenceWarning, match="of the 16000 assignments"):
        ranking = bd.k_most_probable(graph, 16000, work_limit=0.01)
    assert scores_of(ranking) == pytest.approx(true_scores(graph)[: len(ranking)])


def test_the_tail_is_no_worse_than_two_flips_of_the_head():
    graph, flips = complete_model(50), np.eye(50, dtype=np.int32)
    ranking = bd.k_most_probable(graph, 60, work_limit=0.3)
    head = ranking[0].assignment
    near = sorted(
        graph.log_score(head ^ (a | b)) for i, a in enumerate(flips) for b in flips[: i + 1]
    )
    assert scores_of(ranking)[59] >= near[-59] - 1e-9


def test_a_cost_bound_ends_the_list(tmp_path):
    (path := tmp_path / "two.wcsp").write_text("two 2 2 2 5\n2 2\n1 0 0 1\n1 3\n1 1 0 1\n1 4\n")
    assert scores_of(bd.k_most_probable(bd.read(path), 4)) == [0, -3, -4]
