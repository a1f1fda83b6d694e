"""Counted work: answers that repeat, and every call's memory and work against its limits."""

import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

import blockdai as bd
from blockdai import _core
from blockdai._inference.request import DEFAULT_SECONDS, new_request
from models import complete_model, grid_edges

pytestmark = pytest.mark.filterwarnings("ignore::blockdai.ConvergenceWarning")


def many_pieces(random):
    edges = np.array(grid_edges(7, 7)) + 49 * np.arange(300)[:, None, None]
    unary = random.normal(size=(49 * 300, 6))
    return bd.FactorGraph.pairwise(unary, edges.reshape(-1, 2), 0.7 * np.eye(6), log=True)


def many_states(random):
    return bd.FactorGraph.grid(random.random((6, 6, 300)), random.random((300, 300)))


def long_chain(random):
    return bd.FactorGraph.chain(random.random((5000, 40)), random.random((40, 40)))


def dense(_):
    return complete_model(150)


def image(random):
    return bd.FactorGraph.grid(random.normal(size=(60, 60, 3)), 0.5 * np.eye(3), log=True)


def constrained(random):
    tables = random.random((len(edges := grid_edges(30, 30)), 2, 2))
    tables[::3, 1, 1] = 0
    return bd.FactorGraph.pairwise(np.ones((900, 2)), edges, tables)


def assignments(found):
    return [x for best in found for x in (*best.assignment, best.log_score, best.upper_bound)]


CALLS = {
    "infer": lambda graph, **limits: [
        *np.concatenate(list(result := bd.infer(graph, **limits))),
        result.log_z,
        *result.log_z_bounds,
    ],
    "query": lambda graph, **limits: np.asarray(bd.query(graph, [0, 20], **limits)),
    "sample": lambda graph, **limits: np.asarray(bd.sample(graph, 4, **limits)),
    "best": lambda graph, **limits: assignments([bd.most_probable(graph, **limits)]),
    "marginal MAP": lambda graph, **limits: assignments(
        [bd.most_probable(graph, variables=range(0, 30, 3), **limits)]
    ),
    "k best": lambda graph, **limits: assignments(bd.k_most_probable(graph, 3, **limits)),
}


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("make", [dense, image, constrained])
@pytest.mark.parametrize("call", CALLS)
def test_a_limit_on_work_gives_the_same_bits_on_a_busy_machine(call, make, threads):
    graph, found = make(np.random.default_rng(0)), []

    def run():
        start = _core.work_done()
        answer = CALLS[call](graph, work_limit=0.2, max_memory=1e8, threads=threads)
        # The count shows a difference that has not yet changed a choice.
        found.append((_core.work_done() - start, np.asarray(answer).tobytes()))

    run()
    # New threads have other counts to start from, and slow each other down.
    others = [threading.Thread(target=run) for _ in range(2)]
    for step in threading.Thread.start, threading.Thread.join:
        for other in others:
            step(other)
    assert found == found[:1] * 3


def test_the_default_time_limit_gives_way_and_a_given_one_does_not():
    graph = complete_model(60)
    start = _core.work_done()
    bd.infer(graph, work_limit=1e6, time_limit=0.05)
    assert _core.work_done() - start < 100
    assert new_request(time_limit=DEFAULT_SECONDS, work_limit=30).time_limit == np.inf
    assert new_request(time_limit=20.0, work_limit=30).time_limit == 20


@pytest.mark.parametrize("work_limit", [0, -1, np.nan, "1", True])
def test_a_bad_limit_on_work_is_refused(work_limit):
    with pytest.raises(bd.OptionError, match="work_limit must be a number above 0"):
        bd.infer(bd.ising_grid(3), work_limit=work_limit)


def test_a_named_algorithm_is_told_to_use_max_iter():
    with pytest.raises(bd.OptionError, match="use max_iter"):
        bd.generalize("BP", bd.ising_grid(3), work_limit=1)


def test_more_work_never_leaves_a_much_worse_answer():
    graph = bd.ising_grid(18, sigma=1)
    truth = np.asarray(bd.generalize("Exact", graph))
    for work_limit in 0.1, 0.15, 0.2, 0.3, 0.5, 1:
        result = bd.infer(graph, work_limit=work_limit, threads=1)
        assert abs(np.asarray(result) - truth).mean() < 1e-3
    assert result.exact


MAX_MEMORY, WORK = 2e7, 0.4


def measure(call):
    """Prints how far the call raises the resident memory, and its work."""

    def resident(key):
        lines = Path("/proc/self/status").read_text().splitlines()
        return 1024 * int(next(line for line in lines if line.startswith(key)).split()[1])

    Path("/proc/self/clear_refs").write_text("5")  # forgets the peak so far
    before, start = resident("VmRSS"), _core.work_done()
    try:
        call()
    except (bd.TooLargeError, bd.TimeLimitError) as error:
        print("refused:", error, file=sys.stderr)
    print(resident("VmHWM") - before, _core.work_done() - start)


def measured(setup, call):
    """In a process of its own, whose allocator has no freed memory to hand out."""
    code = "from test_work import *; random = np.random.default_rng(0)"
    code += f"; {setup}; measure(lambda: {call})"
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=Path(__file__).parent, capture_output=True, text=True
    )
    if "clear_refs" in done.stderr or "/proc/self" in done.stderr:
        pytest.skip("this system does not tell the peak of memory")
    assert done.returncode == 0, done.stderr
    return map(float, done.stdout.split())


@pytest.mark.parametrize("make", [many_pieces, many_states, long_chain, dense])
@pytest.mark.parametrize("call", CALLS)
def test_every_call_keeps_to_its_memory_and_work(call, make):
    peak, work = measured(
        f"graph = {make.__name__}(random)",
        f"CALLS[{call!r}](graph, work_limit=WORK, max_memory=MAX_MEMORY, threads=1)",
    )
    # The answer and a copy of the model do not count. A ranking runs a search and elimination in
    # turn, and the allocator keeps what the first has freed.
    assert peak < (2.5 if call == "k best" else 1.5) * MAX_MEMORY
    assert work < 2 * WORK + 0.2  # a first answer may be late


def network_and_rows(random, size, count):
    nodes = {
        v: (list(range(max(0, v - 3), v)), random.dirichlet([1, 1], size=(2,) * min(v, 3)))
        for v in range(size)
    }
    graph = bd.FactorGraph([2] * size, [([*parents, v], t) for v, (parents, t) in nodes.items()])
    rows = np.array(bd.sample(graph, count))
    rows[random.random(rows.shape) < 0.6] = -1
    return graph, rows


def test_fitting_much_data_keeps_to_its_memory():
    peak, _ = measured(
        "graph, rows = network_and_rows(random, 100, 8000)",
        "bd.fit(graph, rows, max_iter=1, max_memory=MAX_MEMORY / 4, threads=1)",
    )
    assert peak < MAX_MEMORY


@pytest.mark.parametrize("graph", ["bd.ising_grid(13)", "bd.ising_grid(9)"])
def test_a_compiled_model_keeps_to_its_memory(graph):
    peak, _ = measured(
        f"graph = {graph}",
        "bd.compile(graph, max_memory=MAX_MEMORY, threads=2).marginals([{0: 0}] * 16, [1])",
    )
    assert peak < 1.5 * MAX_MEMORY


def test_rows_beyond_the_memory_count_as_much_as_the_others():
    graph, rows = network_and_rows(np.random.default_rng(0), 12, 500)
    roomy, tight = (bd.fit(graph, rows, max_iter=3, max_memory=size) for size in (None, 3e4))
    np.testing.assert_allclose(tight.log_likelihoods, roomy.log_likelihoods, rtol=1e-9)


def test_small_misses_of_many_barren_leaves_are_not_dropped():
    count, table = 20000, np.array([[0.5, 0.5], [0.5, 0.5 + 9e-7]])
    graph = bd.FactorGraph([2] * (count + 1), [((0, v + 1), table) for v in range(count)])
    odds = (1 + 9e-7) ** count
    assert np.asarray(bd.query(graph, [0]))[1] == pytest.approx(odds / (1 + odds), abs=1e-5)


def test_a_fit_is_not_exact_where_huge_logs_conflict():
    never = [[-1e17, 0], [0, -1e17]]
    factors = [((0, 1), never), ((1, 2), never), ((2, 0), never), ((0,), [0, 2.0])]
    graph = bd.FactorGraph([2] * 3, factors, log=True)
    assert not bd.fit(graph, [[-1, -1, -1]], max_iter=1).exact


def test_a_table_too_large_to_transpose_is_read_along_both_axes():
    random = np.random.default_rng(0)
    unary, table = random.random((3, 1100)), random.random((1100, 1100))
    middle = (unary[0] @ table) * unary[1] * (table @ unary[2])
    first = unary[0] * (table @ (unary[1] * (table @ unary[2])))
    result = bd.infer(bd.FactorGraph.chain(unary, table))
    np.testing.assert_allclose([result[0], result[1]], [first, middle] / middle.sum(), rtol=1e-9)


def test_a_sum_over_codewords_keeps_tiny_marginals():
    random, size, free, odds = np.random.default_rng(0), 60, 12, 0.01
    parts = random.random((size - free, free)) < 0.5
    checks = [([*np.flatnonzero(row), free + i], bd.Parity()) for i, row in enumerate(parts)]
    # Sums of checks add no constraint, but make the model too wide for elimination.
    for i, j in (random.choice(size - free, 2, replace=False) for _ in range(60)):
        checks.append(([free + i, free + j, *np.flatnonzero(parts[i] ^ parts[j])], bd.Parity()))
    messages = np.arange(2**free)[:, None] >> np.arange(free) & 1
    words = np.hstack([messages, messages @ parts.T % 2])
    weights = odds ** words.sum(axis=1)
    graph = bd.FactorGraph([2] * size, checks + [([v], [1, odds]) for v in range(size)])
    found = np.asarray(bd.generalize("Exact", graph))[:, 1]
    np.testing.assert_allclose(found, weights @ words / weights.sum(), rtol=1e-9)


@pytest.mark.parametrize(
    ("name", "m"), [("BP", 1), ("BP", 4), ("LC", 1), ("GBP", 1), ("MPS-8", 1), ("Tempering", 1)]
)
def test_threads_count_the_same_work_each_time(name, m):
    graph, counts = bd.ising_grid(30, sigma=0.3), set()
    options = {"engine": "native", "max_iter": 50} if name != "MPS-8" else {}
    for _ in range(3):
        start = _core.work_done()
        bd.generalize(name, graph, m, threads=3, **options)
        counts.add(_core.work_done() - start)
    assert len(counts) == 1


def banded_image(side, labels):
    distances = abs(np.subtract.outer(range(labels), range(labels)))
    unary = np.random.default_rng(0).normal(size=(side, side, labels))
    return bd.FactorGraph.grid(unary, -np.minimum(distances, 2), log=True)


def test_a_banded_table_costs_a_bound_only_its_band():
    # In full, one sweep over these tables would count as 0.15 units.
    graph = banded_image(30, 256)
    best = bd.most_probable(graph, work_limit=0.1, threads=1)
    favourites = sum(table.max() for _, table in graph.factors)
    assert best.upper_bound - best.log_score < 0.1 * (favourites - best.log_score)


def test_writing_out_shared_tables_stops_at_the_limit():
    graph, start = banded_image(40, 64), _core.work_done()
    with pytest.raises(bd.TimeLimitError):
        bd.generalize("MPS-4", graph, time_limit=1e-3, threads=1)
    assert _core.work_done() - start < 0.1  # the whole copy is 0.12 units
