"""Compiled models, against enumeration and finite differences."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import blockdai as bd
from models import sprinkler
from reference import Enumeration, assert_matches


def sparse_model(seed, log=False):
    """It has zeros, a constant, a variable of one state and one in no factor."""
    random, sizes = np.random.default_rng(seed), [2, 3, 1, 4, 2, 3, 2, 2]
    factors = []
    for arity in (0, 1, 2, 2, 2, 3, 3):
        scope = random.choice(7, arity, replace=False).tolist()
        shape = [sizes[v] for v in scope]
        table = np.array(3 * random.random(shape) * (random.random(shape) > 0.2))
        table.flat[0] = 0.5
        with np.errstate(divide="ignore"):
            factors.append((scope, np.log(table) if log else table))
    return bd.FactorGraph(sizes, factors, log=log)


def ruled_model(as_tables=False):
    parity, noisy_or = bd.Parity(), bd.NoisyOr([0.3] * 6, 0.1)
    if as_tables:
        off = 0.9 * 0.7 ** np.indices([2] * 6).sum(axis=0)
        parity, noisy_or = 1 - np.indices([2] * 8).sum(axis=0) % 2, np.stack([off, 1 - off], -1)
    rules = [(range(8), parity), ([0, 2, 4, 5, 6, 7, 8], noisy_or)]
    return bd.FactorGraph([2] * 9, [*rules, ((1, 8), [[1, 2], [3, 1]])])


def weighted_image():
    random = np.random.default_rng(0)
    return bd.FactorGraph.grid(random.random((2, 3, 3)), 1 + np.eye(3), [2, 2, 0, -1, 1, 0.5, 3])


def gappy_rows(graph, count, seed=0):
    random = np.random.default_rng(seed)
    rows = random.integers(graph.cardinalities, size=(count, len(graph.cardinalities)))
    return np.where(random.random(rows.shape) < 0.3, rows, -1)


def as_dicts(rows):
    return [{v: s for v, s in enumerate(row) if s >= 0} for row in rows.tolist()]


def joint_of(graph, evidence):
    """The weight of every assignment."""
    joint = np.ones(graph.cardinalities)
    seen = [
        ((v,), np.eye(graph.cardinalities[v])[s] if isinstance(s, int) else np.asarray(s))
        for v, s in evidence.items()
    ]
    tables = [(scope, np.exp(table) if graph.log else table) for scope, table in graph.factors]
    for scope, table in tables + seen:
        axes = list(range(joint.ndim))
        joint = np.einsum(joint, axes, table, list(scope), axes)
    return joint


@pytest.mark.filterwarnings("ignore::blockdai.InputWarning")
@pytest.mark.parametrize("max_memory", [None, 2e4], ids=["on a tape", "one by one"])
@pytest.mark.parametrize(
    "graph", [sparse_model(0), sparse_model(1), sparse_model(2, True), weighted_image()]
)
def test_rows_match_enumeration(graph, max_memory):
    model, rows = bd.compile(graph, max_memory=max_memory), gappy_rows(graph, 25)
    joints = [joint_of(graph, case) for case in as_dicts(rows)]
    axes = set(range(len(graph.cardinalities)))
    with np.errstate(all="ignore"):
        log_z = np.log([joint.sum() for joint in joints])
        truth = [np.hstack([j.sum(tuple(axes - {v})) for v in axes]) / j.sum() for j in joints]
    for cases in rows, as_dicts(rows), pd.DataFrame(np.where(rows < 0, np.nan, rows)):
        np.testing.assert_allclose(model.marginals(cases), truth, atol=1e-12)
        np.testing.assert_allclose(model.log_z(cases), log_z, atol=1e-12)
    columns = np.split(np.array(truth), np.cumsum(graph.cardinalities)[:-1], axis=1)
    np.testing.assert_allclose(model.marginals(rows, [3, 0]), np.hstack(columns[3::-3]), atol=1e-12)


@pytest.mark.parametrize(
    ("graph", "tables"), [(sparse_model(3), sparse_model(3)), (ruled_model(), ruled_model(True))]
)
def test_one_case_takes_every_kind_of_evidence(graph, tables):
    model = bd.compile(graph)
    for evidence in {}, {0: 0}, {0: [0.3, 2], 4: 0}, {6: [1e-200, 3e-200], 4: [1e-200, 1e-200]}:
        result = model.infer(evidence)
        assert result.exact
        assert result.method == "Exact"
        assert_matches(result, Enumeration(tables, evidence))
        assert model.infer(evidence, [6, 1])[6] == pytest.approx(result[6])
    assert model.infer({0: {0}}).log_z == pytest.approx(model.infer({0: 0}).log_z)


def test_an_impossible_case_is_named_and_harms_no_other():
    model = bd.compile(sprinkler())
    cases = pd.DataFrame({"rain": ["no", "yes"] * 8, "sprinkler": [1] * 15 + [0]}, range(100, 116))
    with pytest.warns(bd.InputWarning, match="case 115: .* probability zero"):
        rows, log_z = model.marginals(cases), model.log_z(cases)
    assert np.isnan(rows[15]).all()
    assert log_z[15] == -np.inf
    assert rows[14] == pytest.approx(np.hstack(list(bd.infer(sprinkler(), evidence={0: 1, 1: 1}))))
    with pytest.raises(bd.ImpossibleEvidenceError, match="rain=yes"):
        model.infer({"rain": "yes", "sprinkler": 0})


def test_bad_cases_name_their_row():
    model = bd.compile(sprinkler())
    width = len(sprinkler().cardinalities)
    for cases in [{}, {"rain": "hail"}], np.array([[0] * width, [2**32] * width]):
        with pytest.raises(bd.ModelError, match="row 1"):
            model.marginals(cases)
    model.infer({"rain": 1})
    with pytest.raises(bd.ModelError):
        model.infer({"rain": 1.0})
    assert model.marginals([]).shape == (0, sum(sprinkler().cardinalities))


def test_long_evidence_does_not_underflow():
    # The first half speaks for one cause by 1e-1200, and the second for the other just as much.
    shows = np.array([[0.999, 0.001], [0.001, 0.999]])
    graph = bd.FactorGraph([2] * 801, [(0, [1, 3]), *(((0, v), shows) for v in range(1, 801))])
    model, cases = bd.compile(graph), np.tile([-1] + [0] * 400 + [1] * 400, (9, 1))
    cases[4, 1:] = [0, 1] * 400
    assert model.marginals(cases, [0]) == pytest.approx(np.tile([0.25, 0.75], (9, 1)))
    assert model.log_z(cases) == pytest.approx(np.log(4) + 400 * np.log(0.999 * 0.001))


def test_an_underflow_that_does_not_matter_leaves_the_answer_right():
    shows = np.array([[1, 1e-250], [0.5, 0.5], [0.4, 0.6]])
    graph = bd.FactorGraph([3] + [2] * 20, [((0, v), shows) for v in range(1, 21)])
    rows = bd.compile(graph).marginals(np.tile([-1] + [1] * 20, (9, 1)), [0])
    assert rows[8] == pytest.approx(np.array([0, 1, 1.2**20]) / (1 + 1.2**20), abs=1e-30, rel=1e-13)


def test_weights_beyond_a_doubles_range_and_huge_logs():
    graph = bd.FactorGraph([2, 2], [((0, 1), [[0, -900], [-901, -902]])], log=True)
    assert bd.compile(graph).marginals([{0: 1}], [1])[0, 0] == pytest.approx(1 / (1 + np.exp(-1)))
    pairs = [(pair, [[-1e13, 0.0], [0, -1e13]]) for pair in [(0, 1), (1, 2), (0, 2)]]
    frustrated = bd.FactorGraph([2] * 3, [*pairs, (0, [0, 0.3])], log=True)
    assert bd.compile(frustrated).infer().exact == bd.infer(frustrated).exact


def test_a_wide_model_is_pruned_by_its_evidence_or_refused():
    graph = bd.ising_grid(16)
    model, cases = bd.compile(graph), as_dicts(gappy_rows(graph, 3))
    for case, row in zip([{}, *cases], model.marginals([{}, *cases]), strict=True):
        assert row == pytest.approx(np.ravel(bd.generalize("Exact", graph, evidence=case)))
    with pytest.raises(bd.TooLargeError, match="infer or batch"):
        bd.compile(bd.ising_grid(40), work_limit=1)


def test_threads_share_a_model_and_change_no_bit():
    graph = bd.ising_grid(5)
    rows = gappy_rows(graph, 5003)
    model, alone = bd.compile(graph, threads=3), bd.compile(graph, threads=1).marginals(rows)
    with ThreadPoolExecutor(4) as pool:
        assert all(np.array_equal(each, alone) for each in pool.map(model.marginals, [rows] * 8))


def test_it_pickles_as_its_model_and_limits():
    model = bd.compile(sprinkler(), work_limit=3, threads=1)
    stored = pickle.dumps(model)
    assert b"_inference" not in stored
    assert pickle.loads(stored).infer({"rain": "no"}).to_dict() == model.infer({0: 1}).to_dict()


@pytest.mark.parametrize("seed", range(4))
def test_information_matches_enumeration(seed):
    graph, evidence = sparse_model(seed), {0: 0, 5: [1, 0.5, 2]}
    joint = joint_of(graph, evidence) / joint_of(graph, evidence).sum()

    def entropy(*variables):
        chances = joint.sum(tuple(set(range(8)) - set(variables)))
        return -chances[chances > 0] @ np.log(chances[chances > 0])

    truth = [entropy(3) + entropy(v) - entropy(3, v) for v in range(8)]
    assert np.asarray(bd.compile(graph).information(3, evidence)) == pytest.approx(truth, abs=1e-12)


def test_information_by_name():
    found = bd.compile(sprinkler()).information("rain")
    assert next(iter(found.to_dict())) == "rain"
    assert found["sprinkler"] == found[1] > 0


@pytest.mark.parametrize(("seed", "log"), [(0, False), (1, False), (4, False), (2, True)])
@pytest.mark.parametrize("target", [(3, 0), (3, 2), (1, 1), (0, 1)])
def test_sensitivity_matches_finite_differences(seed, log, target):
    graph, evidence, step = sparse_model(seed, log), {0: 0, 5: [1, 0.5, 2]}, 1e-9

    def posterior(f=None, entry=None):
        factors = [(scope, np.array(table)) for scope, table in graph.factors]
        if f is not None:
            factors[f][1][entry] += step
        joint = joint_of(bd.FactorGraph(graph.cardinalities, factors, log=log), evidence)
        return joint.take(target[1], target[0]).sum() / joint.sum()

    at = posterior()
    for f, slopes in enumerate(bd.compile(graph).sensitivity(*target, evidence)):
        for entry, slope in np.ndenumerate(slopes):
            assert slope == pytest.approx((posterior(f, entry) - at) / step, rel=1e-4, abs=1e-6)


def test_a_rule_has_no_sensitivity():
    slopes = bd.compile(ruled_model()).sensitivity(8, 1, {0: 1})
    assert slopes[:2] == [None, None]
    assert (slopes[2][:, 1] > 0).all()
    assert (slopes[2][:, 0] < 0).all()
