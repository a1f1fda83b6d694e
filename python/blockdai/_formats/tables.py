"""CSV, as spreadsheets write and read it."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable

from .._errors import FormatError, ModelError
from .._variables import Variables

_DELIMITERS = ",;\t|"
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")
_GAPS = ("", "*", "?", "na", "n/a", "nan", "#n/a")


def format_csv(rows: Iterable[Iterable[object]]) -> str:
    """An apostrophe keeps a spreadsheet from running a name as a formula."""
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows(
        [
            f"'{cell}"
            if isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS)
            else cell
            for cell in row
        ]
        for row in rows
    )
    return out.getvalue()


def parse_cases(
    text: str, variables: Variables, id_column: str | None
) -> list[tuple[str | int, dict[int, int] | ModelError]]:
    """Each case's id or number, and its evidence or its fault. Empty rows are skipped."""
    (header_line, header), *rows = _rows(text)
    if id_column is not None and id_column not in header:
        raise FormatError(f"there is no column {id_column!r} to take ids from", line=header_line)
    try:
        columns = {
            c: variables.position_from_text(name)
            for c, name in enumerate(header)
            if name and name != id_column
        }
    except ModelError as error:
        raise FormatError(
            f"the first row must name variables (or the --id column): {error}", line=header_line
        ) from None
    if len(set(columns.values())) < len(columns):
        raise FormatError("a variable has two columns; keep one", line=header_line)

    cases: list[tuple[str | int, dict[int, int] | ModelError]] = []
    for number, (line, cells) in enumerate(rows, 1):
        if any(cell and not "".join(header[c : c + 1]) for c, cell in enumerate(cells)):
            raise FormatError(
                "a cell has no column name above it; name the column or remove it", line=line
            )
        cells += [""] * (len(header) - len(cells))
        name = number if id_column is None else cells[header.index(id_column)]
        try:
            observed = [
                (v, cells[c])
                for c, v in columns.items()
                if not _is_gap(cells[c], variables.state_names(v))
            ]
            cases.append((name, {v: variables.state_from_text(v, cell) for v, cell in observed}))
        except ModelError as error:
            cases.append((name, ModelError(f"line {line}: {error}")))
    return cases


def _is_gap(cell: str, states: tuple[str, ...] | None) -> bool:
    return cell.lower() in _GAPS and not any(
        cell.lower() == state.lower() for state in states or ()
    )


def _rows(text: str) -> list[tuple[int, list[str]]]:
    first = text.lstrip().partition("\n")[0]
    if first[:4].lower() == "sep=" and len(first) == 5:  # Excel's own note of the delimiter
        text, delimiter = text.replace(first, "", 1), first[4]
    else:
        delimiter = max(_DELIMITERS, key="".join(first.split('"')[::2]).count)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    except csv.Error as error:
        raise FormatError(str(error), line=reader.line_num) from None
    if not (rows := [(line, cells) for line, cells in rows if any(cells)]):
        raise FormatError("the file is empty; its first row should name variables", line=1)
    return rows
