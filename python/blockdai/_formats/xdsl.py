"""GeNIe's .xdsl format: tables, deterministic nodes and noisy-max nodes."""

from __future__ import annotations

import math
from collections.abc import Iterable

from .._arrays import Floats
from .._errors import FormatError
from .._model.graph import FactorGraph
from .._model.rule_tables import noisy_max_table
from .._model.rules import LARGEST_NOISY_TABLE
from .network import Network, counted
from .reading import option, refusal
from .xml_tree import Element

_KINDS = ("CPT", "DETERMINISTIC", "NOISYMAX")


def read_xdsl(elements: list[Element], network: Network) -> FactorGraph:
    for element in elements[0].find("DYNAMIC"):
        raise FormatError(
            "this is a dynamic network, with a temporal plate; have GeNIe unroll it first",
            line=element.line,
        )
    nodes = [node for group in elements[0].find("NODES") for node in group.children]
    for node in nodes:
        if node.tag not in _KINDS:
            raise refusal(_id(node), node.tag, node.line)
        network.add_variable(_id(node), [_id(state) for state in node.find("STATE")], node.line)

    apps = (element.attributes.get("APP", "") for element in elements if element.tag == "GENIE")
    app = next(apps, "").lower()
    order = "pyagrum" if app.startswith("agrum") else "child-fastest"
    has_wide_table, node_ids = False, _Ids(network.states)
    for node in nodes:
        child, parents = _id(node), node_ids.split(" ".join(node.texts("PARENTS")), node.line)
        if node.tag == "CPT":
            has_wide_table = has_wide_table or len(parents) > 1
            entries = node.probabilities("PROBABILITIES")
            network.add_entries(child, parents, entries, node.line, order)
        elif node.tag == "DETERMINISTIC":
            network.add_function(child, parents, _outcomes(node, network), node.line)
        else:
            shape = network.shape(child, parents, node.line, has_table=False)
            rows = _drawn_states(node, shape)
            if math.prod(shape) > LARGEST_NOISY_TABLE or len(shape) > 12:
                network.add_rule(child, parents, rows, node.line)
            else:
                network.reserve(shape, node.line)
                network.add_table(child, parents, noisy_max_table(rows, shape), node.line)
    is_known = order != "pyagrum" or app.startswith("agrum 3.3") or network.reading.table_order
    if has_wide_table and not is_known:
        network.reading.doubt(
            "aGrUM wrote it, so it was read in the table order of aGrUM 3.3, not GeNIe's; "
            f'settle it with {option("table_order", "pyagrum")} or "child-fastest"'
        )
    return network.finish()


def _id(element: Element) -> str:
    if "ID" not in element.attributes:
        raise FormatError(f"<{element.tag.lower()}> needs an id", line=element.line)
    return element.attributes["ID"]


class _Ids:
    """Lists are separated by spaces. GeNIe allows none in an id, but other writers do."""

    def __init__(self, ids: Iterable[str]) -> None:
        self._by_words = {tuple(name.split()): name for name in ids}
        self._lengths = sorted({len(words) for words in self._by_words} - {0})

    def split(self, text: str, line: int) -> list[str]:
        words = tuple(text.split())
        if self._lengths in ([], [1]):
            return [self._by_words.get((word,), word) for word in words]
        # From the end: in how many ways the words from each on are ids, and the first of those.
        ways, firsts = {len(words): 1}, {}
        for start in reversed(range(len(words))):
            for length in self._lengths:
                if start + length in ways and words[start : start + length] in self._by_words:
                    ways[start] = min(2, ways.get(start, 0) + ways[start + length])
                    firsts[start] = words[start : start + length]
        if ways.get(0) != 1:
            raise FormatError(
                f"{text.strip()[:60]!r} splits into declared ids in "
                f"{'several ways' if 0 in ways else 'no way'}, and some ids hold a space; "
                "check the list, and write _ for each space in an id",
                line=line,
            )
        ids, start = [], 0
        while start < len(words):
            ids.append(self._by_words[firsts[start]])
            start += len(firsts[start])
        return ids


def _outcomes(node: Element, network: Network) -> list[int]:
    positions = {state: s for s, state in enumerate(network.states[_id(node)])}
    try:
        return [
            positions[word]
            for word in _Ids(positions).split(node.text("RESULTINGSTATES"), node.line)
        ]
    except KeyError as error:
        raise FormatError(f"{_id(node)!r} has no state {error}", line=node.line) from None


def _drawn_states(node: Element, shape: tuple[int, ...]) -> Floats:
    """A distribution for each state of each parent in order, and then for the leak."""
    *sizes, count = shape
    what = f"the parameters of {_id(node)!r}"
    rows = counted(node.probabilities("PARAMETERS"), (sum(sizes) + 1) * count, what, node.line)
    if rows.max() > 1 + 1e-6:
        raise FormatError(f"{what} must be probabilities", line=node.line)
    strengths = " ".join(node.texts("STRENGTHS")).split()
    strengths = strengths or [str(s) for size in sizes for s in range(size)]
    order: list[int] = []
    for size in sizes:
        start = len(order)
        listed = {word: start + i for i, word in enumerate(strengths[start : start + size])}
        if len(strengths) != len(rows) // count - 1 or set(listed) != set(map(str, range(size))):
            raise FormatError(
                f"the strengths of {_id(node)!r} must list each state of each parent once",
                line=node.line,
            )
        order += [listed[str(s)] for s in range(size)]
    return rows.reshape(-1, count)[[*order, -1]]
