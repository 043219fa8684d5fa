"""The index of a table's rows: its dates in whatever form, or else the row numbers."""

import re

import numpy as np
import pandas as pd

from bayes_wtar.errors import DataWarning, InputError, WtarWarning
from bayes_wtar.io.reading.dates import looks_like_date, numbers_as_dates, parse_dates
from bayes_wtar.io.reading.numbers import Cell, as_text, readings
from bayes_wtar.io.reading.table import DATE_PARTS, TIME, Table, plain_name

_SURELY_DATES = re.compile(r"(.* )?(date|datetime|timestamp|fecha|datum|tarih)|time period")
Timeline = tuple[pd.Index | None, list[int], list[WtarWarning]]  # index, its columns, warnings


def timeline(
    table: Table, given: int | None, values: int | None, dayfirst: bool | None, spelling: str | None
) -> Timeline:
    """``given`` is the date column if the user named one, and ``values`` the column to read."""
    lines = [line for line, _ in table.body]
    first = int(table.is_numbered)
    names = {j: plain_name(table.name(j) or "") for j in range(first, table.width) if j != values}
    found = None if spelling or table.dated else _from_parts(table, names)
    if found and given in (None, *found[1]):
        return found
    named = [j for j, name in names.items() if TIME.fullmatch(name)]
    if given is None and len(table.dated) > 1:
        headed = [j for j in table.dated if j in named]
        headed = [j for j in headed if names[j] != "time period"] or headed  # It restates a date.
        if len(headed) != 1 and any(
            table.cells(j) != table.cells(table.dated[0]) for j in table.dated
        ):
            raise InputError(
                f"Several columns hold dates: pass date_column= (--date-column), one of "
                f"{table.listing(table.dated)}."
            )
        given = (headed or table.dated)[0]
    if table.width == 1 or (given is None and len(names) <= (values is None)):
        return None, [], []
    varying = [j for j in table.dated if j in named or len(set(table.cells(j))) > 1]
    column = given if given is not None else [*varying, *named, *table.dated, *names][0]
    cells, is_named = table.cells(column), given is not None or column in named
    if spelling is not None:
        return _by_format(cells, lines, spelling), [column], []
    if all(map(looks_like_date, cells)):
        clock = table.cells(column + 1)
        if all(re.fullmatch(r"\d\d?:\d\d(:\d\d)?( ?[AaPp][Mm])?", str(cell)) for cell in clock):
            cells = [
                f"{str(day).removesuffix('T00:00:00')} {time}"
                for day, time in zip(cells, clock, strict=True)
            ]
        dates, notes = parse_dates(cells, lines, dayfirst)
        return dates, [column], notes
    numbers = _numbers(cells)
    starts_as_dates = len(numbers) > 8 and numbers_as_dates(numbers[:8], False) is not None
    if not np.isnan(numbers).any():
        as_dates, steps = numbers_as_dates(numbers, is_named or starts_as_dates), np.diff(numbers)
        if as_dates is not None:
            return as_dates, [column], []
        is_counter = len(steps) > 1 and (np.abs(steps) == 1).all() and np.ptp(steps) == 0
        if is_counter or (is_named and ((steps > 0).all() or (steps < 0).all())):
            is_whole = (numbers == np.round(numbers)).all()
            order = pd.Index(numbers.astype(np.int64) if is_whole else numbers)
            return (order if is_named else None), [column], []
    if given is not None or starts_as_dates or _SURELY_DATES.fullmatch(names.get(column, "")):
        size = len(as_text(cells[0])) if starts_as_dates else 0
        odd = (len(as_text(cell)) != size and not looks_like_date(cell) for cell in cells)
        bad = next((i for i, is_odd in enumerate(odd) if is_odd), 0)
        raise InputError(
            f"Line {lines[bad]} has {cells[bad]!r} where a date should be: pass date_format= "
            "(--date-format), such as '%d.%m.%Y'."
        )
    is_packed = not table.head and all(re.fullmatch(r"\d{6}|\d{8}", as_text(c)) for c in cells)
    if is_named or is_packed or np.isnan(numbers).mean() > 0.5:
        return (
            None,
            [],
            [DataWarning("No dates were recognised: the first row is taken as oldest.")],
        )
    return None, [], []


def _numbers(cells: list[Cell]) -> np.ndarray:
    numbers = np.array([next(iter(readings(cell).values()), np.nan) for cell in cells])
    return np.where(np.isfinite(numbers), numbers, np.nan)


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


def _from_parts(table: Table, names: dict[int, str]) -> Timeline | None:
    """Dates in columns of year, month or quarter, and day: by heading, or else in that order."""
    found = {
        part: j
        for part, pattern in DATE_PARTS.items()
        for j in names
        if re.fullmatch(pattern, names[j])
    }
    year = found.setdefault("year", 0)
    is_named = bool({"month", "quarter"} & set(found))
    period = found.get("month", found.get("quarter", year + 1))
    if year not in names or not (is_named or names.get(period) in ("", "period")):
        return None
    years = [as_text(cell) for cell in table.cells(year)]
    for i in range(1, len(years)):  # A year may be written on its first row only.
        years[i] = years[i] or years[i - 1]
    is_years = all(re.fullmatch(r"[12]\d{3}", text) for text in years)
    is_headed = is_named and re.fullmatch(DATE_PARTS["year"], names[year])
    if not is_headed and not (is_years and len(set(years)) < 0.6 * len(years)):
        return None
    periods = [as_text(cell) for cell in table.cells(period)]
    is_quarters = "month" not in found and (is_named or set(periods) == set("1234"))
    cells = [
        f"{y} {'Q' * (is_quarters and p.isdigit())}{p}" for y, p in zip(years, periods, strict=True)
    ]
    used = [year, period]
    day = found.get("day", period + 1)
    if "day" in found or (len(set(cells)) < len(cells) and names.get(day) in ("", "date")):
        cells = [f"{cell} {as_text(d)}" for cell, d in zip(cells, table.cells(day), strict=True)]
        used.append(day)
    for (line, _), cell in zip(table.body, cells, strict=True):
        if not looks_like_date(cell):
            if not names[year] and line == table.body[0][0]:
                return None
            raise InputError(
                f"The year and month or quarter on line {line} make no date: {cell!r}."
            )
    dates, notes = parse_dates(list(cells), [line for line, _ in table.body], None)
    return dates, used, notes
