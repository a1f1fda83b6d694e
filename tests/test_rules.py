"""Parity, Count and NoisyOr, against their tables written out."""

import itertools
import pickle

import numpy as np
import pyagrum
import pytest
from scipy.stats import binom

import blockdai as bd
from models import MAIN_SOLVERS
from reference import Enumeration, assert_distributions, assert_matches, largest_gap

pytestmark = pytest.mark.filterwarnings("ignore::blockdai.ConvergenceWarning")


def table_of(rule, count, log):
    states = np.indices([2] * count)
    if isinstance(rule, bd.Count):
        return rule.weights[states.sum(axis=0)]
    table = 1 - states.sum(axis=0) % 2
    if isinstance(rule, bd.NoisyOr):
        off = (1 - rule.leak) * np.prod((1 - rule.weights) ** np.moveaxis(states[:-1], 0, -1), -1)
        table = np.where(states[-1], 1 - off, off)
    with np.errstate(divide="ignore"):
        return np.log(table) if log else table


def random_rules(seed, count=11):
    """A model with rules of all sizes, and the same in tables. All zeros are possible."""
    random, log = np.random.default_rng(seed), seed % 2 == 1
    factors = [(v, random.uniform(0.3, 1, 2)) for v in range(count)]
    factors += [
        ((0, 1), random.uniform(0.5, 1, (2, 2))),
        ((2, 3, 4), random.uniform(0.5, 1, (2, 2, 2))),
    ]
    tables = list(factors)
    for kind in range(3):
        scope = random.permutation(count)[: random.choice([1, 2, 7, 8, 9])]
        weights = random.uniform(0.2, 1, len(scope) + 1)
        weights[random.integers(1, 12) :] = random.choice([0, 0.5])
        rule = [bd.Parity(), bd.Count(weights), bd.NoisyOr(weights[2:], random.choice([0, 0.1]))][
            kind
        ]
        factors.append((scope, rule))
        tables.append((scope, table_of(rule, len(scope), log)))
    return (bd.FactorGraph([2] * count, each, log=log) for each in (factors, tables))


@pytest.mark.parametrize("seed", range(16))
def test_every_call_gives_the_answer_of_the_tables(seed):
    graph, tables = random_rules(seed)
    graph, evidence = pickle.loads(pickle.dumps(graph)), {3: 0, 5: [0.3, 1]}
    truth = Enumeration(tables, evidence)
    for name in ("Exact", "MPS-64", None):
        result = bd.batch(graph, [evidence], name, joints=True)[0]
        assert_matches(result, truth, 1e-7)
        beliefs = result.factor_marginals()
        assert beliefs[-3:] == [None] * 3
        np.testing.assert_allclose(beliefs[-4], truth.joint([2, 3, 4]), atol=1e-7)
    np.testing.assert_allclose(bd.query(graph, [9, 0], evidence=evidence), truth.joint([9, 0]))
    best = bd.most_probable(graph, evidence=evidence)
    assert (best.exact, best.log_score) == (True, pytest.approx(truth.best_score))
    assert graph.log_score(best.assignment) == pytest.approx(tables.log_score(best.assignment))
    pair = bd.most_probable(graph, variables=[9, 0], evidence=evidence)
    assert pair.log_score == pytest.approx(truth.log_z + np.log(truth.joint([9, 0]).max()))
    draws = np.asarray(bd.sample(graph, 4000, evidence=evidence))
    np.testing.assert_allclose(draws.mean(axis=0), np.array(truth.marginals())[:, 1], atol=0.04)


@pytest.mark.parametrize("seed", range(12))
def test_direct_messages_reach_libdais_fixed_point(seed):
    ours, theirs = (
        bd.generalize("BP", each, evidence={3: 0}, joints=True, damping=0.3, tol=1e-12)
        for each in random_rules(seed)
    )
    assert (ours.converged, theirs.converged) == (True, True)
    assert largest_gap(ours, theirs) < 1e-7
    assert ours.log_z == pytest.approx(theirs.log_z)
    np.testing.assert_allclose(ours.joint([4, 2]), theirs.joint([4, 2]), atol=1e-7)


@pytest.mark.parametrize("rule", [bd.Parity(), bd.Count([1, 0, 3, 2, 5, 1, 1, 1, 1])])
def test_direct_maxima_are_exact_once_evidence_cuts_the_loop(rule):
    random = np.random.default_rng(0)
    rest = [*enumerate(random.random((8, 2))), ((0, 1), random.random((2, 2)))]
    graph, tables = (
        bd.FactorGraph([2] * 8, [*rest, (range(8), last)])
        for last in (rule, table_of(rule, 8, False))
    )
    result = bd.generalize("BP", graph, evidence={0: 1}, inference="MAXPROD")
    assert largest_gap(result, Enumeration(tables, {0: 1}).marginals(np.max)) < 1e-9


@pytest.mark.parametrize(("name", "engine"), MAIN_SOLVERS)
def test_no_engine_shows_an_auxiliary_variable(name, engine):
    graph = bd.FactorGraph(
        [2] * 8, [(range(8), bd.Count(range(1, 10))), ((0, 7), [[2, 1], [1, 2]])]
    )
    for blocks in ({"m": 2}, {"clustering": [(0, 7)]}):
        result = bd.generalize(name, graph, engine=engine, joints=True, max_iter=200, **blocks)
        assert_distributions(result, graph)
        assert sorted(itertools.chain(*result.blocks)) == list(range(8))
        assert all(result.joint(block).sum() == pytest.approx(1) for block in result.blocks)
    assert len(bd.block_graph(graph, 2, clustering="loops").labels) == 8


@pytest.mark.parametrize("name", ["BP", "Exact"])
def test_rules_over_hundreds_of_variables(name):
    n, p = 300, 0.1
    priors = [(v, [1 - p, p]) for v in range(n)]

    def solve(scope, rule, evidence=None):
        graph = bd.FactorGraph([2] * (n + 1), [*priors, (scope, rule)])
        return bd.generalize(name, graph, evidence=evidence)

    counted = solve(range(n), bd.Count(np.arange(n + 1) == 250))
    assert counted[0][1] == pytest.approx(250 / n)
    assert counted.log_z == pytest.approx(binom.logpmf(250, n, p) + np.log(2))
    assert solve(range(n + 1), bd.Parity())[n][0] == pytest.approx((1 + (1 - 2 * p) ** n) / 2)
    seen = solve(range(n + 1), bd.NoisyOr([0.02] * n, leak=0.1), {n: 1})
    off = 0.9 * (1 - 0.02 * p) ** n
    assert seen.log_z == pytest.approx(np.log(1 - off))
    assert seen[0][1] == pytest.approx(p * (1 - off * 0.98 / (1 - 0.02 * p)) / (1 - off))


@pytest.mark.parametrize("tiny", [1e-12, 1e-170, 1e-300])
def test_near_certain_inputs_keep_their_odds(tiny):
    """One of three sure zeros must give way. The ring only keeps the model from being a tree."""
    ring = [((3, 4), np.ones((2, 2))), ((4, 5), np.ones((2, 2))), ((5, 3), np.ones((2, 2)))]
    graph = bd.FactorGraph([2] * 6, [(range(4), bd.Parity()), *ring])
    result = bd.generalize("BP", graph, evidence={0: [1, tiny], 1: [1, 3 * tiny], 2: 0, 3: 1})
    np.testing.assert_allclose(np.asarray(result)[:2, 1], [0.25, 0.75])
    assert result.log_z == pytest.approx(np.log(16 * tiny))
    with pytest.raises(bd.ImpossibleEvidenceError):
        bd.generalize("BP", graph, evidence={0: 0, 1: 0, 2: 0, 3: 1})


def test_the_best_causes_of_a_wide_noisy_or():
    weights = np.linspace(0.1, 0.9, 40)
    priors = [(v, [0.9, 0.1]) for v in range(40)]
    graph = bd.FactorGraph([2] * 41, [*priors, (range(41), bd.NoisyOr(weights))])
    best = bd.most_probable(graph, evidence={40: 1}, work_limit=1)
    assert np.flatnonzero(best.assignment).tolist() == [39, 40]
    assert best.upper_bound >= best.log_score == pytest.approx(np.log(0.9**39 * 0.1 * 0.9))
    with pytest.raises(bd.OptionError, match="use most_probable"):
        bd.generalize("BP", graph, inference="MAXPROD")


@pytest.mark.parametrize(
    ("sizes", "make", "words"),
    [
        ([2, 3], bd.Parity, "two states.*has 3"),
        ([], bd.Parity, "one or more"),
        ([2, 2], lambda: bd.Parity, "call it"),
        ([2, 2], lambda: bd.Count([1, 1]), "needs 3 weights"),
        ([2, 2], lambda: bd.Count([1, -1, 1]), "negative"),
        ([2, 2], lambda: bd.NoisyOr([0.5, 0.5]), "needs 1 weights"),
        ([2, 2], lambda: bd.NoisyOr([1.5]), "from 0 to 1"),
        ([2, 2], lambda: bd.NoisyOr([0.5], leak=np.nan), "from 0 to 1"),
    ],
)
def test_a_rule_that_does_not_fit_is_named(sizes, make, words):
    with pytest.raises(bd.ModelError, match=words):
        bd.FactorGraph(sizes, [(range(len(sizes)), make())])


@pytest.mark.parametrize("ending", ["uai", "fg", "bif"])
def test_no_file_format_holds_a_rule(ending, tmp_path):
    with pytest.raises(bd.FormatError, match="only tables"):
        bd.write(bd.FactorGraph([2], [(0, bd.Parity())]), tmp_path / f"model.{ending}")


def test_a_wide_noisy_or_from_pyagrum():
    network, weights = pyagrum.BayesNet(), np.linspace(0.01, 0.2, 50)
    network.addNoisyORNet(pyagrum.LabelizedVariable("effect", "", 2), 0.05)
    for i, weight in enumerate(weights):
        network.add(f"cause{i}", 2)
        network.cpt(f"cause{i}").fillWith([0.7, 0.3])
        network.addWeightedArc(f"cause{i}", "effect", weight)
    joint = bd.query(bd.from_pyagrum(network).do({"cause49": 1}), "effect")
    assert joint[0] == pytest.approx(0.95 * 0.8 * np.prod(1 - 0.3 * weights[:-1]))


@pytest.mark.parametrize("name", ["BP", "Exact"])
def test_a_wide_noisy_max_from_a_file(name, saved):
    """A barren child of two parents keeps the model from being a tree."""
    states = '<state id="high"/><state id="low"/><state id="none"/>'
    table = "<probabilities>{}</probabilities></cpt>".format
    nodes = [f'<cpt id="c{i}"><state id="on"/><state id="off"/>{table(".1 .9")}' for i in range(40)]
    nodes += [
        f'<noisymax id="e">{states}',
        f"<parents>{' '.join(f'c{i}' for i in range(40))}</parents>",
        f"<parameters>{'.2 .3 .5 0 0 1 ' * 40}.01 .02 .97</parameters></noisymax>",
        f'<cpt id="x"><state id="a"/><state id="b"/><parents>c0 c1</parents>{table(".5 " * 8)}',
    ]
    path = saved("wide.xdsl", f"<smile><nodes>{''.join(nodes)}</nodes></smile>")
    none, not_high = 0.97 * 0.95**40, 0.99 * 0.98**40
    result = bd.generalize(name, pickle.loads(pickle.dumps(bd.read(path))))
    np.testing.assert_allclose(result["e"], [1 - not_high, not_high - none, none])
