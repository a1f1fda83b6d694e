"""Compiled models, EM and the torch layer, each beside a peer, on one thread unless stated.

python -m benchmarks.compiled networks BIF [--ck PYTHON]
python -m benchmarks.compiled em
python -m benchmarks.compiled crf
"""

from __future__ import annotations

import argparse
import json
import subprocess
import sys
import warnings
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

import blockdai as bd

from .common import best_of, markdown_row, markdown_table, seconds_of

SEEN, CELLS = 0.3, 4_000_000
SECONDS = 0.3  # for which a loop over cases is sized


def network_row(path: Path, peer: str | None) -> list[object]:
    graph = bd.read(path)
    (compiling,) = best_of(1, partial(bd.compile, graph, threads=1))
    one, two = (bd.compile(graph, threads=threads) for threads in (1, 2))
    cases = np.array(bd.sample(graph, min(400_000, CELLS // len(graph.names)), seed=1))
    cases[np.random.default_rng(1).random(cases.shape) > SEEN] = -1
    cases = np.ascontiguousarray(cases)
    each = seconds_of(partial(one.marginals, cases[:256])) / 256
    cases = cases[: max(256, int(SECONDS / each))]
    dicts = [{v: s for v, s in enumerate(row) if s >= 0} for row in cases[:400].tolist()]
    plain = partial(bd.infer, graph, threads=1)
    if not np.allclose(one.marginals(cases)[3], np.concatenate(list(plain(evidence=dicts[3])))):
        raise SystemExit("the answers differ")
    many = np.array(best_of(5, *(partial(model.marginals, cases) for model in (one, two))))
    loops = best_of(
        3,
        lambda: [plain(evidence=case) for case in dicts],
        partial(bd.batch, graph, dicts, threads=1),
        lambda: [one.infer(case) for case in dicts],
    )
    times = [*(np.array(loops) / len(dicts)), many[0] / len(cases)]
    cells = [path.stem, f"{1e3 * compiling:.2g}", *(f"{1e6 * each:.3g}" for each in times)]
    return [*cells, f"{many[0] / many[1]:.2f}", *([of_peer(peer, graph, dicts)] if peer else [])]


def of_peer(python: str, graph: bd.FactorGraph, dicts: list[dict[int, int]]) -> str:
    factors = [(scope, table.tolist()) for scope, table in graph.factors]
    cases = [list(case.items()) for case in dicts]
    truth = np.concatenate(list(bd.infer(graph, evidence=dicts[0]))).tolist()
    job = json.dumps([graph.cardinalities.tolist(), factors, cases, truth])
    command = [python, str(Path(__file__).with_name("ck_peer.py"))]
    try:
        done = subprocess.run(command, input=job, capture_output=True, text=True, timeout=30)
    except subprocess.TimeoutExpired:
        return "over 30 s"
    print(done.stderr[-200:], end="", file=sys.stderr)
    return f"{1e6 * float(done.stdout):.3g}" if done.returncode == 0 else "failed"


def networks(arguments: argparse.Namespace) -> None:
    """Microseconds a case for all marginals, with other gaps in each case."""
    header = ["network", "compiling, ms", "`infer`", "`batch`", "compiled: `infer`", "`marginals`"]
    print(markdown_table([*header, "second thread", *["peer"] * bool(arguments.ck)], []), end="")
    for path in sorted(arguments.folder.glob("*.bif")):
        print(markdown_row(network_row(path, arguments.ck)), flush=True)


def em_row(states: int, longest: int, steps: int = 20, symbols: int = 12) -> list[object]:
    from hmmlearn.hmm import CategoricalHMM

    random = np.random.default_rng(0)
    lengths = [longest, *random.integers(10, 60, 199).tolist()]
    sequences = [random.integers(symbols, size=length) for length in lengths]
    first = random.dirichlet(np.ones(states))
    moves, shows = (random.dirichlet(np.ones(k), states) for k in (states, symbols))
    nodes: dict[str, Any] = {}
    for t in range(longest):
        nodes[f"h{t}"] = ([f"h{t - 1}"], moves) if t else ([], first)
        nodes[f"x{t}"] = ([f"h{t}"], shows)
    graph, data = bd.FactorGraph.network(nodes), np.full((len(lengths), 2 * longest), -1)
    for row, sequence in zip(data, sequences, strict=True):
        row[1 : 2 * len(sequence) : 2] = sequence

    def theirs(implementation: str) -> Any:
        model = CategoricalHMM(
            states, n_iter=steps, tol=-np.inf, init_params="", implementation=implementation
        )
        model.startprob_, model.transmat_, model.emissionprob_ = first, moves, shows
        return model.fit(np.concatenate(sequences)[:, None], lengths)

    ours = partial(bd.fit, graph, data, 0, tol=0, max_iter=steps, threads=1)
    reached = theirs("scaling").score(np.concatenate(sequences)[:, None], lengths)
    if not np.isclose(ours().log_likelihoods[-1], reached):
        raise SystemExit("the likelihoods differ")
    seconds = best_of(3, ours, partial(theirs, "log"), partial(theirs, "scaling"))
    return [states, longest, f"{seconds[0]:.3f}", *(f"{s / seconds[0]:.1f}" for s in seconds[1:])]


def em(_: argparse.Namespace) -> None:
    """Twenty steps on 200 sequences, of which one is far longer than the others."""
    header = ["states", "longest", "seconds", "times as fast as hmmlearn", "with its scaling"]
    print(markdown_table(header, (em_row(k, n) for k in (4, 16) for n in (500, 2000))))


def crf_row(tags: int) -> list[object]:
    import torch
    from torchcrf import CRF

    from blockdai.torch import log_z

    torch.set_num_threads(1)
    torch.manual_seed(0)
    unary, layer = torch.randn(32, 60, tags, requires_grad=True), CRF(tags, batch_first=True)
    for ends in layer.start_transitions, layer.end_transitions:
        torch.nn.init.zeros_(ends)
    mask = torch.arange(60) < torch.linspace(60, 5, 32).round()[:, None]
    edges, table = torch.tensor(list(pairwise(range(60)))), layer.transitions

    def plain() -> Any:
        sums = unary[:, 0]
        for t in range(1, 60):
            moved = torch.logsumexp(sums[:, :, None] + table, 1) + unary[:, t]
            sums = torch.where(mask[:, t, None], moved, sums)
        return sums.logsumexp(1)

    ways: list[Callable[[], Any]] = [
        partial(log_z, unary, edges, table, mask=mask, threads=1),
        plain,
        lambda: layer._compute_normalizer(unary.transpose(0, 1), mask.T),
    ]
    if not all(torch.allclose(way(), plain()) for way in ways):
        raise SystemExit("the answers differ")
    seconds = best_of(20, *(partial(lambda way: way().sum().backward(), way) for way in ways))
    return [tags, f"{1e3 * seconds[0]:.2f}", *(f"{s / seconds[0]:.1f}" for s in seconds[1:])]


def crf(_: argparse.Namespace) -> None:
    """Log Z and its gradients for 32 sequences of 5 to 60 steps."""
    header = ["tags", "ms", "times as fast as plain torch", "as pytorch-crf"]
    print(markdown_table(header, map(crf_row, (9, 45))))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["networks", "em", "crf"])
    parser.add_argument("folder", type=Path, nargs="?", default=Path(), help="of .bif files")
    parser.add_argument("--ck", help="a Python that has compiled-knowledge")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    {"networks": networks, "em": em, "crf": crf}[arguments.what](arguments)


if __name__ == "__main__":
    main()
