"""Tells a model file's format, and hands it to that reader."""

from __future__ import annotations

import re
from collections.abc import Callable

from .. import _core
from .._errors import FormatError, OptionError
from .._model.graph import FactorGraph
from .bif import read_bif
from .dem import read_dem
from .encodings import decode, doubt_code_page
from .ergo import read_ergo
from .files import PathLike, read_bytes
from .hugin import read_hugin
from .netica import read_netica
from .network import Network
from .reading import Reading
from .table_orders import ORDERS
from .uai import read_uai
from .xdsl import read_xdsl
from .xml_tree import parse_xml
from .xmlbif import read_xmlbif


def _read_fg(data: bytes, _: Reading) -> FactorGraph:
    model, labels = _core.read_fg(data)
    has_gaps = len(labels) > 0 and labels[-1] != len(labels) - 1
    return FactorGraph._wrap(model, map(str, labels.tolist()) if has_gaps else None)


def _read_cnf(data: bytes, _: Reading) -> FactorGraph:
    model = _core.read_cnf(data)
    return FactorGraph._wrap(model, map(str, range(1, len(model.arrays()[0]) + 1)))


def _read_xml(data: bytes, reading: Reading) -> FactorGraph:
    elements = parse_xml(data.decode())
    reader = read_xdsl if elements[0].tag == "SMILE" else read_xmlbif
    return reader(elements, Network(reading, len(data)))


_READERS: dict[str, Callable[[bytes, Reading], FactorGraph]] = {
    "uai": lambda data, reading: read_uai(data, reading, log=False),
    "lg": lambda data, reading: read_uai(data, reading, log=True),
    "fg": _read_fg,
    "bif": lambda data, reading: read_bif(data.decode(), reading),
    "xmlbif": _read_xml,
    "net": lambda data, reading: read_hugin(data.decode(), reading),
    "erg": lambda data, reading: read_ergo(data.decode(), reading),
    "xdsl": _read_xml,
    "dne": lambda data, reading: read_netica(data.decode(), reading),
    "wcsp": lambda data, _: FactorGraph._wrap(_core.read_wcsp(data)),
    "cnf": _read_cnf,
    "qubo": lambda data, _: FactorGraph._wrap(_core.read_qubo(data)),
    "dem": lambda data, _: read_dem(data.decode()).graph,
}
_UNDIRECTED = ("fg", "wcsp", "cnf", "qubo", "dem")
_ALIASES = {
    **dict.fromkeys(["xml", "bifxml"], "xmlbif"),
    **dict.fromkeys(["hugin", "oobn"], "net"),
    **dict.fromkeys(["netica", "dnet"], "dne"),
    **dict.fromkeys(["dimacs", "wcnf", "xcnf", "pcnf"], "cnf"),
    "ergo": "erg",
    "coo": "qubo",
}
_FIRST_WORDS = {
    **dict.fromkeys([b"markov", b"bayes"], "uai"),
    **dict.fromkeys([b"net", b"class"], "net"),
    **dict.fromkeys([b"c", b"p"], "cnf"),
    b"network": "bif",
    b"bnet": "dne",
    **dict.fromkeys(
        [b"error", b"detector", b"repeat", b"shift_detectors", b"logical_observable"], "dem"
    ),
    b"<": "xmlbif",
}
_FIRST_WORD = re.compile(rb"^[ \t]*(<|\w+)", re.MULTILINE)
_QUBO_LINE = re.compile(rb"^[ \t]*p[ \t]+qubo\s", re.I | re.MULTILINE)
_VARTYPE_LINE = re.compile(rb"^[ \t]*#[ \t]*vartype[ \t]*[:=]", re.I | re.MULTILINE)
_CFN_START = re.compile(rb'(?:\s|#[^\n]*\n)*[{\[]\s*"?problem\b')


def read_model(
    path: PathLike,
    reading: Reading,
    format: str | None = None,
    encoding: str | None = None,
    *,
    utf8_first: bool = False,
) -> FactorGraph:
    if format and _kind(format) not in (*_READERS, "cfn"):
        raise OptionError(f"unknown format {format!r}; choose from {', '.join(_READERS)}")
    if reading.table_order is not None:
        reading.table_order = str(reading.table_order).lower()
        if reading.table_order not in ORDERS:
            raise OptionError(
                f"unknown table_order {reading.table_order!r}; choose from {', '.join(ORDERS)}"
            )
    data, ending = read_bytes(path, [*_READERS, *_ALIASES, "cfn"])
    data, is_guessed = decode(data, reading, encoding, utf8_first=utf8_first)
    kind = _kind(format or ending)
    if kind == "cfn" or _CFN_START.match(data):
        raise FormatError(
            "this is a cost function network in toulbar2's .cfn format, which is not supported; "
            "have toulbar2 save it as .wcsp, with its option -z"
        )
    if kind not in _READERS or (kind == "bif" and data.lstrip().startswith(b"<")):
        first = _FIRST_WORD.search(data)
        kind = _FIRST_WORDS.get(first[1].lower() if first else b"", "")
    if kind == "cnf" and _QUBO_LINE.search(data):  # the two begin alike
        kind = "qubo"
    if not kind and _VARTYPE_LINE.search(data):
        kind = "qubo"
    if (format or ending).lower() == "coo" and not _VARTYPE_LINE.search(data):
        raise FormatError(
            "it does not say whether its variables are bits or spins; "
            "begin it with '# vartype=BINARY' or '# vartype=SPIN'"
        )
    if not kind:
        raise FormatError(f"cannot tell the format; end the name in .{', .'.join(_READERS)}")
    if kind in _UNDIRECTED and (reading.table_order or reading.normalize):
        raise OptionError(
            f"a .{kind} file has no conditionals; leave out table_order and normalize"
        )
    graph = _READERS[kind](data, reading)
    if is_guessed:
        doubt_code_page(graph._variables.all_names(), reading)
    return graph


def _kind(name: str) -> str:
    return _ALIASES.get(name.lower(), name.lower())
