"""Pairwise models in logs as a layer for PyTorch: a conditional random field."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from ._arrays import Axis, edge_array, floats
from ._errors import ModelError
from ._inference.layer import Items, Options, Scores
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
    return _call(_Sums, unary, edges, pairwise, mask, algorithm, m, threads)[0]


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
    return _call(_Sums, unary, edges, pairwise, mask, algorithm, m, threads)[1]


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
    return _call(_BestStates, unary, edges, pairwise, mask, algorithm, m, threads)[0]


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


def _scores(unary: Any, pairwise: Any) -> Scores:
    return Scores(*(each.detach().cpu().double().numpy() for each in (unary, pairwise)))


def _items(options: Options, edges: Any, mask: Any, unary: Any, pairwise: Any) -> Items:
    if mask is not None:
        if mask.dtype != _torch.bool and not ((mask == 0) | (mask == 1)).all():
            raise ModelError("mask must hold booleans, or else only 0 and 1")
        mask = mask.detach().bool().cpu().numpy()
    ends = edge_array(edges.detach().cpu().numpy()) if _torch.is_tensor(edges) else edges
    return Items(_scores(unary, pairwise), ends, mask, options)


def _vmap(function: Any, info: Any, axes: Any, options: Options, edges: Any, *tensors: Any) -> Any:
    """The mapped axis joins that of the batch."""
    if axes[1] is not None:
        raise ModelError("the items of a vmap must share their edges; use a mask to remove some")
    size = info.batch_size

    def joined(tensor: Any, axis: int | None) -> Any:
        if tensor is None:
            return None
        front = tensor.expand(size, *tensor.shape) if axis is None else tensor.movedim(axis, 0)
        return front.flatten(0, 1)

    outputs = function.apply(options, edges, *map(joined, tensors, axes[2:]))
    return tuple(each.unflatten(0, (size, -1)) for each in outputs), (0,) * len(outputs)


class _Sums(_torch.autograd.Function):  # type: ignore[misc,name-defined]
    """Log Z and its gradient in both scores.

    Any further pairs of tensors are directions, along which that gradient is differentiated. Log Z
    then means nothing. Derivatives commute, so each derivative of this is another call of it.
    """

    @staticmethod
    def forward(options: Options, edges: Any, mask: Any, *tensors: Any) -> tuple[Any, ...]:
        directions = [_scores(*tensors[i : i + 2]) for i in range(2, len(tensors), 2)]
        values, gradient = _items(options, edges, mask, *tensors[:2]).sums(directions)
        to_tensor = partial(_torch.as_tensor, dtype=tensors[0].dtype, device=tensors[0].device)
        return tuple(to_tensor(np.ascontiguousarray(each)) for each in (values, *gradient))

    @staticmethod
    def setup_context(context: Any, inputs: Any, outputs: Any) -> None:
        context.set_materialize_grads(False)  # so that the gradient of log Z needs no second run
        context.options, context.edges, *tensors = inputs
        context.save_for_backward(*outputs[1:], *tensors)
        context.save_for_forward(*outputs[1:], *tensors)

    @staticmethod
    def along(context: Any, direction: Any, instead_of: int | None = None) -> Any:
        """With one more direction, or with this one in place of the pair at that position."""
        _, _, mask, *tensors = context.saved_tensors
        pair = [
            _torch.zeros_like(like) if each is None else each
            for each, like in zip(direction, tensors, strict=False)
        ]
        at = len(tensors) if instead_of is None else instead_of
        tensors[at : at + 2] = pair
        return _Sums.apply(context.options, context.edges, mask, *tensors)[1:]

    @staticmethod
    def backward(context: Any, of_log_z: Any, *direction: Any) -> tuple[Any, ...]:
        slopes: list[Any] = [None] * (len(context.needs_input_grad) - 3)
        if any(each is not None for each in direction):
            for at in range(0, len(slopes), 2):
                if any(context.needs_input_grad[3 + at : 5 + at]):
                    slopes[at : at + 2] = _Sums.along(context, direction, at or None)
        for i, gradient in enumerate(context.saved_tensors[:2] if of_log_z is not None else ()):
            term = of_log_z.reshape(-1, *[1] * (gradient.ndim - 1)) * gradient
            slopes[i] = term if slopes[i] is None else slopes[i] + term
        return None, None, None, *slopes

    @staticmethod
    def jvp(context: Any, *tangents: Any) -> tuple[Any, ...]:
        gradient, tangents = context.saved_tensors[:2], tangents[3:]
        totals = [gradient[0].new_zeros(len(gradient[0])), *map(_torch.zeros_like, gradient)]
        for own, tangent in zip(gradient, tangents, strict=False):
            if tangent is not None:
                totals[0] = totals[0] + (own * tangent).flatten(1).sum(1)
        for at in range(0, len(tangents), 2):
            if any(each is not None for each in tangents[at : at + 2]):
                terms = _Sums.along(context, tangents[at : at + 2], at or None)
                totals[1:] = [total + term for total, term in zip(totals[1:], terms, strict=True)]
        return tuple(totals)

    @staticmethod
    def vmap(*arguments: Any) -> Any:
        return _vmap(_Sums, *arguments)


class _BestStates(_torch.autograd.Function):  # type: ignore[misc,name-defined]
    """A function of autograd only so that `torch.func` hands it plain tensors."""

    @staticmethod
    def forward(options: Options, edges: Any, mask: Any, unary: Any, pairwise: Any) -> Any:
        states = _items(options, edges, mask, unary, pairwise).best_states()
        return (_torch.as_tensor(states, device=unary.device),)

    @staticmethod
    def setup_context(context: Any, inputs: Any, outputs: Any) -> None:
        context.mark_non_differentiable(*outputs)

    @staticmethod
    def jvp(*_: Any) -> None:
        return None

    @staticmethod
    def vmap(*arguments: Any) -> Any:
        return _vmap(_BestStates, *arguments)
