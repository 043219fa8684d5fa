import inspect
import runpy
from pathlib import Path

import pytest

import bayes_wtar as wt

DOCS = Path(__file__).parents[1] / "docs"


def test_the_tables_are_those_of_the_result_files():
    pages = runpy.run_path(str(DOCS / "tables.py"))["pages"]()
    assert [page.name for page, text in pages.items() if page.read_text("utf-8") != text] == []


@pytest.mark.parametrize("name", [n for n in wt.__all__ if inspect.isfunction(getattr(wt, n))])
def test_a_function_says_what_it_returns_and_has_an_example(name):
    text = getattr(wt, name).__doc__
    assert ">>> " in text
    assert "Returns\n" in text or name == "save"
