"""Decoding quantum error-correcting codes, with the probability that each answer is wrong.

It runs Beam on the Bayesian network of a detector error model. Only `sinter_decoders` needs sinter.
"""

from __future__ import annotations

import os
from functools import cached_property
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arrays import Floats, floats, hides_labels
from ._errors import ImpossibleEvidenceError, ModelError
from ._formats.dem import read_dem
from ._formats.encodings import decode
from ._formats.files import read_bytes
from ._formats.reading import Reading
from ._options import thread_count
from ._variables import axis_of

__all__ = ["Decoder", "sinter_decoders"]


class Decoder:
    """Predicts which observables were flipped, from the detectors that fired.

    Args:
        dem: A `stim.DetectorErrorModel`, or the path of a .dem file. It need not be decomposed.
        threads: How many shots are decoded at once; None means all cores. It changes no answer.

    Examples:
        >>> from pathlib import Path
        >>> from blockdai.qec import Decoder
        >>> _ = Path("three.dem").write_text("error(0.1) D0 L0\\nerror(0.1) D0 D1\\nerror(0.1) D1")
        >>> Decoder("three.dem").flip_probabilities([[1, 0], [1, 1]])
        array([[0.9],
               [0.1]])
    """

    def __init__(self, dem: Any, threads: int | None = 1) -> None:
        self._threads = thread_count(threads)
        if isinstance(dem, str | os.PathLike):
            with Reading().of(dem) as reading:
                self._model = read_dem(
                    decode(read_bytes(dem, ["dem"])[0], reading, None)[0].decode()
                )
        elif hasattr(dem, "num_errors"):
            self._model = read_dem(str(dem), may_be_empty=True)
        else:
            raise ModelError(
                f"expected a detector error model or the path of one, not a {type(dem).__name__}; "
                "a circuit has the method detector_error_model"
            )

    def flip_probabilities(self, shots: ArrayLike) -> Floats:
        """The probability that each observable was flipped, with a row for each shot.

        `shots` has a row of booleans for each shot, and a column for each detector. Raises
        `ImpossibleEvidenceError` for a shot that no errors can explain.
        """
        return self._decode(shots)[1]

    @overload
    def decode_batch(
        self, shots: ArrayLike, return_risks: Literal[False] = False
    ) -> NDArray[np.bool_]: ...
    @overload
    def decode_batch(
        self, shots: ArrayLike, return_risks: Literal[True]
    ) -> tuple[NDArray[np.bool_], Floats]: ...
    def decode_batch(self, shots: ArrayLike, return_risks: bool = False) -> Any:
        """The likeliest pattern of flips of all observables together, with a row for each shot.

        With several observables that is not always each one's likelier value. With `return_risks`
        it also returns, for each shot, the probability that its pattern is wrong anywhere.
        """
        flips, _, risks = self._decode(shots)
        return (flips, risks) if return_risks else flips

    @cached_property
    def _plan(self) -> _core.Decoder:
        graph, detectors, observables = self._model
        return _core.Decoder(graph._storage.model, len(detectors), len(observables))

    def __getstate__(self) -> dict[str, Any]:
        return {"_model": self._model, "_threads": self._threads}

    def _decode(self, shots: ArrayLike) -> tuple[NDArray[np.bool_], Floats, Floats]:
        events = self._checked(shots)
        _, firsts, copies = np.unique(
            np.packbits(events, axis=1), return_index=True, return_inverse=True, axis=0
        )
        flips, chances, risks = self._plan.decode(events[firsts].view(np.uint8), self._threads)
        if np.isnan(risks).any():
            raise ImpossibleEvidenceError(
                f"no errors of the model can give shot {firsts[np.isnan(risks)].min()}; "
                "check that the shots and the model are of one circuit"
            )
        shape, rows = (len(firsts), len(self._model.observables)), copies.ravel()
        return flips.view(bool).reshape(shape)[rows], chances.reshape(shape)[rows], risks[rows]

    def _checked(self, shots: ArrayLike) -> NDArray[np.bool_]:
        count = len(self._model.detectors)
        is_boolean = type(shots) is np.ndarray and shots.dtype == bool
        names = [f"D{i}" for i in range(count)] if hides_labels(shots) else None
        array = np.asarray(shots) if is_boolean else floats(shots, "shots", [None, axis_of(names)])
        if array.shape == (0,):
            array = array.reshape(0, count)
        if array.ndim != 2 or array.shape[1] != count:
            raise ModelError(
                f"shots must have shape (shots, {count}), a column for each detector, not "
                f"{array.shape}; if they are bit-packed, sample with bit_packed=False"
            )
        if not (is_boolean or np.isin(array, (0, 1)).all()):
            raise ModelError("shots must hold only 0 and 1; unpack bit-packed ones")
        return array.astype(bool, copy=False)


def sinter_decoders() -> dict[str, Any]:
    """{"blockdai": decoder}, for sinter's `custom_decoders`."""
    from ._sinter import SinterDecoder

    return {"blockdai": SinterDecoder(Decoder)}
