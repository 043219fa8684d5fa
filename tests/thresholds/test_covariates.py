"""A threshold that observed series drive, through every method."""

import numpy as np
import pandas as pd
import pytest

import bayes_wtar as wt
from bayes_wtar.cli import main

RNG = np.random.default_rng(0)
DATES = pd.period_range("1950", periods=404, freq="Q")
X = pd.DataFrame({"rate": 500 + 20 * RNG.standard_normal(404), "gap": RNG.random(404)}, DATES)
THETA = np.array([-10.0, 0.02, -0.5])
PATH = THETA[0] + X @ THETA[1:]
Y = wt.simulate(wt.paper_study(2), length=400, sigma2=0.5, threshold=PATH[:400].to_numpy(), seed=0)
Y = Y.set_axis(DATES[:400])
MODEL = wt.TAR(Y, wt.Covariates(X))
QUIET = {"seed": 0, "progress": False}


@pytest.fixture(scope="module")
def fit():
    return wt.fit_cls(MODEL)


def ssr_under(path):
    low, x = (Y.to_numpy()[:-1] <= path[1:400])[:, None], np.column_stack([np.ones(399), Y[:-1]])
    return np.linalg.lstsq(np.hstack([x * low, x * ~low]), Y[1:])[1].item()


def test_least_squares_beats_a_grid_around_the_truth(fit):
    assert fit.theta.index.tolist() == ["gamma", "rate", "gap"]
    np.testing.assert_allclose(fit.threshold, fit.theta["gamma"] + X[:400] @ fit.theta[1:])
    assert fit.ssr == pytest.approx(ssr_under(fit.threshold.to_numpy()))
    standard = np.column_stack([np.ones(404), (X - X.mean()) / X.std()])
    rivals = PATH.to_numpy() + RNG.normal(0, 0.04, (1500, 3)) @ standard.T
    assert fit.ssr <= min(map(ssr_under, rivals)) + 1e-9
    assert wt.constancy_test(MODEL, 39, **QUIET).pvalue == 0.025


@pytest.mark.parametrize("method", ["bootstrap", "exact", "nuts"])
def test_the_band_holds_the_truth_and_the_result_is_saved(fit, method, tmp_path):
    if method == "bootstrap":
        result = wt.bootstrap(fit, 200, **QUIET)
    else:
        result = wt.sample(MODEL, method=method, chains=2, **QUIET)
    band = result.band(0.99)
    assert PATH[:400].between(band["lower"], band["upper"]).all()
    assert (band["upper"] - band["lower"]).mean() < 0.5
    wt.save(result, tmp_path / "result.nc")
    loaded = wt.load(tmp_path / "result.nc")
    assert loaded.band(0.99).equals(band) and loaded.model.threshold == MODEL.threshold


def test_a_forecast_asks_for_the_future_and_matches_it_by_date(fit):
    with pytest.raises(
        wt.InputError, match=r"threshold=Covariates\(table\) .* 4 values of rate, gap"
    ):
        wt.forecast(fit, 4)
    expected = wt.forecast(fit, 4, threshold=fit.theta["gamma"] + X[400:] @ fit.theta[1:], seed=0)
    for table in (X, X.iloc[::-1, ::-1], X[400:].to_numpy()):
        ahead = wt.forecast(fit, 4, threshold=wt.Covariates(table), seed=0)
        np.testing.assert_allclose(ahead.table, expected.table)
    with pytest.raises(wt.InputError, match="no row for 2050Q1"):
        wt.forecast(fit, 4, threshold=wt.Covariates(X[:400]))


def test_apply_backtest_and_assess_use_the_covariates(fit):
    applied = fit.apply(Y[300:], threshold=wt.Covariates(X))
    np.testing.assert_allclose(applied.fittedvalues, fit.fittedvalues[-99:])
    with pytest.raises(wt.InputError, match="pass threshold="):
        fit.apply(Y[300:])
    scores = wt.backtest(MODEL, 30, workers=1, **QUIET)
    assert scores.table["crps_gap_constant"].iloc[0] < 0
    assert "given its covariates" in repr(scores).replace("\n ", "")
    assert wt.assess(MODEL, progress=False).verdict == "moving"


def test_rows_without_a_covariate_are_left_out_only_if_asked():
    late, holed = X.copy(), X.copy()
    late.iloc[:10, 0] = holed.iloc[100, 1] = np.nan
    assert wt.TAR(Y, wt.Covariates(late)).nobs == 390
    assert wt.TAR(Y, wt.Covariates(holed), missing="drop").nobs == 398
    with pytest.raises(wt.InputError, match="covariate 'gap' has no value at 1975Q1"):
        wt.TAR(Y, wt.Covariates(holed))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (X.assign(gap=1.0), "'gap' is constant"),
        (X.assign(gap=2 * X["rate"]), "collinear"),
        (X.rename(columns={"gap": "gamma"}), "distinct names"),
        (X.to_numpy(), "404 values and y has 400"),
        (X.assign(gap="wide"), "must hold numbers"),
    ],
)
def test_tables_that_cannot_drive_a_threshold_are_refused(table, message):
    with pytest.raises(wt.InputError, match=message):
        wt.fit_cls(wt.TAR(Y, wt.Covariates(table)))


@pytest.mark.filterwarnings("ignore::bayes_wtar.errors.WtarWarning")  # The runs are short.
def test_the_command_takes_columns_as_covariates(fit, tmp_path):
    X[:400].assign(y=Y).rename_axis("date").to_csv(tmp_path / "data.csv")
    flags = "--column y --covariates rate gap --method exact --draws 30 --tune 20 --replicates 20"
    assert (
        main(
            ["compare", str(tmp_path / "data.csv"), *flags.split(), "--out", str(tmp_path / "out")]
        )
        == 0
    )
    np.testing.assert_allclose(wt.load(tmp_path / "out" / "bootstrap.nc").threshold, fit.threshold)
