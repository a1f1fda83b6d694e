"""The log partition function of a pairwise model, as a layer for PyTorch."""

from __future__ import annotations

import warnings
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from ._arrays import Axis, floats
from ._errors import ConvergenceWarning, ImpossibleEvidenceError, ModelError
from ._inference.dataset import Expectation, Rows, expect_once
from ._model.graph import FactorGraph
from ._optional import require
from ._options import thread_count

__all__ = ["log_z"]

_torch = require("torch", "blockdai.torch")


def log_z(unary: Any, edges: Any, pairwise: Any, *, threads: int | None = None) -> Any:
    """Log Z of a pairwise model in logs. Its gradients are the marginals of variables and edges.

    It is exact where that takes under about half a second, and else BP's estimate, whose gradients
    are BP's beliefs. It can be differentiated once: a second derivative raises
    `NotImplementedError`. It computes on the CPU, in double precision.

    Args:
        unary: Of shape (n, k), or (batch, n, k) for a log Z of shape (batch,).
        edges: Of shape (E, 2).
        pairwise: Of shape (k, k) or (E, k, k). The whole batch shares it.
        threads: How many of the batch are solved at once. The default is all cores.

    Examples:
        >>> import torch
        >>> from blockdai.torch import log_z
        >>> unary = torch.zeros(2, 2, requires_grad=True)
        >>> log_z(unary, [(0, 1)], torch.log(torch.tensor([[1.0, 2], [3, 4]]))).backward()
        >>> unary.grad
        tensor([[0.3000, 0.7000],
                [0.4000, 0.6000]])
    """
    if not (_torch.is_tensor(unary) and _torch.is_tensor(pairwise)):
        unary, pairwise = _tensor(unary, "unary"), _tensor(pairwise, "pairwise")
    if unary.ndim not in (2, 3):
        raise ModelError(f"unary must have shape (n, k) or (batch, n, k), not {tuple(unary.shape)}")
    ends = edges.cpu().numpy() if _torch.is_tensor(edges) else edges
    values = _LogZ.apply(
        unary if unary.ndim == 3 else unary[None], pairwise, ends, thread_count(threads)
    )
    return values if unary.ndim == 3 else values[0]


def _tensor(values: Any, what: str) -> Any:
    if _torch.is_tensor(values):
        return values
    # A tensor has no labels, so there is nothing to match any to.
    array = floats(values, what, [Axis(lambda _: [])] * 3)
    is_float_array = isinstance(values, np.ndarray) and values.dtype.kind == "f"
    if is_float_array:
        return _torch.as_tensor(np.asarray(values))
    return _torch.as_tensor(array, dtype=_torch.get_default_dtype())


class _LogZ(_torch.autograd.Function):  # type: ignore[misc,name-defined]
    @staticmethod
    def forward(context: Any, unary: Any, pairwise: Any, edges: Any, threads: int) -> Any:
        fields, tables = (each.detach().cpu().double().numpy() for each in (unary, pairwise))

        def solve(item: int) -> Expectation:
            graph = FactorGraph.pairwise(fields[item], edges, tables, log=True)
            expected = expect_once(Rows.unobserved(graph._variables), graph, {})
            if expected.impossible_row >= 0:
                raise ImpossibleEvidenceError(
                    f"item {item} rules out every assignment; check its -inf entries"
                )
            return expected

        with ThreadPoolExecutor(threads) as pool:
            answers = list(pool.map(solve, range(len(fields))))
        if not all(answer.converged for answer in answers):
            warnings.warn(
                "BP did not converge, so log Z and its gradients are rough",
                ConvergenceWarning,
                stacklevel=2,
            )
        # The stored entries are the unary ones and then the pairwise ones, if some edge uses those.
        own = int(np.prod(fields.shape[1:]))
        counts = np.zeros((len(fields), own + tables.size))
        for row, answer in zip(counts, answers, strict=True):
            row[: len(answer.counts)] = answer.counts
        kind = {
            "dtype": _torch.promote_types(_torch.result_type(unary, pairwise), _torch.float32),
            "device": unary.device,
        }
        context.save_for_backward(_torch.as_tensor(counts, **kind))
        context.inputs, context.own = (unary, pairwise), own
        return _torch.tensor([answer.log_z for answer in answers], **kind)

    @staticmethod
    def backward(context: Any, upstream: Any) -> tuple[Any, ...]:
        of_unary, of_pairwise, own = *(each.shape for each in context.inputs), context.own
        weighted = upstream[:, None] * _Marginals.apply(context.saved_tensors[0], *context.inputs)
        return (
            weighted[:, :own].reshape(of_unary),
            weighted[:, own:].sum(0).reshape(of_pairwise),
            None,
            None,
        )


class _Marginals(_torch.autograd.Function):  # type: ignore[misc,name-defined]
    """Ties the marginals to the inputs. Without that, PyTorch would take their derivative as 0."""

    @staticmethod
    def forward(context: Any, marginals: Any, unary: Any, pairwise: Any) -> Any:
        return marginals.view_as(marginals)

    @staticmethod
    def backward(context: Any, upstream: Any) -> tuple[Any, ...]:
        raise NotImplementedError(
            "blockdai.torch.log_z has no second derivative; detach its gradients before you "
            "build a loss on them"
        )
