"""The kernels that BP has for labels, for tables of mostly zeros and for XORs of many states."""

import pickle

import numpy as np
import pytest

import blockdai as bd
from models import MAIN_SOLVERS, grid_edges
from reference import Enumeration, assert_matches, largest_gap

pytestmark = pytest.mark.filterwarnings("ignore::blockdai.ConvergenceWarning")


def native(graph, **arguments):
    return bd.generalize("BP", graph, 1, engine="native", **arguments)


def labelled(kind, labels, log=True):
    random = np.random.default_rng(labels)
    places = np.arange(48).reshape(3, 4, 4)
    edges = [
        (places.take(range(size - 1), axis), places.take(range(1, size), axis))
        for axis, size in enumerate(places.shape)
    ]
    volume = np.concatenate([np.column_stack([a.ravel(), b.ravel()]) for a, b in edges])
    unary = random.normal(size=(48, labels))
    unary[5, 0] = -np.inf
    table = {
        "potts": 0.5 * np.eye(labels),
        "repulsive": -0.4 * np.eye(labels),
        "own": 0.2 * random.normal(size=(len(volume), labels, labels)),
    }.get(kind, 0.2 * random.normal(size=(labels, labels)))
    if not log:
        unary, table = np.exp(unary), np.exp(table)
    if kind == "weighted":
        weights = random.uniform(-1, 1, len(grid_edges(6, 8)))
        return bd.FactorGraph.grid(unary.reshape(6, 8, -1), table, weights=weights, log=log)
    return bd.FactorGraph.pairwise(unary, volume, table, log=log)


@pytest.mark.parametrize("kind", ["potts", "repulsive", "shared", "own", "weighted"])
@pytest.mark.parametrize("labels", [2, 3, 4, 7, 16])
def test_labels_reach_libdais_fixed_point_in_either_precision(kind, labels):
    graph = labelled(kind, labels, log=labels % 2 == 0)
    for evidence in {}, {20: 1}:
        theirs = bd.generalize("BP", graph, engine="libdai", evidence=evidence, tol=1e-12)
        for tol, damping in (1e-11, 0), (1e-11, 0.3), (1e-5, 0):
            ours = native(graph, evidence=evidence, tol=tol, damping=damping)
            assert ours.converged
            assert largest_gap(ours, theirs) < 20 * tol
            assert ours.log_z == pytest.approx(theirs.log_z, abs=200 * tol + 1e-9)
            assert ours[5][0] == 0


def test_an_image_of_many_chunks_is_the_same_on_threads_and_resumes():
    unary = np.random.default_rng(0).normal(size=(150, 200, 3))
    graph = bd.FactorGraph.grid(unary, 0.6 * np.eye(3), log=True)
    one = native(graph, threads=1)
    assert np.array_equal(one, native(graph, threads=3))
    assert largest_gap(one, native(graph, joints=True)) < 1e-7  # that takes another kernel
    assert native(graph, start=pickle.loads(pickle.dumps(one))).iterations <= 2


def test_single_precision_keeps_a_label_that_is_faint_but_possible():
    unary = np.zeros((3, 3, 3))
    unary[1, 1] = [0, -500, -np.inf]
    centre = native(bd.FactorGraph.grid(unary, np.eye(3), log=True), tol=1e-4)[4]
    assert 0 < centre[1] < 1e-30
    assert centre[2] == 0


@pytest.mark.parametrize("states", range(2, 10))
def test_chains_of_each_small_size(states):
    random = np.random.default_rng(states)
    graph = bd.FactorGraph.chain(random.random((5, states)), random.random((states, states)))
    truth = Enumeration(graph)
    assert_matches(bd.infer(graph), truth)
    assert bd.most_probable(graph).log_score == pytest.approx(truth.best_score)


@pytest.mark.parametrize("has_loop", [False, True])
def test_look_up_tables(has_loop):
    random, size = np.random.default_rng(0), 12
    step, adding = (
        np.eye(size)[random.permutation(size)],
        np.eye(size)[np.add.outer(range(size), range(size)) % size],
    )
    factors = [(v, random.random(size)) for v in range(5)]
    factors += [((0, 1), step), ((2, 1), step), ((2, 3, 4), adding * random.random(adding.shape))]
    graph = bd.FactorGraph(
        [size] * 5, factors + [((0, 4), 0.5 + random.random((size, size)))] * has_loop
    )
    assert largest_gap(native(graph), bd.generalize("BP", graph, engine="libdai")) < 1e-7
    assert_matches(bd.infer(graph), Enumeration(graph))


def xors(size, scopes, count, spread=1.0):
    """A model with rules, and the same in tables."""
    random = np.random.default_rng(size)
    own = [(v, spread * random.normal(size=size)) for v in range(count)]
    tables = [
        (scope, np.where(np.bitwise_xor.reduce(np.indices([size] * len(scope))), -np.inf, 0))
        for scope in scopes
    ]
    rules = [(scope, bd.Parity()) for scope in scopes]
    return (bd.FactorGraph([size] * count, own + each, log=True) for each in (rules, tables))


@pytest.mark.parametrize("evidence", [{}, {1: 3}, {0: 2, 2: [1, 0, 2, 0]}])
def test_every_call_takes_an_xor_of_many_states(evidence):
    graph, tables = xors(4, [(0, 1, 2, 3, 4, 5, 6), (0, 7), (7, 2, 5), (3,)], 8)
    graph, truth = pickle.loads(pickle.dumps(graph)), Enumeration(tables, evidence)
    assert_matches(bd.infer(graph, evidence=evidence), truth)
    assert_matches(bd.compile(graph).infer(evidence), truth)
    assert largest_gap(bd.generalize("Beam", graph, evidence=evidence), truth.marginals()) < 1e-6
    best = bd.most_probable(graph, evidence=evidence)
    assert best.log_score == pytest.approx(truth.best_score)
    assert all(
        tables.log_score(row) > -np.inf
        for row in np.asarray(bd.sample(graph, 20, evidence=evidence))
    )


@pytest.mark.parametrize(("name", "engine"), MAIN_SOLVERS)
def test_every_engine_takes_an_xor_of_many_states(name, engine):
    graph, tables = xors(4, [range(7)], 7, spread=2)
    result = bd.generalize(name, graph, engine=engine)
    assert largest_gap(result, Enumeration(tables).marginals()) < 1e-4


@pytest.mark.parametrize("spread", [0.5, 30])
@pytest.mark.parametrize("size", [4, 16, 32])
def test_the_transform_gives_the_messages_of_the_table_even_where_it_would_cancel(size, spread):
    graph, tables = xors(size, [(0, 1, 2), (2, 3, 4), (4, 5, 6), (6, 7, 0)], 8, spread)
    arguments = {"damping": 0.3, "tol": 1e-11}
    theirs = native(tables, **arguments)
    ours = native(graph, **arguments)
    assert largest_gap(ours, theirs) < 1e-6
    assert ours.log_z == pytest.approx(theirs.log_z, abs=1e-5)


@pytest.mark.parametrize("sizes", [[3, 3], [4, 8], [2, 4]])
def test_parity_refuses_other_numbers_of_states(sizes):
    with pytest.raises(bd.ModelError, match="use a table"):
        bd.FactorGraph(sizes, [((0, 1), bd.Parity())])
