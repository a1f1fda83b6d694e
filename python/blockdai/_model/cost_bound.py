"""The upper bound of a .wcsp file forbids totals, which no product of small tables can express."""

import math
import warnings

import numpy as np

from .._errors import ImpossibleEvidenceError, InputWarning
from .graph import FactorGraph

_NEGLIGIBLE_LOG_SHARE = -25


def warn_if_summed(graph: FactorGraph, log_z: float | None = None) -> None:
    """Warns if a sum may have counted assignments that the bound forbids. Given the sum's log, it
    stays quiet where all of them together would not change it."""
    if (bound := _reachable_bound(graph)) is None:
        return
    most = float(np.log(graph.cardinalities).sum()) - bound
    if log_z is None or most - log_z > _NEGLIGIBLE_LOG_SHARE:
        message = (
            f"assignments whose total cost reaches the file's upper bound, {bound:g}, count in "
            "this answer, though toulbar2 forbids them; raise the bound if that is as intended"
        )
        warnings.warn(message, InputWarning, stacklevel=4)


def warn_if_unwritten(graph: FactorGraph) -> None:
    if (bound := _reachable_bound(graph)) is not None:
        message = (
            f"the upper bound on the total cost, {bound:g}, was not written; "
            "pickle the model to keep it"
        )
        warnings.warn(message, InputWarning, stacklevel=3)


def is_forbidden(graph: FactorGraph, log_score: float) -> bool:
    return -math.inf < log_score <= graph._storage.model.score_floor


def none_below_bound(graph: FactorGraph) -> ImpossibleEvidenceError:
    return ImpossibleEvidenceError(
        "every assignment that agrees with the evidence has probability zero, since its total "
        f"cost reaches the file's upper bound, {-graph._storage.model.score_floor:g}; raise it"
    )


def _reachable_bound(graph: FactorGraph) -> float | None:
    """None unless the tables' largest finite costs add up to it."""
    stored = graph._storage.model
    if stored.score_floor == -math.inf or not len(graph.factors):
        return None
    *_, offsets, logs = stored.arrays()
    lowest = np.minimum.reduceat(np.where(logs > -math.inf, logs, 0), offsets[:-1])
    return -stored.score_floor if lowest.sum() <= stored.score_floor else None
