"""What each format can say, and how other tools spell it."""

import itertools

import numpy as np
import pytest

import blockdai as bd
from reference import Enumeration
from samples import DATA, assert_is_garden, sample


@pytest.mark.parametrize("quote", ["", '"'])
@pytest.mark.parametrize(
    ("rain", "sprinkler"),
    [
        (("very heavy", "very heavy indeed"), ("indeed on", "off")),
        (("[0,0.5]", "(0.5,1e+03]"), ("(-Inf,2]", "(2, Inf]")),
        (("[0;2.5[", "[2.5;6]"), ("(0;1)", "(1;2)")),
        (("[0,1[", "[1,2["), ("1,5", "2,5")),
        (("low (under 5)", "high (5, or more)"), ("a|b", "b")),
    ],
)
def test_bif_state_names(saved, quote, rain, sprinkler):
    text = sample("bif").replace("on off", "on, off")
    for old, new in zip(("yes", "no"), rain, strict=True):
        text = text.replace(f"({old},", f"({quote}{new}{quote},")
    for old, new in zip(("on", "off"), sprinkler, strict=True):
        text = text.replace(f", {old})", f", {quote}{new}{quote})")
    for old, names in [("yes, no", rain), ("on, off", sprinkler)]:
        text = text.replace(f"{{ {old} }}", "{" + ", ".join(quote + n + quote for n in names) + "}")
    graph = bd.read(saved("a.bif", text))
    assert graph.states[:2] == (rain, sprinkler)
    assert_is_garden(graph)


@pytest.mark.parametrize("name", ["soft rain", "rain (mm)", "rain [today]"])
def test_bif_variable_names(saved, name):
    graph = bd.read(saved("a.bif", sample("bif").replace("rain", name)))
    assert graph.names[0] == name
    assert_is_garden(graph)


@pytest.mark.parametrize("opening", ["garden {", "variable rain {", "| rain, sprinkler ) {"])
@pytest.mark.parametrize(
    "text",
    [
        "url = ftp://example.org/*.bif;",
        "was {a, b} or {c};",
        "one; two; three;",
        'a 5" pipe :-} { ;',
        '"two\n lines;\n (of text)";',
        "no semicolon",
        "over\n two lines;",
    ],
)
def test_bif_properties_are_free_text(saved, opening, text):
    content = sample("bif").replace(opening, f"{opening} property {text}")
    assert_is_garden(bd.read(saved("a.bif", content)))


@pytest.mark.parametrize("ending", ["", "}"])
def test_a_bif_network_block_that_stays_open(saved, ending):
    assert_is_garden(bd.read(saved("a.bif", sample("bif").replace("}\n", "", 1) + ending)))


def test_a_hugin_class(saved):
    body = sample("net").partition("\n")[2]
    assert_is_garden(bd.read(saved("a.oobn", f"class g {{ inputs = (); {body} }} % class g")))
    with pytest.raises(bd.FormatError, match="one class"):
        bd.read(saved("a.net", f"class g {{ {body} }} class h {{ }}"))


@pytest.mark.parametrize(
    ("attributes", "states"),
    [
        ('states = ("" ""); subtype = number; state_values = (-1 2.5);', ("-1", "2.5")),
        ("subtype = interval; state_values = (0 3 infinity);", ("0 - 3", "3 - infinity")),
        ('states = ("a" "b"); subtype = number; state_values = (1 2);', ("a", "b")),
        ('states = ("" ""); subtype = boolean;', ("false", "true")),
        ('states = ("" "");', ("0", "1")),
        ("states = ((0;1[ [1;5%) );", ("(0;1[", "[1;5%)")),
    ],
)
def test_hugin_states(saved, attributes, states):
    graph = bd.read(saved("a.net", sample("net").replace('states = ("yes" "no");', attributes)))
    assert graph.states[0] == states
    assert_is_garden(graph)


def with_genie_node(saved, kind, body):
    states = '<state id="x"/><state id="y"/><state id="z"/><parents>grass rain</parents>'
    text = sample("xdsl").replace("</nodes>", f'<{kind} id="n">{states}{body}</{kind}></nodes>')
    scope, table = bd.read(saved("a.xdsl", text)).factors[3]
    assert scope == (2, 0, 3)
    return table


def test_a_genie_deterministic_node(saved):
    body = "<resultingstates>x y z z y y</resultingstates>"
    table = with_genie_node(saved, "deterministic", body)
    np.testing.assert_array_equal(table, np.eye(3)[[[0, 1], [2, 2], [1, 1]]])


def test_a_genie_noisy_max_node(saved):
    rows = np.random.default_rng(0).dirichlet(np.ones(3), 6)
    parameters = " ".join(map(str, rows.flat))
    body = f"<strengths>2 0 1 1 0</strengths><parameters>{parameters}</parameters>"
    truth = np.zeros((3, 2, 3))
    for (i, grass), (j, rain) in itertools.product(enumerate([2, 0, 1]), enumerate([1, 0])):
        for a, b, leak in itertools.product(range(3), repeat=3):
            truth[grass, rain, min(a, b, leak)] += rows[i, a] * rows[3 + j, b] * rows[5, leak]
    np.testing.assert_allclose(with_genie_node(saved, "noisymax", body), truth)


@pytest.mark.parametrize(
    ("fields", "states"),
    [
        ("states = (a, b); functable = ((b, a), (#0, b));", ("a", "b")),
        ("levels = (5, 7); functable = ((7.0, 5), (5, 7));", ("5", "7")),
        ("numstates = 2; functable = (#1, #0, #0, #1);", ("0", "1")),
        (
            "discrete = FALSE; levels = (-INFINITY, 0, 2); functable = ((0, -1), (-9, 2));",
            ("-INFINITY - 0", "0 - 2"),
        ),
        ("discrete = FALSE; levels = (4, 2, 0); functable = (0, 2, 4, 1);", ("4 - 2", "2 - 0")),
    ],
)
def test_netica_functions(saved, fields, states):
    node = f"node n {{ chance = DETERMIN; parents = (rain, sprinkler); {fields} }}; node grass"
    graph = bd.read(saved("a.dne", sample("dne").replace("node grass", node)))
    assert graph.states[2] == states
    np.testing.assert_array_equal(graph.factors[2][1], np.eye(2)[[[1, 0], [0, 1]]])


def test_netica_findings_are_not_dropped_silently(saved):
    with pytest.warns(bd.InputWarning, match="findings saved with 'rain'"):
        bd.read(saved("a.dne", sample("dne").replace("parents = ();", "evidence = yes;")))


def test_wcsp_costs_are_minus_the_logs():
    shared = np.array([[np.inf, 1, 1], [1, 1, 0], [1, 1, 1]])
    last = np.array([[0, 4, 0], [np.inf, 0, 0]])
    costs = 7 + np.reshape([2000, 2003], (2, 1, 1)) + shared + shared.T + last[:, None]
    graph = bd.read(DATA / "costs.wcsp")
    np.testing.assert_array_equal(Enumeration(graph).logs, -costs)
    assert bd.most_probable(graph).log_score == -costs.min()


@pytest.mark.parametrize("ending", ["", "%\n0\n"])
def test_cnf_counts_models(saved, ending):
    graph = bd.read(saved("a.txt", sample("cnf") + ending))
    a, b, c, d, _ = np.indices([2] * 5, dtype=bool)
    satisfied = (c | ~a | d) & (~d | ~c) & (b | a)
    np.testing.assert_array_equal(np.exp(Enumeration(graph).logs), satisfied)
    assert graph.names == ("1", "2", "3", "4", "5")


def test_an_empty_clause_has_no_model(saved):
    with pytest.raises(bd.ImpossibleEvidenceError):
        bd.infer(bd.read(saved("a.cnf", "p cnf 1 1\n0\n")))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        (
            "a.dne",
            "bnet b { node u { states = (x, y); parents = (); probs = (0.1, 0.9); };"
            "node v { states = (p, q, r); parents = (u); }; };",
        ),
        (
            "a.net",
            'net { } node u { states = ("x" "y"); } node v { states = ("p" "q" "r"); }'
            "potential (u) { data = (0.1 0.9); } potential (v | u) { }",
        ),
    ],
)
def test_a_node_without_a_table_is_uniform(saved, name, text):
    with pytest.warns(bd.InputWarning, match="made uniform: 'v'"):
        graph = bd.read(saved(name, text))
    np.testing.assert_array_equal(graph.factors[1][1], np.full((2, 3), 1 / 3))


def test_genie_ids_with_spaces(saved):
    def read(*ids):
        states = '<state id="a b"/><state id="a"/>'
        roots = [f'<cpt id="{i}">{states}<probabilities>.5 .5</probabilities></cpt>' for i in ids]
        child = (
            f'<deterministic id="z">{states}<parents>cold wind sun</parents>'
            "<resultingstates>a a b a a</resultingstates></deterministic>"
        )
        return bd.read(saved("a.xdsl", f"<smile><nodes>{''.join(roots)}{child}</nodes></smile>"))

    scope, table = read("sun", "cold wind", "cold").factors[3]
    assert (scope, table.argmax(-1).tolist()) == ((1, 0, 3), [[1, 0], [1, 1]])
    with pytest.raises(bd.FormatError, match=r"several ways.*space"):
        read("sun", "cold wind", "cold", "wind sun")
