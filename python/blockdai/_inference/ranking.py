"""The k most probable assignments."""

from __future__ import annotations

import warnings
from collections.abc import Iterable

from .. import _core
from .._arrays import LARGEST_INDEX
from .._errors import ConvergenceWarning
from .._model.cost_bound import is_forbidden, none_below_bound, warn_if_summed
from .._model.evidence import Evidence, Resolved, resolve
from .._model.graph import FactorGraph, checked_graph
from .._options import whole_number
from .._results.assignment import MostProbable
from .._variables import Key
from .best import summed_flags, unobserved
from .request import DEFAULT_SECONDS, new_request
from .running import raise_with, run


def k_most_probable(
    graph: FactorGraph,
    k: int,
    *,
    variables: Iterable[Key] | None = None,
    evidence: Evidence | None = None,
    time_limit: float | None = DEFAULT_SECONDS,
    work_limit: float | None = None,
    max_memory: float | None = None,
    threads: int | None = None,
    progress: bool | None = None,
    seed: int = 0,
) -> list[MostProbable]:
    """The k most probable assignments, all different and best first.

    The list is shorter if no more assignments are possible. If it is shorter because time or memory
    ran out, there is a `ConvergenceWarning`. A member is `exact` if its rank is proved, and no
    assignment of its rank scores above its `upper_bound`. Ctrl-C raises `Interrupted`, which holds
    the list so far. The arguments are those of `most_probable`.

    Examples:
        >>> import blockdai as bd
        >>> graph = bd.FactorGraph([2, 3], [((0, 1), [[5, 6, 7], [1, 9, 2]])])
        >>> [best.assignment.tolist() for best in bd.k_most_probable(graph, 3)]
        [[1, 1], [0, 2], [0, 1]]
    """
    known, k = checked_graph(graph)._variables, whole_number(k, "k")
    resolved = resolve(known, evidence)
    queried = unobserved(known, variables, resolved)
    request = new_request(
        time_limit=time_limit,
        work_limit=work_limit,
        max_memory=max_memory,
        threads=threads,
        seed=seed,
    )
    return rank(graph, k, queried, resolved, request, progress)


def rank(
    graph: FactorGraph,
    k: int,
    queried: tuple[int, ...] | None,
    resolved: Resolved,
    request: _core.Request,
    progress: bool | None,
) -> list[MostProbable]:
    """Runs a request for `k_most_probable`."""
    known, model = graph._variables, graph._storage.model
    is_summed = summed_flags(known, queried)
    subject = (model, is_summed, min(k, LARGEST_INDEX))
    states, scores, is_whole, interruption = run(
        _core.k_most_probable, subject, graph, resolved, request, progress
    )
    states = states.reshape(len(scores), known.count)
    shown = states if queried is None else states[:, list(queried)]
    members = [
        MostProbable(assignment, score, exact, known, score_is_exact, upper, queried)
        for assignment, (score, upper, exact, score_is_exact) in zip(shown, scores, strict=True)
    ]
    if queried is not None and len({*queried, *dict(resolved[0])}) < known.count:
        warn_if_summed(graph, members[-1].log_score if members else None)
    elif members and model.score_floor > float("-inf"):
        # A .wcsp file's bound on the total cost, in which likelihoods have no part.
        if not resolved[1] and is_forbidden(graph, members[0].upper_bound):
            raise none_below_bound(graph)
        is_spent = not resolved[1] and is_forbidden(graph, members[-1].upper_bound)
        members = [
            member
            for member, whole in zip(members, states, strict=True)
            if not is_forbidden(graph, model.log_score(whole))
        ]
        is_whole = is_spent or len(members) == k or (is_whole and len(scores) < k)
    raise_with(members, interruption)
    if not is_whole:
        message = (
            f"only {len(members)} of the {k} assignments were found, and there may be more; "
            "raise time_limit or max_memory"
        )
        warnings.warn(message, ConvergenceWarning, stacklevel=3)
    return members
