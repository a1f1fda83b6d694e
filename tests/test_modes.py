"""Models with several modes or a symmetry, against sums over counts and closed forms."""

import numpy as np
import pytest
from benchmarks import known_answers
from benchmarks.calibration import run

import blockdai as bd
from reference import Enumeration

pytestmark = pytest.mark.filterwarnings("ignore::blockdai.ConvergenceWarning")


def assert_honest(found):
    for error, claim in zip(found.errors, found.claims, strict=True):
        assert error <= 4 * claim + 1e-9


def test_the_closed_forms_agree_with_enumeration():
    random = np.random.default_rng(0)
    pairs = np.array([[0.3, -0.5], [-0.5, 0.1]])
    for known in (
        known_answers.of_groups([3, 4], np.array([0.2, -1]), pairs, random),
        known_answers.complete_potts(6, 4, np.array([0, 0.1, 0.3])),
        known_answers.torus(3, 0.3),
        known_answers.torus(3, 0.6),
    ):
        truth = Enumeration(known.graph)
        assert known.log_z == pytest.approx(truth.log_z)
        np.testing.assert_allclose(known.marginals, truth.marginals())


@pytest.mark.parametrize("family", ["hard_core", "rival_cliques", "cold_potts", "rare_cause"])
def test_dense_models_with_a_few_modes_are_solved(family):
    found = run(getattr(known_answers, family)(np.random.default_rng(100)), 0.7)
    assert_honest(found)
    assert found.errors[0] < 0.01
    assert found.errors[1] < 0.05


@pytest.mark.parametrize("family", ["first_order", "hard_corner", "dense_glass"])
def test_claims_hold_where_bp_is_little_help(family):
    assert_honest(run(getattr(known_answers, family)(np.random.default_rng(100)), 0.5))


@pytest.mark.parametrize(("side", "coupling"), [(20, 0.3), (20, 0.44), (64, 0.3)])
def test_right_marginals_do_not_end_the_work_on_log_z(side, coupling):
    found = run(known_answers.torus(side, coupling), 1)
    assert_honest(found)
    assert found.errors[1] < side / 100


def test_tempering_goes_on_until_log_z_has_settled_too():
    known = known_answers.torus(12, 0.44)
    assert bd.generalize("Tempering", known.graph).log_z == pytest.approx(known.log_z, abs=0.05)


@pytest.mark.parametrize("seed", range(3))
def test_tempering_gives_no_log_z_across_a_transition_that_it_cannot_cross(seed):
    pairs, random = -3 * (1 - np.eye(2)), np.random.default_rng(0)
    known = known_answers.of_groups([70, 35], np.log([1, 4]), pairs, random)
    found = bd.generalize("Tempering", known.graph, max_iter=2000, seed=seed).log_z
    assert found is None or abs(found - known.log_z) < 1


def test_joints_are_judged_where_symmetry_makes_the_marginals_right():
    size, coupling = 60, 2 / 60
    graph = bd.from_ising(coupling * np.triu(np.ones((size, size)), 1), np.zeros(size))
    squares = (2 * np.arange(size + 1) - size) ** 2
    weights = np.exp(known_answers.log_choose(size) + coupling * squares / 2)
    agreement = (1 + (weights @ squares / weights.sum() - size) / (size * (size - 1))) / 2
    result = bd.infer(graph, joints=True, work_limit=0.5, threads=1)
    assert abs(np.trace(result.joint([0, 1])) - agreement) < min(0.02, 5 * result.estimated_error)
