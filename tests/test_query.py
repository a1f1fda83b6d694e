"""Joints, targets, evidence as people have it, and interventions."""

import pickle
from pathlib import Path

import numpy as np
import pyagrum
import pytest
from hypothesis import given
from hypothesis import strategies as st

import blockdai as bd
from models import awkward_problems, complete_model, random_network, sprinkler
from reference import Enumeration

GARDEN = Path(__file__).parent / "data/garden"


@given(problem=awkward_problems(), data=st.data())
def test_any_joint_is_that_of_enumeration(problem, data):
    graph, evidence = problem
    variables = data.draw(st.lists(st.sampled_from(range(len(graph.cardinalities))), unique=True))
    truth = Enumeration(graph, evidence)
    if not truth.is_possible:
        with pytest.raises(bd.ImpossibleEvidenceError):
            bd.query(graph, variables, evidence=evidence)
        return
    joint = bd.query(graph, variables, evidence=evidence)
    assert (joint.exact, joint.variables) == (True, tuple(variables))
    np.testing.assert_allclose(joint, truth.joint(variables), atol=1e-8)


@pytest.mark.parametrize("seed", range(8))
def test_questions_about_a_network_agree_with_pyagrum(seed):
    network, graph = random_network(seed, 12)
    a, b, c, seen, cause = np.random.default_rng(seed).permutation(graph.names)[:5].tolist()
    engine = pyagrum.LazyPropagation(network)
    engine.setEvidence({seen: 1})
    engine.addJointTarget({a, b, c})
    expected = engine.jointPosterior({a, b, c}).reorganize([c, b, a]).toarray()
    np.testing.assert_allclose(bd.query(graph, [a, b, c], evidence={seen: 1}), expected)

    for parent in network.parents(cause):
        network.eraseArc(parent, network.idFromName(cause))
    network.cpt(cause).fillWith(np.eye(network.variable(cause).domainSize())[1].tolist())
    changed = pickle.loads(pickle.dumps(graph)).do({cause: 1})
    result = bd.batch(changed, [{seen: 1}], targets=[b, a])[0]
    for name in (a, b):
        expected = pyagrum.getPosterior(network, evs={seen: 1}, target=name).toarray()
        np.testing.assert_allclose(result[name], expected)
    assert result.log_z == pytest.approx(bd.infer(changed, evidence={seen: 1}).log_z)


def wide_network(scale=1):
    """Each pair of 60 roots has a child, so that no elimination order fits."""
    table = scale * np.array([[[0.9, 0.1], [0.5, 0.5]], [[0.5, 0.5], [0.2, 0.8]]])
    pairs = np.transpose(np.triu_indices(60, 1))
    factors = [((*pair, 60 + i), table) for i, pair in enumerate(pairs)]
    return bd.FactorGraph([2] * (60 + len(pairs)), [(v, [0.7, 0.3]) for v in range(60)] + factors)


def test_barren_variables_cost_nothing():
    joint = bd.query(wide_network(), [0], evidence={60: 1})
    weights = np.array([0.7 * (0.7 * 0.1 + 0.3 * 0.5), 0.3 * (0.7 * 0.5 + 0.3 * 0.8)])
    assert joint.exact
    np.testing.assert_allclose(joint, weights / weights.sum())


def test_a_table_that_does_not_sum_to_one_is_not_dropped():
    graph = bd.FactorGraph([2, 2], [(0, [0.5, 0.5]), ((0, 1), [[0.5, 0.5], [0.5, 0.499]])])
    np.testing.assert_allclose(bd.query(graph, 0), Enumeration(graph).joint([0]), atol=1e-12)


def test_a_piece_without_a_target_counts_only_if_it_is_impossible():
    hard = complete_model(60)
    graph = bd.FactorGraph([2] * 61, [*hard.factors, (60, [1, 3])])
    assert (bd.query(graph, [60]).exact, bd.query(graph, [60])[1]) == (True, 0.75)
    odd_ring = [(pair, 1 - np.eye(2)) for pair in [(0, 1), (1, 2), (2, 0)]]
    with pytest.raises(bd.ImpossibleEvidenceError):
        bd.query(bd.FactorGraph([2] * 4, odd_ring), [3])


@pytest.mark.filterwarnings("ignore::blockdai.ConvergenceWarning")
@pytest.mark.parametrize("count", [2, 7])
def test_a_joint_that_is_not_exact_says_so(count):
    """In a dense ferromagnet all spins agree, and without a field they go either way."""
    graph = bd.from_ising(np.triu(np.full((60, 60), 0.2), 1), np.zeros(60))
    joint = bd.query(graph, range(count), work_limit=2)
    assert not joint.exact
    assert "approximate" in str(joint)
    assert "from the truth" in joint.notes[0]
    np.testing.assert_allclose([joint[(0,) * count], joint[(1,) * count]], 0.5, atol=0.05)


@pytest.mark.parametrize("count", [31, 70])
def test_a_joint_too_large_to_hold_is_refused(count):
    with pytest.raises(bd.TooLargeError):
        bd.query(bd.FactorGraph([9] * count), range(count))


def test_a_joint_has_labels():
    joint = pickle.loads(pickle.dumps(bd.query(sprinkler(), ["grass", "rain"])))
    truth = Enumeration(sprinkler()).joint([2, 0])
    assert joint.states == (("dry", "damp", "wet"), ("yes", "no"))
    assert joint["wet", "no"] == joint[2, "no"] == pytest.approx(truth[2, 1])
    np.testing.assert_allclose(joint[:, "yes"], truth[:, 0])
    assert joint.to_dataframe().iloc[5].tolist() == ["wet", "no", joint[2, 1]]
    assert str(joint).splitlines()[-1].split() == ["wet", "no", f"{truth[2, 1]:.4f}"]
    assert "24 more" in str(bd.query(bd.ising_grid(3), range(6)))


def test_a_batch_with_targets_holds_only_those():
    graph = bd.ising_grid(3)
    results = pickle.loads(pickle.dumps(bd.batch(graph, [{0: 1}], "Exact", targets=[7, 2])))
    result, truth = results[0], Enumeration(graph, {0: 1})
    assert (len(result), 7 in result, 0 in result, list(result.to_dict())) == (
        2,
        True,
        False,
        [7, 2],
    )
    np.testing.assert_allclose(result, [truth.joint([7]), truth.joint([2])])
    np.testing.assert_allclose(result[2], truth.joint([2]))
    assert list(results.to_dataframe())[-4:] == ["7=0", "7=1", "2=0", "2=1"]
    with pytest.raises(bd.ModelError, match="not among the targets"):
        result[0]


def test_maxima_keep_the_barren_variables():
    result = bd.batch(sprinkler(), [{}], "Exact", inference="MAXPROD", targets="rain")[0]
    np.testing.assert_allclose(result["rain"], Enumeration(sprinkler()).joint([0], np.max))


@pytest.mark.parametrize(
    ("given", "weights"),
    [
        ({"wet", "damp"}, [0, 1, 1]),
        (frozenset([0]), [1, 0, 0]),
        ({"wet": 3, "dry": 1, "damp": 0.5}, [1, 0.5, 3]),
    ],
)
def test_every_call_takes_sets_and_likelihoods_by_name(given, weights):
    graph, evidence, truth = sprinkler(), {"grass": given}, Enumeration(sprinkler(), {2: weights})
    for marginal in (
        bd.infer(graph, evidence=evidence)["rain"],
        bd.generalize("BP", graph, 3, evidence=evidence)["rain"],
        bd.batch(graph, [evidence])[0]["rain"],
        bd.query(graph, "rain", evidence=evidence),
    ):
        np.testing.assert_allclose(marginal, truth.joint([0]))
    assert bd.most_probable(graph, evidence=evidence).log_score == pytest.approx(truth.best_score)
    assert set(bd.sample(graph, 300, evidence=evidence)[:, 2]) == set(np.flatnonzero(weights))


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (set(), "is empty"),
        ({"soaked"}, "has no state 'soaked'"),
        ({"wet": 1, "dry": 2}, "lacks 'damp'"),
        ({"wet": 1, "dry": 2, "damp": 1, 0: 2}, "a state twice"),
        ({"wet": 1, "dry": -2, "damp": 1}, "at least 0"),
    ],
)
def test_bad_sets_and_likelihoods_are_named(given, words):
    with pytest.raises(bd.ModelError, match=words):
        bd.infer(sprinkler(), evidence={"grass": given})


@pytest.mark.parametrize("ending", ["bif", "xmlbif", "net", "erg", "xdsl", "dne", "uai"])
def test_every_network_file_has_directions(ending):
    graph = bd.read(f"{GARDEN}.{ending}")
    result = bd.infer(graph.do({1: 0}).do({1: 1}))
    np.testing.assert_allclose(result[0], [0.2, 0.8])
    np.testing.assert_allclose(result[2], [0.82, 0.06, 0.12])
    assert len(graph.factors[1][0]) == 2


def test_do_needs_directions_and_states():
    with pytest.raises(bd.ModelError, match="no directions"):
        sprinkler().do({"rain": "no"})
    with pytest.raises(bd.ModelError, match="has no state"):
        bd.read(f"{GARDEN}.bif").do({"rain": "maybe"})


def test_a_result_knows_its_names():
    result = bd.infer(sprinkler())
    assert ("rain" in result, 2 in result, "snow" in result, 3 in result) == (
        True,
        True,
        False,
        False,
    )
    with pytest.raises(bd.ModelError, match="did you mean 'sprinkler'"):
        result["SPRINKLR"]
