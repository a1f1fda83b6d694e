"""The evidence cases of a batch, from dicts or a DataFrame."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from .._arrays import Integers
from .._errors import BlockDAIError, InputWarning, ModelError
from .._model.case_table import is_gap, read_case_table, read_columns, whole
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


def states_of_frame(variables: Variables, frame: Any) -> Integers | None:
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
        warnings.warn(doubt, InputWarning, stacklevel=4)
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
