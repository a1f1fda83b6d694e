"""Whatever the scale of the logs, each claim is true or is not made."""

import itertools
import math
from contextlib import suppress

import numpy as np
import pytest

import blockdai as bd
from reference import largest_gap

pytestmark = pytest.mark.filterwarnings("ignore::blockdai.ConvergenceWarning")

UNIT = 2**200  # logs are summed as whole multiples of its inverse, with no rounding
NEVER = -(2**2000)
NO_ANSWER = (bd.TooLargeError, bd.TimeLimitError, bd.NumericalError)


def as_whole(value):
    above, below = float(value).as_integer_ratio() if value > -np.inf else (NEVER, 1)
    return above * UNIT // below


def as_float(whole):
    return whole / UNIT if whole > NEVER else -np.inf


class Truth:
    """By enumeration in whole numbers, since doubles would share the faults that are sought."""

    def __init__(self, graph, evidence):
        self.graph, at = graph, np.indices(graph.cardinalities, sparse=True)
        self.scores = np.zeros(graph.cardinalities, object)
        observed = [((v,), np.where(at[v].ravel() == s, 0, -np.inf)) for v, s in evidence.items()]
        for scope, table in [*graph.factors, *observed]:
            self.scores = (
                self.scores + np.frompyfunc(as_whole, 1, 1)(table)[tuple(at[v] for v in scope)]
            )
        self.best = self.scores.max()
        self.below_best = np.frompyfunc(as_float, 1, 1)(self.scores - self.best).astype(float)
        self.weights = np.exp(self.below_best)
        self.log_z = as_float(self.best) + math.log(self.weights.sum())
        self.slack = self.rounding(np.unravel_index(self.scores.argmax(), self.scores.shape))

    def rounding(self, states):
        terms = [table[tuple(states[v] for v in scope)] for scope, table in self.graph.factors]
        return 1e-13 * np.abs(terms).sum()

    def joint(self, scope):
        others = tuple(v for v in range(self.weights.ndim) if v not in scope)
        return self.weights.sum(others) / self.weights.sum()


def extreme_problem(seed):
    random = np.random.default_rng(seed)
    n, k = [(11, 2), (7, 3), (5, 5)][seed % 3]
    scale = random.choice([1e-25, 1e-9, 1, 1, 1, 30, 1e6, 1e12])
    penalties = random.choice([-1e6, -1e9, -1e12, -1e30, -1e300, -np.inf], random.integers(1, 4))
    share, is_avoidable = random.choice([0, 0.05, 0.2, 0.4]), random.random() < 0.8
    fields = random.choice([0, 1, 1, 10, 1e3, 1e9, 1e15], random.integers(1, 3))
    spared, kind = random.integers(k, size=n), random.choice(["normal", "ties", "attractive"])

    def table(scope):
        shape = [k] * len(scope)
        logs = random.integers(-1, 2, shape) if kind == "ties" else random.normal(size=shape)
        if len(scope) == 1:
            logs = logs * random.choice(fields)
        elif kind == "attractive":
            logs = abs(logs) * np.eye(k)
        is_barred = random.random(shape) < share / (3 - len(scope)) ** 2
        is_barred[tuple(spared[v] for v in scope)] &= not is_avoidable
        return np.where(is_barred, random.choice(penalties, shape), scale * logs)

    density = random.choice([0.25, 0.7, 1])
    pairs = [pair for pair in itertools.combinations(range(n), 2) if random.random() < density]
    scopes = [*((v,) for v in range(n)), *pairs]
    graph = bd.FactorGraph([k] * n, [(scope, table(scope)) for scope in scopes], log=True)
    return graph, {n - 1: int(random.integers(k))} if random.random() < 0.3 else {}


def widened(graph):
    """With free bits under tables of ones. They only double Z, but no exact table can span them."""
    sizes = [*graph.cardinalities, *[2] * 34]
    pairs = [(u, v) for v in range(len(graph.cardinalities), len(sizes)) for u in range(v)]
    inert = [((u, v), np.zeros((sizes[u], 2))) for u, v in pairs]
    return bd.FactorGraph(sizes, [*graph.factors, *inert], log=True)


def check_result(result, truth):
    count, slack = truth.weights.ndim, truth.slack + 1e-12
    log_z = truth.log_z + (len(result) - count) * math.log(2)
    lower, upper = result.log_z_bounds
    if result.exact:
        marginals = [truth.joint([v]) for v in range(count)]
        assert largest_gap(result[:count], marginals) < 1e-5
        slack += 2e-6
    assert lower - slack <= log_z <= upper + slack
    if result.method.endswith("Tempering") and result.converged and result.log_z is not None:
        assert abs(result.log_z - log_z) < 1 + slack


def check_best(best, truth):
    assert best.upper_bound >= as_float(truth.best) - truth.slack
    if best.exact:
        states = tuple(best.assignment[: truth.weights.ndim])
        assert truth.below_best[states] >= -truth.slack - truth.rounding(states)


def check_marginal_best(best, truth, free_bits):
    kept = len(best.assignment)
    sums = np.logaddexp.reduce(truth.below_best.reshape(*truth.scores.shape[:kept], -1), axis=-1)
    sums, slack = sums + free_bits * math.log(2), truth.slack + 1e-9
    assert best.upper_bound >= as_float(truth.best) + sums.max() - slack
    found = sums[tuple(best.assignment)]
    if best.exact:
        assert found >= sums.max() - 2 * slack
    if best.score_is_exact and found > -np.inf:
        assert best.log_score == pytest.approx(as_float(truth.best) + found, 1e-12, slack + 2e-6)


def check_every_call(seed):
    graph, evidence = extreme_problem(seed)
    truth = Truth(graph, evidence)
    if truth.best < NEVER * UNIT // 2:
        with pytest.raises(bd.ImpossibleEvidenceError):
            bd.infer(graph, evidence=evidence)
        return
    given = {"evidence": evidence, "threads": 1}
    for model, max_memory in (graph, None), (graph, 8000), (widened(graph), 2e6):
        limits = {**given, "max_memory": max_memory, "work_limit": 0.03 if max_memory else 20}
        free_bits = len(model.cardinalities) - len(graph.cardinalities)
        with suppress(*NO_ANSWER):
            check_result(bd.infer(model, **limits), truth)
        with suppress(*NO_ANSWER):
            check_best(bd.most_probable(model, **limits), truth)
        with suppress(*NO_ANSWER):
            best = bd.most_probable(model, variables=range(3), **limits)
            check_marginal_best(best, truth, free_bits)
        with suppress(*NO_ANSWER):
            joint = bd.query(model, [0, 1], **limits)
            assert not joint.exact or np.abs(joint - truth.joint([0, 1])).max() < 1e-5
    for name, m, engine in [
        ("Exact", 1, None),
        ("JTree", 1, None),
        ("IJGP-11", 1, None),
        ("BP", 3, "native"),
        ("BP", 5, "libdai"),
        ("MPS-4", 1, None),
        ("Tempering[maxiter=400]", 2, None),
    ]:
        with suppress(*NO_ANSWER):
            check_result(bd.generalize(name, graph, m, engine=engine, **given), truth)
    draws = bd.sample(graph, 5, **given)
    assert not draws.exact or all(truth.below_best[tuple(draw)] > -40 for draw in np.asarray(draws))


@pytest.mark.parametrize("seed", range(90))
def test_every_claim_is_true_or_not_made(seed):
    check_every_call(seed)


@pytest.mark.parametrize("never", [-1e6, -1e12, -1e300, np.finfo(float).min])
def test_a_penalty_that_can_be_avoided_acts_as_a_zero(never):
    def colouring(penalty):
        unary = np.random.default_rng(0).normal(size=(6, 4))
        edges = [(v, (v + step) % 6) for v in range(6) for step in (1, 2)]
        return bd.FactorGraph.pairwise(unary, edges, np.diag([penalty] * 4), log=True)

    for name in "Exact", "BP", "Tempering[maxiter=300]":
        soft, hard = (bd.generalize(name, colouring(x), 2) for x in (never, -np.inf))
        assert (soft.exact, soft.converged) == (hard.exact, hard.converged)
        assert largest_gap(soft, hard) < 1e-9
        assert soft.log_z == pytest.approx(hard.log_z)


def test_penalties_that_cannot_all_be_avoided_cost_exact():
    """Two colours for a triangle. Beside -1e30 the fields are lost, but not beside -1e6."""

    def triangle(penalty):
        edges = [(0, 1), (1, 2), (0, 2)]
        return bd.FactorGraph.pairwise([[0, 1]] * 3, edges, penalty * np.eye(2), log=True)

    result = bd.infer(triangle(-1e6))
    assert result.exact
    assert result[0][1] == pytest.approx((1 + 2 * np.e) / (3 + 3 * np.e))
    result = bd.infer(triangle(-1e30))
    assert not result.exact
    assert not result.converged
    assert "huge log-potentials" in result.notes[0]
    assert not bd.sample(triangle(-1e30), 1).exact


@pytest.mark.parametrize("scale", [1e-25, 1e12])
def test_the_ground_state_is_proved_in_any_unit(scale):
    couplings = np.triu(np.random.default_rng(5).normal(size=(15, 15)), 1)
    spins = np.array(list(itertools.product((-1, 1), repeat=15)))
    best = bd.most_probable(bd.from_ising(scale * couplings))
    assert best.exact
    assert best.log_score / scale == pytest.approx(((spins @ couplings) * spins).sum(1).max())


def test_a_joint_is_not_exact_while_the_evidence_may_be_impossible():
    """Twelve meetings in eleven slots, which no backtracking refutes quickly."""
    clashes = [(pair, 1 - np.eye(11)) for pair in itertools.combinations(range(12), 2)]
    joint = bd.query(bd.FactorGraph([11] * 12 + [2], clashes), 12, work_limit=0.2)
    assert not joint.exact
    assert "only if the evidence is possible" in " ".join(joint.notes)
