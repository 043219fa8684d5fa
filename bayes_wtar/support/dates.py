"""Converting an index of periods, text or numbers like 202401 to pandas' times, and back."""

from typing import NamedTuple

import numpy as np
import pandas as pd

_LONG_WEEKEND = 4  # days
_PREVIEW = 100  # dates


class DateCode(NamedTuple):
    """Dates written as numbers: a year and its month, quarter or day, as in 202401."""

    base: int  # what the year is multiplied by
    months: int  # in a part of the year; 0 if the month is followed by a day

    def times(self, numbers: np.ndarray) -> pd.DatetimeIndex:
        year, part = np.divmod(numbers.astype(np.int64), self.base)
        month, day = ((part - 1) * self.months + 1, 1) if self.months else np.divmod(part, 100)
        start = (12 * (year - 1970) + month - 1).astype("datetime64[M]")
        days = start + (day - 1) * np.timedelta64(1, "D")
        return pd.DatetimeIndex(days.astype("datetime64[s]"))

    def numbers(self, times: pd.DatetimeIndex) -> np.ndarray:
        month = times.month.to_numpy(np.int64)
        part = (month - 1) // self.months + 1 if self.months else 100 * month + times.day
        return np.asarray(self.base * times.year.to_numpy(np.int64) + part)


# Quarters come before months, since 202401 to 202404 and then 202501 would pass for either.
_CODES = (DateCode(10, 3), DateCode(100, 3), DateCode(100, 1), DateCode(10_000, 0))


def date_code(index: pd.Index) -> DateCode | None:
    """The code under which every number in the index is a date, if there is one."""
    if index.dtype.kind not in "iuf" or len(index) == 0:
        return None
    numbers = index.to_numpy(float, na_value=np.nan)
    for code in _CODES:
        has_years = 1000 * code.base <= numbers.min() and numbers.max() < 3000 * code.base
        if has_years and np.array_equal(code.numbers(code.times(numbers)), numbers):
            return code
    return None


def plain_index(index: pd.Index) -> pd.Index:
    """Times that are held by Arrow or as Python objects, in pandas' own types."""
    if isinstance(index.dtype, pd.ArrowDtype) and index.dtype.kind in "Mm":
        if index.inferred_type == "date":
            return index.astype(object)
        return pd.Index(index.array.__arrow_array__().to_pandas(), name=index.name)
    if index.dtype == object and index.inferred_type in ("datetime", "timedelta", "period"):
        return index.infer_objects()
    return index


def as_times(index: pd.Index) -> pd.DatetimeIndex | None:
    """The index as times, if it holds them: also as periods, text, or numbers like 202401."""
    if isinstance(index, pd.DatetimeIndex):
        return index
    if isinstance(index, pd.PeriodIndex):
        return period_starts(index)
    if index.inferred_type == "date":
        return pd.DatetimeIndex(np.array(index, "datetime64[s]"), name=index.name)
    if index.inferred_type == "string":
        times = pd.to_datetime(index, format="ISO8601", errors="coerce", utc=True)
        return None if times.hasnans else times.tz_convert(None)
    code = date_code(index)
    return None if code is None else code.times(index.to_numpy())


def months_per_step(index: pd.Index) -> int:
    """12 for an index of annual dates, 3 for quarterly and 1 for monthly ones. Otherwise 0.

    The dates must keep their place in the month, give or take a weekend. Some may be absent.
    """
    if not isinstance(index, pd.DatetimeIndex) and index.inferred_type != "date":
        return 0
    if (
        len(index) > _PREVIEW
        and index[:_PREVIEW].is_unique
        and not months_per_step(index[:_PREVIEW])
    ):
        return 0  # A long daily series is not read to its end.
    times = as_times(index.dropna().unique())
    assert times is not None
    months = np.asarray(12 * times.year + times.month)
    if len(months) < 2 or len(np.unique(months)) < len(months):
        return 0
    days = times.day.to_numpy()
    if min(np.ptp(days), np.ptp(times.days_in_month.to_numpy() - days)) > _LONG_WEEKEND:
        return 0
    step = np.gcd.reduce(np.diff(months))
    return next(size for size in (12, 3, 1) if step % size == 0)


def period_starts(index: pd.PeriodIndex) -> pd.DatetimeIndex:
    try:
        return index.to_timestamp()
    except pd.errors.OutOfBoundsDatetime:  # pandas 2 counts nanoseconds, from 1677 to 2262.
        seconds = index.asfreq("s", how="start").asi8
        return pd.DatetimeIndex(seconds.astype("datetime64[s]"), name=index.name)


def in_zone(clock: pd.DatetimeIndex, zone: object) -> pd.DatetimeIndex:
    """Clock times as instants: the first of a repeated time, and the next after a skipped one."""
    earlier = np.ones(len(clock), bool)
    return clock.tz_localize(zone, ambiguous=earlier, nonexistent="shift_forward")


def clock_times(times: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """The local times without their zone. A day starts at midnight, even if the clocks skip it."""
    if times.tz is None:
        return times
    clock = times.tz_localize(None)
    midnights = clock.normalize()
    return midnights if (in_zone(midnights, times.tz) == times).all() else clock
