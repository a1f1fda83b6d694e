"""A decoder as sinter takes it."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._optional import require

sinter = require("sinter", "sinter_decoders")


class SinterDecoder(sinter.Decoder):  # type: ignore[misc,name-defined]
    def __init__(self, make: Callable[[Any], Any]) -> None:
        self._make = make

    def compile_decoder_for_dem(self, *, dem: Any) -> Any:
        return _Compiled(self._make(dem), dem.num_detectors)


class _Compiled(sinter.CompiledDecoder):  # type: ignore[misc,name-defined]
    def __init__(self, decoder: Any, detectors: int) -> None:
        self._decoder, self._detectors = decoder, detectors

    def decode_shots_bit_packed(
        self, *, bit_packed_detection_event_data: NDArray[np.uint8]
    ) -> NDArray[np.uint8]:
        shots = np.unpackbits(
            bit_packed_detection_event_data, axis=1, count=self._detectors, bitorder="little"
        )
        return np.packbits(self._decoder.decode_batch(shots.view(bool)), axis=1, bitorder="little")
