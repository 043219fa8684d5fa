"""Turning what users pass into checked, aligned pandas objects."""

import contextlib
import datetime
import re
import sys
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from bayes_wtar.errors import InputError
from bayes_wtar.limits import MAX_LENGTH
from bayes_wtar.support.dates import as_times, clock_times, months_per_step, plain_index

MAX_REGRESSORS = 100


def labels(values: Iterable[Any], among: pd.Index) -> list[str]:
    """Values of an index as users would write them: 1724, 1990Q1 or 1990-03 if that is its step."""
    months = months_per_step(among)
    return [_written(value, months) for value in values]


def label(value: Any, among: pd.Index) -> str:
    return labels([value], among)[0]


def label_at(index: pd.Index, position: Any) -> str:
    return label(index[position], index)


def _written(value: Any, months: int = 0) -> str:
    if isinstance(value, np.datetime64):
        value = pd.Timestamp(value)
    if not isinstance(value, datetime.date) or value is pd.NaT:
        return str(value)
    if months == 12:
        return str(value.year)
    if months == 3:
        return f"{value.year}Q{(value.month + 2) // 3}"
    if months == 1:
        return f"{value.year}-{value.month:02}"
    if isinstance(value, pd.Timestamp) and value.time() == datetime.time():
        return str(value.date())
    return str(value)


def from_xarray(values: Any) -> Any:
    """xarray's objects as pandas', or as an array if they have no labels. All else stays as is."""
    xarray = sys.modules.get("xarray")  # Importing it is slow, and needless if no one has.
    if xarray is None or not isinstance(values, xarray.DataArray | xarray.Dataset):
        return values
    if isinstance(values, xarray.Dataset):
        return {name: from_xarray(column) for name, column in values.items()}
    if values.ndim in (1, 2) and values.dims[0] in values.indexes:
        return values.to_pandas()
    return values.to_numpy()


def has_labels(values: Any) -> bool:
    return isinstance(from_xarray(values), pd.Series | pd.DataFrame)


def is_numbered(index: pd.Index) -> bool:
    """Whether these are the labels that pandas gives to data which have none: 0, 1, 2, ..."""
    return index.dtype.kind in "iu" and index.equals(pd.RangeIndex(len(index)))


def as_series(values: Any, role: str) -> pd.Series:
    """A float copy of a Series, array or list, with NaN for what is missing."""
    values = from_xarray(values)
    if isinstance(values, pd.DataFrame):
        if values.shape[1] != 1:
            raise InputError(
                f"{role} must be one series, not a table of {values.shape[1]} columns."
            )
        values = values.iloc[:, 0]
    if isinstance(values, str | bytes | dict | set) or not hasattr(values, "__len__"):
        raise InputError(f"{role} must be a Series, array or list, not {type(values).__name__}.")
    if getattr(values, "ndim", 1) > 0 and len(values) > MAX_LENGTH:
        raise InputError(f"{role} has {len(values):,} values, above the limit of {MAX_LENGTH:,}.")
    if isinstance(values, pd.Series):
        values = values.copy()
        values.index = plain_index(values.index)
    else:
        array = values if isinstance(values, np.ndarray) else np.asarray(values, dtype=object)
        if array.ndim == 2 and array.shape[1] == 1:
            array = array[:, 0]
        if array.ndim != 1:
            raise InputError(f"{role} must be one series, not an array of shape {array.shape}.")
        values = pd.Series(array.copy(), copy=False)
    if values.dtype.kind in "mMc":
        raise InputError(f"{role} must hold real numbers, not {values.dtype} values.")
    if values.dtype.kind not in "fiub":
        for where, value in values.dropna().items():
            if not isinstance(value, int | float | np.integer | np.floating | np.bool_):
                date = label(where, values.index)
                raise InputError(f"{role} must hold numbers, but has {value!r} at {date}.")
    if values.dtype != np.float64:
        values = pd.Series(values.to_numpy(float, na_value=np.nan), values.index, name=values.name)
    array = values.to_numpy()
    huge = np.abs(array) > 1e100
    if huge.any():
        what = "infinite" if np.isinf(array[huge.argmax()]) else "too large to square and sum"
        raise InputError(f"{role} is {what} at {label_at(values.index, huge.argmax())}.")
    return values


def check_index(index: pd.Index) -> None:
    """Refuse an index that does not run forward in time."""
    if isinstance(index, pd.MultiIndex):
        raise InputError("y has a MultiIndex: give it a single index of dates or numbers.")
    if index.is_monotonic_increasing and index.is_unique:
        return
    if index.hasnans:
        raise InputError("The index of y has a missing date: drop that row.")
    if not index.is_unique:
        raise InputError(f"The index of y repeats {label_at(index, index.duplicated().argmax())}.")
    raise InputError(
        "The index of y is not sorted oldest first: call sort_index() before taking differences, "
        "after pd.to_datetime() if the dates are text."
    )


def aligned(values: Any, y: pd.Series, labelled: bool, role: str) -> pd.Series:
    """A companion series on y's index: matched by label if both have labels, else by position."""
    series = as_series(values, role)
    if not (labelled and has_labels(values)):
        if len(series) != len(y):
            raise InputError(
                f"{role} is not aligned with y: it has {len(series):,} values and y has {len(y):,}."
            )
        return series.set_axis(y.index)
    if not series.index.is_unique:
        raise InputError(f"{role} is not aligned with y: its index repeats a label.")
    needed = y.dropna().index
    absent = needed[~needed.isin(series.index)]
    if len(absent):
        date = label(absent[0], y.index.append(series.index))
        raise InputError(
            f"{role} is not aligned with y: it has no row for {date} "
            f"({len(absent):,} of y's labels are absent)."
        )
    return series.reindex(y.index)


def as_regressors(exog: Any, y: pd.Series, labelled: bool) -> pd.DataFrame:
    """Regressors as a table on y's index, with text for column names."""
    exog = from_xarray(exog)
    if isinstance(exog, pd.Series):
        exog = exog.to_frame("x1" if exog.name is None else exog.name)
    if isinstance(exog, dict):
        columns = [(str(name), column) for name, column in exog.items()]
    elif isinstance(exog, pd.DataFrame):
        columns = [(str(name), exog.iloc[:, j]) for j, name in enumerate(exog.columns)]
    else:
        array = exog if isinstance(exog, np.ndarray) else np.asarray(exog, dtype=object)
        if array.ndim not in (1, 2):
            raise InputError("exog must be a table with one row for each value of y.")
        table = array[:, None] if array.ndim == 1 else array
        if len(table) != len(y):
            aligned(np.zeros(len(table)), y, labelled, "exog")
        columns = [(f"x{j + 1}", table[:, j]) for j in range(table.shape[1])]
    if not 0 < len(columns) <= MAX_REGRESSORS:
        raise InputError(f"exog must have 1 to {MAX_REGRESSORS} columns, not {len(columns):,}.")
    seen = {"const", "sigma2"}
    for name, _ in columns:
        if name in seen or (name.startswith("lag") and name[3:].isdigit()):
            raise InputError(f"The regressor name {name!r} is already taken: rename that column.")
        seen.add(name)
    return pd.DataFrame(
        {name: aligned(column, y, labelled, f"The regressor {name!r}") for name, column in columns}
    )


def centre_and_scale(ordered: np.ndarray) -> tuple[float, float]:
    """The median of sorted values, and a robust sd: the scaled median absolute deviation.

    Where most values are tied, as in a pegged exchange rate, the tied ones are left out.
    """
    middle = len(ordered) // 2
    centre = float(ordered[middle])
    deviations = np.abs(ordered - centre)
    # The nearest half of the values is a run of neighbours.
    typical = np.maximum(deviations[: len(ordered) - middle], deviations[middle:]).min()
    tie = 1e-6 * deviations.sum() / len(ordered)
    if typical <= tie:
        moved = deviations[deviations > tie]
        typical = np.median(moved) if len(moved) else 0.0
    return centre, float(1.4826 * typical)


def dates_of(index: pd.Index, key: Any, role: str) -> np.ndarray:
    """The positions that a label names, or else the last one before it."""
    span = f"the series runs from {label_at(index, 0)} to {label_at(index, -1)}"
    if index.inferred_type == "date":
        index = as_times(index)
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        key = str(key) if isinstance(key, int | np.integer) else key
        key = pd.Timestamp(key) if type(key) is datetime.date else key
        index = _as_read_by(key, index)
    elif isinstance(key, str) and index.dtype.kind in "iuf":
        key = pd.to_numeric(key, errors="coerce")
    try:
        start, stop = _ends_of(key, index)
        first, end = index.get_slice_bound(start, "left"), index.get_slice_bound(stop, "right")
    except (KeyError, TypeError, ValueError):
        raise InputError(f"{role} must be a label of the series, not {key!r}: {span}.") from None
    if end == 0 or first == len(index):
        raise InputError(f"{role} is {_written(key)}, but {span}.")
    return np.arange(min(first, end - 1), end)


def _ends_of(key: Any, index: pd.Index) -> tuple[Any, Any]:
    """A quarter is the calendar's, as it is printed. pandas would count from the index's anchor."""
    quarter = re.fullmatch(r"(\d{4})-?[Qq]([1-4])", key) if isinstance(key, str) else None
    if quarter is None or not isinstance(index, pd.DatetimeIndex):
        return key, key
    last = 3 * int(quarter[2])
    return f"{quarter[1]}-{last - 2:02}", f"{quarter[1]}-{last:02}"


def _as_read_by(key: Any, index: pd.Index) -> pd.Index:
    """A label without a zone means the local clock, on which midnight may be skipped or repeat."""
    with contextlib.suppress(TypeError, ValueError):
        if getattr(index, "tz", None) and pd.Timestamp(_ends_of(key, index)[0]).tz is None:
            return pd.DatetimeIndex(np.maximum.accumulate(clock_times(index).to_numpy()))
    return index
