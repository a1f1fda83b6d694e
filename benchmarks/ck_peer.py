"""The seconds that compiled-knowledge takes for all marginals of a case. The job comes as JSON."""

import json
import sys
import time

import numpy as np
from ck.pgm import PGM
from ck.pgm_circuit.marginals_program import MarginalsProgram
from ck.pgm_compiler import DEFAULT_PGM_COMPILER


def main() -> None:
    cardinalities, factors, cases, truth = json.load(sys.stdin)
    model = PGM()
    variables = [model.new_rv(f"v{v}", k) for v, k in enumerate(cardinalities)]
    for scope, table in factors:
        factor = model.new_factor(*(variables[v] for v in scope))
        factor.set_dense().set_flat(*np.ravel(table).tolist())
    program = MarginalsProgram(DEFAULT_PGM_COMPILER(model))
    conditions = [[variables[v][state] for v, state in case] for case in cases]
    found = np.concatenate(program.marginal_for_rvs(variables, conditions[0]))
    if (gap := abs(found - truth).max()) > 1e-5:
        raise SystemExit(f"the answers differ by {gap:.1g}")
    times = []
    for _ in range(3):
        start = time.perf_counter()
        for condition in conditions:
            program.marginal_for_rvs(variables, condition)
        times.append(time.perf_counter() - start)
    print(min(times) / len(cases))


if __name__ == "__main__":
    main()
