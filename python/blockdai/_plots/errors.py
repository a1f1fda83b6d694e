"""Error against time."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from .._errors import OptionError
from .plots import new_axes

_ROUNDING = 1e-13  # a smaller error is none
_FONT_SIZE = 9
# Where a note may stand: to the right or left of its point, and above, below or level with it.
_SIDES = list(itertools.product((1, -1, 0), repeat=2))[:-1]


def plot_error_against_time(
    runs: Mapping[str, Iterable[tuple[Any, ...]]], *, ax: Any = None
) -> Any:
    """Draws one line for each name in `runs`, through points (seconds, error[, note]).

    Exact answers lie on a dotted line below the others. A note that has no room is left out.

    Examples:
        >>> import blockdai as bd
        >>> ax = bd.plot_error_against_time({"BP": [(0.1, 0.04, "m=1"), (0.3, 0.01, "m=4")]})
        >>> ax.get_xlabel()
        'seconds'
    """
    try:
        listed = {
            name: [(float(seconds), float(error), *note) for seconds, error, *note in points]
            for name, points in runs.items()
        }
    except (AttributeError, TypeError, ValueError):
        raise OptionError("runs is a dict from a name to points (seconds, error)") from None
    ax = new_axes(ax, (6.4, 4.2))
    errors = [point[1] for points in listed.values() for point in points]
    floor = min((error for error in errors if error > _ROUNDING), default=1e-12) / 10
    notes = []
    for name, points in listed.items():
        places = [(point[0], max(point[1], floor)) for point in points]
        (line,) = ax.plot(*np.reshape(places, (-1, 2)).T, "o-", linewidth=1.2, label=name)
        notes += [
            (place, str(point[2]), line.get_color())
            for place, point in zip(places, points, strict=True)
            if point[2:]
        ]
    if min(errors, default=1) <= _ROUNDING:
        ax.axhline(floor, color="0.4", linestyle=":", label="exact")
    ax.set(xscale="log", yscale="log", xlabel="seconds", ylabel="mean error of a marginal")
    ax.grid(alpha=0.3)
    ax.margins(0.12)
    if errors:
        for axis in ax.xaxis, ax.yaxis:
            _plain_ticks(axis)
        ax.legend()
        _annotate(ax, notes)
    return ax


def _plain_ticks(axis: Any) -> None:
    """Plain numbers, with some between the powers of ten if the axis is short."""
    low, high = np.log10(axis.get_view_interval())
    steps = range(1, 10) if high - low < 0.7 else (2, 5) if high - low < 2 else ()
    axis.set_major_formatter(lambda value, _: f"{value:g}")
    axis.set_minor_formatter(
        lambda value, _: f"{value:g}" if int(f"{value:.0e}"[0]) in steps else ""
    )


def _annotate(ax: Any, notes: list[tuple[tuple[float, float], str, Any]]) -> None:
    """Puts each note where it covers no other note, and the least of the lines."""
    ax.figure.draw_without_rendering()
    ends = [
        ax.transData.transform(line.get_xydata()) for line in ax.lines if line.get_marker() == "o"
    ]
    ink = np.concatenate([*ends, *(np.linspace(xy[:-1], xy[1:], 60).reshape(-1, 2) for xy in ends)])
    taken = [ax.get_legend().get_window_extent()]
    for place, text, colour in notes:
        tries = [
            ax.annotate(
                text,
                place,
                xytext=(5 * x, 5 * y),
                textcoords="offset points",
                fontsize=_FONT_SIZE,
                color=colour,
                ha=("center", "left", "right")[x],
                va=("center", "bottom", "top")[y],
            )
            for x, y in _SIDES
        ]
        boxes = {each: each.get_window_extent() for each in tries}
        free = [each for each in tries if not boxes[each].count_overlaps(taken)]
        best = min(free, key=lambda each: boxes[each].padded(2).count_contains(ink), default=None)
        for each in tries:
            if each is best:
                taken.append(boxes[each].padded(1))
            else:
                each.remove()
