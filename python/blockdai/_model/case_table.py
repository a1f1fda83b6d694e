"""A table of cases, with a column for each observed variable: a CSV file's, or a DataFrame."""

from __future__ import annotations

import numbers
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np

from .._errors import ModelError
from .._spellings import Position
from .._variables import Variables

# Told what may have been misread.
Doubt: TypeAlias = Callable[[str], None]

_GAP_WORDS = ("", "*", "?", "na", "n/a", "nan", "#n/a", "<na>")
_GAPS_TO_PANDAS = ("None", "NA", "N/A", "n/a", "NaN", "nan", "NULL", "null", "#N/A", "#NA", "<NA>")
_NUMBER_OF_WORD = {
    **dict.fromkeys(["true", "yes", "t", "y", "present", "positive"], 1),
    **dict.fromkeys(["false", "no", "f", "n", "absent", "negative"], 0),
}


def read_case_table(
    variables: Variables,
    header: Sequence[Any],
    columns: Sequence[Sequence[Any]],
    count: int,
    doubt: Doubt,
) -> list[dict[int, Any] | ModelError]:
    """The evidence of each of `count` rows, or its fault. A header of None skips its column."""
    rows: list[dict[int, Any] | ModelError] = [{} for _ in range(count)]
    for _, v, states in read_columns(variables, header, columns, doubt):
        for r, state in enumerate(states):
            if state is not None and isinstance(row := rows[r], dict):
                if isinstance(state, ModelError):
                    rows[r] = state
                else:
                    row[v] = state
    return rows


def read_columns(
    variables: Variables, header: Sequence[Any], columns: Sequence[Sequence[Any]], doubt: Doubt
) -> Iterator[tuple[int, int, list[Any]]]:
    """Each column that names a variable: its place, the variable, and what each cell says."""
    for c, v in _variables_of(variables, header, columns, doubt).items():
        yield c, v, _Column(variables, v, columns[c], doubt).states()


def is_gap(value: Any) -> bool:
    pandas = sys.modules.get("pandas")
    if value is None or (hasattr(value, "filled") and value is np.ma.masked):
        return True
    if pandas and (value is pandas.NA or value is pandas.NaT):
        return True
    return isinstance(value, numbers.Real) and value != value


def whole(value: Any) -> Any:
    """A column of whole numbers turns into floats once it has a gap."""
    is_float = _is_number(value) and not isinstance(value, numbers.Integral)
    return int(value) if is_float and float(value).is_integer() else value


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def _variables_of(
    variables: Variables, header: Sequence[Any], columns: Sequence[Sequence[Any]], doubt: Doubt
) -> dict[int, int]:
    """The variable of each column that has one."""
    found: dict[int, int] = {}
    unused: list[str] = []
    faults: list[str] = []
    for c, label in enumerate(header):
        if label is None:
            continue
        if (v := _variable_of(variables, label, doubt)) is not None:
            found[c] = Position(v)
        elif label != "":
            close = variables.closest(str(label)) if len(unused) < 100 else None
            unused.append(repr(label) + (f" (did you mean {close!r}?)" if close else ""))
            faults.append(str(label))
        elif any(not is_gap(cell) and str(cell) for cell in columns[c]):
            unused.append(f"column {c + 1}, which has no name")
    if faults and not found:
        raise ModelError(f"no column names a variable: {variables.unknown(faults[0])}")
    if len(set(found.values())) < len(found):
        raise ModelError("a variable has two columns; keep one")
    if unused:
        doubt(f"these columns name no variable and are unused: {', '.join(unused)}")
    return found


def _variable_of(variables: Variables, label: Any, doubt: Doubt) -> int | None:
    if isinstance(label, str):
        v = variables.find_in_text(label)
        return variables.find_in_text(label.strip()) if v is None else v
    try:
        v = variables.position(label)
    except ModelError:
        return variables.find_in_text(str(label))
    if ambiguity := variables.doubt_about_variable(label):
        doubt(ambiguity)
    return v


class _Column:
    """Reads each distinct cell once, and voices each kind of doubt once."""

    def __init__(self, variables: Variables, v: int, cells: Sequence[Any], doubt: Doubt) -> None:
        self._variables, self._v, self._cells, self._doubt = variables, v, cells, doubt
        self._names = variables.state_names(v) or ()
        self._positions: set[int] = set()  # the states that cells gave by position
        self._numbers_are_positions = self._settle_numbers()

    def states(self) -> list[Any]:
        """For each cell a state, None for a gap, an error, or else a likelihood or a set."""
        known: dict[tuple[type, Any], Any] = {}
        states: list[Any] = []
        has_gaps = False
        for cell in self._cells:
            if not isinstance(cell, str | int) and is_gap(cell):
                has_gaps = True
                states.append(None)
            elif isinstance(cell, str | numbers.Real):
                if (key := (type(cell), cell)) not in known:
                    known[key] = self._state_or_error(cell)
                states.append(known[key])
            else:
                states.append(cell)
        self._doubt_positions()
        if has_gaps:
            self._doubt_gaps()
        return states

    def _settle_numbers(self) -> bool:
        """pandas reads names that are numbers as numbers. Only a column with some that are no name,
        and none that is no position, holds positions."""
        variables, v = self._variables, self._v
        cells = {cell for cell in self._cells if type(cell) is not str and _is_number(cell)}
        named = {whole(c): variables.state_named(v, whole(c)) for c in cells if not is_gap(c)}
        if not named.keys() <= set(range(variables.cardinalities[v])):
            return all(s is None for s in named.values())
        if None in named.values():
            return True
        if any(s != value for value, s in named.items()):
            self._doubt(
                f"the numbers in the column of {variables.describe(v)} could be positions, and "
                "were taken as the names of its states; settle it by giving the names as strings"
            )
        return False

    def _state_or_error(self, cell: Any) -> Any:
        try:
            state = self._state(cell)
        except ModelError as error:
            return error
        return None if state is None else Position(state)

    def _state(self, cell: Any) -> int | None:
        variables, v = self._variables, self._v
        if isinstance(cell, bool):
            return variables.state(v, cell)
        if not isinstance(cell, str) and self._numbers_are_positions:
            self._positions.add(state := variables.state(v, whole(cell)))
            return state
        word = cell if cell in self._names else str(whole(cell)).strip()
        if word.lower() in _GAP_WORDS and word.lower() not in map(str.lower, self._names):
            return None
        state, is_position = variables.read_state(v, word)
        if is_position:
            self._positions.add(state)
        return state

    def _doubt_positions(self) -> None:
        variables, v = self._variables, self._v
        doubts = (variables.doubt_about_state(v, s) for s in sorted(self._positions))
        if first := next(filter(None, doubts), None):
            self._doubt(first)
        elif self._names and self._positions <= {0, 1}:
            for s in sorted(self._positions, reverse=True):
                if _NUMBER_OF_WORD.get(self._names[s].lower(), s) != s:
                    return self._doubt(
                        f"{s} in the column of {variables.describe(v)} was taken as a position, "
                        f"which is {self._names[s]!r}; write the states' names, or True and False"
                    )

    def _doubt_gaps(self) -> None:
        present = {cell for cell in self._cells if isinstance(cell, str)}
        for name in self._names:
            if name in _GAPS_TO_PANDAS and name not in present:
                return self._doubt(
                    f"the gaps in the column of {self._variables.describe(self._v)} mean not "
                    f"observed, but pandas also makes a gap of its state {name!r}; read the file "
                    'with keep_default_na=False, na_values=[""]'
                )
