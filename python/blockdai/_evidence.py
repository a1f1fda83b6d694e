"""Evidence as users give it, and as the core takes it."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from ._arrays import floats
from ._errors import ModelError
from ._variables import Variables

# From a variable to its state, or to a likelihood for each of its states.
Evidence: TypeAlias = Mapping[Any, Any]
Resolved: TypeAlias = tuple[list[tuple[int, int]], list[tuple[int, list[float]]]]


def resolve(variables: Variables, evidence: Evidence | None) -> Resolved:
    resolved: Resolved = ([], [])
    if evidence is None:
        return resolved
    if not hasattr(evidence, "items"):
        raise ModelError(
            f"evidence is a dict from variable to state, not a {type(evidence).__name__}; "
            "read a file with read_evidence"
        )
    for key, value in evidence.items():
        v = variables.position(key)
        if isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0:
            what = f"the likelihood of {variables.describe(v)}"
            weights, count = floats(value, what), variables.cardinalities[v]
            if weights.shape != (count,) or not np.all(np.isfinite(weights) & (weights >= 0)):
                raise ModelError(
                    f"{what} must be {count} finite weights of at least 0, one for each state"
                )
            resolved[1].append((v, weights.tolist()))
        else:
            resolved[0].append((v, variables.state(v, value)))
    return resolved
