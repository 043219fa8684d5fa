"""Dates that are absent from an index, so that a lag would reach across a hole."""

import numpy as np
import pandas as pd

from bayes_wtar.errors import DataWarning, WtarWarning
from bayes_wtar.support.series import label

_DAY = 86_400.0  # seconds
_LONGEST_CLOSURE = 14 * _DAY  # of a market, for a holiday with its weekends
_LONGEST_HOLIDAY = 4 * _DAY  # in data that run on through weekends


def absent_dates_warning(index: pd.Index) -> tuple[WtarWarning, ...]:
    """Warn if an evenly spaced index has holes other than nights, weekends and holidays."""
    after = rows_after_holes(index)
    if len(after) == 0:
        return ()
    holes = "1 hole" if len(after) == 1 else f"{len(after):,} holes, the first"
    return (
        DataWarning(
            f"Dates are absent from the series: it has {holes} from {label(index[after[0] - 1])} "
            f"to {label(index[after[0]])}. The value before a hole is taken as the lag of the one "
            "after it. To leave such rows out, add the absent dates as missing values before any "
            'differencing (y.asfreq or y.reindex) and pass missing="drop" (--missing drop).'
        ),
    )


def rows_after_holes(index: pd.Index) -> np.ndarray:
    """The positions that follow a hole. An index without a regular step has none."""
    none = np.zeros(0, np.int64)
    if isinstance(index, pd.RangeIndex) or len(index) < 3:
        return none
    dates = _as_dates(index)
    if dates is not None:
        gaps = np.diff(dates.to_numpy()) / np.timedelta64(1, "s")
    elif index.dtype.kind in "iuf":
        gaps = np.diff(index.to_numpy(float))
    else:
        return none
    step = np.median(gaps)
    if np.mean(np.abs(gaps - step) <= 0.25 * step) < 0.6:
        return none
    longest = 1.5 * step
    if dates is not None and step < 1.25 * _DAY:
        weeks = np.minimum(gaps, _LONGEST_CLOSURE).sum() / (7 * _DAY)
        if np.count_nonzero(gaps > longest) >= max(2, 0.7 * weeks):  # It closes regularly.
            longest = _LONGEST_CLOSURE
        elif step > 0.75 * _DAY:
            longest = _LONGEST_HOLIDAY + _DAY / 2
    return 1 + np.flatnonzero(gaps > longest)


def with_holes_marked(y: pd.Series) -> pd.Series:
    """The series with a missing value at each absent date, so that no lag or difference spans one.

    The added dates are evenly spread over their hole.
    """
    index, added = y.index, []
    step = np.median(np.diff(index.to_numpy())) if len(index) > 1 else None
    for row in rows_after_holes(index):
        width = index[row] - index[row - 1]
        count = max(round(width / step), 2)
        added += [index[row - 1] + width / count * k for k in range(1, count)]
    return y.reindex(index.union(pd.Index(added))) if added else y


def _as_dates(index: pd.Index) -> pd.DatetimeIndex | pd.TimedeltaIndex | None:
    """The index as times, if it holds them: also as periods, or as numbers like 202401."""
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp()
    if isinstance(index, pd.DatetimeIndex):
        return index if index.tz is None else index.tz_convert(None)
    if isinstance(index, pd.TimedeltaIndex):
        return index
    if index.inferred_type == "date":
        return pd.DatetimeIndex(np.array(index, "datetime64[D]"))
    if index.inferred_type == "string":
        dates = pd.to_datetime(index, format="ISO8601", errors="coerce", utc=True)
        return None if dates.hasnans else dates.tz_convert(None)
    if index.dtype.kind in "iu":
        for pattern, least in (("%Y%m", 10**5), ("%Y%m%d", 10**7)):
            if least <= index[0] and index[-1] < 3 * least:
                dates = pd.to_datetime(index.astype(str), format=pattern, errors="coerce")
                return None if dates.hasnans else dates
    return None
