"""Many evidence cases for one model."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterable
from concurrent.futures import Executor, as_completed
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
from .._progress import ProgressLine, is_shown
from .._results.batch import BatchResult
from .._results.result import Result
from .._variables import Key
from .cases import resolve_cases
from .executors import as_executor, on_threads, sent_once
from .request import chosen_request

_CHUNKS_PER_THREAD = 16
_LEAST_CHUNK = 4


@dataclass
class Job:
    """All that a worker needs besides its cases."""

    graph: FactorGraph
    alg_name: str | None
    m: int | None
    arguments: dict[str, Any]
    targets: tuple[int, ...] | None = None

    def request(self) -> _core.Request:
        return chosen_request(self.alg_name, self.graph._variables, self.m, self.arguments)


def _solve_chunk(
    job: Job, cases: list[Resolved], poll: Callable[[], None] | None = None
) -> list[Any]:
    request = job.request()
    question = job.graph._question(job.targets, request)
    outcomes = _core.solve_cases(job.graph._storage.model, question, cases, request, poll)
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
    job = Job(graph, alg_name, m, arguments, wanted)
    maximises = job.request().maximises  # bad options fail here, once
    items: list[Any] = resolve_cases(variables, cases)

    # Cases with the same observed variables go together, so that they share their plans.
    rows = [row for row, item in enumerate(items) if not isinstance(item, BlockDAIError)]
    rows.sort(key=lambda row: sorted(v for v, _ in items[row][0]))
    outcomes = solve_cases(job, [items[row] for row in rows], workers, executor, progress)
    has_joints = bool(arguments.get("joints"))
    for row, outcome in zip(rows, outcomes, strict=True):
        is_answer = isinstance(outcome, tuple)
        items[row] = Result(graph, outcome, has_joints, maximises, wanted) if is_answer else outcome

    if sums := [item.log_z for item in items if isinstance(item, Result)]:
        warn_if_summed(graph, min(-math.inf if log_z is None else log_z for log_z in sums))
    if unsettled := sum(isinstance(item, Result) and not item.converged for item in items):
        warnings.warn(
            f"{unsettled} of {len(items)} cases did not converge; see their notes",
            ConvergenceWarning,
            stacklevel=2,
        )
    return BatchResult(variables, items, cases.index if hasattr(cases, "columns") else None, wanted)


def solve_cases(
    job: Job,
    cases: list[Resolved],
    workers: int,
    executor: Executor | None = None,
    progress: bool | None = False,
) -> list[Any]:
    """For each case, what the core returns or an error."""
    size = max(
        math.ceil(len(cases) / (workers * _CHUNKS_PER_THREAD)),
        min(_LEAST_CHUNK, len(cases) // workers),
        1,
    )
    if workers == 1 and executor is None and not is_shown(progress):
        return _solve_chunk(job, cases)  # as one chunk, they share all their plans
    outcomes: list[Any] = [None] * len(cases)
    with ExitStack() as stack:
        line, done = stack.enter_context(ProgressLine(progress)), 0
        submit = (
            on_threads(partial(_solve_chunk, job), workers, stack)
            if executor is None
            else partial(as_executor(executor).submit, _solve_chunk, sent_once(job, executor))
        )
        futures = {
            submit(cases[start : start + size]): start for start in range(0, len(cases), size)
        }
        for future in futures:
            stack.callback(future.cancel)
        for future in as_completed(futures):
            outcomes[futures[future] : futures[future] + size] = chunk = future.result()
            done += len(chunk)
            line.draw(done / len(cases), f"{done} of {len(cases)} cases")
    return outcomes
