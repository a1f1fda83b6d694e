"""A model over its blocks, for algorithms that are not ours, and the way back."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._arrays import Floats, floats
from .._errors import ModelError
from .._model.cost_bound import warn_if_summed
from .._model.evidence import Evidence, explaining, resolve
from .._model.graph import FactorGraph, checked_graph
from .._results.outcome import Outcome
from .._results.result import Result
from .request import Clustering, algorithm_request

Marginals: TypeAlias = Result | Iterable[ArrayLike] | Mapping[int, ArrayLike]
Algorithm: TypeAlias = Callable[[FactorGraph], Marginals]

_UNKNOWN = "only marginals came back, so it is not known whether they converged"


class Lifted:
    """What `lift` returns.

    Attributes:
        graph: A model with a variable for each block, and the same Z as the original with its
            evidence. It has only tables. They hold logs, as `graph.log` tells, if the original's
            do, or if their weights would leave the range of a float.
        blocks: The original variables of each block, ascending. Observed ones are in none. A
            block's states run through those of its variables with the last changing fastest, as
            in `numpy.ravel_multi_index`. A large rule adds hidden variables, which change faster
            still.
    """

    def __init__(self, original: FactorGraph, core: _core.Lift) -> None:
        self._original, self._core = original, core
        self.graph = FactorGraph._wrap(core.make_graph())
        offsets, variables = (array.tolist() for array in core.blocks())
        self.blocks = [tuple(variables[start:end]) for start, end in pairwise(offsets)]

    def lower(self, marginals: Marginals) -> Result:
        """The original's marginals, and its joints within blocks, from the marginals of `graph`.

        Give an array for each block, in a list or a dict by position; they need not sum to 1.
        Or give a `Result`, whose log Z, status and joints then carry over too.

        Examples:
            >>> import blockdai as bd
            >>> lifted = bd.lift(bd.FactorGraph([2, 2], [((0, 1), [[1, 2], [3, 4]])]), 2)
            >>> lifted.lower([[1, 2, 3, 4]])[0]
            array([0.3, 0.7])
        """
        return self._lower(marginals, None, joints=True)

    def _lower(self, marginals: Marginals, name: str | None, joints: bool) -> Result:
        given = marginals if isinstance(marginals, Result) else None
        values = np.concatenate([np.empty(0), *self._checked(marginals)])
        # A result for another model of the same shape proves nothing about this one.
        is_ours = given is not None and given._variables is self.graph._variables
        joint_offsets, joint_tables = np.zeros(1, int), np.empty(0)
        if given is not None and is_ours and given._joints is not None:
            joint_offsets, joint_tables = given._joints.arrays[2:]
        maximised = given is not None and given._maximised
        outcome = Outcome._make(
            self._core.lower(
                self.graph._variables.offsets,
                values,
                joint_offsets,
                joint_tables,
                None if given is None else given.log_z,
                given is not None and is_ours and given.exact,
                maximised,
                joints,
            )
        )
        m = self._core.block_size
        name = name or ("Lifted" if given is None else given.method)
        outcome = outcome._replace(method=f"B{m}-{name}" if m > 1 else name)
        if given is None:
            outcome = outcome._replace(converged=False, residual=np.inf, notes=(_UNKNOWN,))
        else:
            inner = given._outcome
            outcome = outcome._replace(
                converged=inner.converged and outcome.converged,
                iterations=inner.iterations,
                residual=inner.residual,
                notes=inner.notes + outcome.notes,
                warnings=inner.warnings + outcome.warnings,
                log_z_error=inner.log_z_error,
            )
        return Result(self._original, outcome, joints, maximised)

    def _checked(self, marginals: Any) -> list[Floats]:
        sizes = self.graph.cardinalities.tolist()
        wanted = f"give a marginal for each of the {len(sizes)} blocks"
        if isinstance(marginals, str | bytes) or not np.iterable(marginals):
            raise ModelError(f"{wanted}, or a Result, not a {type(marginals).__name__}")
        if isinstance(marginals, Result):
            rows = {b: marginals[b] for b in marginals._held}
        else:
            rows = dict(marginals.items() if hasattr(marginals, "items") else enumerate(marginals))
        for b in range(len(sizes)):
            if b not in rows:
                raise ModelError(f"{self._describe(b)} has no marginal; {wanted}, by position")
        if len(rows) > len(sizes):
            raise ModelError(f"there are {len(rows)} marginals; {wanted}")
        # As `numpy.asarray(result)` does, one array may pad its rows with zeros.
        is_padded = getattr(marginals, "shape", None) == (len(sizes), max(sizes, default=0))
        return [self._marginal(b, rows[b], size, is_padded) for b, size in enumerate(sizes)]

    def _marginal(self, b: int, row: ArrayLike, size: int, is_padded: bool) -> Floats:
        try:
            values = floats(row, "it")
            if is_padded and not values[size:].any():
                values = values[:size]
            if values.shape != (size,):
                raise ModelError(f"its shape is {values.shape}; give {size} numbers in one row")
            if not np.isfinite(values).all():
                raise ModelError("it holds NaN or an infinity; give finite probabilities")
            if values.min() < 0:
                raise ModelError("it has a negative entry; give probabilities, not their logs")
            if not values.any():
                raise ModelError("it is all zeros; give some state a probability")
        except ModelError as error:
            raise ModelError(f"the marginal of {self._describe(b)}: {error}") from None
        scaled: Floats = values / values.max()
        return scaled / float(scaled.sum())

    def _describe(self, b: int) -> str:
        labels = ", ".join(repr(self._original._variables.label(v)) for v in self.blocks[b])
        return f"block {b} (variables {labels})" if labels else f"block {b}"

    def __repr__(self) -> str:
        return f"<Lifted: {len(self.blocks)} blocks, {len(self.graph.factors)} factors>"


def lift(
    graph: FactorGraph,
    m: int | None = None,
    *,
    evidence: Evidence | None = None,
    clustering: Clustering = "bfs",
    max_memory: float | None = None,
    max_states: float | None = None,
    seed: int = 0,
    root: str = "MinDegree",
) -> Lifted:
    """The model with a variable for each block, and the way back. Arguments are as in `generalize`.

    It has `graph`, the lifted model; `blocks`, the variables of each block; and `lower`, which
    turns marginals of the lifted model into a `Result` for the original.

    Examples:
        >>> import blockdai as bd
        >>> lifted = bd.lift(bd.ising_grid(2), clustering=[[0, 1], [2, 3]], evidence={3: 0})
        >>> lifted.blocks, lifted.graph.cardinalities.tolist()
        ([(0, 1), (2,)], [4, 2])
        >>> lifted.lower(bd.infer(lifted.graph))[3]
        array([1., 0.])
    """
    variables = checked_graph(graph)._variables
    request = algorithm_request(
        "BP",  # any algorithm that uses blocks gets the same ones
        variables,
        m,
        clustering=clustering,
        max_memory=max_memory,
        max_states=max_states,
        seed=seed,
        root=root,
    )
    resolved = resolve(variables, evidence)
    with explaining(graph, resolved, request):
        lifted = Lifted(graph, _core.Lift(graph._storage.model, resolved, request))
    warn_if_summed(graph)
    return lifted
