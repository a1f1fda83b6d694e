"""A DataFrame and the CSV file of --cases are read alike."""

import csv
import io
import warnings

import numpy as np
import pandas as pd
import pytest

import blockdai as bd
from blockdai._cli import main

STATES = {
    "smoker": ["yes", "no"],
    "age": ["[0,2)", "[2,40)", "[40,99]"],
    "pain": ["None", "Dull", "Sharp"],
}
CLINIC = bd.FactorGraph([2, 3, 3], names=STATES, states=STATES.values())


def observed(marginals):
    return [int(np.argmax(p)) if max(p) == 1 else None for p in marginals]


def by_frame(text, **reading):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        results = bd.batch(CLINIC, pd.read_csv(io.StringIO(text), **reading))
    return [observed(result) for result in results], " ".join(str(w.message) for w in caught)


def by_command(text, saved, capsys):
    model = "".join(
        f"<VARIABLE><NAME>{v}</NAME>{''.join(f'<OUTCOME>{s}</OUTCOME>' for s in row)}</VARIABLE>"
        f"<DEFINITION><FOR>{v}</FOR><TABLE>{f'{1 / len(row)} ' * len(row)}</TABLE></DEFINITION>"
        for v, row in STATES.items()
    )
    path = saved("clinic.xmlbif", f'<BIF VERSION="0.3"><NETWORK>{model}</NETWORK></BIF>')
    assert main(["solve", str(path), "--cases", str(saved("cases.csv", text))]) == 0
    out, said = capsys.readouterr()
    rows = csv.DictReader(io.StringIO(out))
    return [
        observed([[float(row[f"{v}={s}"]) for s in states] for v, states in STATES.items()])
        for row in rows
    ], said


@pytest.mark.parametrize(
    ("text", "states", "warning"),
    [
        ("SMOKER, Pain \nNo, sharp \n?,*\n", [[1, None, 2], [None] * 3], ""),
        ("smoker\nTrue\nFALSE\n", [[0, None, None], [1, None, None]], ""),
        ("id,pain\n17,2\n", [[None, None, 2]], "unused: 'id'"),
        ("pian,smoker\nDull,no\n", [[1, None, None]], "did you mean 'pain'"),
        ("age\n1\n", [[None, 1, None]], "and not as a value"),
        ("smoker\n1\n", [[1, None, None]], "position, which is 'no'"),
    ],
)
def test_the_same_states_and_the_same_warnings(saved, capsys, text, states, warning):
    for found, said in by_frame(text), by_command(text, saved, capsys):
        assert found == states
        assert warning in said if warning else not said


def test_a_state_that_pandas_takes_for_a_gap():
    text = "pain,smoker\nNone,no\n,no\n"
    assert "its state 'None'" in by_frame(text)[1]
    kept = by_frame(text, keep_default_na=False, na_values=[""])
    assert kept == ([[1, None, 0], [1, None, None]], "")


def test_a_number_among_intervals_in_any_evidence():
    for evidence in {"age": 2}, {"age": {1, 2}}:
        with pytest.warns(bd.InputWarning, match="not as a value"):
            bd.infer(CLINIC, evidence=evidence)
