"""Native LC and GBP, and when they take over from libDAI."""

import itertools

import numpy as np
import pytest

import blockdai as bd
from blockdai._results.accuracy import mean_error
from models import complete_model, grid_edges, pairwise_model, random_model
from reference import Enumeration, assert_distributions, largest_gap

both = pytest.mark.parametrize("name", ["LC", "GBP"])
quiet = pytest.mark.filterwarnings("ignore::blockdai.ConvergenceWarning")


def native(name, graph, m=1, **arguments):
    return bd.generalize(name, graph, m, engine="native", **arguments)


def gain_over_bp(result, graph, m=1):
    truth = bd.generalize("Exact", graph)
    return mean_error(native("BP", graph, m), truth) / mean_error(result, truth)


def peaked_model(states):
    """A grid whose variables have three likely states, and many that are all but impossible."""
    random = np.random.default_rng(0)
    unary = np.full((16, states), 1e-15)
    for row in unary:
        row[random.choice(states, 3, replace=False)] = random.uniform(0.5, 1, 3)
    edges = grid_edges(4, 4)
    return bd.FactorGraph.pairwise(
        unary, edges, np.exp(random.normal(0, 1, (len(edges), states, states)))
    )


@pytest.mark.parametrize(
    "name",
    ["LC", "LC[damping=0.3]", "GBP-3", "GBP-4", "GBP[clusters=MIN]", "GBP[clusters=DELTA]"],
)
@pytest.mark.parametrize("m", [1, 2])
@pytest.mark.parametrize("seed", range(3))
def test_they_have_libdais_fixed_points(name, m, seed):
    graph = random_model(seed, count=12, factors=15, most_states=2, spread=0.4)
    ours, theirs = native(name, graph, m, joints=True), bd.generalize(name, graph, m, joints=True)
    assert largest_gap(ours, theirs) < 1e-6
    assert ours.log_z == pytest.approx(theirs.log_z, abs=1e-6)
    if "GBP" in name:
        assert largest_gap(*(map(np.ravel, r.factor_marginals()) for r in (ours, theirs))) < 1e-6


@both
@pytest.mark.parametrize("m", [1, 2])
def test_by_default_a_small_grid_loses_nothing(name, m):
    graph = bd.ising_grid(4, 5, sigma=0.5)
    ours = native(name, graph, m)
    assert ours.notes == ()
    assert largest_gap(ours, bd.generalize(name, graph, m)) < 1e-6


@both
def test_one_loop_is_solved_exactly(name):
    graph = pairwise_model([(0, 1), (1, 2), (2, 3), (3, 0), (3, 4)], states=3, spread=1.5)
    assert largest_gap(native(name, graph), Enumeration(graph).marginals()) < 1e-8


def test_partial_cavities_still_correct_most_of_the_error():
    graph = complete_model(16, spread=0.3)
    result = native("LC", graph, max_memory=4e6)
    assert result.converged
    assert "likeliest cases" in result.notes[0]
    assert gain_over_bp(result, graph) > 3


def test_gbp_leaves_out_loops_that_would_count_twice():
    """All triangles of a clique count the entropy of its rare joint flips several times over."""
    edges = list(itertools.combinations(range(7), 2))
    graph = bd.FactorGraph.pairwise([[1, 0.6]] * 7, edges, [[2.0, 1], [1, 2]])
    truth = Enumeration(graph).marginals()
    assert mean_error(native("GBP[clusters=LOOP]", graph), truth) > 0.5
    result = native("GBP", graph)
    assert "count nothing twice" in result.notes[0]
    assert gain_over_bp(result, graph) > 1


@both
@pytest.mark.parametrize("m", [1, 2])
def test_unlikely_states_go_where_lifted_tables_would_not_fit(name, m):
    graph = peaked_model(20)
    result = native(name, graph, m, max_memory=2e6 if m == 1 else 2e7)
    assert result.converged
    assert any("kept BP's belief" in note for note in result.notes)
    assert min(marginal.min() for marginal in result) > 0
    assert gain_over_bp(result, graph, m) > 3
    assert result.log_z in (None, pytest.approx(bd.generalize("Exact", graph).log_z, abs=0.01))


@both
@pytest.mark.parametrize("m", [1, 2])
def test_cut_short_they_return_the_bp_that_they_began_from(name, m):
    graph = bd.ising_grid(6, kind="repulsive", sigma=0.5)
    with pytest.warns(bd.ConvergenceWarning, match="max_iter"):
        result = native(name, graph, m, max_iter=1)
    assert any("those of BP" in note for note in result.notes)
    assert largest_gap(result, native("BP", graph, m)) == 0


@both
@quiet
def test_they_answer_wherever_native_bp_has_the_memory(name):
    graph = bd.ising_grid(20, sigma=0.2)
    with pytest.raises(bd.TooLargeError) as caught:
        native("BP", graph, 9, max_memory=1e5)
    needed = 3 * caught.value.needed
    result = bd.generalize(name, graph, 9, max_memory=needed)
    assert largest_gap(result, native("BP", graph, 9, max_memory=needed)) < 0.01
    assert result.method.startswith(f"B9-{name}")


@both
def test_threads_do_not_change_the_answer(name):
    graph = complete_model(14, spread=0.3) if name == "LC" else bd.ising_grid(40, sigma=0.3)
    one, three = (native(name, graph, threads=count, max_memory=1e8) for count in (1, 3))
    assert largest_gap(one, three) == 0


@both
@pytest.mark.parametrize("m", [1, 2])
def test_rules_shared_tables_and_zeros(name, m):
    grid = bd.FactorGraph.pairwise(
        np.random.default_rng(1).uniform(0.5, 1, (12, 2)), grid_edges(3, 4), [[1, 1.5], [1.5, 0]]
    )
    ruled = bd.FactorGraph(
        [2] * 12, [*grid.factors, ((0, 3, 8, 11, 5), bd.Count([1, 2, 3, 1, 1, 0]))]
    )
    for graph in (grid, ruled):
        result = native(name, graph, m, evidence={1: 0})
        truth = bd.generalize("Exact", graph, evidence={1: 0})
        assert_distributions(result, graph)
        assert (
            mean_error(result, truth)
            <= mean_error(native("BP", graph, m, evidence={1: 0}), truth) + 1e-8
        )


@pytest.mark.parametrize("name", ["BP", "LC", "GBP"])
def test_the_native_engine_takes_over_only_where_libdai_does_not_fit(name):
    graph = bd.ising_grid(4, 5, sigma=0.3)
    roomy = bd.generalize(name, graph, 2, time_limit=1000)
    assert largest_gap(roomy, bd.generalize(name, graph, 2, engine="libdai")) == 0
    assert roomy.notes == ()

    graph, limits = peaked_model(20), {"max_memory": 2e7}
    with pytest.raises(bd.TooLargeError, match='fits with engine="native"'):
        bd.generalize(name, graph, 2, engine="libdai", **limits)
    result = bd.generalize(name, graph, 2, **limits)
    assert "the native engine ran, since libDAI would not fit max_memory" in result.notes
    assert largest_gap(result, native(name, graph, 2, **limits)) == 0


def test_lc_goes_native_where_libdai_is_forecast_to_take_too_long():
    """libDAI would run BP on all 2,000 variables for each of the hub's 2^22 cases."""
    ring = [(v, v % 2000 + 1) for v in range(1, 2001)]
    graph = pairwise_model([*ring, *((0, 90 * v + 1) for v in range(22))], spread=0.1)
    result = bd.generalize("LC", graph, time_limit=100, max_memory=1e9)
    assert "the native engine ran, since libDAI would not answer within time_limit" in result.notes
    assert largest_gap(result, bd.generalize("Exact", graph)) < 1e-6


def test_options_that_only_libdai_has_keep_it():
    with pytest.raises(bd.TooLargeError):
        bd.generalize("LC[cavity=PAIR]", complete_model(70))


@pytest.mark.parametrize("name", ["BP", "LC", "GBP"])
def test_a_run_of_libdai_that_is_cut_short_names_the_native_engine(name):
    with pytest.warns(bd.ConvergenceWarning, match='engine="native"'):
        bd.generalize(name, bd.ising_grid(4), max_iter=2)


def test_lc_finds_libdais_fixed_point_where_bp_has_several():
    graph = bd.ising_grid(6, kind="attractive", sigma=1, seed=1)
    assert largest_gap(native("LC", graph), bd.generalize("LC", graph)) < 1e-6
