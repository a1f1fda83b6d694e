"""Native BP against libDAI's."""

import os
import subprocess
import sys

import numpy as np
import pytest

import blockdai as bd
from models import complete_model, grid_edges, pairwise_model, random_model
from reference import Enumeration, assert_matches, largest_gap

MODELS = {
    "binary grid": bd.ising_grid(9, sigma=0.1),
    "3-state grid": pairwise_model(grid_edges(6, 7), states=3, spread=0.3),
    "dense": complete_model(12, spread=0.1),
    "hub": pairwise_model(
        [*((0, v) for v in range(1, 60)), *((v, v + 1) for v in range(1, 59))], states=3, spread=0.1
    ),
    **{
        f"higher order {seed}": random_model(seed, count=25, factors=35, spread=0.2)
        for seed in range(3)
    },
    **{
        f"zeros {seed}": random_model(seed, count=20, factors=22, spread=0.2, zeros=0.1)
        for seed in range(3)
    },
}


def native(graph, m=1, **arguments):
    return bd.generalize("BP", graph, m, engine="native", **arguments)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    ("m", "clustering"), [(1, "bfs"), (2, "bfs"), (3, "random"), (4, "bfs"), (4, "loops")]
)
def test_it_has_libdais_fixed_point(model, m, clustering):
    arguments = {"clustering": clustering, "evidence": {3: 0}, "tol": 1e-11}
    theirs = bd.generalize("BP", MODELS[model], m, joints=True, **arguments)
    for variant in [{}, {"damping": 0.4}, {"joints": True}]:
        ours = native(MODELS[model], m, **arguments, **variant)
        assert largest_gap(ours, theirs) < 1e-7
        assert ours.log_z == pytest.approx(theirs.log_z, abs=1e-7)
    for scope, _ in MODELS[model].factors:
        np.testing.assert_allclose(ours.joint(scope), theirs.joint(scope), atol=1e-7)


@pytest.mark.parametrize("states", [5, 16, 23])
def test_many_states(states):
    graph = pairwise_model(grid_edges(3, 3), states=states)
    assert largest_gap(native(graph), bd.generalize("BP", graph)) < 1e-7


@pytest.mark.parametrize("m", [1, 3, 7])
def test_max_product(m):
    graph = bd.ising_grid(8, sigma=0.01)
    assert (
        largest_gap(
            native(graph, m, inference="MAXPROD"), bd.generalize("BP[inference=MAXPROD]", graph, m)
        )
        < 1e-7
    )


@pytest.mark.parametrize("m", [1, 2])
def test_fields_beyond_the_range_of_a_double(m):
    """Tables carry huge terms that cancel, so the model is the plain one in another gauge."""
    plain, tilt = MODELS["binary grid"], np.array([0, 900.0])
    factors = [(scope, np.log(table)) for scope, table in plain.factors]
    factors[100] = factors[100][0], factors[100][1] + tilt
    tilted = bd.FactorGraph(plain.cardinalities, [*factors, (factors[100][0][1], -tilt)], log=True)
    ours, theirs = native(tilted, m), bd.generalize("BP", plain, m)
    assert largest_gap(ours, theirs) < 1e-7
    assert ours.log_z == pytest.approx(theirs.log_z, abs=1e-7)


def test_blocks_too_large_for_libdai():
    graph = bd.ising_grid(16, sigma=0.5)
    with pytest.raises(bd.TooLargeError):
        bd.generalize("BP", graph, 16, max_memory=2e8, engine="libdai")
    ours, truth = native(graph, 16, max_memory=2e8), bd.generalize("Exact", graph)
    assert ours.exact
    assert largest_gap(ours, truth) < 1e-9


def test_own_blocks_in_any_order():
    graph = bd.ising_grid(4)
    assert_matches(native(graph, 8, clustering=[range(15, 7, -1), range(8)]), Enumeration(graph))


@pytest.mark.parametrize("m", [1, 4])
def test_the_number_of_threads_makes_no_difference(m):
    graph = bd.ising_grid(200 // m, sigma=0.2)
    one, *others = (native(graph, m, threads=threads) for threads in (1, 2, 5))
    for other in others:
        assert (np.asarray(other).tobytes(), other.log_z) == (np.asarray(one).tobytes(), one.log_z)


@pytest.mark.parametrize("m", [1, 3])
def test_starting_from_an_earlier_result(m):
    graph = bd.ising_grid(12, sigma=0.2)
    cold = native(graph, m)
    assert native(graph, m, start=cold).iterations <= 2 < cold.iterations
    nudged = {5: [1, 1.001]}
    warm = native(graph, m, evidence=nudged, start=cold)
    assert warm.iterations < cold.iterations
    assert largest_gap(warm, native(graph, m, evidence=nudged)) < 1e-7
    assert "start was not used" in native(graph, m + 1, start=cold).notes[0]
    with pytest.raises(bd.OptionError, match="native"):
        bd.generalize("BP", graph, m, start=cold)


def test_the_kernels_for_older_processors():
    program = """
import blockdai as bd
for name in ("BP", "Exact"):
    print(bd.generalize(name, bd.ising_grid(12, sigma=0.2), 5, engine="native").log_z)
"""
    output = subprocess.check_output(
        [sys.executable, "-c", program], env={**os.environ, "BLOCKDAI_NO_AVX2": "1"}
    )
    graph = bd.ising_grid(12, sigma=0.2)
    assert list(map(float, output.split())) == pytest.approx(
        [
            bd.generalize(name, graph, 5).log_z
            if name == "BP"
            else bd.generalize("JTree", graph).log_z
            for name in ("BP", "Exact")
        ]
    )
