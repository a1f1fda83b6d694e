"""The examples in the README, the manual and the docstrings."""

import doctest
import re
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest

import blockdai as bd

ROOT = Path(__file__).parent.parent
PAGES = sorted([ROOT / "README.md", *ROOT.glob("docs/**/*.md")])


@pytest.mark.parametrize(
    "page", [page for page in PAGES if ">>>" in page.read_text()], ids=lambda page: page.name
)
def test_the_examples_of_a_page(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = doctest.testfile(
        str(page), module_relative=False, optionflags=doctest.NORMALIZE_WHITESPACE
    )
    plt.close("all")
    assert outcome.failed == 0


def test_the_examples_in_docstrings():
    runner = doctest.DocTestRunner()
    for name in bd.__all__:
        for test in doctest.DocTestFinder().find(
            getattr(bd, name), name, module=False, globs={**vars(bd), "np": np}
        ):
            runner.run(test)
    assert runner.failures == 0 < runner.tries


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
