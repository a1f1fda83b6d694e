"""The wrapper against a binary that links libDAI and none of our core."""

import os

import numpy as np
import pytest
from benchmarks.unwrapped import SETTINGS, lifted, run_unwrapped

import blockdai as bd
from blockdai._results.accuracy import mean_error
from models import random_model
from reference import largest_gap

BINARY = os.environ.get("BLOCKDAI_UNWRAPPED")
pytestmark = pytest.mark.skipif(not BINARY, reason="./run-tests builds the binary")
MODELS = {
    "grid": bd.ising_grid(5, sigma=0.5, seed=3),
    "higher order": random_model(5, count=10, factors=11, most_states=2),
}


@pytest.mark.parametrize("name", SETTINGS)
@pytest.mark.parametrize("model", MODELS)
def test_m_1_is_plain_libdai(name, model):
    graph = MODELS[model]
    ours, theirs = bd.generalize(name, graph, 1), run_unwrapped(BINARY, graph, name)
    assert largest_gap(ours, theirs["marginals"]) < 1e-9
    assert ours.log_z == pytest.approx(theirs.get("log_z"), abs=1e-9)


@pytest.mark.parametrize("name", SETTINGS)
@pytest.mark.parametrize("m", [2, 3])
def test_blocks_are_plain_libdai_on_the_lifted_model(name, m):
    graph = bd.ising_grid(4, 7, sigma=0.5, seed=m)
    ours = bd.generalize(name, graph, m)
    assert not ours.exact
    theirs = run_unwrapped(BINARY, lifted(graph, ours.blocks), name)
    for block, belief in zip(ours.blocks, theirs["marginals"], strict=True):
        table = np.reshape(belief, [2] * len(block))
        for axis, v in enumerate(block):
            np.testing.assert_allclose(
                ours[v], np.moveaxis(table, axis, 0).reshape(2, -1).sum(axis=1), atol=1e-8
            )
    assert ours.log_z == pytest.approx(theirs.get("log_z"), abs=1e-8)


@pytest.mark.parametrize("name", ["LC", "LC[cavity=FULL]", "GBP-4", "GBP[clusters=LOOP]"])
@pytest.mark.parametrize(("model", "m"), [("grid", 1), ("grid", 2), ("higher order", 1)])
def test_native_engines_reach_plain_libdais_fixed_point(name, model, m):
    graph = MODELS[model]
    ours = bd.generalize(name, graph, m, engine="native", joints=True)
    theirs = run_unwrapped(
        BINARY, graph if m == 1 else lifted(graph, ours.blocks), "LC" if "LC" in name else "GBP"
    )
    assert (ours.converged, ours.exact, ours.notes) == (True, False, ())
    beliefs = [ours.joint(block).ravel() for block in ours.blocks]
    assert largest_gap(beliefs, theirs["marginals"]) < 2e-7
    assert ours.log_z == pytest.approx(theirs.get("log_z"), abs=1e-7)


@pytest.mark.filterwarnings("ignore::blockdai.ConvergenceWarning")
@pytest.mark.parametrize("name", SETTINGS)
def test_blocks_lower_the_error_on_repulsive_grids(name, record_property):
    graphs = [
        bd.ising_grid(5, kind="repulsive", sigma=0.5, seed=seed)
        for seed in range(3 if name in ("LC", "GBP") else 20)
    ]
    errors = []
    for graph in graphs:
        answers = [
            run_unwrapped(BINARY, graph, name)["marginals"],
            *(bd.generalize(name, graph, m) for m in (2, 3)),
        ]
        errors.append([mean_error(answer, bd.generalize("Exact", graph)) for answer in answers])
    plain, two, three = np.mean(errors, axis=0)
    record_property("table", f"{name:<8} unwrapped {plain:.2e}   m=2 {two:.2e}   m=3 {three:.2e}")
    assert max(two, three) < plain
