"""The k most probable assignments, by splitting the assignments into cells (Lawler, 1972).

A cell allows some states of each variable, and has a known best member. Its next best differs from
that in some variable. Where max-marginals are exact they name it (Yanover and Weiss, 2003), and
elsewhere the variables are tried in turn.
"""

from __future__ import annotations

import copy
import itertools
import math
import time
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .. import _core
from .._arrays import Floats
from .._errors import ImpossibleEvidenceError, OptionError, TimeLimitError, TooLargeError
from .._model.evidence import Evidence, Resolved, resolve
from .._model.graph import FactorGraph, checked_graph
from .._options import limit, whole_number
from .._progress import ProgressLine
from .._results.assignment import MostProbable
from .._results.outcome import Outcome
from .._results.result import Interrupted
from .._variables import Key
from .best import search, unobserved
from .request import DEFAULT_SECONDS, new_request, seconds_allowed

_LEAST_SECONDS = 0.05  # for a search, even once the time is up
_SEARCHES_PER_RANK = 4
_WORK_PER_STEP, _WORK_PER_CELL = 1e-4, 1e-7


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
    """The k most probable assignments, all different and best first; fewer if no more are possible.

    A member is `exact` if its rank is proved, and no assignment of its rank scores above its
    `upper_bound`. Ctrl-C raises `Interrupted`, which holds the list so far. The arguments are those
    of `most_probable`.

    Examples:
        >>> import blockdai as bd
        >>> graph = bd.FactorGraph([2, 3], [((0, 1), [[5, 6, 7], [1, 9, 2]])])
        >>> [best.assignment.tolist() for best in bd.k_most_probable(graph, 3)]
        [[1, 1], [0, 2], [0, 1]]
    """
    known, k = checked_graph(graph)._variables, whole_number(k, "k")
    resolved = resolve(known, evidence)
    queried = unobserved(known, variables, resolved)
    settings = {"max_memory": max_memory, "threads": threads, "seed": seed}
    ranking = _Ranking(graph, queried, resolved, settings, _Limits(time_limit, work_limit))
    try:
        with ProgressLine(progress) as line:
            while len(ranking.taken) < k and ranking.take_next(k - len(ranking.taken)):
                line.draw(len(ranking.taken) / k, f"{len(ranking.taken)} of {k} assignments")
    except KeyboardInterrupt as stop:
        interruption = Interrupted()
        first = [stop.result] if isinstance(stop, Interrupted) and not ranking.taken else []
        interruption.result = ranking.ranked() or first
        raise interruption from None
    return ranking.ranked()


@dataclass(eq=False)
class _Cell:
    # A variable, a state, and whether it must take that state or must not.
    rules: list[tuple[int, int, bool]]
    best: MostProbable
    upper: float  # of its members that are not yet taken
    is_taken: bool = False  # its best is
    untried: list[int] = field(default_factory=list)  # variables in which others may differ


class _Limits:
    """What is left of the work if that is limited, and else of the time."""

    def __init__(self, time_limit: float | None, work_limit: float | None) -> None:
        self._end = time.monotonic() + seconds_allowed(time_limit, work_limit)
        self._work, self._start = limit(work_limit, "work_limit"), _core.work_done()

    def left(self) -> float:
        seconds = self._end - time.monotonic()
        if self._work == math.inf or seconds < 0:
            return seconds
        return self._work - (_core.work_done() - self._start)

    def charge(self, work: float) -> None:
        """For what is done outside the core."""
        self._work -= work

    def of_search(self, amount: float) -> dict[str, Any]:
        amount = max(amount, _LEAST_SECONDS)
        if self._work == math.inf:
            return {"time_limit": amount}
        seconds = max(self._end - time.monotonic(), _LEAST_SECONDS)
        return {"time_limit": seconds, "work_limit": amount}


class _Ranking:
    def __init__(
        self,
        graph: FactorGraph,
        queried: tuple[int, ...] | None,
        evidence: Resolved,
        settings: dict[str, Any],
        limits: _Limits,
    ) -> None:
        self._graph, self._queried, self._evidence, self._settings = (
            graph,
            queried,
            evidence,
            settings,
        )
        self._limits = limits
        self._cells: list[_Cell] = []
        self._has_max_marginals = queried is None
        self.taken: list[MostProbable] = []
        self._bounds: list[float] = []  # of all that were left, as each was taken

    def take_next(self, wanted: int) -> bool:
        """False if there is no more."""
        seconds = max(self._limits.left(), 0) / wanted
        if not self.taken:
            # All the others start from the first, so it gets more.
            first = self._search([], seconds * max(1, wanted / 3), None)
            self._cells.append(_Cell([], first, first.upper_bound))
        end = self._limits.left() - seconds  # not a number without a limit, and then never passed
        while True:
            self._limits.charge(_WORK_PER_STEP + _WORK_PER_CELL * len(self._cells))
            waiting = [
                cell
                for cell in self._cells
                if not cell.is_taken and cell.best.log_score > -math.inf
            ]
            leader = max(waiting, key=lambda cell: cell.best.log_score, default=None)
            # A cell may hide something better than the leader.
            floor = leader.best.log_score if leader else -math.inf
            hopes = [cell for cell in self._cells if cell.untried and cell.upper > floor]
            is_late = self._limits.left() < end and (leader or self._limits.left() < -1)
            if not hopes or is_late:
                break
            self._split(
                max(reversed(hopes), key=lambda cell: cell.upper), seconds / _SEARCHES_PER_RANK
            )
        if leader is None:
            return False
        self._bounds.append(max(cell.upper for cell in self._cells))
        leader.is_taken = True
        self.taken.append(leader.best)
        fixed = {v for v, _, must in leader.rules if must} | dict(self._evidence[0]).keys()
        leader.untried = [v for v, _ in leader.best._pairs() if v not in fixed]
        if self._queried is None:
            losses = _core.least_losses(self._graph._storage.model, leader.best.assignment)
            leader.untried.sort(key=lambda v: -losses[v])
        if not leader.untried:
            leader.upper = -math.inf
        return True

    def ranked(self) -> list[MostProbable]:
        """Rank r is bounded by the best outside any r - 1 assignments, as those taken first."""
        members = sorted(self.taken, key=lambda best: -best.log_score)
        ranked: list[MostProbable] = []
        for best, bound in zip(members, itertools.accumulate(self._bounds, min), strict=False):
            is_met = bound <= best.log_score + 1e-13 * abs(bound)  # tied scores round differently
            is_proved = best.score_is_exact and is_met and all(each.exact for each in ranked[-1:])
            ranked.append(replace(best, exact=is_proved, _upper_bound=max(bound, best.log_score)))
        return ranked

    def _split(self, cell: _Cell, seconds: float) -> None:
        """Moves the members that differ from the cell's best in one variable to a new cell."""
        states = dict(cell.best._pairs())
        v, is_next_best = self._next_variable(cell, states, seconds)
        cell.untried.remove(v)
        rules, upper = [*cell.rules, (v, states[v], False)], cell.upper
        cell.rules = [*cell.rules, (v, states[v], True)]
        try:
            found = self._search(rules, seconds, {**states, v: -1})
            self._cells.append(_Cell(rules, found, min(upper, found.upper_bound)))
            if is_next_best and found.exact:
                cell.upper = min(upper, found.log_score)
        except ImpossibleEvidenceError:
            pass
        except TimeLimitError:
            self._cells.append(_Cell(rules, replace(cell.best, log_score=-math.inf), upper))
        if not cell.untried:
            cell.upper = -math.inf

    def _next_variable(
        self, cell: _Cell, states: dict[int, int], seconds: float
    ) -> tuple[int, bool]:
        """The variable to split on, and whether the cell's next best is sure to differ in it."""
        if self._has_max_marginals and cell.best.exact:
            request = new_request(**self._limits.of_search(min(seconds, 5)), **self._settings)
            request.set_algorithm("Exact", {"inference": "MAXPROD"}, "")
            model = self._graph._storage.model
            try:
                outcome = Outcome._make(
                    _core.solve(model, (None, None), self._given(cell.rules), request, None)[0]
                )
            except (OptionError, TimeLimitError, TooLargeError):
                self._has_max_marginals = False
            else:
                odds = self._odds(outcome.values, cell.best)[cell.untried]
                # Weights cannot tell scores apart that are very close, or very far.
                if odds.max() > 1e-290:
                    is_clear = odds.min() < 1 - 1e-4 or abs(cell.best.log_score) > 1e-4
                    return cell.untried[odds.argmax()], outcome.exact and is_clear
        return cell.untried[-1], False

    def _odds(self, maxima: Floats, best: MostProbable) -> Floats:
        """For each variable, the best with another state over the best of all."""
        starts = self._graph._variables.offsets[:-1]
        own = maxima[starts + best.assignment]
        maxima[starts + best.assignment] = 0
        return np.asarray(np.maximum.reduceat(maxima, starts) / np.maximum(own, 1e-300))

    def _given(self, rules: list[tuple[int, int, bool]]) -> Resolved:
        states, variables, counts, weights = copy.deepcopy(self._evidence)
        for v, state, must in rules:
            if must:
                states.append((v, state))
                continue
            variables.append(v)
            counts.append(self._graph.cardinalities.item(v))
            weights += [float(s != state) for s in range(counts[-1])]
        return states, variables, counts, weights

    def _search(
        self, rules: list[tuple[int, int, bool]], seconds: float, start: dict[int, int] | None
    ) -> MostProbable:
        request = new_request(**self._limits.of_search(seconds), **self._settings)
        if start:
            request.set_start([start.get(v, -1) for v in range(self._graph._variables.count)])
        return search(self._graph, self._queried, self._given(rules), request, False)
