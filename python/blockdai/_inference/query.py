"""The joint of any variables."""

from __future__ import annotations

import warnings
from collections.abc import Iterable

from .. import _core
from .._errors import ConvergenceWarning, TooLargeError
from .._model.cost_bound import warn_if_summed
from .._model.evidence import Evidence, resolve
from .._model.graph import FactorGraph, checked_graph
from .._results.joint import Joint
from .._results.outcome import Outcome
from .._variables import Key
from .request import DEFAULT_SECONDS, new_request
from .running import run

_MOST_AXES = 32  # of an array in NumPy 1


def query(
    graph: FactorGraph,
    variables: Iterable[Key] | Key,
    *,
    evidence: Evidence | None = None,
    time_limit: float | None = DEFAULT_SECONDS,
    work_limit: float | None = None,
    max_memory: float | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Joint:
    """The joint distribution of any variables, given the evidence.

    It first drops the variables that the answer does not depend on, so a question about a large
    Bayesian network can be quick and exact. The other arguments are those of `infer`.

    Examples:
        >>> import blockdai as bd
        >>> graph = bd.FactorGraph([2] * 3, [((0, 1), [[4, 1], [1, 4]]), ((1, 2), np.eye(2))])
        >>> np.asarray(bd.query(graph, [2, 0]))
        array([[0.4, 0.1],
               [0.1, 0.4]])
    """
    known = checked_graph(graph)._variables
    targets, resolved = known.positions(variables), resolve(known, evidence)
    if len(targets) > _MOST_AXES:
        raise TooLargeError(f"a joint has at most {_MOST_AXES} variables; ask for fewer")
    request = new_request(
        time_limit=time_limit, work_limit=work_limit, max_memory=max_memory, threads=threads
    )
    answer = run(_core.query, (graph._ancestry, targets), graph, resolved, request, progress)
    warn_if_summed(graph)
    shape = [known.cardinalities.item(v) for v in targets]
    if not isinstance(answer, tuple):
        return Joint(known, targets, answer.reshape(shape), None, ())
    outcome = Outcome._make(answer)
    table = outcome.values.reshape(shape)
    if not outcome.converged:
        message = f"{outcome.method} did not converge: {'; '.join(outcome.warnings)}"
        warnings.warn(message, ConvergenceWarning, stacklevel=2)
    error = f"its total variation from the truth may be about {outcome.estimated_error:.2g}"
    return Joint(known, targets, table, outcome.method, (error, *outcome.warnings, *outcome.notes))
