"""What every algorithm, engine and clustering must do, against enumeration."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import blockdai as bd
from models import (
    CLUSTERINGS,
    MAIN_SOLVERS,
    SOLVERS,
    awkward_problems,
    grid_edges,
    pairwise_model,
    random_model,
)
from reference import Enumeration, assert_distributions, assert_matches, largest_gap

pytestmark = pytest.mark.filterwarnings("ignore::blockdai.ConvergenceWarning")
every_solver = pytest.mark.parametrize(("name", "engine"), SOLVERS)
main_solvers = pytest.mark.parametrize(("name", "engine"), MAIN_SOLVERS)


def solve_or_refuse(name, graph, m, truth, **arguments):
    """None if the call was refused for a true reason."""
    try:
        return bd.generalize(name, graph, m, max_iter=150, **arguments)
    except bd.ImpossibleEvidenceError:
        assert not truth.is_possible
    except bd.OptionError:
        assert name in ("MR", "TRWBP")  # they take pairwise models only
    except bd.NumericalError:
        assert not truth.is_possible or name in ("MF", "MR", "GLC", "JTree", "Gibbs")
    return None


@every_solver
@given(problem=awkward_problems(), m=st.integers(1, 3), clustering=st.sampled_from(CLUSTERINGS))
def test_answers_are_distributions_and_exact_only_if_right(name, engine, problem, m, clustering):
    graph, evidence = problem
    truth = Enumeration(graph, evidence)
    result = solve_or_refuse(
        name, graph, m, truth, evidence=evidence, engine=engine, clustering=clustering
    )
    if result is None:
        return
    assert_distributions(result, graph)
    assert sorted(v for block in result.blocks for v in block) == list(range(len(result)))
    assert max(map(len, result.blocks)) <= m
    for v, state in evidence.items():
        assert not np.isscalar(state) or result[v][state] == 1
    assert result.exact or name != "Exact"
    if result.exact:
        assert_matches(result, truth)


@every_solver
@given(problem=awkward_problems())
def test_a_model_in_one_block_is_exact_with_its_joints(name, engine, problem):
    if name.startswith("Beam"):
        pytest.skip("it has no blocks")
    graph, evidence = problem
    truth = Enumeration(graph, evidence)
    result = solve_or_refuse(name, graph, 7, truth, evidence=evidence, engine=engine, joints=True)
    assert (result is not None) == truth.is_possible
    if result is not None:
        assert result.exact
        assert result.converged
        assert_matches(result, truth)
        for scope in [*(scope for scope, _ in graph.factors), *result.blocks]:
            np.testing.assert_allclose(result.joint(scope), truth.joint(scope), atol=1e-8)


@given(problem=awkward_problems())
def test_infer_and_most_probable_are_exact_on_small_models(problem):
    graph, evidence = problem
    truth = Enumeration(graph, evidence)
    if not truth.is_possible:
        for call in (bd.infer, bd.most_probable):
            with pytest.raises(bd.ImpossibleEvidenceError):
                call(graph, evidence=evidence)
        return
    result, best = (
        bd.infer(graph, evidence=evidence, joints=True),
        bd.most_probable(graph, evidence=evidence),
    )
    assert result.exact
    assert_matches(result, truth)
    for scope, _ in graph.factors:
        np.testing.assert_allclose(result.joint(scope), truth.joint(scope), atol=1e-8)
    assert best.exact
    assert best.log_score == pytest.approx(truth.best_score)
    assert truth.logs[tuple(best.assignment)] == pytest.approx(truth.best_score)


@every_solver
@pytest.mark.parametrize("m", [1, 2, 3])
@pytest.mark.parametrize("scale", [1, 1e200, 1e-200])
def test_weak_loops_are_nearly_right_at_any_scale(name, engine, m, scale):
    if name == "MR" and m > 1:
        pytest.skip("MR takes binary variables only")
    plain = pairwise_model(grid_edges(3, 4), spread=0.2)
    graph = bd.FactorGraph(
        plain.cardinalities, [(scope, table * scale) for scope, table in plain.factors]
    )
    truth = Enumeration(graph, {5: [1, 3]})
    result = bd.generalize(name, graph, m, engine=engine, evidence={5: [1, 3]})
    assert result.converged
    assert largest_gap(result, truth.marginals()) < (
        0.03 if name in ("MF", "Gibbs", "TRWBP", "Tempering") else 1e-3
    )
    assert (result.log_z is None) == (name in ("LC", "Gibbs", "GLC", "MR"))
    assert result.log_z is None or abs(result.log_z - truth.log_z) < (
        0.2 if name in ("MF", "TRWBP") else 0.01
    )


@main_solvers
@pytest.mark.parametrize("m", [1, 2])
@pytest.mark.parametrize("seed", range(3))
def test_loops_with_zeros_and_higher_order_are_nearly_right(name, engine, m, seed):
    graph = random_model(seed, factors=9, spread=0.2, zeros=0.05)
    truth, result = Enumeration(graph), bd.generalize(name, graph, m, engine=engine, joints=True)
    assert largest_gap(result, truth.marginals()) < 0.05
    across_blocks = [] if name in ("LC", "TreeEP") else [scope for scope, _ in graph.factors]
    for scope in [*result.blocks, *across_blocks]:
        np.testing.assert_allclose(result.joint(scope), truth.joint(scope), atol=0.08)


@main_solvers
@pytest.mark.parametrize("m", [1, 3])
def test_star_with_1200_leaves(name, engine, m):
    table = np.array([[0.9, 0.1], [0.2, 0.801]])
    result = bd.generalize(
        name,
        bd.FactorGraph([2] * 1201, [((0, v), table) for v in range(1, 1201)]),
        m,
        engine=engine,
    )
    hub = table.sum(axis=1) ** 1200
    np.testing.assert_allclose(result[0], hub / hub.sum(), atol=1e-8)
    np.testing.assert_allclose(result[7], hub / hub.sum() / table.sum(axis=1) @ table, atol=1e-8)
    assert result.log_z is None or result.log_z == pytest.approx(np.log(hub.sum()))


@main_solvers
def test_hub_with_1200_leaves_on_a_loop(name, engine):
    loop, leaf = pairwise_model(grid_edges(3, 3), spread=0.2), np.array([[0.9, 0.1], [0.2, 0.801]])
    graph = bd.FactorGraph([2] * 1209, [*loop.factors, *(((4, v), leaf) for v in range(9, 1209))])
    truth = Enumeration(loop, {4: leaf.sum(axis=1) ** 1200})
    assert largest_gap(bd.generalize(name, graph, engine=engine)[:9], truth.marginals()) < 1e-3


@main_solvers
@pytest.mark.parametrize("m", [1, 2])
def test_long_chain_of_small_entries(name, engine, m):
    graph = bd.FactorGraph(
        [2] * 3000, [((v, v + 1), [[2e-30, 1e-30], [1e-30, 2e-30]]) for v in range(2999)]
    )
    result = bd.generalize(name, graph, m, engine=engine, evidence={0: 0})
    assert result.exact
    assert result[2][0] == pytest.approx(5 / 9)
    assert result.log_z is None or result.log_z == pytest.approx(2999 * np.log(3e-30), rel=1e-12)


@main_solvers
def test_a_state_that_is_all_but_lost_comes_back(name, engine):
    """Each half of a chain of equalities favours another state by 1e600."""
    fields = [((v,), [1, 1e-6] if v < 100 else [1e-6, 1]) for v in range(200)]
    graph = bd.FactorGraph(
        [2] * 200, [*fields, ((0,), [1, 3]), *(((v, v + 1), np.eye(2)) for v in range(199))]
    )
    result = bd.generalize(name, graph, engine=engine)
    np.testing.assert_allclose(result, [[0.25, 0.75]] * 200, atol=1e-9)


@pytest.mark.parametrize(
    ("name", "engine"),
    [("BP", "libdai"), ("BP", "native"), ("JTree", "libdai"), ("Exact", "native")],
)
@given(problem=awkward_problems(), m=st.integers(1, 4))
def test_exact_max_marginals(name, engine, problem, m):
    graph, evidence = problem
    truth = Enumeration(graph, evidence)
    result = solve_or_refuse(
        name, graph, m, truth, evidence=evidence, engine=engine, inference="MAXPROD"
    )
    if result is not None:
        assert result.log_z is None
        assert not result.exact or largest_gap(result, truth.marginals(np.max)) < 1e-8


@every_solver
def test_a_model_without_variables(name, engine):
    result = bd.generalize(name, bd.FactorGraph([], [((), 2.0)]), 2, engine=engine)
    assert (len(result), result.exact, result.blocks) == (0, True, [])
    assert result.log_z in (None, pytest.approx(np.log(2)))
