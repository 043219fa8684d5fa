"""The code of release 2's guide keeps running. ``guide.md`` is that page, and is never edited.

Each call gets the page's own arguments. Only the default numbers of draws and replicates are cut.
"""

import re
import shlex
from functools import partial
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import bayes_wtar as wt
from bayes_wtar.cli import main

GUIDE = (Path(__file__).parent / "guide.md").read_text("utf-8")
SHORT_RUNS = {
    "sample": {"draws": 50, "tune": 50, "chains": 2},
    "bootstrap": {"replicates": 40},
    "linearity_test": {"replicates": 20},
    "constancy_test": {"replicates": 20},
}
pytestmark = pytest.mark.filterwarnings("ignore::bayes_wtar.errors.WtarWarning")


def blocks(language):
    return re.findall(rf"^```{language}\n(.*?)^```", GUIDE, re.M | re.S)


def table_code(header, column):
    """The pieces of code in one column of the table under this header."""
    rows = GUIDE.partition(header)[2].partition("\n\n")[0].splitlines()[2:]
    return [code for row in rows for code in re.findall(r"`(.*?)`", row.split("|")[1 + column])]


OPTIONS = table_code("| to | write |", 1)
TSDYN_CALLS = [
    code
    for code in table_code("| R's tsDyn | here |", 1)
    if code.startswith(("wt.", "fit.")) and "..." not in code
]


@pytest.fixture(autouse=True)
def short_runs_in_a_scratch_folder(monkeypatch, tmp_path):
    for name, sizes in SHORT_RUNS.items():
        monkeypatch.setattr(wt, name, partial(getattr(wt, name), **sizes))
    monkeypatch.chdir(tmp_path)
    yield
    plt.close("all")


@pytest.fixture
def names():
    """What the tables' code refers to."""
    y = np.log10(wt.datasets.load("lynx")) - 3
    z = pd.Series(np.random.default_rng(0).standard_normal(len(y)), y.index, name="z")
    return {"wt": wt, "y": y, "z": z, "growth": z, "table": z.to_frame()}


def test_all_the_code_is_found():
    assert [len(blocks("python")), len(OPTIONS), len(TSDYN_CALLS)] == [9, 11, 22]


def test_the_examples_run_in_order():
    names = {}
    for block in blocks("python"):
        exec(compile(block, "guide.md", "exec"), names)
    assert names["ahead"].table.notna().all(axis=None)
    assert len(names["ahead"].mean) == 8


def test_the_command_writes_the_files_that_are_listed():
    changes = wt.simulate(wt.paper_study(1).replace(length=200), seed=1)
    days = pd.bdate_range("2020-01-01", periods=200, name="Date")
    prices = pd.DataFrame({"Close": 100 * np.exp(changes.to_numpy().cumsum() / 100)}, days)
    prices.to_csv("prices.csv")
    (command,) = blocks("sh")
    short = shlex.split("--draws 50 --tune 50 --chains 2 --replicates 40")
    assert main(shlex.split(command)[1:] + short) == 0
    listed = set(table_code("| file | holds |", 0))
    assert len(listed) == 12
    assert listed <= {file.name for file in Path("results").iterdir()}


@pytest.mark.parametrize("code", OPTIONS)
def test_each_option_makes_a_model(code, names):
    if code.startswith("wt."):
        arguments = code
    else:
        arguments = f"wt.Constant(), {code}" + ", lags=[1, 12]" * ("lag12" in code)
    assert eval(f"wt.TAR(y, {arguments})", names).nobs > 100


@pytest.mark.parametrize("code", TSDYN_CALLS)
def test_each_counterpart_of_tsdyn_runs(code, names):
    model = wt.TAR(names["y"], wt.Constant(), regimes=3 if "null_regimes" in code else 2)
    assert eval(code, names | {"model": model, "fit": wt.fit_cls(model)}) is not None
