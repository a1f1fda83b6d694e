"""What each variable would tell about a target."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from .._arrays import Floats
from .._variables import Variables


class Information(Sequence[float]):
    """A number for each variable, by position or by name. Pickles name this module."""

    def __init__(self, variables: Variables, values: Floats) -> None:
        self._variables, self._values = variables, values

    def __len__(self) -> int:
        return len(self._values)

    def __getitem__(self, key: Any) -> Any:
        is_place = isinstance(key, slice) or hasattr(key, "__index__")
        return self._values[key if is_place else self._variables.position(key)].tolist()

    def __iter__(self) -> Iterator[float]:
        return map(float, self._values)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self._values, dtype)

    def to_dict(self) -> dict[int | str, float]:
        """By variable, with the most informative first."""
        order = np.argsort(-self._values, kind="stable").tolist()
        return {self._variables.label(v): self[v] for v in order}

    def __repr__(self) -> str:
        shown = [f"{key!r}: {value:.3g}" for key, value in list(self.to_dict().items())[:8]]
        return f"<Information in nats: {', '.join(shown)}{', ...' * (len(self) > len(shown))}>"
