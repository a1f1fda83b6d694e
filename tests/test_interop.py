"""Models from other libraries, against those libraries' own answers."""

import itertools

import networkx as nx
import numpy as np
import pytest

import blockdai as bd
from reference import Enumeration, assert_matches

# These libraries warn about their own dependencies.
pytestmark = [
    pytest.mark.filterwarnings(f"ignore::{kind}")
    for kind in ("DeprecationWarning", "FutureWarning")
]


def test_pgmpy_bayesian_network():
    from pgmpy.inference import VariableElimination
    from pgmpy.models import DiscreteBayesianNetwork

    states = {"a": 2, "b": 3, "c": 4, "d": 2, "e": 3}
    model = DiscreteBayesianNetwork.get_random(
        n_nodes=5, edge_prob=0.7, node_names=list(states), n_states=states, seed=1
    )
    result = bd.infer(bd.from_pgmpy(model), evidence={"e": "2"})
    for name in "abcd":
        theirs = VariableElimination(model).query([name], {"e": 2}, show_progress=False)
        np.testing.assert_allclose(result[name], theirs.values)


def test_pgmpy_markov_network():
    from pgmpy.factors.discrete import DiscreteFactor
    from pgmpy.inference import VariableElimination
    from pgmpy.models import DiscreteMarkovNetwork

    states = {"x": ["lo", "hi"], "y": ["r", "g", "b"], "z": ["no", "yes"]}
    model, random = (
        DiscreteMarkovNetwork([("z", "y"), ("y", "x"), ("x", "z")]),
        np.random.default_rng(0),
    )
    for pair in model.edges:
        sizes = [len(states[name]) for name in pair]
        model.add_factors(
            DiscreteFactor(pair, sizes, random.random(sizes), {name: states[name] for name in pair})
        )
    result = bd.infer(bd.from_pgmpy(model))
    theirs = VariableElimination(model).query(["y"], show_progress=False).normalize(inplace=False)
    assert result.to_dict()["y"] == pytest.approx(
        dict(zip(states["y"], theirs.values, strict=True))
    )
    assert result.log_z == pytest.approx(np.log(model.get_partition_function()))


def test_pgmpy_factors_that_order_states_differently():
    from pgmpy.factors.discrete import DiscreteFactor
    from pgmpy.models import DiscreteMarkovNetwork

    model = DiscreteMarkovNetwork()
    model.add_node("x")
    model.add_factors(
        *(
            DiscreteFactor(["x"], [2], [1, 3], {"x": list(order)})
            for order in itertools.permutations("ab")
        )
    )
    assert bd.infer(bd.from_pgmpy(model))["x"] == pytest.approx([0.5, 0.5])


@pytest.mark.parametrize("is_directed", [True, False])
def test_pyagrum(is_directed):
    import pyagrum

    pyagrum.initRandom(1)
    if is_directed:
        model = pyagrum.fastBN("a{x|y}->b[3]->d[4]<-c{p|q|r}<-a;d->e")
        theirs = pyagrum.LazyPropagation(model)
    else:
        model = pyagrum.fastMRF("a{x|y}--b[3]--d[4];c{p|q|r}--d;c--a;d--e")
        theirs = pyagrum.ShaferShenoyMRFInference(model)
    theirs.setEvidence({"c": "q"})
    result = bd.infer(bd.from_pyagrum(model), evidence={"c": "q"})
    for name in "abde":
        np.testing.assert_allclose(result[name], theirs.posterior(name).toarray())


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph])
def test_networkx(kind):
    first, second = np.arange(1, 7).reshape(2, 3), np.arange(1, 13).reshape(3, 4)
    graph = kind()
    graph.add_node("a", potential=[1, 2], states=["off", "on"])
    graph.add_edge("a", "b", potential=first)
    graph.add_edge("b", "c", potential=second)
    truth = Enumeration(
        bd.FactorGraph([2, 3, 4], [((0,), [1, 2]), ((0, 1), first), ((1, 2), second)]), {0: 1}
    )
    assert_matches(bd.infer(bd.from_networkx(graph), evidence={"a": "on"}), truth)


def test_numbered_nodes_keep_their_numbers():
    graph = nx.Graph([(1, 0, {"potential": [[1, 1, 1], [2, 2, 2]]})])
    assert bd.from_networkx(graph).cardinalities.tolist() == [3, 2]


@pytest.mark.parametrize("convert", [bd.from_pgmpy, bd.from_pyagrum, bd.from_networkx])
def test_what_is_not_a_model_is_refused(convert):
    with pytest.raises(bd.ModelError):
        convert(nx.path_graph(3))
