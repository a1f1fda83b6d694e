"""Reading files as people have them."""

import bz2
import gzip
import lzma
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import blockdai as bd
from models import sprinkler
from reference import Enumeration

DATA = Path(__file__).parent / "data"
FORMATS = ["uai", "fg", "bif", "xmlbif", "net", "erg"]
SAVINGS = {
    "plain": str.encode,
    "utf-8 mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "blank lines and trailing spaces": lambda text: ("\n" + text.replace("\n", " \t\n\n")).encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "no-break spaces": lambda text: text.replace("0.2 ", "0.2\xa0").encode("latin-1"),
    "no last line end": lambda text: text.rstrip().encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode("utf-16")),
}


def sample(format):
    return (DATA / f"garden.{format}").read_text()


@pytest.fixture
def saved(tmp_path):
    def save(name, content):
        (path := tmp_path / name).write_bytes(
            content if isinstance(content, bytes) else content.encode()
        )
        return path

    return save


def assert_is_garden(graph):
    np.testing.assert_allclose(Enumeration(graph).logs, Enumeration(sprinkler()).logs)


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("saving", SAVINGS)
def test_every_format_however_saved(saved, format, saving):
    graph = bd.read(saved(f"a.{format.upper()}", SAVINGS[saving](sample(format))))
    assert_is_garden(graph)
    if format not in ("uai", "fg"):
        assert (graph.names, graph.states) == (sprinkler().names, sprinkler().states)


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("case", [str.upper, str.lower])
def test_keywords_in_any_case(saved, format, case):
    assert_is_garden(bd.read(saved(f"a.{format}", case(sample(format)))))


@pytest.mark.parametrize("format", ["uai", "bif", "xmlbif", "net"])
def test_the_first_word_tells_the_format(saved, format):
    assert_is_garden(bd.read(saved("model.txt", sample(format))))


@pytest.mark.parametrize("name", ["<5", "Asy/Patch", "Søren", "12+"])
@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
def test_odd_state_names(saved, name, encoding):
    assert (
        bd.read(saved("a.bif", sample("bif").replace("damp", name).encode(encoding))).states[2][1]
        == name
    )


def test_uai_oddities(saved):
    text = "MARKOV 3 1 2 2 3 0 2 0 1 1 1 1 2.5 2 1 3 2 1 1\n0\n3 0 1 2\n"
    result = bd.infer(bd.read(saved("a.uai", text)))
    assert np.asarray(result).tolist() == [[1, 0], [0.25, 0.75], [0.5, 0.5]]
    assert result.log_z == pytest.approx(np.log(2.5 * 4 * 2))
    assert bd.infer(bd.read(saved("a.LG", "MARKOV 1 2 1 1 0 2 -inf -2000"))).log_z == -2000


def test_fg_labels_with_gaps_become_names(saved, tmp_path):
    graph = bd.read(saved("a.fg", "1 2 70 3 2 3 1 1 5"))
    assert (graph.names, graph.factors[0][0]) == (("3", "70"), (1, 0))
    assert graph.factors[0][1].tolist() == [[0, 0, 0], [5, 0, 0]]
    bd.write(graph, tmp_path / "b.fg")
    assert bd.read(tmp_path / "b.fg").names == graph.names


@pytest.mark.parametrize(
    ("format", "old", "new", "line", "cause"),
    [
        ("uai", "0.2", "0,2", 10, "decimal points"),
        ("uai", "0.2", "-0.2", 10, "at least 0"),
        ("uai", "0.2", "nan", 10, "finite"),
        ("uai", "\n4\n", "\n5\n", 11, "declares 5 entries"),
        ("uai", "1 0 0\n", "1 0 0 0\n", 15, "more entries"),
        ("uai", "2 0 1\n", "2 0 3\n", 6, "from 0 to 2"),
        ("uai", "2 0 1\n", "2 0 0\n", 6, "twice"),
        ("uai", "BAYES", "CSP", 1, "MARKOV or BAYES"),
        ("fg", "\n3\n\n", "\n2\n\n", 19, "correct the count"),
        ("fg", "3 2 2", "3 2 4", 21, "4 states here and 2 earlier"),
        ("fg", "9 1", "8 1", 31, "twice"),
        ("fg", "9 1", "12 1", 31, "from 0 to 11"),
        ("bif", "0.2, 0.8", "0,2, 0,8", 16, "decimal points"),
        ("bif", "default 1, 0, 0;", "", 26, "lacks 1 of its rows"),
        ("bif", "(yes, off)", "(no, on)", 24, "twice"),
        ("bif", "(yes, off)", "(off, yes)", 24, "one state for each parent"),
        ("bif", "[ 3 ]", "[ 4 ]", 13, "declares 4 states"),
        ("bif", "default 1, 0, 0;", "property function max;", 23, "noisy-max"),
        ("bif", "| rain )", "| snow )", 18, "'snow'"),
        ("net", "0.4 0.6", "0,4 0,6", 6, "decimal points"),
        ("net", "discrete node", "continuous node", 4, "discrete chance nodes"),
        ("xmlbif", "0.2 0.8", "0.2", 6, "1 entries, but needs 2"),
        ("xmlbif", '"nature"', '"decision"', 3, "decision"),
        ("xmlbif", "<BIF ", '<!DOCTYPE BIF [<!ENTITY a "b">]><BIF ', 2, "entities"),
    ],
)
def test_faults_name_file_line_and_cause(saved, format, old, new, line, cause):
    with pytest.raises(bd.FormatError, match=rf"a\.{format}, line {line}: .*{cause}"):
        bd.read(saved(f"a.{format}", sample(format).replace(old, new, 1)))


@pytest.mark.parametrize("format", FORMATS[:-1])  # an Ergo file may end before its names
def test_every_truncation_is_refused(saved, format):
    text = sample(format).rstrip()
    for length in range(len(text)):
        with pytest.raises(bd.FormatError):
            bd.read(saved(f"a.{format}", text[:length]))


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.uai", "MARKOV 1000000000"),
        ("a.uai", "MARKOV 1 2 1000000000"),
        ("a.uai", "MARKOV 1 2000000000 1 1 0 2000000000"),
        ("a.fg", "1000000000"),
        ("a.fg", "1 2 0 1 2000000000 2000000000 0"),
        ("a.erg", "1000000000"),
        (
            "a.bif",
            "".join(f"variable v{v} {{ type discrete [4] {{a b c d}}; }}" for v in range(30))
            + f"probability ({' '.join(f'v{v}' for v in range(30))}) {{ default 1 0 0 0; }}",
        ),
        ("a.uai.gz", gzip.compress(b" " * 2**22) * 10**3),
        ("a.uai.gz", gzip.compress(b"MARKOV 1 2 0")[:-9]),
        ("a.uai", bytes(range(256))),
        ("a.docx", "text"),
    ],
    ids=range(11),
)
def test_files_that_ask_too_much_or_are_no_model(saved, name, content):
    with pytest.raises(bd.FormatError):
        bd.read(saved(name, content))


@pytest.mark.parametrize("format", FORMATS)
@settings(max_examples=4 * settings().max_examples)
@given(data=st.data())
def test_a_damaged_file_gives_a_model_or_a_format_error(tmp_path, format, data):
    text = sample(format)
    for _ in range(data.draw(st.integers(1, 3))):
        start = data.draw(st.integers(0, len(text)))
        patch = data.draw(st.sampled_from(["", *' \n0-.,;()[]{}"|#<é²', "1e999", "9" * 30, "rain"]))
        text = text[:start] + patch + text[start + data.draw(st.integers(0, 8)) :]
    (path := tmp_path / f"a.{format}").write_bytes(text.encode())
    try:
        assert all(np.isfinite(table).all() for _, table in bd.read(path).factors)
    except bd.FormatError as error:
        refusal = error
        assert refusal.line >= 1


@pytest.mark.parametrize(
    ("text", "evidence"),
    [
        ("2 0 1 5 0", {0: 1, 5: 0}),
        ("2\r\n0 1\r\n5 0\r\n", {0: 1, 5: 0}),
        ("1\n2 0 1 5 0\n", {0: 1, 5: 0}),
        ("1 1 0", {1: 0}),
        ("1 1 6 1", {6: 1}),
        ("1\n0\n", {}),
        ("0\n2 0\n", {}),
        ("/* Evidence */ 1 3 1 # seen", {3: 1}),
    ],
)
def test_both_evidence_dialects(saved, text, evidence):
    assert bd.read_evidence(saved("a.evid", text)) == evidence


@pytest.mark.parametrize(
    "text", ["", "3 0 1 5 0", "2 0 1 5", "2 0 1 0 0", "1 0 -1", "1 0 yes", "1\n2 0 1\n"]
)
def test_bad_evidence_files(saved, text):
    with pytest.raises(bd.FormatError, match=r"a\.evid, line \d"):
        bd.read_evidence(saved("a.evid", text))


def test_several_samples_need_a_choice(saved):
    path = saved("a.evid", "2\n1 0 1\n2 0 0 3 1\n")
    with pytest.raises(bd.FormatError, match="sample="):
        bd.read_evidence(path)
    assert bd.read_evidence(path, sample=1) == {0: 0, 3: 1}
