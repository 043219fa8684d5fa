"""Continuing a series' index into the future."""

import numpy as np
import pandas as pd

from bayes_wtar.errors import InputError

_RECENT = 260  # dates that show the calendar in use


def continued(index: pd.Index, steps: int) -> pd.Index:
    """The next labels. Weekday data stay on weekdays; future holidays are not known."""
    if index.inferred_type == "date":
        index = pd.DatetimeIndex(index)
    ahead = np.arange(1, steps + 1)
    if isinstance(index, pd.PeriodIndex):
        gap = int(np.median(np.diff(index.asi8))) // index.freq.n
        return pd.PeriodIndex([index[-1] + gap * int(step) for step in ahead], name=index.name)
    if isinstance(index, pd.DatetimeIndex):
        try:
            return _dates_after(index, steps)
        except (ValueError, OverflowError):
            raise InputError(
                f"{steps:,} steps run past the last date that pandas can hold."
            ) from None
    if index.dtype.kind in "iufm":
        return pd.Index(index[-1] + _usual_gap(index) * ahead, name=index.name)
    return pd.RangeIndex(1, steps + 1, name="steps ahead")


def _usual_gap(index: pd.Index) -> pd.Timedelta | float:
    gaps = (index[1:] - index[:-1]).sort_values()
    return gaps[len(gaps) // 2]


def _dates_after(index: pd.DatetimeIndex, steps: int) -> pd.DatetimeIndex:
    spacing = index.freq or _regular_spacing(index) or _usual_spacing(index)
    if isinstance(spacing, int):  # Each date counts its months from the last, so the 30th stays so.
        months = (pd.DateOffset(months=spacing * step) for step in range(1, steps + 1))
        return pd.DatetimeIndex([index[-1] + offset for offset in months], name=index.name)
    return pd.date_range(index[-1], periods=steps + 1, freq=spacing, name=index.name)[1:]


def _regular_spacing(index: pd.DatetimeIndex) -> pd.DateOffset | None:
    return pd.DatetimeIndex(index, freq="infer").freq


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
    # Whole days keep their hour when the clocks change.
    return pd.DateOffset(days=gap.days) if gap == pd.Timedelta(days=gap.days) else gap
