"""Reading files as people have them."""

import bz2
import gzip
import io
import lzma
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import blockdai as bd
from models import sprinkler
from samples import assert_is_garden, sample

FORMATS = ["uai", "fg", "bif", "xmlbif", "net", "xdsl", "dne", "erg"]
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
    "zip": lambda text: zipped({"folder/a": text, "__MACOSX/folder/._a": "x"}),
    "bzip2": lambda text: bz2.compress(text.encode("utf-16")),
}


def zipped(files):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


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


@pytest.mark.parametrize("format", ["uai", "bif", "xmlbif", "net", "xdsl", "dne"])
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
        ("fg", "\n2\n0 0.2", "\n3\n0 0.2", 9, "fewer entries than it declares: 2 of 3"),
        ("fg", "9 1", "", 30, "fewer entries than it declares"),
        ("uai", "0.2 0.8", "-1e-8 1e-9", 10, "at least 0"),
        ("uai", "BAYES", "V-CREDAL", 1, "credal"),
        ("uai", "BAYES", "ID", 1, "influence diagram"),
        ("bif", "table 0.2, 0.8;", "table 0.2 0.8; table 0.3 0.7;", 16, "credal"),
        ("bif", "table 0.2, 0.8;", "property credal-set epsilon 0.1;", 16, "credal"),
        ("bif", "discrete [ 3 ] { dry, damp, wet }", "continuous", 13, "continuous"),
        ("bif", "( rain ) {\n  table", "( rain | grass ) { default", 15, "'rain' -> .*'rain'"),
        ("net", "discrete node", "decision", 4, "influence diagram"),
        ("net", "discrete node", "instance", 4, "instance"),
        ("xdsl", "<nodes>", '<nodes><utility id="u"/>', 2, "influence diagram"),
        ("xdsl", "<nodes>", '<nodes><equation id="e"/>', 2, "continuous"),
        ("xdsl", "<nodes>", '<nodes><noisyadder id="e"/>', 2, "noisyadder"),
        ("xdsl", "</nodes>", "</nodes><dynamic/>", 9, "dynamic"),
        ("xdsl", "0.4 0.6", "0.4", 4, "3 entries, but needs 4"),
        ("dne", "= CONSTANT", "= DECISION", 8, "influence diagram"),
        ("dne", "= CONSTANT", "= NATURE", 8, "continuous"),
        ("dne", "@imposs", "@undef", 9, "undefined"),
        ("dne", "(rain);", "(rain); delays = (1);", 9, "dynamic"),
        ("dne", "#0", "#3", 10, "no state '#3'"),
        ("dne", "0.8);", "0.8;", 7, "not closed"),
        ("wcsp", "2 3 3", "2 -3 3", 2, "interval domain"),
        ("wcsp", "2 0 2 0 2", "2 0 2 -1 salldiff", 10, "global"),
        ("wcsp", "2 2 1 1 -1", "2 0 1 1 -1", 9, "same domain sizes"),
        ("wcsp", "0 1 4", "0 3 4", 11, "from 0 to 2"),
        ("wcsp", "0 1 4", "1 0 4", 12, "two costs"),
        ("wcsp", "3 3 5", "3 3 4", 10, "correct the count"),
        ("cnf", "5 4", "5 3", 7, "correct the count"),
        ("cnf", "2 1 0", "2 6 0", 7, "from -5 to 5"),
        ("cnf", "p cnf", "p wcnf", 2, "MaxSAT"),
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


# An Ergo file may end before its names.
@pytest.mark.parametrize("format", [*FORMATS[:-1], "cnf"])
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
        ("a.zip", zipped({"a.uai": " " * 2**27})),
        ("a.zip", zipped({"a.uai": "MARKOV 1 2 0"})[:-30]),
        ("a.cnf", "p cnf 2000000000 0"),
        ("a.cnf", f"p cnf 17000 1 {' '.join(map(str, range(1, 17001)))} 0"),
        ("a.wcsp", "a 2 9 1 5 2000000000 2000000000 2 0 1 0 0"),
        ("a.dne", "bnet a { node b { numstates = 2000000000; }; };"),
        ("a.dne", "bnet a { node b { probs = " + "(" * 10**5),
        ("a.xdsl", "<smile>" + "<a>" * 10**5 + "</a>" * 10**5 + "</smile>"),
        (
            "a.xdsl",
            "<smile><nodes>"
            + "".join(
                f'<noisymax id="v{v}"><state id="a"/><state id="b"/><parents>'
                f"{' '.join(f'v{u}' for u in range(v))}</parents></noisymax>"
                for v in reversed(range(31))
            )
            + "</nodes></smile>",
        ),
    ],
    ids=range(20),
)
def test_files_that_ask_too_much_or_are_no_model(saved, name, content):
    with pytest.raises(bd.FormatError):
        bd.read(saved(name, content))


@pytest.mark.filterwarnings("ignore::blockdai.InputWarning")
@pytest.mark.parametrize("format", [*FORMATS, "wcsp", "cnf"])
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
        assert all((table < np.inf).all() for _, table in bd.read(path).factors)
    except bd.FormatError as error:
        refusal = error
        assert refusal.line >= 1


def test_zip_archives(saved):
    files = {"README": "notes", "a.fg": sample("fg"), "a.evid": "1 2 0"}
    path = saved("garden.zip", zipped(files))
    assert_is_garden(bd.read(path))
    assert bd.read_evidence(path) == {2: 0}
    path = saved("garden.zip", zipped({**files, "more/b.bif.gz": SAVINGS["gzip"](sample("bif"))}))
    with pytest.raises(bd.FormatError, match=r"holds README, a\.fg.*name one"):
        bd.read(path)
    assert bd.read(path / "more/b.bif.gz").names == sprinkler().names


@pytest.mark.parametrize("format", FORMATS[:-1])
def test_rounding_below_zero(saved, format):
    text = sample(format).replace("0.0 ", "-2.2e-16 ").replace("@imposs", "-1e-7")
    text = text.replace("\n3\n1 0.4", "\n4\n0 -1e-9\n1 0.4")
    assert "-" in text
    assert_is_garden(bd.read(saved(f"a.{format}", text)))
