"""Dates that are absent from an index or unevenly spaced, so that a lag is no fixed time."""

import numpy as np
import pandas as pd

from bayes_wtar.errors import DataWarning, WtarWarning
from bayes_wtar.support.dates import as_times
from bayes_wtar.support.series import label

_DAY = 86_400.0  # seconds
_LONGEST_CLOSURE = 14 * _DAY  # of a market, for a holiday with its weekends
_LONGEST_HOLIDAY = 4 * _DAY  # in data that run on through weekends
_UNITS = ((" days", _DAY), (" hours", 3600.0), (" minutes", 60.0))


def spacing_warning(index: pd.Index) -> tuple[WtarWarning, ...]:
    """Warn if an index has no usual step, or has holes other than nights, weekends and holidays."""
    gaps, are_seconds = gaps_of(index)
    if len(gaps) and not _has_usual_step(gaps):
        return (
            DataWarning(
                f"The dates are unevenly spaced, with gaps of {_range_of(gaps, are_seconds)}. The "
                "model takes each gap as one step, so lags and forecasts count rows, not time. If "
                "that is meant, drop the dates of y and of any regressors with reset_index("
                "drop=True). If not, put the series on a regular calendar first."
            ),
        )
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


def gaps_of(index: pd.Index) -> tuple[np.ndarray, bool]:
    """The distances between labels, if they have any, and whether these are in seconds."""
    times = index if isinstance(index, pd.TimedeltaIndex) else as_times(index)
    if times is not None:
        return np.diff(times.asi8.view(f"m8[{times.unit}]")) / np.timedelta64(1, "s"), True
    return np.diff(index.to_numpy(float)) if index.dtype.kind in "iuf" else np.zeros(0), False


def _range_of(gaps: np.ndarray, are_seconds: bool) -> str:
    units = [unit for unit in _UNITS if 2 * unit[1] <= gaps.max()] + [(" seconds", 1.0)]
    name, size = units[0] if are_seconds else ("", 1.0)
    return f"{gaps.min() / size:g} to {gaps.max() / size:g}{name}"


def _has_usual_step(gaps: np.ndarray) -> bool:
    step = np.median(gaps)
    return bool(np.mean(np.abs(gaps - step) <= 0.25 * step) >= 0.6)


def rows_after_holes(index: pd.Index) -> np.ndarray:
    """The positions that follow a hole. An index without a regular step has none."""
    gaps, are_seconds = gaps_of(index)
    if len(gaps) < 2 or not _has_usual_step(gaps):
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
