"""Hugin's .net format, for discrete chance nodes."""

from __future__ import annotations

import math
import re

import numpy as np

from .._errors import FormatError
from .._model.conditionals import miss_one, row_sums
from .._model.graph import FactorGraph
from .network import Network, counted, interval_names, unquoted
from .reading import Reading, refusal
from .table_orders import arranged
from .tokens import Tokens, probability

_TOKEN = re.compile(
    r"""%[^\n]* | ( "(?:[^"\\]|\\.)*"? | [{}();=|] | [^\s{}();=|%"]+ )""", re.VERBOSE | re.DOTALL
)
# pyAgrum quotes no state, though those of an interval variable hold brackets and semicolons.
_BARE_STATES = re.compile(r'\s*\(((?:[^"\n;]|;(?=[-+.\d]|inf))*?)\)[ \t]*;')
_OTHER_NODES = ("continuous", "decision", "utility", "function", "instance", "temporal")
_ROUNDING = 1e-4


def read_hugin(text: str, reading: Reading) -> FactorGraph:
    tokens, network = Tokens(text, _TOKEN), Network(reading, len(text))
    if tokens.accept("class"):
        tokens.until("{")
        while not tokens.accept("}"):
            _read_item(tokens, network, in_class=True)
        if tokens.peek():
            tokens.take("")
            tokens.fail("only one class is supported; have Hugin save it as a flat network")
    while tokens.peek():
        _read_item(tokens, network, in_class=False)
    return network.finish()


def _read_item(tokens: Tokens, network: Network, in_class: bool) -> None:
    tokens.accept("discrete")
    word = tokens.take("a block")
    if in_class and tokens.accept("="):
        tokens.until(";")
    elif word.lower() == "net":
        _attributes(tokens)
    elif word.lower() == "node":
        name, line = tokens.take("a node's name"), tokens.line
        network.add_variable(name, _states(name, _attributes(tokens), line), line)
    elif word.lower() == "potential":
        _read_potential(tokens, network)
    elif word.lower() in _OTHER_NODES:
        tokens.accept("node")
        raise refusal(tokens.take("a node's name"), word, tokens.line)
    else:
        tokens.fail(f"expected net, node or potential, not {word[:30]!r}")


def _attributes(tokens: Tokens) -> dict[str, list[str]]:
    tokens.expect("{")
    attributes = {}
    while not tokens.accept("}"):
        key = tokens.take("'}'").lower()
        tokens.expect("=")
        if key == "states" and (bare := _BARE_STATES.match(tokens.text, tokens.position)):
            attributes[key] = bare[1].split()
            tokens.skip_to(bare.end())
        else:
            attributes[key] = [word for word in tokens.until(";") if word not in ("(", ")")]
    return attributes


def _states(name: str, attributes: dict[str, list[str]], line: int) -> list[str]:
    """Labels may be empty or repeat, since Hugin goes by values or positions."""
    labels = [unquoted(word) for word in attributes.get("states", [])]
    if any(labels) and len(set(labels)) == len(labels):
        return labels
    subtype, values = "".join(attributes.get("subtype", [])).lower(), attributes.get("state_values")
    if values and subtype in ("number", "interval"):
        named = values if subtype == "number" else interval_names(values)
        if labels and len(named) != len(labels):
            raise FormatError(
                f"{name!r} has {len(labels)} states, but its state_values give {len(named)}",
                line=line,
            )
        return named
    if subtype == "boolean":
        return ["false", "true"]
    return [label or str(s) for s, label in enumerate(labels)]


def _read_potential(tokens: Tokens, network: Network) -> None:
    tokens.expect("(")
    child, *rest = tokens.until(")") or [""]
    if rest[:1] not in ([], ["|"]):
        tokens.fail("a potential must have one node before its '|'")
    parents, line = rest[1:], tokens.line
    shape = network.shape(child, parents, line)
    attributes = _attributes(tokens)
    data = attributes.get("data")
    if data is None:
        if any(key.startswith("model_") for key in attributes):
            tokens.fail(f"the potential of {child!r} has no data; export it with its tables")
        return network.add_uniform(child, parents, line)
    numbers = [probability(word, line) for word in data]
    if len(numbers) < math.prod(shape):
        tokens.fail(
            f"the table of {child!r} has {len(numbers)} entries, but needs {math.prod(shape)}; "
            "add the others, or put quotes around state names that hold spaces"
        )
    entries = counted(numbers, math.prod(shape), f"the table of {child!r}", line)
    table = arranged(entries, shape, network.reading.table_order or "child-fastest")
    if network.reading.normalize is None:
        # Hugin takes counts for probabilities. Rows off by rounding alone stay as written.
        sums = row_sums(table)[..., None]
        is_fraction = (table < 1).all(axis=-1, keepdims=True) & (sums > 0)
        if (mistyped := sums[is_fraction & miss_one(sums)]).size:
            network.reading.doubt(
                f"a row of {child!r} sums to {mistyped[0]:.6g}, not 1, and was scaled as Hugin "
                "scales counts; correct it, or settle it with normalize=True (--normalize)",
                line,
            )
        np.divide(table, sums, out=table, where=(abs(sums - 1) > _ROUNDING) & (sums > 0))
    network.add_table(child, parents, table, line)
