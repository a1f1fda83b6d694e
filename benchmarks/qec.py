"""Decoding Stim's codes beside Tesseract and matching, on the same shots and one thread."""

import argparse
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pymatching
import stim
from tesseract_decoder import tesseract

from blockdai.qec import Decoder

from .common import markdown_row, markdown_table

CODES = {"surface": "surface_code:rotated_memory_z", "colour": "color_code:memory_xyz"}
HEADER = [
    "code",
    "distance",
    "p",
    "shots",
    "wrong",
    "expected",
    "ms a shot",
    "Tesseract",
    "its ms",
    "matching",
]


def noisy_circuit(code: str, distance: int, p: float) -> stim.Circuit:
    return stim.Circuit.generated(
        CODES[code],
        distance=distance,
        rounds=distance,
        after_clifford_depolarization=p,
        before_round_data_depolarization=p,
        before_measure_flip_probability=p,
        after_reset_flip_probability=p,
    )


def timed(make: Callable[[], Any], shots: np.ndarray) -> tuple[np.ndarray, str]:
    """The answers, and the milliseconds for each, without making the decoder."""
    decode, start = make(), time.perf_counter()
    return decode(shots), f"{1e3 * (time.perf_counter() - start) / len(shots):.2f}"


def compare(code: str, distance: int, p: float, count: int) -> list[object]:
    circuit = noisy_circuit(code, distance, p)
    dem = circuit.detector_error_model()
    shots, flips = circuit.compile_detector_sampler(seed=1).sample(count, separate_observables=True)
    chances, ours = timed(lambda: Decoder(dem).flip_probabilities, shots)
    peer = tesseract.TesseractConfig(dem=dem, det_beam=15)
    guesses, theirs = timed(lambda: peer.compile_decoder().decode_batch, shots)
    matched: object = ""
    if code == "surface":
        matching = pymatching.Matching(circuit.detector_error_model(decompose_errors=True))
        matched = (matching.decode_batch(shots) != flips).sum()
    wrong, expected = ((chances > 0.5) != flips).sum(), np.minimum(chances, 1 - chances).sum()
    return [
        code,
        distance,
        p,
        count,
        wrong,
        f"{expected:.1f}",
        ours,
        (guesses != flips).sum(),
        theirs,
        matched,
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--codes", nargs="+", default=list(CODES), choices=CODES)
    parser.add_argument("--distance", type=int, default=5)
    parser.add_argument("--p", type=float, nargs="+", default=[0.002, 0.005, 0.008])
    parser.add_argument("--shots", type=int, default=1000)
    arguments = parser.parse_args()
    print(markdown_table(HEADER, []), end="")
    for code in arguments.codes:
        for p in arguments.p:
            print(markdown_row(compare(code, arguments.distance, p, arguments.shots)), flush=True)


if __name__ == "__main__":
    main()
