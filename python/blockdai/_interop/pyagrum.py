"""Models from pyAgrum."""

from __future__ import annotations

import json
import math
from typing import Any

import numpy as np

from .. import _core
from .._errors import ModelError, TooLargeError
from .._model.graph import FactorGraph
from .._model.rules import LARGEST_NOISY_TABLE, NoisyOr
from .._optional import require
from .rows import checked_network

_NOISY_OR_KINDS = ("MultiDimNoisyORNet", "MultiDimNoisyORCompound")


def from_pyagrum(model: Any) -> FactorGraph:
    """A BayesNet or MarkovRandomField of pyAgrum, with variables in the order of their ids.

    Examples:
        >>> import blockdai as bd
        >>> import pyagrum
        >>> bd.from_pyagrum(pyagrum.fastBN("rain{no|yes}->wet")).states
        (('no', 'yes'), ('0', '1'))
    """
    agrum = require("pyagrum", "from_pyagrum")
    if isinstance(model, agrum.BayesNet):
        tensors = [model.cpt(node) for node in sorted(model.nodes())]
    elif isinstance(model, agrum.MarkovRandomField):
        tensors = [model.factor(scope) for scope in model.factors()]
    else:
        raise ModelError(
            f"expected a BayesNet or MarkovRandomField of pyAgrum, not a {type(model).__name__}"
        )
    variables = [model.variable(node) for node in sorted(model.nodes())]
    noisy_ors = _wide_noisy_ors(agrum, model, tensors)
    graph = FactorGraph(
        [variable.domainSize() for variable in variables],
        [
            (tensor.names[::-1], noisy_ors.get(tensor.names[0]) or _pyagrum_table(agrum, tensor))
            for tensor in tensors
        ],
        names=[variable.name() for variable in variables],
        states=[variable.labels() for variable in variables],
    )
    return checked_network(graph, child_axis=-1) if isinstance(model, agrum.BayesNet) else graph


def _pyagrum_table(agrum: Any, tensor: Any) -> Any:
    """Noisy-OR, logit and aggregate nodes store no table, and their toarray is unwritten memory."""
    variables = tensor.variablesSequence()
    size = math.prod(variable.domainSize() for variable in variables)
    if 8 * size > _core.default_max_memory() / 4:
        raise TooLargeError(
            f"the table of {tensor.names[0]!r} would have {size:.3g} entries; give it fewer "
            "parents, by adding nodes between them and it",
            8.0 * size,
        )
    stored = agrum.Tensor()
    for variable in variables:
        stored.add(variable)
    return np.array(stored.fillWith(tensor).toarray())


def _wide_noisy_ors(agrum: Any, model: Any, tensors: list[Any]) -> dict[str, NoisyOr | None]:
    """By child. Only pyAgrum's own JSON tells a node's kind; a few entries of a steep logit can
    pass for a noisy-OR. Before pyAgrum 3.3 there is no one to ask, so every table is read in full.
    """
    wide = []
    for tensor in tensors:
        size = math.prod(variable.domainSize() for variable in tensor.variablesSequence())
        if size > LARGEST_NOISY_TABLE and tensor.memoryFootprint() < 8 * size:
            wide.append(tensor)
    if not wide or tuple(map(int, agrum.__version__.split(".")[:2])) < (3, 3):
        return {}
    nodes = json.loads(model.saveGUMstring())["cpt"]
    return {
        tensor.names[0]: _noisy_or(agrum, tensor)
        for tensor in wide
        if isinstance(node := nodes[tensor.names[0]], dict) and node.get("name") in _NOISY_OR_KINDS
    }


def _noisy_or(agrum: Any, tensor: Any) -> NoisyOr | None:
    """The two kinds mean different things by a weight, so each is read off the entry in which its
    parent alone is on. None if our rule cannot hold the node."""
    child, *parents = tensor.variablesSequence()
    if any(variable.domainSize() != 2 for variable in (child, *parents)):
        return None
    at = agrum.Instantiation(tensor)

    def chance_off(parent_on: int | None) -> float:
        at.setFirst()
        if parent_on is not None:
            at.chgVal(1 + parent_on, 1)
        return float(tensor.get(at))

    base = chance_off(None)
    if not 0 < base <= 1:
        return None
    kept = np.array([chance_off(i) for i in range(len(parents))]) / base
    return NoisyOr(1 - kept[::-1], 1 - base) if kept.min() >= 0 and kept.max() <= 1 else None
