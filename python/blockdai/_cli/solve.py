"""Compute marginals, log Z or the most probable assignment."""

import argparse
from typing import Any

from .._errors import ModelError, OptionError
from .._formats.cases import read_cases
from .._formats.csv_output import format_csv
from .._formats.files import extension
from .._inference.batch import batch
from .._inference.best import most_probable
from .._inference.calls import solve
from .._inference.query import query
from .._inference.ranking import k_most_probable
from .._inference.request import chosen_request
from .._model.evidence import resolve
from .._model.graph import FactorGraph
from .._results.result import Interrupted
from .answers import FORMATS, formatted
from .arguments import (
    add_blocks,
    add_evidence,
    add_limits,
    add_model,
    add_work_limit,
    given,
    load,
    load_query,
    load_start,
)
from .output import emit, tell

_LIMITS = ("time_limit", "work_limit", "max_memory", "threads")
_BLOCKS = ("m", "clustering", "max_states")
_ALGORITHM = ("engine", "tol", "max_iter", "seed")
_SEARCH = ("k", "gap", "start")
_FORMAT_OF_EXTENSION = {
    "json": "json",
    "csv": "csv",
    "mar": "uai",
    "pr": "uai",
    "map": "uai",
    "mmap": "uai",
}
_SOME_CASES_FAILED = 3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model(parser)
    add_evidence(parser)
    parser.add_argument(
        "--cases", metavar="CSV", help="many evidence cases, one in each row; the output is CSV"
    )
    parser.add_argument("--id", metavar="COLUMN", help="a column of --cases that names each case")
    parser.add_argument(
        "--alg",
        help="such as BP, TreeEP, MPS-16, Tempering or 'BP[damping=0.2]' (default: chosen for you)",
    )
    parser.add_argument("-m", type=int, help="the most variables in a block (default: 1)")
    add_blocks(parser)
    parser.add_argument(
        "--tol",
        type=float,
        help="the estimated error to stop at; with --alg, the change in a sweep (default: 1e-9)",
    )
    parser.add_argument("--max-iter", type=int, metavar="N", help="default: 1000")
    add_limits(parser, "default: 20, or none with --alg or --work-limit")
    add_work_limit(parser)
    parser.add_argument(
        "--task", type=str.upper, choices=["MAR", "PR", "MAP", "MMAP"], help="default: MAR"
    )
    parser.add_argument(
        "--query",
        nargs="+",
        metavar="NAME",
        action="extend",
        help="the only variables to answer for, or one UAI query file",
    )
    parser.add_argument("-k", type=int, help="with --task MAP or MMAP: list the k best")
    parser.add_argument(
        "--gap", type=float, help="stop once the bound on the log score is so close"
    )
    parser.add_argument(
        "--start", metavar="FILE", help="a .MAP, .MMAP or .json answer to search from"
    )
    parser.add_argument("--joint", action="store_true", help="the joint of --query, as one table")
    parser.add_argument(
        "--format",
        type=str.lower,
        choices=FORMATS,
        help="default: table, or by the name of --output",
    )
    parser.add_argument("-o", "--output", metavar="FILE", help="default: standard output")


def _format(arguments: argparse.Namespace) -> str:
    return arguments.format or _FORMAT_OF_EXTENSION.get(extension(arguments.output or ""), "table")


def run(arguments: argparse.Namespace) -> int:
    ending = extension(arguments.output or "")
    task = arguments.task or (ending.upper() if ending in ("pr", "map", "mmap") else "MAR")
    settings = _settings(arguments, task)
    graph, evidence = load(arguments)
    queried = load_query(arguments.query, graph) if arguments.query else None
    if arguments.cases:
        return _solve_cases(arguments, graph, evidence, queried, settings)

    def show(result: Any) -> None:
        emit(
            formatted(result, task, _format(arguments)),
            arguments.output,
        )

    try:
        if "k" in settings:
            show(k_most_probable(graph, variables=queried, evidence=evidence, **settings))
        elif task in ("MAP", "MMAP"):
            if arguments.start:
                settings["start"] = load_start(arguments.start, graph)
            show(most_probable(graph, variables=queried, evidence=evidence, **settings))
        elif arguments.joint:
            show(query(graph, queried or (), evidence=evidence, **settings))
        else:
            m, variables = settings.pop("m", None), graph._variables
            request = chosen_request(arguments.alg, variables, m, {"threads": None, **settings})
            targets = None if queried is None else variables.positions(queried)
            show(solve(graph, resolve(variables, evidence), request, None, targets))
    except Interrupted as interruption:
        show(interruption.result)
        raise
    return 0


def _settings(arguments: argparse.Namespace, task: str) -> dict[str, Any]:
    """Refuses the flags that would have no effect."""
    if arguments.cases and (task != "MAR" or arguments.format not in (None, "csv")):
        raise OptionError(
            "--cases writes marginals and log Z as CSV; leave out --task and --format"
        )
    if arguments.id and not arguments.cases:
        raise OptionError("--id names a column of --cases; give that too")
    if (task == "MMAP" or arguments.joint) and not arguments.query:
        raise OptionError(f"{'--joint' if arguments.joint else '--task MMAP'} needs --query")
    if arguments.query and task in ("MAP", "PR"):
        raise OptionError(f"--task {task} is of all variables; leave out --query, or use MMAP")
    if arguments.joint and (task != "MAR" or arguments.alg or arguments.cases):
        raise OptionError("--joint goes with none of --task, --alg and --cases; leave them out")
    if arguments.query and task == "MAR" and _format(arguments) == "uai":
        raise OptionError("a UAI result holds all marginals; leave out --query, or use csv or json")
    if arguments.k is not None and _format(arguments) == "uai":
        raise OptionError("a UAI result holds one assignment; leave out -k, or use csv or json")
    if task not in ("MAP", "MMAP") and given(arguments, *_SEARCH):
        unused, remedy = given(arguments, *_SEARCH), "needs --task MAP or MMAP"
    elif arguments.k is not None and given(arguments, "gap", "start", *_BLOCKS):
        unused, remedy = given(arguments, "gap", "start", *_BLOCKS), "does not go with -k"
    elif task in ("MAP", "MMAP"):
        unused = given(arguments, "alg", "engine", "tol", "max_iter")
        remedy = f"does not apply to --task {task}; leave it out"
    else:
        unused = given(arguments, *_BLOCKS, *_ALGORITHM) if arguments.alg is None else {}
        if not arguments.joint:
            unused.pop("tol", None)
        remedy = "needs an algorithm; add --alg, such as --alg BP"
    for name in unused:
        raise OptionError(f"{'-' * min(2, len(name))}{name.replace('_', '-')} {remedy}")
    return given(arguments, *_LIMITS, *_BLOCKS, *_ALGORITHM, *_SEARCH)


def _solve_cases(
    arguments: argparse.Namespace,
    graph: FactorGraph,
    shared: dict[int, int],
    queried: list[int] | None,
    settings: dict[str, Any],
) -> int:
    named = read_cases(arguments.cases, graph._variables, arguments.id, arguments.encoding)
    cases = [case if isinstance(case, ModelError) else {**shared, **case} for _, case in named]
    results = batch(graph, cases, arguments.alg, targets=queried, **settings)
    names = [arguments.id or "case", *(name for name, _ in named)]
    emit(
        format_csv([name, *row] for name, row in zip(names, results._rows(), strict=True)),
        arguments.output,
    )
    for row, error in results.errors.items():
        tell(
            f"{len(results.errors)} of {len(results)} cases failed; "
            f"the first is case {names[row + 1]}: {error}"
        )
        return _SOME_CASES_FAILED
    return 0
