"""Decoding Stim's codes beside Tesseract and matching, on the same shots and one thread."""

import argparse
import time
from collections.abc import Callable
from functools import partial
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


def noisy_circuit(code: str, distance: int, p: float, rounds: int) -> stim.Circuit:
    return stim.Circuit.generated(
        CODES[code],
        distance=distance,
        rounds=rounds,
        after_clifford_depolarization=p,
        before_round_data_depolarization=p,
        before_measure_flip_probability=p,
        after_reset_flip_probability=p,
    )


def timed(make: Callable[[], Any], shots: np.ndarray) -> tuple[Any, str]:
    """The answers, and the milliseconds for each, without making the decoder."""
    decode, start = make(), time.perf_counter()
    return decode(shots), f"{1e3 * (time.perf_counter() - start) / len(shots):.2f}"


def bicycle_code(p: float) -> stim.DetectorErrorModel:
    """Bit flips on the [[72, 12, 6]] bivariate bicycle code (Bravyi and others, 2024)."""
    shift = np.roll(np.eye(6, dtype=int), 1, axis=1)
    x, y = np.kron(shift, np.eye(6, dtype=int)), np.kron(np.eye(6, dtype=int), shift)
    power = np.linalg.matrix_power
    a, b = power(x, 3) + y + power(y, 2), power(y, 3) + x + power(x, 2)
    checks, others = np.hstack([b.T, a.T]), np.hstack([a, b])
    # An observable commutes with the other kind of check, and is no product of its own kind.
    commuting = [
        row[len(others) :]
        for row in reduced(np.hstack([others.T, np.eye(72, dtype=int)]))
        if not row[: len(others)].any()
    ]
    observables = reduced(np.vstack([checks, commuting]))[len(reduced(checks)) :]
    lines = (
        f"error({p})"
        + "".join(f" D{d}" for d in np.flatnonzero(checks[:, q]))
        + "".join(f" L{k}" for k, row in enumerate(observables) if row[q])
        for q in range(72)
    )
    return stim.DetectorErrorModel("\n".join(lines))


def reduced(rows: np.ndarray) -> list[np.ndarray]:
    """Each row less what it shares with the earlier ones, over GF(2), if anything is left."""
    kept: list[np.ndarray] = []
    for row in rows:
        for other in kept:
            row = row ^ other * row[other.argmax()]
        kept += [row] * int(row.any())
    return kept


def compare(code: str, distance: int, p: float, count: int, rounds: int | None) -> list[object]:
    if code == "bicycle":
        dem, distance = bicycle_code(p), 6
        shots, flips, _ = dem.compile_sampler(seed=1).sample(count)
    else:
        circuit = noisy_circuit(code, distance, p, rounds or distance)
        dem, sampler = circuit.detector_error_model(), circuit.compile_detector_sampler(seed=1)
        shots, flips = sampler.sample(count, separate_observables=True)

    def make_ours() -> Callable[[np.ndarray], Any]:
        decoder = Decoder(dem)
        decoder.decode_batch(shots[:0])  # it plans at its first call
        return partial(decoder.decode_batch, return_risks=True)

    (patterns, risks), ours = timed(make_ours, shots)
    peer = tesseract.TesseractConfig(dem=dem, det_beam=15)
    guesses, theirs = timed(lambda: peer.compile_decoder().decode_batch, shots)
    matched: object = ""
    if code == "surface":
        matching = pymatching.Matching(circuit.detector_error_model(decompose_errors=True))
        matched = (matching.decode_batch(shots) != flips).sum()
    wrong, expected = (patterns != flips).any(axis=1).sum(), risks.sum()
    return [
        code,
        distance,
        p,
        count,
        wrong,
        f"{expected:.1f}",
        ours,
        (guesses != flips).any(axis=1).sum(),
        theirs,
        matched,
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--codes", nargs="+", default=list(CODES), choices=[*CODES, "bicycle"])
    parser.add_argument("--distance", type=int, default=5)
    parser.add_argument("--p", type=float, nargs="+", default=[0.002, 0.005, 0.008])
    parser.add_argument("--shots", type=int, default=1000)
    parser.add_argument("--rounds", type=int, help="default: the distance")
    arguments = parser.parse_args()
    print(markdown_table(HEADER, []), end="")
    for code in arguments.codes:
        for p in arguments.p:
            row = compare(code, arguments.distance, p, arguments.shots, arguments.rounds)
            print(markdown_row(row), flush=True)


if __name__ == "__main__":
    main()
