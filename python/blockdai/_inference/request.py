"""Checks the arguments that the inference calls share, and hands them to the core."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from .. import _core
from .._arrays import Integers
from .._errors import ModelError, OptionError
from .._options import at_least_zero, block_size, checked_seed, limit, thread_count
from .._variables import Key, Variables
from . import metis


class _Default(float):
    """A time limit that the user did not choose."""


DEFAULT_SECONDS = _Default(20)

# A name, or the variables of each block. An object with such a list in `.blocks` will do too.
Clustering: TypeAlias = str | Iterable[Iterable[Key]]


def seconds_allowed(time_limit: float | None, work_limit: float | None) -> float:
    """The default gives way to a limit on work, so that the clock has no say."""
    gives_way = isinstance(time_limit, _Default) and work_limit is not None
    return limit(None if gives_way else time_limit, "time_limit")


def new_request(
    *,
    time_limit: float | None = None,
    work_limit: float | None = None,
    max_memory: float | None = None,
    threads: int | None = 1,
    seed: int = 0,
    joints: bool = False,
    tol: float | None = None,
) -> _core.Request:
    memory = None if max_memory is None else limit(max_memory, "max_memory (in bytes)")
    request = _core.Request(
        seconds_allowed(time_limit, work_limit),
        memory,
        thread_count(threads),
        checked_seed(seed),
        bool(joints),
    )
    request.work_limit = limit(work_limit, "work_limit")
    request.tol = at_least_zero(tol, "tol")
    return request


def algorithm_request(
    name: str,
    variables: Variables,
    m: int | None,
    /,
    *,
    clustering: Clustering = "bfs",
    engine: str | None = None,
    time_limit: float | None = None,
    max_memory: float | None = None,
    max_states: float | None = None,
    threads: int | None = 1,
    seed: int = 0,
    root: str = "MinDegree",
    joints: bool = False,
    **options: Any,
) -> _core.Request:
    if not isinstance(name, str):
        raise OptionError(f'the algorithm is a name such as "BP", not a {type(name).__name__}')
    if options.get("work_limit") is not None:
        raise OptionError(
            "work_limit does not go with a named algorithm; use max_iter, which repeats exactly too"
        )
    request = new_request(
        time_limit=time_limit, max_memory=max_memory, threads=threads, seed=seed, joints=joints
    )
    given = {key: _option_text(value) for key, value in options.items() if value is not None}
    request.set_algorithm(
        _printable(name), given, "" if engine is None else _printable(str(engine))
    )
    set_blocks(request, variables, m, clustering, max_states, root, seed)
    return request


def chosen_request(
    name: str | None, variables: Variables, m: int | None, arguments: dict[str, Any]
) -> _core.Request:
    """For an algorithm, or without one for `infer`."""
    if name is not None:
        return algorithm_request(name, variables, m, **arguments)
    unknown = set(arguments) - {
        "time_limit",
        "work_limit",
        "max_memory",
        "joints",
        "threads",
        "tol",
    }
    if unknown or m is not None:
        raise OptionError(
            f"{min(unknown, default='m')} needs an algorithm; give alg_name, or leave it out"
        )
    return new_request(**{"time_limit": DEFAULT_SECONDS, **arguments})


def set_blocks(
    request: _core.Request,
    variables: Variables,
    m: int | None,
    clustering: Clustering = "bfs",
    max_states: float | None = None,
    root: str = "MinDegree",
    seed: int = 0,
) -> None:
    """Without m, blocks are the user's own, or as large as `max_states` allows, or single."""
    size = variables.count if max_states is not None else 1
    if not isinstance(clustering, str):
        labels = _labels_of(getattr(clustering, "blocks", clustering), variables)
        request.set_labels(labels)
        size = int(np.bincount(labels).max(initial=1))
    elif clustering.lower() == "partition":
        metis.require_metis()
        request.set_bisector(partial(metis.bisect, seed=seed))
    elif isinstance(root, str):
        request.set_clustering(_printable(clustering), _printable(root))
    else:
        raise OptionError(
            "root is a heuristic's name here; "
            "for other roots, pass block_graph's result as clustering"
        )
    request.set_limit(max(size, 1) if m is None else block_size(m), limit(max_states, "max_states"))


def _labels_of(blocks: Any, variables: Variables) -> Integers:
    """Variables that no block lists stay single."""
    if not np.iterable(blocks):
        raise OptionError(f"clustering is a name or a list of blocks, not {blocks!r}")
    labels, count = np.full(variables.count, -1), 0
    for block in blocks:
        if isinstance(block, str) or not np.iterable(block):
            raise OptionError(f"each block is a list of variables, not {block!r}")
        for v in map(variables.position, block):
            if labels[v] >= 0:
                raise ModelError(
                    f"{variables.describe(v)} is listed twice; blocks must not overlap"
                )
            labels[v] = count
        count += 1
    unlisted = labels < 0
    labels[unlisted] = count + np.arange(np.count_nonzero(unlisted))
    return labels


def _option_text(value: Any) -> str:
    if isinstance(value, Mapping):
        return "[" + ",".join(f"{key}={_option_text(inner)}" for key, inner in value.items()) + "]"
    return _printable(str(value))


def _printable(word: str) -> str:
    return word.encode(errors="replace").decode()
