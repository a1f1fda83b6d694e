"""Each approximation under each call, on models that exact inference does not take over."""

import itertools

import numpy as np
import pytest
from scipy.special import gammaln, logsumexp

import blockdai as bd
from models import SOLVERS, grid_edges
from reference import Enumeration, assert_distributions, largest_gap

pytestmark = pytest.mark.filterwarnings("ignore::blockdai.ConvergenceWarning")
KINDS = ["plain", "shared", "zeros", "rules"]
EVIDENCE = {15: 1, 6: [1, 3]}
# Hard constraints defeat these, and a rule becomes a tree of hard constraints.
CRUDE = [("MF", "zeros"), ("MR", "zeros"), ("MF", "rules"), ("Gibbs", "rules"), ("MPS-2", "rules")]
CLIQUE, COUPLING = 44, 0.004


def loopy_factors(kind):
    """Weak factors over 16 bits, and the same as plain tables."""
    random = np.random.default_rng(0)
    shared = np.array([[1.2, 0.9], [1.0, 1.3]])
    edges = [*map(tuple, grid_edges(4, 4)), (0, 10), (3, 9), (5, 12), (2, 13), (1, 11), (7, 8)]
    tables = [((v,), random.uniform(0.5, 2, 2)) for v in range(16)]
    tables += [(e, shared if kind != "plain" else random.uniform(0.8, 1.3, (2, 2))) for e in edges]
    if kind == "zeros":
        tables += [(edge, np.array([[1.0, 1], [1, 0]])) for edge in [(1, 7), (4, 14)]]
    if kind != "rules":
        return tables, tables
    scope, weights = [0, 2, 5, 7, 8, 11, 13], np.linspace(1, 2, 8)
    counted = weights[np.indices([2] * 7).sum(axis=0)]
    return [*tables, (scope, bd.Count(weights))], [*tables, (scope, counted)]


def loopy_model(kind):
    factors, tables = loopy_factors(kind)
    return bd.FactorGraph([2] * 16, factors), Enumeration(
        bd.FactorGraph([2] * 16, tables), EVIDENCE
    )


def wide_model(kind):
    """Variable 0 is in a clique too wide for any table. Counting its ones sums the others out."""
    factors, tables = loopy_factors(kind)
    members = [0, *range(16, 15 + CLIQUE)]
    agree = np.exp(COUPLING * np.array([[1, -1], [-1, 1]]))
    clique = [(pair, agree) for pair in itertools.combinations(members, 2)]
    ones = np.arange(CLIQUE)
    ways = gammaln(CLIQUE) - gammaln(ones + 1) - gammaln(CLIQUE - ones)
    summed = np.exp(logsumexp(ways + COUPLING * ((2 * ones - CLIQUE) ** 2 - CLIQUE) / 2))
    truth = Enumeration(bd.FactorGraph([2] * 16, [*tables, ((), summed)]), EVIDENCE)
    return bd.FactorGraph([2] * (15 + CLIQUE), factors + clique), truth


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("name", "engine"), [each for each in SOLVERS if each[0] not in ("Exact", "JTree")]
)
def test_generalize_and_batch(name, engine, kind):
    if name in ("MR", "TRWBP") and kind == "rules":
        pytest.skip("they take pairwise models only")
    graph, truth = loopy_model(kind)
    options = {"engine": engine, "max_iter": 3000 if name in ("Gibbs", "Tempering") else 30}
    if name.startswith("Beam") and kind == "zeros":
        options["cutoff"] = 1e-3  # or it would drop nothing
    if name in ("LC", "GLC") and engine == "libdai":
        options["cavity"] = "UNIFORM"
    alone = bd.generalize(name, graph, evidence=EVIDENCE, **options)
    assert not alone.exact
    assert_distributions(alone, graph)
    case = bd.batch(graph, [EVIDENCE], name, targets=[3, 9], threads=1, **options)[0]
    assert not case.exact
    if (name, kind) in CRUDE:
        return
    assert largest_gap(alone, truth.marginals()) < (0.15 if kind == "rules" else 0.08)
    assert largest_gap([case[3], case[9]], [truth.joint([3]), truth.joint([9])]) < 0.15


@pytest.mark.parametrize("kind", KINDS)
def test_the_calls_that_choose_their_method(kind):
    graph, truth = wide_model(kind)
    given = {"evidence": EVIDENCE, "work_limit": 0.4, "threads": 1}
    for result in bd.infer(graph, **given), bd.batch(graph, [given.pop("evidence")], **given)[0]:
        assert not result.exact
        assert largest_gap(result[:16], truth.marginals()) < 0.05
        assert result.log_z_bounds[0] <= truth.log_z <= result.log_z_bounds[1]
        assert result.log_z == pytest.approx(truth.log_z, abs=0.5 + 3 * result.log_z_error)

    joint = bd.query(graph, [7, 1], evidence=EVIDENCE, **given)
    assert not joint.exact
    np.testing.assert_allclose(joint, truth.joint([7, 1]), atol=0.05)

    samples = bd.sample(graph, 500, evidence=EVIDENCE, work_limit=2, threads=1)
    draws = np.asarray(samples)[:, :16]
    assert not samples.exact
    assert (truth.logs[tuple(draws.T)] > -np.inf).all()
    np.testing.assert_allclose(draws.mean(axis=0), [p[1] for p in truth.marginals()], atol=0.15)

    # At its best the whole clique agrees.
    agreeing = COUPLING * CLIQUE * (CLIQUE - 1) / 2
    best_score = loopy_model(kind)[1].best_score + agreeing
    best = bd.most_probable(graph, evidence=EVIDENCE, **given)
    assert best_score - 1 < best.log_score < best_score + 1e-9 < best.upper_bound + 2e-9

    sums = truth.log_z + np.log(truth.joint([3, 9]))
    best = bd.most_probable(graph, variables=[3, 9], evidence=EVIDENCE, **given)
    assert not best.exact
    assert best.log_score <= best.upper_bound >= sums.max()
