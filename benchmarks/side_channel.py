"""Ten sweeps of BP on noisy bytes that XORs and look-up tables join, beside SCALib.

The model is one column of a round of AES: four bytes of a key, and 20 traces that share them.
"""

import os
import warnings

import numpy as np

import blockdai as bd

from .common import best_of, markdown_table

TRACES, SWEEPS, NOISE = 20, 10, 1.5
KEYS = [f"k{i}" for i in range(4)]
# Each step is a byte, and the table or the XOR that makes it from others.
STEPS = [
    *((f"x{i}", "xor", (f"k{i}", f"p{i}")) for i in range(4)),
    *((f"y{i}", "sbox", (f"x{i}",)) for i in range(4)),
    *((f"t{i}", "xor", (f"y{i}", f"y{(i + 1) % 4}")) for i in range(4)),
    *((f"u{i}", "double", (f"t{i}",)) for i in range(4)),
    ("all", "xor", ("t0", "t2")),
    *((f"z{i}", "xor", (f"u{i}", f"y{i}", "all")) for i in range(4)),
    *((f"w{i}", "sbox", (f"z{i}",)) for i in range(4)),
]
_BYTES = np.arange(256, dtype=np.uint32)
TABLES = {
    "sbox": np.random.default_rng(0).permutation(_BYTES),
    "double": (_BYTES << 1 & 255) ^ (_BYTES >> 7) * 27,
}


def measurements() -> dict[str, np.ndarray]:
    """For each byte but the key, a likelihood in each trace, from its noisy count of ones."""
    random, ones = np.random.default_rng(1), np.array([int(b).bit_count() for b in _BYTES])
    key = random.integers(256, size=4)
    values = {name: np.full(TRACES, byte) for name, byte in zip(KEYS, key, strict=True)}
    values |= {f"p{i}": random.integers(256, size=TRACES) for i in range(4)}
    for name, how, inputs in STEPS:
        combined = np.bitwise_xor.reduce([values[each] for each in inputs])
        values[name] = combined if how == "xor" else TABLES[how][combined].astype(int)
    likelihoods = {}
    for name in list(values)[len(KEYS) :]:
        seen = ones[values[name]] + NOISE * random.normal(size=TRACES)
        likelihoods[name] = np.exp(-(((seen[:, None] - ones) / NOISE) ** 2) / 2)
    return likelihoods


def ours(likelihoods: dict[str, np.ndarray]) -> np.ndarray:
    makers = {"xor": bd.Parity(), **{name: np.eye(256)[table] for name, table in TABLES.items()}}
    factors: list[tuple[object, object]] = []
    for trace in range(TRACES):
        first = len(KEYS) + trace * len(likelihoods)
        at = {name: first + i for i, name in enumerate(likelihoods)}
        factors += [(at[name], each[trace]) for name, each in likelihoods.items()]
        at |= {name: i for i, name in enumerate(KEYS)}
        factors += [([at[v] for v in (*inputs, name)], makers[how]) for name, how, inputs in STEPS]
    graph = bd.FactorGraph([256] * (len(KEYS) + TRACES * len(likelihoods)), factors)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bd.ConvergenceWarning)
        result = bd.generalize("BP", graph, engine="native", max_iter=SWEEPS, tol=0, threads=1)
    return np.asarray(result)[: len(KEYS)]


def theirs(likelihoods: dict[str, np.ndarray]) -> np.ndarray:
    from scalib.attacks import BPState, FactorGraph

    lines = ["NC 256", *(f"TABLE {name}" for name in TABLES)]
    lines += [f"VAR SINGLE {name}" for name in KEYS] + [f"VAR MULTI {name}" for name in likelihoods]
    for name, how, inputs in STEPS:
        formula = " ^ ".join(inputs) if how == "xor" else f"{how}[{inputs[0]}]"
        lines.append(f"PROPERTY {name} = {formula}")
    state = BPState(FactorGraph("\n".join(lines), TABLES), TRACES)
    for name, each in likelihoods.items():
        state.set_evidence(name, each)
    state.bp_loopy(SWEEPS, initialize_states=True)
    return np.array([state.get_distribution(name) for name in KEYS])


def main() -> None:
    os.environ["SCALIB_NUM_THREADS"] = "1"
    likelihoods = measurements()
    gap = np.abs(ours(likelihoods) - theirs(likelihoods)).sum(axis=1).mean() / 2
    own, peer = best_of(9, lambda: ours(likelihoods), lambda: theirs(likelihoods))
    header = ["ms", "SCALib, ms", "our time over its", "distance between the answers"]
    print(
        markdown_table(
            header, [[f"{1e3 * own:.0f}", f"{1e3 * peer:.0f}", f"{own / peer:.1f}", f"{gap:.0e}"]]
        )
    )


if __name__ == "__main__":
    main()
