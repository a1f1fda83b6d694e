"""The evidence and result files of the UAI competitions."""

from __future__ import annotations

import math
import re

from .._errors import FormatError, OptionError
from .._result import MostProbable, Result
from .tokens import Tokens, probability

_TOKEN = re.compile(r"/\*.*?(?:\*/|\Z) | \#[^\n]* | ([^\s#]+)", re.VERBOSE | re.DOTALL)


def parse_evidence(text: str) -> list[dict[int, int]]:
    """The samples of an evidence file, in either dialect."""
    tokens, lines = Tokens(text, _TOKEN), []
    numbers: list[int] = []
    while tokens.peek() or not numbers:
        numbers.append(tokens.integer("a count, variable or state"))
        lines.append(tokens.line)
    if numbers[0] == 0:  # real files have stray tokens after it
        return [{}]
    is_plain = len(numbers) == 1 + 2 * numbers[0]
    samples, position = [], 0 if is_plain else 1
    while position < len(numbers):
        end = position + 1 + 2 * numbers[position]
        if end > len(numbers):
            break
        sample: dict[int, int] = {}
        for i in range(position + 1, end, 2):
            if sample.setdefault(numbers[i], numbers[i + 1]) != numbers[i + 1]:
                raise FormatError(f"variable {numbers[i]} is observed in two states", line=lines[i])
        samples.append(sample)
        position = end
    if position < len(numbers) or len(samples) != (1 if is_plain else numbers[0]):
        tokens.fail(
            f"the file begins with {numbers[0]}, so {2 * numbers[0]} numbers should follow, but "
            f"{len(numbers) - 1} do; nor are they {numbers[0]} samples"
        )
    return samples


def parse_marginals(text: str) -> list[list[float]]:
    tokens = Tokens(text, _TOKEN)
    tokens.expect("mar")
    return [
        [
            probability(tokens.take("a probability"), tokens.line)
            for _ in range(tokens.integer("a cardinality"))
        ]
        for _ in range(tokens.integer("the number of variables"))
    ]


def format_result(result: Result | MostProbable, task: str) -> str:
    if isinstance(result, MostProbable) and task == "MAP":
        numbers = [len(result.assignment), *result.assignment.tolist()]
    elif isinstance(result, Result) and task == "MAR":
        numbers = [
            len(result),
            *(x for marginal in result for x in (len(marginal), *marginal.tolist())),
        ]
    elif isinstance(result, Result) and task == "PR":
        numbers = [required_log_z(result) / math.log(10)]
    else:
        raise OptionError(
            f"cannot write the task {task!r}: a Result gives MAR or PR, and most_probable gives MAP"
        )
    return f"{task}\n{' '.join(map(repr, numbers))}\n"


def required_log_z(result: Result) -> float:
    if result.log_z is None:
        raise OptionError(f"{result.method} gave no log Z; use BP, TreeEP, GBP, IJGP or Exact")
    return result.log_z
