"""Learn a model's tables from a CSV file, and write the fitted model."""

import argparse
import tempfile
from pathlib import Path

from .._formats import write
from .._formats.cases import read_cases
from .._inference.fit import fit
from .._results.result import Interrupted
from .._spellings import is_whole
from .arguments import add_limits, add_model, given, load_model
from .output import tell


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model(parser)
    parser.add_argument(
        "cases",
        metavar="DATA.csv",
        help="a column for each observed variable, as for solve --cases",
    )
    parser.add_argument(
        "-o",
        "--output",
        metavar="OUT",
        required=True,
        help="a .bif, .xmlbif, .uai, .LG or .fg file",
    )
    parser.add_argument("--pseudocount", type=float, metavar="N", help="default: 1")
    parser.add_argument(
        "--fixed",
        nargs="+",
        default=[],
        help="the nodes, or the numbers of the factors, to hold still",
    )
    parser.add_argument("--tol", type=float, help="default: 1e-6")
    parser.add_argument("--max-iter", type=int, metavar="N", help="default: 1000")
    parser.add_argument("--seed", type=int, help="default: 0")
    add_limits(parser, "default: none")


def run(arguments: argparse.Namespace) -> int:
    graph = load_model(arguments)
    with (
        tempfile.TemporaryDirectory() as folder
    ):  # a format that cannot hold it fails before the work
        write(graph, Path(folder, Path(arguments.output).name))
    cases = [
        case for _, case in read_cases(arguments.cases, graph._variables, None, arguments.encoding)
    ]
    fixed = [
        int(word) if is_whole(word) and word not in (graph.names or ()) else word
        for word in arguments.fixed
    ]
    settings = given(
        arguments, "pseudocount", "tol", "max_iter", "seed", "time_limit", "max_memory", "threads"
    )
    try:
        fitted = fit(graph, cases, fixed=fixed, **settings)
    except Interrupted as interruption:
        write(interruption.result.graph, arguments.output)
        raise
    write(fitted.graph, arguments.output)
    tell(fitted._summary() + fitted._sharing())
    return 0
