"""Starts, gaps, bounds and special moves in the search for best assignments."""

import itertools
import json
import unittest

import dimod
import dimod.testing
import numpy as np
import pytest

import blockdai as bd
from blockdai._cli import main
from blockdai.dimod import Sampler
from models import complete_model, random_model
from reference import Enumeration


def test_a_start_is_never_lost_and_a_gap_ends_the_search():
    graph = complete_model(90)
    good = bd.most_probable(graph, work_limit=0.3, seed=1)
    for start in good, good.assignment, good.to_dict():
        assert (
            bd.most_probable(graph, start=start, gap=1e9, time_limit=None).log_score
            >= good.log_score
        )
    flipped = {0: 1 - good.assignment[0]}
    assert (
        bd.most_probable(graph, start=good, evidence=flipped, gap=1e9).assignment[0] == flipped[0]
    )
    with pytest.raises(bd.ModelError, match="each of 90"):
        bd.most_probable(graph, start=[0, 1])
    with pytest.raises(bd.OptionError, match="gap"):
        bd.most_probable(graph, gap=-1)


def test_the_command_line(tmp_path, capsys):
    graph, model = random_model(0), str(tmp_path / "model.uai")
    bd.write(graph, model)
    assert main(["solve", model, "--task", "MAP", "-k", "3", "--format", "json"]) == 0
    scores = [best["log_score"] for best in json.loads(capsys.readouterr().out)["ranking"]]
    assert scores == pytest.approx(np.sort(Enumeration(graph).logs, axis=None)[:-4:-1])
    for name in "best.MAP", "best.json":
        assert main(["solve", model, "--task", "MAP", "-o", str(tmp_path / name)]) == 0
        assert (
            main(
                [
                    "solve",
                    model,
                    "--task",
                    "MAP",
                    "--start",
                    str(tmp_path / name),
                    "--gap",
                    "1",
                    "--seed",
                    "2",
                ]
            )
            == 0
        )
    assert main(["solve", model, "-k", "3"]) == 1
    assert "-k needs --task MAP" in capsys.readouterr().err


@dimod.testing.load_sampler_bqm_tests(Sampler)
class TestDimodConformance(unittest.TestCase):
    def test_its_interface(self):
        dimod.testing.assert_sampler_api(Sampler())


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_the_sampler_finds_the_lowest_energies(vartype):
    model = dimod.generators.uniform(9, vartype, low=-1, seed=0)
    model.relabel_variables({0: ("a", (1,))})
    found, truth = Sampler().sample(model, num_reads=5), dimod.ExactSolver().sample(model)
    dimod.testing.assert_sampleset_energies(found, model)
    assert found.record.energy == pytest.approx(np.sort(truth.record.energy)[:5])
    assert found.info == {"exact": True, "lower_bound": pytest.approx(truth.first.energy)}


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_the_sampler_keeps_its_initial_states(vartype):
    model = dimod.generators.ran_r(1, 70, seed=0).change_vartype(vartype)
    good = Sampler().sample(model, num_reads=3, work_limit=0.3)
    states = good.record.sample[:, ::-1], list(good.variables)[::-1]
    again = Sampler().sample(model, initial_states=states, gap=1e9, work_limit=0.05)
    assert len(again.aggregate()) == 3
    assert (np.sort(again.record.energy) <= np.sort(good.record.energy)).all()
    one = Sampler().sample(model, initial_states=good, num_reads=1, gap=1e9)
    assert len(one) == 1
    assert one.first.energy <= good.first.energy
    with pytest.raises(bd.OptionError, match="each of the model's variables"):
        Sampler().sample(model, initial_states={0: 1})


@pytest.mark.parametrize("arity", [2, 3])
def test_a_planted_answer_among_many_states(arity):
    """Each table is free at the planted states, and at half of the others."""
    random, count, states = np.random.default_rng(arity), 24, 12
    planted, factors = random.integers(states, size=count), []
    for _ in range(170):
        scope = random.choice(count, arity, replace=False)
        costs = 1.0 * (random.random([states] * arity) < 0.5)
        costs[tuple(planted[scope])] = 0
        factors.append((scope, -costs))
    graph = bd.FactorGraph([states] * count, factors, log=True)
    best = bd.most_probable(graph, work_limit=3, threads=1)
    assert (best.log_score, best.exact) == (0, True)


def test_a_large_sparse_cut_gets_the_semidefinite_bound():
    """On a clique of six, at most 9 of the 15 edges can be cut."""
    cliques = 500
    edges = [
        (6 * c + a, 6 * c + b)
        for c in range(cliques)
        for a, b in itertools.combinations(range(6), 2)
    ]
    # Random links make it too wide for elimination, and weigh too little to matter.
    links = np.random.default_rng(0).permutation(6 * cliques).reshape(-1, 2)
    links = links[links[:, 0] // 6 != links[:, 1] // 6]
    weights = np.repeat([1, 0.01], [len(edges), len(links)])
    tables = np.multiply.outer(weights, 1 - np.eye(2))
    graph = bd.FactorGraph.pairwise(np.zeros((6 * cliques, 2)), [*edges, *links], tables, log=True)
    best = bd.most_probable(graph, work_limit=3, gap=100, threads=1)
    assert 9 * cliques <= best.log_score <= best.upper_bound < 9 * cliques + 100


@pytest.mark.parametrize("dtype", [np.int32, np.float32])
def test_an_image_in_less_memory_than_its_own(dtype):
    costs = np.random.default_rng(0).integers(0, 20, (100, 100, 64))
    plain = bd.FactorGraph.grid(-1.0 * costs, 3 * np.eye(64), log=True)
    graph = bd.FactorGraph.grid(-costs.astype(dtype), 3 * np.eye(64), log=True)
    best = bd.most_probable(graph, max_memory=costs.nbytes * 0.8, work_limit=0.5, threads=1)
    roomy = bd.most_probable(plain, work_limit=0.5, threads=1)
    assert best.log_score == plain.log_score(best.assignment)
    assert best.log_score > plain.log_score(costs.argmin(axis=2).ravel())
    assert best.upper_bound >= roomy.log_score
