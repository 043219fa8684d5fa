import numpy as np
import pandas as pd
import pytest

import bayes_wtar as wt
from bayes_wtar.analysis.forecasts.calendar import continued


@pytest.mark.parametrize("name", ["fit", "boot", "posterior"])
def test_one_step_has_the_regimes_mean_and_the_noises_width(name, request):
    result = request.getfixturevalue(name)
    last = result.model.y.iloc[-1]
    for threshold, regime in ((last + 1, "low"), (last - 1, "high")):
        ahead = wt.forecast(result, 1, threshold=threshold, paths=20_000, seed=0)
        mean = result.params[f"{regime}.const"] + result.params[f"{regime}.lag1"] * last
        assert ahead.mean.iloc[0] == pytest.approx(mean, abs=1e-9 if name == "fit" else 0.03)
        assert (ahead.upper - ahead.lower).iloc[0] == pytest.approx(3.92 * 2**0.5, rel=0.06)
        assert ahead.regime_probabilities[regime].iloc[0] == 1


def test_the_threshold_stays_at_its_last_value(fit):
    held = wt.forecast(fit, 5, threshold=[fit.threshold.iloc[-1]] * 5, seed=0)
    pd.testing.assert_frame_equal(wt.forecast(fit, 5, seed=0).table, held.table)


def test_future_regressors_are_asked_for_and_used(rich):
    fit, rate = wt.fit_cls(rich), pd.DataFrame({"rate": [1.0, 2.0, 3.0]})
    with pytest.raises(wt.InputError, match="next 3 values of rate"):
        wt.forecast(fit, 3)
    with pytest.raises(wt.InputError, match="threshold_variable= with its next 1"):
        wt.forecast(fit, 3, exog=rate)
    ahead = wt.forecast(fit, 3, exog=rate, threshold_variable=[-9.0], seed=0)
    low = [*(rich.threshold_variable.iloc[-2:] <= fit.threshold.iloc[-1]), True]
    assert ahead.regime_probabilities["low"].tolist() == low
    third = fit.params[:3] @ [1, ahead.paths.iloc[1].mean(), 3.0]
    assert ahead.mean.iloc[2] == pytest.approx(third)


def test_levels_undo_differences(fit):
    ahead = wt.forecast(fit, 4, seed=0)
    levels = ahead.levels(100.0)
    np.testing.assert_allclose(levels.paths.diff().iloc[1:], ahead.paths.iloc[1:], atol=1e-10)
    np.testing.assert_allclose(levels.history.diff().iloc[1:], fit.model.y.iloc[1:], atol=1e-8)
    assert levels.history.iloc[-1] == 100
    assert ahead.levels(levels.history).table.equals(levels.table)
    logs = wt.forecast(wt.fit_cls(wt.TAR(fit.model.y / 100, wt.Constant())), 2, seed=0)
    assert logs.levels(2.0, log=True).upper.iloc[0] == pytest.approx(2 * np.exp(logs.upper.iloc[0]))


@pytest.mark.parametrize(
    ("index", "expected"),
    [
        (pd.bdate_range("2024-01-01", "2024-02-02").delete(7), ["2024-02-05", "2024-02-06"]),
        (
            pd.date_range("2020-01-01", periods=12, freq="MS").delete(3),
            ["2021-01-01", "2021-02-01"],
        ),
        (
            pd.date_range("2020-01-31", periods=11, freq="ME").delete(3),
            ["2020-12-31", "2021-01-31"],
        ),
        (pd.period_range("2020Q1", periods=4, freq="Q"), ["2021Q1", "2021Q2"]),
        (
            pd.Index(["2020-01-01", "2020-04-01", "2020-07-01"], "M8[s]"),
            ["2020-10-01", "2021-01-01"],
        ),
        (
            pd.date_range("2022-01-31", periods=6, freq="BME").delete(2),
            ["2022-07-29", "2022-08-31"],
        ),
        (
            pd.Index(["2020-11-30", "2020-12-30", "2021-01-30"], "M8[s]"),
            ["2021-02-28", "2021-03-30"],
        ),
        (pd.Index([1990, 1995, 2000]), ["2005", "2010"]),
    ],
)
@pytest.mark.filterwarnings("error")
def test_dates_continue(index, expected):
    assert continued(index, 2).astype(str).tolist() == expected


@pytest.mark.filterwarnings("ignore::bayes_wtar.errors.UnitRootWarning")
def test_an_exploding_forecast_keeps_its_warning():
    y = 1.1 ** np.arange(60) + np.random.default_rng(0).standard_normal(60)
    with pytest.warns(wt.ErgodicityWarning):
        ahead = wt.forecast(wt.fit_cls(wt.TAR(y, wt.Constant())), 200, paths=10, seed=0)
    assert "paths explode" in repr(ahead.levels(0.0))


def test_days_keep_their_hour_when_the_clocks_change():
    index = pd.date_range("2024-10-01", periods=26, tz="Europe/Berlin").delete(7)
    assert continued(index, 3).hour.tolist() == [0, 0, 0]


def test_a_fourier_threshold_goes_on_with_its_cycle():
    cycle = np.sin(2 * np.pi * np.arange(240) / 12)
    y = wt.simulate(low=(1, 0.3), high=(-1, 0.3), length=240, threshold=cycle, seed=0)
    fit = wt.fit_cls(wt.TAR(y, wt.Fourier(20)))
    repeated = wt.forecast(fit, 24, threshold=fit.threshold.to_numpy()[:24], seed=0)
    pd.testing.assert_frame_equal(wt.forecast(fit, 24, seed=0).table, repeated.table)


def test_a_rounding_error_above_the_threshold_is_still_low():
    y = wt.simulate(low=(1, 0.3), high=(-1, 0.3), length=300, seed=0).round(1)
    y.iloc[-1] = wt.fit_cls(wt.TAR(y, wt.Constant())).theta["gamma"]
    fit = wt.fit_cls(wt.TAR(y, wt.Constant()))
    for below, p_low in ((1e-12, 1), (1e-4, 0)):
        ahead = wt.forecast(fit, 1, threshold=y.iloc[-1] - below, seed=0)
        assert ahead.table["p_low"].iloc[0] == p_low


def test_log_levels_have_a_median_but_no_mean_under_student_noise(rich_posterior):
    ahead = wt.forecast(rich_posterior, 1, exog=[3.0], seed=0)
    with pytest.warns(wt.WtarWarning, match="no expected value"):
        levels = ahead.levels(2.0, log=True)
    assert levels.mean.isna().all()
    assert levels.table["median"].iloc[0] == pytest.approx(2 * np.exp(ahead.median.iloc[0]), 1e-4)
    assert ahead.levels(2.0).mean.notna().all()


@pytest.fixture(scope="module")
def two_variances():
    """The noise's sd is 1 in the low regime and 3 in the high one."""
    z, noise = np.random.default_rng(0).standard_normal((2, 2000))
    y = np.where(z <= 0, 3 + noise, 3 * noise - 3)
    return wt.TAR(y, wt.Constant(), order=0, delay=0, threshold_variable=z)


def test_least_squares_intervals_follow_the_regimes_variances(two_variances):
    ahead = wt.forecast(wt.fit_cls(two_variances), 2, threshold_variable=[-1, 1], seed=0)
    np.testing.assert_allclose(ahead.upper - ahead.lower, [3.92, 3 * 3.92], rtol=0.1)


def test_a_posterior_with_one_variance_for_two_warns(two_variances, short_runs):
    post = wt.sample(two_variances, method="exact", draws=50, tune=20, chains=2, seed=0)
    with pytest.warns(wt.WtarWarning, match="as wide in the high regime"):
        wt.forecast(post, 1, threshold_variable=[1], seed=0)
