"""pyGMs as an anytime solver: weighted mini-buckets of growing size, up to exact inference."""

from __future__ import annotations

import multiprocessing
import time
import warnings
from multiprocessing.connection import Connection
from typing import Any

import numpy as np

from .common import Problem

Answer = tuple[list[Any], float]


def _refine(problem: Problem, max_memory: float, answers: Connection) -> None:
    import pygms
    from pygms.wmb import WMB

    warnings.simplefilter("ignore")
    answers.send("ready")
    model = pygms.GraphModel(pygms.readUai(str(problem.path)))
    model.condition(problem.evidence | {v.label: 0 for v in model.vars if v.states == 1})
    for factor in model.factors:  # its backward pass turns zeros into NaN
        factor.table[factor.table == 0] = 1e-100
    order, _ = pygms.eliminationOrder(model, "minfill")
    cliques = [(v,) for v in model.vars]
    for bits in (8, 14, 18, 22, 25, 28):
        buckets = WMB(model, order, sBound=2**bits)
        if buckets.memory() * 2**20 > max_memory:
            return
        is_exact = all(len(bucket) <= 1 for bucket in buckets.buckets)
        for _ in range(1 if is_exact else 3):
            log_z = buckets.msgForward(0.5, 0.1)
            beliefs = buckets.msgBackward(0, 0, cliques)
            marginals = [beliefs[clique].table for clique in cliques]
            if all(np.isfinite(marginal).all() for marginal in marginals):
                answers.send((marginals, float(log_z)))
        if is_exact:
            return


def solve(problem: Problem, seconds: float, max_memory: float) -> tuple[Answer | None, float]:
    """The last answer within the limit, and the seconds until it ended."""
    receiver, sender = multiprocessing.Pipe(duplex=False)
    process = multiprocessing.Process(target=_refine, args=(problem, max_memory, sender))
    process.start()
    sender.close()
    receiver.recv()
    start, answer = time.perf_counter(), None
    try:
        while receiver.poll(max(0, start + seconds - time.perf_counter())):
            answer = receiver.recv()
    except EOFError:
        pass
    taken = time.perf_counter() - start
    process.kill()
    process.join()
    return answer, taken
