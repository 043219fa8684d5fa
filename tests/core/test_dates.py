"""Dates keep their meaning, in whatever form they are held."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bayes_wtar as wt
from bayes_wtar.analysis.forecasts.calendar import continued

CASES = Path(__file__).parents[1] / "cases"
ROWS = 120
VALUES = wt.simulate(low=(1, 0.3), high=(-1, 0.3), length=ROWS + 3, seed=0).to_numpy()
MONTHS = pd.date_range(end="2020-03-01", periods=ROWS + 3, freq="MS")
WEEKDAYS = pd.bdate_range(end="2023-04-05", periods=ROWS + 3)
QUARTERS = pd.period_range(end="2020Q3", periods=ROWS + 3, freq="Q")


def days_in(zone, end):
    """Each day's first instant."""
    days = pd.date_range(end=end, periods=ROWS + 3)
    return days.tz_localize(zone, ambiguous=np.ones(len(days), bool), nonexistent="shift_forward")


# São Paulo had no midnight on 2018-11-04, and Havana had two on 2020-11-01.
INDEXES = {
    "months as numbers": pd.Index(100 * MONTHS.year + MONTHS.month),
    "months as floats": pd.Index(100.0 * MONTHS.year + MONTHS.month),
    "quarters as numbers": pd.Index(10 * QUARTERS.year + QUARTERS.quarter),
    "quarters with a zero": pd.Index(100 * QUARTERS.year + QUARTERS.quarter),
    "weekdays as numbers": WEEKDAYS.strftime("%Y%m%d").astype(int),
    "a count that looks like months": pd.RangeIndex(200_001, 200_001 + ROWS + 3),
    "weekdays as periods": WEEKDAYS.to_period("D"),
    "pairs of weeks": pd.period_range("2000-01-03", periods=ROWS + 3, freq="2W"),
    "early years": pd.period_range("1500", periods=ROWS + 3, freq="Y"),
    "early days": pd.period_range("1500-01-01", periods=ROWS + 3, freq="D"),
    "early months": pd.date_range("1500-01-01", periods=ROWS + 3, freq="MS", unit="s"),
    "arrow": MONTHS.astype("timestamp[us][pyarrow]"),
    "arrow with a zone": pd.Index(
        days_in("Asia/Tokyo", "2020-01-01"), "timestamp[us, tz=Asia/Tokyo][pyarrow]"
    ),
    "datetime objects": MONTHS.astype(object),
    "no midnight in the sample": days_in("America/Sao_Paulo", "2018-12-01"),
    "no midnight at its end": days_in("America/Sao_Paulo", "2018-11-07"),
    "no midnight ahead": days_in("America/Sao_Paulo", "2018-11-05"),
    "two midnights in the sample": days_in("America/Havana", "2020-12-01"),
    "two midnights ahead": days_in("America/Havana", "2020-11-02"),
    "hours over a clock change": pd.date_range(
        "2020-10-30", periods=ROWS + 3, freq="h", tz="America/Havana"
    ),
}


@pytest.fixture(scope="module")
def draws():
    post = wt.sample(wt.TAR(VALUES[:ROWS], wt.Constant()), method="exact", seed=0)
    return xr.DataTree.from_dict({"posterior": post.draws})


def posterior_on(index, draws):
    model = wt.TAR(pd.Series(VALUES, index).iloc[:ROWS], wt.Constant())
    return wt.posterior_from_draws(model, draws)


@pytest.mark.slow
@pytest.mark.parametrize("name", INDEXES)
def test_an_index_serves_from_the_fit_to_the_file(name, draws, tmp_path):
    index = INDEXES[name]
    post = posterior_on(index, draws)
    ahead = wt.forecast(post, 3, paths=50, seed=0)
    assert ahead.mean.index.tolist() == index[ROWS:].tolist()
    assert ahead.levels(pd.Series(1.0, index)).history.index.tolist() == index[:ROWS].tolist()
    assert post.change(index[5], index[50])["estimate"] == 0
    assert "tabular" in ahead.to_latex()
    assert post.idata.observed_data["time"].to_index().nunique() == ROWS - 1
    for ax in (wt.plot_threshold(post), wt.plot_forecast(ahead)):
        plt.close(ax.figure)
    wt.save(post, tmp_path / "post.nc")
    assert wt.load(tmp_path / "post.nc").model.y.index.tolist() == index[:ROWS].tolist()


@pytest.mark.parametrize("name", [name for name in INDEXES if "count" not in name])
def test_a_hole_is_found_in_any_of_them(name):
    y = pd.Series(VALUES, INDEXES[name])
    with pytest.warns(wt.DataWarning, match="1 hole"):
        wt.TAR(pd.concat([y.iloc[:10], y.iloc[30:]]), wt.Constant())


@pytest.mark.parametrize(
    ("name", "day"),
    [("no midnight in the sample", "2018-11-04"), ("two midnights in the sample", "2020-11-01")],
)
def test_a_day_can_be_named_whatever_its_midnight(name, day):
    index = INDEXES[name]
    boot = wt.bootstrap(wt.fit_cls(wt.TAR(pd.Series(VALUES, index), wt.Fourier())), 20, seed=0)
    change = boot.threshold[index.strftime("%F") == day].item() - boot.threshold.iloc[0]
    assert boot.change(index[0], day)["estimate"] == pytest.approx(change)


def test_a_frequency_of_days_passes_a_skipped_midnight():
    index = pd.date_range(end="2018-11-02", periods=30, tz="America/Sao_Paulo")
    assert continued(index, 3).strftime("%d %H").tolist() == ["03 00", "04 01", "05 00"]


def test_idata_has_local_times(draws):
    days, hours = days_in("Asia/Tokyo", "2020-01-01"), INDEXES["hours over a clock change"]
    time = posterior_on(days, draws).idata.observed_data["time"].to_index()
    assert time.tolist() == days[1:ROWS].tz_localize(None).tolist()
    time = posterior_on(hours, draws).idata.observed_data["time"].to_index()
    assert time[47:49].tolist() == ["2020-11-01 00:00:00-04:00", "2020-11-01 00:00:00-05:00"]


def test_xarray_keeps_its_dates():
    y = wt.read_series(CASES / "monthly.csv")
    x = (y.shift(2) ** 2).rename("x")
    model = wt.TAR(y.to_xarray(), wt.Constant(), exog=x[::-1].to_frame().to_xarray())
    pd.testing.assert_series_equal(model.y, y, check_freq=False)
    pd.testing.assert_series_equal(model.exog["x"], x, check_freq=False)


def test_weekdays_with_holidays_stay_on_weekdays_as_periods():
    y = wt.read_series(CASES / "weekdays.csv").to_period("D")
    for index in (y.index, y.index.delete(7)):
        assert continued(index, 2).astype(str).tolist() == ["2023-04-03", "2023-04-04"]


def test_uneven_dates_are_named_and_can_be_dropped():
    y = wt.read_series(CASES / "event_dates.csv")
    with pytest.warns(wt.DataWarning, match="unevenly spaced, with gaps of 1 to 57 days"):
        wt.TAR(y, wt.Constant())
    assert wt.TAR(y.reset_index(drop=True), wt.Constant()).nobs == len(y) - 1
