"""Timing, tables and model folders, for all benchmarks."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

import blockdai as bd
from blockdai._formats.uai_answers import parse_marginals


def seconds_of(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def best_of(repeats: int, *works: Callable[[], object]) -> list[float]:
    """The least time of each, taken in turns so that all meet the same noise."""
    times = [[seconds_of(work) for work in works] for _ in range(repeats)]
    return [min(column) for column in zip(*times, strict=True)]


def resident_bytes(field: str) -> float:
    """Of this process: "VmRSS" now, or "VmHWM" at its peak."""
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    return 1024 * float(status[field].split()[0])


def markdown_row(cells: Iterable[object]) -> str:
    return "| " + " | ".join(map(str, cells)) + " |"


def markdown_table(header: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    return (
        "\n".join([markdown_row(header), "|---" * len(header) + "|", *map(markdown_row, rows)])
        + "\n"
    )


@dataclass
class Problem:
    """A UAI model with the files beside it. Its folder's name is its family."""

    path: Path
    graph: bd.FactorGraph
    evidence: dict[int, int]
    marginals: list[list[float]] | None
    log_z: float | None

    @classmethod
    def read(cls, path: Path) -> Problem:
        evidence, marginals, log10_z = (
            Path(f"{str(path).removesuffix('.xz')}.{ending}") for ending in ("evid", "MAR", "PR")
        )
        graph = bd.read(path)
        return cls(
            path,
            graph,
            bd.read_evidence(evidence) if evidence.exists() else {},
            parse_marginals(marginals.read_text(), graph.cardinalities.tolist())[0]
            if marginals.exists()
            else None,
            float(log10_z.read_text().split()[-1]) * math.log(10) if log10_z.exists() else None,
        )

    @property
    def family(self) -> str:
        return self.path.parent.name

    def hellinger(self, marginals: Iterable[ArrayLike]) -> float:
        """The mean Hellinger distance to the exact marginals, over unobserved variables."""
        assert self.marginals is not None
        pairs = enumerate(zip(marginals, self.marginals, strict=True))
        distances = [
            np.linalg.norm(np.sqrt(p) - np.sqrt(q)) for v, (p, q) in pairs if v not in self.evidence
        ]
        return float(np.mean(distances) / math.sqrt(2))

    def score(self, marginals: Iterable[ArrayLike]) -> float:
        """As in UAI 2022: 100 is exact, and 0 is no better than uniform marginals."""
        uniform = [np.full(k, 1 / k) for k in self.graph.cardinalities]
        worst = self.hellinger(uniform)
        return max(0, 100 * (1 - self.hellinger(marginals) / worst)) if worst > 1e-5 else math.nan


def model_paths(folder: Path) -> list[Path]:
    if not (
        paths := sorted(p for end in ("uai", "uai.xz", "erg.xz") for p in folder.rglob(f"*.{end}"))
    ):
        raise SystemExit(f"{folder} holds no .uai file")
    return paths
