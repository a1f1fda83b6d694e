"""Stim's detector error models: independent errors, each of which flips detectors and observables.

The model has a variable for each error, "E0" and on, and then "D0" and on and "L0" and on. Each of
those is the parity of the errors that flip it.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from .._arrays import offsets_of
from .._errors import FormatError
from .._model.graph import FactorGraph
from .._model.rules import Form
from .._model.storage import Storage

_MOST_TARGETS = 1 << 24  # with all repeats written out
_DEEPEST = 100
_INSTRUCTION = re.compile(
    r"\s*(?P<name>\w+|\})(?:\[[^\]]*\])?(?:\((?P<arguments>[^)#]*)\))?"
    r"(?P<targets>[^#{}]*)(?P<opens>\{)?"
)
_TARGET = re.compile(r"([dl]?)([0-9]{1,18})|\^")
# What the targets of each instruction may begin with.
_KINDS = {
    "error": ("d", "l", None),
    "detector": ("d",),
    "logical_observable": ("l",),
    "shift_detectors": ("",),
    "repeat": ("",),
}


class ErrorModel(NamedTuple):
    graph: FactorGraph
    detectors: range  # their variables
    observables: range


@dataclass
class _Instruction:
    name: str
    line: int
    chance: float = 0
    numbers: list[int] = field(default_factory=list)  # detectors, or the one plain number
    observables: list[int] = field(default_factory=list)
    body: list[_Instruction] = field(default_factory=list)


def read_dem(text: str, may_be_empty: bool = False) -> ErrorModel:
    program = _parse(text)
    if not (program or may_be_empty):
        raise FormatError("the file is empty, or has only comments", line=1)
    _size(program)
    chances: dict[tuple[frozenset[int], frozenset[int]], float] = {}
    detectors = observables = 0
    for instruction, shift in _unrolled(program, [0]):
        own = [number + shift for number in instruction.numbers]
        detectors = max(detectors, max(own, default=-1) + 1)
        observables = max(observables, max(instruction.observables, default=-1) + 1)
        if detectors + observables > _MOST_TARGETS // 4:
            raise FormatError(
                f"an index implies over {_MOST_TARGETS // 4} variables", line=instruction.line
            )
        flips = _odd_ones(own), _odd_ones(instruction.observables)
        if instruction.chance > 0 and any(flips):
            # Errors with the same effect are one: it shows if an odd number of them occur.
            p, q = chances.get(flips, 0), instruction.chance
            chances[flips] = p * (1 - q) + q * (1 - p)
    return _error_model(chances, detectors, observables)


def _odd_ones(numbers: list[int]) -> frozenset[int]:
    odd: set[int] = set()
    for number in numbers:
        odd ^= {number}
    return frozenset(odd)


def _parse(text: str) -> list[_Instruction]:
    blocks = [_Instruction("repeat", 0)]
    for line, rest in enumerate(re.split(r"\r\n?|\n", text), 1):
        at = 0
        while match := _INSTRUCTION.match(rest, at):
            at = match.end()
            if match["name"] == "}":
                if len(blocks) == 1:
                    raise FormatError("this } closes no repeat block", line=line)
                blocks.pop()
                at = match.end("name")
                continue
            blocks[-1].body.append(instruction := _instruction(match, line))
            if match["opens"]:
                blocks.append(instruction)
            if len(blocks) > _DEEPEST:
                raise FormatError(f"repeat blocks nest over {_DEEPEST} deep", line=line)
        if (left := rest[at:].strip()) and not left.startswith("#"):
            raise FormatError(f"expected an instruction, not {left[:30]!r}", line=line)
    if len(blocks) > 1:
        raise FormatError("this repeat block is never closed; add }", line=blocks[-1].line)
    return blocks[0].body


def _instruction(match: re.Match[str], line: int) -> _Instruction:
    def fail(cause: str) -> FormatError:
        return FormatError(cause, line=line)

    name, words = match["name"].lower(), match["targets"].lower().split()
    if name not in _KINDS:
        raise fail(f"unknown instruction {name[:30]!r}; a .dem file has {', '.join(_KINDS)}")
    if bool(match["opens"]) != (name == "repeat"):
        raise fail("repeat, and nothing else, is followed by a number and {")
    instruction = _Instruction(name, line)
    for word in words:
        if not (target := _TARGET.fullmatch(word)) or target[1] not in _KINDS[name]:
            raise fail(f"{word[:30]!r} is no target of {name}")
        if target[2]:
            (instruction.observables if target[1] == "l" else instruction.numbers).append(
                int(target[2])
            )
    if "^^" in "".join(["^", *words, "^"]) and words:
        raise fail("a ^ must stand between two targets")
    if _KINDS[name] == ("",) and len(words) != 1:
        raise fail(f"{name} takes one whole number")
    if name == "error":
        try:
            instruction.chance = float(match["arguments"] or "nan")
        except ValueError:
            instruction.chance = np.nan
        if not 0 <= instruction.chance <= 1:
            raise fail("an error needs one probability from 0 to 1, as in error(0.01) D0")
    return instruction


def _size(program: list[_Instruction]) -> int:
    size = 1
    for each in program:
        is_block = each.name == "repeat"
        size += (
            each.numbers[0] * _size(each.body)
            if is_block
            else 1 + len(each.numbers + each.observables)
        )
        if size > _MOST_TARGETS:
            raise FormatError(
                f"written out, the model has over {_MOST_TARGETS} targets; use fewer rounds",
                line=each.line,
            )
    return size


def _unrolled(program: list[_Instruction], shift: list[int]) -> Iterator[tuple[_Instruction, int]]:
    """`shift` holds the one running offset, which outlasts the block that changes it."""
    for each in program:
        if each.name == "shift_detectors":
            shift[0] += each.numbers[0]
        elif each.name == "repeat":
            for _ in range(each.numbers[0]):
                yield from _unrolled(each.body, shift)
        else:
            yield each, shift[0]


def _error_model(
    chances: dict[tuple[frozenset[int], frozenset[int]], float], detectors: int, observables: int
) -> ErrorModel:
    errors, count = len(chances), len(chances) + detectors + observables
    checks: list[list[int]] = [[] for _ in range(detectors + observables)]
    for e, (own, logical) in enumerate(chances):
        for check in [*own, *(detectors + k for k in logical)]:
            checks[check].append(e)
    names = [
        f"{kind}{i}"
        for kind, size in zip("EDL", (errors, detectors, observables), strict=True)
        for i in range(size)
    ]
    for v, scope in enumerate(checks, errors):
        scope.append(v)
    p = np.array(list(chances.values()))
    arrays = (
        np.full(count, 2),
        offsets_of(np.array([1] * errors + [len(scope) for scope in checks], int)),
        [*range(errors), *(v for scope in checks for v in scope)],
        np.minimum(2 * np.arange(count + 1), 2 * errors),
        np.column_stack([1 - p, p]).ravel(),
    )
    forms = [Form.TABLE] * errors + [Form.PARITY] * len(checks)
    graph = FactorGraph._wrap(Storage.from_arrays(arrays, False, (), (), forms), names)
    return ErrorModel(
        graph._directed(range(count)),
        range(errors, errors + detectors),
        range(errors + detectors, count),
    )
