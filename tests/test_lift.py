"""The user's own algorithm on our blocks."""

import functools
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import blockdai as bd
from models import CLUSTERINGS, awkward_problems, sprinkler
from reference import Enumeration, assert_matches, largest_gap


def enumerated(graph):
    return Enumeration(graph).marginals()


@given(problem=awkward_problems(), m=st.integers(1, 3), clustering=st.sampled_from(CLUSTERINGS))
def test_lifting_keeps_the_distribution_and_z(problem, m, clustering):
    graph, evidence = problem
    truth = Enumeration(graph, evidence)
    if not truth.is_possible:
        return
    lifted = bd.lift(graph, m, evidence=evidence, clustering=clustering)
    above = Enumeration(lifted.graph)
    assert above.log_z == pytest.approx(truth.log_z, abs=1e-8)
    for block, marginal in zip(lifted.blocks, above.marginals(), strict=True):
        assert 0 < len(block) <= m
        np.testing.assert_allclose(marginal, truth.joint(block).ravel(), atol=1e-9)

    bare = lifted.lower(above.marginals())
    assert largest_gap(bare, truth.marginals()) < 1e-9
    assert (bare.log_z, bare.exact, bare.converged) == (None, False, False)
    for block in lifted.blocks:
        np.testing.assert_allclose(bare.joint(block), truth.joint(block), atol=1e-9)

    full = lifted.lower(bd.infer(lifted.graph, joints=True))
    assert full.exact
    assert_matches(full, truth)
    for scope, _ in graph.factors:
        np.testing.assert_allclose(full.joint(scope), truth.joint(scope), atol=1e-8)


@pytest.mark.parametrize("name", ["BP", "GBP"])
def test_a_callable_gets_the_blocks_that_our_own_algorithms_do(name):
    graph, arguments = bd.ising_grid(5, sigma=0.4), {"evidence": {3: 1, 8: [1, 2]}}
    ours = bd.generalize(name, graph, 3, **arguments)
    theirs = bd.generalize(functools.partial(bd.generalize, name), graph, 3, **arguments)
    assert largest_gap(ours, theirs) < 1e-7
    assert theirs.log_z == pytest.approx(ours.log_z)
    assert (theirs.method, theirs.converged, theirs.exact) == ("B3-generalize", True, False)
    assert sorted(theirs.blocks) == sorted(ours.blocks)


def test_names_own_blocks_and_joints():
    result = bd.generalize(
        enumerated,
        sprinkler(),
        clustering=[["sprinkler", "rain"]],
        evidence={"grass": {"damp", "wet"}},
        joints=True,
    )
    result = pickle.loads(pickle.dumps(result))
    truth = Enumeration(sprinkler(), {2: [0, 1, 1]})
    np.testing.assert_allclose(result["grass"], truth.joint([2]))
    np.testing.assert_allclose(result.joint(["sprinkler", "rain"]), truth.joint([1, 0]))
    with pytest.raises(bd.OptionError, match="span blocks"):
        result.joint(["rain", "grass"])


@pytest.mark.parametrize("m", [1, 3])
def test_rules_become_tables(m):
    fields = [(v, [1, 1 + v]) for v in range(9)]
    graph = bd.FactorGraph([2] * 9, [*fields, (range(9), bd.Count(np.arange(10) % 3))])
    lifted = bd.lift(graph, m)
    assert all(isinstance(table, np.ndarray) for _, table in lifted.graph.factors)
    assert sorted(v for block in lifted.blocks for v in block) == list(range(9))
    ours, truth = bd.generalize(bd.infer, graph, m, joints=True), bd.infer(graph)
    assert largest_gap(ours, truth) < 1e-10
    assert ours.log_z == pytest.approx(truth.log_z)


def test_tables_stay_weights_unless_they_cannot():
    assert not bd.lift(sprinkler(), 2).graph.log
    huge = bd.FactorGraph([2, 2], [((0, 1), np.full((2, 2), 1e200))] * 2)
    assert bd.lift(huge, 2).graph.log


def test_max_marginals_are_lowered_by_their_maxima():
    graph = bd.ising_grid(2, 3)
    best = functools.partial(bd.generalize, "Exact", inference="MAXPROD")
    assert largest_gap(bd.generalize(best, graph, 2), Enumeration(graph).marginals(np.max)) < 1e-10


def test_a_dict_a_padded_array_and_weights_are_marginals_too():
    lifted = bd.lift(sprinkler(), clustering=[[0, 1]])
    result = bd.infer(lifted.graph)
    for marginals in (
        {1: result[1], 0: result[0]},
        np.asarray(result),
        (1e300 * p for p in result),
    ):
        assert largest_gap(lifted.lower(marginals), Enumeration(sprinkler()).marginals()) < 1e-12


def test_an_exact_result_of_another_model_is_not_called_exact():
    lifted = bd.lift(sprinkler(), clustering=[[0, 1]])
    assert not lifted.lower(bd.infer(bd.FactorGraph([4, 3]))).exact


@pytest.mark.parametrize(
    ("returned", "words"),
    [
        ([[1] * 4, [1, 1]], r"block 1 \(variables 'grass'\): its shape is \(2,\); give 3"),
        ([np.ones((2, 2)), [1] * 3], r"block 0 \(variables 'rain', 'sprinkler'\): its shape"),
        ([[1] * 4, [1, np.nan, 1]], "block 1 .* NaN"),
        ([[1, 1, -1e-3, 1], [1] * 3], "block 0 .* negative"),
        ([[0] * 4, [1] * 3], "block 0 .* all zeros"),
        ([[1] * 4, "abc"], "block 1 .* real numbers"),
        (np.ones((2, 4)), "block 1 .* its shape"),
        ([[1] * 4], "block 1 .* has no marginal"),
        ([[1] * 4, [1] * 3, [1]], "there are 3 marginals"),
        (None, "not a NoneType"),
    ],
)
def test_a_bad_return_names_the_block(returned, words):
    with pytest.raises(bd.ModelError, match=words):
        bd.generalize(lambda graph: returned, sprinkler(), clustering=[[0, 1]])


def test_limits_and_options():
    def never(graph):
        raise AssertionError

    with pytest.raises(bd.TooLargeError, match="largest m that fits") as caught:
        bd.generalize(never, bd.ising_grid(12), 12, max_memory=1e6)
    assert bd.lift(bd.ising_grid(12), caught.value.largest_m, max_memory=1e6).blocks
    with pytest.raises(bd.OptionError, match="time_limit cannot reach"):
        bd.generalize(never, sprinkler(), time_limit=1)
    with pytest.raises(bd.ImpossibleEvidenceError):
        bd.generalize(never, sprinkler(), evidence={"rain": "yes", "sprinkler": "on"})
    observed = bd.generalize(never, sprinkler(), evidence={0: 1, 1: 0, 2: 1})
    assert observed.log_z == pytest.approx(np.log(0.8 * 0.4 * 0.5))
