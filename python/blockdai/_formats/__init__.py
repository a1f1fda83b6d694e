"""Reading and writing files. docs/formats.md describes each format."""

from __future__ import annotations

from .._errors import FormatError
from .._model.cost_bound import warn_if_unwritten
from .._model.graph import FactorGraph, checked_graph
from .._model.rule_tables import network_in_tables
from .._options import optional_word
from .._results.assignment import MostProbable
from .._results.result import Result
from .._spellings import Position
from .files import PathLike, blaming, extension, write_whole
from .models import read_model
from .reading import Reading
from .uai_answers import chosen_sample, format_result, parse_evidence, read_numbers
from .writers import WRITERS


def read(
    path: PathLike,
    *,
    format: str | None = None,
    encoding: str | None = None,
    table_order: str | None = None,
    normalize: bool | None = None,
) -> FactorGraph:
    """Reads a model, with its names. The file may be compressed with gzip, xz, bzip2 or zip.

    Where a file can be read in two ways, an `InputWarning` names the argument that settles it.

    Args:
        path: The file, or one inside an archive, as in "models.zip/asia.bif".
        format: "uai", "lg", "fg", "bif", "xmlbif", "net", "erg", "xdsl", "dne", "wcsp", "cnf",
            "qubo" or "dem". By default the extension tells it, or else the file's first word.
        encoding: Such as "cp1251", for a file that is not Unicode and does not declare it.
        table_order: How flat tables are laid out, in place of the format's own order:
            "child-fastest", "child-slowest", "pyagrum" or "pgmpy".
        normalize: Whether the rows of a Bayesian network are scaled to sum to 1.

    Examples:
        >>> import blockdai as bd
        >>> from pathlib import Path
        >>> _ = Path("or.cnf").write_text("p cnf 2 1  1 2 0")
        >>> bd.read("or.cnf").factors[0]
        ((0, 1), array([[0., 1.],
               [1., 1.]]))
    """
    with Reading(table_order, normalize).of(path) as reading:
        return read_model(path, reading, optional_word(format, "format"), encoding)


def read_evidence(path: PathLike, *, sample: int | None = None) -> dict[int, int]:
    """Reads a UAI evidence file as {variable: state}. `sample` picks one of several, from 0.

    Examples:
        >>> import blockdai as bd
        >>> from pathlib import Path
        >>> _ = Path("seen.evid").write_text("2  0 1  5 0")
        >>> bd.read_evidence("seen.evid")
        {0: 1, 5: 0}
    """
    with blaming(path):
        observed = chosen_sample(parse_evidence(read_numbers(path, ("evid",))), sample)
    return {Position(v): Position(state) for v, state in observed.items()}


def write(graph: FactorGraph, path: PathLike, *, format: str | None = None) -> None:
    """Writes a model as "uai", "lg" (UAI with logs), "fg", "bif" or "xmlbif".

    By default the extension tells the format. The last two hold names, and only Bayesian networks.
    A network's rules are written as tables. A further .gz, .xz or .bz2 compresses the file.

    Examples:
        >>> import blockdai as bd
        >>> bd.write(bd.ising_grid(3), "grid.uai.gz")
        >>> bd.read("grid.uai.gz")
        <FactorGraph: 9 variables, 21 factors>
    """
    kind = (optional_word(format, "format") or extension(path)).lower()
    with blaming(path):
        if kind not in WRITERS:
            raise FormatError(
                "a model can be written as .uai, .LG, .fg, .bif or .xmlbif; end the name in one"
            )
        plain = network_in_tables(graph) if checked_graph(graph)._storage.has_rules else graph
        if plain is None:
            raise FormatError(
                f"a .{kind} file holds only tables, and this model has a rule, such as a parity "
                "check or a long clause; save it with pickle, or give tables in its place"
            )
        data = WRITERS[kind](plain)
    warn_if_unwritten(graph)
    write_whole(path, data)


def write_result(result: Result | MostProbable, path: PathLike, *, task: str | None = None) -> None:
    """Writes a UAI result file. `task` is "MAR", "PR", "MAP" or "MMAP", by default the extension.

    Examples:
        >>> import blockdai as bd
        >>> from pathlib import Path
        >>> bd.write_result(bd.infer(bd.FactorGraph([2])), "coin.MAR")
        >>> Path("coin.MAR").read_text().split()
        ['MAR', '1', '2', '0.5', '0.5']
    """
    if task is None and extension(path) not in ("mar", "pr", "map", "mmap"):
        task = "MAR"
        if isinstance(result, MostProbable):
            task = "MAP" if result._queried is None else "MMAP"
    write_whole(
        path,
        format_result(result, (optional_word(task, "task") or extension(path)).upper()).encode(),
    )
