"""Hugin's .net format, for discrete chance nodes."""

from __future__ import annotations

import re

import numpy as np

from .._model import FactorGraph
from .network import Network, shaped, unquoted
from .tokens import Tokens, probability

_TOKEN = re.compile(
    r"""%[^\n]* | ( "(?:[^"\\]|\\.)*"? | [{}();=|] | [^\s{}();=|%"]+ )""", re.VERBOSE
)
_ROUNDING = 1e-4


def read_hugin(text: str) -> FactorGraph:
    tokens, network = Tokens(text, _TOKEN), Network()
    while tokens.peek():
        tokens.accept("discrete")
        if tokens.accept("net"):
            _attributes(tokens)
        elif tokens.accept("node"):
            name, line = tokens.take("a node's name"), tokens.line
            network.add_variable(
                name, [unquoted(word) for word in _attributes(tokens).get("states", [])], line
            )
        elif tokens.accept("potential"):
            _read_potential(tokens, network)
        else:
            word = tokens.take("a block")
            tokens.fail(
                f"expected net, node or potential, not {word[:30]!r}; "
                "only discrete chance nodes are supported"
            )
    return network.finish()


def _attributes(tokens: Tokens) -> dict[str, list[str]]:
    tokens.expect("{")
    attributes = {}
    while not tokens.accept("}"):
        key = tokens.take("'}'").lower()
        tokens.expect("=")
        attributes[key] = [word for word in tokens.until(";") if word not in ("(", ")")]
    return attributes


def _read_potential(tokens: Tokens, network: Network) -> None:
    tokens.expect("(")
    child, *rest = tokens.until(")") or [""]
    if rest[:1] not in ([], ["|"]):
        tokens.fail("a potential must have one node before its '|'")
    parents, line = rest[1:], tokens.line
    shape = network.shape(child, parents, line)
    data = _attributes(tokens).get("data")
    if data is None:
        tokens.fail(f"the potential of {child!r} has no data; export the network with its tables")
    table = shaped(
        [probability(word, line) for word in data], shape, f"the table of {child!r}", line
    )
    # Hugin takes counts for probabilities. Rows that are off by rounding alone stay as written.
    with np.errstate(over="ignore"):
        sums = table.sum(axis=-1, keepdims=True)
    np.divide(table, sums, out=table, where=(abs(sums - 1) > _ROUNDING) & (sums > 0))
    network.add_table(child, parents, table, line)
