import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayes_wtar as wt
from bayes_wtar.analysis.backtesting import crps
from bayes_wtar.analysis.calendar import continued
from bayes_wtar.frequentist.least_squares import fit_linear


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
        (pd.Index([1990, 1995, 2000]), ["2005", "2010"]),
    ],
)
def test_dates_continue(index, expected):
    assert continued(index, 2).astype(str).tolist() == expected


def test_crps_equals_the_normal_closed_form():
    paths = stats.norm.ppf((np.arange(5000) + 0.5) / 5000)
    expected = 0.7 * (2 * stats.norm.cdf(0.7) - 1) + 2 * stats.norm.pdf(0.7) - np.pi**-0.5
    assert crps(paths, 0.7) == pytest.approx(expected, abs=1e-4)


def test_backtest_does_not_look_ahead(model):
    changed = model.y
    changed.iloc[-3:] += 50
    a, b = (wt.backtest(wt.TAR(y, model.threshold), 6, steps=2, seed=0) for y in (model.y, changed))
    before = a.forecasts["origin"] < changed.index[-3]
    columns = ["mean", "lower", "upper"]
    assert a.forecasts[columns][before].equals(b.forecasts[columns][before])
    assert not a.forecasts[columns][~before].equals(b.forecasts[columns][~before])
    assert a.forecasts["date"].max() == changed.index[-1]


def test_backtest_prefers_the_true_model(rich):
    table = wt.backtest(rich, 40, every=2, seed=0).table
    assert table["crps"]["moving threshold"] < 0.5 * table["crps"]["linear AR"]
    assert table["coverage"]["moving threshold"] > 0.8


def test_equal_regimes_respond_as_the_linear_model(model):
    linear = fit_linear(wt.TAR(model.y, model.threshold, order=2))
    expected, (a, b) = [2.0, 2 * linear.params["low.lag1"]], linear.params[1:3]
    for _ in range(5):
        expected.append(a * expected[-1] + b * expected[-2])
    table = wt.impulse_response(linear, 6, shock=2.0, seed=0).table["estimate"]
    for regime in ("low", "high"):
        np.testing.assert_allclose(table[regime, "positive"], expected, atol=1e-10)
        np.testing.assert_allclose(-table[regime, "negative"], expected, atol=1e-10)


def test_responses_differ_by_regime_and_have_intervals(exact, rich_posterior):
    table = wt.impulse_response(exact, 3, seed=0).table.xs(1, level="step")
    assert table["lower"]["high", "positive"] > table["upper"]["low", "positive"]
    assert (table["lower"] < table["estimate"]).all()
    assert np.isfinite(wt.impulse_response(rich_posterior, 3, seed=0).table).all().all()


@pytest.mark.parametrize(("order", "delay"), [(0, 2), (1, 3)])
def test_origins_and_histories_avoid_gaps(model, order, delay):
    y = model.y.reset_index(drop=True)
    y.iloc[-6] = np.nan
    gappy = wt.TAR(y, wt.Constant(), order=order, delay=delay, missing="drop")
    assert not set(gappy._starting_rows) & set(range(2042, 2043 + delay))
    origins = wt.backtest(gappy, 8, seed=0).forecasts["origin"]
    assert not set(origins) & set(range(2041, 2042 + delay))


@pytest.mark.filterwarnings("ignore::bayes_wtar.errors.UnitRootWarning")
def test_an_exploding_forecast_keeps_its_warning():
    y = 1.1 ** np.arange(60) + np.random.default_rng(0).standard_normal(60)
    with pytest.warns(wt.ErgodicityWarning):
        ahead = wt.forecast(wt.fit_cls(wt.TAR(y, wt.Constant())), 200, paths=10, seed=0)
    assert "paths explode" in repr(ahead.levels(0.0))
