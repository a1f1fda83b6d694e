"""A model that is planned once, and then asked case after case."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from functools import cached_property, partial
from typing import Any

import numpy as np

from .. import _core
from .._arrays import Floats
from .._errors import ConvergenceWarning, ImpossibleEvidenceError, InputWarning
from .._model.cost_bound import warn_if_summed
from .._model.evidence import Evidence, Resolved, explained, explaining, resolve
from .._model.graph import FactorGraph, checked_graph
from .._results.information import Information
from .._results.result import Result
from .._variables import Key
from .cases import read_cases, row_label
from .request import DEFAULT_SECONDS, algorithm_request, new_request, seconds_allowed
from .sensitivity import derivatives, without_zeros

_ROWS_NAMED = 10


def compile(
    graph: FactorGraph,
    *,
    time_limit: float | None = DEFAULT_SECONDS,
    work_limit: float | None = None,
    max_memory: float | None = None,
    threads: int | None = None,
) -> Compiled:
    """Plans exact inference once, so that each case then costs little more than its arithmetic.

    The limits are those of `infer`. They hold for planning, and then for each case. It raises
    `TooLargeError` if exact inference without evidence is beyond them.

    Examples:
        >>> import blockdai as bd
        >>> model = bd.compile(bd.FactorGraph([2, 2], [((0, 1), [[1, 3], [2, 2]])]))
        >>> model.marginals([{0: 0}, {1: 0}]).round(2)
        array([[1.  , 0.  , 0.25, 0.75],
               [0.33, 0.67, 1.  , 0.  ]])
    """
    seconds = seconds_allowed(time_limit, work_limit)
    limits = {"work_limit": work_limit, "max_memory": max_memory, "threads": threads}
    return Compiled(checked_graph(graph), {"time_limit": seconds, **limits})


class Compiled:
    """What `compile` returns. Threads can share it. It pickles as its model and its limits."""

    def __init__(self, graph: FactorGraph, limits: dict[str, Any]) -> None:
        self._graph, self._variables, self._limits = graph, graph._variables, limits
        self._request = new_request(**limits)
        self._has_cost_bound = graph._storage.model.score_floor > -np.inf
        with explaining(graph, ([], [], [], []), self._request):
            self._core = _core.Compiled(graph._storage.model, self._request)

    def infer(
        self, evidence: Evidence | None = None, targets: Iterable[Key] | Key | None = None
    ) -> Result:
        """The marginals for one case. With `targets` the result holds only those variables."""
        wanted = None if targets is None else self._variables.positions(targets)
        result = self._result(resolve(self._variables, evidence), wanted)
        if self._has_cost_bound:
            warn_if_summed(self._graph, result.log_z)
        if not result.converged:
            warnings.warn("; ".join(result.notes), ConvergenceWarning, stacklevel=2)
        return result

    def marginals(self, cases: Any, targets: Iterable[Key] | Key | None = None) -> Floats:
        """A row for each case, with the states of all variables, or of the targets, side by side.

        An impossible case gets a row of NaN, and a warning names it.

        Args:
            cases: Evidence dicts, a DataFrame, or an array with a column for each variable and -1
                for a gap. They are read as the data of `fit` is.
            targets: The variables whose marginals are wanted, in the order of their columns.
        """
        wanted = None if targets is None else self._variables.positions(targets)
        return self._rows(read_cases(self._variables, cases), cases, wanted, False)[0]

    def log_z(self, cases: Any) -> Floats:
        """Log Z for each case: in a Bayesian network, the log of the evidence's probability.

        An impossible case gets -inf, and a warning names it.
        """
        return self._rows(read_cases(self._variables, cases), cases, (), True)[1]

    def information(self, target: Key, evidence: Evidence | None = None) -> Information:
        """The mutual information of each variable with the target, given the evidence, in nats.

        It is by how much an observation of that variable is expected to lower the target's
        entropy. The target's own number is that entropy. The answer is indexed by position or by
        name, and has `to_dict()`, which lists the most informative variable first.

        Examples:
            >>> import blockdai as bd
            >>> copy = bd.FactorGraph([2, 2, 2], [((0, 1), [[1, 0], [0, 1]])])
            >>> np.round(bd.compile(copy).information(0), 3)
            array([0.693, 0.693, 0.   ])
        """
        (v,), seen = self._variables.positions([target]), resolve(self._variables, evidence)
        prior = self._result(seen, (v,))[v]
        states = np.flatnonzero(prior).tolist()
        rows = self._rows([([*seen[0], (v, s)], *seen[1:]) for s in states], None, None, False)[0]
        mean = prior[states] @ rows
        ratios = np.divide(rows, mean, out=np.ones_like(rows), where=(rows > 0) & (mean > 0))
        terms = prior[states] @ (rows * np.log(ratios))
        sums = np.add.reduceat(terms, self._variables.offsets[:-1])
        return Information(self._variables, np.maximum(sums, 0))

    def sensitivity(
        self, target: Key, state: Key | bool, evidence: Evidence | None = None
    ) -> list[Floats | None]:
        """The derivative of P(target = state | evidence) by each entry of each table.

        It is a list of arrays shaped like the tables of `graph.factors`, with None for a rule. Each
        entry moves alone, and its row is not scaled back to a sum of 1. In a model of logs it is
        the log that moves. For a table that factors share, add their arrays.

        Examples:
            >>> import blockdai as bd
            >>> bd.compile(bd.FactorGraph([2], [(0, [2, 0])])).sensitivity(0, 1)[0].round(6) + 0
            array([0. , 0.5])
        """
        variables = self._variables
        (v,), seen = variables.positions([target]), resolve(variables, evidence)
        observation = v, variables.state(v, state)
        if doubt := variables.doubt_about_state(v, state):
            warnings.warn(doubt, InputWarning, stacklevel=2)
        limits = {key: value for key, value in self._limits.items() if key != "work_limit"}
        request = algorithm_request("Exact", variables, 1, joints=True, **limits)
        request.work_limit = self._request.work_limit
        log_z = self._result(seen, None).log_z or 0.0
        return derivatives(self._without_zeros, observation, seen, log_z, request)

    @cached_property
    def _without_zeros(self) -> FactorGraph:
        return without_zeros(self._graph)

    def _result(self, evidence: Resolved, targets: tuple[int, ...] | None) -> Result:
        try:
            outcome = self._core.infer(evidence, self._graph._question(targets, self._request))
        except ImpossibleEvidenceError as error:
            raise explained(error, self._graph, evidence, self._request.time_limit) from None
        return Result(self._graph, outcome, False, False, targets)

    def _rows(
        self, cases: Any, source: Any, targets: tuple[int, ...] | None, wants_log_z: bool
    ) -> tuple[Floats, Floats]:
        fill = self._core.of_evidence if isinstance(cases, list) else self._core.of_states
        question = self._graph._question(targets, self._request)
        marginals, log_z, impossible, rounded = fill(cases, question, wants_log_z)
        if self._has_cost_bound:
            warn_if_summed(self._graph)
        if impossible:
            fault = "the evidence has probability zero, so marginals are NaN and log Z is -inf"
            warnings.warn(f"{_named(source, impossible)}: {fault}", InputWarning, stacklevel=3)
        if rounded:
            fault = (
                "huge log-potentials conflict, so rounding has moved the answer; "
                "write -inf for what is impossible, or scale them down"
            )
            warnings.warn(f"{_named(source, rounded)}: {fault}", ConvergenceWarning, stacklevel=3)
        return marginals, log_z

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(compile, **self._limits), (self._graph,)

    def __repr__(self) -> str:
        return f"<compiled {repr(self._graph)[1:]}"


def _named(source: Any, rows: list[int]) -> str:
    named = ", ".join(row_label(source, row) for row in rows[:_ROWS_NAMED])
    more = f" and {len(rows) - _ROWS_NAMED} more" if len(rows) > _ROWS_NAMED else ""
    return f"case{'s' * (len(rows) > 1)} {named}{more}"
