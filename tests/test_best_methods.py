"""Starts, gaps, rankings, bounds and special moves in the search for best assignments."""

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


@pytest.mark.parametrize("seed", range(12))
def test_a_ranking_against_enumeration(seed):
    graph = random_model(seed, count=6, factors=8, zeros=seed % 3 * 0.2)
    if seed % 4 == 3:  # ties, and scores too far apart for weights
        graph = bd.FactorGraph(
            graph.cardinalities, [(s, 900 * table.round()) for s, table in graph.factors], log=True
        )
    truth = Enumeration(graph, {1: 0})
    scores = np.sort(truth.logs[truth.logs > -np.inf])[::-1]
    ranking = bd.k_most_probable(graph, 25, evidence={1: 0}, time_limit=None)
    assert [best.log_score for best in ranking] == pytest.approx(scores[:25])
    assert [graph.log_score(best.assignment) for best in ranking] == pytest.approx(scores[:25])
    assert all(best.exact for best in ranking)
    assert len({tuple(best.assignment) for best in ranking}) == len(ranking)

    sums = truth.log_z + np.log(np.sort(truth.joint([4, 0]), axis=None)[::-1] + 1e-300)
    partial = bd.k_most_probable(graph, 2, variables=[4, 0], evidence={1: 0}, time_limit=None)
    if seed % 4 != 3:
        assert [best.log_score for best in partial] == pytest.approx(sums[: len(partial)])


def test_a_ranking_that_cannot_be_proved_says_so():
    ranking = bd.k_most_probable(complete_model(90), 4, work_limit=0.5)
    scores = [best.log_score for best in ranking]
    assert len({tuple(best.assignment) for best in ranking}) == 4
    assert scores == sorted(scores, reverse=True)
    assert not any(best.exact or best.upper_bound <= best.log_score for best in ranking)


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
