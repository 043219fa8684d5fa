"""The dates of a forecast: continuing a series' index by its frequency or its usual spacing."""

import numpy as np
import pandas as pd

from bayes_wtar.errors import InputError
from bayes_wtar.support.dates import as_times, clock_times, date_code, in_zone, period_starts

_RECENT = 260  # dates that show the calendar in use


def continued(index: pd.Index, steps: int) -> pd.Index:
    """The next labels. Weekday data stay on weekdays; future holidays are not known."""
    if not has_calendar(index):
        return pd.RangeIndex(1, steps + 1, name="steps ahead")
    try:
        return _labels_after(index, steps).rename(index.name)
    except (ValueError, OverflowError):
        raise InputError(f"{steps:,} steps run past the last date that pandas can hold.") from None


def has_calendar(index: pd.Index) -> bool:
    """Whether the labels can be continued. If not, as with text, the steps are numbered."""
    is_dated = isinstance(index, pd.PeriodIndex) or index.inferred_type == "date"
    return is_dated or index.dtype.kind in "iufmM"


def is_regular(index: pd.Index) -> bool:
    """Whether the labels follow a rule without exception, so that the next ones are certain."""
    if not has_calendar(index):
        return False
    times = as_times(index)
    if times is None:
        gaps = np.diff(index.to_numpy()).astype(float)
        return bool(np.allclose(gaps, gaps[0], atol=0))
    return any(_regular_spacing(each) for each in (times, clock_times(times)))


def _labels_after(index: pd.Index, steps: int) -> pd.Index:
    ahead = np.arange(1, steps + 1)
    if isinstance(index, pd.PeriodIndex):
        if isinstance(index.freq, pd.offsets.Day | pd.offsets.Tick):  # These may skip weekends.
            return _times_after(period_starts(index), steps).to_period(index.freq)
        gap = int(np.median(np.diff(index.asi8)))
        return pd.PeriodIndex.from_ordinals(index.asi8[-1] + gap * ahead, freq=index.freq)
    times = as_times(index)
    if times is None:
        return pd.Index(index[-1] + _usual_gap(index) * ahead)
    future, code = _times_after(times, steps), date_code(index)
    return future if code is None else pd.Index(code.numbers(future), index.dtype)


def _usual_gap(index: pd.Index) -> pd.Timedelta | float:
    gaps = (index[1:] - index[:-1]).sort_values()
    return gaps[len(gaps) // 2]


def _times_after(index: pd.DatetimeIndex, steps: int) -> pd.DatetimeIndex:
    if index.tz is not None and _keeps_its_hour(index):
        return in_zone(_spaced(clock_times(index), index.freq, steps), index.tz)
    return _spaced(index, index.freq, steps)


def _keeps_its_hour(index: pd.DatetimeIndex) -> bool:
    """Whether the dates are whole days apart on the local clock, however long those days are."""
    if isinstance(index.freq, pd.offsets.Hour):
        return False
    clock = clock_times(index[-_RECENT:])
    return clock.is_unique and len(set(clock.time)) == 1


def _spaced(index: pd.DatetimeIndex, known: pd.DateOffset | None, steps: int) -> pd.DatetimeIndex:
    spacing = known or _regular_spacing(index) or _usual_spacing(index)
    if isinstance(spacing, int):  # Each date counts its months from the last, so the 30th stays so.
        months = (pd.DateOffset(months=spacing * step) for step in range(1, steps + 1))
        return pd.DatetimeIndex([index[-1] + offset for offset in months], dtype=index.dtype)
    return pd.date_range(index[-1], periods=steps + 1, freq=spacing, unit=index.unit)[1:]


def _regular_spacing(index: pd.DatetimeIndex) -> pd.DateOffset | None:
    return index.freq or pd.DatetimeIndex(index, freq="infer").freq


def _usual_spacing(index: pd.DatetimeIndex) -> pd.DateOffset | pd.Timedelta | int:
    """For dates with gaps. A whole number counts months."""
    gap = pd.Timedelta(_usual_gap(index))
    months = round(gap / pd.Timedelta(days=30.44))
    if months and abs(gap.days - 30.44 * months) < 4:
        for anchored in (pd.offsets.MonthEnd, pd.offsets.BMonthEnd, pd.offsets.BMonthBegin):
            if all(map(anchored().is_on_offset, index[-_RECENT:])):
                return anchored(months)
        return months
    days = set(index[-_RECENT:].day_of_week)
    if gap == pd.Timedelta(days=1) and len(days) < 7:
        return pd.offsets.CustomBusinessDay(weekmask=[int(day in days) for day in range(7)])
    return gap
