"""Future values are matched to the forecast's dates."""

import numpy as np
import pandas as pd
import pytest
from pandas.tseries.holiday import USFederalHolidayCalendar

import bayes_wtar as wt

T, STEPS = 200, 4
X, Z = np.random.default_rng(0).standard_normal((2, T + 10))
Y = wt.simulate(
    low=(2, 0.3, 1), high=(-2, 0.3, 1), length=T + 10, exog=X, threshold_variable=Z, seed=0
).to_numpy()
MONTHS = pd.date_range("2000-01-01", periods=T + 10, freq="MS")
OPEN = pd.offsets.CDay(calendar=USFederalHolidayCalendar())
# The series ends on 2023-12-21, so Christmas is among the next four weekdays.
TRADING = pd.DatetimeIndex(pd.date_range(end="2024-01-08", periods=T + 10, freq=OPEN), freq=None)
INDEXES = {
    "months": MONTHS,
    "periods": MONTHS.to_period("M"),
    "dates": pd.Index(MONTHS.date),
    "text": MONTHS.strftime("%Y-%m"),
    "months as numbers": pd.Index(100 * MONTHS.year + MONTHS.month),
    "decimal years": pd.Index(2000 + np.arange(T + 10) / 12),
    "rounded decimal years": pd.Index(np.round(2000 + np.arange(T + 10) / 12, 2)),
    "row numbers": pd.RangeIndex(T + 10),
    "zoned hours": pd.date_range("2021-10-22 17:00", periods=T + 10, freq="h", tz="Europe/Berlin"),
    "trading days": TRADING,
}


def table_on(index):
    return pd.DataFrame({"y": Y, "x": X, "z": Z, "gamma": -Z}, index)


def fit_on(index):
    past = table_on(index).iloc[:T]
    return wt.fit_cls(wt.TAR(past.y, wt.Constant(), exog=past[["x"]], threshold_variable=past.z))


def forecast(fit, table, **given):
    inputs = {"exog": table[["x"]], "threshold_variable": table["z"], "threshold": table["gamma"]}
    return wt.forecast(fit, STEPS, paths=50, seed=0, **inputs | given)


@pytest.fixture(scope="module")
def in_order():
    ahead = slice(T, T + STEPS)
    inputs = {"exog": X[ahead], "threshold_variable": Z[ahead], "threshold": -Z[ahead]}
    return wt.forecast(fit_on(MONTHS), STEPS, paths=50, seed=0, **inputs).mean.to_numpy()


@pytest.mark.parametrize("name", INDEXES)
def test_a_table_gives_the_rows_of_the_future_dates(name, in_order):
    fit, table = fit_on(INDEXES[name]), table_on(INDEXES[name])
    future = table.iloc[T : T + STEPS]
    for given in (future, future.iloc[::-1], table, future.reset_index(drop=True)):
        np.testing.assert_array_equal(forecast(fit, given).mean, in_order)


@pytest.mark.parametrize("name", INDEXES)
@pytest.mark.parametrize("role", ["exog", "threshold_variable", "threshold"])
def test_wrong_dates_are_refused_and_can_be_dropped(name, role):
    fit, table = fit_on(INDEXES[name]), table_on(INDEXES[name])
    for wrong in (table.x.iloc[T - STEPS : T], table.x.iloc[T + 5 : T + 5 + STEPS]):
        with pytest.raises(wt.InputError, match=r"has no row for.*to_numpy"):
            forecast(fit, table, **{role: wrong})
        assert len(forecast(fit, table, **{role: wrong.to_numpy()}).mean) == STEPS


@pytest.mark.parametrize("ours", ["months", "periods", "dates", "months as numbers"])
@pytest.mark.parametrize("theirs", ["months", "periods", "dates", "text", "months as numbers"])
def test_the_dates_may_be_written_in_another_form(ours, theirs, in_order):
    ahead = forecast(fit_on(INDEXES[ours]), table_on(INDEXES[theirs]))
    np.testing.assert_array_equal(ahead.mean, in_order)


def test_xarray_is_matched_too(in_order):
    table = table_on(MONTHS).iloc[::-1].to_xarray()
    np.testing.assert_array_equal(forecast(fit_on(MONTHS), table).mean, in_order)


def test_a_table_knows_the_holidays_if_the_series_has_some():
    fit, table = fit_on(TRADING), table_on(TRADING)
    assert forecast(fit, table).mean.index.day.tolist() == [22, 26, 27, 28]
    other_holidays = table.z.drop(pd.Timestamp("2023-12-26"))
    with pytest.raises(wt.InputError, match="no row for 2023-12-26"):
        forecast(fit, table, threshold_variable=other_holidays)


def test_a_regular_calendar_allows_no_absent_or_repeated_date():
    fit, table = fit_on(MONTHS), table_on(MONTHS)
    with pytest.raises(wt.InputError, match="no row for 2016-10:"):
        forecast(fit, table.drop(MONTHS[T + 1]))
    with pytest.raises(wt.InputError, match=r"several rows for 2016-10\."):
        forecast(fit, pd.concat([table, table.iloc[[T + 1]]]))


@pytest.mark.parametrize("name", ["months", "decimal years", "months as numbers"])
def test_dates_are_taken_in_order_if_the_series_has_none(name, in_order):
    fit, future = fit_on(None), table_on(INDEXES[name]).iloc[T : T + STEPS]
    np.testing.assert_array_equal(forecast(fit, future).mean, in_order)
    with pytest.raises(wt.InputError, match="sort_index"):
        forecast(fit, future.iloc[::-1])
