"""Write a model in another format, or lifted onto its blocks."""

import argparse

from .._errors import OptionError
from .._formats import write
from .._formats.files import extension
from .._inference.lifted import lift
from .arguments import add_clustering, add_evidence, add_memory, add_model, given, load, load_model
from .output import emit, tell


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model(parser)
    parser.add_argument(
        "output",
        help="a .uai, .LG, .fg, .bif or .xmlbif file, with .gz, .xz or .bz2 to compress it",
    )
    parser.add_argument(
        "-m",
        type=int,
        help="write the model lifted onto blocks of at most so many variables, and those blocks "
        "as OUTPUT.blocks",
    )
    add_clustering(parser)
    add_evidence(parser)
    add_memory(parser)


def run(arguments: argparse.Namespace) -> int:
    settings = given(arguments, "m", "clustering", "max_states", "seed", "max_memory")
    if "m" in settings or "max_states" in settings:
        graph, evidence = load(arguments)
        lifted = lift(graph, evidence=evidence, **settings)
        write(lifted.graph, arguments.output)
        lines = (" ".join(map(str, block)) + "\n" for block in lifted.blocks)
        emit("".join(lines), f"{arguments.output}.blocks")
        return 0
    if settings or given(arguments, "evidence", "sample") or arguments.observe or arguments.do:
        raise OptionError("evidence and the options for blocks are for a lifted model; give -m too")
    graph = load_model(arguments)
    write(graph, arguments.output)
    if graph.states and extension(arguments.output) in ("uai", "lg", "fg"):
        tell("note: that format holds no names; variables and states keep their order")
    return 0
