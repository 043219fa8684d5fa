"""Finding absent or unevenly spaced dates, where a lag would be no fixed length of time."""

import numpy as np
import pandas as pd

from bayes_wtar.support.dates import as_times

_DAY = 86_400.0  # seconds
_LONGEST_CLOSURE = 14 * _DAY  # of a market, for a holiday with its weekends
_LONGEST_HOLIDAY = 4 * _DAY  # in data that run on through weekends


def gaps_of(index: pd.Index) -> tuple[np.ndarray, bool]:
    """The distances between labels, if they have any, and whether these are in seconds."""
    times = index if isinstance(index, pd.TimedeltaIndex) else as_times(index)
    if times is not None:
        return np.diff(times.asi8.view(f"m8[{times.unit}]")) / np.timedelta64(1, "s"), True
    return np.diff(index.to_numpy(float)) if index.dtype.kind in "iuf" else np.zeros(0), False


def has_usual_step(gaps: np.ndarray) -> bool:
    step = np.median(gaps)
    return bool(np.mean(np.abs(gaps - step) <= 0.25 * step) >= 0.6)


def rows_after_holes(index: pd.Index) -> np.ndarray:
    """The positions that follow a hole. An index without a regular step has none."""
    gaps, are_seconds = gaps_of(index)
    if len(gaps) < 2 or not has_usual_step(gaps):
        return np.zeros(0, np.int64)
    step = np.median(gaps)
    longest = 1.5 * step
    if are_seconds and step < 1.25 * _DAY:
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
