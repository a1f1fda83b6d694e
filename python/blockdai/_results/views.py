"""A Result as text and as HTML."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .. import _html

if TYPE_CHECKING:
    from .result import Result


def status(result: Result) -> str:
    return "exact" if result.exact else "converged" if result.converged else "not converged"


def summary(result: Result) -> str:
    parts = [f"{result.method}: {len(result)} variable{'s' * (len(result) != 1)}", status(result)]
    if result.log_z is not None:
        parts.append(f"log Z = {round(result.log_z, 6) + 0.0:.6f}")
        if result.log_z_error is not None and not result.exact:
            parts[-1] += f" ± {result.log_z_error:.2g}"
    if result.estimated_error is not None and not result.exact:
        parts.append(f"estimated error {result.estimated_error:.2g}")
    return ", ".join(parts)


def table(result: Result, rows: int) -> str:
    labels = [str(result._variables.label(v)) for v in result._held[:rows]]
    width = max(map(len, labels), default=0)
    lines = [summary(result)]
    for v, label in zip(result._held, labels, strict=False):
        cells = zip(result._variables.state_labels(v), result[v], strict=True)
        lines.append(f"{label:<{width}}  " + "  ".join(f"{s}: {p:.4f}" for s, p in cells))
    if len(result) > rows:
        lines.append(f"... and {len(result) - rows} more")
    return "\n".join(lines)


def html(result: Result) -> str:
    rows = []
    for v in result._held[: _html.MOST_ROWS]:
        marginal, states = result[v], result._variables.state_labels(v)
        shown = np.sort(np.argsort(-marginal, kind="stable")[: _html.MOST_STATES])
        names = [_html.name(states[s]) for s in shown]
        names += [f"… and {len(states) - len(shown):,} more"] * (len(states) > len(shown))
        cells = (names, map(_html.bar, marginal[shown]))
        rows.append([_html.name(result._variables.label(v)), *map("<br>".join, cells)])
    header = ("variable", "state", "probability")
    return _html.view(summary(result), header, rows, len(result) - len(rows), result.notes)
