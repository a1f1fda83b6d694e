"""The variables of a model: integers are positions, and strings are names."""

from __future__ import annotations

import difflib
import operator
import warnings
from collections import Counter
from collections.abc import Hashable, Iterable, KeysView, Sequence, Set
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from ._arrays import Axis, Integers, listed, offsets_of
from ._errors import InputWarning, ModelError, OptionError
from ._spellings import Spellings, is_whole

Key: TypeAlias = int | str | np.integer[Any]


def _checked_names(names: Iterable[str], count: int, what: str) -> tuple[str, ...]:
    given = name_list(names, what) or []
    if len(given) != count or not all(isinstance(name, str) for name in given):
        raise ModelError(f"{what} must be {count} strings")
    if len(set(given)) < count:
        raise ModelError(f"{what} must differ, but {Counter(given).most_common(1)[0][0]!r} repeats")
    return tuple(map(str, given))


def name_list(names: Any, what: str = "the names") -> list[str] | None:
    """As a list, which can be read twice. `Variables` checks what is in it."""
    return None if names is None else [names] if isinstance(names, str) else listed(names, what)


def state_lists(states: Any) -> list[list[str] | None] | None:
    if states is None:
        return None
    return [name_list(row, "the states of a variable") for row in listed(states, "states")]


def axis_of(names: Sequence[str] | None) -> Axis:
    """For entries with these names, or with none."""
    if not names:
        return Axis()
    known = Variables(np.ones(len(names), int), names)

    def locate(labels: list[Any]) -> list[int]:
        named = [v for x in labels if (v := known._spellings.named(str(x))) is not None]
        return named if len(named) == len(labels) else [x for x in labels if type(x) is int]

    return Axis(locate)


def _position(key: object, what: str) -> int:
    if isinstance(key, bool):
        raise ModelError(
            f"{what} is an integer position or a name, not {key}; "
            "turn a mask into positions with numpy.flatnonzero"
        )
    try:
        return operator.index(key)  # type: ignore[arg-type]
    except TypeError:
        raise ModelError(f"{what} is an integer position or a name, not {key!r}") from None


class Variables:
    """Shared by a model and its results. Stored pickles name this module, so it cannot move."""

    def __init__(
        self,
        cardinalities: Integers,
        names: Iterable[str] | None = None,
        states: Iterable[Iterable[str] | None] | None = None,
        shape: tuple[int, int] | None = None,
    ) -> None:
        self.shape = shape  # of an image
        self.cardinalities = np.array(cardinalities, dtype=np.int32)
        self.cardinalities.setflags(write=False)
        self.count = len(cardinalities)
        self.names = None if names is None else _checked_names(names, self.count, "the names")
        self.states: tuple[tuple[str, ...] | None, ...] | None = None
        self._state_spellings: dict[int, Spellings] = {}
        # Observations that were read without doubt, each with its positions.
        self.observations: dict[tuple[Any, Any], tuple[int, int]] = {}
        if states is not None:
            rows = listed(states, "states")
            if len(rows) != self.count:
                raise ModelError(f"states must have one entry for each of {self.count} variables")
            self.states = tuple(
                None
                if row is None
                else _checked_names(row, int(cardinalities[v]), f"the states of {self.describe(v)}")
                for v, row in enumerate(rows)
            )

    def __reduce__(self) -> tuple[Any, ...]:
        return Variables, (self.cardinalities, self.names, self.states, self.shape)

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
            raise ModelError(self.unknown(key))
        if (named := self.named_by_object(key)) is not None:
            return named
        if self.shape and isinstance(key, tuple) and len(key) == 2:
            return self._pixel(
                self.shape, _position(key[0], "a row"), _position(key[1], "a column")
            )
        v = _position(key, "a variable")
        if not 0 <= v < self.count:
            raise ModelError(f"unknown variable {v}; the variables are 0 to {self.count - 1}")
        return v

    @staticmethod
    def _pixel(shape: tuple[int, int], row: int, column: int) -> int:
        if not (0 <= row < shape[0] and 0 <= column < shape[1]):
            raise ModelError(
                f"there is no pixel {row, column}; "
                f"the image has {shape[0]} rows and {shape[1]} columns"
            )
        return row * shape[1] + column

    def image_shape(self, held: int) -> tuple[int, int]:
        """For a result that holds so many variables."""
        if self.shape is None or held != self.count:
            raise OptionError("to_image needs all variables of a model made by FactorGraph.grid")
        return self.shape

    def named_by_object(self, key: object) -> int | None:
        """Nodes of other libraries, such as pgmpy's ("rain", 0), were named by writing them out."""
        if not self.names or hasattr(key, "__index__") or isinstance(key, str | float):
            return None
        if isinstance(key, tuple):
            plain = tuple(item.item() if isinstance(item, np.generic) else item for item in key)
            as_dynamic_node = f"({', '.join(map(str, plain))})"
            return self._positions.get(str(plain), self._positions.get(as_dynamic_node))
        return self._positions.get(str(key)) if isinstance(key, Hashable) else None

    def _is_variable(self, key: object) -> bool:
        try:
            self.position(key)
        except ModelError:
            return False
        return True

    def positions(self, keys: object) -> tuple[int, ...]:
        """Of one variable or several, none of which may repeat."""
        is_one_node = self.named_by_object(keys) is not None and not (
            isinstance(keys, tuple) and all(map(self._is_variable, keys))
        )
        if is_one_node:
            keys = [keys]
        if not isinstance(keys, (list, tuple)):
            if isinstance(keys, Set) and not isinstance(keys, KeysView) and len(keys) > 1:
                raise ModelError("a set has no order; give the variables as a list")
            keys = [keys] if isinstance(keys, str) or not np.iterable(keys) else list(keys)
        found = tuple(map(self.position, keys))
        if len(set(found)) < len(found):
            repeated = self.describe(Counter(found).most_common(1)[0][0])
            raise ModelError(f"{repeated} is repeated; list each variable once")
        for key in keys:
            if doubt := self.doubt_about_variable(key):
                warnings.warn(doubt, InputWarning, stacklevel=3)
        return found

    def state(self, v: int, key: object) -> int:
        names = self.state_names(v)
        if type(key) is str and names and key in names:
            return names.index(key)
        if type(key) is int:
            found = key
        elif isinstance(key, bool | np.bool_):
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

    def state_axis(self, v: int) -> Axis:
        """For the axis of a table or a likelihood that runs over this variable's states."""

        def locate(labels: list[Any]) -> list[int]:
            named = [s for label in labels if (s := self.state_named(v, label)) is not None]
            return named if len(named) == len(labels) else [self.state(v, x) for x in labels]

        return Axis(locate if self.state_names(v) else None, self.names[v] if self.names else None)

    def all_names(self) -> list[str]:
        """Of the variables and of their states."""
        return [*(self.names or ()), *(name for row in self.states or () for name in row or ())]

    def closest(self, word: str) -> str | None:
        names = {name.casefold(): name for name in (self.names or ())[:10000]}
        close = difflib.get_close_matches(word.casefold(), names, n=1)
        return names[close[0]] if close else None

    def unknown(self, word: str) -> str:
        if not self.names:
            return f"unknown variable {word!r}: this model has no names, so give a position"
        if close := self.closest(word):
            return f"unknown variable {word!r}; did you mean {close!r}?"
        return f"unknown variable {word!r}; the names begin {', '.join(self.names[:5])}"

    def find_in_text(self, word: str) -> int | None:
        """Text has no types: it is a name if there is such a name, and else a position."""
        return self._spellings.from_text(word)

    def position_from_text(self, word: str) -> int:
        if (v := self.find_in_text(word)) is None:
            return self.position(int(word) if is_whole(word) and not self.names else word)
        return v

    def read_state(self, v: int, word: str) -> tuple[int, bool]:
        """The state that text stands for, and whether it gave a position and not a name."""
        spellings = self._spellings_of(v)
        if (s := spellings.from_text(word)) is not None:
            return s, spellings.named(word) is None
        if word.lower() in ("true", "false"):  # as a truth value is saved
            return self.state(v, word.lower() == "true"), False
        return self.state(v, word), False

    def state_from_text(self, v: int, word: str) -> int:
        s, is_position = self.read_state(v, word)
        if is_position and (doubt := self.doubt_about_state(v, s)):
            warnings.warn(doubt, InputWarning, stacklevel=2)
        return s

    def state_named(self, v: int, key: object) -> int | None:
        """The state whose name is `key` written out, if there is one."""
        return self._spellings_of(v).named(str(key))

    def doubt_about_variable(self, key: object) -> str | None:
        if isinstance(key, str) or not self._spellings.has_numbers:
            return None
        return self._spellings.doubt(key, "the variables")

    def doubt_about_state(self, v: int, key: object) -> str | None:
        if isinstance(key, str) or not self.state_names(v):
            return None
        spellings = self._spellings_of(v)
        if not spellings.invite_doubt:  # the usual case, which needs no wording
            return None
        return spellings.doubt(key, f"the states of {self.describe(v)}")

    @cached_property
    def doubtful(self) -> list[int]:
        """The variables for which a state's position could be mistaken for a name."""
        return [v for v in range(len(self.states or ())) if self._spellings_of(v).invite_doubt]

    @cached_property
    def _spellings(self) -> Spellings:
        return Spellings(self.names or (), self.count)

    def _spellings_of(self, v: int) -> Spellings:
        if v not in self._state_spellings:
            names, count = self.state_names(v) or (), int(self.cardinalities[v])
            self._state_spellings[v] = Spellings(names, count)
        return self._state_spellings[v]
