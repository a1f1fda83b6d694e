"""Our errors beside the paper's, as Markdown."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable
from statistics import fmean, geometric_mean

from ..common import markdown_table
from .experiments import SIGMAS, Method, published
from .runs import Cells, mean_and_spread


def _cell(cells: Cells, family: str, sigma: float, method: Method, theirs: float) -> str:
    ours, spread = mean_and_spread(cells[family, sigma, method])
    if math.isnan(ours):
        return f"not run ({theirs:.4f})"
    return f"{ours:.4f}" + ("" if math.isnan(spread) else f" ± {spread:.4f}") + f" ({theirs:.4f})"


def _seconds(cells: Cells, family: str, method: Method, sigmas: Iterable[float] = SIGMAS) -> float:
    return fmean(
        [run.seconds for sigma in sigmas for run in cells[family, sigma, method]] or [math.nan]
    )


def side_by_side(cells: Cells) -> str:
    sections = []
    for family, table in published().items():
        rows = [
            [
                method.name,
                min(len(cells[family, sigma, method]) for sigma in SIGMAS),
                *(
                    _cell(cells, family, sigma, method, error)
                    for sigma, error in zip(SIGMAS, errors, strict=True)
                ),
                f"{_seconds(cells, family, method):.2g}",
            ]
            for method, errors in table.items()
        ]
        shape, size, kind = family.split("-")
        title = (
            f"{size} x {size} grid"
            if shape == "grid"
            else f"Random 3-regular graph of {size} nodes"
        )
        header = ["algorithm", "trials", *(f"sigma = {sigma}" for sigma in SIGMAS), "seconds"]
        sections.append(f"### {title}, {kind}\n\n{markdown_table(header, rows)}")
    return "\n".join(sections)


def summary(cells: Cells) -> str:
    """For each algorithm: our error against the paper's, and what blocks gain and cost."""
    ratios, gains, runs = defaultdict(list), defaultdict(list), defaultdict(list)
    costs = defaultdict(list)
    for family, table in published().items():
        for method, errors in table.items():
            for sigma, theirs in zip(SIGMAS, errors, strict=True):
                ours, _ = mean_and_spread(cells[family, sigma, method])
                runs[method.base] += cells[family, sigma, method]
                if ours > 0 and theirs > 0:  # one published figure rounds to 0
                    ratios[method.base].append(ours / theirs)
                plain, _ = mean_and_spread(cells[family, sigma, Method(method.algorithm)])
                if method.m > 1 and ours > 0 and plain > 0:
                    gains[method.base].append(ours / plain)
                    costs[method.base].append(
                        _seconds(cells, family, method, [sigma])
                        / _seconds(cells, family, Method(method.algorithm), [sigma])
                    )
    header = [
        "algorithm",
        "cells",
        "our error / the paper's",
        "error with blocks / without",
        "time with blocks / without",
        "cells where blocks are worse",
        "runs",
        "not converged",
        "no answer",
    ]
    rows = [
        [
            name,
            len(ratios[name]),
            f"{geometric_mean(ratios[name]):.2f}",
            f"{geometric_mean(gains[name]):.2f}",
            f"{geometric_mean(costs[name]):.2f}",
            f"{sum(gain > 1 for gain in gains[name])} of {len(gains[name])}",
            len(runs[name]),
            sum(not run.converged for run in runs[name]),
            sum(math.isnan(run.error) for run in runs[name]),
        ]
        for name in ratios
        if gains[name]
    ]
    return markdown_table(header, rows)
