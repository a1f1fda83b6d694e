"""Many evidence cases."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
import pytest

import blockdai as bd
from models import sprinkler
from reference import Enumeration, assert_matches, largest_gap

GRID = bd.ising_grid(4, sigma=0.2)
RANDOM = np.random.default_rng(0)
CASES = [
    {v: int(RANDOM.integers(2)) for v in [(0, 5), (10,), ()][row % 3]} | {3: RANDOM.random(2)}
    for row in range(60)
]


def assert_exact_in_order(results):
    assert len(results) == len(CASES)
    for result, case in zip(results[::7], CASES[::7], strict=True):
        assert_matches(result, Enumeration(GRID, case))


@pytest.mark.parametrize("threads", [1, 3])
def test_cases_keep_their_order(threads):
    assert_exact_in_order(bd.batch(GRID, iter(CASES), threads=threads))


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("BP", {}),
        ("TreeEP", {}),
        ("IJGP-2", {}),
        ("Exact", {}),
        ("BP", {"engine": "native"}),
        ("BP", {"clustering": "loops"}),
    ],
)
def test_reused_plans_give_the_answers_of_single_calls(name, arguments):
    for result, case in zip(
        bd.batch(GRID, CASES, name, 2, threads=1, **arguments), CASES, strict=True
    ):
        assert largest_gap(result, bd.generalize(name, GRID, 2, evidence=case, **arguments)) < 1e-12


def test_a_data_frame_with_gaps_and_bad_rows():
    cases = pd.DataFrame(
        {"rain": ["no", None, "yes", "hail", np.nan], "sprinkler": [np.nan, 1, 0, 1, np.nan]},
        index=list("abcde"),
    )
    results = bd.batch(sprinkler(), cases)
    assert {row: type(error) for row, error in results.errors.items()} == {
        2: bd.ImpossibleEvidenceError,
        3: bd.ModelError,
    }
    for row, evidence in [(0, {0: 1}), (1, {1: 1}), (4, {})]:
        assert_matches(results[row], Enumeration(sprinkler(), evidence))
    table = results.to_dataframe()
    assert table.loc["e", "rain=yes"] == pytest.approx(0.2)
    assert "hail" in table.loc["d", "error"]


def test_faults_of_the_whole_call_are_raised():
    with pytest.raises(bd.ModelError, match="snow"):
        bd.batch(sprinkler(), pd.DataFrame({"snow": [0]}))
    with pytest.raises(bd.OptionError, match="needs an algorithm"):
        bd.batch(GRID, CASES, m=2)
    assert len(bd.batch(GRID, [])) == 0


def test_one_warning_and_a_progress_bar(capsys):
    with pytest.warns(bd.ConvergenceWarning, match="60 of 60") as caught:
        bd.batch(GRID, CASES, "BP", max_iter=1, progress=True)
    assert len(caught) == 1
    assert "of 60 cases" in capsys.readouterr().err


def test_a_process_pool():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert_exact_in_order(bd.batch(GRID, CASES, executor=pool))


@pytest.mark.filterwarnings("ignore")
def test_a_dask_cluster_gets_the_model_once(monkeypatch):
    from distributed import Client

    sendings, get_state = [], bd.FactorGraph.__getstate__
    monkeypatch.setattr(
        bd.FactorGraph, "__getstate__", lambda graph: sendings.append(1) or get_state(graph)
    )
    with Client(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as client:
        assert_exact_in_order(bd.batch(GRID, CASES, executor=client.get_executor()))
    assert len(sendings) == 1


LOCAL = {"processes": False, "protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": None}


@pytest.mark.filterwarnings("ignore")
def test_batch_and_fit_keep_to_the_workers_that_an_executor_names():
    from distributed import Client, LocalCluster, get_task_stream

    with LocalCluster(n_workers=2, **LOCAL) as cluster, Client(cluster) as client:
        for address in (worker.address for worker in cluster.workers.values()):
            executor = client.get_executor(workers=[address])
            with get_task_stream(client) as stream:
                bd.batch(GRID, CASES[:4], executor=executor, threads=2)
                bd.fit(
                    bd.FactorGraph.network({"a": ([], [0.5, 0.5])}), [[0], [1]], executor=executor
                )
            assert {task["worker"] for task in stream.data} == {address}


@pytest.mark.filterwarnings("ignore")
def test_an_adaptive_dask_cluster_without_a_worker():
    from distributed import Client, LocalCluster

    with LocalCluster(n_workers=0, **LOCAL) as cluster, Client(cluster) as client:
        cluster.adapt(minimum=0, maximum=1, interval="50ms", wait_count=100)
        assert_exact_in_order(bd.batch(GRID, CASES, executor=client.get_executor()))
