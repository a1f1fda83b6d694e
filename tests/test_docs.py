"""The examples in the README, the manual and the docstrings."""

import doctest
import inspect
import re
from functools import cached_property
from operator import attrgetter
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest

import blockdai as bd

ROOT = Path(__file__).parent.parent
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])


@pytest.mark.parametrize(
    "page", [page for page in PAGES if ">>>" in page.read_text()], ids=lambda page: page.name
)
def test_the_examples_of_a_page(page, tmp_path, monkeypatch):
    if ">>> import torch" in page.read_text():
        pytest.importorskip("torch")
    monkeypatch.chdir(tmp_path)
    outcome = doctest.testfile(
        str(page), module_relative=False, optionflags=doctest.NORMALIZE_WHITESPACE
    )
    plt.close("all")
    assert outcome.failed == 0


def public_calls():
    for name in bd.__all__:
        item = getattr(bd, name)
        members = vars(item) if isinstance(item, type) else {}
        yield from [name] if inspect.isfunction(item) or name == "FactorGraph" else []
        yield from (
            f"{name}.{member}"
            for member in members
            if not member.startswith("_") and inspect.isroutine(getattr(item, member, None))
            if not isinstance(members[member], cached_property)
        )


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")
@pytest.mark.parametrize(
    "name",
    [
        *public_calls(),
        "Result",
        "qec.Decoder",
        "dimod.Sampler",
        *(f"torch.{name}" for name in ("log_z", "marginals", "decode")),
        *(f"_inference.compiled.Compiled.{name}" for name in ("information", "sensitivity")),
    ],
)
def test_each_public_call_has_an_example_that_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if (module := name.partition(".")[0]) in ("qec", "dimod", "torch"):
        pytest.importorskip(f"blockdai.{module}", exc_type=ImportError)
    text = inspect.getdoc(attrgetter(name)(bd))
    test = doctest.DocTestParser().get_doctest(text, {**vars(bd), "np": np}, name, None, None)
    outcome = doctest.DocTestRunner().run(test)
    plt.close("all")
    assert outcome.failed == 0 < outcome.attempted


def test_the_concepts_page_points_to_names_in_the_code():
    rows = re.findall(r"\| `(\S+)` \| (.*) \|", (ROOT / "docs/concepts.md").read_text())
    assert len(rows) > 10
    for path, names in rows:
        source = (ROOT / "cpp" / path).read_text()
        assert set(re.findall(r"\w+", names)) <= set(re.findall(r"\w+", source))


def test_links_lead_somewhere():
    links = [
        (page, link)
        for page in PAGES
        for link in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text())
    ]
    assert [link for page, link in links if not (page.parent / link).exists()] == []


def test_the_api_page_has_every_public_name():
    page = (ROOT / "docs/api.md").read_text()
    assert [name for name in bd.__all__ if f"`{name}" not in page] == []
