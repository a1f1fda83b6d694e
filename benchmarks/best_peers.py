"""The specialists for best assignments. It needs dwave-samplers, pytoulbar2 or PyMaxflow.

Its arguments are the peer, the seconds, and a path stem: STEM.uai or STEM.wcsp is the model, and
STEM.npz has `fields`, `edges` and `couplings` if it is one of spins. STEM.json gets the states and
the time.
"""

import json
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np


def dwave(stem: str, seconds: float) -> np.ndarray:
    """One run of annealing, of the length that a short trial predicts."""
    import dimod
    from dwave.samplers import SimulatedAnnealingSampler

    data = np.load(f"{stem}.npz")
    model = dimod.BinaryQuadraticModel.from_numpy_vectors(
        -data["fields"], (*data["edges"].T, -data["couplings"]), 0, "SPIN"
    )
    start, sweeps = time.perf_counter(), 30_000_000 // len(data["fields"])
    SimulatedAnnealingSampler().sample(model, num_sweeps=sweeps, seed=0)
    trial = time.perf_counter() - start
    sweeps = int(sweeps * max(1, seconds / trial - 1))
    spins = SimulatedAnnealingSampler().sample(model, num_sweeps=sweeps, seed=1).first.sample
    return np.array([spins[v] > 0 for v in range(len(spins))])


def toulbar2(stem: str, seconds: float, vns: int | None = None) -> np.ndarray:
    import pytoulbar2

    has_costs = Path(f"{stem}.wcsp").exists()
    network = pytoulbar2.CFN(resolution=0 if has_costs else 7, vns=vns)
    network.Read(f"{stem}.wcsp" if has_costs else f"{stem}.uai")
    solution = network.Solve(timeLimit=int(seconds))
    return np.array(solution[0] if solution else [])


def maxflow(stem: str, _: float) -> np.ndarray:
    from maxflow import GraphFloat

    data = dict(np.load(f"{stem}.npz"))
    graph = GraphFloat()
    nodes = graph.add_nodes(len(data["fields"]))
    graph.add_edges(*data["edges"].T, data["couplings"], data["couplings"])
    graph.add_grid_tedges(nodes, np.maximum(-data["fields"], 0), np.maximum(data["fields"], 0))
    graph.maxflow()
    return graph.get_grid_segments(nodes)


if __name__ == "__main__":
    peer = {
        "dwave-samplers": dwave,
        "pytoulbar2": toulbar2,
        "pytoulbar2-VNS": partial(toulbar2, vns=-4),
        "PyMaxflow": maxflow,
    }[sys.argv[1]]
    begun = time.perf_counter()
    states = peer(sys.argv[3], float(sys.argv[2])).astype(int).tolist()
    Path(f"{sys.argv[3]}.json").write_text(json.dumps([states, time.perf_counter() - begun]))
