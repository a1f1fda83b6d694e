"""One line on standard error that shows how a long run is doing."""

import sys
import time

_QUIET_SECONDS = 1.0
_REDRAW_SECONDS = 0.1
_BAR_WIDTH = 24


def is_shown(show: bool | None) -> bool:
    return bool(sys.stderr and sys.stderr.isatty()) if show is None else show


class ProgressLine:
    """With `show=None` it appears only on a terminal, and only once the run has taken a while."""

    def __init__(self, show: bool | None) -> None:
        self.is_on = is_shown(show)
        self._start = time.monotonic()
        self._next_draw = self._start + (0 if show else _QUIET_SECONDS)
        self._width = 0

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._start

    def draw(self, share: float, words: str) -> None:
        if not self.is_on or time.monotonic() < self._next_draw:
            return
        self._next_draw = time.monotonic() + _REDRAW_SECONDS
        line = f"[{'#' * round(min(max(share, 0), 1) * _BAR_WIDTH):<{_BAR_WIDTH}}] {words}"[:79]
        print(f"\r{line:<{self._width}}", end="", file=sys.stderr, flush=True)
        self._width = len(line)

    def __enter__(self) -> "ProgressLine":
        return self

    def __exit__(self, *_: object) -> None:
        if self._width:
            print(f"\r{'':<{self._width}}\r", end="", file=sys.stderr, flush=True)
