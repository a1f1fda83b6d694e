"""What the core returns for a run."""

import math
from typing import Any, NamedTuple

from .._arrays import Floats, Integers


class Outcome(NamedTuple):
    values: Floats
    log_z: float | None
    converged: bool
    exact: bool
    iterations: int
    residual: float
    method: str
    last_change: float | None
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    labels: Integers | None
    joints: Any
    messages: tuple[tuple[int, Floats], ...]
    # Older pickles lack these.
    estimated_error: float | None = None
    log_z_bounds: tuple[float, float] = (-math.inf, math.inf)
    log_z_error: float | None = None
