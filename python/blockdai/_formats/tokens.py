"""A cursor over the words of a text format, which knows the line it is on."""

from __future__ import annotations

import math
import re
from typing import NoReturn

from .._errors import FormatError

_NUMBER = re.compile(r"\+?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?|-0(\.0*)?", re.ASCII)


def probability(word: str, line: int | None) -> float:
    if _NUMBER.fullmatch(word) and math.isfinite(value := float(word)):
        return value
    hint = "; write decimal points, not commas" if "," in word else ""
    raise FormatError(f"expected a finite number of at least 0, not {word[:30]!r}{hint}", line=line)


class Tokens:
    """`pattern` matches a token in its group 1, or a comment outside it."""

    def __init__(self, text: str, pattern: re.Pattern[str]) -> None:
        self._text = text
        self._matches = (match for match in pattern.finditer(text) if match[1])
        self._line, self._counted, self._end = 1, 0, 0
        self._next = next(self._matches, None)

    @property
    def line(self) -> int:
        """Of the last token taken."""
        self._line += self._text.count("\n", self._counted, self._end)
        self._counted = self._end
        return self._line

    def peek(self) -> str:
        """Empty at the end."""
        return self._next[1] if self._next else ""

    def next_is_on_a_new_line(self) -> bool:
        return self._next is None or self._text.find("\n", self._end, self._next.start()) >= 0

    def take(self, what: str) -> str:
        if self._next is None:
            self.fail(f"the file ends where {what} should be; it may be truncated")
        word, self._end = self._next[1], self._next.end()
        self._next = next(self._matches, None)
        return word

    def accept(self, keyword: str) -> bool:
        found = self.peek().lower() == keyword
        if found:
            self.take(keyword)
        return found

    def expect(self, keyword: str) -> None:
        if (word := self.take(repr(keyword))).lower() != keyword:
            self.fail(f"expected {keyword!r}, not {word[:30]!r}")

    def until(self, closer: str) -> list[str]:
        """The tokens before `closer`, which is taken too."""
        words = []
        while (word := self.take(repr(closer))) != closer:
            words.append(word)
        return words

    def integer(self, what: str) -> int:
        word = self.take(what)
        if not (word.isdecimal() and len(word) < 19):
            self.fail(f"{what} must be a whole number of at least 0, not {word[:30]!r}")
        return int(word)

    def fail(self, cause: str) -> NoReturn:
        raise FormatError(cause, line=self.line)
