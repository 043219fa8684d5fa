import inspect
import re
from pathlib import Path

import pytest

import bayes_wtar as wt

REFERENCE = (Path(__file__).parents[1] / "docs" / "api.md").read_text(encoding="utf-8")
NAMED = set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", REFERENCE))))
TYPES = [name for name in wt.__all__ if inspect.isclass(getattr(wt, name))]


def declared(kind):
    """Methods, properties and annotated fields, from the classes of this package alone."""
    names = set()
    for base in kind.__mro__:
        if base.__module__.startswith("bayes_wtar"):
            names |= {*vars(base), *inspect.get_annotations(base)}
    return {name for name in names if not name.startswith("_")}


@pytest.mark.parametrize("name", TYPES)
def test_the_reference_names_every_public_attribute(name):
    assert declared(getattr(wt, name)) - NAMED == set()
