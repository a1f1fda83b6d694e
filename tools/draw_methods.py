"""Draws the picture of each method's page: python tools/draw_methods.py docs/images"""

import argparse
import itertools
from pathlib import Path

import numpy as np
from draw_concepts import ACCENT, INK, PALE, panels
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from scipy.stats import binom

import blockdai as bd


def tempering() -> Figure:
    figure, axes = panels(
        "Hot: one mode", "Warm: it can still cross", "The model: it cannot", height=2.2
    )
    ones = np.arange(61)
    for ax, coupling in zip(axes, (0.3, 1.1, 1.7), strict=True):
        weights = binom.pmf(ones, 60, 0.502) * np.exp(coupling * (2 * ones - 60) ** 2 / 120)
        ax.fill_between(ones, weights / weights.sum(), color=INK)
        ax.set(xlabel="spins that are up", yticks=[], ylim=0)
    axes[0].set_ylabel("probability")
    return figure


def search() -> Figure:
    figure, axes = panels(
        "Decide one variable", "Zeros force two more, and it falls apart", height=2.6
    )
    ring = np.exp(2j * np.pi * np.arange(5) / 5)
    places = np.r_[ring - 2.6, 2.6 - ring, 0]
    edges = [
        (a + side, b + side) for side in (0, 5) for a, b in itertools.combinations(range(5), 2)
    ]
    edges += [(10, v) for v in (0, 1, 4, 5, 6, 9)]
    for ax, fixed in zip(axes, ([], [10, 0, 5]), strict=True):
        for edge in (edge for edge in edges if not set(edge) & set(fixed)):
            ax.plot(places[list(edge)].real, places[list(edge)].imag, color=PALE, zorder=0)
        colours = [ACCENT if v == 10 else PALE if v in fixed else INK for v in range(11)]
        ax.scatter(places.real, places.imag, s=150, c=colours)
        ax.set(aspect="equal", ylim=(-1.3, 1.3))
        ax.axis("off")
    return figure


def beam() -> Figure:
    figure = Figure(figsize=(7, 2.8), layout="constrained")
    ax, random, kept = figure.subplots(), np.random.default_rng(3), {0: 1.0}
    for step, flips in enumerate([1, 2, 5, 3, 6, 4, 7]):
        chance, children = random.uniform(0.2, 0.5), {}
        moves = [
            (key, key ^ flip, share)
            for key in kept
            for flip, share in ((0, 1 - chance), (flips, chance))
        ]
        for key, child, share in moves:
            children[child] = children.get(child, 0) + kept[key] * share
        ax.scatter([step] * len(kept), list(kept), s=[500 * w for w in kept.values()], color=INK)
        kept = dict(sorted(children.items(), key=lambda item: -item[1])[:3])
        for key, child, _ in moves:
            ax.plot(
                [step, step + 1], [key, child], color=INK if child in kept else PALE, lw=1, zorder=0
            )
        ax.scatter(
            [step + 1] * len(children),
            list(children),
            s=[500 * w for w in children.values()],
            color=PALE,
            zorder=0,
        )
    ax.scatter([step + 1] * len(kept), list(kept), s=[500 * w for w in kept.values()], color=INK)
    ax.set(
        title="A beam of three: dark entries are kept, and pale ones dropped",
        xlabel="variables read",
    )
    ax.set(
        ylabel="parities so far, of three checks",
        yticks=range(8),
        yticklabels=[f"{key:03b}" for key in range(8)],
    )
    ax.margins(0.03, 0.12)
    return figure


def windows() -> Figure:
    figure, (ax,) = panels("Exact inside, messages at the border", height=3.6)
    x, y = np.mgrid[-4:5, -4:5]
    ax.plot(x, y, y, x, color=PALE, lw=0.8, zorder=0)
    reach = np.maximum(abs(x), abs(y)).ravel()
    ax.scatter(x, y, s=45, c=np.where(reach == 0, ACCENT, np.where(reach <= 2, INK, PALE)))
    ax.add_patch(Rectangle((-2.3, -2.3), 4.6, 4.6, fill=False, color=INK))
    for along, turn in itertools.product(range(-2, 3), (1, 1j, -1, -1j)):
        start, end = turn * (3 + 1j * along), turn * (2.1 + 1j * along)
        ax.annotate(
            "",
            (end.real, end.imag),
            (start.real, start.imag),
            arrowprops={"arrowstyle": "->", "color": INK},
        )
    ax.set_aspect("equal")
    ax.axis("off")
    return figure


def best() -> Figure:
    figure = Figure(figsize=(5.4, 3), layout="constrained")
    ax, graph, limits = figure.subplots(), bd.ising_grid(40, sigma=4), [0.05, 0.1, 0.2, 0.5, 1]
    found = [bd.most_probable(graph, time_limit=limit, threads=1) for limit in limits]
    ax.semilogx(
        limits, [each.upper_bound for each in found], "o-", color=ACCENT, label="upper_bound"
    )
    ax.semilogx(limits, [each.log_score for each in found], "o-", color=INK, label="log_score")
    ax.set(
        title="The best score lies between the two",
        xlabel="time_limit, in seconds",
        ylabel="log score",
    )
    ax.xaxis.set_major_formatter("{x:g}")
    ax.legend()
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    for draw in tempering, search, beam, windows, best:
        draw().savefig(folder / f"method-{draw.__name__}.png", dpi=100)


if __name__ == "__main__":
    main()
