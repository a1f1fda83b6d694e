"""The evidence, query and result files of the UAI competitions."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from numbers import Integral
from typing import TypeVar

from .._errors import FormatError, OptionError
from .._results.assignment import MostProbable
from .._results.result import Result
from .._spellings import Position
from .encodings import decode
from .files import PathLike, read_bytes
from .reading import Reading
from .tokens import Tokens, probability

_TOKEN = re.compile(r"/\*.*?(?:\*/|\Z) | \#[^\n]* | ([^\s#]+)", re.VERBOSE | re.DOTALL)
_HEADINGS = ("MAR", "PR", "MAP", "MPE", "MMAP", "BEL", "STATUS")
_Sample = TypeVar("_Sample")


def read_numbers(path: PathLike, endings: Collection[str]) -> str:
    """The text of a file without names."""
    return decode(read_bytes(path, endings)[0], Reading()).utf8.decode()


def chosen_sample(samples: Sequence[_Sample], sample: int | None) -> _Sample:
    if sample is None and len(samples) > 1:
        raise FormatError(
            f"it holds {len(samples)} samples, or it is truncated; choose one, from 0, with "
            "sample= (--sample)",
            line=1,
        )
    if sample is not None and not (isinstance(sample, Integral) and 0 <= sample < len(samples)):
        raise OptionError(f"sample must be from 0 to {len(samples) - 1}, not {sample!r}")
    return samples[sample or 0]


def parse_evidence(text: str) -> list[dict[int, int]]:
    """The samples of an evidence file: the plain form, or a count of samples and then each."""
    tokens, lines = Tokens(text, _TOKEN), []
    if not tokens.accept("evid"):
        tokens.accept("evidence")
    numbers: list[int] = []
    while tokens.peek() or not numbers:
        numbers.append(tokens.integer("a count, variable or state"))
        lines.append(tokens.line)
    if numbers[0] == 0:  # real files have stray tokens after it
        return [{}]

    starts = [1]
    while starts[-1] < len(numbers):
        starts.append(starts[-1] + 1 + 2 * numbers[starts[-1]])
    are_samples = starts.pop() == len(numbers) and len(starts) == numbers[0]
    if len(numbers) == 1 + 2 * numbers[0]:
        # Where both forms fit, only the lines tell: each sample begins one.
        begin_lines = are_samples and all(lines[start] > lines[start - 1] for start in starts)
        if not begin_lines or len(set(lines)) == len(lines):
            starts = [0]
    elif not are_samples:
        tokens.fail(
            f"the file begins with {numbers[0]}, so {2 * numbers[0]} numbers should follow, but "
            f"{len(numbers) - 1} do; nor are they {numbers[0]} samples"
        )

    samples: list[dict[int, int]] = [{} for _ in starts]
    for sample, start in zip(samples, starts, strict=True):
        for i in range(start + 1, start + 1 + 2 * numbers[start], 2):
            if sample.setdefault(numbers[i], numbers[i + 1]) != numbers[i + 1]:
                raise FormatError(f"variable {numbers[i]} is observed in two states", line=lines[i])
    return samples


def parse_query(text: str) -> list[int]:
    """The variables of a query file: their number, and then each."""
    tokens = Tokens(text, _TOKEN)
    count = tokens.integer("the number of query variables")
    variables = [tokens.integer("a query variable") for _ in range(count)]
    if tokens.peek():
        tokens.fail(f"the file begins with {count}, but more variables than that follow")
    return variables


def parse_assignment(text: str) -> dict[int, int]:
    """The last solution of a MAP or MMAP file."""
    tokens = Tokens(text, _TOKEN)
    is_partial = tokens.accept("mmap")
    if not (is_partial or tokens.accept("map") or tokens.accept("mpe")):
        tokens.fail("expected 'MAP' or 'MMAP' and an assignment after it")
    while True:
        tokens.accept("-begin-")
        solution: dict[int, int] = {}
        for place in range(tokens.integer("the number of variables")):
            v = tokens.integer("a variable") if is_partial else place
            solution[Position(v)] = Position(tokens.integer("a state"))
        if not tokens.peek():
            return solution


def parse_marginals(text: str, cardinalities: Sequence[int]) -> list[list[list[float]]]:
    """The marginals for each sample. Anytime solvers append solutions, and the last one counts."""
    tokens, task = Tokens(text, _TOKEN), ""
    solution: list[tuple[str, int]] | None = None
    while tokens.peek():
        word = tokens.take("")
        if word.upper() in _HEADINGS:
            task = word.upper()
        if task == "MAR" and word.upper() in ("MAR", "-BEGIN-"):
            solution = []
        elif task == "MAR" and solution is not None and word.upper() != "-END-":
            solution.append((word, tokens.line))
    if not solution:
        tokens.fail("expected 'MAR' and a solution after it; the file may be truncated")

    # In the 2010 dialect a count of samples comes first. Without it, solutions may just follow on.
    length = 1 + len(cardinalities) + sum(cardinalities)
    has_count = solution[0][0] == str((len(solution) - 1) / length).removesuffix(".0")
    differs = FormatError(
        "its variables or states differ from the model's, or its last solution is truncated; "
        "give that model's whole .MAR file",
        line=solution[0][1],
    )
    if not has_count and len(solution) % length:
        raise differs
    words = iter(solution[1:] if has_count else solution[-length:])
    samples: list[list[list[float]]] = []
    for count, _ in words:
        samples.append([])
        for size in cardinalities:
            if (count, next(words)[0]) != (str(len(cardinalities)), str(size)):
                raise differs
            samples[-1].append([probability(*next(words)) for _ in range(size)])
    if not samples:
        raise differs
    return samples


def parse_log_z(text: str) -> float:
    """The natural log of Z, from the last solution of a PR file, which holds log10."""
    tokens, task, last = Tokens(text, _TOKEN), "", ""
    while tokens.peek():
        word = tokens.take("")
        if word.upper() in _HEADINGS:
            task = word.upper()
        elif task == "PR" and word.upper() not in ("-BEGIN-", "-END-"):
            last = word
    with suppress(ValueError):
        if math.isfinite(log10_z := float(last)):
            return log10_z * math.log(10)
    tokens.fail("expected 'PR' and then log10 Z, a finite number; the file may be truncated")


def format_result(result: Result | MostProbable, task: str) -> str:
    numbers: list[float]
    if isinstance(result, MostProbable) and task == "MAP" and result._queried is None:
        numbers = [len(result.assignment), *result.assignment.tolist()]
    elif isinstance(result, MostProbable) and task == "MMAP":
        numbers = [len(result.assignment), *(x for pair in result._pairs() for x in pair)]
    elif isinstance(result, Result) and task == "MAR":
        if result._targets is not None:
            raise OptionError("a MAR file holds all variables; leave out the targets (--query)")
        numbers = [
            len(result),
            *(x for marginal in result for x in (len(marginal), *marginal.tolist())),
        ]
    elif isinstance(result, Result) and task == "PR":
        numbers = [required_log_z(result) / math.log(10)]
    else:
        raise OptionError(
            f"cannot write the task {task!r}: a Result gives MAR or PR, and most_probable gives "
            "MAP, or MMAP if it had variables"
        )
    return f"{task}\n{' '.join(map(repr, numbers))}\n"


def required_log_z(result: Result) -> float:
    if result.log_z is None:
        raise OptionError(f"{result.method} gave no log Z; use BP, TreeEP, GBP, IJGP or Exact")
    return result.log_z
