"""The views that notebooks show. They have no scripts, and take their colours from the page."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape

MOST_ROWS = 20
MOST_COLUMNS = 12
MOST_STATES = 8
_LONGEST_NAME = 40
_CELL = "text-align:left;padding:1px 12px 1px 0;vertical-align:top;white-space:nowrap"


def name(label: object) -> str:
    text = str(label)
    return escape(text if len(text) <= _LONGEST_NAME else text[: _LONGEST_NAME - 1] + "…")


def bar(probability: float) -> str:
    return (
        '<span style="display:inline-block;width:10em;height:.8em;background:#8883">'
        f'<span style="display:block;width:{probability:.1%};height:100%;background:#3b82c4">'
        f"</span></span> {probability:.4f}"
    )


def view(
    summary: str,
    header: Sequence[str],
    rows: Iterable[Sequence[str]],
    left_out: int,
    notes: Iterable[str] = (),
) -> str:
    """The header and the cells are HTML already, and the rest is text."""

    def line(tag: str, cells: Sequence[str]) -> str:
        return (
            "<tr>" + "".join(f'<{tag} style="{_CELL}">{cell}</{tag}>' for cell in cells) + "</tr>"
        )

    body = line("th", header) + "".join(line("td", row) for row in rows)
    remarks = [f"… and {left_out:,} more"] * (left_out > 0) + list(notes)
    # The classes keep MathJax from reading a name between dollar signs as a formula.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p>{escape(summary)}</p>'
        f'<table style="color:inherit">{body}</table>'
        + "".join(f"<p>{escape(remark)}</p>" for remark in remarks)
        + "</div>"
    )
