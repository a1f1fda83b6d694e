"""Prints the seconds of one PGMax sweep on a binary grid. It runs in PGMax's own environment."""

import sys
import time

import jax
import numpy as np
from pgmax import fgraph, fgroup, infer, vgroup

SWEEPS = 50


def main(side: int) -> None:
    random = np.random.default_rng(0)
    variables = vgroup.NDVarArray(num_states=2, shape=(side, side))
    pairs = [[variables[i, j], variables[i, j + 1]] for i in range(side) for j in range(side - 1)]
    pairs += [[variables[i, j], variables[i + 1, j]] for i in range(side - 1) for j in range(side)]
    tables = random.normal(0, 0.3, (len(pairs), 1, 1)) * np.array([[1, -1], [-1, 1]])
    graph = fgraph.FactorGraph(variable_groups=variables)
    graph.add_factors(
        fgroup.PairwiseFactorGroup(variables_for_factors=pairs, log_potential_matrix=tables)
    )
    bp = infer.build_inferer(graph.bp_state, backend="bp")
    start = bp.init(evidence_updates={variables: random.normal(0, 0.3, (side, side, 2))})
    run = jax.jit(
        lambda arrays: bp.run(arrays, num_iters=SWEEPS, damping=0, temperature=1).ftov_msgs
    )
    times = []
    for _ in range(3):  # the first also compiles
        begun = time.perf_counter()
        run(start).block_until_ready()
        times.append(time.perf_counter() - begun)
    print(min(times) / SWEEPS)


if __name__ == "__main__":
    main(int(sys.argv[1]))
