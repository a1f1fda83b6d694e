"""Marginals of discrete graphical models, by approximate inference on blocks of variables."""

from ._errors import (
    BlockDAIError,
    ConvergenceWarning,
    FormatError,
    ImpossibleEvidenceError,
    InputWarning,
    MissingExtraError,
    ModelError,
    NumericalError,
    OptionError,
    TimeLimitError,
    TooLargeError,
)
from ._formats import read, read_evidence, write, write_result
from ._inference.batch import batch
from ._inference.best import most_probable
from ._inference.blocks import BlockGraph, BlockTree, block_graph, block_tree
from ._inference.calls import generalize, infer, sample
from ._inference.compiled import compile
from ._inference.fit import fit
from ._inference.lifted import lift
from ._inference.query import query
from ._inference.ranking import k_most_probable
from ._interop.networkx import from_networkx
from ._interop.pgmpy import from_pgmpy
from ._interop.pyagrum import from_pyagrum
from ._model.graph import FactorGraph
from ._model.ising import from_ising, ising_grid, ising_regular
from ._model.rules import Count, NoisyOr, Parity
from ._plots.errors import plot_error_against_time
from ._plots.marginals import plot_marginals
from ._plots.plots import plot_block_graph, plot_blocks
from ._results.assignment import MostProbable
from ._results.batch import BatchResult
from ._results.fit import Fit
from ._results.joint import Joint
from ._results.result import Interrupted, Result
from ._results.samples import Samples

__version__ = "0.4.0"

__all__ = [
    "BatchResult",
    "BlockDAIError",
    "BlockGraph",
    "BlockTree",
    "ConvergenceWarning",
    "Count",
    "FactorGraph",
    "Fit",
    "FormatError",
    "ImpossibleEvidenceError",
    "InputWarning",
    "Interrupted",
    "Joint",
    "MissingExtraError",
    "ModelError",
    "MostProbable",
    "NoisyOr",
    "NumericalError",
    "OptionError",
    "Parity",
    "Result",
    "Samples",
    "TimeLimitError",
    "TooLargeError",
    "batch",
    "block_graph",
    "block_tree",
    "compile",
    "fit",
    "from_ising",
    "from_networkx",
    "from_pgmpy",
    "from_pyagrum",
    "generalize",
    "infer",
    "ising_grid",
    "ising_regular",
    "k_most_probable",
    "lift",
    "most_probable",
    "plot_block_graph",
    "plot_blocks",
    "plot_error_against_time",
    "plot_marginals",
    "query",
    "read",
    "read_evidence",
    "sample",
    "write",
    "write_result",
]

# Tracebacks and pickles name the public place of each class, so that private modules can move.
for _name in __all__:
    if isinstance(globals()[_name], type):
        globals()[_name].__module__ = __name__
compile.__module__ = __name__  # a compiled model is pickled as a call of it
