"""The results of many cases."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any, overload

from .. import _html
from .._errors import BlockDAIError
from .._optional import require
from .._variables import Variables
from .result import Result


class BatchResult(Sequence[Result | BlockDAIError]):
    """For each case in order, its Result or the error that it met."""

    _targets: tuple[int, ...] | None = None  # older pickles lack it

    def __init__(
        self,
        variables: Variables,
        items: list[Result | BlockDAIError],
        index: Any,
        targets: tuple[int, ...] | None,
    ) -> None:
        self._variables, self._items, self._index, self._targets = variables, items, index, targets

    @property
    def errors(self) -> dict[int, BlockDAIError]:
        """The cases that failed, by position."""
        return {
            row: item for row, item in enumerate(self._items) if isinstance(item, BlockDAIError)
        }

    def __len__(self) -> int:
        return len(self._items)

    @overload
    def __getitem__(self, row: int) -> Result | BlockDAIError: ...
    @overload
    def __getitem__(self, row: slice) -> list[Result | BlockDAIError]: ...
    def __getitem__(self, row: int | slice) -> Any:
        return self._items[row]

    def to_dataframe(self) -> Any:
        """A row for each case: error, log_z, exact, converged, and each "variable=state".

        Examples:
            >>> import blockdai as bd
            >>> graph = bd.FactorGraph([2], names=["coin"])
            >>> table = bd.batch(graph, [{}, {"coin": 1}]).to_dataframe()
            >>> table["coin=1"].tolist()
            [0.5, 1.0]
        """
        columns, *rows = self._rows()
        return require("pandas", "to_dataframe").DataFrame(rows, columns=columns, index=self._index)

    def _rows(self) -> Iterator[list[Any]]:
        variables = self._variables
        states = [
            f"{variables.label(v)}={s}"
            for v in (range(variables.count) if self._targets is None else self._targets)
            for s in variables.state_labels(v)
        ]
        yield ["error", "log_z", "exact", "converged", *states]
        for item in self._items:
            if isinstance(item, Result):
                yield [None, item.log_z, item.exact, item.converged, *item._outcome.values.tolist()]
            else:
                yield [str(item), None, False, False, *[None] * len(states)]

    def _repr_html_(self) -> str:
        def cell(value: Any) -> str:
            return (
                ""
                if value is None
                else f"{value:.4f}"
                if isinstance(value, float)
                else _html.name(value)
            )

        header, *rows = (
            row[: _html.MOST_COLUMNS] for row in islice(self._rows(), _html.MOST_ROWS + 1)
        )
        labels = range(len(self)) if self._index is None else self._index
        cells = [
            [_html.name(label), *map(cell, row)] for label, row in zip(labels, rows, strict=False)
        ]
        notes = ["to_dataframe() has any more columns"] * (len(header) == _html.MOST_COLUMNS)
        return _html.view(
            repr(self)[1:-1],
            ["case", *map(_html.name, header)],
            cells,
            len(self) - len(rows),
            notes,
        )

    def __repr__(self) -> str:
        return f"<BatchResult: {len(self)} cases, {len(self.errors)} failed>"
