"""Marginals."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Iterator, Sequence, Set
from contextlib import suppress
from typing import Any, cast, overload

import numpy as np
from numpy.typing import DTypeLike, NDArray

from .._arrays import Floats, group_by_label, offsets_of
from .._errors import ModelError, OptionError
from .._model.graph import FactorGraph
from .._optional import require
from .._stored import check_version, stamped
from .._variables import Key
from . import views
from .factor_joints import Joints
from .outcome import Outcome

_ROWS_SHOWN = 40


class Result(Sequence[Floats]):
    """The marginal of each variable, by position or by name. Observed variables are included.

    `numpy.asarray` gives one row for each variable, padded with zeros to the largest cardinality.
    After a batch with `targets` it holds only those, in their order, by the model's positions.

    Examples:
        >>> import blockdai as bd
        >>> graph = bd.FactorGraph([2], [(0, [1, 3])], names=["coin"], states=[["heads", "tails"]])
        >>> result = bd.infer(graph)
        >>> result["coin"], result.exact
        (array([0.25, 0.75]), True)
    """

    __slots__ = ("_joints", "_maximised", "_outcome", "_starts", "_targets", "_variables")

    def __init__(
        self,
        graph: FactorGraph,
        outcome: tuple[Any, ...],
        has_joints: bool,
        maximised: bool = False,
        targets: tuple[int, ...] | None = None,
    ) -> None:
        self._variables, self._targets = graph._variables, targets
        self._outcome = Outcome._make(outcome)
        self._joints, self._maximised = None, maximised
        self._starts: dict[int, int] | None = None
        if has_joints:
            self._joints = Joints.from_core(graph, self._outcome.joints, maximised)
            self._outcome = self._outcome._replace(joints=None)

    @property
    def log_z(self) -> float | None:
        """The natural log of Z given the evidence, or None if the algorithm has no estimate."""
        return self._outcome.log_z

    @property
    def converged(self) -> bool:
        """Whether every run, inner ones included, met its tolerance."""
        return self._outcome.converged

    @property
    def exact(self) -> bool:
        """True only if the answer is provably exact, up to rounding."""
        return self._outcome.exact

    @property
    def iterations(self) -> int:
        """The most sweeps that any piece of the model took."""
        return self._outcome.iterations

    @property
    def residual(self) -> float:
        """The largest change in the last sweep; infinite if that is unknown.

        After MPS, the largest share of a message's squared norm that a truncation discarded.
        After Tempering, the mean total variation that the spread of its chains suggests.
        After Beam, the relative error of Z that its lottery suggests.
        """
        return self._outcome.residual

    @property
    def method(self) -> str:
        """What made this answer, such as "B3-TreeEP"."""
        return self._outcome.method

    @property
    def estimated_error(self) -> float | None:
        """The mean total variation to expect, over the unobserved variables. It is no bound.

        0 if the answer is exact, and None if the algorithm cannot tell. `infer` always can: it
        checks its answer against a second method, a second root or independent chains.
        """
        return 0.0 if self.exact else self._outcome.estimated_error

    @property
    def log_z_error(self) -> float | None:
        """The error to expect in `log_z`. It is no bound.

        0 if the answer is exact, and None if the algorithm cannot tell. `infer` always can: it
        takes `log_z` from the method best placed to know it, which need not be `method`.
        """
        return 0.0 if self.exact and self.log_z is not None else self._outcome.log_z_error

    @property
    def log_z_bounds(self) -> tuple[float, float]:
        """A guaranteed lower and upper bound on log Z; infinite where nothing is known."""
        if self.exact and self.log_z is not None:
            return self.log_z, self.log_z
        return self._outcome.log_z_bounds

    @property
    def last_change(self) -> float | None:
        """The mean total variation between the last two refinements of `infer`.

        `estimated_error` says more. None if the answer is exact or had no refinement.
        """
        return self._outcome.last_change

    @property
    def notes(self) -> tuple[str, ...]:
        """Why the run did not converge, and what was done besides running the algorithm."""
        return self._outcome.warnings + self._outcome.notes

    @property
    def blocks(self) -> list[tuple[int, ...]]:
        """The variables of each block. An observed variable is a block of its own."""
        labels = self._outcome.labels
        return [(v,) for v in self._held] if labels is None else group_by_label(labels)

    @property
    def _held(self) -> Sequence[int]:
        return range(self._variables.count) if self._targets is None else self._targets

    def _target_starts(self) -> dict[int, int]:
        """Where each target's marginal begins among the values."""
        if self._starts is None:
            offsets = offsets_of(self._variables.cardinalities[list(self._held)]).tolist()
            self._starts = dict(zip(self._held, offsets, strict=False))
        return self._starts

    def __len__(self) -> int:
        return len(self._held)

    def __contains__(self, key: object) -> bool:
        try:
            v = self._variables.position(key)
            return self._targets is None or v in self._target_starts()
        except ModelError:
            return False

    @overload
    def __getitem__(self, key: Key) -> Floats: ...
    @overload
    def __getitem__(self, key: slice) -> list[Floats]: ...
    def __getitem__(self, key: Key | slice) -> Floats | list[Floats]:
        variables = self._variables
        if isinstance(key, slice):
            return [self[v] for v in self._held[key]]
        if not hasattr(type(key), "__index__") or (isinstance(key, np.ndarray) and key.ndim):
            v = variables.position(key)
        elif -variables.count <= (index := operator.index(cast(int, key))) < variables.count:
            v = index % variables.count
        else:
            raise IndexError(
                f"unknown variable {key}; the variables are 0 to {variables.count - 1}"
            )
        if self._targets is None:
            start = variables.offsets[v]
        elif v in self._target_starts():
            start = self._target_starts()[v]
        else:
            raise ModelError(f"{variables.describe(v)} was not among the targets; add it to them")
        return self._outcome.values[start : start + variables.cardinalities[v]]

    def __iter__(self) -> Iterator[Floats]:
        return (self[v] for v in self._held)

    def __reversed__(self) -> Iterator[Floats]:
        return (self[v] for v in reversed(self._held))

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        sizes = self._variables.cardinalities
        sizes = sizes if self._targets is None else sizes[list(self._targets)]
        if len(sizes) and len(sizes) * int(sizes.max()) == len(self._outcome.values):
            return np.array(self._outcome.values, dtype=dtype).reshape(len(sizes), -1)
        present = np.arange(sizes.max(initial=0)) < sizes[:, None]
        array = np.zeros(present.shape, dtype=dtype)
        array[present] = self._outcome.values
        return array

    def joint(self, variables: Iterable[Key]) -> Floats:
        """The joint marginal of variables that share a factor or a block. Needs `joints=True`.

        After max-product it is their max-marginal, scaled to sum to 1.

        Examples:
            >>> import blockdai as bd
            >>> graph = bd.FactorGraph([2, 2], [((0, 1), [[1, 2], [3, 4]])])
            >>> bd.infer(graph, joints=True).joint([1, 0])
            array([[0.1, 0.3],
                   [0.2, 0.4]])
        """
        if self._joints is None:
            raise OptionError("this result has no joint marginals; run with joints=True")
        wanted = list(
            self._variables.positions(list(variables) if isinstance(variables, Set) else variables)
        )
        if len(wanted) > 1:
            with suppress(ModelError, OptionError):
                return self._joints.over(wanted, self._variables.cardinalities)
        # No table holds them all. But a certain variable is independent of the rest.
        free = [v for v in wanted if np.count_nonzero(self[v]) > 1]
        if len(free) < 2:
            free = []
        table = self._joints.over(free, self._variables.cardinalities) if free else np.ones(())
        for axis, v in enumerate(wanted):
            if v not in free:
                table = np.moveaxis(np.multiply.outer(table, self[v]), -1, axis)
        return table

    def factor_marginals(self) -> Any:
        """The belief of each factor: the gradient of log Z in its log table. Needs `joints=True`.

        It is a list of arrays shaped like the tables, with None for a rule. For a model made by
        `FactorGraph.pairwise` or `grid` it is one array of shape (E, k, k), for the edges;
        `numpy.asarray(result)` has the rest.

        Examples:
            >>> import blockdai as bd
            >>> graph = bd.FactorGraph.pairwise(np.ones((2, 2)), [(0, 1)], [[1, 2], [3, 4]])
            >>> bd.infer(graph, joints=True).factor_marginals()
            array([[[0.1, 0.2],
                    [0.3, 0.4]]])
        """
        if self._joints is None:
            raise OptionError("this result has no beliefs of factors; run with joints=True")
        return self._joints.of_factors(self._variables.cardinalities)

    def to_image(self) -> Floats:
        """The marginals of a `FactorGraph.grid` model, in the shape (rows, columns, k).

        Examples:
            >>> import blockdai as bd
            >>> bd.infer(bd.FactorGraph.grid(np.ones((2, 3, 4)), np.ones((4, 4)))).to_image().shape
            (2, 3, 4)
        """
        shape = self._variables.image_shape(len(self))
        return np.asarray(self)[np.argsort(self._held)].reshape(*shape, -1)

    def to_dict(self) -> dict[int | str, dict[int | str, float]]:
        """{variable: {state: probability}}, with names where there are names.

        Examples:
            >>> import blockdai as bd
            >>> bd.infer(bd.FactorGraph([2], names=["coin"], states=[["heads", "tails"]])).to_dict()
            {'coin': {'heads': 0.5, 'tails': 0.5}}
        """
        variables = self._variables
        return {
            variables.label(v): dict(zip(variables.state_labels(v), marginal.tolist(), strict=True))
            for v, marginal in zip(self._held, self, strict=True)
        }

    def to_dataframe(self) -> Any:
        """A pandas DataFrame with the columns variable, state and probability.

        Examples:
            >>> import blockdai as bd
            >>> bd.infer(bd.FactorGraph([2], names=["coin"])).to_dataframe()
              variable  state  probability
            0     coin      0          0.5
            1     coin      1          0.5
        """
        rows = [(v, s, p) for v, marginal in self.to_dict().items() for s, p in marginal.items()]
        return require("pandas", "to_dataframe").DataFrame(
            rows, columns=["variable", "state", "probability"]
        )

    def __repr__(self) -> str:
        return f"<Result of {views.summary(self)}>"

    def __str__(self) -> str:
        return views.table(self, _ROWS_SHOWN)

    def _repr_html_(self) -> str:
        return views.html(self)

    def __getstate__(self) -> dict[str, Any]:
        return stamped(
            variables=self._variables,
            targets=self._targets,
            outcome=self._outcome._asdict(),
            joints=None if self._joints is None else self._joints.arrays,
            maximised=self._maximised,
            factors=self._joints and (self._joints.factor_count, self._joints.is_pairwise),
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_version(state)
        self._variables, self._outcome = state["variables"], Outcome(**state["outcome"])
        self._targets, self._starts = state.get("targets"), None
        arrays, maximised = state["joints"], state.get("maximised", False)
        self._joints, self._maximised = None, maximised
        if arrays is not None:
            # Older pickles lack the count: there, each block of several variables has a table.
            count, is_pairwise = state.get("factors") or (
                len(arrays[0]) - 1 - sum(len(block) > 1 for block in self.blocks),
                False,
            )
            self._joints = Joints(arrays, maximised, count, is_pairwise)


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped `infer`, a search or `fit`. `result` is its best answer until then."""

    result: Any
