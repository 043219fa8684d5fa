import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from narrowing_band import NARROWING

import bayes_wtar as wt
from bayes_wtar.cli import main
from bayes_wtar.reporting.report import FILES

QUICK = ["--method", "exact", "--draws", "200", "--tune", "20", "--replicates", "40", "--quiet"]
NAME = "=<script>$x^$</script>"


def write(path, values, **more):
    dates = pd.date_range("2020-01-01", periods=len(values), name="Date")
    pd.DataFrame({NAME: values, **more}, dates).to_csv(path)
    return ["compare", str(path), "--column", NAME]


def test_the_job_prints_writes_and_does_not_overwrite(tmp_path, capsys):
    y = wt.simulate(wt.paper_study(1), length=400, seed=0).to_numpy() / 100
    rate = np.random.default_rng(0).standard_normal(400)
    command = write(tmp_path / "a&b.csv", np.exp(y.cumsum()), **{"@rate": rate})
    command += ["--log", "--diff", "--exog", "@rate", "--out", str(tmp_path / "out"), *QUICK]
    assert main(command) == 0
    printed = capsys.readouterr()
    assert "width_ratio" in printed.out
    lines = (printed.out + printed.err).splitlines()
    assert max(len(line) for line in lines if str(tmp_path) not in line) <= 100

    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "<script>" not in page
    assert "a&amp;b.csv: change in log =&lt;script&gt;$x^$&lt;/script&gt;" in page
    assert page.count('src="data:image/png') == page.count("src=") == 2 * 4  # wide and narrow
    posterior = wt.load(tmp_path / "out" / "posterior.nc")
    np.testing.assert_allclose(posterior.model.y, y[1:], atol=1e-12)
    table = pd.read_csv(tmp_path / "out" / "parameters.csv", index_col=0)
    np.testing.assert_allclose(table["exact_estimate"], posterior.params)
    assert not table.index.str.match("[=@+-]").any()

    assert main(command) == 2
    assert "--overwrite" in capsys.readouterr().err
    assert (tmp_path / "out" / "report.html").read_text("utf-8") == page
    assert main([*command, "--overwrite", "--draws", "20"]) == 0
    assert "ConvergenceWarning" in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_a_basis_that_misses_a_step_is_told_of_the_flag_until_it_is_given(tmp_path, capsys):
    y = wt.simulate(wt.paper_study(2), threshold=lambda u: (u > 0.4) - 0.8, length=600, seed=0)
    command = [*write(tmp_path / "step.csv", y.to_numpy()), "--resolution", "1", *QUICK]
    for flags, remedy in ([], "Add --adaptive"), (["--adaptive"], "Rely on the adaptive threshold"):
        assert main([*command, *flags]) == 0
        for text in capsys.readouterr():
            assert remedy in " ".join(text.split()) and "sample() with" not in text


def test_a_failed_overwrite_keeps_both_runs_apart(tmp_path, capsys, monkeypatch):
    out = tmp_path / "out"
    out.mkdir()
    for name in FILES:
        (out / name).write_text("old")
    replace = os.replace

    def locked_by_a_spreadsheet(source, target):
        if out / "bands.csv" in (Path(source), Path(target)):
            raise PermissionError(13, "Permission denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", locked_by_a_spreadsheet)
    y = wt.simulate(wt.paper_study(1), length=200, seed=0).to_numpy()
    command = [*write(tmp_path / "data.csv", y), "--out", str(out), "--overwrite", *QUICK]
    assert main(command) == 2
    (kept,) = (path for path in out.iterdir() if path.is_dir())
    assert f"Permission denied. The new results are kept in {kept}." in capsys.readouterr().err
    assert {(out / name).read_text() for name in FILES} == {"old"}
    assert sorted(path.name for path in kept.iterdir()) == sorted(FILES)
    np.testing.assert_allclose(wt.load(kept / "posterior.nc").model.y, y)


NOISE = np.random.default_rng(0).standard_normal(100)


@pytest.mark.parametrize(
    ("values", "flags", "cause"),
    [
        (NOISE[:9], [], "too short"),
        (np.ones(100), [], "constant"),
        (np.arange(100) % 3, [], "distinct"),
        ([*NOISE, np.inf], [], "infinite"),
        ([*NOISE, "abc"], [], "text 'abc'"),
        (NOISE.round(), ["--trim", "0.49"], "trim"),
        (NOISE, ["--resolution", "7"], "too fine"),
        (NOISE, ["--level", "95"], "0.95"),
        (NOISE, ["--log"], "positive"),
        (NOISE, ["--wavelet", "bior2.2"], "orthogonal"),
        (NOISE, ["--draws", "1000000000"], "limit"),
        (NOISE, ["--exog", "absent"], "no column 'absent'"),
    ],
)
def test_a_mistake_gets_one_line(tmp_path, capsys, values, flags, cause):
    assert (
        main([*write(tmp_path / "data.csv", values), *flags, "--out", str(tmp_path / "out")]) == 2
    )
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
@pytest.mark.parametrize(
    "flags",
    [
        "--regimes 3 --resolution 1 --lags 1 3 --common lag3 --adaptive",
        "--regimes 3 --fixed floor 0.5",
        "--fixed 0 --delays 1 2",
    ],
)
def test_the_flags_for_regimes_terms_and_delays(tmp_path, flags):
    y = wt.simulate(NARROWING, length=300, seed=0).to_numpy()
    command = write(tmp_path / "data.csv", y, floor=np.linspace(-1, -0.3, 300))
    short = ["--draws", "20", "--tune", "6", "--chains", "2"]
    assert main([*command, "--out", str(tmp_path / "out"), *QUICK, *short, *flags.split()]) == 0
    posterior = wt.load(tmp_path / "out" / "posterior.nc")
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    has_three = "--regimes" in flags
    assert "Verdict: " in page
    assert (posterior.model.regimes == 3) == has_three
    assert ("two regimes against three" in page) == ("common.lag3" in posterior.params)
    assert len(posterior.delay_probabilities) == 1 + ("--delays" in flags)
    assert ("high.exact_upper" in pd.read_csv(tmp_path / "out" / "bands.csv")) == has_three
