from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.tseries.holiday import USFederalHolidayCalendar

import bayes_wtar as wt
from bayes_wtar.support.spacing import rows_after_holes, with_holes_marked

MONTHS = pd.date_range("2000-01-01", periods=200, freq="MS")
HOURS = pd.date_range("2021-03-01", periods=3000, freq="h", tz="Europe/Berlin")
DAYS = pd.date_range("2020-01-01", periods=400)
WEEKDAYS = pd.date_range(
    "2020-01-01", periods=400, freq=pd.offsets.CDay(calendar=USFederalHolidayCalendar())
)
REGULAR = {
    "months": (MONTHS, 1),
    "business month ends": (pd.date_range("2000-01-01", periods=200, freq="BME"), 1),
    "quarters": (pd.period_range("1990Q1", periods=200, freq="Q"), 1),
    "years as numbers": (pd.Index(np.arange(1800, 2000)), 1),
    "decimal years": (pd.Index(2000 + np.arange(200) / 12), 1),
    "months as numbers": (pd.Index(100 * MONTHS.year + MONTHS.month), 1),
    "months as text": (MONTHS.strftime("%Y-%m"), 1),
    "dates": (pd.Index(MONTHS.date), 1),
    "weeks": (pd.date_range("2000-01-07", periods=200, freq="W-FRI"), 1),
    "hours over a clock change": (HOURS, 1),
    "every day but a holiday": (DAYS.delete([10, 11]), 7),
    "weekdays with a week of holidays": (WEEKDAYS.delete(slice(20, 26)), 15),
    "trading hours": (HOURS[(HOURS.hour >= 9) & (HOURS.hour < 17) & (HOURS.day_of_week < 5)], 120),
}


@pytest.mark.parametrize("name", REGULAR)
def test_a_hole_is_found_and_a_whole_calendar_has_none(name):
    index, absent = REGULAR[name]
    assert rows_after_holes(index).tolist() == []
    assert rows_after_holes(index.delete(slice(50, 50 + absent))).tolist() == [50]


def test_irregular_times_have_no_holes():
    days = np.random.default_rng(0).exponential(30, 200).cumsum()
    assert len(rows_after_holes(pd.Timestamp("2000-01-01") + pd.to_timedelta(days, "D"))) == 0


def test_absent_years_are_named_and_can_be_left_out():
    y = wt.read_series(Path(__file__).parents[1] / "cases" / "absent_years.csv")
    with pytest.warns(wt.DataWarning, match=r"1 hole from 2002-12 to 2006-01\."):
        wt.TAR(y, wt.Constant())
    for marked in (y.asfreq("MS"), with_holes_marked(y)):
        assert wt.TAR(marked, wt.Constant(), missing="drop").nobs == 82


@pytest.mark.parametrize("name", wt.datasets.NAMES)
def test_the_bundled_series_have_no_holes(name):
    assert len(rows_after_holes(wt.datasets.load(name).index)) == 0
