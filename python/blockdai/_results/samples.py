"""Draws from a model."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from .. import _html
from .._arrays import Integers
from .._optional import require
from .._stored import check_version, stamped
from .._variables import Variables
from .effective_size import effective_sample_size


class Samples:
    """Assignments to all variables, observed ones included. `samples[i]` is draw i.

    `numpy.asarray` gives the states, with a row for each draw and a column for each variable.
    """

    def __init__(self, variables: Variables, states: Integers, chains: int, mixed: bool) -> None:
        self._variables, self._states, self._chains, self._mixed = variables, states, chains, mixed
        states.flags.writeable = False

    @property
    def exact(self) -> bool:
        """Whether the draws are exact and independent. If not, they are from a sampler."""
        return self._chains == 0

    @property
    def converged(self) -> bool:
        """False if they come from chains that have not mixed."""
        return self._mixed

    @cached_property
    def effective_sample_size(self) -> float:
        """How many independent draws these are worth, for the variable that mixes worst."""
        if self.exact:
            return float(len(self))
        size = effective_sample_size(self._states, self._chains)
        return size if self._mixed else min(size, float(self._chains))

    def to_dataframe(self) -> Any:
        """A pandas DataFrame with a column for each variable, with names where there are names.

        Examples:
            >>> import blockdai as bd
            >>> graph = bd.FactorGraph([2], [(0, [0, 1])], names=["coin"], states=[["up", "down"]])
            >>> bd.sample(graph, 2).to_dataframe()
               coin
            0  down
            1  down
        """
        pandas = require("pandas", "to_dataframe")
        columns = {}
        for v, states in enumerate(self._states.T):
            names = self._variables.state_names(v)
            columns[self._variables.label(v)] = (
                pandas.Categorical.from_codes(states, names) if names else states
            )
        return pandas.DataFrame(columns, index=range(len(self)))

    def to_image(self) -> Integers:
        """The draws of a `FactorGraph.grid` model, in the shape (draws, rows, columns).

        Examples:
            >>> import blockdai as bd
            >>> graph = bd.FactorGraph.grid(np.ones((2, 3, 4)), np.ones((4, 4)))
            >>> bd.sample(graph, 5).to_image().shape
            (5, 2, 3)
        """
        return self._states.reshape(len(self), *self._variables.image_shape(self._variables.count))

    def _repr_html_(self) -> str:
        known, shown = self._variables, range(min(self._variables.count, _html.MOST_COLUMNS))
        rows = [
            [_html.name(known.state_labels(v)[draw[v]]) for v in shown]
            for draw in self._states[: _html.MOST_ROWS]
        ]
        notes = [f"… and {known.count - len(shown):,} more variables"] * (known.count > len(shown))
        return _html.view(
            repr(self)[1:-1],
            [_html.name(known.label(v)) for v in shown],
            rows,
            len(self) - len(rows),
            notes,
        )

    def _rows(self) -> Iterator[list[int | str]]:
        """A header, and then each draw."""
        positions = range(self._variables.count)
        labels = [self._variables.state_labels(v) for v in positions]
        yield [self._variables.label(v) for v in positions]
        for draw in self._states:
            yield [of[state] for of, state in zip(labels, draw.tolist(), strict=True)]

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return (np.array if copy else np.asarray)(self._states, dtype=dtype)

    def __len__(self) -> int:
        return len(self._states)

    def __getitem__(self, index: Any) -> Any:
        return self._states[index]

    def __repr__(self) -> str:
        status = "exact" if self.exact else f"effective size {self.effective_sample_size:.0f}"
        status += "" if self._mixed else ", not converged"
        return f"<Samples: {len(self)} draws of {self._variables.count} variables, {status}>"

    def __getstate__(self) -> dict[str, Any]:
        return stamped(
            variables=self._variables, states=self._states, chains=self._chains, mixed=self._mixed
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_version(state)
        Samples.__init__(self, state["variables"], state["states"], state["chains"], state["mixed"])
