"""Tabulate time and error for several models, algorithms and block sizes."""

import argparse
from pathlib import Path
from typing import Any, NamedTuple

from .._errors import (
    BlockDAIError,
    ImpossibleEvidenceError,
    NumericalError,
    OptionError,
    TimeLimitError,
    TooLargeError,
)
from .._formats.csv_output import format_csv
from .._inference.request import DEFAULT_SECONDS, algorithm_request
from .._model.graph import FactorGraph
from .._plots.errors import plot_error_against_time
from .._results import views
from .._results.accuracy import mean_error
from .arguments import add_blocks, add_evidence, add_limits, add_model, given
from .output import emit, new_figure, save_figure, tell
from .references import Subject, load_subject
from .trials import Stopwatch, run_trial

_FAILURES: dict[type[Exception], str] = {
    TooLargeError: "too large",
    TimeLimitError: "out of time",
    NumericalError: "broke down",
    OptionError: "not applicable",
    ImpossibleEvidenceError: "impossible evidence",
}
_SOME_MODELS_FAILED = 3


class _Row(NamedTuple):
    """The columns of the CSV file."""

    model: str
    algorithm: str
    m: int
    status: str
    error: float | None = None
    log_z: float | None = None
    log_z_error: float | None = None
    cpu_seconds: float | None = None
    seconds: float | None = None
    reference: str = ""
    failure: str = ""
    notes: str = ""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model(parser, nargs="+")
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
    parser.add_argument("-o", "--output", metavar="CSV", help="also write a row for each run")
    parser.add_argument(
        "--plot", metavar="FILE", help="also draw error against time, as .png, .svg or .pdf"
    )


def run(arguments: argparse.Namespace) -> int:
    is_many = len(arguments.model) > 1
    for flag in given(arguments, "evidence", "reference", "plot") if is_many else ():
        raise OptionError(
            f"--{flag} is for one model; several take the .evid, .MAR and .PR files beside them"
        )
    limits = {
        "time_limit": DEFAULT_SECONDS,
        **given(arguments, "time_limit", "max_memory", "threads"),
    }
    settings = {**limits, **given(arguments, "clustering", "max_states", "seed", "engine")}
    plans = [(name, m) for name in arguments.alg for m in arguments.m]
    for name, m in plans:  # bad options fail before any work
        algorithm_request(name, FactorGraph([2])._variables, m, **settings)
    figure = new_figure(arguments.plot, (6.4, 4.2)) if arguments.plot else None
    if arguments.output and not Path(arguments.output).resolve().parent.is_dir():
        raise OptionError(f"the folder of {arguments.output} does not exist; make it first")

    rows: list[_Row] = []
    status = 0
    try:
        for path in arguments.model:
            try:
                subject = load_subject(path, arguments, is_many or bool(arguments.output))
                if subject.marginals is None:
                    subject.solve_exactly(limits)
            except (BlockDAIError, OSError) as error:
                if not is_many:
                    raise
                tell(f"error: {error}")
                rows += [_Row(path, *plan, "bad model", failure=str(error)) for plan in plans]
                status = _SOME_MODELS_FAILED
                continue
            if figure and subject.marginals is None:
                raise OptionError(
                    "there is no exact answer to plot errors against; give --reference"
                )
            width = max(len("algorithm"), *map(len, arguments.alg))
            _print_heading(f"{path}: " if is_many else "", subject, width)
            for name, m in plans:
                rows.append(_measured(path, subject, name, m, settings))
                _print_row(rows[-1], width)
    finally:  # what was measured before a Ctrl-C or an error is kept
        if arguments.output and rows:
            emit(format_csv([_Row._fields, *rows]), arguments.output)
    if figure:
        _draw(rows, figure.subplots())
        save_figure(figure, arguments.plot)
    return status


def _measured(path: str, subject: Subject, name: str, m: int, settings: dict[str, Any]) -> _Row:
    watch = Stopwatch()
    try:
        result = run_trial(name, subject.graph, m, evidence=subject.evidence, **settings).result
    except tuple(_FAILURES) as failure:
        row = _Row(path, name, m, _FAILURES[type(failure)], failure=str(failure))
        return row._replace(cpu_seconds=watch.cpu_seconds(), seconds=watch.seconds())
    row = _Row(path, name, m, views.status(result), log_z=result.log_z)
    row = row._replace(cpu_seconds=watch.cpu_seconds(), seconds=watch.seconds())
    if subject.marginals is not None:
        row = row._replace(error=mean_error(result, subject.marginals, subject.evidence))
    if subject.log_z is not None and result.log_z is not None:
        row = row._replace(log_z_error=abs(result.log_z - subject.log_z))
    return row._replace(reference=subject.reference, notes="; ".join(result.notes))


def _print_heading(prefix: str, subject: Subject, width: int) -> None:
    if subject.marginals is None:
        print(f"{prefix}The exact answer does not fit the limits; give --reference to see errors.")
    elif subject.reference == "exact":
        print(f"{prefix}Errors are against the exact answer, whose log Z is {subject.log_z:.4f}.")
    else:
        print(f"{prefix}Errors are against {subject.reference}.")
    print(f"{'algorithm':<{width}} {'m':>3} {'seconds':>9} {'error':>10} {'log Z':>14}  status")


def _print_row(row: _Row, width: int) -> None:
    seconds = "-" if row.failure else f"{row.seconds:.3f}"
    error = "-" if row.error is None else f"{row.error:.3g}"
    log_z = "-" if row.log_z is None else f"{row.log_z:.4f}"
    print(
        f"{row.algorithm:<{width}} {row.m:>3} {seconds:>9} {error:>10} {log_z:>14}  {row.status}",
        flush=True,
    )


def _draw(rows: list[_Row], axes: Any) -> None:
    curves: dict[str, list[tuple[Any, ...]]] = {}
    for row in rows:
        if row.error is not None:
            curves.setdefault(row.algorithm, []).append((row.seconds, row.error, f"m={row.m}"))
    title = f"{Path(rows[0].model).name}: lower and further left is better"
    axes.set_title(title, parse_math=False)
    plot_error_against_time(curves, ax=axes)
