"""A model to compare algorithms on, and the answer to measure their errors against."""

import argparse
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .._errors import TimeLimitError, TooLargeError
from .._formats.files import blaming
from .._formats.uai_answers import chosen_sample, parse_log_z, parse_marginals, read_numbers
from .._inference.calls import generalize
from .._model.graph import FactorGraph
from .arguments import load


@dataclass
class Subject:
    graph: FactorGraph
    evidence: dict[int, int]
    reference: str = ""  # a file, or "exact"
    marginals: Sequence[Any] | None = None
    log_z: float | None = None

    def solve_exactly(self, limits: dict[str, Any]) -> None:
        """Leaves it without a reference if that does not fit the limits."""
        try:
            exact = generalize("Exact", self.graph, evidence=self.evidence, **limits)
        except (TooLargeError, TimeLimitError):
            return
        self.reference, self.marginals, self.log_z = "exact", exact, exact.log_z


def load_subject(path: str, arguments: argparse.Namespace, looks_beside: bool) -> Subject:
    """With `looks_beside`, model.uai takes model.uai.evid, .MAR and .PR where they exist. Those
    belong together, so none is used if the command has evidence of its own."""
    own = argparse.Namespace(**{**vars(arguments), "model": path})
    log_z_path = None
    if looks_beside and not (own.evidence or own.observe or own.do):
        own.evidence, log_z_path = _beside(path, "evid"), _beside(path, "PR")
        own.reference = own.reference or _beside(path, "MAR")
    subject = Subject(*load(own))
    if own.reference:
        with blaming(own.reference):
            samples = parse_marginals(
                read_numbers(own.reference, ("mar",)), subject.graph.cardinalities.tolist()
            )
            subject.marginals = chosen_sample(samples, own.sample if len(samples) > 1 else None)
        subject.reference = own.reference
    if log_z_path and own.sample is None:
        with blaming(log_z_path):
            subject.log_z = parse_log_z(read_numbers(log_z_path, ("pr",)))
    return subject


def _beside(path: str, ending: str) -> str | None:
    is_compressed = Path(path).suffix.lower() in (".gz", ".xz", ".bz2")
    stems = [path, str(Path(path).with_suffix(""))] if is_compressed else [path]
    return next((f"{stem}.{ending}" for stem in stems if Path(f"{stem}.{ending}").is_file()), None)
