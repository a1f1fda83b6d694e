"""Pictures, drawn with Matplotlib. Each function returns the Axes it drew on."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from .._arrays import Floats, Integers, floats, group_by_label, listed
from .._errors import ModelError, OptionError
from .._inference.blocks import BlockGraph
from .._model.structure import Structure
from .._optional import require
from .layout import layout

_MOST_LABELS = 120


def plot_blocks(
    graph: Any, blocks: Iterable[Iterable[Any]], *, positions: Any = None, ax: Any = None
) -> Any:
    """Draws a graph with the variables of each block tied together in one colour.

    Args:
        graph: Anything that `block_graph` takes.
        blocks: A block-graph, a block-tree, or a list such as `result.blocks`.
        positions: An (n, 2) array, or a dict from each variable. By default they are laid out.
        ax: The Axes to draw on. The default is a new figure.

    Examples:
        >>> import blockdai as bd
        >>> graph = bd.ising_grid(4)
        >>> bd.plot_blocks(graph, bd.block_graph(graph, 2)).figure.savefig("blocks.png")
    """
    ax, structure = new_axes(ax, (6, 6)), Structure(graph)
    count, edges = structure.variables.count, structure.edges()
    points = layout(count, edges) if positions is None else _points(structure, positions)
    members = [
        [structure.position(key) for key in listed(block, "a block")]
        for block in listed(blocks, "blocks")
    ]
    labels = np.full(count, -1)
    for b, block in enumerate(members):
        labels[block] = b
    colours = _block_colours(len(members), labels[edges])
    size = _node_size(ax, count)
    ties = [
        (b, points[list(pair)])
        for b, block in enumerate(members)
        for pair in _spanning_tree(block, points)
    ]
    _lines(
        ax,
        [tie for _, tie in ties],
        colors=colours[[b for b, _ in ties]],
        linewidths=0.8 * size,
        alpha=0.45,
        capstyle="round",
    )
    names = structure.nodes or [structure.variables.label(v) for v in range(count)]
    _draw_graph(
        ax,
        points,
        edges,
        np.where(labels[:, None] < 0, 1, colours[labels]) if members else "white",
        size,
        names,
    )
    return ax


def plot_block_graph(blocks: BlockGraph, *, positions: Any = None, ax: Any = None) -> Any:
    """Draws one node for each block. With `positions` of the variables, it lies at their mean.

    Examples:
        >>> import blockdai as bd
        >>> bd.plot_block_graph(bd.block_tree(bd.ising_grid(4))).figure.savefig("tree.png")
    """
    if not isinstance(blocks, BlockGraph):
        raise ModelError(
            f"expected the result of block_graph or block_tree, not a {type(blocks).__name__}"
        )
    ax, edges = new_axes(ax, (6, 6)), blocks._ends
    if positions is None:
        points = layout(len(blocks), edges)
    else:
        members = blocks.blocks if isinstance(positions, Mapping) else group_by_label(blocks.labels)
        try:
            places = [floats([positions[v] for v in block], "positions") for block in members]
            points = np.reshape([each.mean(axis=0) for each in places], (len(blocks), 2))
        except (TypeError, LookupError, ValueError):
            raise ModelError("positions must give a point (x, y) for each variable") from None
    names = [_block_name(block, blocks._names) for block in blocks]
    _draw_graph(
        ax, points, edges, _block_colours(len(blocks), edges), _node_size(ax, len(blocks)), names
    )
    return ax


def _block_name(block: tuple[Any, ...], names: tuple[str, ...] | None) -> str:
    if len(block) > 4:
        return f"{len(block)} variables"
    return "\n".join(names[v] for v in block) if names else ",".join(map(str, block))


def new_axes(ax: Any, size: tuple[float, float]) -> Any:
    if ax is None:
        return require("matplotlib.pyplot", "plotting").subplots(
            figsize=size, layout="constrained"
        )[1]
    if not hasattr(ax, "add_collection"):
        raise OptionError(f"ax must be one Axes of Matplotlib, not a {type(ax).__name__}")
    return ax


def _points(structure: Structure, positions: Any) -> Floats:
    if isinstance(positions, Mapping):
        positions = [positions[key] for key in sorted(positions, key=structure.position)]
    points = floats(positions, "positions")
    if points.shape != (structure.variables.count, 2):
        raise ModelError(
            f"positions must have shape {(structure.variables.count, 2)}, not {points.shape}"
        )
    return points


def _node_size(ax: Any, count: int) -> float:
    """A diameter in points."""
    side = 72 * min(ax.bbox.width, ax.bbox.height) / ax.figure.dpi
    return float(np.clip(0.42 * side / np.sqrt(max(count, 1)), 1, 26))


def _block_colours(count: int, edges: Integers) -> Floats:
    """Adjacent blocks differ where the palette allows."""
    palette = np.array(require("matplotlib", "plotting").colormaps["tab20"].colors)
    palette = np.concatenate([palette[0:14:2], palette[16::2], palette[1:14:2]])
    earlier: list[set[int]] = [set() for _ in range(count)]
    for a, b in np.sort(edges, axis=1).tolist():
        if 0 <= a < b:
            earlier[b].add(a)
    chosen: list[int] = []
    for b in range(count):
        taken = {chosen[a] for a in earlier[b]}
        turns = [(b + step) % len(palette) for step in range(len(palette))]
        chosen.append(next((colour for colour in turns if colour not in taken), turns[0]))
    return palette[chosen]


def _spanning_tree(block: list[int], points: Floats) -> list[tuple[int, int]]:
    """The shortest ties that join a block's points."""
    if len(block) < 2:
        return []
    places = points[block] @ [1, 1j]
    nearest, gaps = np.zeros(len(block), dtype=int), np.full(len(block), np.inf)
    is_open, last, ties = np.ones(len(block), dtype=bool), 0, []
    for _ in block[1:]:
        is_open[last] = False
        from_last = np.abs(places - places[last])
        nearest[from_last < gaps] = last
        gaps = np.minimum(gaps, from_last)
        last = int(np.where(is_open, gaps, np.inf).argmin())
        ties.append((block[nearest[last]], block[last]))
    return ties


def _lines(ax: Any, segments: Any, **style: Any) -> None:
    if len(segments):
        ax.add_collection(
            require("matplotlib.collections", "plotting").LineCollection(segments, **style)
        )


def _draw_graph(
    ax: Any, points: Floats, edges: Integers, colours: Any, size: float, names: list[Any]
) -> None:
    _lines(ax, points[edges], colors="0.55", linewidths=0.7, zorder=2)
    ax.scatter(*points.T, s=size**2, c=colours, edgecolors="white", linewidths=size / 20, zorder=3)
    if len(points) <= _MOST_LABELS:
        for point, name in zip(points, names, strict=True):
            ax.text(
                *point,
                str(name),
                ha="center",
                va="center",
                fontsize=min(8, size / 2.2),
                zorder=4,
                parse_math=False,
            )
    ax.set_aspect("equal")
    ax.margins(0.08)
    ax.set_axis_off()
