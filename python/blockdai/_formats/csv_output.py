"""CSV, that spreadsheets open safely."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable

from .._spellings import FORMULA_STARTS


def format_csv(rows: Iterable[Iterable[object]]) -> str:
    """An apostrophe keeps a spreadsheet from running a name as a formula."""
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows(
        [
            f"'{cell}"
            if isinstance(cell, str) and cell.lstrip(" ").startswith(FORMULA_STARTS)
            else cell
            for cell in row
        ]
        for row in rows
    )
    return out.getvalue()
