"""The Bayesian Interchange Format."""

from __future__ import annotations

import re

import numpy as np

from .._arrays import Floats
from .._model import FactorGraph
from .network import Network, shaped, unquoted
from .tokens import Tokens, probability

_PUNCTUATION = frozenset("{}()[];,|")
_TOKEN = re.compile(
    r"""//[^\n]* | /\*.*?(?:\*/|\Z) | ^[ \t]*\#[^\n]*
    | ( "[^"\n]*" | [{}()\[\];,|] | (?: [^\s{}()\[\];,|/] | /(?![/*]) )+ )""",
    re.VERBOSE | re.DOTALL | re.MULTILINE,
)


def read_bif(text: str) -> FactorGraph:
    tokens, network = Tokens(text, _TOKEN), Network()
    while tokens.peek():
        if tokens.accept("network"):
            tokens.until("{")
            tokens.until("}")
        elif tokens.accept("variable"):
            _read_variable(tokens, network)
        elif tokens.accept("probability"):
            _read_table(tokens, network, len(text))
        elif (word := tokens.take("a block")) != ";":
            tokens.fail(f"expected network, variable or probability, not {word[:30]!r}")
    return network.finish()


def _names(tokens: Tokens, closer: str) -> list[str]:
    words = [word for word in tokens.until(closer) if word not in ",|"]
    for word in _PUNCTUATION.intersection(words):
        tokens.fail(
            f"unexpected {word!r} before {closer!r}; put quotes around a name that holds it"
        )
    return [unquoted(word) for word in words]


def _numbers(tokens: Tokens) -> list[float]:
    words, line = tokens.until(";"), tokens.line
    return [probability(word, line) for word in words if word != ","]


def _skip_property(tokens: Tokens) -> list[str]:
    """Some writers leave out the semicolon, so the line's end closes a property too."""
    words: list[str] = []
    while not tokens.accept(";") and tokens.peek() != "}":
        if tokens.next_is_on_a_new_line() and tokens.peek().lower() in (
            "property",
            "type",
            "table",
            "default",
            "(",
        ):
            break
        words.append(tokens.take("';'"))
    return words


def _read_variable(tokens: Tokens, network: Network) -> None:
    name, line = " ".join(_names(tokens, "{")), tokens.line
    states: list[str] = []
    while not tokens.accept("}"):
        if tokens.accept("property"):
            _skip_property(tokens)
            continue
        for keyword in ("type", "discrete", "["):
            tokens.expect(keyword)
        count = tokens.integer("the number of states")
        tokens.expect("]")
        tokens.expect("{")
        states = _names(tokens, "}")
        if len(states) != count:
            tokens.fail(f"variable {name!r} declares {count} states, but lists {len(states)}")
        tokens.accept(";")
    network.add_variable(name, states, line)


def _read_table(tokens: Tokens, network: Network, file_size: int) -> None:
    tokens.expect("(")
    child, *parents = _names(tokens, ")") or [""]
    line = tokens.line
    shape = network.shape(child, parents, line)
    table, default = network.blank_table(shape, file_size, line), None
    positions = [{state: s for s, state in enumerate(network.states[parent])} for parent in parents]

    def fill(where: tuple[int, ...], entries: Floats) -> None:
        if not np.isnan(table[where]).all():
            tokens.fail(f"the table of {child!r} gives a row twice")
        table[where] = entries

    def row() -> Floats:
        return shaped(_numbers(tokens), shape[-1:], f"a row of {child!r}", tokens.line)

    tokens.expect("{")
    while not tokens.accept("}"):
        if tokens.accept("property"):
            if [word.lower() for word in _skip_property(tokens)[:1]] == ["function"]:
                tokens.fail(
                    f"{child!r} is a noisy-max or other function node, which is not supported; "
                    "export its full table"
                )
        elif tokens.accept("default"):
            default = row()
        elif tokens.accept("table"):
            child_first = shaped(
                _numbers(tokens), shape[-1:] + shape[:-1], f"the table of {child!r}", tokens.line
            )
            fill((), np.moveaxis(child_first, 0, -1))
        else:
            tokens.expect("(")
            states = _names(tokens, ")")
            if len(states) != len(parents) or any(
                s not in known for s, known in zip(states, positions, strict=True)
            ):
                tokens.fail(
                    f"({', '.join(states)}) is not one state for each parent of {child!r}: "
                    f"{', '.join(parents)}"
                )
            fill(tuple(known[s] for s, known in zip(states, positions, strict=True)), row())

    missing = np.isnan(table[..., 0])
    if default is not None:
        table[missing] = default
    elif missing.any():
        tokens.fail(
            f"the table of {child!r} lacks {missing.sum()} of its rows; add them or a default row"
        )
    network.add_table(child, parents, table, line)
