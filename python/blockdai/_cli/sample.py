"""Draw assignments given the evidence, and write them as CSV."""

import argparse

from .._formats.csv_output import format_csv
from .._inference.calls import sample
from .arguments import add_evidence, add_limits, add_model, add_work_limit, given, load
from .output import emit, tell


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model(parser)
    add_evidence(parser)
    parser.add_argument("-n", type=int, default=1000, help="how many draws (default: 1000)")
    parser.add_argument("--seed", type=int, help="default: 0")
    add_limits(parser, "default: none")
    add_work_limit(parser)
    parser.add_argument("-o", "--output", metavar="FILE", help="default: standard output")


def run(arguments: argparse.Namespace) -> int:
    graph, evidence = load(arguments)
    settings = given(arguments, "seed", "time_limit", "work_limit", "max_memory", "threads")
    samples = sample(graph, arguments.n, evidence=evidence, **settings)
    emit(format_csv(samples._rows()), arguments.output)
    if not samples.exact:
        size = samples.effective_sample_size
        tell(f"note: the draws are not exact; their effective sample size is {size:.0f}")
    return 0
