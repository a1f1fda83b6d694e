"""Show a model's blocks, and the memory that a run on them would need."""

import argparse
import json
from collections import Counter

from .. import _core
from .._formats.files import extension
from .._inference.blocks import BlockGraph, block_graph, block_tree
from .._inference.request import algorithm_request
from .._model.graph import FactorGraph
from .._plots.plots import plot_block_graph, plot_blocks
from .._text import aligned
from .arguments import add_blocks, add_model, given, load_model
from .output import emit, format_bytes, new_figure, save_figure

_RUNS = [
    ("BP", "libdai"),
    ("BP", "native"),
    ("TreeEP", None),
    ("GBP", None),
    ("LC", None),
    ("IJGP", None),
    ("MPS", None),
    ("Exact", None),
]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model(parser)
    parser.add_argument(
        "-m", type=int, default=3, help="the most variables in a block (default: 3)"
    )
    add_blocks(parser)
    parser.add_argument(
        "--root", default="MinDegree", help="MinDegree, GreedyDegree or GreedyFillin"
    )
    parser.add_argument("--alg", help="estimate the memory of this algorithm alone")
    parser.add_argument(
        "-o", "--output", metavar="FILE", help="write a .png, .svg, .pdf or .dot picture"
    )


def run(arguments: argparse.Namespace) -> int:
    is_dot = extension(arguments.output or "") in ("dot", "gv")
    figure = new_figure(arguments.output, (12, 6)) if arguments.output and not is_dot else None
    graph = load_model(arguments)
    settings = given(arguments, "clustering", "max_states", "seed", "root")
    blocks = block_graph(graph, arguments.m, **settings)
    sizes = sorted(Counter(map(len, blocks.blocks)).items())
    rows = [
        ("variables", str(len(graph.cardinalities))),
        ("factors", str(len(graph.factors))),
        ("blocks", str(len(blocks))),
        ("block sizes", ", ".join(f"{count} of size {size}" for size, count in sizes)),
        ("block edges", str(len(blocks.edges))),
        ("block-tree width", str(block_tree(graph, arguments.root).width)),
    ]
    for name, engine in (
        [(arguments.alg or "BP", arguments.engine)] if arguments.alg or arguments.engine else _RUNS
    ):
        request = algorithm_request(name, graph._variables, arguments.m, engine=engine, **settings)
        needed = _core.estimate_memory(graph._storage.model, request)
        verdict = " or more: too large" if needed > request.max_memory else ""
        rows.append(
            (
                f"memory for {name}" + (f" ({engine})" if engine else ""),
                format_bytes(needed) + verdict,
            )
        )
    emit(aligned(rows), None)

    if is_dot:
        emit(_dot(graph, blocks), arguments.output)
    elif figure:
        left, right = figure.subplots(1, 2)
        plot_blocks(graph, blocks, ax=left).set_title("blocks over the graph")
        plot_block_graph(blocks, ax=right).set_title("block-graph")
        save_figure(figure, arguments.output)
    return 0


def _dot(graph: FactorGraph, blocks: BlockGraph) -> str:
    labels = [", ".join(str(graph._variables.label(v)) for v in block) for block in blocks]
    nodes = [
        f"  {b} [label={json.dumps(label, ensure_ascii=False)}];\n"
        for b, label in enumerate(labels)
    ]
    return "".join(
        ["graph blocks {\n", *nodes, *(f"  {a} -- {b};\n" for a, b in blocks.edges), "}\n"]
    )
