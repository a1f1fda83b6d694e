"""What CNF, QUBO and WCSP files say besides their clauses and tables."""

import itertools
import pickle

import numpy as np
import pytest

import blockdai as bd
from reference import Enumeration

A, B, C = np.indices([2] * 3)
CLAUSE = "1 -2 3 0\n"


def weighed(*pairs):
    """The weight of each assignment under CLAUSE, given (false, true) for each variable."""
    return (A | (1 - B) | C) * np.einsum("a,b,c->abc", *pairs)


@pytest.mark.parametrize(
    ("text", "weights"),
    [
        (
            "c t wmc\nc p weight 1 2.5 0\nc p weight -1 1e-1 0\np cnf 3 1\n1 -2\n"
            "c p weight -3 1/4\n3 0\n",
            weighed([0.1, 2.5], [1, 1], [0.25, 0.75]),
        ),
        (f"p cnf 3 1\n{CLAUSE}c weights 2 3 1 1 .5 0\n", weighed([3, 2], [1, 1], [0, 0.5])),
        (f"p cnf 3 1\nw 1 0.125\nw 3 -1\n{CLAUSE}", weighed([0.875, 0.125], [0.5, 0.5], [1, 1])),
        (f"p wcnf 3 1\nw 1 0.125 0\nw -2 3 0\n{CLAUSE}", weighed([1, 0.125], [3, 1], [1, 1])),
        (f"p cnf 3 1\n{CLAUSE}W 2 4\nW -2 5\n", weighed([1, 1], [5, 4], [1, 1])),
        (f"p cnf 3 1\nc MUST MULTIPLY BY 6\n{CLAUSE}", weighed([6, 6], [1, 1], [1, 1])),
        (f"p cnf 3 1 3\nc p show 1 3 0\nc p show 2\n{CLAUSE}", weighed(*[[1, 1]] * 3)),
        (f"c weights are even\nc ind is unused\np cnf 3 1\n{CLAUSE}", weighed(*[[1, 1]] * 3)),
        (f"p cnf 3 2\nx1 -2 0\n{CLAUSE}", weighed(*[[1, 1]] * 3) * (A == B)),
        (f"p cnf 3 1\n{CLAUSE}x 1 2 3 0\n", weighed(*[[1, 1]] * 3) * (A ^ B ^ C)),
        (f"p cnf 3 1\nx-3 1 -1 2 2 0\n{CLAUSE}", weighed(*[[1, 1]] * 3) * C),
    ],
)
def test_weights_and_xor_lines(saved, text, weights):
    graph = bd.read(saved("a.cnf", text))
    np.testing.assert_allclose(np.exp(Enumeration(graph).logs), weights)


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ("c p show 1 2 0", "projected"),
        ("c p show 0", "projected"),
        ("c ind 3 0", "projected"),
        ("vp 3 0", "projected"),
        ("c p distribution 0.3 0.7", "distribution"),
        ("c t amc-complex", "algebraic"),
        ("c MUST MULTIPLY BY 2 3", "MULTIPLY"),
        ("c MUST MULTIPLY BY -2", "MULTIPLY"),
        ("c MUST MULTIPLY BY 2**", "MULTIPLY"),
        ("c MUST MULTIPLY BY 1/0", "MULTIPLY"),
        ("c MUST MULTIPLY BY 2**99999999999", "MULTIPLY"),
        ("c ind 1 2 4 0", "names variable 4"),
        ("c p weight 1 -0.5 0", "at least 0"),
        ("c p weight 1 0,5 0", "decimal or a fraction"),
        ("c p weight 1 3 0", "-1 has no weight"),
        ("w 1 0.3 0", "-1 has no weight"),
        ("c p weight 4 0.5 0", "literal 4"),
        ("w 1 0.3\nw 1 0.4", "two weights"),
        ("w 1 0.3\nc p weight 2 0.4 0", "two ways"),
        ("c weights 1 2 3", "two for each"),
        ("e 1 2 0", "quantified"),
    ],
)
def test_what_would_change_the_count_is_refused_by_name(saved, lines, cause):
    with pytest.raises(bd.FormatError, match=cause) as caught:
        bd.read(saved("a.cnf", f"p cnf 3 1\n{lines}\n{CLAUSE}"))
    assert caught.value.line == 2 + lines.count("\n")


QUBO = "c with a gap\np qubo 0 4 2 2\n0 0 1.5\n3 3 -2\nc couplers\n0 3 -4e0\n1 3 0.25\n"


@pytest.mark.parametrize("name", ["a.qubo", "a.txt"])
def test_a_qubo_is_minimised(saved, name):
    a, b, _, d = np.indices([2] * 4)
    objective = 1.5 * a - 2 * d - 4 * a * d + 0.25 * b * d
    np.testing.assert_array_equal(Enumeration(bd.read(saved(name, QUBO))).logs, -objective)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [("1 3", "3 0", "second line"), ("1 3", "1 4", "0 to 3"), ("1 3 0.25", "", "truncated")],
)
def test_faulty_qubos(saved, old, new, cause):
    with pytest.raises(bd.FormatError, match=cause):
        bd.read(saved("a.qubo", QUBO.replace(old, new)))


@pytest.mark.parametrize("name", ["a.cfn", "a.json", "a.wcsp"])
def test_cfn_is_refused_by_name(saved, name):
    with pytest.raises(bd.FormatError, match=r"\.cfn format"):
        bd.read(saved(name, '{ "problem": { "name": "a", "mustbe": "<1" } }'))


def costly(saved, bound):
    """Three variables whose states cost 2 and 5: totals from 6 to 15."""
    functions = "".join(f"1 {v} 2 1\n1 5\n" for v in range(3))
    graph = bd.read(saved("a.wcsp", f"a 3 2 3 {bound}\n2 2 2\n{functions}"))
    return pickle.loads(pickle.dumps(graph))


def test_the_best_total_must_stay_below_the_upper_bound(saved):
    assert bd.most_probable(costly(saved, 7)).log_score == -6
    for graph, evidence in (costly(saved, 6), {}), (costly(saved, 9), {0: 1}):
        with pytest.raises(bd.ImpossibleEvidenceError, match="upper bound"):
            bd.most_probable(graph, evidence=evidence)
    with pytest.warns(bd.ConvergenceWarning):
        best = bd.most_probable(costly(saved, 7), evidence={0: [1, 1e9]})
    assert (best.log_score, best.exact) == (-np.inf, False)


def test_sums_warn_only_of_a_bound_that_a_total_can_reach(saved, tmp_path):
    calls = [
        bd.infer,
        lambda graph: bd.query(graph, 0),
        lambda graph: bd.sample(graph, 1),
        lambda graph: bd.batch(graph, [{}]),
        lambda graph: bd.most_probable(graph, variables=[0]),
        lambda graph: bd.write(graph, tmp_path / "a.LG"),
    ]
    for call in calls:
        call(costly(saved, 16))
        with pytest.warns(bd.InputWarning, match="upper bound"):
            call(costly(saved, 15))


def test_a_shared_function_brings_its_default(saved):
    graph = bd.read(saved("a.wcsp", "a 3 2 2 99\n2 2 2\n-2 0 1 7 1\n0 1 1\n2 1 2 0 -1\n"))
    for first, second in itertools.pairwise(graph.factors):
        assert first[1].tolist() == second[1].tolist() == [[-7, -1], [-7, -7]]


@pytest.mark.parametrize(
    ("line", "log2"),
    [
        ("c MUST MULTIPLY BY 2**70 0", 70),
        ("c MUST MULTIPLY BY 8 * 2 ^ 3", 6),
        ("c MUST MULTIPLY BY 1/4", -2),
        (f"c MUST MULTIPLY BY {2**5000}", 5000),
        (f"c MUST MULTIPLY BY 3/{3 * 2**2000} 0", -2000),
        ("c MUST MULTIPLY BY 1e400", 400 * np.log2(10)),
        ("c must multiply by 2 when done", 0),
        ("c t pmc\nc p optshow 1 0\nc p is the problem line", 0),
    ],
)
def test_multipliers_of_any_size(saved, line, log2):
    graph = bd.read(saved("a.cnf", f"{line}\np cnf 2 1\n1 2 0\n"))
    assert bd.infer(graph).log_z == pytest.approx(np.log(3) + log2 * np.log(2), rel=1e-12)


@pytest.mark.parametrize("call", [bd.infer, bd.most_probable, lambda graph: bd.sample(graph, 1)])
def test_a_formula_without_models_says_so(saved, call):
    graph = bd.read(saved("a.cnf", "p cnf 3 3\nx1 2 0\nx2 3 0\nx1 3 0\n"))
    with pytest.raises(bd.ImpossibleEvidenceError, match="no models") as caught:
        call(graph)
    assert "observed" not in str(caught.value)


def test_the_scale_and_offset_of_a_qubo_count(saved):
    plain = Enumeration(bd.read(saved("a.qubo", QUBO))).logs
    text = f"c scale : 0.5\nc the offset: below\n{QUBO}c offset=-3\n"
    np.testing.assert_array_equal(Enumeration(bd.read(saved("a.qubo", text))).logs, (plain + 3) / 2)
    for line in ("c scale : big", "c offset: 1\nc offset: 2", "c sense : max"):
        with pytest.raises(bd.FormatError, match=line.split()[1].rstrip(":")):
            bd.read(saved("a.qubo", f"{line}\n{QUBO}"))


@pytest.mark.parametrize("vartype", ["BINARY", "SPIN"])
@pytest.mark.parametrize("name", ["a.qubo", "a.coo", "a.txt"])
def test_dimods_coo_text(saved, vartype, name):
    from dimod.serialization import coo

    text = f"# vartype={vartype}\n0 0 1.5\n0 2 -4\n2 0 1\n1 2 0.25\n2 2 -2\n"
    model, logs = coo.loads(text), Enumeration(bd.read(saved(name, text))).logs
    for states in np.ndindex(2, 2, 2):
        values = {v: sorted(model.vartype.value)[s] for v, s in enumerate(states)}
        assert logs[states] == -model.energy(values)


def test_coo_text_that_could_be_misread_is_refused(saved):
    assert bd.most_probable(bd.read(saved("a.qubo", "0 1 -2\n"))).log_score == 2
    with pytest.raises(bd.FormatError, match="bits or spins"):
        bd.read(saved("a.coo", "0 1 -2\n"))
    with pytest.raises(bd.FormatError, match=r"line 2.*two variables and their bias"):
        bd.read(saved("a.qubo", "0 1 -2\n1 2\n2 2 1 1\n"))
