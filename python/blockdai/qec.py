"""Decoding quantum error-correcting codes, with the probability that each answer is wrong.

It runs Beam on the Bayesian network of a detector error model. Only `sinter_decoders` needs sinter.
"""

from __future__ import annotations

import os
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import Floats, floats
from ._errors import BlockDAIError, ImpossibleEvidenceError, ModelError
from ._formats.dem import read_dem
from ._formats.encodings import decode
from ._formats.files import read_bytes
from ._formats.reading import Reading
from ._inference.batch import Job, solve_cases
from ._model.evidence import Resolved
from ._options import thread_count
from ._results.outcome import Outcome

__all__ = ["Decoder", "sinter_decoders"]

# Each shot gets the first beam, and the next for as long as its answer is in doubt.
_BEAMS = (
    "Beam-64[maxiter=0,cutoff=1e-5]",
    "Beam-256[maxiter=10,cutoff=1e-6]",
    "Beam-1024[maxiter=0,cutoff=1e-8]",
    "Beam-8192[maxiter=10,cutoff=1e-9]",
)
# So many times the beam's own estimate of its error must not be enough to change the decision.
_MARGIN = 4
_SHOTS_AT_ONCE = 4096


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
        events = self._checked(shots)
        chances = np.empty((len(events), len(self._model.observables)))
        for start in range(0, len(events), _SHOTS_AT_ONCE):
            part = events[start : start + _SHOTS_AT_ONCE]
            _, firsts, copies = np.unique(
                np.packbits(part, axis=1), return_index=True, return_inverse=True, axis=0
            )
            chances[start : start + len(part)] = self._solve(events, start + firsts)[copies.ravel()]
        return chances

    def decode_batch(self, shots: ArrayLike) -> NDArray[np.bool_]:
        """Whether each observable was more likely flipped than not, with a row for each shot."""
        return self.flip_probabilities(shots) > 0.5

    def _checked(self, shots: ArrayLike) -> NDArray[np.bool_]:
        count = len(self._model.detectors)
        is_boolean = isinstance(shots, np.ndarray) and shots.dtype == bool
        array = np.asarray(shots) if is_boolean else floats(shots, "shots")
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

    def _solve(self, events: NDArray[np.bool_], shots: NDArray[np.intp]) -> Floats:
        graph, detectors, observables = self._model
        chances = np.full((len(shots), len(observables)), np.nan)
        in_doubt = list(range(len(shots))) if observables else []
        for name in (*_BEAMS, "BP[damping=0.3,maxiter=200]"):
            if name not in _BEAMS:  # only where every beam met a dead end
                in_doubt = [i for i in in_doubt if np.isnan(chances[i, 0])]
            cases: list[Resolved] = [
                (list(zip(detectors, row, strict=True)), [], [], [])
                for row in events[shots[in_doubt]].view(np.uint8).tolist()
            ]
            job = Job(graph, name, None, {}, tuple(observables))
            rows, in_doubt = in_doubt, []
            for i, answer in zip(rows, solve_cases(job, cases, self._threads), strict=True):
                if isinstance(answer, ImpossibleEvidenceError):
                    raise ImpossibleEvidenceError(
                        f"no errors of the model can give shot {shots[i]}; "
                        "check that the shots and the model are of one circuit"
                    )
                if isinstance(answer, BlockDAIError):
                    if name not in _BEAMS:
                        raise answer
                    in_doubt.append(i)
                    continue
                outcome = Outcome._make(answer)
                chances[i] = outcome.values[1::2]
                if _MARGIN * outcome.residual > abs(2 * chances[i] - 1).min():
                    in_doubt.append(i)
        return chances


def sinter_decoders() -> dict[str, Any]:
    """{"blockdai": decoder}, for sinter's `custom_decoders`."""
    from ._sinter import SinterDecoder

    return {"blockdai": SinterDecoder(Decoder)}
