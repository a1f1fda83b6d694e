"""The variables of a model: integers are positions, and strings are names."""

from __future__ import annotations

import difflib
import operator
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from ._arrays import Integers, offsets_of
from ._errors import ModelError

Key: TypeAlias = int | str | np.integer[Any]


def _checked_names(names: Iterable[str], count: int, what: str) -> tuple[str, ...]:
    listed = [names] if isinstance(names, str) else list(names)
    if len(listed) != count or not all(isinstance(name, str) for name in listed):
        raise ModelError(f"{what} must be {count} strings")
    if len(set(listed)) < count:
        raise ModelError(
            f"{what} must differ, but {Counter(listed).most_common(1)[0][0]!r} repeats"
        )
    return tuple(map(str, listed))


def _position(key: object, what: str) -> int:
    try:
        return operator.index(key)  # type: ignore[arg-type]
    except TypeError:
        raise ModelError(f"{what} is an integer position or a name, not {key!r}") from None


class Variables:
    """Shared by a model and its results."""

    def __init__(
        self,
        cardinalities: Integers,
        names: Iterable[str] | None = None,
        states: Iterable[Iterable[str] | None] | None = None,
    ) -> None:
        self.cardinalities = np.array(cardinalities, dtype=np.int32)
        self.cardinalities.setflags(write=False)
        self.count = len(cardinalities)
        self.names = None if names is None else _checked_names(names, self.count, "the names")
        self.states: tuple[tuple[str, ...] | None, ...] | None = None
        if states is not None:
            rows = list(states)
            if len(rows) != self.count:
                raise ModelError(f"states must have one entry for each of {self.count} variables")
            self.states = tuple(
                None
                if row is None
                else _checked_names(row, int(cardinalities[v]), f"the states of {self.describe(v)}")
                for v, row in enumerate(rows)
            )

    def __reduce__(self) -> tuple[Any, ...]:
        return Variables, (self.cardinalities, self.names, self.states)

    @cached_property
    def offsets(self) -> Integers:
        return offsets_of(self.cardinalities)

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {name: v for v, name in enumerate(self.names or ())}

    def label(self, v: int) -> int | str:
        return self.names[v] if self.names else v

    def describe(self, v: int) -> str:
        return f"variable {self.label(v)!r}"

    def state_names(self, v: int) -> tuple[str, ...] | None:
        return self.states[v] if self.states else None

    def state_labels(self, v: int) -> Sequence[int | str]:
        return self.state_names(v) or range(self.cardinalities[v])

    def position(self, key: object) -> int:
        if isinstance(key, str):
            if key in self._positions:
                return self._positions[key]
            if not self.names:
                raise ModelError(
                    f"unknown variable {key!r}: this model has no names, so give a position"
                )
            close = difflib.get_close_matches(key, self.names[:10000], n=1)
            hint = (
                f"did you mean {close[0]!r}?"
                if close
                else f"the names begin {', '.join(self.names[:5])}"
            )
            raise ModelError(f"unknown variable {key!r}; {hint}")
        v = _position(key, "a variable")
        if not 0 <= v < self.count:
            raise ModelError(f"unknown variable {v}; the variables are 0 to {self.count - 1}")
        return v

    def state(self, v: int, key: object) -> int:
        names = self.state_names(v)
        if isinstance(key, bool | np.bool_):
            # Networks often list "true" first, so a truth value cannot stand for a position there.
            lowered = [name.lower() for name in names or ("false", "true")]
            wanted = [
                word
                for word in (("true", "yes", "1") if key else ("false", "no", "0"))
                if word in lowered
            ]
            found = lowered.index(wanted[0]) if wanted else -1
        elif isinstance(key, str):
            found = names.index(key) if names and key in names else -1
        else:
            found = _position(key, f"the state of {self.describe(v)}")
        if 0 <= found < self.cardinalities[v]:
            return found
        known = ", ".join(map(repr, names)) if names else f"0 to {self.cardinalities[v] - 1}"
        raise ModelError(f"{self.describe(v)} has no state {key!r}; its states are {known}")

    def position_from_text(self, word: str) -> int:
        """Text has no types: it is a name if there is such a name, and else a position."""
        return self.position(_from_text(word, self.names or ()))

    def state_from_text(self, v: int, word: str) -> int:
        return self.state(v, _from_text(word, self.state_names(v) or ()))


def _from_text(word: str, names: Sequence[str]) -> int | str:
    if word in names:
        return word
    # Spreadsheets rewrite "true" as TRUE, and 1 as 1.0.
    plain = word.lower().removesuffix(".0")
    if len(alike := [name for name in names if name.lower() in (word.lower(), plain)]) == 1:
        return alike[0]
    # Among names that are numbers, another number is a mistake and not a position.
    is_position = plain.isdecimal() and len(plain) < 20 and not any(map(str.isdecimal, names))
    return int(plain) if is_position else word
