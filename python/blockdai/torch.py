"""Pairwise models in logs as a layer for PyTorch: a conditional random field."""

from __future__ import annotations

from typing import Any

import numpy as np

from ._arrays import Axis, edge_array, floats
from ._autograd import BestStates, Sums
from ._errors import ModelError
from ._inference.layer.items import Options
from ._optional import require
from ._options import block_size, optional_word, thread_count

__all__ = ["decode", "log_z", "marginals"]

_torch = require("torch", "blockdai.torch")


def log_z(
    unary: Any,
    edges: Any,
    pairwise: Any,
    *,
    mask: Any = None,
    algorithm: str | None = None,
    m: int | None = None,
    threads: int | None = None,
) -> Any:
    """Log Z of a pairwise model in logs. Its gradients are the marginals of variables and edges.

    By default it is exact where an item takes under about half a second. Otherwise it is BP's
    estimate, whose gradients are BP's beliefs, and a warning says so. That choice is made once for
    a structure. It computes on the CPU, in double precision.

    Args:
        unary: Of shape (n, k), or (batch, n, k) for a log Z of shape (batch,).
        edges: Of shape (E, 2).
        pairwise: Of shape (k, k) or (E, k, k) for the whole batch, or (batch, E, k, k).
        mask: Of shape (batch, n), or (n,) without a batch. False removes a variable and its edges.
        algorithm: As in `generalize`, such as "BP", "GBP" or "Exact". Those three can be
            differentiated more than once.
        m: The most variables in a block. Without an algorithm it asks for BP on such blocks.
        threads: The default is all cores.

    Examples:
        >>> import torch
        >>> from blockdai.torch import log_z
        >>> unary = torch.zeros(2, 2, requires_grad=True)
        >>> log_z(unary, [(0, 1)], torch.log(torch.tensor([[1.0, 2], [3, 4]]))).backward()
        >>> unary.grad
        tensor([[0.3000, 0.7000],
                [0.4000, 0.6000]])
    """
    return _call(Sums, unary, edges, pairwise, mask, algorithm, m, threads)[0]


def marginals(
    unary: Any,
    edges: Any,
    pairwise: Any,
    *,
    mask: Any = None,
    algorithm: str | None = None,
    m: int | None = None,
    threads: int | None = None,
) -> Any:
    """The marginals, in the shape of `unary`, with zeros for a removed variable.

    They can be differentiated. The arguments are those of `log_z`.

    Examples:
        >>> import torch
        >>> from blockdai.torch import marginals
        >>> marginals(torch.zeros(2, 2), [(0, 1)], torch.log(torch.tensor([[1.0, 2], [3, 4]])))
        tensor([[0.3000, 0.7000],
                [0.4000, 0.6000]])
    """
    return _call(Sums, unary, edges, pairwise, mask, algorithm, m, threads)[1]


def decode(
    unary: Any,
    edges: Any,
    pairwise: Any,
    *,
    mask: Any = None,
    algorithm: str | None = None,
    m: int | None = None,
    threads: int | None = None,
) -> Any:
    """The most probable states, of shape (n,) or (batch, n), with -1 for a removed variable.

    The arguments are those of `log_z`. By default each item gets about half a second of
    `most_probable`, and a warning says if that did not prove it best. "Exact" lifts that limit. Any
    other algorithm runs as max-product, and each variable takes its best state.

    Examples:
        >>> import torch
        >>> from blockdai.torch import decode
        >>> decode(torch.zeros(2, 2), [(0, 1)], torch.tensor([[1.0, 5], [3, 4]]))
        tensor([0, 1])
    """
    return _call(BestStates, unary, edges, pairwise, mask, algorithm, m, threads)[0]


def _call(
    function: Any, unary: Any, edges: Any, pairwise: Any, mask: Any, name: Any, m: Any, threads: Any
) -> Any:
    """Checks the arguments, and gives every score an axis for the batch and one for the edges."""
    size = None if m is None else block_size(m)
    options = Options(optional_word(name, "algorithm") or None, size, thread_count(threads))
    unary, pairwise = _tensor(unary, "unary"), _tensor(pairwise, "pairwise")
    if unary.ndim not in (2, 3) or unary.shape[-1] == 0:
        raise ModelError(f"unary must have shape (n, k) or (batch, n, k), not {tuple(unary.shape)}")
    edges = edges if _torch.is_tensor(edges) else edge_array(edges)
    *batch, _, k = unary.shape
    count = len(edges) if edges.ndim else 0
    shapes = [(k, k), (count, k, k), *[(*batch, count, k, k)] * len(batch)]
    if count == 0 == pairwise.numel():
        pairwise = pairwise.reshape(0, k, k)
    if pairwise.shape not in [*shapes, *[(*batch, 1, k, k)] * len(batch)]:
        raise ModelError(
            f"pairwise must have shape {' or '.join(map(str, shapes))}, not {tuple(pairwise.shape)}"
        )
    if mask is not None:
        mask = _tensor(mask, "mask")
        if mask.shape != unary.shape[:-1]:
            raise ModelError(
                f"mask must have shape {tuple(unary.shape[:-1])}, not {tuple(mask.shape)}"
            )
    if not batch:
        unary, mask = unary[None], None if mask is None else mask[None]
    kind = _torch.promote_types(_torch.result_type(unary, pairwise), _torch.float32)
    tables = pairwise.shape[-3] if pairwise.ndim > 2 else 1
    pairwise = pairwise.to(unary.device, kind).expand(len(unary), tables, k, k)
    outputs = function.apply(options, edges, mask, unary.to(kind), pairwise)
    return outputs if batch else [each[0] for each in outputs]


def _tensor(values: Any, what: str) -> Any:
    if _torch.is_tensor(values):
        return values
    # A tensor has no labels, so there is nothing to match any to.
    array = floats(values, what, [Axis(lambda _: [])] * 4)
    is_float_array = isinstance(values, np.ndarray) and values.dtype.kind == "f"
    if is_float_array:
        return _torch.as_tensor(np.asarray(values))
    return _torch.as_tensor(array, dtype=_torch.get_default_dtype())
