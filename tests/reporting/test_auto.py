"""The command takes its model from the verdict, or ends with the command that would."""

import shlex

import numpy as np
import pandas as pd
import pytest

import bayes_wtar as wt
from bayes_wtar.cli import main

pytestmark = pytest.mark.slow
QUICK = ["--method", "exact", "--draws", "200", "--tune", "20", "--replicates", "40", "--quiet"]


def command_for(values, path):
    pd.DataFrame({"year": 1500 + np.arange(len(values)), "y": values}).to_csv(path, index=False)
    return ["compare", *QUICK, str(path)]


@pytest.fixture
def command(tmp_path):
    """Order 2 and delay 2, with a constant threshold and a noisier high regime."""
    rng, y = np.random.default_rng(0), np.zeros(500)
    for t in range(2, 500):
        low = 1 + 0.5 * y[t - 1] + 0.3 * y[t - 2] + 0.4 * rng.standard_normal()
        high = -1 + 0.3 * y[t - 1] - 0.5 * y[t - 2] + 1.2 * rng.standard_normal()
        y[t] = low if y[t - 2] <= 0.3 else high
    return command_for(y, tmp_path / "my data.csv")


def words_after(heading, printed):
    return shlex.split(printed.partition(heading)[2].partition("\n\n")[0].replace("\\\n", ""))


def test_auto_finds_the_model_and_its_flags_repeat_the_run(command, tmp_path, capsys):
    assert main([*command, "--auto", "--out", str(tmp_path / "auto")]) == 0
    printed = capsys.readouterr().out
    assert "This run has the verdict's model." in printed
    first = wt.load(tmp_path / "auto" / "posterior.nc")
    assert (first.model.order, first.model.delay) == ((2, 2), 2)
    assert first.model.threshold == wt.Constant()
    assert first.settings["variance"] == "regime"
    assert wt.load(tmp_path / "auto" / "bootstrap.nc").settings["scheme"] == "wild"

    flags = words_after("The verdict chose:", printed)
    assert main([*command, *flags, "--out", str(tmp_path / "again")]) == 0
    assert wt.load(tmp_path / "again" / "posterior.nc").params.equals(first.params)


def test_a_flag_overrules_its_own_choice_alone(command, capsys):
    assert main([*command, "--auto", "--variance=common", "--order", "3"]) == 0
    flags = words_after("The verdict chose:", capsys.readouterr().out)
    assert not {"--variance", "--order", "--lags"} & set(flags)
    assert flags[flags.index("--delay") + 1] == "2"


def test_the_next_command_fits_the_true_model(command, tmp_path, capsys):
    assert main([*command, "--wavelet", "haar", "--resolution", "1"]) == 0
    printed = capsys.readouterr().out
    assert "wt." not in printed
    program, *words = words_after("Next, for the verdict's model:", printed)
    assert program == "bayes-wtar"
    assert main([*words, "--out", str(tmp_path / "next")]) == 0
    model = wt.load(tmp_path / "next" / "posterior.nc").model
    assert (model.threshold, model.order, model.delay) == (wt.Constant(), (2, 2), 2)


def test_a_linear_verdict_chooses_nothing(tmp_path, capsys):
    noise = np.random.default_rng(0).standard_normal(300)
    assert main([*command_for(noise, tmp_path / "noise.csv"), "--auto", "--constant"]) == 0
    printed = capsys.readouterr().out
    assert "chose nothing" in printed
    assert "use a linear model" in printed
