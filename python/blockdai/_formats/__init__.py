"""Reading and writing files. docs/formats.md describes each format."""

from __future__ import annotations

import re
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from .. import _core
from .._errors import FormatError, OptionError
from .._model import FactorGraph, checked_graph, model_from_arrays
from .._result import MostProbable, Result
from .bif import read_bif
from .ergo import read_ergo
from .files import PathLike, blaming, extension, read_utf8, write_whole
from .hugin import read_hugin
from .uai_answers import format_result, parse_evidence
from .xmlbif import read_xmlbif


def _read_fg(data: bytes) -> FactorGraph:
    model, labels = _core.read_fg(data)
    has_gaps = len(labels) > 0 and labels[-1] != len(labels) - 1
    return FactorGraph._wrap(model, map(str, labels.tolist()) if has_gaps else None)


_READERS: dict[str, Callable[[bytes], FactorGraph]] = {
    "uai": lambda data: FactorGraph._wrap(_core.read_uai(data, False)),
    "lg": lambda data: FactorGraph._wrap(_core.read_uai(data, True)),
    "fg": _read_fg,
    "bif": lambda data: read_bif(data.decode()),
    "xmlbif": lambda data: read_xmlbif(data.decode()),
    "net": lambda data: read_hugin(data.decode()),
    "erg": lambda data: read_ergo(data.decode()),
}
_ALIASES = {"xml": "xmlbif", "bifxml": "xmlbif", "hugin": "net", "ergo": "erg"}
_FIRST_WORDS = {b"markov": "uai", b"bayes": "uai", b"network": "bif", b"net": "net", b"<": "xmlbif"}
_FIRST_WORD = re.compile(rb"^[ \t]*(<|\w+)", re.MULTILINE)


def read(path: PathLike, *, format: str | None = None) -> FactorGraph:
    """Reads a model, with its names. The file may be compressed with gzip, xz or bzip2.

    `format` is "uai", "lg", "fg", "bif", "xmlbif", "net" or "erg". By default the extension tells
    it, or else the file's first word.
    """
    kind = (format or extension(path)).lower()
    kind = _ALIASES.get(kind, kind)
    if format and kind not in _READERS:
        raise OptionError(f"unknown format {format!r}; choose from {', '.join(_READERS)}")
    with blaming(path):
        data = read_utf8(path)
        if kind not in _READERS or (kind == "bif" and data.lstrip().startswith(b"<")):
            first = _FIRST_WORD.search(data)
            kind = _FIRST_WORDS.get(first[1].lower() if first else b"", "")
        if not kind:
            raise FormatError(f"cannot tell the format; end the name in .{', .'.join(_READERS)}")
        return _READERS[kind](data)


def read_evidence(path: PathLike, *, sample: int | None = None) -> dict[int, int]:
    """Reads a UAI evidence file as {variable: state}. `sample` picks one of several, from 0."""
    with blaming(path):
        samples = parse_evidence(read_utf8(path).decode())
        if sample is None and len(samples) > 1:
            raise FormatError(
                f"it holds {len(samples)} samples, or it is truncated; choose one with sample=",
                line=1,
            )
    if sample is not None and sample not in range(len(samples)):
        raise OptionError(f"sample must be from 0 to {len(samples) - 1}, not {sample!r}")
    return samples[sample or 0]


def write(graph: FactorGraph, path: PathLike, *, format: str | None = None) -> None:
    """Writes a model as "uai", "lg" (UAI with logs) or "fg", by default as the extension says.

    These formats hold no names. A further .gz, .xz or .bz2 compresses the file.
    """
    kind = (format or extension(path)).lower()
    with blaming(path):
        if kind not in ("uai", "lg", "fg"):
            raise FormatError(
                "a model can be written as .uai, .LG or .fg; end the name in one of them"
            )
        model = _in_domain(checked_graph(graph), log=kind == "lg")
    write_whole(
        path, _core.write_fg(model, _labels(graph)) if kind == "fg" else _core.write_uai(model)
    )


def write_result(result: Result | MostProbable, path: PathLike, *, task: str | None = None) -> None:
    """Writes a UAI result file. `task` is "MAR", "PR" or "MAP", by default the extension."""
    if task is None and extension(path) not in ("mar", "pr", "map"):
        task = "MAP" if isinstance(result, MostProbable) else "MAR"
    write_whole(path, format_result(result, (task or extension(path)).upper()).encode())


def _in_domain(graph: FactorGraph, log: bool) -> _core.Model:
    if graph.log == log:
        return graph._model
    *structure, entries = graph._model.arrays()
    if graph.log and np.abs(entries[np.isfinite(entries)]).max(initial=0) > 708:
        raise FormatError("some log-potentials are too large to write as weights; write a .LG file")
    with np.errstate(divide="ignore"):
        return model_from_arrays([*structure, np.log(entries) if log else np.exp(entries)], log)


def _labels(graph: FactorGraph) -> list[int]:
    """Names that are ascending numbers, as those from a .fg file are, go back as its labels."""
    names = graph.names or ()
    labels = [int(name) for name in names if name.isdecimal() and len(name) < 19]
    return labels if len(labels) == len(names) and all(a < b for a, b in pairwise(labels)) else []
