"""The evidence cases of a batch or of a fit, from dicts, a DataFrame or an array."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping
from numbers import Real
from types import NoneType
from typing import Any

import numpy as np

from .._arrays import Integers, floats, integers
from .._errors import BlockDAIError, InputWarning, ModelError
from .._model.case_table import is_gap, read_case_table, read_columns, whole
from .._model.evidence import Resolved, resolve
from .._results.samples import Samples
from .._spellings import Position
from .._variables import Variables


def resolve_cases(variables: Variables, cases: Any) -> list[Resolved | BlockDAIError]:
    """A case with a fault gives its error in place of its evidence."""
    if hasattr(cases, "columns"):
        cases = _rows_of_frame(variables, cases)
    elif isinstance(cases, str | Mapping) or not np.iterable(cases):
        raise ModelError(
            f"cases are a list of evidence dicts or a DataFrame, not a {type(cases).__name__}"
        )
    return [_resolved(variables, case) for case in cases]


def read_cases(variables: Variables, data: Any) -> Integers | list[Resolved]:
    """A row of states for each case where the data is such a table. A fault names its row."""
    if hasattr(data, "columns"):
        if (states := _states_of_frame(variables, data)) is not None:
            return states
    elif hasattr(data, "__array__"):
        return _states_of_array(variables, data)
    elif isinstance(data, Iterable) and not isinstance(data, str | Mapping):
        data = list(data)
        if data and not (hasattr(data[0], "items") or isinstance(data[0], BlockDAIError)):
            return _states_of_array(variables, data)
    cases: list[Any] = resolve_cases(variables, data)
    for r, case in enumerate(cases):
        if isinstance(case, BlockDAIError):
            raise ModelError(f"row {row_label(data, r)}: {case}")
    return cases


def row_label(data: Any, row: int) -> str:
    return repr(data.index[row : row + 1].tolist()[0] if hasattr(data, "columns") else row)


def _states_of_frame(variables: Variables, frame: Any) -> Integers | None:
    """The states, with -1 for gaps. It reads distinct cells once. None unless each is a state."""
    try:
        codes, cells = zip(
            *(frame.iloc[:, c].factorize() for c in range(len(frame.columns))), strict=True
        )
    except (TypeError, ValueError):  # a cell holds a likelihood, or there is no column
        return None
    # Among objects, True and 1 would be taken as one cell.
    if any(
        column.dtype == object and not all(isinstance(cell, str) for cell in column)
        for column in cells
    ):
        return None
    doubts: list[str] = []
    columns = [
        column.tolist() + [None] * bool((code < 0).any())
        for code, column in zip(codes, cells, strict=True)
    ]
    states = np.full((len(frame), variables.count), -1, np.int32)
    for c, v, said in read_columns(variables, list(frame.columns), columns, doubts.append):
        if not all(state is None or isinstance(state, int) for state in said):
            return None
        states[:, v] = np.array([-1 if state is None else state for state in said], np.int32)[
            codes[c]
        ]
    for doubt in doubts:
        warnings.warn(doubt, InputWarning, stacklevel=5)
    return states


def _states_of_array(variables: Variables, data: Any) -> Integers:
    """The same from rows of positions, names or booleans. A mask, None, NaN and -1 mark gaps."""
    is_drawn = isinstance(data, Samples)
    if isinstance(data, list):  # NumPy would make strings of numbers, and numbers of booleans
        data = [row.tolist() if hasattr(row, "tolist") else row for row in data]
    try:
        array = np.array(data, object) if isinstance(data, list) else np.asanyarray(data)
    except (TypeError, ValueError, RuntimeError):
        raise ModelError("data must be a rectangular array, with a row for each case") from None
    if header := array.dtype.names:
        columns = [array[name].ravel().tolist() for name in header]
        return _states_of_cells(variables, list(header), columns, array.size)
    if array.ndim != 2 or array.shape[1] != variables.count:
        raise ModelError(
            f"data must have shape (rows, {variables.count}), a column for each variable, not "
            f"{array.shape}; put -1 where one is not observed"
        )
    kinds = set(map(type, array.flat)) if array.dtype == object else {array.dtype.type}
    if not all(issubclass(kind, Real | NoneType) and kind is not bool for kind in kinds):
        positions = [Position(v) for v in range(variables.count)]
        return _states_of_cells(variables, positions, array.T.tolist(), len(array))

    if type(array) is np.ndarray and array.dtype.kind == "i":
        states, is_missing = array, None
    else:
        numbers = (
            np.asarray(array) if array.dtype.kind == "i" else floats(np.asarray(array), "data")
        )
        is_missing = np.isnan(numbers) | np.ma.getmask(array)
        states = integers(np.where(is_missing, -1, numbers), "data")
    if (is_wrong := (states < -1) | (states >= variables.cardinalities)).any():
        r, v = np.argwhere(is_wrong)[0].tolist()
        raise ModelError(
            f"row {r}: {variables.describe(v)} has no state {states[r, v]}; its states are 0 to "
            f"{variables.cardinalities[v] - 1}, and -1 means not observed"
        )
    for v in () if is_drawn else variables.doubtful:
        column = states[:, v] if is_missing is None else states[~is_missing[:, v], v]
        if doubt := _doubt_about_positions(variables, v, column):
            warnings.warn(doubt, InputWarning, stacklevel=5)
    return states


def _doubt_about_positions(variables: Variables, v: int, column: Integers) -> str | None:
    found = np.unique(column).tolist()
    if -1 in found and variables.state_named(v, -1) is not None:
        return (
            f"-1 was taken as not observed, and not as the state '-1' of {variables.describe(v)}; "
            "give the names as strings, and None for a gap"
        )
    return next(filter(None, (variables.doubt_about_state(v, s) for s in found if s >= 0)), None)


def _states_of_cells(
    variables: Variables, header: list[Any], columns: list[list[Any]], count: int
) -> Integers:
    def plain(v: int | None, cell: Any) -> Any:
        cell = cell.item() if isinstance(cell, np.generic) else cell
        is_mark = isinstance(cell, Real) and cell == -1
        return None if is_mark and (v is None or variables.state_named(v, -1) is None) else cell

    found = [variables.find_in_text(x) if isinstance(x, str) else x for x in header]
    columns = [[plain(v, cell) for cell in cells] for v, cells in zip(found, columns, strict=True)]
    doubts: list[str] = []
    states = np.full((count, variables.count), -1, np.int32)
    for _, v, said in read_columns(variables, header, columns, doubts.append):
        for r, state in enumerate(said):
            if not (state is None or isinstance(state, int)):
                is_error = isinstance(state, ModelError)
                cause = state if is_error else f"{state!r} is no state of {variables.describe(v)}"
                raise ModelError(f"row {r}: {cause}")
        states[:, v] = [-1 if state is None else state for state in said]
    for doubt in doubts:
        warnings.warn(doubt, InputWarning, stacklevel=6)
    return states


def _resolved(variables: Variables, case: Any) -> Resolved | BlockDAIError:
    if isinstance(case, BlockDAIError):
        return case
    if hasattr(case, "items"):
        case = dict(case.items())
        if not set(map(type, case.values())) <= {int, str, Position}:
            case = {key: whole(value) for key, value in case.items() if not is_gap(value)}
    try:
        return resolve(variables, case)
    except ModelError as error:
        return error


def _rows_of_frame(variables: Variables, frame: Any) -> list[dict[int, Any] | ModelError]:
    doubts: list[str] = []
    columns = [frame.iloc[:, c].tolist() for c in range(len(frame.columns))]
    rows = read_case_table(variables, list(frame.columns), columns, len(frame), doubts.append)
    for doubt in doubts:
        warnings.warn(doubt, InputWarning, stacklevel=4)
    return rows
