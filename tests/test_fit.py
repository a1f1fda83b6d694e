"""Networks by hand, and fitting, against counting and enumeration."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas
import pytest

import blockdai as bd
from blockdai._cli import main
from models import complete_model, random_model
from reference import Enumeration

WET = [[[1, 0], [0.2, 0.8]], [[0.3, 0.7], [0.05, 0.95]]]
NODES = {
    "wet": (["rain", "hose"], WET),
    "rain": ([], [0.7, 0.3]),
    "hose": ("rain", [[0.5, 0.5], [0.9, 0.1]]),
}
STATES = {"wet": ["no", "yes"], "rain": ["no", "yes"]}


def tables(graph):
    return np.concatenate([table.ravel() for _, table in graph.factors])


def with_gaps(graph, count, share=0.3):
    draws = np.array(bd.sample(graph, count))
    draws[np.random.default_rng(0).random(draws.shape) < share] = -1
    return draws


def evidence_of(row):
    return {v: s for v, s in enumerate(row.tolist()) if s >= 0}


def test_the_rules_of_a_network_are_written_as_tables(tmp_path):
    rules = {
        "or": (["rain", "hose"], bd.NoisyOr([0.5, 0.8], 0.1)),
        "xor": (["or", "wet"], bd.Parity()),
    }
    graph = bd.FactorGraph.network(NODES | rules)
    bd.write(graph, tmp_path / "lawn.bif")
    again = bd.read(tmp_path / "lawn.bif")
    assert again.parents == graph.parents
    np.testing.assert_allclose(again.factors[3][1][..., 0], [[0.9, 0.18], [0.45, 0.09]])
    assert again.factors[4][1][..., 1].tolist() == [[0, 1], [1, 0]]
    causes = {f"c{i}": ([], [0.5, 0.5]) for i in range(40)}
    wide = bd.FactorGraph.network(causes | {"or": (list(causes), bd.NoisyOr([0.5] * 40))})
    with pytest.raises(bd.FormatError, match="only tables"):
        bd.write(wide, tmp_path / "wide.bif")


def test_a_network_reads_back_from_bif(tmp_path):
    graph = bd.FactorGraph.network(NODES, states=STATES)
    assert dict(graph.parents) == {"wet": ("rain", "hose"), "rain": (), "hose": ("rain",)}
    assert bd.ising_grid(2).parents is None
    bd.write(graph, tmp_path / "lawn.bif")
    for again in bd.read(tmp_path / "lawn.bif"), pickle.loads(pickle.dumps(graph)):
        assert (again.parents, again.states[0]) == (graph.parents, ("no", "yes"))
        assert (tables(again) == tables(graph)).all()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"rain": (["wet"], np.eye(2))}, "'rain'.*directed cycle"),
        ({"hose": (["snow"], np.eye(2))}, "'hose' has the parent 'snow'"),
        ({"hose": (["rain"], [0.5, 0.5])}, "'hose' has shape"),
        ({"hose": (["rain"], [[0.5, 0.5], [0.9, 0.2]])}, r"'hose' given \(yes\) sum to 1.1"),
        ({"hose": (["rain"], bd.NoisyOr([0.5, 0.5]))}, "'hose'.*needs 1 weights"),
        ({"hose": [0.5, 0.5]}, "'hose' must be a pair"),
        ({"hose": ([], [1.5, -0.5])}, "'hose' must be an array of probabilities"),
    ],
)
def test_faults_name_their_node(change, cause):
    with pytest.raises(bd.ModelError, match=cause):
        bd.FactorGraph.network(NODES | change, states=STATES)


def test_complete_data_is_counted_and_zeros_stay():
    graph = bd.FactorGraph.network(NODES, states=STATES)
    samples = bd.sample(graph, 300)
    counts = np.zeros((2, 2, 2))
    np.add.at(counts, tuple(np.asarray(samples)[:, [1, 2, 0]].T), 1)
    counts += 2 * (np.array(WET) > 0)
    frame = samples.to_dataframe()
    rows, weights = np.unique(samples, axis=0, return_counts=True)
    for data, given in (
        (samples, None),
        (frame, None),
        (frame.to_dict("records"), None),
        (rows, weights),
    ):
        fitted = bd.fit(graph, data, pseudocount=2, weights=given, fixed=["hose"])
        np.testing.assert_allclose(
            fitted.graph.factors[0][1], counts / counts.sum(-1, keepdims=True)
        )
        assert fitted.graph.factors[2][1].tolist() == NODES["hose"][1]
        assert (fitted.method, fitted.converged, fitted.graph.parents) == (
            "counts",
            True,
            graph.parents,
        )
        assert fitted.log_likelihoods == pytest.approx([sum(map(fitted.graph.log_score, samples))])


@pytest.mark.filterwarnings("ignore::blockdai.ConvergenceWarning")
@pytest.mark.parametrize("share", [0.3, 0.9])
def test_a_step_of_em_against_enumeration(share):
    random, nodes = np.random.default_rng(0), {}
    for v in range(9):
        parents = [f"x{u}" for u in random.choice(v, min(v, 2), replace=False)]
        nodes[f"x{v}"] = parents, random.dirichlet([2] * 3, [3] * len(parents))
    graph = bd.FactorGraph.network(nodes)
    cases = [evidence_of(row) for row in with_gaps(graph, 30, share)] + [{0: [1, 2, 0], 5: 1}]
    truths = [Enumeration(graph, case) for case in cases]
    # A node counts in the rows that observe it or a descendant.
    counted = [set(case) for case in cases]
    for scope, _ in reversed(graph.factors):
        for row in counted:
            row.update(scope if scope[-1] in row else ())
    with ThreadPoolExecutor(2) as pool:
        for options in {"threads": 1}, {"threads": 2}, {"executor": pool, "threads": 3}:
            fitted = bd.fit(graph, cases, 0.5, max_iter=1, **options)
            for scope, table in fitted.graph.factors:
                counts = 0.5 + sum(
                    truth.joint(scope) * (scope[-1] in row)
                    for truth, row in zip(truths, counted, strict=True)
                )
                np.testing.assert_allclose(table, counts / counts.sum(-1, keepdims=True))
    assert fitted.log_likelihoods[0] == pytest.approx(
        sum(Enumeration(fitted.graph, case).log_z for case in cases)
    )


def test_a_hidden_class_is_found_from_a_symmetric_start_with_one_shared_table():
    def model(prior, table):
        return bd.FactorGraph.network(
            {"class": ([], prior)} | {f"x{i}": (["class"], table) for i in range(6)}
        )

    frame = (
        bd.sample(model([0.3, 0.7], [[0.9, 0.1], [0.2, 0.8]]), 3000)
        .to_dataframe()
        .drop(columns="class")
    )
    fitted = bd.fit(model([0.5, 0.5], np.full((2, 2), 0.5)), frame, 0)
    assert fitted.converged
    assert (np.diff(fitted.log_likelihoods) > -1e-9).all()
    np.testing.assert_allclose(sorted(fitted.graph.factors[1][1][:, 0]), [0.2, 0.9], atol=0.03)
    assert (fitted.graph.factors[1][1] == fitted.graph.factors[6][1]).all()


@pytest.mark.parametrize("share", [0, 0.3])
def test_a_markov_network_matches_the_datas_moments(share):
    graph = random_model(2, count=6, factors=8, zeros=0.1)
    rows = with_gaps(graph, 200, share)
    fitted = bd.fit(graph, rows, 0, tol=1e-5)
    assert (fitted.method, fitted.exact, fitted.converged) == ("L-BFGS", True, True)
    prior, truths = (
        Enumeration(fitted.graph),
        [Enumeration(fitted.graph, evidence_of(row)) for row in rows],
    )
    for scope, _ in graph.factors:
        np.testing.assert_allclose(
            prior.joint(scope), np.mean([truth.joint(scope) for truth in truths], axis=0), atol=1e-4
        )
    assert fitted.log_likelihoods[-1] == pytest.approx(
        sum(truth.log_z - prior.log_z for truth in truths)
    )
    assert (tables(fitted.graph)[tables(graph) == 0] == 0).all()


def test_an_image_keeps_its_shared_table_weights_and_shape():
    def image(coupling):
        return bd.FactorGraph.grid(
            np.zeros((3, 4, 2)), coupling * np.eye(2), weights=(1.0, 2.0), log=True
        )

    fitted = bd.fit(image(0), bd.sample(image(0.4), 4000), fixed=range(12)).graph
    across, down = fitted.factors[12][1], fitted.factors[-1][1]
    np.testing.assert_allclose(down, 2 * across)
    assert (np.trace(across) - across[0, 1] - across[1, 0]) / 2 == pytest.approx(0.4, abs=0.03)
    assert bd.infer(fitted).to_image().shape == (3, 4, 2)


def test_a_wide_model_says_that_it_used_bp():
    graph = complete_model(36, spread=0.02)
    rows = np.random.default_rng(0).random((3000, 36)) < 0.3
    fitted = bd.fit(graph, rows, tol=1e-3)
    assert (fitted.method, fitted.exact) == ("L-BFGS with BP", False)
    beliefs = bd.generalize("BP", fitted.graph, engine="native")
    np.testing.assert_allclose(np.asarray(beliefs)[:, 1], rows.mean(axis=0), atol=0.01)


def test_bad_rows_are_named():
    graph = bd.FactorGraph.network(NODES, states=STATES)
    frame = pandas.DataFrame(
        {"wet": ["no", "yes"], "rain": ["no", "no"], "hose": [0, 0]}, index=["a", "b"]
    )
    with pytest.raises(bd.ImpossibleEvidenceError, match="row 'b'"):
        bd.fit(graph, frame)
    with pytest.raises(bd.ModelError, match=r"row 'a'.*'dry'"):
        bd.fit(graph, frame.replace("no", "dry"))
    with pytest.raises(bd.ModelError, match=r"row 1.*no state 2"):
        bd.fit(graph, [[0, 0, 0], [0, 2, 0]])
    with pytest.raises(bd.ModelError, match="nothing to fit"):
        bd.fit(graph, [])


def test_the_command(tmp_path, saved):
    bd.write(bd.FactorGraph.network(NODES, states=STATES), tmp_path / "in.bif")
    data = saved("data.csv", "rain,wet\nyes,yes\nyes,no\nyes,\nno,no\n")
    assert main(["fit", str(tmp_path / "in.bif"), str(data), "-o", str(tmp_path / "out.bif")]) == 0
    np.testing.assert_allclose(bd.read(tmp_path / "out.bif").factors[1][1], [2 / 6, 4 / 6])


def mixture(classes):
    leaves = {f"x{j}": (["z"], None) for j in range(8)}
    states = {"z": [str(c) + "th" for c in range(classes)], **dict.fromkeys(leaves, ("off", "on"))}
    return bd.FactorGraph.network({"z": ([], None), **leaves}, states)


@pytest.mark.parametrize("labels", [0, 1, 30])
@pytest.mark.parametrize("is_soft", [False, True])
def test_a_few_labels_name_their_class_and_do_not_hide_the_others(labels, is_soft):
    random = np.random.default_rng(3)
    chances = np.array([[0.9] * 4 + [0.1] * 4, [0.1] * 4 + [0.9] * 4, [0.1, 0.9] * 4])
    z = np.arange(1500) % 3
    seen = (random.random((1500, 8)) < chances[z]).astype(int)
    rows = [dict(enumerate(row, 1)) for row in seen.tolist()]
    for row in rows[1 : 3 * labels : 3]:
        row[0] = [0.05, 0.9, 0.05] if is_soft else 1
    fitted = bd.fit(mixture(3), rows)
    found = np.array([table[:, 1] for _, table in fitted.graph.factors[1:]]).T
    distances = abs(found[:, None] - chances).max(axis=2)
    assert (distances.min(axis=0) < 0.07).all()
    assert labels < 30 or distances[1, 1] < 0.07


def test_hidden_variables_that_start_as_twins_part():
    def causes(first, second):
        leaves = {f"x{j}": (["g", "h"], np.array(first if j < 3 else second)) for j in range(6)}
        return bd.FactorGraph.network({"g": ([], [0.5, 0.5]), "h": ([], [0.5, 0.5]), **leaves})

    off, on, half = [0.95, 0.05], [0.05, 0.95], [0.5, 0.5]
    truth = causes([[off, off], [on, on]], [[off, on], [off, on]])
    data = np.array(bd.sample(truth, 1000))
    data[:, :2] = -1
    twins = causes(*[[[off, half], [half, on]]] * 2)
    assert bd.fit(twins, data).log_likelihoods[-1] > bd.fit(truth, data).log_likelihoods[-1] - 5


@pytest.mark.parametrize("pseudocount", [0, 1])
def test_padding_changes_nothing(pseudocount):
    def fitted(length):
        step, emit, nodes = np.full((2, 2), 0.5), np.full((2, 2), 0.5), {}
        for t in range(length):
            nodes[f"h{t}"] = ([f"h{t - 1}"], step) if t else ([], [0.5, 0.5])
            nodes[f"x{t}"] = ([f"h{t}"], emit)
        rows = np.full((40, 2 * length), -1)
        rows[:, 1:8:2] = np.random.default_rng(0).random((40, 4)) < np.linspace(0, 1, 40)[:, None]
        rows[::2, 5:] = -1
        return bd.fit(bd.FactorGraph.network(nodes), rows, pseudocount, tol=1e-4)

    short, padded = fitted(4), fitted(50)
    np.testing.assert_allclose(short.log_likelihoods, padded.log_likelihoods, rtol=1e-12)
    assert short.shared == (("x0", "x1", "x2", "x3"), ("h1", "h2", "h3"))
    assert "x0, x1, x2 and 47 more share a table" in repr(padded)


def test_tables_of_none_are_apart_and_pseudocounts_go_by_node():
    nodes = {"a": ([], None), "b": (["a"], None), "c": (["a"], None)}
    graph = bd.FactorGraph.network(nodes, dict.fromkeys(nodes, ("no", "yes")))
    fitted = bd.fit(graph, [[0, 0, 1], [0, 0, -1]], {"b": 0, "c": 3})
    assert (fitted.shared, fitted.method) == ((), "counts")
    np.testing.assert_allclose(
        tables(fitted.graph), [3 / 4, 1 / 4, 1, 0, 0.5, 0.5, 3 / 7, 4 / 7, 0.5, 0.5]
    )
    with pytest.raises(bd.ModelError, match="list its states"):
        bd.FactorGraph.network(nodes)
    tied = bd.FactorGraph.network({"a": ([], flat := [0.5, 0.5]), "b": ([], flat)})
    with pytest.raises(bd.OptionError, match="shares its table"):
        bd.fit(tied, [[0, 0]], {"a": 1, "b": 2})


@pytest.mark.parametrize("copies", [1, 9])
def test_a_row_whose_classes_are_beyond_a_doubles_range_of_each_other(copies):
    shows = np.array([[1 - 1e-30, 1e-30], [1e-30, 1 - 1e-30]])
    nodes = {"z": ([], [0.5, 0.5])} | {f"x{j}": (["z"], shows) for j in range(60)}
    seen = [0] * 30 + [1] * 30
    rows = [[-1, *np.roll(seen, shift)] for shift in range(copies)]
    fitted = bd.fit(bd.FactorGraph.network(nodes), rows, 0, fixed=["x0"], max_iter=2)
    assert fitted.log_likelihoods[-1] == pytest.approx(copies * 30 * np.log(1e-30))
    assert fitted.graph.factors[0][1] == pytest.approx([0.5, 0.5])
