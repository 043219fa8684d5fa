"""The index of a table's rows: its dates in whatever form, or else the row numbers."""

import re

import numpy as np
import pandas as pd

from bayes_wtar.errors import DataWarning, InputError, WtarWarning
from bayes_wtar.io.dates import fold, looks_like_date, numbers_as_dates, parse_dates
from bayes_wtar.io.numbers import Cell, readings
from bayes_wtar.io.table import DATE_PARTS, TIME, Table

_SURELY_DATES = re.compile(r"(.*[ _])?(date|datetime|timestamp|fecha|datum)|time[ _]period")
Timeline = tuple[pd.Index | None, list[int], list[WtarWarning]]  # index, its columns, warnings


def timeline(
    table: Table, given: int | None, values: int | None, dayfirst: bool | None, spelling: str | None
) -> Timeline:
    """``given`` is the date column if the user named one, and ``values`` the column to read."""
    lines = [line for line, _ in table.body]
    names = {j: fold(table.name(j) or "") for j in range(table.width) if j != values}
    if (
        given is None
        and spelling is None
        and not table.dated
        and (found := _from_parts(table, names))
    ):
        return found
    named = [j for j, name in names.items() if TIME.fullmatch(name)]
    if given is None and len(table.dated) > 1:
        headed = [j for j in table.dated if j in named]
        if len(headed) != 1 and any(
            table.cells(j) != table.cells(table.dated[0]) for j in table.dated
        ):
            raise InputError(
                f"Several columns hold dates: pass date_column= (--date-column), one of "
                f"{table.listing(table.dated)}."
            )
        given = (headed or table.dated)[0]
    if table.width == 1:
        return None, [], []
    column = next(iter([given] if given is not None else [*table.dated, *named, *names]))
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
    if not np.isnan(numbers).any():
        as_dates, steps = numbers_as_dates(numbers, is_named), np.diff(numbers)
        if as_dates is not None:
            return as_dates, [column], []
        is_counter = len(steps) > 1 and (np.abs(steps) == 1).all() and np.ptp(steps) == 0
        if is_counter or (is_named and ((steps > 0).all() or (steps < 0).all())):
            is_whole = (numbers == np.round(numbers)).all()
            order = pd.Index(numbers.astype(np.int64) if is_whole else numbers)
            return (order if is_named else None), [column], []
    if given is not None or _SURELY_DATES.fullmatch(names.get(column, "")):
        bad = next((i for i, cell in enumerate(cells) if not looks_like_date(cell)), 0)
        raise InputError(
            f"Line {lines[bad]} has {cells[bad]!r} where a date should be: pass date_format= "
            "(--date-format), such as '%d.%m.%Y'."
        )
    if is_named or np.isnan(numbers).mean() > 0.5:
        return (
            None,
            [],
            [DataWarning("No dates were recognised: the first row is taken as oldest.")],
        )
    return None, [], []


def _numbers(cells: list[Cell]) -> np.ndarray:
    return np.array([next(iter(readings(cell).values()), np.nan) for cell in cells])


def _by_format(cells: list[Cell], lines: list[int], spelling: str) -> pd.DatetimeIndex:
    text = [cell if isinstance(cell, str) else f"{cell:.15g}" for cell in cells]
    try:
        dates = pd.DatetimeIndex(pd.to_datetime(text, format=spelling, errors="coerce", utc=True))
    except (ValueError, TypeError, re.error) as error:
        raise InputError(f"date_format {spelling!r} is not usable: {error}") from None
    if dates.hasnans:
        bad = int(dates.isna().argmax())
        raise InputError(f"Line {lines[bad]} has {text[bad]!r}, which does not match {spelling!r}.")
    return dates.tz_convert(None)


def _from_parts(table: Table, names: dict[int, str]) -> Timeline | None:
    """Dates spread over a year column and a month or quarter column, with or without a day."""
    found = {
        part: j
        for part, pattern in DATE_PARTS.items()
        for j in names
        if re.fullmatch(pattern, names[j])
    }
    if "year" not in found or not {"month", "quarter"} & set(found):
        return None
    text = {
        part: [cell if isinstance(cell, str) else f"{cell:.0f}" for cell in table.cells(j)]
        for part, j in found.items()
    }
    if "month" in text:
        days = text.get("day", ["1"] * len(table.body))
        cells = ["-".join(date) for date in zip(text["year"], text["month"], days, strict=True)]
    else:
        cells = [f"{y}Q{q.strip('Qq')}" for y, q in zip(text["year"], text["quarter"], strict=True)]
    for (line, _), cell in zip(table.body, cells, strict=True):
        if not looks_like_date(cell):
            raise InputError(
                f"The year and month or quarter on line {line} make no date: {cell!r}."
            )
    dates, notes = parse_dates(list(cells), [line for line, _ in table.body], None)
    return dates, list(found.values()), notes
