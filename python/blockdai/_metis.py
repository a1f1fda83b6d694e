"""Balanced min-cut blocks, the graph-partitioning baseline of the paper."""

import math
from collections import Counter
from typing import Any

from ._optional import require


def require_metis() -> Any:
    return require("pymetis", 'clustering="partition"')


def partition(offsets: list[int], neighbours: list[int], m: int, *, seed: int) -> list[int]:
    """Labels for parts of about m nodes. The core splits any part that is still too large."""
    metis, count = require_metis(), len(offsets) - 1
    parts = math.ceil(count / m)
    if parts <= 1:
        return [0] * count
    # METIS balances only roughly, so ask for a few more parts until none is too large.
    for _ in range(4):
        _, labels = metis.part_graph(
            parts,
            metis.CSRAdjacency(offsets, neighbours),
            recursive=True,
            options=metis.Options(seed=seed % 2**31),
        )
        if max(Counter(labels).values()) <= m:
            break
        parts = min(count, parts + 1 + parts // 20)
    return list(labels)
