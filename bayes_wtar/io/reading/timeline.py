"""The index of a table's rows: its dates in whatever form, or else the row numbers."""

import datetime
import re
from collections import Counter

import numpy as np
import pandas as pd

from bayes_wtar.errors import DataWarning, InputError, WtarWarning
from bayes_wtar.io.reading.cells.dates import (
    decimal_years,
    frequency,
    looks_like_date,
    numbers_as_dates,
    parse_dates,
)
from bayes_wtar.io.reading.cells.numbers import Cell, as_text
from bayes_wtar.io.reading.layout.clock import NO_DATES, Clock, as_numbers

_UNKNOWN_DAY = re.compile(r"(?<=^\d{4}-\d\d)-00$|(?<=^\d{4})-00-00$")  # as the USGS writes it


def timeline(
    clock: Clock,
    lines: list[int],
    notes: list[WtarWarning],
    *,
    dayfirst: bool | None,
    spelling: str | None,
) -> pd.Index | None:
    """The index that the clock's labels give, in the file's order; None to count the rows."""
    cells = clock.labels
    if cells is None:
        return None
    if spelling is not None:
        return _with_century(_by_format(cells, lines, spelling), spelling, notes)
    if all(map(looks_like_date, cells)):
        dates, assumptions = parse_dates(_with_days(cells, notes), lines, dayfirst)
        notes += assumptions
        return dates
    numbers = as_numbers(cells)
    if not np.isnan(numbers).any():
        if (as_dates := numbers_as_dates(numbers, True)) is not None:
            return as_dates
        if clock.is_certain and (as_dates := decimal_years(numbers)) is not None:
            notes.append(DataWarning(f"Numbers such as {cells[0]} were read as decimal years."))
            return as_dates
        steps = np.diff(numbers)
        is_ordered = (steps > 0).all() or (steps < 0).all()
        if is_ordered and not (frequency(cells[0]) and frequency(cells[1]) and clock.is_certain):
            is_whole = (numbers == np.round(numbers)).all()
            return pd.Index(numbers.astype(np.int64) if is_whole else numbers)
    if not clock.is_certain:
        notes.append(DataWarning(NO_DATES))
        return None
    kinds = [frequency(cell) for cell in cells]
    usual = Counter(kinds).most_common(1)[0][0]
    bad = next((i for i, kind in enumerate(kinds) if usual and kind != usual), None)
    if bad is not None:  # No format would fit this line and the others too.
        raise InputError(
            f"Line {lines[bad]} has {cells[bad]!r} where a date should be: correct or remove that "
            "line."
        )
    raise InputError(
        f"Line {lines[0]} has {cells[0]!r} where a date should be: pass date_format= "
        "(--date-format), such as '%d.%m.%Y'."
    )


def _with_century(
    dates: pd.DatetimeIndex, spelling: str, notes: list[WtarWarning]
) -> pd.DatetimeIndex:
    """``%y`` reads 48 as 2048. Later years than the next stay only if the past leads up to them."""
    is_future = dates.year > datetime.date.today().year + 1
    if "%y" not in spelling or not is_future.any():
        return dates
    is_ordered = dates.is_monotonic_increasing or dates.is_monotonic_decreasing
    if is_future.all() or not is_ordered:
        dates = dates.where(~is_future, dates - pd.DateOffset(years=100))
    span = f"{dates.min().year} to {dates.max().year}"
    notes.append(DataWarning(f"Two-digit years were read as {span}."))
    return dates


def _with_days(cells: list[Cell], notes: list[WtarWarning]) -> list[Cell]:
    unknown = sum(
        str(cell).endswith("-00") and bool(_UNKNOWN_DAY.search(str(cell))) for cell in cells
    )
    if not unknown:
        return cells
    notes.append(DataWarning(f"{unknown:,} dates have 00 for the day or month: it was read as 01."))
    return [_UNKNOWN_DAY.sub(lambda zeros: zeros[0].replace("00", "01"), str(c)) for c in cells]


def _by_format(cells: list[Cell], lines: list[int], spelling: str) -> pd.DatetimeIndex:
    text = [as_text(cell) for cell in cells]
    try:
        dates = pd.DatetimeIndex(pd.to_datetime(text, format=spelling, errors="coerce", utc=True))
    except (ValueError, TypeError, re.error) as error:
        raise InputError(f"date_format {spelling!r} is not usable: {error}") from None
    if dates.hasnans:
        bad = int(dates.isna().argmax())
        raise InputError(f"Line {lines[bad]} has {text[bad]!r}, which does not match {spelling!r}.")
    return dates.tz_convert(None)
