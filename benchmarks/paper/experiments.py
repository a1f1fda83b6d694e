"""Which algorithms run on which random models."""

from __future__ import annotations

import csv
import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import blockdai as bd

SIGMAS = (0.5, 1.0, 1.5, 2.0)
PLOTTED_SIGMAS = SIGMAS[:3]  # for the constructions and the block sizes
KINDS = ("repulsive", "attractive", "mixed")
TRIALS = {  # the paper's
    "grid-5": 100,
    "grid-10": 30,
    "grid-15": 20,
    "grid-20": 10,
    "regular-50": 30,
    "regular-70": 20,
}
CONSTRUCTIONS = ("bfs", "random", "partition")
CONSTRUCTION_ALGORITHMS = ("BP", "CBP-3", "LC", "TreeEP")
BLOCK_SIZE_ALGORITHMS = ("BP", "CBP-2", "TreeEP")
BLOCK_SIZES = (1, 2, 3, 4, 5, 6)


class Model(NamedTuple):
    family: str  # such as grid-10-mixed
    sigma: float
    trial: int

    def build(self) -> bd.FactorGraph:
        shape, size, kind = self.family.split("-")
        generate = bd.ising_grid if shape == "grid" else bd.ising_regular
        seed = zlib.crc32(f"{self.family} {self.sigma} {self.trial}".encode())
        return generate(int(size), kind=kind, sigma=self.sigma, seed=seed)


class Method(NamedTuple):
    algorithm: str
    m: int = 1
    clustering: str = "bfs"

    @classmethod
    def named(cls, name: str) -> Method:
        blocks = re.match(r"B(\d)-", name)
        return cls(name[3:], int(blocks[1])) if blocks else cls(name)

    @property
    def name(self) -> str:
        return f"B{self.m}-{self.algorithm}" if self.m > 1 else self.algorithm

    @property
    def base(self) -> str:
        return self.algorithm.partition("-")[0]


@dataclass(frozen=True)
class Task:
    model: Model
    methods: tuple[Method, ...]


def published() -> dict[str, dict[Method, list[float]]]:
    """The paper's error at each sigma, by family and method."""
    lines = (Path(__file__).parent / "published.tsv").read_text().splitlines()[2:]
    tables: dict[str, dict[Method, list[float]]] = {}
    for family, name, *errors in csv.reader(lines, delimiter="\t"):
        tables.setdefault(family, {})[Method.named(name)] = list(map(float, errors))
    return tables


def _methods() -> Iterator[tuple[str, float, list[Method]]]:
    constructions = [Method(name) for name in CONSTRUCTION_ALGORITHMS] + [
        Method(name, 2, clustering)
        for name in CONSTRUCTION_ALGORITHMS
        for clustering in CONSTRUCTIONS
        if (name, clustering) != ("LC", "partition")  # the paper leaves it out as too slow
    ]
    sizes = [Method(name, m) for name in BLOCK_SIZE_ALGORITHMS for m in BLOCK_SIZES]
    for sigma in SIGMAS:
        for kind in KINDS if sigma in PLOTTED_SIGMAS else ():
            yield f"grid-5-{kind}", sigma, constructions
        for family, table in published().items():
            extra = sizes if family == "grid-20-repulsive" and sigma in PLOTTED_SIGMAS else []
            yield family, sigma, list(dict.fromkeys([*table, *extra]))


def tasks(is_slice: bool) -> list[Task]:
    sliced = ("grid-5-mixed", "grid-10-mixed", "regular-50-attractive")
    return [
        Task(Model(family, sigma, trial), tuple(methods))
        for family, sigma, methods in _methods()
        if not is_slice or (sigma == 0.5 and family in sliced)
        for trial in range(2 if is_slice else TRIALS[family.rpartition("-")[0]])
    ]
