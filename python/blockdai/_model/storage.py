"""How a model's factors are held: each distinct table once, and rules by their few numbers."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import Any, TypeAlias, overload

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._arrays import Axis, Floats, Integers, floats, offsets_of
from .._errors import ModelError
from .._variables import Variables
from .rules import Form, Rule, rule_of

# The table is an array, or a Rule.
Factor: TypeAlias = tuple[tuple[int, ...], Any]


class Storage(Sequence[Factor]):
    """The factors of a model of the core, which must not change after this."""

    def __init__(self, model: _core.Model, is_valid: bool = False) -> None:
        if not is_valid:
            model.validate()
        self.model = model
        self._rows, self._powers, self._forms = model.sharing()
        self._sizes, self._scope_offsets, self._scopes, self._offsets, self._entries = (
            model.arrays()
        )

    @classmethod
    def from_arrays(cls, arrays: Sequence[Any], log: bool, *sharing: ArrayLike) -> Storage:
        """The inverse of Model.arrays."""
        cardinalities, scope_offsets, scopes, table_offsets, tables = arrays
        model = _core.Model(cardinalities, log, 0, 0, 0)
        model.add_rows(np.diff(scope_offsets), scopes, np.diff(table_offsets), tables)
        if sharing:
            model.set_sharing(*sharing)
        return cls(model)

    @classmethod
    def from_factors(cls, variables: Variables, factors: Iterable[Any], log: bool) -> Storage:
        """A table that is the same object as an earlier one, and still equal to it, is shared."""
        model = _core.Model(variables.cardinalities, log, 0, 0, 0)
        model.validate()  # bad cardinalities are the first fault to name
        scopes, rows, forms = [], [], []
        distinct: list[Floats] = []
        seen: dict[tuple[int, tuple[int, ...]], tuple[int, object]] = {}  # keeps the object alive
        if not np.iterable(factors):
            raise ModelError(f"factors must be a list of scopes and tables, not {factors!r}")
        axis_of = cache(variables.state_axis)
        for f, factor in enumerate(factors):
            scope, source, table = _checked_factor(variables, axis_of, f, factor)
            row = seen.get((id(source), table.shape), (-1, None))[0]
            if row < 0 or not np.array_equal(distinct[row], table):
                row = len(distinct)
                seen[id(source), table.shape] = row, source
                distinct.append(table.copy())
                forms.append(source._form if isinstance(source, Rule) else Form.TABLE)
            scopes.append(scope)
            rows.append(row)
        model.add_rows(
            [len(scope) for scope in scopes],
            [v for scope in scopes for v in scope],
            [table.size for table in distinct],
            np.concatenate([np.empty(0), *(table.ravel() for table in distinct)]),
        )
        model.set_sharing(
            rows if len(distinct) < len(rows) else (), (), forms if any(forms) else ()
        )
        return cls(model)

    @property
    def has_rules(self) -> bool:
        """Whether `factors` gives some as rules."""
        if not len(self._forms):
            return False
        ruled = np.flatnonzero(self._forms[self._rows] if len(self._rows) else self._forms)
        return any(isinstance(self[f][1], Rule) for f in ruled.tolist())

    def layout(self) -> tuple[Integers, Integers, Integers]:
        """The scopes' offsets, the scopes, and the offsets of tables; a rule's is empty."""
        sizes = np.diff(self._offsets) * (self._forms == Form.TABLE if len(self._forms) else 1)
        offsets = offsets_of(sizes[self._rows] if len(self._rows) else sizes)
        return self._scope_offsets, self._scopes, offsets

    def __len__(self) -> int:
        return len(self._scope_offsets) - 1

    @overload
    def __getitem__(self, index: int) -> Factor: ...
    @overload
    def __getitem__(self, index: slice) -> list[Factor]: ...
    def __getitem__(self, index: int | slice) -> Factor | list[Factor]:
        if isinstance(index, slice):
            return [self[f] for f in range(len(self))[index]]
        f = range(len(self))[index]
        scope = self._scopes[self._scope_offsets[f] : self._scope_offsets[f + 1]]
        row = self._rows[f] if len(self._rows) else f
        table = self._entries[self._offsets[row] : self._offsets[row + 1]]
        if len(self._forms) and self._forms[row]:
            return tuple(scope.tolist()), rule_of(
                self._forms[row], table, self._sizes[scope], self.model.is_log
            )
        if len(self._powers) and (power := self._powers[f]) != 1:
            table = (
                (power * table if power else np.zeros(len(table)))
                if self.model.is_log
                else table**power
            )
            table.flags.writeable = False
        return tuple(scope.tolist()), table.reshape(self._sizes[scope])


def _checked_factor(
    variables: Variables, axis_of: Callable[[int], Axis], f: int, factor: Any
) -> tuple[tuple[int, ...], object, Floats]:
    try:
        keys, values = factor
    except (TypeError, ValueError):
        raise ModelError(f"factor {f} must be a pair of a scope and a table") from None
    try:
        if isinstance(keys, set | frozenset) and len(keys) > 1:
            raise ModelError("a set has no order; give the scope as a list")
        is_single = isinstance(keys, str) or not np.iterable(keys)
        scope = tuple(map(variables.position, [keys] if is_single else keys))
        shape = tuple(map(variables.cardinalities.item, scope))
        if isinstance(values, Rule):
            return scope, values, values._row(shape)
        if isinstance(values, type) and issubclass(values, Rule):
            raise ModelError(f"{values.__name__} is a class; call it, as in {values.__name__}(...)")
        table = floats(values, "its table", map(axis_of, scope))
    except ModelError as error:
        raise ModelError(f"factor {f}: {error}") from None
    if table.shape != shape and (scope or table.size != 1):
        raise ModelError(
            f"factor {f} has a table of shape {table.shape}, but its scope {scope} needs shape "
            f"{shape}"
        )
    return scope, values, table
