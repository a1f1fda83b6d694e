"""XMLBIF."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from xml.parsers import expat

from .._errors import FormatError
from .._model import FactorGraph
from .network import Network
from .tokens import probability

_DECLARATION = re.compile(r"\A(\s*)<\?xml[^>\n]*\?>", re.IGNORECASE)


@dataclass
class _Element:
    tag: str
    line: int
    kind: str = "nature"
    chunks: list[str] = field(default_factory=list)
    children: list[_Element] = field(default_factory=list)

    def texts(self, *tags: str) -> list[str]:
        return ["".join(child.chunks).strip() for child in self.children if child.tag in tags]

    def text(self, tag: str) -> str:
        if len(found := self.texts(tag)) != 1:
            raise FormatError(f"<{self.tag}> needs exactly one <{tag}>", line=self.line)
        return found[0]


def read_xmlbif(text: str) -> FactorGraph:
    elements, network = _parse(text), Network()
    for element in elements:
        if element.tag != "VARIABLE":
            continue
        if element.kind.lower() not in ("nature", "chance", "discrete"):
            raise FormatError(
                f"a {element.kind} node is not supported; keep chance nodes only", line=element.line
            )
        network.add_variable(element.text("NAME"), element.texts("OUTCOME", "VALUE"), element.line)
    for element in elements:
        if element.tag in ("DEFINITION", "PROBABILITY"):
            entries = [probability(word, element.line) for word in element.text("TABLE").split()]
            network.add_table(element.text("FOR"), element.texts("GIVEN"), entries, element.line)
    return network.finish()


def _parse(text: str) -> list[_Element]:
    """Every element, in document order. Expat, unlike ElementTree, tells their lines."""
    parser = expat.ParserCreate()
    elements: list[_Element] = []
    path = [_Element("", 1)]

    def start(tag: str, attributes: dict[str, str]) -> None:
        kind = next((value for key, value in attributes.items() if key.upper() == "TYPE"), "nature")
        element = _Element(tag.rpartition(":")[2].upper(), parser.CurrentLineNumber, kind)
        path[-1].children.append(element)
        path.append(element)
        elements.append(element)

    def refuse_entity(*_: object) -> None:
        raise FormatError(
            "XML entities can expand without end; write their text out",
            line=parser.CurrentLineNumber,
        )

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: path.pop()
    parser.CharacterDataHandler = lambda chunk: path[-1].chunks.append(chunk)
    parser.EntityDeclHandler = refuse_entity
    try:
        # The text is decoded already, and real files have blank lines before the declaration.
        parser.Parse(_DECLARATION.sub(r"\1", text), True)
    except expat.ExpatError as error:
        raise FormatError(
            f"the XML is malformed or truncated: {expat.ErrorString(error.code)}", line=error.lineno
        ) from None
    return elements
