"""The most probable assignment."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._arrays import Integers
from .._errors import ConvergenceWarning, ModelError, OptionError
from .._model.cost_bound import is_forbidden, none_below_bound, warn_if_summed
from .._model.evidence import Evidence, Resolved, resolve
from .._model.graph import FactorGraph, checked_graph
from .._options import at_least_zero
from .._results.assignment import MostProbable
from .._variables import Key, Variables
from .request import DEFAULT_SECONDS, Clustering, new_request, set_blocks
from .running import raise_with, run


def most_probable(
    graph: FactorGraph,
    m: int | None = None,
    *,
    variables: Iterable[Key] | None = None,
    evidence: Evidence | None = None,
    clustering: Clustering = "loops",
    time_limit: float | None = DEFAULT_SECONDS,
    work_limit: float | None = None,
    max_memory: float | None = None,
    max_states: float | None = None,
    threads: int | None = None,
    progress: bool | None = None,
    start: Any = None,
    gap: float | None = None,
    seed: int = 0,
) -> MostProbable:
    """The most probable assignment. It searches until that is proved or the time is up.

    Ctrl-C raises `Interrupted`, which holds the best one so far. Without a time limit it stops
    once longer searches find nothing better. The other arguments are those of `infer`.

    Args:
        m: The most variables that annealing draws at once, unless all are binary and pairwise.
        variables: Those to maximise over, while the others are summed out: marginal MAP.
        clustering: Has no effect, since the search draws blocks of its own.
        max_states: The most entries of a table in the exact moves of the search.
        start: An assignment to search from, which the answer is no worse than: a state for each
            variable, a dict for some, or an earlier answer. The evidence overrides it.
        gap: It stops once `upper_bound` is within this of `log_score`.
        seed: For its random moves. Runs repeat exactly if `work_limit` is the only limit.

    Examples:
        >>> import blockdai as bd
        >>> graph = bd.FactorGraph([2, 3], [((0, 1), [[5, 6, 7], [1, 9, 2]])])
        >>> bd.most_probable(graph)
        <MostProbable [1 1]: exact, log score = 2.197225>
        >>> bd.most_probable(graph, variables=[0])
        <MostProbable [0]: exact, log score = 2.890372>
    """
    known = checked_graph(graph)._variables
    if not isinstance(clustering, str):
        raise OptionError("most_probable draws blocks of its own; leave clustering out")
    request = new_request(
        time_limit=time_limit,
        work_limit=work_limit,
        max_memory=max_memory,
        threads=threads,
        seed=seed,
    )
    set_blocks(request, known, 1 if m is None else m, clustering, max_states)
    resolved = resolve(known, evidence)
    queried = unobserved(known, variables, resolved)
    request.gap = at_least_zero(gap, "gap")
    if start is not None:
        request.set_start(_start_states(known, start, queried))
    best = search(graph, queried, resolved, request, progress)
    if best.log_score == float("-inf"):
        message = "no assignment of positive probability was found; raise time_limit or max_memory"
        warnings.warn(message, ConvergenceWarning, stacklevel=2)
    return best


def unobserved(
    known: Variables, variables: Iterable[Key] | None, resolved: Resolved
) -> tuple[int, ...] | None:
    """The positions of the variables of marginal MAP."""
    if variables is None:
        return None
    queried = known.positions(variables)
    for v in sorted(dict(resolved[0]).keys() & set(queried)):
        raise ModelError(
            f"{known.describe(v)} is both observed and asked for; "
            "take it out of the evidence or of the query"
        )
    return queried


def summed_flags(known: Variables, queried: tuple[int, ...] | None) -> NDArray[np.uint8]:
    """As the core takes them: none at all, or one for each variable."""
    is_summed = np.ones(0 if queried is None else known.count, np.uint8)
    is_summed[list(queried or ())] = 0
    return is_summed


def search(
    graph: FactorGraph,
    queried: tuple[int, ...] | None,
    resolved: Resolved,
    request: _core.Request,
    progress: bool | None,
) -> MostProbable:
    """Runs a request for `most_probable`."""
    known = graph._variables
    is_summed = summed_flags(known, queried)
    states, score, upper, exact, score_is_exact, interruption = run(
        _core.most_probable, (graph._storage.model, is_summed), graph, resolved, request, progress
    )
    whole = states
    if queried is not None:
        states = states[list(queried)]
    best = MostProbable(states, score, exact, known, score_is_exact, upper, queried)
    if queried is None or len({*queried, *dict(resolved[0])}) == known.count:
        best = _within_bound(best, graph, whole, bool(resolved[1]))
    else:
        warn_if_summed(graph, score)
    raise_with(best, interruption)
    return best


def _start_states(known: Variables, start: Any, queried: tuple[int, ...] | None) -> Integers:
    """A state for each variable, or -1."""
    if isinstance(start, MostProbable):
        start = dict(start._pairs())
    elif not hasattr(start, "items"):
        keys = start.ravel().tolist() if isinstance(start, np.ndarray) else start
        keys = list(keys) if isinstance(keys, Iterable) and not isinstance(keys, str) else [keys]
        positions = range(known.count) if queried is None or len(keys) != len(queried) else queried
        if len(keys) != len(positions):
            raise ModelError(
                f"start needs a state for each of {len(queried or positions)} variables, not "
                f"{len(keys)}; for only some of them, give a dict"
            )
        start = dict(zip(positions, keys, strict=True))
    states = np.full(known.count, -1)
    for key, state in start.items():
        v = known.position(key)
        states[v] = known.state(v, state)
    return states


def _within_bound(
    best: MostProbable, graph: FactorGraph, states: Integers, has_likelihoods: bool
) -> MostProbable:
    """Applies a .wcsp file's bound on the total cost, in which likelihoods have no part."""
    if graph._storage.model.score_floor == -math.inf:
        return best
    if not is_forbidden(graph, graph._storage.model.log_score(states)):
        return best
    if not has_likelihoods and is_forbidden(graph, best.upper_bound):
        raise none_below_bound(graph)
    return replace(best, log_score=-math.inf, exact=False, _upper_bound=best.upper_bound)
