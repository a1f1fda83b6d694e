"""The evidence cases of a batch, from dicts or a DataFrame."""

from __future__ import annotations

import numbers
import sys
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

from .._errors import BlockDAIError, InputWarning, ModelError
from .._model.evidence import Resolved, resolve
from .._spellings import Position
from .._variables import Variables


def resolve_cases(variables: Variables, cases: Any) -> list[Resolved | BlockDAIError]:
    """A case with a fault gives its error in place of its evidence."""
    if hasattr(cases, "columns"):
        cases = _rows_of_frame(variables, cases)
    elif isinstance(cases, str | Mapping) or not isinstance(cases, Iterable):
        raise ModelError(
            f"cases are a list of evidence dicts or a DataFrame, not a {type(cases).__name__}"
        )
    return [_resolved(variables, case) for case in cases]


def _resolved(variables: Variables, case: Any) -> Resolved | BlockDAIError:
    if isinstance(case, BlockDAIError):
        return case
    if hasattr(case, "items"):
        case = dict(case.items())
        if not set(map(type, case.values())) <= {int, str}:
            case = {key: _whole(value) for key, value in case.items() if not _is_gap(value)}
    try:
        return resolve(variables, case)
    except ModelError as error:
        return error


def _is_gap(value: Any) -> bool:
    pandas = sys.modules.get("pandas")
    if value is None or (pandas and (value is pandas.NA or value is pandas.NaT)):
        return True
    return isinstance(value, numbers.Real) and value != value


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def _whole(value: Any) -> Any:
    """A column of whole numbers turns into floats once it has a gap."""
    is_float = _is_number(value) and not isinstance(value, numbers.Integral)
    return int(value) if is_float and float(value).is_integer() else value


def _rows_of_frame(variables: Variables, frame: Any) -> list[dict[int, Any]]:
    positions = [Position(variables.position(label)) for label in frame.columns]
    if len(set(positions)) < len(positions):
        raise ModelError("a variable has two columns; keep one")
    for doubt in filter(None, map(variables.doubt_about_variable, frame.columns)):
        warnings.warn(doubt, InputWarning, stacklevel=4)
    rows: list[dict[int, Any]] = [{} for _ in range(len(frame))]
    for c, v in enumerate(positions):
        cells = _by_name(variables, v, frame.iloc[:, c].tolist())
        for row, cell in zip(rows, cells, strict=True):
            row[v] = cell
    return rows


def _by_name(variables: Variables, v: int, cells: list[Any]) -> list[Any]:
    """pandas reads names that are numbers as numbers. Only a column with some that are no name,
    and none that is no position, holds positions."""
    values = {_whole(cell) for cell in cells if _is_number(cell) and not _is_gap(cell)}
    named = {value: variables.state_named(v, value) for value in values}
    are_positions = values <= set(range(variables.cardinalities[v]))
    if all(s is None for s in named.values()) or (are_positions and None in named.values()):
        return cells
    if are_positions and any(s != value for value, s in named.items()):
        warnings.warn(
            f"the numbers in the column of {variables.describe(v)} could be positions, and were "
            "taken as the names of its states; settle it by giving the names as strings",
            InputWarning,
            stacklevel=5,
        )
    states = {value: str(value) if s is None else Position(s) for value, s in named.items()}
    return [states.get(cell, cell) if _is_number(cell) else cell for cell in cells]
