"""Names as text spells them, and numbers that could be either a name or a position."""

from __future__ import annotations

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import numpy as np

# A comma before three digits may separate thousands, so it is no decimal comma here.
_NUMBER = re.compile(r"[-+]?(\d+(\.\d*|,(?!\d{3}$)\d+)?|\.\d+)(e[-+]?\d{1,4})?", re.ASCII)
_WHOLE = re.compile(r"\d{1,18}(\.0)?", re.ASCII)
_INTERVAL = re.compile(r"[\[\](<>]=? ?-?[\d.]|-?[\d.]+ ?(-|to) ?-?[\d.]")
# A spreadsheet would run a cell that starts like this.
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


class Position(int):
    """An integer that is known to be a position, even among names that are numbers."""

    def __reduce__(self) -> tuple[Any, ...]:
        return int, (int(self),)


def is_whole(word: str) -> bool:
    return word.isascii() and word.isdecimal() and len(word) < 19


def _plain(word: str) -> str | Decimal:
    """Spreadsheets rewrite "true" as TRUE, and 1.0 as 1 or 1,0. We write -1 as '-1 for them."""
    word = word.strip().lower()
    if word.startswith("'") and word[1:].lstrip(" ").startswith(FORMULA_STARTS):
        word = word[1:].lstrip(" ")
    return Decimal(word.replace(",", ".")) if _NUMBER.fullmatch(word) else word


class Spellings:
    """Of the names of `count` things. `names` is empty if they have none."""

    def __init__(self, names: Sequence[str], count: int) -> None:
        self._names, self._count = names, count
        self._exact = {name: i for i, name in enumerate(names)}
        self._alike: dict[str | Decimal, int | None] = {}
        for i, plain in enumerate(map(_plain, names)):
            self._alike[plain] = None if plain in self._alike else i
        self.has_numbers = any(isinstance(plain, Decimal) for plain in self._alike)
        self._are_intervals = any(map(_INTERVAL.match, names))
        self.invite_doubt = self.has_numbers or self._are_intervals

    def named(self, word: str) -> int | None:
        return self._exact[word] if word in self._exact else self._alike.get(_plain(word))

    def from_text(self, word: str) -> int | None:
        """Among names that are numbers, another number is a mistake and not a position."""
        found = self.named(word)
        if found is None and not self.has_numbers and _WHOLE.fullmatch(word):
            found = int(word.removesuffix(".0"))
        return found if found is not None and found < self._count else None

    def doubt(self, key: object, what: str) -> str | None:
        """What to say if `key`, a valid position, is also the name of another, or a value."""
        if isinstance(key, Position | bool) or not isinstance(key, int | np.integer):
            return None
        other = self.named(str(key))
        if other is None and self._are_intervals:
            return (
                f"{key} was taken as a position among {what}, which is {self._names[int(key)]!r}, "
                "and not as a value; write the state's name"
            )
        if other in (None, key):
            return None
        taken, meant = self._names[int(key)], self._names[other or 0]
        return (
            f"{key} is ambiguous among {what}: it was taken as a position, which is {taken!r}, "
            f"and not as the name {meant!r}; give the name as a string"
        )
