"""The most probable assignment."""

import math
from dataclasses import dataclass

import numpy as np

from .. import _html
from .._arrays import Integers
from .._variables import Variables


@dataclass(frozen=True, eq=False, repr=False)
class MostProbable:
    """The best assignment that was found.

    Attributes:
        assignment: The state of each variable, observed ones included; after marginal MAP, of each
            of its `variables`.
        log_score: The natural log of the product of all factors and likelihoods at the assignment;
            after marginal MAP, of its sum over the other variables.
        exact: True only if no assignment that agrees with the evidence scores higher; from
            `k_most_probable`, none but those listed before it.
        score_is_exact: False if that sum did not fit the limits, so `log_score` is an estimate.
    """

    assignment: Integers
    log_score: float
    exact: bool
    _variables: Variables
    # Older pickles lack these.
    score_is_exact: bool = True
    _upper_bound: float = math.inf
    _queried: tuple[int, ...] | None = None

    @property
    def upper_bound(self) -> float:
        """No assignment that agrees with the evidence has a higher `log_score`."""
        return self.log_score if self.exact else self._upper_bound

    def to_dict(self) -> dict[int | str, int | str]:
        """{variable: state}, with names where there are names.

        Examples:
            >>> import blockdai as bd
            >>> graph = bd.FactorGraph([2], [(0, [1, 3])], names=["coin"], states=[["up", "down"]])
            >>> bd.most_probable(graph).to_dict()
            {'coin': 'down'}
        """
        variables = self._variables
        return {variables.label(v): variables.state_labels(v)[s] for v, s in self._pairs()}

    def to_image(self) -> Integers:
        """The assignment of a `FactorGraph.grid` model, in the shape (rows, columns).

        Examples:
            >>> import blockdai as bd
            >>> graph = bd.FactorGraph.grid([[[1, 2], [3, 1]]], np.ones((2, 2)))
            >>> bd.most_probable(graph).to_image()
            array([[1, 0]], dtype=int32)
        """
        shape = self._variables.image_shape(len(self.assignment))
        order = slice(None) if self._queried is None else np.argsort(self._queried)
        return self.assignment[order].reshape(shape)

    def _pairs(self) -> list[tuple[int, int]]:
        positions = range(len(self.assignment)) if self._queried is None else self._queried
        return list(zip(positions, self.assignment.tolist(), strict=True))

    def _summary(self) -> str:
        score = f"log score {'=' if self.score_is_exact else 'estimated at'} {self.log_score:.6f}"
        if self.exact:
            return f"exact, {score}"
        return f"best found, {score}, upper bound {self.upper_bound:.6f}"

    def _repr_html_(self) -> str:
        known, count = self._variables, len(self.assignment)
        shown = zip(
            self._queried or range(count), self.assignment[: _html.MOST_ROWS].tolist(), strict=False
        )
        rows = [
            [_html.name(known.label(v)), _html.name(known.state_labels(v)[s])] for v, s in shown
        ]
        return _html.view(
            f"Most probable assignment: {self._summary()}",
            ("variable", "state"),
            rows,
            count - len(rows),
        )

    def __repr__(self) -> str:
        return f"<MostProbable {self.assignment}: {self._summary()}>"
