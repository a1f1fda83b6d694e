"""Netica's .dne format, for nature nodes that are discrete or discretised."""

from __future__ import annotations

import bisect
import re
from dataclasses import dataclass

from .._errors import FormatError
from .._model.graph import FactorGraph
from .network import Network, interval_names, unquoted
from .reading import MOST_NESTING, Reading, refusal
from .tokens import Tokens, probability

_TOKEN = re.compile(
    r"""//[^\n]* | /\*.*?(?:\*/|\Z)
    | ( "(?:[^"\\]|\\.)*"? | [{}();=,] | (?: [^\s{}();=,"/] | /(?![/*]) )+ )""",
    re.VERBOSE | re.DOTALL,
)
_CONTINUATION = re.compile(r"\\\n\s*|\\(.)")


@dataclass
class _Node:
    name: str
    line: int
    fields: dict[str, list[str]]  # the tokens of each value, without its brackets

    def items(self, key: str) -> list[str]:
        words = [word for word in self.fields.get(key, []) if word != ","]
        return [_CONTINUATION.sub(r"\1", unquoted(word)) for word in words]

    def word(self, key: str, default: str) -> str:
        return "".join(self.items(key)).lower() or default

    def fault(self, cause: str) -> FormatError:
        return FormatError(f"node {self.name!r} {cause}", line=self.line)


def read_netica(text: str, reading: Reading) -> FactorGraph:
    network = Network(reading, len(text))
    # Constants are titles, notes and the parameters of equations.
    nodes = [node for node in _parse(text) if node.word("kind", "nature") != "constant"]
    for node in nodes:
        if (kind := node.word("kind", "nature")) != "nature":
            raise refusal(node.name, kind, node.line)
    for node in nodes:
        network.add_variable(node.name, _states(node, len(text)), node.line)
    for node in nodes:
        _add_table(node, network)
    if seen := [node for node in nodes if node.fields.keys() & {"evidence", "findings"}]:
        reading.doubt(
            f"the findings saved with {', '.join(repr(node.name) for node in seen[:5])} are not "
            "applied; pass them as evidence (--observe), or have Netica remove them",
            seen[0].line,
        )
    return network.finish()


def _parse(text: str) -> list[_Node]:
    tokens = Tokens(text, _TOKEN)
    tokens.expect("bnet")
    tokens.until("{")
    nodes: list[_Node] = []
    classes: dict[str, dict[str, list[str]]] = {}
    inherited = 0
    while not tokens.accept("}"):
        is_class = tokens.accept("define")
        if not tokens.accept("node"):
            _statement(tokens)
            continue
        node = _Node(tokens.take("a node's name"), tokens.line, {})
        for base in (word for word in tokens.until("{") if word not in "(,)"):
            if base not in classes:
                raise node.fault(f"inherits from {base[:30]!r}, which is not defined")
            inherited += sum(1 + len(value) for value in classes[base].values())
            if inherited > max(2**22, len(text)):
                raise node.fault("inherits too much for a file of this size; write it out")
            node.fields.update(classes[base])
        while not tokens.accept("}"):
            node.fields.update(_statement(tokens))
        if is_class:
            classes[node.name] = node.fields
        else:
            nodes.append(node)
    tokens.expect(";")
    if tokens.peek():
        tokens.fail(f"{tokens.take('')[:30]!r} follows the network; keep one bnet in a file")
    return nodes


def _statement(tokens: Tokens) -> dict[str, list[str]]:
    """A field with its value, or nothing for a block such as the layout."""
    words: list[str] = []
    closers: list[str] = []
    while (word := tokens.take("';'")) != ";" or "}" in closers:
        if word in ("(", "{"):
            closers.append(")" if word == "(" else "}")
            if len(closers) > MOST_NESTING:
                tokens.fail(f"brackets nest more than {MOST_NESTING} deep")
        elif word not in (")", "}"):
            words.append(word)
        elif not closers or closers.pop() != word:
            tokens.fail(f"this {word!r} closes no bracket; a ';' may be missing before it")
    if closers:
        tokens.fail("a '(' is not closed before this ';'")
    if words[1:2] != ["="]:
        return {}
    return {words[0].lower(): words[2:]}


def _states(node: _Node, file_size: int) -> list[str]:
    levels, is_discrete = node.items("levels"), node.word("discrete", "true") == "true"
    if not (is_discrete or levels):
        raise refusal(node.name, "continuous", node.line)
    if states := node.items("states"):
        return states
    count = node.word("numstates", "0")
    if not (count.isdecimal() and len(count) < 19 and int(count) <= file_size):
        raise node.fault(f"cannot have {count[:30]!r} states")
    states = (levels if is_discrete else interval_names(levels)) or [*map(str, range(int(count)))]
    titles = node.items("statetitles")
    are_names = all(titles) and len(set(titles)) == len(titles) and len(states) in (0, len(titles))
    return titles if titles and are_names else states


def _add_table(node: _Node, network: Network) -> None:
    parents, states = node.items("parents"), network.states[node.name]
    if any(delay != "0" for delay in node.items("delays")):
        raise node.fault("has a time delay, so this is a dynamic network; have Netica expand it")
    if "probs" in node.fields:
        entries: list[float] = []
        for word in node.items("probs"):
            if word.startswith("#"):  # a row that is certain of one state
                network.reserve((len(states),), node.line)
                certain = _numbered(node, word, len(states))
                entries += [float(s == certain) for s in range(len(states))]
            elif word.lower() in ("*", "@undef"):
                raise node.fault("has undefined probabilities; fill in its table")
            else:
                entries.append(0 if word.lower() == "@imposs" else probability(word, node.line))
        network.add_entries(node.name, parents, entries, node.line)
    elif "functable" in node.fields:
        network.add_function(node.name, parents, _outcomes(node, states), node.line)
    elif "equation" in node.fields:
        raise node.fault("has no table; convert its equation to a table in Netica")
    else:
        network.add_uniform(node.name, parents, node.line)


def _outcomes(node: _Node, states: list[str]) -> list[int]:
    """Each entry of a function is a state's name, its number after #, or a value."""
    positions = {state: s for s, state in enumerate(states)}
    levels = [_real(node, word) for word in node.items("levels")]
    by_value = {value: s for s, value in enumerate(levels)}
    is_discrete = node.word("discrete", "true") == "true"
    sign = -1 if levels and levels[0] > levels[-1] else 1
    bounds = [sign * level for level in levels]

    def position(word: str) -> int:
        if word in positions:
            return positions[word]
        if word.startswith("#"):
            return _numbered(node, word, len(states))
        value = _real(node, word)
        if is_discrete:
            found = by_value.get(value, -1)
        else:  # an interval holds its lower bound, and the highest its upper one too
            found = (bisect.bisect_right if sign > 0 else bisect.bisect_left)(bounds, sign * value)
            found += (value == levels[0] and sign < 0) - (value == levels[-1] and sign > 0) - 1
        if not 0 <= found < len(states):
            raise node.fault(f"has no state for the value {word[:30]!r} in its function")
        return found

    return [position(word) for word in node.items("functable")]


def _numbered(node: _Node, word: str, count: int) -> int:
    if not (word[1:].isdecimal() and len(word) < 19 and int(word[1:]) < count):
        raise node.fault(f"has no state {word[:30]!r}")
    return int(word[1:])


def _real(node: _Node, word: str) -> float:
    try:
        return float(word)
    except ValueError:
        raise node.fault(f"has {word[:30]!r} where a state or a number should be") from None
