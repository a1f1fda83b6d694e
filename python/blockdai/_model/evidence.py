"""Evidence as users give it, and as the core takes it."""

import warnings
from collections.abc import Iterator, Mapping, Set
from contextlib import contextmanager
from typing import Any, TypeAlias

import numpy as np

from .. import _core
from .._arrays import Floats, floats, hides_labels
from .._errors import ImpossibleEvidenceError, InputWarning, ModelError
from .._spellings import Position
from .._variables import Variables
from .graph import FactorGraph

# From a variable to its state, a set of allowed states, or a likelihood for each of its states.
Evidence: TypeAlias = Mapping[Any, Any]
# The observed states, the variables with a likelihood, how many weights each has, and those.
Resolved: TypeAlias = tuple[list[tuple[int, int]], list[int], list[int], list[float]]

_SECONDS_TO_EXPLAIN = 1.0
_MOST_NAMED = 12
_MANY = 100
_MOST_REMEMBERED = 20_000
_PLAIN = frozenset([int, str, Position])


def resolve(variables: Variables, evidence: Evidence | None) -> Resolved:
    resolved: Resolved = ([], [], [], [])
    if evidence is None:
        return resolved
    # Types are checked, since True and 1.0 are the same keys as 1.
    is_plain = type(evidence) is dict and _PLAIN.issuperset(map(type, evidence.values()))
    if is_plain := is_plain and _PLAIN.issuperset(map(type, evidence)):
        try:
            return list(map(variables.observations.__getitem__, evidence.items())), [], [], []
        except KeyError:
            pass
    if not hasattr(evidence, "items") or isinstance(evidence, type):
        raise ModelError(
            f"evidence is a dict from variable to state, not a {type(evidence).__name__}; "
            "read a file with read_evidence"
        )
    if len(evidence) > _MANY and (likelihoods := _all_likelihoods(variables, evidence)):
        return likelihoods
    for key, value in evidence.items():
        v = variables.position(key)
        doubted = _warn(variables.doubt_about_variable(key))
        if isinstance(value, str):
            resolved[0].append((v, variables.state(v, value)))
        elif isinstance(value, (list, tuple)) or getattr(value, "ndim", 0) > 0:
            _add(resolved, v, _likelihood(variables, v, value))
        elif not isinstance(value, int) and isinstance(value, (Set, Mapping)):
            _add(resolved, v, _likelihood(variables, v, _by_state(variables, v, value)))
        else:
            resolved[0].append((v, variables.state(v, value)))
            doubted |= _warn(variables.doubt_about_state(v, value))
        if is_plain and not doubted and len(variables.observations) < _MOST_REMEMBERED:
            variables.observations[key, value] = resolved[0][-1]
    return resolved


def _add(resolved: Resolved, v: int, weights: Floats) -> None:
    resolved[1].append(v)
    resolved[2].append(len(weights))
    resolved[3].extend(weights.tolist())


def _all_likelihoods(variables: Variables, evidence: Evidence) -> Resolved | None:
    """At once, if all keys are positions and all values valid rows of one length. Else nothing."""
    if type(evidence) is not dict or variables.names or set(map(type, evidence)) != {int}:
        return None
    if not set(map(type, evidence.values())) <= {list, tuple, np.ndarray}:
        return None
    if hides_labels(list(evidence.values())):
        return None
    try:
        rows = floats(list(evidence.values()), "the likelihoods")
        sizes = variables.cardinalities[list(evidence)]
    except (ModelError, IndexError, OverflowError):
        return None
    fit = rows.ndim == 2 and min(evidence) >= 0 and (sizes == rows.shape[1]).all()
    are_valid = fit and (np.isfinite(rows) & (rows >= 0)).all()
    return ([], list(evidence), sizes.tolist(), rows.ravel().tolist()) if are_valid else None


def _warn(doubt: str | None) -> bool:
    if doubt:
        warnings.warn(doubt, InputWarning, stacklevel=4)
    return bool(doubt)


def _by_state(variables: Variables, v: int, value: Set[Any] | Mapping[Any, Any]) -> list[Any]:
    """The weight of each state, from a set of those allowed or a dict of all."""
    keys = {variables.state(v, key): key for key in value}
    for key in value:
        _warn(variables.doubt_about_state(v, key))
    labels = variables.state_labels(v)
    if isinstance(value, Set):
        if not value:
            raise ModelError(f"the set of states of {variables.describe(v)} is empty; allow one")
        return [s in keys for s in range(len(labels))]
    if len(keys) < len(labels) or len(value) > len(keys):
        missing = [repr(label) for s, label in enumerate(labels) if s not in keys]
        raise ModelError(
            f"the likelihood of {variables.describe(v)} "
            + (f"lacks {', '.join(missing[:5])}" if missing else "names a state twice")
            + "; give each state one weight, which is 0 to rule it out"
        )
    return [value[keys[s]] for s in range(len(labels))]


def _likelihood(variables: Variables, v: int, value: Any) -> Floats:
    what = f"the likelihood of {variables.describe(v)}"
    weights, count = floats(value, what, [variables.state_axis(v)]), int(variables.cardinalities[v])
    if weights.shape != (count,) or not np.all(np.isfinite(weights) & (weights >= 0)):
        raise ModelError(f"{what} must be {count} finite weights of at least 0, one for each state")
    return weights


def explained(
    error: ImpossibleEvidenceError, graph: FactorGraph, evidence: Resolved, time_limit: float
) -> ImpossibleEvidenceError:
    """The same error, naming the observations that conflict if propagation shows them."""
    seconds = min(time_limit, _SECONDS_TO_EXPLAIN)
    has_evidence = bool(evidence[0] or evidence[1])
    conflict = _core.find_conflict(graph._storage.model, evidence, seconds) if has_evidence else []
    if conflict is None:
        return error
    if not conflict:
        return ImpossibleEvidenceError(
            "the model gives probability zero to every assignment, whatever the evidence: "
            "as a formula, it has no models; check its constraints and the zeros in its tables"
        )
    variables, states = graph._variables, dict(evidence[0])
    named = [
        f"{variables.label(v)}={variables.state_labels(v)[states[v]]}"
        if v in states
        else f"the likelihood of {variables.label(v)}"
        for v in conflict[:_MOST_NAMED]
    ]
    if len(conflict) > _MOST_NAMED:
        named.append(f"{len(conflict) - _MOST_NAMED} more")
    listed = " and ".join(filter(None, [", ".join(named[:-1]), named[-1]]))
    fault = "rule each other out" if len(named) > 1 else "is ruled out by the model"
    return ImpossibleEvidenceError(
        f"the evidence has probability zero: {listed} {fault}; "
        "check the observed states and the zeros in the tables"
    )


@contextmanager
def explaining(graph: FactorGraph, evidence: Resolved, request: _core.Request) -> Iterator[None]:
    try:
        yield
    except ImpossibleEvidenceError as error:
        raise explained(error, graph, evidence, request.time_limit) from None
