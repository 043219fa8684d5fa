import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayes_wtar as wt
from bayes_wtar.analysis.forecasts.backtesting import crps, overlap_se
from bayes_wtar.interface.tar import data_of


def test_crps_equals_the_normal_closed_form():
    paths = stats.norm.ppf((np.arange(5000) + 0.5) / 5000)
    expected = 0.7 * (2 * stats.norm.cdf(0.7) - 1) + 2 * stats.norm.pdf(0.7) - np.pi**-0.5
    assert crps(paths, 0.7) == pytest.approx(expected, abs=1e-4)


@pytest.mark.slow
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


@pytest.mark.parametrize(("order", "delay"), [(0, 2), (1, 3)])
def test_origins_and_histories_avoid_gaps(model, order, delay):
    y = model.y.reset_index(drop=True)
    y.iloc[-6] = np.nan
    gappy = wt.TAR(y, wt.Constant(), order=order, delay=delay, missing="drop")
    assert not set(data_of(gappy).starting_rows) & set(range(2042, 2043 + delay))
    origins = wt.backtest(gappy, 8, seed=0).forecasts["origin"]
    assert not set(origins) & set(range(2041, 2042 + delay))


def test_a_series_as_its_own_threshold_variable_gains_nothing():
    y = np.log10(wt.datasets.load("lynx"))
    own = wt.TAR(y, wt.Constant(), order=2, delay=2)
    external = wt.TAR(y, wt.Constant(), order=2, delay=2, threshold_variable=y)
    expected = wt.backtest(own, 20, steps=8, seed=0).table
    pd.testing.assert_frame_equal(wt.backtest(external, 20, steps=8, seed=0).table, expected)
    told = wt.backtest(external, 20, steps=8, look_ahead=True, seed=0)
    assert told.table["rmse"].iloc[0] < expected["rmse"].iloc[0]
    assert "Future values were used" in repr(told)


@pytest.mark.parametrize("delay", [0, 2])
def test_the_threshold_variable_after_an_origin_is_not_used(rich, delay):
    changed = rich.threshold_variable
    changed.iloc[-4:] *= -1
    models = (
        wt.TAR(rich.y, wt.Constant(), delay=delay, threshold_variable=z, missing="drop")
        for z in (rich.threshold_variable, changed)
    )
    a, b = (wt.backtest(model, 2, steps=4, seed=0) for model in models)
    assert a.forecasts.equals(b.forecasts)
    assert "Future values" not in repr(a)


def test_future_regressors_are_named(rich):
    assert "Future values were used: every model was given rate" in repr(wt.backtest(rich, 2))


def test_a_cycle_forecasts_nearly_as_well_as_the_true_model():
    cycle = np.sin(2 * np.pi * np.arange(720) / 12)
    y = wt.simulate(low=(1, 0.3), high=(-1, 0.3), sigma2=0.25, length=720, threshold=cycle, seed=0)
    shocks = y - 0.3 * y.shift() - np.where(y.shift() <= cycle, 1, -1)
    moving = wt.backtest(wt.TAR(y, wt.Fourier(60)), 60, seed=0).table.loc["moving threshold"]
    assert moving["rmse"] < 1.2 * np.sqrt((shocks[-60:] ** 2).mean())
    assert moving["crps_gap_constant"] < -2 * moving["crps_gap_constant_se"] < 0


@pytest.mark.parametrize(("steps", "every"), [(1, 1), (8, 1), (8, 3), (4, 4)])
def test_the_standard_error_is_that_of_overlapping_sums(steps, every):
    origins = every * np.arange(100)
    totals = np.random.default_rng(0).standard_normal((2000, 420)).cumsum(axis=1)
    gaps = totals[:, origins + steps] - totals[:, origins]
    shared = (steps - np.abs(origins[:, None] - origins)).clip(0)
    variances = [overlap_se(row, origins, steps) ** 2 for row in gaps]
    assert np.mean(variances) == pytest.approx(shared.mean(), rel=0.05)  # Monte Carlo se: 1.3%
    assert np.isnan(overlap_se(gaps[0, :5], np.arange(5), 4))
