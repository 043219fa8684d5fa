"""Stuck stretches are named, and equal values do not upset stochastic volatility."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import bayes_wtar as wt
from bayes_wtar.support.ties import stuck_stretches, ties_of

pytestmark = [
    pytest.mark.usefixtures("short_runs"),
    pytest.mark.filterwarnings("ignore::bayes_wtar.errors.NoThresholdWarning"),
]
RUN = {"method": "exact", "draws": 300, "chains": 2, "seed": 1, "progress": False}


def case(name):
    path = Path(__file__).parents[1] / "cases" / f"{name}.csv"
    return pd.read_csv(path, index_col=0, parse_dates=True)


def volatile(model, steps):
    """The sd of the log variance's steps, and the width of a 99% forecast interval."""
    posterior = wt.sample(model, variance="stochastic", **RUN)
    last = wt.forecast(posterior, steps, level=0.99, seed=1).table.iloc[-1]
    return posterior.params["volatility.sd"], last["upper"] - last["lower"]


def test_every_method_names_a_stuck_stretch_and_the_advice_works():
    table, text = case("stuck_sensor"), "stuck at 11.47 from 2020-07-19 to 2020-09-26"
    with pytest.warns(wt.DataWarning, match=text):
        model = wt.TAR(table["stuck"], wt.Constant())
    fit = wt.fit_cls(model)
    results = [
        fit,
        wt.bootstrap(fit, 20, seed=0),
        wt.sample(model, **RUN),
        wt.assess(model),
        wt.select(model),
        wt.linearity_test(model, 19, seed=0),
    ]
    for result in results:
        assert any(text in str(note) for note in result.warnings)
    assert not wt.fit_cls(wt.TAR(table["working"], wt.Constant())).warnings
    mended = table["stuck"].copy()
    mended["2020-07-19":"2020-09-26"] = np.nan
    assert not wt.fit_cls(wt.TAR(mended, wt.Constant(), missing="drop")).warnings


def test_stretches_do_not_hide_each_other():
    y = np.random.default_rng(0).standard_normal(600)
    y[:40], y[200:212], y[300:330], y[-100:], y[400:450] = 0.0, 1.5, 0.0, 0.0, np.nan
    assert stuck_stretches(y) == [(0, 40), (200, 12), (300, 30), (500, 100)]


@pytest.mark.parametrize(("persistence", "step"), [(0.0, 3.0), (0.9, 1.0), (0.99, 3.0)])
def test_rounding_is_not_called_stuck(persistence, step):
    noise = np.random.default_rng(0).standard_normal((40, 1000))
    series = np.round(lfilter([1], [1, -persistence], noise) / step)
    assert np.mean([bool(stuck_stretches(y)) for y in series]) <= 0.05


def test_rounding_is_told_from_a_point_mass():
    values = np.random.default_rng(0).standard_normal(1000)
    rounded = ties_of(np.round(values / 2) * 2)
    assert np.median(rounded.rounding_variance) == pytest.approx(4 / 12)
    assert not rounded.is_point_mass.any()
    assert not ties_of(values).rounding_variance.any()
    values[::10] = 0.0
    np.testing.assert_array_equal(ties_of(values).is_point_mass, values == 0)


@pytest.mark.slow
def test_zeros_leave_the_volatility_as_it_is_without_them():
    table = case("trading_halt")
    sd, width = volatile(wt.TAR(table["traded"], wt.Constant()), 10)
    with pytest.warns(wt.DataWarning, match="stuck at 0 from 2020-02-25 to 2020-04-06"):
        halted = wt.TAR(table["halted"], wt.Constant())
    is_idle = np.random.default_rng(0).random(len(table)) < 0.3
    for model in (halted, wt.TAR(table["traded"].mask(is_idle, 0.0), wt.Constant())):
        own_sd, own_width = volatile(model, 10)
        assert own_sd == pytest.approx(sd, abs=0.2)
        assert own_width == pytest.approx(width, rel=0.2)


@pytest.mark.slow
def test_forecasts_of_ticks_have_the_size_of_the_data():
    model = wt.TAR(case("tick_returns")["change"], wt.Constant())
    assert 0.02 < volatile(model, 1)[1] < 0.06
    with pytest.warns(wt.DataWarning, match="tied at 0, .* cannot be trusted"):
        wt.sample(wt.TAR(-model.y, wt.Constant()), variance="stochastic", noise="student", **RUN)


@pytest.mark.filterwarnings("ignore::bayes_wtar.errors.WtarWarning")
def test_a_series_of_nothing_but_ties_still_has_a_volatility():
    y = np.random.default_rng(0).permutation(np.repeat([0, 0.01, 1, 1.01, 2, 2.01], [100, 1] * 3))
    assert ties_of(y).is_point_mass.sum() == 300
    assert 2 < volatile(wt.TAR(y, wt.Constant()), 1)[1] < 8
