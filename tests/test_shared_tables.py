"""Tables that are stored once, bands, and the beliefs of factors."""

import pickle

import numpy as np
import pytest

import blockdai as bd
from models import grid_edges, random_model
from reference import Enumeration, assert_matches, largest_gap

pytestmark = pytest.mark.filterwarnings("ignore::blockdai.ConvergenceWarning")

GAPS = np.subtract.outer(np.arange(14), np.arange(14))
NOISE = np.random.default_rng(0).normal(0, 0.3, GAPS.shape)
TABLES = {
    "potts": 0.7 * (GAPS == 0),
    "potts by label": NOISE * (GAPS == 0),
    "truncated": -0.3 * np.minimum(abs(GAPS), 3),
    "lopsided": np.where(abs(GAPS) < 3, 0.2 * GAPS, 0.1),
    "any band": NOISE * (abs(GAPS) < 4),
    "hard band": np.where(abs(GAPS) < 4, NOISE, -np.inf),
    "dense": NOISE,
}


def written_out(graph):
    factors = [(scope, table.copy()) for scope, table in graph.factors]
    return bd.FactorGraph(graph.cardinalities, factors, log=graph.log)


def image(table, rows=3, columns=4, is_weighted=False, log=True, scale=1):
    random = np.random.default_rng(1)
    unary = scale * random.normal(size=(rows, columns, len(table)))
    weights = random.uniform(
        -1 * np.isfinite(table).all(), 1.5, 2 * rows * columns - rows - columns
    )
    weights[0] = 0
    tables = (unary, scale * table) if log else (np.exp(unary), np.exp(table))
    return bd.FactorGraph.grid(*tables, weights if is_weighted else None, log=log)


@pytest.mark.parametrize(("is_weighted", "log"), [(False, False), (True, True), (True, False)])
@pytest.mark.parametrize("kind", TABLES)
def test_bands_give_the_sums_and_maxima_of_their_tables(kind, is_weighted, log):
    graph = image(TABLES[kind], 5, 6, is_weighted, log)
    plain, arguments = written_out(graph), {"evidence": {7: 5}, "joints": True, "tol": 1e-12}
    theirs = bd.generalize("BP", plain, **arguments)
    cut = {"evidence": dict.fromkeys([*range(6, 12), *range(18, 24)], 5), "inference": "MAXPROD"}
    for each in (graph, plain):
        ours = bd.generalize("BP", each, engine="native", **arguments)
        assert largest_gap(ours, theirs) < 1e-7
        assert ours.log_z == pytest.approx(theirs.log_z)
        assert largest_gap(ours.factor_marginals()[-49:], theirs.factor_marginals()[-49:]) < 1e-7
        maxima = bd.generalize("BP", each, engine="native", **cut)
        assert largest_gap(maxima, bd.generalize("Exact", plain, **cut)) < 1e-7


def test_huge_potentials_threads_and_warm_starts():
    graph = image(TABLES["truncated"], 30, 40, scale=1000)
    one, two = (bd.generalize("BP", graph, engine="native", threads=t, max_iter=30) for t in (1, 2))
    assert largest_gap(one, two) == 0
    assert np.isfinite(one.log_z)
    graph = image(TABLES["truncated"], 30, 40)
    cold = bd.generalize("BP", graph, engine="native")
    assert bd.generalize("BP", graph, engine="native", start=cold).iterations <= 2 < cold.iterations


@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize("shape", [(3, 3), (1, 4), (2, 3), (1, 1)])
def test_a_grid_is_the_model_that_it_describes(shape, periodic):
    random = np.random.default_rng(0)
    unary, table = random.normal(size=(*shape, 3)), random.normal(size=(3, 3))
    wraps = [periodic and size > 1 for size in shape]
    across = random.normal(size=(shape[0], shape[1] - 1 + wraps[1]))
    down = random.normal(size=(shape[0] - 1 + wraps[0], shape[1]))
    graph = bd.FactorGraph.grid(unary, table, (across, down), periodic, log=True)
    x = random.integers(3, size=shape)
    score = np.take_along_axis(unary, x[..., None], 2).sum()
    score += (across * table[x, np.roll(x, -1, 1)][:, : across.shape[1]]).sum()
    score += (down * table[x, np.roll(x, -1, 0)][: len(down)]).sum()
    assert graph.log_score(x.ravel()) == pytest.approx(score)
    truth = Enumeration(pickle.loads(pickle.dumps(graph)))
    assert truth.logs[tuple(x.ravel())] == pytest.approx(score)
    assert_matches(bd.infer(graph), truth)
    assert bd.most_probable(graph).log_score == pytest.approx(truth.best_score)


def test_a_table_given_once_is_stored_once(tmp_path):
    table, unary, edges = np.eye(30) + 1, np.ones((400, 30)), grid_edges(20, 20)
    for graph in (
        bd.FactorGraph.grid(unary.reshape(20, 20, 30), table, weights=2),
        bd.FactorGraph.pairwise(unary, edges, table),
        bd.FactorGraph([30] * 400, [(edge, table) for edge in edges]),
    ):
        assert len(pickle.dumps(graph)) < 2 * unary.nbytes
        bd.write(graph, tmp_path / "model.uai")
        np.testing.assert_allclose(
            bd.read(tmp_path / "model.uai").factors[-1][1], graph.factors[-1][1]
        )


def test_a_buffer_that_changes_is_not_shared():
    def factors(buffer):
        for v in range(3):
            buffer[0] = v
            yield v, buffer

    assert [table[0] for _, table in bd.FactorGraph([2] * 3, factors([0, 1])).factors] == [0, 1, 2]


@pytest.mark.parametrize(
    "call",
    [
        lambda graph, **limits: bd.infer(graph, time_limit=None, **limits),
        lambda graph, **limits: bd.generalize("Exact", graph, **limits),
        lambda graph, **limits: bd.generalize("BP", graph, **limits),
    ],
)
def test_sharing_a_table_does_not_use_up_max_memory(call):
    random = np.random.default_rng(0)
    chain = bd.FactorGraph.pairwise(
        random.random((500, 30)), grid_edges(1, 500), random.random((30, 30))
    )
    ours, theirs = (call(graph, max_memory=5e6) for graph in (chain, written_out(chain)))
    assert (ours.exact, ours.method, ours.notes) == (True, theirs.method, theirs.notes)
    assert largest_gap(ours, theirs) == 0


@pytest.mark.parametrize("name", ["BP", "TreeEP"])
def test_nor_does_sharing_it_a_great_many_times(name):
    table = np.random.default_rng(0).random((300, 300))
    chain = bd.FactorGraph.pairwise(np.ones((200, 300)), grid_edges(1, 200), table)
    backward = np.ones(300)
    for _ in range(199):
        backward = table @ backward / backward.sum()
    result = bd.generalize(name, chain, max_memory=1e8)  # the copies take 1.4e8 bytes
    assert result.exact
    np.testing.assert_allclose(result[0], backward / backward.sum())


@pytest.mark.parametrize("m", [1, 3])
@pytest.mark.parametrize("labels", [2, 3])
def test_tempering_on_a_shared_table_agrees_with_enumeration(labels, m):
    random = np.random.default_rng(0)
    unary, table = random.normal(size=(3, 3, labels)), random.normal(size=(labels, labels))
    graph = bd.FactorGraph.grid(unary, table, np.resize([1, 1, 1, 0.5, 0.5, -1], 12), log=True)
    result, truth = bd.generalize("Tempering", graph, m, max_iter=20000), Enumeration(graph)
    assert largest_gap(result, truth.marginals()) < 0.01
    assert result.log_z == pytest.approx(truth.log_z, abs=0.05)


def test_tempering_does_not_write_a_shared_table_out():
    graph = image(np.eye(64), 20, 20)  # the copies would take 2.5e7 bytes
    result = bd.generalize("Tempering", graph, max_iter=100, max_memory=1.5e7)
    assert abs(np.asarray(result) - np.asarray(bd.generalize("BP", graph))).max() < 0.05


@pytest.mark.parametrize("kind", ["truncated", "hard band"])
def test_tables_too_many_to_write_out_still_get_answers(kind):
    graph, evidence = image(TABLES[kind], 3, 60, is_weighted=True), {0: 3, 9: np.arange(14)}
    truth, best = (
        call(written_out(graph), evidence=evidence) for call in (bd.infer, bd.most_probable)
    )
    arguments = {"evidence": evidence, "max_memory": 5e5}  # the tables would take 4.7e5
    for result in bd.infer(graph, **arguments), bd.generalize("Exact", graph, **arguments):
        assert result.exact
        assert largest_gap(result, truth) < 1e-9
    found = bd.most_probable(graph, **arguments)
    assert (found.exact, found.log_score) == (True, pytest.approx(best.log_score))


@pytest.mark.parametrize("kind", ["truncated", "hard band"])
def test_and_so_do_those_of_a_model_too_wide_for_elimination(kind):
    graph, evidence = image(TABLES[kind], 14, 14, is_weighted=True), {0: 3, 9: np.arange(14)}
    arguments = {"evidence": evidence, "max_memory": 5e5, "work_limit": 0.5}
    roomy = bd.generalize("BP[damping=0.3]", written_out(graph), engine="native", evidence=evidence)
    result, found = bd.infer(graph, **arguments), bd.most_probable(graph, **arguments)
    assert result.log_z_bounds[0] <= roomy.log_z <= result.log_z_bounds[1] < np.inf
    assert np.abs(np.subtract(result, roomy)).mean() < 0.03
    assert 0.9 * found.upper_bound < found.log_score <= found.upper_bound


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((np.ones((4, 2)), np.eye(2)), r"\(rows, columns, k\)"),
        ((np.ones((2, 3, 2)), np.eye(3)), r"shape \(2, 2\)"),
        ((np.ones((2, 3, 2)), np.eye(2), np.ones((2, 3))), r"\(2, 2\) and \(1, 3\)"),
        ((np.ones((2, 3, 2)), np.eye(2), -1), "below 0"),
        ((np.ones((2, 3, 2)), np.eye(2), np.nan), "finite"),
    ],
)
def test_a_bad_grid_is_named(arguments, words):
    with pytest.raises(bd.ModelError, match=words):
        bd.FactorGraph.grid(*arguments)


@pytest.mark.parametrize("seed", range(6))
def test_factor_marginals_are_the_joints_of_their_scopes(seed):
    graph = random_model(seed, count=6, factors=30)
    truth, result = (
        Enumeration(graph, {1: 0}),
        bd.generalize("Exact", graph, 2, evidence={1: 0}, joints=True),
    )
    for (scope, _), belief in zip(graph.factors, result.factor_marginals(), strict=True):
        np.testing.assert_allclose(belief, truth.joint(scope), atol=1e-12, strict=True)


def test_factor_marginals_say_what_they_need():
    with pytest.raises(bd.OptionError, match="joints=True"):
        bd.infer(bd.ising_grid(3)).factor_marginals()
    with pytest.raises(bd.OptionError, match="no beliefs of factors"):
        bd.generalize("LC", bd.ising_grid(3), joints=True).factor_marginals()


def test_many_likelihoods_are_checked_as_few_are():
    graph, rows = bd.FactorGraph([2] * 200), np.random.default_rng(0).dirichlet([1, 1], 200)
    np.testing.assert_allclose(bd.infer(graph, evidence=dict(enumerate(rows))), rows)
    for fault in ({7: [1, -1]}, {7: [1, 1, 1]}, {-1: [1, 1]}, {200: [1, 1]}):
        with pytest.raises(bd.ModelError, match="variable"):
            bd.infer(graph, evidence=dict(enumerate(rows)) | fault)


def test_two_weights_on_an_image_with_two_edges():
    def weights(given):
        graph = bd.FactorGraph.grid(np.zeros((3, 1, 2)), np.eye(2), given, log=True)
        return [table[0, 0] for _, table in graph.factors[3:]]

    assert weights([2, 7]) == [2, 7]
    with pytest.warns(bd.InputWarning, match="one across and one down"):
        assert weights((2, 7)) == [7, 7]


def test_pixels_by_row_and_column():
    graph = bd.FactorGraph.grid(np.ones((2, 3, 2)), [[3, 1], [1, 3]])
    result = pickle.loads(
        pickle.dumps(bd.infer(pickle.loads(pickle.dumps(graph)), evidence={(1, 0): 1}))
    )
    assert result[1, 0].tolist() == result[3].tolist() == result.to_image()[1, 0].tolist() == [0, 1]
    assert bd.query(graph, [(0, 2), (1, 1)]).variables == bd.query(graph, (2, 4)).variables
    assert bd.sample(graph, 4, evidence={(0, 2): 1}).to_image()[:, 0, 2].all()
    with pytest.raises(bd.ModelError, match="2 rows and 3 columns"):
        result[0, 3]
    with pytest.raises(bd.OptionError, match="grid"):
        bd.infer(bd.ising_grid(2)).to_image()


def test_a_model_too_large_for_libdai_is_pointed_to_the_native_engine():
    with pytest.raises(bd.TooLargeError, match='fits with engine="native"'):
        bd.generalize("BP", bd.ising_grid(30), 10, max_memory=2e7, engine="libdai")
    assert bd.generalize(
        "BP", bd.ising_grid(30, sigma=0.2), 10, max_memory=2e7, engine="native", progress=True
    ).converged
