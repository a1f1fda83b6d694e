"""Many evidence cases for one model."""

from __future__ import annotations

import math
import pickle
import threading
import warnings
from collections.abc import Callable, Iterable
from concurrent.futures import CancelledError, Executor, ThreadPoolExecutor, as_completed
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from typing import Any

from .. import _core
from .._errors import BlockDAIError, ConvergenceWarning, ImpossibleEvidenceError, OptionError
from .._model.cost_bound import warn_if_summed
from .._model.evidence import Resolved, explained
from .._model.graph import FactorGraph, checked_graph
from .._options import thread_count
from .._progress import ProgressLine
from .._results.batch import BatchResult
from .._results.result import Result
from .._variables import Key
from .cases import resolve_cases
from .request import chosen_request

_CHUNKS_PER_THREAD = 16
_LEAST_CHUNK = 4


@dataclass
class _Job:
    """All that a worker needs besides its cases."""

    graph: FactorGraph
    alg_name: str | None
    m: int | None
    arguments: dict[str, Any]
    targets: tuple[int, ...] | None = None

    def request(self) -> _core.Request:
        return chosen_request(self.alg_name, self.graph._variables, self.m, self.arguments)


def _solve_chunk(
    job: _Job, cases: list[Resolved], poll: Callable[[], None] | None = None
) -> list[Any]:
    request = job.request()
    outcomes = _core.solve_cases(job.graph._question(job.targets, request), cases, request, poll)
    return [
        explained(outcome, job.graph, case, request.time_limit)
        if isinstance(outcome, ImpossibleEvidenceError)
        else outcome
        for case, outcome in zip(cases, outcomes, strict=True)
    ]


def batch(
    graph: FactorGraph,
    cases: Any,
    alg_name: str | None = None,
    m: int | None = None,
    *,
    targets: Iterable[Key] | Key | None = None,
    executor: Executor | None = None,
    threads: int | None = None,
    progress: bool | None = None,
    **arguments: Any,
) -> BatchResult:
    """Answers many evidence cases. One that fails holds its error and does not stop the others.

    Args:
        graph: The model.
        cases: Evidence dicts, or a DataFrame with a column for each observed variable. None and
            NaN mean not observed. A DataFrame is read as leniently as the CSV file of `--cases`.
        alg_name: With m and `arguments`, as in `generalize`. The default is `infer`.
        m: The most variables in a block.
        targets: The only variables whose marginals are wanted. As in `query`, the variables that
            they do not depend on are dropped.
        executor: Any `concurrent.futures` executor, such as Dask's `client.get_executor()`.
        threads: How many cases run at once. With an executor, it only sets the size of the chunks.
        progress: Forces the progress bar on or off; by default long runs show it on a terminal.
        arguments: `time_limit` and `max_memory` among them are for each case.

    Examples:
        >>> import blockdai as bd
        >>> graph = bd.FactorGraph([2, 2], [((0, 1), [[1, 0], [1, 3]])])
        >>> results = bd.batch(graph, [{0: 1}, {0: 0, 1: 1}])
        >>> results[0][1], list(results.errors)
        (array([0.25, 0.75]), [1])
    """
    variables, workers = checked_graph(graph)._variables, thread_count(threads)
    if executor is None and arguments.get("max_memory") is None:
        arguments["max_memory"] = _core.default_max_memory() / workers
    wanted = None if targets is None else variables.positions(targets)
    if wanted is not None and arguments.get("joints"):
        raise OptionError("joints=True needs all variables; leave it or targets out, or use query")
    job = _Job(graph, alg_name, m, arguments, wanted)
    maximises = job.request().maximises  # bad options fail here, once
    items: list[Any] = resolve_cases(variables, cases)

    # Cases with the same observed variables go together, so that they share their plans.
    rows = [row for row, item in enumerate(items) if not isinstance(item, BlockDAIError)]
    rows.sort(key=lambda row: sorted(v for v, _ in items[row][0]))
    size = max(
        math.ceil(len(rows) / (workers * _CHUNKS_PER_THREAD)),
        min(_LEAST_CHUNK, len(rows) // workers),
        1,
    )
    chunks = [rows[start : start + size] for start in range(0, len(rows), size)]

    has_joints, done = bool(arguments.get("joints")), 0
    with ExitStack() as stack:
        line = stack.enter_context(ProgressLine(progress))
        submit = (
            _on_threads(job, workers, stack) if executor is None else _on_executor(job, executor)
        )
        futures = {submit([items[row] for row in chunk]): chunk for chunk in chunks}
        for future in futures:
            stack.callback(future.cancel)
        for future in as_completed(futures):
            for row, outcome in zip(futures[future], future.result(), strict=True):
                items[row] = (
                    Result(graph, outcome, has_joints, maximises, wanted)
                    if isinstance(outcome, tuple)
                    else outcome
                )
            done += len(futures[future])
            line.draw(done / len(rows), f"{done} of {len(rows)} cases")

    if sums := [item.log_z for item in items if isinstance(item, Result)]:
        warn_if_summed(graph, min(-math.inf if log_z is None else log_z for log_z in sums))
    if unsettled := sum(isinstance(item, Result) and not item.converged for item in items):
        warnings.warn(
            f"{unsettled} of {len(items)} cases did not converge; see their notes",
            ConvergenceWarning,
            stacklevel=2,
        )
    return BatchResult(variables, items, cases.index if hasattr(cases, "columns") else None, wanted)


def _on_threads(job: _Job, workers: int, stack: ExitStack) -> Callable[[list[Resolved]], Any]:
    pool, is_over = stack.enter_context(ThreadPoolExecutor(workers)), threading.Event()
    stack.callback(is_over.set)

    def poll() -> None:  # Ctrl-C reaches the main thread only
        if is_over.is_set():
            raise CancelledError

    return lambda cases: pool.submit(_solve_chunk, job, cases, poll)


def _on_executor(job: _Job, executor: Any) -> Callable[[list[Resolved]], Any]:
    # Dask can hold the model as the result of a task, so that it travels once and not with each
    # chunk. Unlike `scatter`, a task waits for a worker, and makes an adaptive cluster start one.
    client = getattr(executor, "_client", executor)
    if hasattr(client, "scatter"):
        executor = client.get_executor() if executor is client else executor
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            job = client.submit(pickle.loads, pickle.dumps(job), pure=False)
    return partial(executor.submit, _solve_chunk, job)
