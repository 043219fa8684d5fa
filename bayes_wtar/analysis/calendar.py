"""Continuing a series' index into the future."""

import numpy as np
import pandas as pd

from bayes_wtar.errors import InputError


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
            return pd.date_range(
                index[-1], periods=steps + 1, freq=_spacing(index), name=index.name
            )[1:]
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


def _spacing(index: pd.DatetimeIndex) -> pd.DateOffset | pd.Timedelta | str:
    regular = index.freq or pd.infer_freq(index)
    if regular is not None:
        return regular
    gap = pd.Timedelta(_usual_gap(index))
    months = round(gap / pd.Timedelta(days=30.44))
    if months and abs(gap.days - 30.44 * months) < 4:
        return (
            pd.offsets.MonthEnd(months)
            if index.is_month_end.all()
            else pd.DateOffset(months=months)
        )
    days = sorted(set(index[-260:].day_of_week))
    if gap == pd.Timedelta(days=1) and len(days) < 7:
        return pd.offsets.CustomBusinessDay(weekmask=[int(day in days) for day in range(7)])
    return gap
