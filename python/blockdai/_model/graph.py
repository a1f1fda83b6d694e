"""The factor graph."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._arrays import Integers, integers, listed
from .._errors import InputWarning, ModelError
from .._stored import check_version, stamped
from .._variables import Key, Variables, axis_of, name_list, state_lists
from .network import checked_network
from .overview import Overview
from .pairwise import aligned_tables, chain_storage, grid_storage, pairwise_storage
from .rules import Rule
from .storage import Factor, Storage


class FactorGraph:
    """A distribution over discrete variables, as a product of tables. It cannot be changed.

    Args:
        cardinalities: The number of states of each variable.
        factors: Pairs of a scope and a table whose axes follow the scope's order. `Parity`,
            `Count` or `NoisyOr` may stand in place of a table. A table given twice is stored once.
        names: A name for each variable.
        states: For each variable, the names of its states or None.
        log: Whether the tables hold natural logs, in which -inf stands for zero.

    Examples:
        >>> rain, wet = [0.8, 0.2], [[0.9, 0.1], [0.2, 0.8]]
        >>> FactorGraph([2, 2], [(["rain"], rain), (["rain", "wet"], wet)], names=["rain", "wet"])
        <FactorGraph: 2 variables, 2 factors>
    """

    _storage: Storage
    _is_pairwise = False  # made by pairwise, chain or grid
    _variables: Variables
    _children: Integers | None = None  # of a Bayesian network: whose conditional each factor is

    def __init__(
        self,
        cardinalities: ArrayLike,
        factors: Iterable[tuple[Iterable[Key] | Key, ArrayLike | Rule]] = (),
        *,
        names: Iterable[str] | None = None,
        states: Iterable[Iterable[str] | None] | None = None,
        log: bool = False,
    ) -> None:
        names = name_list(names)
        is_labelled = hasattr(cardinalities, "iloc")
        sizes = integers(cardinalities, "cardinalities", [axis_of(names if is_labelled else None)])
        if sizes.ndim != 1:
            raise ModelError(
                "cardinalities must be a list with the number of states of each variable"
            )
        self._variables = Variables(sizes, names, states)
        self._storage = Storage.from_factors(self._variables, factors, bool(log))

    @classmethod
    def network(
        cls, nodes: Mapping[str, tuple[Iterable[str], ArrayLike | Rule | None]], states: Any = None
    ) -> FactorGraph:
        """A Bayesian network. Variable v and factor v are those of the v-th node.

        Args:
            nodes: From each node's name to its parents and its table, which has an axis for each
                parent and then the node's own. `NoisyOr` or `Parity` may stand in its place.
                Nodes that are given the same object share one table. None gives a node a flat
                table of its own, to start `fit` from; `states` must then list its states.
            states: From a node's name to the names of its states.

        Examples:
            >>> nodes = {"rain": ([], [0.8, 0.2]), "wet": (["rain"], [[0.9, 0.1], [0.2, 0.8]])}
            >>> FactorGraph.network(nodes, states={"wet": ["no", "yes"]}).parents["wet"]
            ('rain',)
        """
        known, factors = checked_network(nodes, states)
        graph = cls(known.cardinalities, factors, names=known.names, states=known.states)
        return graph._directed(range(known.count))

    @classmethod
    def pairwise(
        cls,
        unary: ArrayLike,
        edges: ArrayLike,
        pairwise: ArrayLike,
        *,
        names: Iterable[str] | None = None,
        states: Iterable[Iterable[str] | None] | None = None,
        log: bool = False,
    ) -> FactorGraph:
        """A model from arrays of shape (n, k), (E, 2), and (E, k, k) or (k, k).

        Factor v is the table of variable v, and factor n + e that of edge e. A (k, k) table is
        stored once.

        Examples:
            >>> FactorGraph.pairwise(np.ones((3, 2)), [(0, 1), (1, 2)], [[2, 1], [1, 2]])
            <FactorGraph: 3 variables, 5 factors>
        """
        names, rows = name_list(names), state_lists(states)
        fields, tables = aligned_tables(unary, pairwise, "pairwise", names, rows)
        return cls._wrap(pairwise_storage(fields, edges, tables, bool(log)), names, rows, True)

    @classmethod
    def chain(cls, unary: ArrayLike, transition: ArrayLike, log: bool = False) -> FactorGraph:
        """A chain whose steps share one table, such as a hidden Markov model given its emissions.

        It is laid out as by `pairwise`, and is solved exactly at any length.

        Args:
            unary: Of shape (steps, k): each step's likelihoods. Multiply the first by the prior.
            transition: Of shape (k, k). Its first axis is the earlier step.
            log: Whether the tables hold natural logs.

        Examples:
            >>> import blockdai as bd
            >>> graph = FactorGraph.chain([[1, 0], [1, 1], [1, 1]], [[0.9, 0.1], [0.2, 0.8]])
            >>> bd.infer(graph)[2]
            array([0.83, 0.17])
        """
        fields, table = aligned_tables(unary, transition, "transition")
        return cls._wrap(chain_storage(fields, table, bool(log)), is_pairwise=True)

    @classmethod
    def grid(
        cls,
        unary: ArrayLike,
        pairwise: ArrayLike,
        weights: Any = None,
        periodic: bool = False,
        log: bool = False,
    ) -> FactorGraph:
        """An image model, whose edges share one table. It is laid out as by `pairwise`.

        Variables are in row-major order, and each can also be named as (row, column). The edges
        across come first, and then those down.

        Args:
            unary: Of shape (rows, columns, k).
            pairwise: Of shape (k, k). Its first axis is the left or upper variable.
            weights: What each edge's log table is multiplied by: one number, one for each edge, or
                a pair of arrays for the edges across and down.
            periodic: Whether the last column is joined to the first, and the last row too.
            log: Whether the tables hold natural logs.

        Examples:
            >>> weights = np.full((2, 2), 3), np.ones((1, 3))
            >>> FactorGraph.grid(np.zeros((2, 3, 2)), np.eye(2), weights, log=True).factors[6]
            ((0, 1), array([[3., 0.],
                   [0., 3.]]))
        """
        fields, table = aligned_tables(unary, pairwise, "pairwise", is_image=True)
        graph = cls._wrap(
            grid_storage(fields, table, weights, bool(periodic), bool(log)), is_pairwise=True
        )
        graph._variables.shape = fields.shape[0], fields.shape[1]
        return graph

    @classmethod
    def _wrap(
        cls,
        source: _core.Model | Storage,
        names: Iterable[str] | None = None,
        states: Iterable[Iterable[str] | None] | None = None,
        is_pairwise: bool = False,
    ) -> FactorGraph:
        graph = cls.__new__(cls)
        graph._storage = source if isinstance(source, Storage) else Storage(source)
        graph._variables = Variables(graph._storage.model.arrays()[0], names, states)
        graph._is_pairwise = is_pairwise
        return graph

    @property
    def cardinalities(self) -> Integers:
        """The number of states of each variable."""
        return self._variables.cardinalities

    @property
    def names(self) -> tuple[str, ...] | None:
        """The name of each variable, if they have names."""
        return self._variables.names

    @property
    def states(self) -> tuple[tuple[str, ...] | None, ...] | None:
        """The names of each variable's states, if any have names."""
        return self._variables.states

    @cached_property
    def parents(self) -> Mapping[int | str, tuple[int | str, ...]] | None:
        """Each variable's parents, by name if they have names. None without directions."""
        if self._children is None:
            return None
        label, (offsets, scopes, _) = self._variables.label, self._storage.layout()
        return MappingProxyType(
            {
                label(v): tuple(
                    label(u) for u in scopes[offsets[f] : offsets[f + 1]].tolist() if u != v
                )
                for v, f in enumerate(np.argsort(self._children))
            }
        )

    @property
    def factors(self) -> Sequence[Factor]:
        """Each factor's scope, and its table as a read-only array, or its rule."""
        return self._storage

    @property
    def log(self) -> bool:
        """Whether the tables hold natural logs."""
        return self._storage.model.is_log

    def log_score(self, assignment: Iterable[Key]) -> float:
        """The natural log of the product of all factors, at one state for each variable.

        Examples:
            >>> FactorGraph([2], [(0, [0.5, 2.0])], log=True).log_score([1])
            2.0
        """
        if hasattr(assignment, "items"):  # a dict or a pandas Series, by variable
            given = {self._variables.position(key): state for key, state in assignment.items()}
            assignment = [given[v] for v in sorted(given)]
        keys = listed(assignment, "an assignment")
        if len(keys) != self._variables.count:
            raise ModelError(f"an assignment needs {self._variables.count} states, not {len(keys)}")
        return self._storage.model.log_score(
            [self._variables.state(v, key) for v, key in enumerate(keys)]
        )

    def do(self, interventions: Mapping[Any, Any]) -> FactorGraph:
        """The Bayesian network in which each of these variables is set to a state from outside.

        Its table becomes certain of that state, so that it says nothing about its parents.

        Examples:
            >>> import blockdai as bd
            >>> import pyagrum
            >>> network = bd.from_pyagrum(pyagrum.fastBN("rain->wet{no|yes}"))
            >>> network.do({"wet": "yes"}).factors[1]
            ((1,), array([0., 1.]))
        """
        children, variables = self._children, self._variables
        if children is None:
            raise ModelError(
                "do needs a Bayesian network, and this model has no directions; make one with "
                "FactorGraph.network, from_pgmpy or from_pyagrum, or read a file such as BIF"
            )
        if not hasattr(interventions, "items"):
            raise ModelError(f"do takes a dict from variable to state, not {interventions!r}")
        factors, pairs = list(self.factors), list(interventions.items())
        for v, (_, key) in zip(variables.positions([v for v, _ in pairs]), pairs, strict=True):
            is_set = np.arange(variables.cardinalities[v]) == variables.state(v, key)
            if doubt := variables.doubt_about_state(v, key):
                warnings.warn(doubt, InputWarning, stacklevel=2)
            table = np.where(is_set, 0.0, -np.inf) if self.log else is_set.astype(float)
            factors[int(np.argmax(children == v))] = ((v,), table)
        changed = FactorGraph(
            self.cardinalities, factors, names=self.names, states=self.states, log=self.log
        )
        return changed._directed(children)

    def _with_storage(self, storage: Storage) -> FactorGraph:
        """The same variables and structure, with other tables."""
        graph = FactorGraph.__new__(FactorGraph)
        graph._storage, graph._variables = storage, self._variables
        graph._children, graph._is_pairwise = self._children, self._is_pairwise
        return graph

    def _directed(self, children: ArrayLike) -> FactorGraph:
        self._children = np.asarray(children, np.int32)
        return self

    @cached_property
    def _ancestry(self) -> _core.Ancestry:
        return _core.Ancestry(self._storage.model)

    def _question(self, targets: tuple[int, ...] | None, request: _core.Request) -> _core.Question:
        # Maxima do not sum out, own blocks are of the whole model, and images have no leaves.
        drops = targets is not None and not (
            request.maximises or request.has_labels or self._is_pairwise
        )
        return targets, self._ancestry if drops else None

    def _overview(self) -> Overview:
        return Overview(self._variables, self._storage, self._children)

    def _repr_html_(self) -> str:
        return self._overview().html()

    def __repr__(self) -> str:
        return f"<FactorGraph: {self._variables.count} variables, {len(self.factors)} factors>"

    def __getstate__(self) -> dict[str, Any]:
        return stamped(
            arrays=self._storage.model.arrays(),
            sharing=self._storage.model.sharing(),
            log=self.log,
            names=self.names,
            states=self.states,
            children=self._children,
            is_pairwise=self._is_pairwise,
            shape=self._variables.shape,
            score_floor=self._storage.model.score_floor,
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_version(state)
        self._storage = Storage.from_arrays(
            state["arrays"], state["log"], *state.get("sharing", ())
        )
        self._storage.model.score_floor = state.get("score_floor", -np.inf)
        self._variables = Variables(
            state["arrays"][0], state["names"], state["states"], state.get("shape")
        )
        self._children, self._is_pairwise = state.get("children"), state.get("is_pairwise", False)


def checked_graph(graph: object) -> FactorGraph:
    if isinstance(graph, FactorGraph):
        return graph
    raise ModelError(
        f"expected a FactorGraph, not a {type(graph).__name__}; "
        "make one with FactorGraph, read, or a from_* function"
    )
