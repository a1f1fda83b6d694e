"""Tabulate time and error for several algorithms and block sizes."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .._errors import NumericalError, OptionError, TimeLimitError, TooLargeError
from .._formats.files import blaming
from .._formats.uai_answers import chosen_sample, parse_marginals, read_numbers
from .._inference.calls import generalize
from .._inference.request import DEFAULT_SECONDS, algorithm_request
from .._model.graph import FactorGraph
from .._plots.errors import plot_error_against_time
from .._results import views
from .._results.accuracy import mean_error
from .arguments import add_blocks, add_evidence, add_limits, add_model, given, load
from .output import new_figure, save_figure
from .trials import run_trial

_FAILURES: dict[type[Exception], str] = {
    TooLargeError: "too large",
    TimeLimitError: "out of time",
    NumericalError: "broke down",
    OptionError: "not applicable",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model(parser)
    add_evidence(parser)
    parser.add_argument(
        "--alg", nargs="+", default=["BP", "TreeEP", "IJGP-4"], help="default: BP TreeEP IJGP-4"
    )
    parser.add_argument("-m", nargs="+", type=int, default=[1, 2, 3], help="default: 1 2 3")
    add_blocks(parser)
    add_limits(parser, "for each run (default: 20)")
    parser.add_argument(
        "--reference", metavar="FILE", help="a .MAR file (default: the exact answer, where it fits)"
    )
    parser.add_argument(
        "--plot", metavar="FILE", help="also draw error against time, as .png, .svg or .pdf"
    )


def run(arguments: argparse.Namespace) -> int:
    graph, evidence = load(arguments)
    limits = {
        "time_limit": DEFAULT_SECONDS,
        **given(arguments, "time_limit", "max_memory", "threads"),
    }
    settings = {**limits, **given(arguments, "clustering", "max_states", "seed", "engine")}
    plans = [(name, m) for name in arguments.alg for m in arguments.m]
    for name, m in plans:
        algorithm_request(name, graph._variables, m, **settings)  # bad options fail before any work
    figure = new_figure(arguments.plot, (6.4, 4.2)) if arguments.plot else None
    reference = _reference(arguments, graph, evidence, limits)
    if figure and reference is None:
        raise OptionError("there is no exact answer to plot errors against; give --reference")

    width = max(len("algorithm"), *map(len, arguments.alg))
    print(f"{'algorithm':<{width}} {'m':>3} {'seconds':>9} {'error':>10} {'log Z':>14}  status")
    curves: dict[str, list[tuple[Any, ...]]] = {}
    for name, m in plans:
        try:
            trial = run_trial(name, graph, m, evidence=evidence, **settings)
        except tuple(_FAILURES) as failure:
            print(
                f"{name:<{width}} {m:>3} {'-':>9} {'-':>10} {'-':>14}  {_FAILURES[type(failure)]}",
                flush=True,
            )
            continue
        result, error = trial.result, "-"
        if reference is not None:
            curves.setdefault(name, []).append(
                (trial.seconds, mean_error(result, reference, evidence), f"m={m}")
            )
            error = f"{curves[name][-1][1]:.3g}"
        log_z = "-" if result.log_z is None else f"{result.log_z:.4f}"
        print(
            f"{name:<{width}} {m:>3} {trial.seconds:>9.3f} {error:>10} {log_z:>14}  "
            f"{views.status(result)}",
            flush=True,
        )
    if figure:
        axes = figure.subplots()
        axes.set_title(
            f"{Path(arguments.model).name}: lower and further left is better", parse_math=False
        )
        plot_error_against_time(curves, ax=axes)
        save_figure(figure, arguments.plot)
    return 0


def _reference(
    arguments: argparse.Namespace,
    graph: FactorGraph,
    evidence: dict[int, int],
    limits: dict[str, Any],
) -> Sequence[Any] | None:
    if path := arguments.reference:
        with blaming(path):
            samples = parse_marginals(read_numbers(path, ("mar",)), graph.cardinalities.tolist())
            marginals = chosen_sample(samples, arguments.sample if len(samples) > 1 else None)
        print(f"Errors are against {path}.")
        return marginals
    try:
        exact = generalize("Exact", graph, evidence=evidence, **limits)
    except (TooLargeError, TimeLimitError):
        print("The exact answer does not fit the limits; give --reference to see errors.")
        return None
    print(f"Errors are against the exact answer, whose log Z is {exact.log_z:.4f}.")
    return exact
