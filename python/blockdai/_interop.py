"""Models from other libraries. Each name and state becomes a string."""

from __future__ import annotations

from typing import Any

import numpy as np

from ._arrays import floats
from ._errors import ModelError
from ._model import FactorGraph
from ._optional import require
from ._structure import ordered_nodes


def from_pgmpy(model: Any) -> FactorGraph:
    """A discrete Bayesian network, Markov network or factor graph of pgmpy."""
    discrete = require("pgmpy.factors.discrete", "from_pgmpy")
    if hasattr(model, "get_cpds"):
        factors = list(model.get_cpds())
        for node in set(model.nodes()) - {cpd.variable for cpd in factors}:
            raise ModelError(f"the node {node!r} has no CPD; add one with add_cpds")
    elif hasattr(model, "get_factors"):
        factors = list(model.get_factors())
    else:
        raise ModelError(
            f"expected a Bayesian or Markov network of pgmpy, not a {type(model).__name__}"
        )

    states: dict[Any, list[Any]] = {}
    for factor in factors:
        if not isinstance(factor, discrete.DiscreteFactor):
            raise ModelError(
                f"a {type(factor).__name__} is not a table; only discrete models are supported"
            )
        states.setdefault(factor.variables[0], list(factor.state_names[factor.variables[0]]))
    for factor in factors:
        for node in factor.variables:
            if set(states.setdefault(node, list(factor.state_names[node]))) != set(
                factor.state_names[node]
            ):
                raise ModelError(
                    f"the factors of {node!r} disagree on its states; "
                    "give them the same state_names"
                )
    # The nodes of a factor graph include its factors, and those of a junction tree are cliques.
    listed = [node for node in model.nodes() if node in states]
    nodes = ordered_nodes(dict.fromkeys([*listed, *states]))
    for node in set(model.nodes()) - set(states):
        if not isinstance(node, discrete.DiscreteFactor | tuple):
            raise ModelError(
                f"the node {node!r} is in no factor, so its states are unknown; "
                "add a factor over it"
            )

    def table(factor: Any) -> Any:
        orders = [
            [factor.state_names[node].index(state) for state in states[node]]
            for node in factor.variables
        ]
        return np.asarray(factor.values)[np.ix_(*orders)]

    # States 0 to k - 1 keep their numbers as positions, as nodes do.
    states = {node: ordered_nodes(listed) for node, listed in states.items()}
    return FactorGraph(
        [len(states[node]) for node in nodes],
        [([str(node) for node in factor.variables], table(factor)) for factor in factors],
        names=map(str, nodes),
        states=[map(str, states[node]) for node in nodes],
    )


def from_pyagrum(model: Any) -> FactorGraph:
    """A BayesNet or MarkovRandomField of pyAgrum, with variables in the order of their ids."""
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
    return FactorGraph(
        [variable.domainSize() for variable in variables],
        [(tensor.names[::-1], tensor.toarray()) for tensor in tensors],
        names=[variable.name() for variable in variables],
        states=[variable.labels() for variable in variables],
    )


def from_networkx(
    graph: Any, *, unary: str = "potential", pairwise: str = "potential", log: bool = False
) -> FactorGraph:
    """A pairwise model whose tables are attributes of a NetworkX graph's nodes and edges.

    Every edge needs a table; a node may lack one. The first axis of an edge's table belongs to its
    source if the graph is directed, and else to whichever end comes first in `graph.nodes`.
    A node's attribute "states" names its states.
    """
    if not isinstance(graph, require("networkx", "from_networkx").Graph):
        raise ModelError(f"expected a NetworkX graph, not a {type(graph).__name__}")
    factors: list[tuple[tuple[Any, ...], Any]] = [
        ((node,), data[unary]) for node, data in graph.nodes(data=True) if unary in data
    ]
    for a, b, data in graph.edges(data=True):
        if pairwise not in data:
            raise ModelError(
                f"the edge {(a, b)} has no attribute {pairwise!r}; give each edge a table"
            )
        factors.append(((a, b), data[pairwise]))

    nodes = ordered_nodes(graph.nodes)
    states = [graph.nodes[node].get("states") for node in nodes]
    sizes = {node: len(row) for node, row in zip(nodes, states, strict=True) if row is not None}
    for scope, table in factors:
        shape = floats(table, f"the table of {scope}").shape
        if len(shape) != len(scope) or any(
            sizes.setdefault(n, k) != k for n, k in zip(scope, shape, strict=True)
        ):
            raise ModelError(
                f"the table of {scope} has shape {shape}, which does not fit its nodes' states"
            )
    for node in set(nodes) - set(sizes):
        raise ModelError(f'the node {node!r} has no table, edge or "states"; give it one')
    return FactorGraph(
        [sizes[node] for node in nodes],
        [([str(node) for node in scope], table) for scope, table in factors],
        names=map(str, nodes),
        states=[None if row is None else map(str, row) for row in states],
        log=log,
    )
