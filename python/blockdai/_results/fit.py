"""A model fitted to data."""

from dataclasses import dataclass
from functools import cached_property

from .._arrays import group_by_label
from .._model.graph import FactorGraph

_MOST_SHOWN = 3


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """What `fit` returns.

    Attributes:
        graph: The model with its learned tables.
        log_likelihoods: The natural log of the data's probability after each step. It leaves out
            the prior that a pseudocount stands for. The steps raise the two together, so with a
            pseudocount above 0 this alone may fall.
        converged: Whether the last step met the tolerance.
        method: "counts", "EM" or "L-BFGS", and then " with BP" if BP stood in for exact inference.
        exact: Whether every expectation, gradient and log likelihood came from exact inference.
    """

    graph: FactorGraph
    log_likelihoods: tuple[float, ...]
    converged: bool
    method: str
    exact: bool

    @cached_property
    def shared(self) -> tuple[tuple[int | str, ...], ...]:
        """The groups that were fitted as one table: nodes of a network, or else factors."""
        rows, _, forms = self.graph._storage.model.sharing()
        children, label = self.graph._children, self.graph._variables.label
        return tuple(
            group if children is None else tuple(label(int(children[f])) for f in group)
            for row, group in enumerate(group_by_label(rows))
            if len(group) > 1 and not (len(forms) and forms[row])
        )

    def _summary(self) -> str:
        steps = len(self.log_likelihoods)
        parts = [
            f"{self.method}: {steps} step{'s' * (steps != 1)}",
            "converged" if self.converged else "not converged",
        ]
        return ", ".join(
            parts + [f"log likelihood = {last:.6f}" for last in self.log_likelihoods[-1:]]
        )

    def _sharing(self) -> str:
        """A clause on the first few groups, or nothing."""
        words = []
        for group in self.shared[:_MOST_SHOWN]:
            named = ", ".join(map(str, group[:_MOST_SHOWN]))
            more = f" and {len(group) - _MOST_SHOWN} more" * (len(group) > _MOST_SHOWN)
            words.append(
                f"; {'factors ' * (self.graph._children is None)}{named}{more} share a table"
            )
        return "".join(words) + "; and others" * (len(self.shared) > _MOST_SHOWN)

    def __repr__(self) -> str:
        return f"<Fit by {self._summary()}{self._sharing()}>"
