"""blockdai as a sampler for dimod's binary quadratic models."""

from __future__ import annotations

from typing import Any

import numpy as np

from ._arrays import Integers
from ._errors import OptionError
from ._inference.best import most_probable
from ._inference.ranking import rank
from ._inference.request import DEFAULT_SECONDS, new_request
from ._model.evidence import resolve
from ._model.graph import FactorGraph
from ._optional import require
from ._options import at_least_zero, whole_number
from ._results.assignment import MostProbable

__all__ = ["Sampler"]

_dimod = require("dimod", "blockdai.dimod")
_LIMITS = ("time_limit", "work_limit", "max_memory", "threads", "seed")
_OPTIONS = ("num_reads", "initial_states", "gap", "progress", *_LIMITS)


class Sampler(_dimod.Sampler):  # type: ignore[misc,name-defined]
    """Finds the states of lowest energy, and proves them so where it can.

    Examples:
        >>> from blockdai.dimod import Sampler
        >>> found = Sampler().sample_ising({"a": 1}, {("a", "b"): -2})
        >>> float(found.first.energy), found.info["exact"]
        (-3.0, True)
    """

    @property
    def parameters(self) -> dict[str, list[str]]:
        """The keywords of `sample`."""
        return {name: [] for name in _OPTIONS}

    @property
    def properties(self) -> dict[str, Any]:
        """It has none."""
        return {}

    def sample(self, bqm: Any, **options: Any) -> Any:
        """A `SampleSet` of the lowest states that were found, all different.

        Its `info` has `exact`, which says that the first is proved lowest, and `lower_bound`, below
        which there is no energy. If time runs out before `num_reads` are found, it warns.

        Args:
            bqm: A binary quadratic model.
            **options: `num_reads` is how many states are wanted; by default one for each initial
                state, or else one. `initial_states` are samples of all variables, in any form that
                dimod takes. The search starts from the best, and no answer is worse than the
                initial state of its rank. `time_limit`, `work_limit`, `max_memory`, `threads`,
                `progress`, `gap` and `seed` are as in `most_probable`.
        """
        given = self.remove_unknown_kwargs(**options)
        given = {
            name: value
            for name, value in given.items()
            if value is not None or name == "time_limit"
        }
        labels = list(bqm.variables)
        initial = _initial_states(bqm, given.pop("initial_states", None))
        count = whole_number(given.pop("num_reads", max(len(initial), 1)), "num_reads")
        if not labels:
            return _dimod.SampleSet.from_samples_bqm(
                [], bqm, info={"exact": True, "lower_bound": bqm.offset}
            )
        linear, (first, second, quadratic), offset = bqm.to_numpy_vectors(labels)
        values = np.array(sorted(bqm.vartype.value))
        graph = FactorGraph.pairwise(
            -np.multiply.outer(linear.astype(float), values),
            np.column_stack([first, second]),
            -np.multiply.outer(quadratic.astype(float), np.outer(values, values)),
            log=True,
        )
        start = max(initial, key=graph.log_score, default=None)
        found = _search(graph, count, start, given)
        # dict keeps the order, so among equals the search's own come first.
        rows = {row.tobytes(): row for row in [*(best.assignment for best in found), *initial]}
        best = list(rows.values())
        if len(initial):
            best = sorted(best, key=graph.log_score, reverse=True)[:count]
        info = {"exact": found[0].exact, "lower_bound": float(offset) - found[0].upper_bound}
        states = values[best].astype(np.int8)
        return _dimod.SampleSet.from_samples_bqm((states, labels), bqm, info=info)


def _initial_states(bqm: Any, samples: Any) -> Integers:
    """A row of zeros and ones for each, in the order of the model's variables."""
    if samples is None:
        return np.empty((0, bqm.num_variables), np.int32)
    values, labels = _dimod.as_samples(samples)
    columns = {label: column for column, label in enumerate(labels)}
    if len(values) and columns.keys() != set(bqm.variables):
        raise OptionError(
            "initial_states must give a value to each of the model's variables, and to no other"
        )
    if not (np.isin(values, (0, 1)).all() or np.isin(values, (-1, 1)).all()):
        raise OptionError("the values of initial_states must be 0 and 1, or -1 and 1")
    if not len(values):
        return _initial_states(bqm, None)
    return np.array(values[:, [columns[label] for label in bqm.variables]] > 0, np.int32)


def _search(
    graph: FactorGraph, count: int, start: Integers | None, given: dict[str, Any]
) -> list[MostProbable]:
    if count == 1:
        return [most_probable(graph, start=start, **given)]
    limits = {name: given[name] for name in _LIMITS if name in given}
    request = new_request(**{"time_limit": DEFAULT_SECONDS, "threads": None, **limits})
    request.gap = at_least_zero(given.get("gap"), "gap")
    if start is not None:
        request.set_start(start)
    return rank(graph, count, None, resolve(graph._variables, None), request, given.get("progress"))
