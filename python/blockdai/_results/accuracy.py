"""How far marginals are from a reference."""

from collections.abc import Collection, Iterable

import numpy as np
from numpy.typing import ArrayLike


def mean_error(
    marginals: Iterable[ArrayLike], reference: Iterable[ArrayLike], observed: Collection[int] = ()
) -> float:
    """The paper's measure: the sum of |p - q| over states, averaged over unobserved variables."""
    pairs = enumerate(zip(marginals, reference, strict=True))
    errors = [np.abs(np.subtract(p, q)).sum() for v, (p, q) in pairs if v not in observed]
    return float(np.mean(errors or [0]))


def mean_total_variation(marginals: Iterable[ArrayLike], reference: Iterable[ArrayLike]) -> float:
    """What `estimated_error` estimates: half of the paper's measure."""
    return mean_error(marginals, reference) / 2
