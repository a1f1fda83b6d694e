"""Convergence, time, memory, interrupts, threads and seeds."""

import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations

import numpy as np
import pytest

import blockdai as bd
from models import MAIN_SOLVERS, complete_model, grid_edges, pairwise_model
from reference import assert_distributions

TEMPERING = ("Tempering", "native")
ITERATIVE = [
    *(each for each in MAIN_SOLVERS if each[0] not in ("MPS-2", "Beam-200", "Exact")),
    TEMPERING,
]
quiet = pytest.mark.filterwarnings("ignore::blockdai.ConvergenceWarning")
# These runs would not end by themselves, so only a hang can exceed this.
PATIENCE = 20


def endless(name, engine, **arguments):
    if name.startswith("MPS"):
        return bd.generalize("MPS-128", bd.ising_grid(200, sigma=0.5), **arguments)
    if name in ("Exact", "JTree"):
        return bd.generalize(
            name,
            bd.ising_grid(22, 400) if name == "Exact" else bd.ising_grid(6, 6000),
            max_memory=8e9,
            **arguments,
        )
    return bd.generalize(
        name, bd.ising_grid(30, sigma=9), engine=engine, tol=0, max_iter=10**9, **arguments
    )


@pytest.mark.parametrize(("name", "engine"), ITERATIVE)
def test_running_out_of_sweeps_is_reported(name, engine, capfd):
    with pytest.warns(bd.ConvergenceWarning, match="max_iter"):
        result = bd.generalize(name, bd.ising_grid(5), engine=engine, max_iter=2)
    assert not result.converged
    assert not result.exact
    assert capfd.readouterr() == ("", "")


def test_inner_runs_count():
    with pytest.warns(bd.ConvergenceWarning, match="inner runs"):
        assert not bd.generalize("LC", bd.ising_grid(4), cavaiopts={"maxiter": 1}).converged


def test_libdai_speaks_when_asked(capfd):
    bd.generalize("BP", bd.ising_grid(3), verbose=1)
    assert "BP" in capfd.readouterr().err


@quiet
@pytest.mark.parametrize("seed", range(40))
def test_tree_ep_survives_strong_couplings(seed):
    graph = bd.ising_grid(6, sigma=40, seed=seed)
    assert_distributions(bd.generalize("TreeEP", graph, max_iter=100), graph)


@quiet
@pytest.mark.parametrize(
    ("name", "engine"),
    [*MAIN_SOLVERS, TEMPERING, ("Gibbs", "libdai"), ("GLC", "libdai"), ("JTree", "libdai")],
)
def test_time_limit_stops_a_run(name, engine):
    start = time.monotonic()
    try:
        finished = endless(name, engine, time_limit=0.3).converged
    except bd.TimeLimitError:
        finished = False
    assert not finished
    assert time.monotonic() - start < PATIENCE


@pytest.mark.parametrize(("name", "engine"), [*MAIN_SOLVERS, TEMPERING])
def test_ctrl_c_stops_a_run_and_the_next_one_works(name, engine):
    before = bd.generalize(name, bd.ising_grid(3), engine=engine)
    threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        endless(name, engine, time_limit=PATIENCE)
    np.testing.assert_array_equal(bd.generalize(name, bd.ising_grid(3), engine=engine), before)


@pytest.mark.parametrize(
    "name", ["BP[updates=SEQRND]", "CBP-2[choose=CHOOSE_RANDOM]", "Gibbs", "GLC[updates=SEQRND]"]
)
def test_a_seed_gives_one_result_on_any_thread(name):
    def run(seed):
        return np.asarray(
            bd.generalize(name, bd.ising_grid(3, 4, sigma=0.3), seed=seed, tol=1e-4)
        ).tobytes()

    alone = [run(seed) for seed in range(3)]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(run, [0, 1, 2] * 3)) == alone * 3
    assert len(set(alone)) > 1


@quiet
@pytest.mark.parametrize(
    ("name", "engine"),
    [
        ("BP", "libdai"),
        ("TreeEP", None),
        ("GBP", None),
        ("LC", None),
        ("BP", "native"),
        ("IJGP-2", None),
    ],
)
def test_too_large_names_the_largest_m_that_fits(name, engine):
    graph = pairwise_model(grid_edges(8, 8), states=5)
    arguments = {"engine": engine, "max_memory": 3e7, "max_iter": 1, "time_limit": 0.5}
    with pytest.raises(bd.TooLargeError, match="largest m that fits") as caught:
        bd.generalize(name, graph, 60 if engine == "native" else 8, **arguments)
    assert caught.value.needed > 3e7
    with pytest.raises(bd.TooLargeError):
        bd.generalize(name, graph, caught.value.largest_m + 1, **arguments)
    try:
        assert_distributions(bd.generalize(name, graph, caught.value.largest_m, **arguments), graph)
    except bd.TimeLimitError:
        assert name in ("LC", "GBP", "TreeEP")


def test_the_search_for_an_m_that_fits_keeps_to_the_time_limit():
    # The ring is too large at m=2, and the clique has 10^12 loops to count at m=1.
    ring = [((v, (v + 1) % 20), 1 + np.eye(300)) for v in range(20)]
    clique = [(pair, 1 + np.eye(2)) for pair in combinations(range(20, 36), 2)]
    graph = bd.FactorGraph([300] * 20 + [2] * 16, ring + clique)
    start = time.monotonic()
    with pytest.raises((bd.TooLargeError, bd.TimeLimitError)):
        bd.generalize("GBP-16", graph, 2, time_limit=0.3, max_memory=8e9)
    assert time.monotonic() - start < PATIENCE


@pytest.mark.parametrize(
    "name", ["LC[cavity=FULL]", "GLC", "JTree", "Exact", "IJGP-60", "GBP[clusters=DELTA]"]
)
def test_dense_models_are_refused_before_allocating(name):
    with pytest.raises(bd.TooLargeError, match="no m fits") as caught:
        bd.generalize(name, complete_model(70))
    assert caught.value.largest_m is None


def test_a_variable_with_too_many_states():
    with pytest.raises(bd.TooLargeError):
        bd.infer(bd.FactorGraph([2 * 10**9] * 100))


@quiet
@pytest.mark.parametrize("clustering", ["bfs", "loops", "random", "partition"])
def test_max_states_bounds_blocks(clustering):
    graph = pairwise_model(grid_edges(4, 4), states=9)
    assert (
        max(map(len, bd.generalize("BP", graph, 5, max_states=100, clustering=clustering).blocks))
        == 2
    )


def test_optional_libraries_are_imported_on_use_only():
    program = """
import sys, blockdai
assert not set("scipy matplotlib networkx pandas pgmpy pyagrum pymetis".split()) & set(sys.modules)
sys.modules["pymetis"] = None
blockdai.generalize("BP", blockdai.ising_grid(3), 2, clustering="partition")
"""
    assert (
        "run: pip install pymetis"
        in subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stderr
    )


def test_the_interpreter_may_exit_while_daemon_threads_are_in_the_core():
    program = """
import threading, blockdai as bd
graph = bd.ising_grid(40, sigma=3)
def ask_for_ever():
    while True:
        bd.infer(bd.ising_grid(2))
for work in [
    lambda: bd.infer(graph, progress=True),
    lambda: bd.generalize("BP", graph, tol=0, max_iter=10**9),
    lambda: bd.sample(graph, 10**4),
    ask_for_ever,
]:
    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    thread.join(0.1)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, timeout=60)
    assert done.returncode == 0, done.stderr


def test_the_default_for_threads_follows_a_quota(monkeypatch):
    monkeypatch.setattr(bd._core, "cpu_quota", lambda: 0.5)
    assert bd._options.thread_count(None) == 1


def test_libdai_takes_a_large_grid_in_the_memory_that_it_always_did():
    result = bd.generalize("BP", bd.ising_grid(100, sigma=0.01), max_memory=4e7)
    assert result.converged
