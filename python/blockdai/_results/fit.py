"""A model fitted to data."""

from dataclasses import dataclass

from .._model.graph import FactorGraph


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """What `fit` returns.

    Attributes:
        graph: The model with its learned tables.
        log_likelihoods: The natural log of the data's probability after each step.
        converged: Whether the last step met the tolerance.
        method: "counts", "EM" or "L-BFGS", and then " with BP" if BP stood in for exact inference.
        exact: Whether every expectation, gradient and log likelihood came from exact inference.
    """

    graph: FactorGraph
    log_likelihoods: tuple[float, ...]
    converged: bool
    method: str
    exact: bool

    def _summary(self) -> str:
        steps = len(self.log_likelihoods)
        parts = [
            f"{self.method}: {steps} step{'s' * (steps != 1)}",
            "converged" if self.converged else "not converged",
        ]
        return ", ".join(
            parts + [f"log likelihood = {last:.6f}" for last in self.log_likelihoods[-1:]]
        )

    def __repr__(self) -> str:
        return f"<Fit by {self._summary()}>"
