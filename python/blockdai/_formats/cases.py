"""Evidence cases from CSV, as spreadsheets and pandas write it."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import NamedTuple, TypeAlias

from .._errors import FormatError, ModelError
from .._model.case_table import read_case_table
from .._spellings import Spellings
from .._variables import Variables
from .encodings import decode, doubt_code_page
from .files import PathLike, read_bytes
from .reading import Reading, option

_DELIMITERS = ",;\t|"
_MOST_TITLE_ROWS = 20
_Row: TypeAlias = tuple[int, list[str]]  # its line and its cells


class Case(NamedTuple):
    name: str | int  # its id, or its number
    evidence: dict[int, int] | ModelError


def read_cases(
    path: PathLike, variables: Variables, id_column: str | None, encoding: str | None
) -> list[Case]:
    """Empty rows are skipped. Title rows and unused columns are named in a warning."""
    with Reading().of(path) as reading:
        data = read_bytes(path, ("csv", "tsv", "txt"))[0]
        known = variables.all_names()
        text = decode(data, reading, encoding, utf8_first=True, known=known)
        try:
            (line, header), *rows = _rows_from_header(text.utf8.decode(), variables, reading)
            ids = None if id_column is None else _find_column(header, id_column, line)
            labels = [None if c == ids else name for c, name in enumerate(header)]
            cases = _evidence(labels, rows, variables, reading, line)
        except FormatError as error:
            if not text.is_guessed:
                raise
            hint = f"; it is not UTF-8, so name its encoding, as in {option('encoding', 'cp1251')}"
            raise FormatError(error.cause + hint, line=error.line) from None
        if text.is_guessed:
            found = map(variables.find_in_text, header)
            used = [c for c, v in enumerate(found) if v is not None or c == ids]
            doubt_code_page({*header, *(cells[c] for _, cells in rows for c in used)}, reading)
        return [
            Case(number if ids is None else cells[ids], case)
            for number, ((_, cells), case) in enumerate(zip(rows, cases, strict=True), 1)
        ]


def _find_column(header: list[str], name: str, line: int) -> int:
    if (c := Spellings(header, len(header)).named(name)) is None:
        raise FormatError(f"there is no column {name!r} to take ids from", line=line)
    return c


def _evidence(
    header: list[str | None], rows: list[_Row], variables: Variables, reading: Reading, line: int
) -> list[dict[int, int] | ModelError]:
    """Fills short rows with empty cells."""
    for row_line, cells in rows:
        if any(cells[len(header) :]):
            raise FormatError(
                "a cell has no column name above it; name the column, or put quotes around a "
                "cell that holds the delimiter",
                line=row_line,
            )
        cells += [""] * (len(header) - len(cells))
    columns = [[cells[c] for _, cells in rows] for c in range(len(header))]
    try:
        cases = read_case_table(
            variables, header, columns, len(rows), partial(reading.doubt, line=line)
        )
    except ModelError as error:
        raise FormatError(str(error), line=line) from None
    return [
        ModelError(f"line {row_line}: {case}") if isinstance(case, ModelError) else case
        for (row_line, _), case in zip(rows, cases, strict=True)
    ]


def _rows_from_header(text: str, variables: Variables, reading: Reading) -> list[_Row]:
    """The header is the first row that names the most variables, under any delimiter."""
    first, delimiters = text.lstrip().partition("\n")[0], _DELIMITERS
    if first[:4].lower() == "sep=" and len(first) == 5:  # Excel's own note of the delimiter
        text, delimiters = text.replace(first, "", 1), first[4]

    def rank(cells: list[str], above: list[_Row]) -> tuple[int, int]:
        found = {cell for cell in cells if variables.find_in_text(cell) is not None}
        by_name = sum(not cell[:1].isdecimal() for cell in found)
        # A row of numbers may as well be a case, unless all above it is narrower.
        is_widest = all(sum(map(bool, row)) < sum(map(bool, cells)) for _, row in above)
        return by_name, len(found) * (is_widest and (len(found) > 1 or not above))

    best: tuple[tuple[int, ...], str, int] = ((-1,), delimiters[0], 0)
    for delimiter in delimiters:
        top = list(islice(_rows(text, delimiter, strict=False), _MOST_TITLE_ROWS + 1))
        for r, (_, cells) in enumerate(top):
            if (score := (*rank(cells, top[:r]), -r, len(cells))) > best[0]:
                best = (score, delimiter, r)
    rows, skipped = list(_rows(text, best[1], strict=True)), best[2]
    if not rows:
        raise FormatError("the file is empty; its first row should name variables", line=1)
    if skipped:
        reading.doubt("this row names the variables; those above are unused", rows[skipped][0])
    return rows[skipped:]


def _rows(text: str, delimiter: str, *, strict: bool) -> Iterator[_Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            if any(cells := [cell.strip() for cell in row]):
                yield reader.line_num, cells
    except csv.Error as error:
        if strict:
            raise FormatError(str(error), line=reader.line_num) from None
