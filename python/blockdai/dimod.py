"""blockdai as a sampler for dimod's binary quadratic models."""

from __future__ import annotations

from typing import Any

import numpy as np

from ._inference.best import most_probable
from ._inference.ranking import k_most_probable
from ._model.graph import FactorGraph
from ._optional import require
from ._options import whole_number

__all__ = ["Sampler"]

_dimod = require("dimod", "blockdai.dimod")
_OPTIONS = ("num_reads", "time_limit", "work_limit", "max_memory", "threads", "seed")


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
        """A `SampleSet` of the `num_reads` lowest states, all different; by default one.

        The other keywords are those of `most_probable`. Its `info` has `exact`, which says that the
        first is proved lowest, and `lower_bound`, below which there is no energy.
        """
        given = self.remove_unknown_kwargs(**options)
        given = {
            name: value
            for name, value in given.items()
            if value is not None or name == "time_limit"
        }
        count, labels = whole_number(given.pop("num_reads", 1), "num_reads"), list(bqm.variables)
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
        found = (
            [most_probable(graph, **given)]
            if count == 1
            else k_most_probable(graph, count, **given)
        )
        states = values[[best.assignment for best in found]].astype(np.int8)
        info = {"exact": found[0].exact, "lower_bound": float(offset) - found[0].upper_bound}
        return _dimod.SampleSet.from_samples_bqm((states, labels), bqm, info=info)
