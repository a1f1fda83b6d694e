"""Masks, pandas labels and booleans are honoured or refused, and bad types get our own errors."""

import inspect
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas
import pytest

import blockdai as bd
from blockdai._cli import main
from models import sprinkler

network = bd.FactorGraph.network
STATES = {"a": ["yes", "no"], "b": ["lo", "mid", "hi"]}
PRIOR = np.array([0.1, 0.9])
TABLE = np.array([[0.2, 0.3, 0.5], [0.6, 0.3, 0.1]])
SERIES = pandas.Series(PRIOR, STATES["a"])
FRAME = pandas.DataFrame(TABLE, STATES["a"], STATES["b"])
SHUFFLED = FRAME.iloc[::-1, [2, 0, 1]]
MASKED = np.ma.masked_array([0.5, 0.5], [False, True])


def tables(graph):
    return np.concatenate([table.ravel() for _, table in graph.factors])


def blank():
    return network({"a": ([], None), "b": (["a"], None)}, STATES)


@pytest.mark.parametrize("table", [SHUFFLED, [SHUFFLED.loc["yes"], SHUFFLED.loc["no"]]])
def test_the_labels_of_a_table_name_its_states(table):
    for graph in (
        network({"a": ([], SERIES[::-1]), "b": (["a"], table)}, STATES),
        bd.FactorGraph([2, 3], [(0, SERIES[::-1]), ((0, 1), table)], states=STATES.values()),
    ):
        np.testing.assert_array_equal(tables(graph), [*PRIOR, *TABLE.flat])


def test_without_names_labels_must_agree_with_each_other():
    graph = network({"b": (["a"], FRAME[::-1]), "a": ([], SERIES)})
    np.testing.assert_array_equal(tables(graph), [*TABLE.flat, *PRIOR])
    unary = pandas.DataFrame([[1, 2]] * 2, columns=["x", "y"])
    step = pandas.DataFrame([[6, 5], [4, 3]], ["y", "x"], ["y", "x"])
    assert tables(bd.FactorGraph.chain(unary, step)).tolist() == [1, 2, 1, 2, 3, 4, 5, 6]
    with pytest.raises(bd.ModelError, match="index of transition"):
        bd.FactorGraph.chain(unary, step.rename(index={"y": "z"}))
    counted = pandas.Series([0, 1, 1, 1]).value_counts()  # the most frequent comes first
    assert tables(bd.FactorGraph([2], [(0, counted)])).tolist() == [1, 3]


def test_labels_name_variables_too():
    names = ["p", "q", "r"]
    couplings = pandas.DataFrame([[0, 1, 0], [1, 0, 2], [0, 2, 0]], names, names)
    fields = pandas.Series([0.1, 0.2, 0.3], names)
    wanted = bd.from_ising(couplings.to_numpy(), fields.to_numpy())
    for graph in (
        bd.from_ising(couplings.iloc[:, ::-1], fields[::-1]),
        bd.from_ising(couplings[::-1], fields[::-1], names=names),
    ):
        np.testing.assert_array_equal(tables(graph), tables(wanted))
    unary = pandas.DataFrame({"off": [1, 2], "on": [3, 4]}, ["q", "p"])
    graph = bd.FactorGraph.pairwise(unary, [], [], names=names[:2], states=[["on", "off"]] * 2)
    assert tables(graph).tolist() == [4, 2, 3, 1]
    assert graph.log_score(pandas.Series({"q": "on", "p": "off"})) == pytest.approx(np.log(6))
    sizes = bd.FactorGraph(pandas.Series({"q": 3, "p": 2}), names=names[:2]).cardinalities
    assert sizes.tolist() == [2, 3]


def test_truth_values_in_an_index_are_no_positions():
    weights = pandas.Series([1, 3], [False, True])
    graph = bd.FactorGraph([2], states=[["true", "false"]])
    assert bd.infer(graph, evidence={0: weights})[0].tolist() == [0.75, 0.25]


def test_many_likelihoods_keep_their_masks():
    evidence = {v: [1, 1] for v in range(200)} | {7: [1, np.ma.masked]}
    with pytest.raises(bd.ModelError, match="masked"):
        bd.infer(bd.FactorGraph([2] * 200), evidence=evidence)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: bd.FactorGraph([2], [(0, MASKED)]), "masked"),
        (lambda: bd.FactorGraph.chain([MASKED, MASKED], np.eye(2)), "masked"),
        (lambda: bd.infer(sprinkler(), evidence={0: MASKED}), "masked"),
        (lambda: bd.fit(blank(), [[0, 0], [1, 1]], weights=MASKED), "masked"),
        (lambda: network({"a": ([], SERIES.rename({"no": "nay"}))}, {"a": STATES["a"]}), "'nay'"),
        (lambda: bd.NoisyOr(SERIES), "to_numpy"),
        (lambda: bd.query(sprinkler(), [True, False]), "flatnonzero"),
        (lambda: bd.FactorGraph.pairwise(np.ones((2, 2)), np.eye(2) > 0, np.eye(2)), "booleans"),
        (lambda: bd.fit(blank(), [[0, 0]], fixed=[True]), "each of the 2"),
        (lambda: bd.fit(blank(), [[0, 0]], fixed=True), "not True"),
        (
            lambda: network(
                {"a": ([], PRIOR), "b": (["a"], pandas.DataFrame(np.eye(2)).rename_axis("b"))}
            ),
            "transpose",
        ),
    ],
)
def test_what_cannot_be_honoured_is_refused(call, words):
    with pytest.raises(bd.ModelError, match=words):
        call()


@pytest.mark.parametrize(
    "data",
    [
        np.ma.masked_array([[0, 2], [1, 0], [1, 1]], [[0, 0], [0, 0], [0, 1]]),
        list(np.ma.masked_array([[0, 2], [1, 0], [1, 1]], [[0, 0], [0, 0], [0, 1]])),
        [["yes", "hi"], ["no", "lo"], ["no", None]],
        [["yes", 2], ["no", 0], ["no", -1]],
        np.array([["yes", "hi"], ["no", "lo"], ["no", ""]]),
        np.ma.masked_equal([["yes", "hi"], ["no", "lo"], ["no", "mid"]], "mid"),
        [[True, "hi"], [False, "lo"], [False, np.nan]],
        np.rec.fromrecords([(2, "yes"), (0, "no"), (-1, "no")], names="b,a"),
    ],
)
def test_data_in_every_form(data):
    wanted = bd.fit(blank(), [[0, 2], [1, 0], [1, -1]])
    np.testing.assert_allclose(tables(bd.fit(blank(), data).graph), tables(wanted.graph))


def test_numbers_in_an_array_are_positions_with_a_warning_but_our_own_draws_need_none():
    graph = network({"spin": ([], [0.2, 0.8])}, {"spin": ["1", "-1"]})
    for data in ([[1], [0]], [[-1], [0]]):
        with pytest.warns(bd.InputWarning, match="as (a )?string"):
            bd.fit(graph, data)
    draws = bd.sample(graph, 100)
    assert bd.fit(graph, draws, 0).graph.factors[0][1][1] == pytest.approx(np.mean(draws))


def test_weights_follow_the_index_of_their_frame():
    frame = pandas.DataFrame({"a": ["no", "yes"]}, [1, 0])
    fitted = bd.fit(blank(), frame, 0, weights=pandas.Series([1, 3]))
    np.testing.assert_allclose(fitted.graph.factors[0][1], [0.25, 0.75])


@pytest.mark.parametrize(
    "fixed",
    [
        [False, True],
        np.array([False, True]),
        {"a": False, "b": True},
        pandas.Series({"b": True, "a": False}),
    ],
)
def test_fixed_as_a_mask(fixed):
    fitted = bd.fit(blank(), [[0, 0]], 0, fixed=fixed)
    np.testing.assert_allclose(tables(fitted.graph), [1, 0, *[1 / 3] * 6])


def test_our_own_csv_is_read_back_whatever_the_names(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    graph = network(
        {"=x": ([], [0.25] * 4), "@y": (["=x"], np.eye(4))},
        {"=x": ["-1", "+1", "=2", "0"], "@y": ["-", "NA", "a,b", "-1.5"]},
    )
    bd.write(graph, "model.xmlbif")
    assert main(["sample", "model.xmlbif", "-n", "60", "-o", "draws.csv"]) == 0
    assert "'-1" in Path("draws.csv").read_text()
    assert main(["fit", "model.xmlbif", "draws.csv", "-o", "fitted.xmlbif"]) == 0
    wanted = tables(bd.fit(graph, bd.sample(graph, 60)).graph)
    np.testing.assert_allclose(tables(bd.read("fitted.xmlbif")), wanted)
    frame = pandas.read_csv("draws.csv", keep_default_na=False)
    np.testing.assert_allclose(tables(bd.fit(graph, frame).graph), wanted)


SQUARE = np.ones((2, 2))
CALLS = [
    (bd.FactorGraph, {"cardinalities": [2]}),
    (network, {"nodes": {"a": ([], PRIOR)}}),
    (bd.FactorGraph.pairwise, {"unary": SQUARE, "edges": [(0, 1)], "pairwise": SQUARE}),
    (bd.FactorGraph.grid, {"unary": SQUARE[None], "pairwise": SQUARE}),
    (bd.from_ising, {"couplings": [[0, 1], [1, 0]]}),
    (bd.ising_grid, {"rows": 2}),
    (sprinkler().log_score, {"assignment": [0, 1, 1]}),
    (bd.generalize, {"alg_name": "BP", "graph": sprinkler()}),
    (bd.query, {"graph": sprinkler(), "variables": [0]}),
    (bd.most_probable, {"graph": sprinkler()}),
    (bd.batch, {"graph": sprinkler(), "cases": [{}]}),
    (bd.fit, {"graph": blank(), "data": [[0, 1]]}),
    (bd.block_graph, {"graph": sprinkler(), "m": 2}),
    (bd.read, {"path": "model.uai"}),
    (bd.write, {"graph": sprinkler(), "path": "model.uai"}),
    (bd.write_result, {"result": bd.infer(sprinkler()), "path": "model.MAR"}),
]
ODD = [None, 3, 2.5, True, b"z", object(), [None], [[3]], {"a": 2}, {3}, np.array(3), 1j, [{}]]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("call", "good"), CALLS, ids=[call.__name__ for call, _ in CALLS])
def test_no_argument_of_a_wrong_type_gives_a_bare_error(call, good, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    bd.write(sprinkler(), "model.uai")
    refused = 0
    for name in inspect.signature(call).parameters.keys() - {"options", "arguments", "progress"}:
        for value in ODD:
            refused += 1
            with suppress(bd.BlockDAIError):
                call(**{**good, name: value})
                refused -= 1
    assert refused >= len(ODD) - 2
