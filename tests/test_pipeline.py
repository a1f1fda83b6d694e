"""Shared tables and rules go through every call as plain tables do."""

import itertools
import pickle

import numpy as np
import pytest
from scipy.special import logsumexp

import blockdai as bd
from blockdai._model.rules import Clause, NoisyMax, OddParity
from reference import Enumeration, assert_matches, largest_gap

pytestmark = pytest.mark.filterwarnings("ignore::blockdai.ConvergenceWarning")


def random_rule(random, sizes, is_log):
    """A rule, or None if those variables take none of the kind drawn, and its weights."""
    states, kind = np.indices(sizes), random.integers(6)
    if kind == 0:
        rows = random.dirichlet(np.ones(sizes[-1]), sum(sizes[:-1]) + 1)
        rows *= random.random(rows.shape) > 0.2
        rows[:, -1] += 1 - rows.sum(axis=1)
        rows = rows.clip(0)
        tails = np.cumsum(np.c_[rows, 0 * rows[:, 0]][:, ::-1], axis=1)[:, ::-1]
        draws = [sum(sizes[:i]) + states[i] for i in range(len(sizes) - 1)] + [-1 + 0 * states[0]]
        at_least = [np.prod([tails[d, states[-1] + z] for d in draws], axis=0) for z in (0, 1)]
        return NoisyMax(rows), at_least[0] - at_least[1]
    if set(sizes) != {2}:
        return None, None
    ones, bits = states.sum(axis=0), random.integers(2, size=len(sizes))
    weights = random.random(len(sizes) + 1) * (random.random(len(sizes) + 1) > 0.3)
    if kind == 1:
        off = np.prod((1 - weights[2:]) ** np.moveaxis(states[:-1], 0, -1), -1) * (1 - weights[0])
        return bd.NoisyOr(weights[2:], weights[0]), np.where(states[-1], 1 - off, off)
    if kind == 2:
        with np.errstate(divide="ignore"):
            return bd.Count(np.log(weights) if is_log else weights), weights[ones]
    if kind == 3:
        return Clause(1.0 * bits), (np.moveaxis(states, 0, -1) != bits).any(axis=-1)
    return (OddParity(), ones % 2) if kind == 4 else (bd.Parity(), 1 - ones % 2)


def mixed_model(seed):
    """A model of rules and shared tables, the same in plain tables, and evidence."""
    random = np.random.default_rng(seed)
    is_log, is_forest = seed % 2 == 1, seed % 3 == 0
    sizes = random.choice([2, 2, 2, 2, 2, 3], 11).tolist()
    scopes = [[v] for v in range(11) if random.random() < 0.6]
    if is_forest:
        for start, end in itertools.pairwise([1, *sorted(random.integers(1, 12, 4)), 11]):
            scopes.append(random.permutation([random.integers(start), *range(start, end)]))
    else:
        scopes += [random.permutation(11)[: random.choice([2, 2, 3, 7, 8])] for _ in range(7)]
    shared, compact, plain = {}, [], []
    for scope in scopes:
        shape = tuple(sizes[v] for v in scope)
        rule, table = random_rule(random, shape, is_log) if random.random() < 0.6 else (None, None)
        if rule is None:
            table = shared.setdefault(shape, random.random(shape) * (random.random(shape) > 0.1))
        with np.errstate(divide="ignore"):
            stored = np.log(1.0 * table) if is_log else table
        if rule is None:
            stored = shared.setdefault((shape, "stored"), stored)
        compact.append((scope, stored if rule is None else rule))
        plain.append((scope, np.array(stored, float)))
    evidence = {
        v: random.integers(2, size=size) + 0.0
        if random.random() < 0.3
        else int(random.integers(size))
        for v, size in enumerate(sizes)
        if random.random() < 0.2
    }
    return *(bd.FactorGraph(sizes, each, log=is_log) for each in (compact, plain)), evidence


@pytest.mark.parametrize("seed", range(150))
def test_every_call_agrees_with_enumeration(seed):
    graph, tables, evidence = mixed_model(seed)
    graph, truth = pickle.loads(pickle.dumps(graph)), Enumeration(tables, evidence)
    given = {"evidence": evidence, "threads": 1}
    if not truth.is_possible:
        for call in bd.infer, bd.most_probable, lambda g, **k: bd.sample(g, 1, **k):
            with pytest.raises(bd.ImpossibleEvidenceError):
                call(graph, **given)
        return
    for name in None, "Exact", "MPS-64":
        result = bd.batch(graph, [evidence], name, joints=True, threads=1)[0]
        assert_matches(result, truth, 1e-7)
        for (scope, _), belief in zip(tables.factors, result.factor_marginals(), strict=True):
            assert belief is None or np.abs(belief - truth.joint(scope)).max() < 1e-7
    bp = bd.generalize("BP", graph, max_iter=30, **given)
    assert not bp.exact or largest_gap(bp, truth.marginals()) < 1e-9
    maxima = bd.generalize("Exact", graph, inference="MAXPROD", **given)
    assert largest_gap(maxima, truth.marginals(np.max)) < 1e-9
    np.testing.assert_allclose(bd.query(graph, [7, 2], **given), truth.joint([7, 2]), atol=1e-9)
    targeted = bd.batch(graph, [evidence], targets=[4], threads=1)[0]
    np.testing.assert_allclose(targeted[4], truth.joint([4]), atol=1e-9)
    best = bd.most_probable(graph, **given)
    assert best.exact
    assert best.log_score == pytest.approx(truth.best_score)
    assert truth.logs[tuple(best.assignment)] == pytest.approx(truth.best_score)
    draws = np.asarray(bd.sample(graph, 2000, **given))
    assert (truth.logs[tuple(draws.T)] > -np.inf).all()
    np.testing.assert_allclose((draws == 0).mean(0), [p[0] for p in truth.marginals()], atol=0.06)


def forward_backward(unary, transition):
    """In logs: the marginals, log Z, and the best score."""
    forward, backward, best = unary.copy(), np.zeros(unary.shape), unary[0]
    for t in range(1, len(unary)):
        forward[t] += np.logaddexp.reduce(forward[t - 1][:, None] + transition, axis=0)
        backward[-1 - t] = np.logaddexp.reduce(transition + backward[-t] + unary[-t], axis=1)
        best = (best[:, None] + transition).max(axis=0) + unary[t]
    log_z = logsumexp(forward[-1])
    return np.exp(forward + backward - log_z), log_z, best.max()


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("kind", ["dense", "banded", "left to right"])
@pytest.mark.parametrize("k", [2, 3, 4, 8, 13])
def test_chains(k, kind, log):
    """Left to right, the first state fades far below any double and then wins after all."""
    random, steps = np.random.default_rng(k), 500
    unary, transition = random.normal(0, 3, (steps, k)), random.normal(size=(k, k))
    if kind == "banded":
        transition = np.eye(k) * 2
    if kind == "left to right":
        transition[np.tril_indices(k, -1)] = -np.inf
        unary[:200, 0] -= 10
        unary[200:, 0] += 20
    marginals, log_z, best_score = forward_backward(unary, transition)
    graph = bd.FactorGraph.chain(*(x if log else np.exp(x) for x in (unary, transition)), log=log)
    result, best = bd.infer(graph), bd.most_probable(graph)
    assert (result.exact, best.exact) == (True, True)
    np.testing.assert_allclose(result, marginals, atol=1e-9)
    assert (result.log_z, best.log_score) == pytest.approx((log_z, best_score))
    draws = np.asarray(bd.sample(graph, 300))
    assert np.abs((draws == 0).mean(axis=0) - marginals[:, 0]).max() < 0.15


def test_a_long_chain_is_exact_in_little_more_than_its_result():
    """Its tables, written out, would take 550 MB."""
    random, steps, k = np.random.default_rng(0), 30_000, 48
    unary, transition = random.normal(size=(steps, k)), random.normal(size=(k, k))
    graph, limits = bd.FactorGraph.chain(unary, transition, log=True), {"max_memory": 3e7}
    first = forward_backward(unary[:100], transition)[0][0]
    for result in bd.infer(graph, **limits), bd.generalize("Exact", graph, **limits):
        assert result.exact
        np.testing.assert_allclose(result[0], first)
    evidence = dict.fromkeys(range(200, steps, 3), 1)
    assert bd.most_probable(graph, evidence=evidence, **limits).exact
    assert bd.sample(graph, 2, evidence=evidence, **limits).exact
    np.testing.assert_allclose(bd.query(graph, 0, evidence=evidence, **limits), first)


def test_the_joint_of_two_steps_of_a_chain_whose_tables_do_not_fit():
    random = np.random.default_rng(0)
    unary, transition = random.random((40, 40)), random.random((40, 40))
    graph = bd.FactorGraph.chain(unary, transition)
    roomy, tight = (bd.query(graph, [3, 5], max_memory=most) for most in (None, 3e5))
    assert tight.exact
    np.testing.assert_allclose(tight, roomy)


@pytest.mark.parametrize(
    ("unary", "transition", "words"),
    [
        (np.ones(3), np.eye(3), r"\(steps, k\)"),
        (np.ones((3, 2)), np.ones((2, 2, 2)), "FactorGraph.pairwise"),
        ([[1, 1], [1, -1]], np.eye(2), "factor 1 has a negative"),
    ],
)
def test_a_bad_chain_is_named(unary, transition, words):
    with pytest.raises(bd.ModelError, match=words):
        bd.FactorGraph.chain(unary, transition)


@pytest.mark.parametrize("steps", [0, 1])
def test_the_shortest_chains(steps):
    result = bd.infer(bd.FactorGraph.chain(np.ones((steps, 3)), np.eye(3)))
    assert result.log_z == pytest.approx(steps * np.log(3))


def test_long_clauses_and_xor_lines_are_rules(saved, tmp_path):
    literals = " ".join(str(v * (-1) ** v) for v in range(1, 101))
    graph = bd.read(saved("a.cnf", f"p cnf 100 2\n{literals} 0\nx{literals} 0\n"))
    assert bd.infer(graph).log_z == pytest.approx(99 * np.log(2))
    falsified = {v: 1 - v % 2 for v in range(98)}
    with pytest.warns(bd.InputWarning):
        np.testing.assert_allclose(bd.query(graph, [98, 99], evidence=falsified), np.eye(2) / 2)

    short = bd.read(saved("a.cnf", "p cnf 9 1\n1 2 3 4 -5 6 7 8 9 0\n"))
    assert np.flatnonzero(short.factors[0][1] == 0).tolist() == [16]
    for ending in "uai", "LG", "fg":
        bd.write(short, tmp_path / f"a.{ending}")
        assert bd.infer(bd.read(tmp_path / f"a.{ending}")).log_z == pytest.approx(np.log(511))
