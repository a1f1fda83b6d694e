"""The torch layer's sums as functions that autograd and `torch.func` can transform."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from ._arrays import edge_array
from ._errors import ModelError
from ._inference.layer.items import Items, Options
from ._inference.layer.scores import Scores
from ._optional import require

_torch = require("torch", "blockdai.torch")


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


class Sums(_torch.autograd.Function):  # type: ignore[misc,name-defined]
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
        return Sums.apply(context.options, context.edges, mask, *tensors)[1:]

    @staticmethod
    def backward(context: Any, of_log_z: Any, *direction: Any) -> tuple[Any, ...]:
        slopes: list[Any] = [None] * (len(context.needs_input_grad) - 3)
        if any(each is not None for each in direction):
            for at in range(0, len(slopes), 2):
                if any(context.needs_input_grad[3 + at : 5 + at]):
                    slopes[at : at + 2] = Sums.along(context, direction, at or None)
        for i, gradient in enumerate(context.saved_tensors[:2] if of_log_z is not None else ()):
            term = of_log_z.reshape(-1, *[1] * (gradient.ndim - 1)) * gradient
            slopes[i] = term if slopes[i] is None else slopes[i] + term
        return None, None, None, *slopes

    @staticmethod
    def jvp(context: Any, *tangents: Any) -> tuple[Any, ...]:
        gradient, tangents = context.saved_tensors[:2], tangents[3:]
        _NoOuterTangent.apply(*gradient, *(each for each in tangents if each is not None))
        totals = [gradient[0].new_zeros(len(gradient[0])), *map(_torch.zeros_like, gradient)]
        for own, tangent in zip(gradient, tangents, strict=False):
            if tangent is not None:
                totals[0] = totals[0] + (own * tangent).flatten(1).sum(1)
        for at in range(0, len(tangents), 2):
            if any(each is not None for each in tangents[at : at + 2]):
                terms = Sums.along(context, tangents[at : at + 2], at or None)
                totals[1:] = [total + term for total, term in zip(totals[1:], terms, strict=True)]
        return tuple(totals)

    @staticmethod
    def vmap(*arguments: Any) -> Any:
        return _vmap(Sums, *arguments)


class _NoOuterTangent(_torch.autograd.Function):  # type: ignore[misc,name-defined]
    """PyTorch switches forward mode off inside a `jvp`, and would take an outer derivative as 0."""

    generate_vmap_rule = True

    @staticmethod
    def forward(*tensors: Any) -> Any:
        return tensors[0].new_zeros(())

    @staticmethod
    def setup_context(*_: Any) -> None:
        return None

    @staticmethod
    def jvp(*_: Any) -> None:
        raise NotImplementedError(
            "blockdai.torch cannot take a second derivative with forward mode twice; "
            "use reverse mode for one of them, as torch.func.hessian does"
        )


class BestStates(_torch.autograd.Function):  # type: ignore[misc,name-defined]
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
        return _vmap(BestStates, *arguments)
