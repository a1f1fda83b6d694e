"""Log Z and its derivatives for many items of one pairwise structure: the torch layer's sums."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from contextlib import ExitStack
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ... import _core
from ..._arrays import Floats, Integers
from ..._errors import (
    ConvergenceWarning,
    ImpossibleEvidenceError,
    ModelError,
    OptionError,
    TimeLimitError,
    TooLargeError,
)
from ..._model.graph import FactorGraph
from ..._results.result import Result
from ..executors import on_threads
from ..request import algorithm_request, new_request
from .scores import Scores, by_differences, on_tape

_MOST_EXACT_WORK = 0.5  # for each item, since training asks again at every step
_NO_EVIDENCE: Any = ([], [], [], [])
# Their beliefs are the gradient of their log Z, which second derivatives rest on.
_VARIATIONAL = ("BP", "GBP", "EXACT")


class Options(NamedTuple):
    algorithm: str | None
    m: int | None
    threads: int


@lru_cache(maxsize=64)
def _plan(
    n: int, k: int, edges: bytes, shares_table: bool, has_mask: bool, chooses: bool
) -> tuple[_core.PairwiseTape | None, bool]:
    """Checks a structure. If it `chooses`: its tape, and whether exact inference is in reach."""
    ends = np.frombuffer(edges, np.int32).reshape(-1, 2)
    graph = FactorGraph.pairwise(np.ones((n, k)), ends, 1 + np.eye(k))
    if not chooses:
        return None, False
    if tape := _core.PairwiseTape.of(n, k, ends, shares_table, has_mask):
        return tape, True
    try:
        _core.Compiled(graph._storage.model, new_request(work_limit=_MOST_EXACT_WORK))
    except (TooLargeError, TimeLimitError):
        return None, False
    return None, True


class Items:
    """The scores of a batch, less the variables that its mask removes."""

    def __init__(
        self, scores: Scores, edges: Integers, mask: NDArray[np.bool_] | None, options: Options
    ) -> None:
        self._edges, self._mask, self._options = edges.astype(np.int32), mask, options
        self._scores, self._shares_table = scores, scores.pairwise.shape[1] == 1

    def sums(self, directions: list[Scores]) -> tuple[Floats, Scores]:
        """Each log Z, and its gradient, differentiated along each of the directions."""
        algorithm, m, _ = self._options
        is_exact = (algorithm or "").upper() == "EXACT"
        tape, is_in_reach = self._plan(is_exact or (algorithm is None and m is None))
        if algorithm is None:
            algorithm = "Exact" if is_in_reach else "BP"
            if m is None and not is_in_reach:
                _warn(
                    "this graph is too wide for exact inference, so BP approximates it; give "
                    'algorithm="BP" to accept that, and m for blocks that are more accurate'
                )
        if directions and _head(algorithm) not in _VARIATIONAL:
            raise NotImplementedError(
                f"{algorithm} gives no second derivative of log Z, and no derivative of the "
                "marginals; use BP, GBP or Exact, or detach them"
            )
        everything = np.arange(len(self._scores.unary))
        return self._derivative(tape, algorithm, everything, self._scores, directions)

    def best_states(self) -> Integers:
        """A row for each item, with -1 for a removed variable."""
        algorithm, m, _ = self._options
        self._plan(False)
        searches = (algorithm is None and m is None) or _head(algorithm or "") == "EXACT"
        states = np.full(self._scores.unary.shape[:2], -1, np.int64)

        def decode(item: int, threads: int, poll: Any) -> bool:
            graph, kept, _ = self._graph(item, self._scores.of(item))
            if searches:
                work = None if algorithm else _MOST_EXACT_WORK
                request = new_request(work_limit=work, threads=threads)
                found = _core.most_probable(graph._storage.model, (), _NO_EVIDENCE, request, poll)
                states[item, kept] = found[0]
                return bool(_unless_interrupted(found[3], found[-1]))
            result = self._solve(algorithm or "BP", graph, threads, poll, inference="MAXPROD")
            states[item, kept] = np.asarray(result).argmax(axis=1) if len(result) else ()
            return result.converged

        if not all(self._each(decode, np.arange(len(states)))):
            _warn(
                "this graph is too wide to prove the best states, so better ones may exist"
                if searches
                else f"{algorithm or 'BP'} did not converge, so the states are rough"
            )
        return states

    def _plan(self, chooses: bool) -> tuple[_core.PairwiseTape | None, bool]:
        _, n, k = self._scores.unary.shape
        has_mask = self._mask is not None
        return _plan(n, k, self._edges.tobytes(), self._shares_table, has_mask, chooses)

    def _derivative(
        self,
        tape: _core.PairwiseTape | None,
        algorithm: str,
        items: Integers,
        scores: Scores,
        directions: list[Scores],
    ) -> tuple[Floats, Scores]:
        if len(directions) > bool(tape):
            lower = partial(self._derivative, tape, algorithm, items, directions=directions[:-1])
            uses = len(self._edges) if self._shares_table else 1
            precision = 1e-15 if _head(algorithm) == "EXACT" else 1e-11
            return by_differences(lower, scores, directions[-1], uses, precision)
        if not tape:
            return self._one_by_one(algorithm, items, scores)
        log_z, chances = on_tape(
            tape, scores, directions, self._edges, self._mask, self._options.threads
        )
        if len(again := np.flatnonzero(~np.isfinite(log_z))):
            turned = [direction.of(again) for direction in directions]
            log_z[again], own = self._derivative(None, "Exact", again, scores.of(again), turned)
            chances.unary[again], chances.pairwise[again] = own
        return log_z, chances

    def _one_by_one(self, algorithm: str, items: Integers, scores: Scores) -> tuple[Floats, Scores]:
        log_z, chances = np.zeros(len(items)), Scores(*(np.zeros(part.shape) for part in scores))
        places = {item: i for i, item in enumerate(items.tolist())}

        def solve(item: int, threads: int, poll: Any) -> bool:
            graph, kept, edges = self._graph(item, scores.of(i := places[item]))
            result = self._solve(algorithm, graph, threads, poll, joints=True)
            if result.log_z is None:
                raise OptionError(f"{algorithm} has no estimate of log Z; use BP, GBP or Exact")
            log_z[i] = result.log_z
            if len(result):
                chances.unary[i, kept], joints = np.asarray(result), result.factor_marginals()
                if self._shares_table:
                    chances.pairwise[i] = joints.sum(axis=0)
                else:
                    chances.pairwise[i, edges] = joints
            return result.converged or (_head(algorithm) != "EXACT" and result.residual < 1e-9)

        if not all(self._each(solve, items)):
            _warn(f"{algorithm} did not converge, so log Z and its gradients are rough")
        return log_z, chances

    def _graph(self, item: int, scores: Scores) -> tuple[FactorGraph, Any, Any]:
        """The model of one item, and which variables and edges it keeps."""
        kept = np.ones(len(scores.unary), bool) if self._mask is None else self._mask[item]
        edges = kept[self._edges[:, 0]] & kept[self._edges[:, 1]]
        ends = (np.cumsum(kept) - 1)[self._edges[edges]]
        tables = scores.pairwise[0 if self._shares_table else edges]
        return FactorGraph.pairwise(scores.unary[kept], ends, tables, log=True), kept, edges

    def _solve(
        self, algorithm: str, graph: FactorGraph, threads: int, poll: Any, **options: Any
    ) -> Result:
        if _head(algorithm) in ("BP", "GBP"):
            # Differences of beliefs need many digits.
            usual = {"tol": 1e-12, **({"damping": 0.3} if _head(algorithm) == "BP" else {})}
            options |= {key: value for key, value in usual.items() if key not in algorithm.lower()}
            options["engine"] = "native"
        request = algorithm_request(
            algorithm, graph._variables, self._options.m, threads=threads, **options
        )
        found = _core.solve(graph._storage.model, (None, None), _NO_EVIDENCE, request, poll)
        return Result(graph, _unless_interrupted(*found), request.joints)

    def _each(self, work: Callable[[int, int, Any], bool], items: Integers) -> list[bool]:
        """Calls work(item, threads, poll) for the items, side by side."""
        workers = max(1, min(self._options.threads, len(items)))

        def named(item: int, poll: Any = None) -> bool:
            try:
                return work(item, self._options.threads // workers, poll)
            except ImpossibleEvidenceError:
                raise ImpossibleEvidenceError(
                    f"item {item} rules out every assignment; check its -inf entries"
                ) from None
            except ModelError as error:
                raise ModelError(f"item {item}: {error}") from None

        if workers == 1:
            return list(map(named, items.tolist()))
        with ExitStack() as stack:
            futures = list(map(on_threads(named, workers, stack), items.tolist()))
            for future in futures:
                stack.callback(future.cancel)
            return [future.result() for future in futures]


def _head(algorithm: str) -> str:
    return algorithm.split("[")[0].split("-")[0].strip().upper()


def _unless_interrupted(value: Any, interruption: BaseException | None) -> Any:
    if interruption is not None:
        raise interruption
    return value


def _warn(message: str) -> None:
    warnings.warn(message, ConvergenceWarning, stacklevel=2)
