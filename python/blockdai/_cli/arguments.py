"""The arguments that several commands share."""

import argparse
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal

from .._errors import FormatError, ModelError, OptionError
from .._formats import read_evidence
from .._formats.files import blaming, extension
from .._formats.models import read_model
from .._formats.reading import Reading
from .._formats.table_orders import ORDERS
from .._formats.uai_answers import parse_assignment, parse_query, read_numbers
from .._model.graph import FactorGraph
from .._spellings import Position
from .output import tell


def byte_count(text: str) -> float:
    match = re.fullmatch(r"(\d+\.?\d*(?:e\d+)?) *([kmgt]?)(i?)b?", text.lower())
    if not match:
        raise argparse.ArgumentTypeError(f"{text!r} is not a size such as 8G, 500M or 2GiB")
    return float(float(match[1]) * (1024 if match[3] else 1000) ** " kmgt".index(match[2] or " "))


def add_model(parser: argparse.ArgumentParser, nargs: Literal["+"] | None = None) -> None:
    parser.add_argument(
        "model",
        nargs=nargs,
        help="a .uai, .LG, .fg, .bif, .xmlbif, .net, .erg, .xdsl, .dne, .wcsp, .cnf, .qubo or .dem "
        "file, compressed or not",
    )
    parser.add_argument("--encoding", help="such as cp1251, for files that are not Unicode")
    parser.add_argument(
        "--table-order", type=str.lower, choices=ORDERS, help="in place of the format's own"
    )
    parser.add_argument(
        "--normalize",
        action=argparse.BooleanOptionalAction,
        help="scale a Bayesian network's rows to sum to 1, or keep them without a warning",
    )


def add_evidence(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--evidence", metavar="FILE", help="a UAI evidence file")
    parser.add_argument("--sample", type=int, metavar="N", help="which sample of that file, from 0")
    parser.add_argument(
        "--observe",
        metavar="VAR=STATE",
        action="append",
        default=[],
        help="one observation; may be repeated",
    )
    parser.add_argument(
        "--do",
        metavar="VAR=STATE",
        action="append",
        default=[],
        help="an intervention in a Bayesian network; may be repeated",
    )


def add_clustering(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--clustering", help="bfs, loops, random or partition")
    parser.add_argument(
        "--max-states", type=float, metavar="N", help="the most joint states of a block"
    )
    parser.add_argument("--seed", type=int, help="for random clusterings and algorithms")


def add_blocks(parser: argparse.ArgumentParser) -> None:
    add_clustering(parser)
    parser.add_argument("--engine", help="libdai or native")


def add_memory(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--max-memory",
        type=byte_count,
        metavar="SIZE",
        help="such as 8G (default: half the machine's)",
    )


def add_limits(parser: argparse.ArgumentParser, time_help: str) -> None:
    parser.add_argument("--time-limit", type=float, metavar="SECONDS", help=time_help)
    add_memory(parser)
    parser.add_argument("--threads", type=int, metavar="N", help="default: all cores")


def add_work_limit(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--work-limit",
        type=float,
        metavar="UNITS",
        help="counted work in place of time, so that runs repeat; a unit is about a second",
    )


def given(arguments: argparse.Namespace, *names: str) -> dict[str, Any]:
    """Those of the named arguments that the user set."""
    return {
        name: getattr(arguments, name) for name in names if getattr(arguments, name) is not None
    }


def load_model(arguments: argparse.Namespace) -> FactorGraph:
    # With two files, --encoding is for whichever is not UTF-8.
    has_cases = bool(getattr(arguments, "cases", None))
    with Reading(arguments.table_order, arguments.normalize).of(arguments.model) as reading:
        return read_model(arguments.model, reading, None, arguments.encoding, utf8_first=has_cases)


def load_query(words: list[str], graph: FactorGraph) -> list[int]:
    """Variables, unless the one word names a file and no variable."""
    variables, first = graph._variables, words[0]
    is_file = len(words) == 1 and (Path(first).is_file() or first.endswith(".query"))
    if is_file and variables.find_in_text(first) is None:
        with blaming(first):
            return [Position(v) for v in parse_query(read_numbers(first, ("query",)))]
    return [Position(variables.position_from_text(word)) for word in words]


def load(arguments: argparse.Namespace) -> tuple[FactorGraph, dict[int, int]]:
    if arguments.sample is not None and not arguments.evidence:
        raise OptionError("--sample picks a sample of --evidence; give that too")
    graph = load_model(arguments)
    evidence = (
        read_evidence(arguments.evidence, sample=arguments.sample) if arguments.evidence else {}
    )
    beside = Path(f"{arguments.model}.evid")
    if (
        not arguments.evidence
        and beside.is_file()
        and not beside.read_bytes().lstrip().startswith(b"0")
    ):
        tell(f"note: {beside} is not used; pass it with --evidence")
    for v, state in _pairs(arguments.observe, "--observe", graph):
        if evidence.setdefault(v, state) != state:
            raise ModelError(f"{graph._variables.describe(v)} is observed in two states; keep one")
    interventions: dict[int, int] = {}
    for v, state in _pairs(arguments.do, "--do", graph):
        if interventions.setdefault(v, state) != state:
            raise ModelError(f"{graph._variables.describe(v)} is set to two states; keep one")
    return graph.do(interventions) if interventions else graph, evidence


def _pairs(words: list[str], flag: str, graph: FactorGraph) -> Iterator[tuple[int, int]]:
    for pair in words:
        # Both names and states may hold "=", so take the first split that names a variable.
        splits = [(pair[:i], pair[i + 1 :]) for i, c in enumerate(pair) if c == "="]
        if not splits:
            raise OptionError(f"{flag} takes VAR=STATE, not {pair!r}")
        name, word = next((split for split in splits if split[0] in (graph.names or ())), splits[0])
        v = graph._variables.position_from_text(name.strip())
        yield Position(v), Position(graph._variables.state_from_text(v, word.strip()))


def load_start(path: str, graph: FactorGraph) -> dict[int, Any]:
    """The assignment in what `solve` wrote as JSON, or in a UAI result file."""
    with blaming(path):
        if extension(path) == "json":
            try:
                states = json.loads(Path(path).read_bytes())["assignment"].items()
            except (ValueError, KeyError, TypeError, AttributeError):
                raise FormatError('expected an object with "assignment", as solve writes') from None
            return {graph._variables.position_from_text(word): state for word, state in states}
        return parse_assignment(read_numbers(path, ("map", "mmap", "mpe")))
