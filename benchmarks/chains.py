"""Marginals and Viterbi on hidden Markov models, beside hmmlearn. Building our model is timed."""

import argparse

import numpy as np
from hmmlearn.hmm import CategoricalHMM
from threadpoolctl import threadpool_limits

import blockdai as bd

from .common import best_of, markdown_table

SYMBOLS = 20
SIZES = [(k, n) for k in (4, 6, 16) for n in (30_000, 10**6)] + [(64, 100_000), (128, 30_000)]
LARGEST = (128, 10**6)


def compare(states: int, steps: int, repeats: int) -> list[object]:
    random = np.random.default_rng(0)
    peer = CategoricalHMM(states, implementation="scaling")
    peer.startprob_ = random.dirichlet(np.ones(states))
    peer.transmat_ = random.dirichlet(np.ones(states), states)
    peer.emissionprob_ = random.dirichlet(np.ones(SYMBOLS), states)
    seen = random.integers(SYMBOLS, size=(steps, 1))
    answers = {}

    def model() -> bd.FactorGraph:
        unary = np.ascontiguousarray(peer.emissionprob_.T).take(seen[:, 0], axis=0)
        unary[0] *= peer.startprob_
        return bd.FactorGraph.chain(unary, peer.transmat_)

    limits = {"threads": 1, "time_limit": None}
    ours, theirs, our_best, their_best = best_of(
        repeats,
        lambda: answers.update(ours=np.asarray(bd.infer(model(), **limits))),
        lambda: answers.update(theirs=peer.predict_proba(seen)),
        lambda: answers.update(our_best=bd.most_probable(model(), **limits).log_score),
        lambda: answers.update(their_best=peer.decode(seen)[0]),
    )
    np.testing.assert_allclose(answers["ours"], answers["theirs"], atol=1e-9)
    np.testing.assert_allclose(answers["our_best"], answers["their_best"], rtol=1e-9)
    return [
        *(states, f"{steps:,}"),
        *(f"{1e3 * ours:.1f}", f"{theirs / ours:.1f}"),
        *(f"{1e3 * our_best:.1f}", f"{their_best / our_best:.1f}"),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--largest", action="store_true", help="also 128 states at a million steps")
    sizes = SIZES + [LARGEST] * parser.parse_args().largest
    with threadpool_limits(1):
        rows = [compare(k, n, 7 if k * k * n < 1e8 else 1) for k, n in sizes]
    header = ["states", "steps", "marginals, ms", "times as fast", "Viterbi, ms", "times as fast"]
    print(markdown_table(header, rows))


if __name__ == "__main__":
    main()
