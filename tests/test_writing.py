"""Writing models and results."""

import os

import numpy as np
import pytest
from hypothesis import given

import blockdai as bd
from models import awkward_problems, sprinkler
from reference import Enumeration


@pytest.mark.parametrize("name", ["a.uai", "a.fg", "a.LG", "a.FG.gz", "a.uai.xz", "a.lg.bz2"])
@given(problem=awkward_problems())
def test_round_trips(tmp_path, name, problem):
    graph, _ = problem
    bd.write(graph, tmp_path / name)
    again = bd.read(tmp_path / name)
    np.testing.assert_allclose(Enumeration(again).logs, Enumeration(graph).logs, atol=1e-9)
    if again.log == graph.log:
        for (scope, table), (scope_again, table_again) in zip(
            graph.factors, again.factors, strict=False
        ):
            assert (scope, table.tobytes()) == (scope_again, table_again.tobytes())


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    (path := tmp_path / "a.uai").write_text("old")
    with pytest.raises(bd.FormatError, match=r"\.LG"):
        bd.write(bd.FactorGraph([2], [((0,), [0, 5000])], log=True), path)

    def full_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match=r"a\.uai"):
        bd.write(sprinkler(), path)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("a.uai", "old")]


def test_result_files(tmp_path):
    graph = bd.FactorGraph([2, 2], [((0,), [10, 30]), ((1,), [2.5, 7])])
    result, best = bd.infer(graph, evidence={1: 0}), bd.most_probable(graph)
    for answer, task, numbers in [
        (result, "MAR", [2, 2, 0.25, 0.75, 2, 1, 0]),
        (result, "PR", [2]),
        (best, "MAP", [2, 1, 1]),
    ]:
        bd.write_result(answer, path := tmp_path / f"a.{task}")
        first, *rest = path.read_text().split()
        assert (first, list(map(float, rest))) == (task, pytest.approx(numbers))
    with pytest.raises(bd.OptionError, match="no log Z"):
        bd.write_result(bd.generalize("LC", graph), tmp_path / "b.PR")
