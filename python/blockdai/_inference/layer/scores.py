"""The scores of a batch, and the two ways to differentiate by them: a tape, and differences."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ... import _core
from ..._arrays import Floats, Integers
from ..._errors import ConvergenceWarning

_LEAST_LOG = -700  # that a weight in a double can have


class Scores(NamedTuple):
    """Logs, or anything of their shape."""

    unary: Floats  # (items, n, k)
    pairwise: Floats  # (items, E, k, k), or (items, 1, k, k) if all edges share a table

    def of(self, items: Any) -> Scores:
        return Scores(self.unary[items], self.pairwise[items])

    def plus(self, steps: Floats, other: Scores) -> Scores:
        """With a step of its own for each item."""
        return Scores(
            self.unary + steps[:, None, None] * other.unary,
            self.pairwise + steps[:, None, None, None] * other.pairwise,
        )

    def rows(self) -> list[Floats]:
        return [part.reshape(len(part), int(np.prod(part.shape[1:]))) for part in self]


def on_tape(
    tape: _core.PairwiseTape,
    scores: Scores,
    directions: list[Scores],
    edges: Integers,
    mask: NDArray[np.bool_] | None,
    threads: int,
) -> tuple[Floats, Scores]:
    """Log Z is not finite for the items that need logs, and for those at fault."""
    (unary, pairwise), (count, n, k) = scores, scores.unary.shape
    shares_table = pairwise.shape[1] == 1
    gates = np.empty((count, 0), bool)
    uses = np.full((count, 1), len(edges) if shares_table else 1)
    if mask is not None:
        # A removed variable is held in its first state, and the gates of its edges are shut.
        gates = mask[:, edges[:, 0]] & mask[:, edges[:, 1]]
        unary = np.where(mask[..., None], unary, np.where(np.arange(k), -np.inf, 0))
        uses = gates.sum(axis=1, keepdims=True) if shares_table else gates
        if not uses.all():
            pairwise = np.where(uses[..., None, None], pairwise, 0)
    with np.errstate(invalid="ignore", under="ignore"):
        peaks = unary.max(axis=2, keepdims=True), pairwise.max(axis=(2, 3), keepdims=True)
        logs = np.hstack(Scores(unary - peaks[0], pairwise - peaks[1]).rows())
        is_lost = logs < _LEAST_LOG
        weights = np.hstack([np.exp(logs), gates])
        weights[:, : logs.shape[1]][is_lost] = 0
        turns = [np.hstack([*each.rows(), 0 * gates]) for each in directions]
        log_z, rows = tape.run(weights, turns[0] if turns else (), threads)
        # No assignment with a lost weight exceeds it, so all of them together are below this.
        lost = np.max(logs, axis=1, where=is_lost, initial=-np.inf) + n * np.log(k)
        log_z[~(lost < log_z - 40)] = np.nan
        log_z += peaks[0].sum(axis=(1, 2)) + (uses * peaks[1][..., 0, 0]).sum(axis=1)
    of_unary = rows[:, : n * k].reshape(unary.shape)
    of_pairwise = rows[:, n * k : logs.shape[1]].reshape(pairwise.shape)
    return log_z, Scores(of_unary if mask is None else of_unary * mask[..., None], of_pairwise)


def by_differences(
    function: Callable[[Scores], tuple[Floats, Scores]],
    scores: Scores,
    direction: Scores,
    uses_of_table: int,
    precision: float,
) -> tuple[Floats, Scores]:
    """The derivative of beliefs along a direction, from four nearby runs (Domke, 2010)."""
    sizes = abs(direction.unary).max(axis=2), abs(direction.pairwise).max(axis=(2, 3))
    # No assignment's log moves by more than a fiftieth.
    reach = sizes[0].sum(axis=1) + uses_of_table * sizes[1].sum(axis=1)
    steps = 0.01 / np.where(reach > 1e-300, reach, 1)
    total = Scores(*(np.zeros(part.shape) for part in scores))
    for distance, weight in (1, 8), (-1, -8), (2, -1), (-2, 1):
        log_z, beliefs = function(scores.plus(distance * steps, direction))
        total = total.plus(weight / (12 * steps), beliefs)
    largest = abs(np.hstack(total.rows())).max(axis=1, initial=0)
    if (precision / steps > np.maximum(1e-3 * largest, 1e-5)).any():
        message = (
            "rounding may spoil this derivative, since the loss is very steep in some marginals"
        )
        warnings.warn(message, ConvergenceWarning, stacklevel=2)
    return log_z, total
