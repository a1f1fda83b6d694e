"""The command line."""

import csv
import io
import json
import shlex
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import blockdai as bd
from blockdai._cli import main
from models import complete_model, sprinkler
from reference import Enumeration

WET = Enumeration(sprinkler(), {2: 2})


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    shutil.copy(Path(__file__).parent / "data/garden.bif", "garden.bif")
    bd.write(bd.ising_grid(5, sigma=0.3), "grid.uai")

    def run(command, status=0):
        try:
            assert main(shlex.split(command)) == status
        except SystemExit as stop:
            code = stop.code
            assert code == status
        return capsys.readouterr()

    return run


def test_solve_in_each_format(run):
    Path("wet.evid").write_text("1 2 2")
    rain = WET.joint([0])[0]
    assert f"yes: {rain:.4f}" in run("solve garden.bif --observe grass=wet").out
    answer = json.loads(
        run("solve garden.bif --evidence wet.evid --alg treeep -m 3 --format json").out
    )
    assert (answer["method"], answer["marginals"]["rain"]["yes"]) == (
        "B3-TreeEP",
        pytest.approx(rain),
    )
    assert (answer["estimated_error"], answer["log_z_bounds"]) == (0, [answer["log_z"]] * 2)
    assert float(
        run("solve garden.bif --observe 2=2 --format uai").out.split()[3]
    ) == pytest.approx(rain)
    run("solve garden.bif --observe grass=wet -o out.csv")
    assert float(Path("out.csv").read_text().split()[1].removeprefix("rain,yes,")) == pytest.approx(
        rain
    )


def test_a_query_prints_only_its_variables(run):
    solve = "solve garden.bif --observe grass=wet --query"
    for more in ("", "--alg BP -m 2"):
        lines = run(f"{solve} sprinkler {more}").out.splitlines()
        assert lines[1:] == ["sprinkler  on: {:.4f}  off: {:.4f}".format(*WET.joint([1]))]
    answer = json.loads(run(f"{solve} sprinkler rain --joint --format json").out)
    assert (answer["variables"], answer["exact"]) == (["sprinkler", "rain"], True)
    np.testing.assert_allclose(answer["joint"], WET.joint([1, 0]))
    assert run(f"{solve} sprinkler rain --joint --format csv").out.startswith("sprinkler,rain,prob")
    Path("cases.csv").write_text("grass\nwet\n")
    (row,) = csv.DictReader(io.StringIO(run("solve garden.bif --cases cases.csv --query rain").out))
    assert list(row)[-3:] == ["converged", "rain=yes", "rain=no"]
    assert float(row["rain=yes"]) == pytest.approx(WET.joint([0])[0])
    for flags in ("rain --format uai", "rain --task PR", "rain --joint --alg BP", "rain rain"):
        assert "error" in run(f"{solve} {flags}", 1).err
    assert "did you mean 'rain'" in run(f"{solve} rainn", 1).err


def test_an_intervention_says_nothing_of_its_causes(run):
    assert "yes: 0.2000" in run("solve garden.bif --do sprinkler=on --query rain").out
    assert "no directions" in run("solve grid.uai --do 0=1", 1).err


def test_info_lists_what_can_be_observed(run):
    lines = [line.split(maxsplit=1) for line in run("info garden.bif").out.splitlines()]
    assert lines[0] == ["Bayesian", "network: 3 variables, 3 factors"]
    assert lines[-1] == ["grass", "dry, damp, wet  rain, sprinkler"]


def test_convert_goes_both_ways(run):
    for names in ("garden.bif a.xmlbif", "a.xmlbif b.uai", "b.uai c.bif"):
        run(f"convert {names}")
    assert bd.read("a.xmlbif").states == sprinkler().states
    np.testing.assert_allclose(bd.infer(bd.read("c.bif"), evidence={2: 2})["v0"], WET.joint([0]))


def test_marginal_map_by_names_and_by_a_query_file(run):
    Path("two.query").write_text("2  1 0\n")
    solve = "solve garden.bif --observe grass=wet --task MMAP"
    for query in ("two.query", "sprinkler rain"):
        run(f"{solve} --query {query} -o out.MMAP")
        assert Path("out.MMAP").read_text() == "MMAP\n2 1 0 0 1\n"
    answer = json.loads(run(f"{solve} --query rain --format json").out)
    assert answer["upper_bound"] == pytest.approx(WET.log_z + np.log(WET.joint([0]).max()))
    Path("short.query").write_text("3  1 0\n")
    assert "short.query" in run(f"{solve} --query short.query", 1).err
    assert "both observed" in run(f"{solve} --query grass", 1).err
    assert "--query" in run(solve, 1).err


@pytest.mark.parametrize("format", ["table", "uai", "json", "csv"])
def test_pr_and_map(run, format):
    log_z = WET.log_z / (np.log(10) if format == "uai" else 1)
    assert (
        str(log_z)[:8]
        in run(f"solve garden.bif --observe grass=wet --task pr --format {format}").out
    )
    expected = {
        "table": "sprinkler  on",
        "uai": "MAP\n3 1 0 2",
        "json": '"sprinkler": "on"',
        "csv": "sprinkler,on",
    }
    assert (
        expected[format]
        in run(f"solve garden.bif --observe grass=wet --task MAP --format {format}").out
    )


@pytest.mark.parametrize(
    ("command", "status", "cause"),
    [
        ("solve nowhere.uai", 1, "nowhere.uai: No such file"),
        ("solve .", 1, "directory"),
        ("solve grid.uai --alg magic", 1, "choose from BP"),
        ("solve grid.uai -m 3", 1, "--alg"),
        ("solve grid.uai --alg BP -m 0", 1, "at least 1"),
        ("solve grid.uai --alg BP -m x", 2, "invalid int"),
        ("solve grid.uai --max-memory lots", 2, "8G"),
        ("solve grid.uai --alg BP -m 3 --max-memory 1k", 1, "max_memory"),
        ("solve grid.uai --alg LC --task PR", 1, "no log Z"),
        ("solve grid.uai --evidence garden.bif", 1, "garden.bif, line 1"),
        ("solve garden.bif --observe rain", 1, "VAR=STATE"),
        ("solve garden.bif --observe rain=yes --observe sprinkler=on", 1, "probability zero"),
        ("solve garden.bif -o no/such/folder.csv", 1, "folder.csv"),
        ("convert garden.bif out.xls", 1, ".uai"),
        ("blocks garden.bif -o out.doc", 1, ".png"),
        ("compare garden.bif --alg magic", 1, "choose from"),
        ("", 2, "required"),
    ],
)
def test_bad_input_gets_one_line(run, command, status, cause):
    out, err = run(command, status)
    assert (out, err.count("\n")) == ("", 1)
    assert cause in err


def test_a_warning_gets_one_line(run):
    assert run("solve grid.uai --alg BP --max-iter 1").err.startswith(
        "blockdai: warning: BP did not converge"
    )


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_cases_from_a_spreadsheet(run, delimiter, encoding):
    text = "plot,Rain,sprinkler,grass,\n=A1,,, wet ,\n,,,,\n\nb,yes,on,,\nc,NO\nd,hail,,,\n"
    text = text.replace("\n", "\r\n")
    Path("cases.csv").write_bytes(text.replace(",", delimiter).encode(encoding))
    out, err = run("solve garden.bif --cases cases.csv --id plot", 3)
    first, impossible, short, misspelt = csv.DictReader(io.StringIO(out))
    assert (first["plot"], float(first["rain=yes"])) == ("'=A1", pytest.approx(WET.joint([0])[0]))
    assert "probability zero" in impossible["error"]
    assert float(short["sprinkler=on"]) == pytest.approx(0.4)
    assert "line 7" in misspelt["error"]
    assert "2 of 4 cases failed" in err
    assert "unused: 'plot'" in run("solve garden.bif --cases cases.csv", 3).err


def first_states(out, column):
    return [round(float(row[column]), 6) for row in csv.DictReader(io.StringIO(out))]


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("Trial, spring\n\nsite;north\nrain;grass\nno;\nyes;\n", "line 4: this row names"),
        (",rain\n0,no\n1,yes\n", "column 1, which has no name"),
        ("Unnamed: 0,rain\n0,no\n1,yes\n", "'Unnamed: 0'"),
        ("rain,gras\nno,wet\nyes,dry\n", "'gras' (did you mean 'grass'?)"),
    ],
)
def test_what_a_file_of_cases_leaves_unused_is_named(run, text, note):
    Path("cases.csv").write_text(text)
    out, err = run("solve garden.bif --cases cases.csv")
    assert first_states(out, "sprinkler=on") == [0.4, 0]
    assert note in err


@pytest.mark.parametrize("text", ["snow\n1\n", "snow,hail\n0,1\n", "rain\nno,yes\n"])
def test_cases_without_a_header_that_fits(run, text):
    Path("cases.csv").write_text(text)
    assert "cases.csv, line" in run("solve garden.bif --cases cases.csv", 1).err


@pytest.mark.parametrize(
    ("encoding", "name"), [("cp1251", "нет"), ("cp1250", "vůbec"), ("gbk", "否")]
)
def test_the_names_of_the_model_tell_the_code_page_of_its_cases(run, encoding, name):
    text = Path("garden.bif").read_text().replace(" no ", f" {name} ").replace("(no", f"({name}")
    Path("garden.bif").write_text(text, "utf-8")
    Path("cases.csv").write_text(f"rain\n{name}\n", encoding)
    for flag in ("", f"--encoding {encoding}"):
        out, err = run(f"solve garden.bif --cases cases.csv {flag}")
        assert (first_states(out, "sprinkler=on"), err) == ([0.4], "")


def test_names_that_are_numbers_are_never_positions(run):
    Path("n.bif").write_text(Path("garden.bif").read_text().replace("dry, damp, wet", "1.0 2.50 3"))
    Path("cases.csv").write_text('grass\n1\n"2,5"\n3.00\n')
    out, err = run("solve n.bif --cases cases.csv")
    assert (first_states(out, "grass=1.0"), first_states(out, "grass=3"), err) == (
        [1, 0, 0],
        [0, 0, 1],
        "",
    )
    assert "1.0: 1.0000" in run("solve n.bif --observe grass=1").out
    assert "no state '2'" in run("solve n.bif --observe grass=2", 1).err


def test_flags_that_settle_a_reading(run):
    Path("two.evid").write_text("2\n1 0 1\n0\n")
    assert "--sample" in run("solve garden.bif --evidence two.evid", 1).err
    assert "on: 0.4000" in run("solve garden.bif --evidence two.evid --sample 0").out
    Path("a.uai").write_text("BAYES 2 2 2 2 1 0 2 0 1 2 1 3 4 1 0 1 2\n")
    assert "--normalize" in run("solve a.uai").err
    out, err = run("solve a.uai --normalize --table-order child-slowest")
    assert ("0: 0.1250" in out, err) == (True, "")


def test_names_stay_text_in_csv(run):
    Path("odd.bif").write_text(
        Path("garden.bif").read_text().replace("grass", "=grass").replace("damp", "-5")
    )
    assert "'=grass,'-5," in run("solve odd.bif --format csv").out


def test_convert(run):
    assert "no names" in run("convert garden.bif garden.fg.gz").err
    np.testing.assert_array_equal(
        Enumeration(bd.read("garden.fg.gz")).logs, Enumeration(sprinkler()).logs
    )


def test_convert_writes_the_lifted_model_with_its_blocks(run):
    run("convert garden.bif lifted.uai -m 2 --observe grass=wet")
    assert Path("lifted.uai.blocks").read_text() == "0 1\n"
    lifted = Enumeration(bd.read("lifted.uai"))
    np.testing.assert_allclose(lifted.joint([0]), WET.joint([0, 1]).ravel())
    assert lifted.log_z == pytest.approx(WET.log_z)
    assert "give -m too" in run("convert garden.bif plain.uai --observe grass=wet", 1).err


def test_compare_writes_csv_for_many_models(run):
    Path("grid.uai.evid").write_text("1 0 1")
    for task in ("MAR", "PR"):
        run(f"solve grid.uai --evidence grid.uai.evid -o grid.uai.{task}")
    run("compare grid.uai missing.uai garden.bif --alg BP MR -m 1 2 -o table.csv", 3)
    with Path("table.csv").open() as file:
        rows = {(row["model"], row["algorithm"], row["m"]): row for row in csv.DictReader(file)}
    assert len(rows) == 12
    ours, truth = (
        bd.generalize(name, bd.read("grid.uai"), 2, evidence={0: 1}) for name in ("BP", "Exact")
    )
    row = rows["grid.uai", "BP", "2"]
    assert float(row["error"]) == pytest.approx(np.abs(np.subtract(ours, truth)).sum() / 24)
    assert float(row["log_z_error"]) == pytest.approx(abs(ours.log_z - truth.log_z))
    assert float(row["cpu_seconds"]) >= 0
    assert (row["status"], row["reference"], row["failure"]) == ("converged", "grid.uai.MAR", "")
    assert "binary" in rows["grid.uai", "MR", "2"]["failure"]
    assert rows["missing.uai", "BP", "1"]["status"] == "bad model"
    assert rows["garden.bif", "BP", "1"]["reference"] == "exact"
    assert "one model" in run("compare grid.uai garden.bif --reference grid.uai.MAR", 1).err
    Path("grid.uai.PR").write_text("PR\n")
    assert "log10 Z" in run("compare grid.uai -o table.csv", 1).err


def test_blocks(run):
    out = run("blocks grid.uai -m 2 -o blocks.dot").out
    assert "block-tree width        8" in out
    assert "memory for Exact" in out
    assert Path("blocks.dot").read_text().count("--") == len(
        bd.block_graph(bd.read("grid.uai"), 2).edges
    )
    run("blocks grid.uai -o blocks.png")
    assert Path("blocks.png").read_bytes().startswith(b"\x89PNG")


def test_compare(run):
    run("solve grid.uai -o grid.MAR")
    for reference in ("", "--reference grid.MAR"):
        plain, blocks, _, unfit = run(
            f"compare grid.uai --alg BP MR -m 1 3 --plot errors.svg {reference}"
        ).out.splitlines()[2:]
        assert float(blocks.split()[3]) < float(plain.split()[3])
        assert "not applicable" in unfit
    assert "differ" in run("compare garden.bif --reference grid.MAR", 1).err


def test_demo_shows_errors_falling(run):
    rows = [line.split()[2:] for line in run("demo").out.splitlines()[4:]]
    assert len(rows) >= 3
    assert all(float(row[-1]) < float(row[0]) for row in rows)


def test_ctrl_c_prints_the_best_answer(tmp_path):
    bd.write(complete_model(100), path := tmp_path / "hard.uai")
    (tmp_path / "hard.uai.evid").write_text("1 0 0")
    command = [sys.executable, "-m", "blockdai", "solve", path, "--time-limit", "100"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        assert "is not used" in process.stderr.readline()  # the model has been read
        time.sleep(1)
        process.send_signal(signal.SIGINT)
        out, err = process.communicate()
    assert (process.returncode, out.count("\n"), err) == (130, 101, "blockdai: interrupted\n")


def test_sample_writes_names_as_csv(run):
    run("sample garden.bif -n 4000 --observe grass=wet --seed 3 -o draws.csv")
    rows = list(csv.DictReader(io.StringIO(Path("draws.csv").read_text())))
    assert (len(rows), {row["grass"] for row in rows}) == (4000, {"wet"})
    rain = np.mean([row["rain"] == "yes" for row in rows])
    assert rain == pytest.approx(WET.joint([0])[0], abs=0.03)
    assert "n must be" in run("sample garden.bif -n -1", status=1).err


def test_sample_tells_the_effective_size_of_chains(run):
    bd.write(bd.ising_regular(300, 6, sigma=0.1), "wide.uai")
    out, err = run("sample wide.uai -n 20")
    assert len(out.splitlines()) == 21
    assert "effective sample size" in err
