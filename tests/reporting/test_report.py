"""What the report says of series whose truth is known."""

import html
import re

import numpy as np
import pytest
from assessment import CASES

import bayes_wtar as wt
from bayes_wtar.cli import main

QUICK = ["--method", "exact", "--tune", "60", "--chains", "2", "--replicates", "40", "--quiet"]


def report(folder, y, *flags):
    y.rename("y").to_csv(folder / "data.csv", index=False)
    command = ["compare", str(folder / "data.csv"), "--out", str(folder / "out"), "--overwrite"]
    assert main([*command, *QUICK, *flags]) == 0
    page = (folder / "out" / "report.html").read_text("utf-8")
    return html.unescape(re.sub("<[^>]*>", "", page.partition("<h2>")[2]))


def series(name):
    return CASES[name].model(600, np.random.default_rng(0)).y


def test_a_break_is_called_moving_and_dated_and_old_files_go(tmp_path):
    text = report(tmp_path, series("one break"), "--adaptive")
    assert text.splitlines()[1].startswith("Verdict: moving.")
    size, first, last = re.search(r"breaks by (\S+) at \d+ \((\d+) to (\d+)\)", text).groups()
    assert float(size) == pytest.approx(1.1, abs=0.25)
    assert int(first) <= 270 <= int(last)
    assert len(wt.load(tmp_path / "out" / "adaptive.nc").breaks()) == 1

    text = report(tmp_path, series("one break"), "--draws", "10")
    assert "did not converge, so it cannot say when" in text
    assert not list((tmp_path / "out").glob("adaptive*"))


@pytest.mark.parametrize(("name", "verdict"), [("mean shift", "linear"), ("constant", "constant")])
def test_a_band_alone_never_makes_the_threshold_move(tmp_path, name, verdict):
    text = report(tmp_path, series(name), "--draws", "200")
    assert text.splitlines()[1].startswith(f"Verdict: {verdict}.")
    assert "Do not read a movement" in text
    assert "largest move" not in text


def test_the_flags_reach_the_model_and_the_sampler(tmp_path):
    y = (series("constant") + 10) ** 2
    flags = ["--sqrt", "--variance", "stochastic", "--intercept", "moving", "--period", "12"]
    report(tmp_path, y, *flags, "--threshold-lags", "1", "-0.5", "--draws", "10")
    post = wt.load(tmp_path / "out" / "posterior.nc")
    np.testing.assert_allclose(post.model.y, np.sqrt(y))
    assert post.model.threshold == wt.Fourier(period=12)
    assert post.model.threshold_variable == wt.Lags([1, -0.5])
    assert (post.settings["variance"], post.settings["intercept"]) == ("stochastic", "moving")
