"""Native BP on Potts images, from the arrays to the marginals, beside a bare stencil."""

import ctypes
import multiprocessing
import subprocess
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path

import numpy as np

import blockdai as bd

from .common import best_of, markdown_row, markdown_table, resident_bytes, seconds_of

COUPLING, TOL = 0.7, 1e-5
SHAPES = [(*sides, labels) for labels in (2, 4, 8) for sides in ((400, 500), (1000, 1000))]
CROP, MARGIN = 28, 8  # of the corner on which errors are measured


@cache
def _compiled() -> ctypes.CDLL:
    """It is linked in a second step, or -ffast-math would change the arithmetic of all Python."""
    source, flags = Path(__file__).with_name("stencil.cpp"), ["-O3", "-march=native", "-ffast-math"]
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["c++", *flags, "-fPIC", "-c", source, "-o", f"{folder}/a.o"], check=True)
        subprocess.run(["c++", "-shared", f"{folder}/a.o", "-o", f"{folder}/a.so"], check=True)
        return ctypes.CDLL(f"{folder}/a.so")


def stencil(unary: np.ndarray) -> np.ndarray:
    fields = np.exp(unary.transpose(0, 2, 1).astype(np.float32, order="C"))
    beliefs, numbers = np.empty_like(fields), map(ctypes.c_float, (np.expm1(COUPLING), TOL))
    _compiled().solve_potts(fields.ctypes, *fields.shape, *numbers, beliefs.ctypes)
    return beliefs.transpose(0, 2, 1)


def model(unary: np.ndarray) -> bd.FactorGraph:
    return bd.FactorGraph.grid(unary, COUPLING * np.eye(unary.shape[2]), log=True)


def native(unary: np.ndarray, m: int = 1, threads: int = 1) -> np.ndarray:
    result = bd.generalize("BP", model(unary), m, engine="native", tol=TOL, threads=threads)
    return np.asarray(result).reshape(unary.shape)


def image(shape: tuple[int, ...]) -> np.ndarray:
    return np.random.default_rng(0).normal(size=shape)


def _peak_in_results(shape: tuple[int, ...]) -> float:
    unary, before = image(shape), resident_bytes("VmRSS")
    native(unary)
    return (resident_bytes("VmHWM") - before) / unary.nbytes


def speed(shape: tuple[int, ...]) -> list[str]:
    unary = image(shape)
    np.testing.assert_allclose(native(unary), stencil(unary), atol=1e-3)
    one, two, bare = best_of(
        5, partial(native, unary), partial(native, unary, threads=2), partial(stencil, unary)
    )
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        peak = pool.submit(_peak_in_results, shape).result()
    return [f"{one:.2f}", f"{one / bare:.1f}", f"{one / two:.2f}", f"{peak:.1f}"]


def blocks(shape: tuple[int, ...]) -> list[str]:
    """The reference is MPS on a corner of the image, whose cut sides are left out."""
    unary, kept = image(shape), (slice(CROP - MARGIN),) * 2
    corner = bd.generalize("MPS-32", model(unary[:CROP, :CROP]))
    truth = np.asarray(corner).reshape(CROP, CROP, -1)[kept]
    cells, found = [], []
    for m in 1, 4:
        seconds = seconds_of(lambda m=m: found.append(native(unary, m)))
        cells += [f"{seconds:.2f}", f"{np.abs(found[-1][kept] - truth).sum(-1).mean() / 2:.1e}"]
    return cells


def main() -> None:
    for measure, shapes, header in (
        (
            speed,
            SHAPES,
            ["seconds", "over the stencil's", "gain from a second thread", "peak, in results"],
        ),
        (blocks, SHAPES[::2], ["BP, s", "its error", "B4-BP, s", "its error"]),
    ):
        print(markdown_table(["image", "labels", *header], []), end="")
        for shape in shapes:
            print(markdown_row([f"{shape[0]} x {shape[1]}", shape[2], *measure(shape)]), flush=True)
        print()


if __name__ == "__main__":
    main()
