"""Building models, and refusing bad ones."""

import pickle
from pathlib import Path

import numpy as np
import pytest

import blockdai as bd
from models import sprinkler
from reference import Enumeration, assert_matches

TABLE = np.arange(1.0, 7).reshape(2, 3)


@pytest.mark.parametrize(
    "factor",
    [
        ((0, 1), TABLE.tolist()),
        ((0, 1), TABLE.astype(np.int8)),
        ((0, 1), TABLE.astype(np.float32)),
        ((0, 1), TABLE.astype(">f8")),
        ((0, 1), np.asfortranarray(TABLE)),
        ((0, 1), np.repeat(TABLE, 2, axis=1)[:, ::2]),
        ((1, 0), TABLE.T),
        (np.array([0, 1], dtype=np.uint8), TABLE),
    ],
)
def test_any_array_means_the_same_table(factor):
    result = bd.generalize("BP", bd.FactorGraph([2, 3], [factor]))
    np.testing.assert_allclose(result[0], [6 / 21, 15 / 21])
    np.testing.assert_allclose(result[1], [5 / 21, 7 / 21, 9 / 21])


@pytest.mark.parametrize(
    ("factor", "cause"),
    [
        (((0,), [1, np.nan]), "NaN"),
        (((0,), [1, np.inf]), "infinite"),
        (((0,), [1, -1]), "negative"),
        (((0,), [1, 1j]), "real numbers"),
        (((0,), ["1", "2"]), "real numbers"),
        (((0, 1), [[1, 2, 3], [1]]), "rectangular"),
        (((0, 1), TABLE.T), r"shape \(3, 2\)"),
        (((0, 0), np.ones((2, 2))), "twice"),
        (((2,), [1, 1]), "unknown variable 2"),
        (((-1,), [1, 1, 1]), "unknown variable -1"),
        (((0.5,), [1, 1]), "integer position"),
        ((("a",), [1, 1]), "no names"),
        (({0, 1}, TABLE), "no order"),
        (TABLE.ravel(), "pair"),
    ],
)
def test_a_bad_factor_is_named(factor, cause):
    with pytest.raises(bd.ModelError, match=f"factor 1.*{cause}"):
        bd.FactorGraph([2, 3], [((0,), [1, 1]), factor])


@pytest.mark.parametrize("cardinalities", [[0], [-2], [2.5], [[2, 2]], 2, [2**40], [np.nan], "22"])
def test_bad_cardinalities(cardinalities):
    with pytest.raises(bd.ModelError):
        bd.FactorGraph(cardinalities)


@pytest.mark.parametrize(
    ("evidence", "cause"),
    [
        ({"rian": 0}, "did you mean 'rain'"),
        ({"rain": "maybe"}, "'yes', 'no'"),
        ({"rain": 2}, "no state 2"),
        ({"rain": -1}, "no state -1"),
        ({"rain": 0.5}, "integer position"),
        ({3: 0}, "0 to 2"),
        ({"sprinkler": True}, "no state True"),
        ({"rain": [1, 2, 3]}, "likelihood of variable 'rain'"),
        ({"rain": [1, np.nan]}, "finite"),
        ("model.evid", "read_evidence"),
    ],
)
def test_bad_evidence_is_named(evidence, cause):
    with pytest.raises(bd.ModelError, match=cause):
        bd.generalize("BP", sprinkler(), evidence=evidence)


def test_names_positions_and_truth_values_agree():
    truth = Enumeration(sprinkler(), {0: 0, 2: 2})
    for evidence in [
        {"rain": "yes", "grass": "wet"},
        {0: "yes", "grass": np.int8(2)},
        {"rain": True, 2: [0, 0, 1]},
    ]:
        assert_matches(bd.generalize("BP", sprinkler(), evidence=evidence), truth)


@pytest.mark.parametrize(
    "evidence", [{"rain": "yes", "sprinkler": "on"}, {"rain": [0, 0]}, {"rain": 0, 0: 1}]
)
def test_impossible_evidence(evidence):
    with pytest.raises(bd.ImpossibleEvidenceError):
        bd.generalize("BP", sprinkler(), evidence=evidence)


@pytest.mark.parametrize("shape", [(3, 3), (2, 3, 3)])
def test_pairwise_matches_the_general_constructor(shape):
    random = np.random.default_rng(0)
    unary, edges, tables = random.random((3, 3)), [(2, 0), (1, 2)], random.random(shape)
    factors = [*enumerate(unary), *zip(edges, np.broadcast_to(tables, (2, 3, 3)), strict=True)]
    truth = Enumeration(bd.FactorGraph([3] * 3, factors))
    assert_matches(bd.infer(bd.FactorGraph.pairwise(unary, edges, tables)), truth)
    assert_matches(
        bd.infer(bd.FactorGraph.pairwise(np.log(unary), edges, np.log(tables), log=True)), truth
    )


@pytest.mark.parametrize(
    ("edges", "table"),
    [
        ([(0, 3)], np.ones((2, 2))),
        ([(1, 1)], np.ones((2, 2))),
        ([(0, 1, 2)], np.ones((2, 2))),
        ([(0, 1)], np.ones((2, 2, 2))),
        ([(0, 2**32 + 1)], np.ones((2, 2))),
    ],
)
def test_bad_pairwise_arrays(edges, table):
    with pytest.raises(bd.ModelError):
        bd.FactorGraph.pairwise(np.ones((3, 2)), edges, table)


def test_a_model_does_not_follow_its_inputs():
    table = np.array([1.0, 3.0])
    graph = bd.FactorGraph([2], [((0,), table)])
    table[0] = 100
    assert graph.factors[0][1].tolist() == [1, 3]
    with pytest.raises(ValueError, match="read-only"):
        graph.factors[0][1][0] = 100


def test_result_as_sequence_array_dict_and_table():
    result = bd.infer(sprinkler(), evidence={"grass": "wet"})
    assert len(result) == 3
    assert result[-1].tolist() == result["grass"].tolist() == [0, 0, 1]
    assert np.asarray(result)[0].tolist() == [*result["rain"], 0]
    assert result.to_dict()["grass"] == {"dry": 0, "damp": 0, "wet": 1}
    assert result.to_dataframe().iloc[-1].tolist() == ["grass", "wet", 1]
    assert "grass      dry: 0.0000  damp: 0.0000  wet: 1.0000" in str(result)
    with pytest.raises(IndexError):
        result[3]
    with pytest.raises(bd.OptionError, match="joints=True"):
        result.joint([0, 1])


def test_joints_that_an_algorithm_lacks_are_refused():
    result = bd.generalize("LC", bd.ising_grid(3), joints=True)
    with pytest.raises(bd.OptionError, match="use BP"):
        result.joint([0, 1])
    with pytest.raises(bd.ModelError, match="no table or block"):
        result.joint([0, 8])


def test_models_results_and_errors_pickle():
    graph = pickle.loads(pickle.dumps(sprinkler()))
    result = bd.generalize("BP", graph, 2, joints=True)
    again = pickle.loads(pickle.dumps(result))
    assert (again.to_dict(), again.blocks, again.log_z) == (
        result.to_dict(),
        result.blocks,
        result.log_z,
    )
    assert again.joint(["sprinkler", "rain"]).tolist() == result.joint([1, 0]).tolist()
    assert pickle.loads(pickle.dumps(bd.most_probable(graph))).to_dict()["grass"] == "dry"
    assert pickle.loads(pickle.dumps(bd.TooLargeError("big", 5.0, 2))).largest_m == 2
    assert (
        str(pickle.loads(pickle.dumps(bd.FormatError("bad", "a.uai", 3)))) == "a.uai, line 3: bad"
    )


def test_what_version_0_1_pickled_still_opens():
    stored = (Path(__file__).parent / "data/stored-0.1.pickle").read_bytes()
    graph, result, best, cases, tree = pickle.loads(stored)
    truth = Enumeration(sprinkler())
    for answer in (bd.infer(graph), result, cases[0]):
        assert_matches(answer, truth)
        assert (answer.estimated_error, answer.log_z_bounds) == (0, (answer.log_z, answer.log_z))
    np.testing.assert_allclose(result.joint(["grass", "rain"]), truth.joint([2, 0]))
    assert (best.upper_bound, best.score_is_exact) == (best.log_score, True)
    assert (best.to_dict()["grass"], list(cases.errors), tree.width) == ("dry", [1], 2)


def test_pickles_of_version_0_2_open():
    stored = (Path(__file__).parent / "data/stored-0.2.pickle").read_bytes()
    network, image, rules, result, joint, best, cases, samples = pickle.loads(stored)
    truth = Enumeration(sprinkler())
    np.testing.assert_allclose(bd.infer(network.do({"sprinkler": "on"}))["rain"], [0.2, 0.8])
    assert image.log_score([0, 0, 1, 1]) == 2 + 3
    assert [repr(rule) for _, rule in rules.factors] == [
        "Parity()",
        "Count([1., 2., 3.])",
        "NoisyOr([0.5], leak=0.25)",
    ]
    assert result.factor_marginals().shape == (4, 2, 2)
    np.testing.assert_allclose(joint, truth.joint([2, 0]))
    np.testing.assert_allclose(cases[0]["grass"], truth.joint([2]))
    assert (best.to_dict(), len(cases[0]), np.shape(samples)) == ({"rain": "no"}, 1, (5, 3))


def test_pickles_of_version_0_3_open():
    stored = (Path(__file__).parent / "data/stored-0.3.pickle").read_bytes()
    network, chain, image, formula, bounded, errors, fitted, result, ranking, draws = pickle.loads(
        stored
    )
    assert network.parents == {"rain": (), "wet": ("rain",)}
    np.testing.assert_allclose(bd.infer(network)["wet"], [0.9, 0.1])
    np.testing.assert_allclose(bd.infer(chain)[2], [0.83, 0.17])
    assert bd.infer(image, evidence={(1, 2): 0}).to_image()[1, 2].tolist() == [1, 0]
    # A clause of 30 literals, and an odd parity of the first two.
    assert bd.infer(formula).log_z == pytest.approx(29 * np.log(2))
    with pytest.raises(bd.ImpossibleEvidenceError):
        bd.most_probable(bounded)  # each cost is 2, and their total must stay below 3
    np.testing.assert_allclose(bd.query(errors, "L0", evidence={"D0": 1}), [0.5, 0.5])
    np.testing.assert_allclose(fitted.graph.factors[0][1], [0.4, 0.6])
    assert (fitted.method, fitted.converged, len(fitted.log_likelihoods)) == ("counts", True, 1)
    assert result.to_image().shape == (30, 30, 2)
    assert 0 < result.log_z_error < 1
    assert [(best.to_image().sum(), best.exact) for best in ranking] == [(6, True), (0, True)]
    assert draws.to_image().shape == (4, 2, 3)


def test_pickles_of_version_0_4_open():
    stored = (Path(__file__).parent / "data/stored-0.4.pickle").read_bytes()
    compiled, information, xor, result, ranking = pickle.loads(stored)
    np.testing.assert_allclose(compiled.infer({"wet": "yes"})["rain"], [9 / 13, 4 / 13])
    assert information["rain"] == pytest.approx(-0.2 * np.log(0.2) - 0.8 * np.log(0.8))
    assert bd.infer(xor, evidence={0: 1, 1: 3})[2].tolist() == [0, 0, 1, 0]
    assert (result.method, len(result), result.converged) == ("LC", 9, True)
    assert np.exp([best.log_score for best in ranking]) == pytest.approx([0.72, 0.18, 0.08])
    assert ranking[2].to_dict() == {"rain": "no", "wet": "yes"}
