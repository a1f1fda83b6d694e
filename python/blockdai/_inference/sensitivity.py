"""The derivative of a posterior by each entry of each table (Darwiche, 2003).

The derivative of log Z by an entry is that entry's probability over its value, and a posterior is
a ratio of two Zs. At a zero that would be 0 / 0. But Z is linear in each table, so a tiny weight in
place of the zero has the same derivative, and changes nothing else that a double could show.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .. import _core
from .._arrays import Floats
from .._errors import ImpossibleEvidenceError, NumericalError
from .._model.evidence import Resolved
from .._model.graph import FactorGraph
from .._results.result import Result

_TINY = 1e-120  # times the table's largest entry


def without_zeros(graph: FactorGraph) -> FactorGraph:
    """Logs stay as they are, since no derivative by them divides."""

    def raised(table: Any) -> Any:
        if graph.log or not isinstance(table, np.ndarray):
            return table
        return np.where(table > 0, table, max(_TINY * table.max(), np.finfo(float).tiny))

    factors = [(scope, raised(table)) for scope, table in graph.factors]
    return FactorGraph(graph.cardinalities, factors, log=graph.log)


def derivatives(
    graph: FactorGraph,
    observation: tuple[int, int],
    evidence: Resolved,
    true_log_z: float,
    request: _core.Request,
) -> list[Floats | None]:
    """`graph` is from `without_zeros`, and `request` asks for exact joints."""

    def solved(seen: Resolved) -> tuple[float, list[Any]]:
        outcome, _ = _core.solve(graph._storage.model, (None, None), seen, request, None)
        result = Result(graph, outcome, has_joints=True)
        return result.log_z or 0.0, result.factor_marginals()

    log_z, before = solved(evidence)
    if not math.isclose(log_z, true_log_z, rel_tol=1e-11, abs_tol=1e-9):
        raise NumericalError(
            "the evidence is so unlikely that a derivative at a zero entry is beyond 1e100; "
            "check the evidence, or give the model in logs"
        )
    try:
        log_z_after, after = solved(([*evidence[0], observation], *evidence[1:]))
    except ImpossibleEvidenceError:  # by the evidence or a rule, whatever the tables hold
        log_z_after, after = -math.inf, before
    posterior = math.exp(log_z_after - log_z)
    return [
        None if old is None else posterior * ((new - old) / (1 if graph.log else table))
        for old, new, (_, table) in zip(before, after, graph.factors, strict=True)
    ]
