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


def pyagrum_network(labels="{x|y}"):
    import pyagrum

    pyagrum.initRandom(2)
    return pyagrum.fastBN(f"a{labels}->d[3]<-b[3];c[4]->d->e<-a")


def assert_same_marginals(graph, model):
    import pyagrum

    is_directed = isinstance(model, pyagrum.BayesNet)
    theirs = (pyagrum.LazyPropagation if is_directed else pyagrum.ShaferShenoyMRFInference)(model)
    result = bd.infer(graph)
    for node in model.nodes():
        ours = result[model.variable(node).name() if graph.names else node]
        np.testing.assert_allclose(ours, theirs.posterior(node).toarray(), atol=1e-5)


@pytest.mark.parametrize(
    ("format", "labels"),
    [("bif", "{x|y}"), *itertools.product(["net", "bifxml", "xdsl"], ["[0,2.5,6]", "{-1|1.5}"])],
)
def test_files_that_pyagrum_writes(tmp_path, format, labels):
    import pyagrum

    pyagrum.saveBN(model := pyagrum_network(labels), path := str(tmp_path / f"a.{format}"))
    graph = bd.read(path)
    assert_same_marginals(graph, model)
    assert graph.states[graph.names.index("a")] == model.variable("a").labels()


def test_uai_files_that_pyagrum_writes(tmp_path):
    import pyagrum

    path = str(tmp_path / "a.uai")
    markov = pyagrum.fastMRF("a--b[3]--c[4];c--d;d--a")
    for model, save in [(pyagrum_network(), pyagrum.saveBN), (markov, pyagrum.saveMRF)]:
        save(model, path)
        with pytest.warns(bd.InputWarning, match='table_order="pyagrum"'):
            bd.read(path)
        assert_same_marginals(bd.read(path, table_order="pyagrum"), model)


@pytest.mark.parametrize("format", ["BIF", "XMLBIF", "NET", "XDSL", "UAI"])
def test_files_that_pgmpy_writes(tmp_path, format):
    from pgmpy import readwrite
    from pgmpy.inference import VariableElimination
    from pgmpy.models import DiscreteBayesianNetwork

    sizes = {"a": 2, "b": 2, "c": 3, "d": 4}  # in the order of its UAI files
    model = DiscreteBayesianNetwork([("d", "b"), ("a", "b"), ("c", "b"), ("a", "c")])
    model.get_random_cpds(n_states=sizes, inplace=True, seed=0)
    getattr(readwrite, f"{format}Writer")(model).write(path := str(tmp_path / f"a.{format}"))
    if format == "UAI":
        with pytest.warns(bd.InputWarning, match='table_order="pgmpy"'):
            graphs = [bd.read(path)]
        graphs.append(bd.read(path, table_order="pgmpy"))
    else:
        graphs = [bd.read(path)]
    for graph, (v, name) in itertools.product(graphs, enumerate(sizes)):
        theirs = VariableElimination(model).query([name], show_progress=False).values
        np.testing.assert_allclose(bd.infer(graph)[name if graph.names else v], theirs, atol=1e-6)


@pytest.mark.parametrize("kind", ["NoisyOR", "NoisyAND", "Logit", "OR", "AND", "MAX", "SUM"])
def test_pyagrum_nodes_without_a_table(kind):
    import pyagrum

    model, is_weighted = pyagrum.fastBN("a;b"), kind in ("NoisyOR", "NoisyAND", "Logit")
    variable = pyagrum.RangeVariable("c", "", 0, 2 if kind == "SUM" else 1)
    child = getattr(model, f"add{kind}")(variable, *[0.1] * is_weighted)
    for parent, weight in enumerate([0.3, 0.8]):
        model.addWeightedArc(parent, child, weight) if is_weighted else model.addArc(parent, child)
    assert_same_marginals(bd.from_pyagrum(model), model)


def test_a_pyagrum_table_that_is_no_distribution():
    model = pyagrum_network()
    model.cpt("b").fillWith([0.5, 0.2, 0.1])
    with pytest.warns(bd.InputWarning, match="'b' sum to 0.8"):
        bd.from_pyagrum(model)


def test_pgmpy_dynamic_network():
    from pgmpy.factors.discrete import TabularCPD
    from pgmpy.models import DynamicBayesianNetwork

    model = DynamicBayesianNetwork([(("x", 0), ("x", 1))])
    model.add_cpds(
        TabularCPD(("x", 0), 2, [[0.25], [0.75]]),
        TabularCPD(("x", 1), 2, [[0.8, 0.4], [0.2, 0.6]], [("x", 0)], [2]),
    )
    assert bd.infer(bd.from_pgmpy(model))["(x, 1)"] == pytest.approx([0.5, 0.5])


def test_pgmpy_factor_graph_with_named_factors():
    from pgmpy.factors.discrete import DiscreteFactor
    from pgmpy.models import DiscreteMarkovNetwork

    model = DiscreteMarkovNetwork([("a", "b")])
    model.add_factors(DiscreteFactor(["a", "b"], [2, 2], [1, 2, 3, 4]))
    assert bd.infer(bd.from_pgmpy(model.to_factor_graph()))["b"] == pytest.approx([0.4, 0.6])


@pytest.mark.parametrize("bias", [-90, -45, 0.3])
def test_a_wide_logit_keeps_its_values(bias):
    """Where it is steep, nearly all its entries are those of a noisy-OR that never fires."""
    import pyagrum

    weights = np.array([12.0] * 8 + [-9.0] * 5)
    network = pyagrum.BayesNet()
    network.addLogit(pyagrum.RangeVariable("y", "", 0, 1), bias)
    for i, weight in enumerate(weights):
        network.cpt(network.add(f"x{i}", 2)).fillWith([0.5, 0.5])
        network.addWeightedArc(f"x{i}", "y", weight)
    evidence = {f"x{i}": int(weight > 0) for i, weight in enumerate(weights)}
    result = bd.infer(bd.from_pyagrum(network), evidence=evidence)
    assert result["y"][1] == pytest.approx(1 / (1 + np.exp(-bias - 96)))


def test_a_logit_too_wide_for_a_table_is_refused():
    import pyagrum

    network = pyagrum.BayesNet()
    network.addLogit(pyagrum.RangeVariable("y", "", 0, 1), -900)
    for i in range(45):
        network.addWeightedArc(network.add(f"x{i}", 2), 0, 20.1)
    with pytest.raises(bd.TooLargeError, match="'y'"):
        bd.from_pyagrum(network)


def test_networkx_with_one_table_and_nodes_that_are_tuples():
    graph = bd.from_networkx(nx.grid_2d_graph(1, 3), unary=[1, 2], pairwise=((4, 1), (1, 4)))
    same = bd.FactorGraph.pairwise([[1, 2]] * 3, [(0, 1), (1, 2)], [[4, 1], [1, 4]])
    truth = Enumeration(same, {0: 0})
    result = bd.infer(graph, evidence={(0, 0): 0})
    assert_matches(result, truth)
    assert result[0, 2] == pytest.approx(truth.joint([2]))
    assert np.asarray(bd.query(graph, [(0, 2)], evidence={(0, 0): 0})) == pytest.approx(result[2])
    with pytest.raises(bd.ModelError, match="name of an attribute"):
        bd.from_networkx(nx.path_graph(2), pairwise=len)


def test_keys_of_a_dynamic_network():
    from pgmpy.factors.discrete import TabularCPD
    from pgmpy.models import DynamicBayesianNetwork

    network = DynamicBayesianNetwork([(("a", 0), ("a", 1))])
    network.add_cpds(
        TabularCPD(("a", 0), 2, [[0.5], [0.5]]),
        TabularCPD(("a", 1), 2, [[0.9, 0.3], [0.1, 0.7]], [("a", 0)], [2]),
    )
    graph = bd.from_pgmpy(network)
    for key in [("a", 1), max(network.nodes(), key=str)]:
        assert bd.infer(graph, evidence={key: 0})["a", 0] == pytest.approx([0.75, 0.25])
        assert np.asarray(bd.query(graph, key)) == pytest.approx([0.6, 0.4])
