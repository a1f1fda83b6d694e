"""Learning a model's tables from data."""

from __future__ import annotations

import math
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Executor
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Floats
from .._errors import ConvergenceWarning, TimeLimitError
from .._model.graph import FactorGraph, checked_graph
from .._options import at_least_zero, checked_seed, limit, thread_count, whole_number
from .._progress import ProgressLine
from .._results.fit import Fit
from .._results.result import Interrupted
from .._variables import Key
from .cases import row_label
from .dataset import Expectation, Expecter, Rows, read_rows, without_barren
from .lbfgs import ascend
from .parameters import Parameters
from .symmetry import asymmetric_start

_Expect: TypeAlias = Callable[[FactorGraph], Expectation]
# A model, its log likelihood, and how far it is from converged.
_Step: TypeAlias = tuple[FactorGraph, float, float]


def fit(
    graph: FactorGraph,
    data: Any,
    pseudocount: float | Mapping[Key, float] = 1,
    *,
    weights: ArrayLike | None = None,
    fixed: Iterable[Key | bool] | Key | None = None,
    tol: float = 1e-6,
    max_iter: int = 1000,
    seed: int = 0,
    time_limit: float | None = None,
    max_memory: float | None = None,
    threads: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Fit:
    """Keeps the model's structure, and learns its tables from data, starting from those it has.

    A Bayesian network is fitted by counts or EM, and any other model by L-BFGS. Shared tables stay
    shared, zeros stay zero, and rules stay as given. Ctrl-C raises `Interrupted`, which holds the
    fit so far.

    Args:
        graph: The model.
        data: Whatever `batch` takes, or an array with a column for each variable. That holds
            positions, names or booleans; -1, NaN, None or a mask means not observed.
        pseudocount: Added to the count of every entry. With 0 it is maximum likelihood. A dict
            sets it by node or factor, as in `fixed`, and leaves the others at 1.
        weights: How many times each row counts. A Series is matched to a DataFrame by its index.
        fixed: The factors to hold still: positions in `graph.factors`, or names of a network's
            nodes, or a boolean for each factor. Holding one holds all that share its table.
        tol: EM stops when a step gains less than this for each row, and L-BFGS when no expected
            frequency is further than this from the observed one.
        max_iter: The most steps.
        seed: For the noise that tells apart hidden states or variables that start alike.
        time_limit: Seconds after which the latest fit is returned, as not converged.
        max_memory: As in `infer`.
        threads: The default is all cores. With an executor, the number of chunks of rows.
        executor: As in `batch`. Dask gets the rows once, and sends back only counts.
        progress: As in `infer`.

    Examples:
        >>> import blockdai as bd
        >>> coin = bd.FactorGraph.network({"coin": ([], [0.5, 0.5])})
        >>> bd.fit(coin, [{"coin": 0}, {"coin": 1}, {"coin": 1}]).graph.factors[0][1]
        array([0.4, 0.6])
    """
    end = time.monotonic() + limit(time_limit, "time_limit")
    variables, workers = checked_graph(graph)._variables, thread_count(threads)
    tol, max_iter = at_least_zero(tol, "tol"), whole_number(max_iter, "max_iter")
    parameters = Parameters(graph, fixed)
    prior = parameters.pseudocounts(pseudocount)
    rows = without_barren(graph, parameters.scopes, read_rows(variables, data, weights))
    start = asymmetric_start(graph, parameters, rows, checked_seed(seed))
    total = float(rows.weights.sum())

    exact = True  # of every expectation so far

    def timed(expecter: Expecter) -> _Expect:
        def expect(model: FactorGraph) -> Expectation:
            nonlocal exact
            if (left := end - time.monotonic()) <= 0:
                raise TimeLimitError
            limits = {"time_limit": left, "max_memory": max_memory, "threads": workers}
            expected = expecter(model, limits)
            exact = exact and expected.exact
            return expected

        return expect

    of_data = timed(Expecter(rows, partial(row_label, data), executor, workers))
    if graph._children is None:
        of_model = timed(Expecter(Rows.unobserved(variables), lambda _: "0"))
        method, steps = (
            "L-BFGS",
            _gradient_steps(parameters, start, of_data, of_model, total, prior),
        )
    else:
        method = "EM" if (rows.states == -1).any() else "counts"
        steps = _em_steps(parameters, start, of_data, total, prior, method == "counts")

    fitted, cause = Fit(graph, (), False, method, True), "no step gains any more (raise tol)"
    try:
        with ProgressLine(progress) as line:
            for model, log_likelihood, distance in steps:
                history = (*fitted.log_likelihoods, log_likelihood)
                fitted = Fit(
                    model, history, bool(distance <= tol), method + " with BP" * (not exact), exact
                )
                line.draw(
                    math.log(max(distance, 1e-300)) / math.log(min(max(tol, 1e-300), 0.5)),
                    fitted._summary(),
                )
                if fitted.converged or len(history) == max_iter:
                    cause = "it reached max_iter (raise max_iter)"
                    break
    except TimeLimitError:
        cause = "it reached the time limit (raise time_limit)"
    except KeyboardInterrupt:
        interruption = Interrupted()
        interruption.result = fitted
        raise interruption from None
    if not fitted.log_likelihoods:
        fitted = Fit(graph, (), False, method, exact)
    if not fitted.converged:
        warnings.warn(
            f"{fitted.method} did not converge: {cause}", ConvergenceWarning, stacklevel=2
        )
    return fitted


def _em_steps(
    parameters: Parameters,
    logs: Floats,
    expect: _Expect,
    total: float,
    prior: Floats,
    is_complete: bool,
) -> Iterator[_Step]:
    """EM, whose one step on complete data is counting (Lauritzen, 1995)."""
    logs = parameters.normalised(logs)
    expected = expect(parameters.graph(logs))
    objective = -math.inf
    while True:
        counts = expected.counts[parameters.free] + prior
        sums = parameters.sums(counts)
        with np.errstate(divide="ignore", invalid="ignore"):
            logs = np.where(sums > 0, np.log(counts / sums), logs)  # parents never seen say nothing
        model = parameters.graph(logs)
        expected = expect(model)
        before, objective = objective, expected.log_z + float(prior[prior > 0] @ logs[prior > 0])
        yield model, expected.log_z, 0 if is_complete else abs(objective - before) / total


def _gradient_steps(
    parameters: Parameters,
    start: Floats,
    of_data: _Expect,
    of_model: _Expect,
    total: float,
    prior: Floats,
) -> Iterator[_Step]:
    """The gradient in a log table is the data's counts less those that the model expects."""
    free, sizes = parameters.free, parameters.sums(np.ones(len(start)))
    latest: list[tuple[FactorGraph, float]] = []

    def evaluate(logs: Floats) -> tuple[float, Floats]:
        model, shares = parameters.graph(logs), parameters.normalised(logs)
        seen, beliefs = of_data(model), of_model(model)
        log_likelihood = seen.log_z - total * beliefs.log_z
        latest[:] = [(model, log_likelihood)]
        # Each table, scaled to sum to 1, has the prior that a network's rows have.
        gradient = (seen.counts - total * beliefs.counts)[free] + prior * (
            1 - sizes * np.exp(shares)
        )
        return log_likelihood + float(prior @ shares), gradient

    most = total * np.maximum(parameters.uses, 1)
    scales = 1 / (abs(of_data(parameters.graph(start)).counts[free]) + prior + 0.1 * most / sizes)
    for step, gradient in enumerate(ascend(evaluate, start, scales)):
        distance = float(abs(gradient / most).max(initial=0))
        if step > 0 or distance < 1e-9:
            yield *latest[0], distance
