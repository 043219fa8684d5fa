"""Dates that are spread over columns: a year, its month, quarter, season or week, and a day."""

import datetime
import re
from typing import NamedTuple

from bayes_wtar.errors import InputError
from bayes_wtar.io.reading.cells.dates import looks_like_date
from bayes_wtar.io.reading.cells.numbers import Cell, as_text
from bayes_wtar.io.reading.cells.periods import Period, period_in, year_in
from bayes_wtar.io.reading.layout.table import DATE_PARTS, Table

_MAY_BE_MONTHS = ("mm", "mo", "m")  # or millimetres
_MAY_BE_PERIODS = ("", "period", "periodo", "season")
_CODE_BY_COUNT = {2: "H", 4: "Q", 12: "M", 13: "M"}  # The thirteenth is the year's average.


class Joined(NamedTuple):
    """The columns used, and a date for each row."""

    columns: list[int]
    labels: list[str]


def dates_from_parts(table: Table, names: dict[int, str]) -> Joined | None:
    """By the columns' ``names``, or else by what they hold. None if there is at most a year."""
    headed = {
        part: j
        for part, pattern in DATE_PARTS.items()
        for j in reversed(names)
        if re.fullmatch(pattern, names[j])
    }
    year = headed.get("year", next((j for j in list(names)[:4] if _holds_years(table, j)), None))
    if year is None:
        return None
    years = [year_in(cell) or as_text(cell) for cell in table.cells(year)]
    for i in range(1, len(years)):  # A year may be written on its first row only.
        years[i] = years[i] or years[i - 1]
    dates = Joined([year], years)
    if found := _periods(table, names, headed, dates):
        dates = _with_day(table, names, headed, found)
    elif "day of year" in headed:
        column = headed["day of year"]
        dates = Joined([year, column], list(map(_nth_day, years, table.cells(column))))
    elif "week" in headed and year_in(years[0]):
        dates = _extended(dates, table, headed["week"], "{} W{}")
    else:
        return None
    for line, label in zip(table.lines, dates.labels, strict=True):
        if not looks_like_date(label):
            raise InputError(f"The columns of line {line} make no date: {label}.")
    return dates


def _extended(dates: Joined, table: Table, column: int, form: str) -> Joined:
    cells = map(as_text, table.cells(column))
    return Joined([*dates.columns, column], list(map(form.format, dates.labels, cells)))


def _with_day(table: Table, names: dict[int, str], headed: dict[str, int], dates: Joined) -> Joined:
    day = headed.get("day", dates.columns[-1] + 1)
    is_daily = len(set(dates.labels)) < len(dates.labels) and names.get(day) in ("", "d", "date")
    if "day" not in headed and not (is_daily and _holds_counts(table, day, 31)):
        return dates
    months = dates._replace(labels=[label.replace(" M", "-") for label in dates.labels])
    dates = _extended(months, table, day, "{}-{}")
    if "hour" in headed and _holds_counts(table, headed["hour"], 24):
        return _extended(dates, table, headed["hour"], "{} {}:00")
    return dates


def _nth_day(year: str, cell: Cell) -> str:
    day = as_text(cell)
    if year_in(year) and re.fullmatch(r"[0-9]{1,3}", day):
        date = datetime.date(int(year), 1, 1) + datetime.timedelta(days=int(day) - 1)
        if date.year == int(year):
            return date.isoformat()
    return f"{year}, day {day}"


def _count(cell: Cell) -> int | None:
    match = re.fullmatch(r"([0-9]{1,2})(\.0)?", as_text(cell))
    return int(match[1]) if match else None


def _holds_years(table: Table, column: int) -> bool:
    cells = table.cells(column)
    return bool(year_in(cells[0])) and all(cell == "" or year_in(cell) for cell in set(cells))


def _holds_counts(table: Table, column: int, most: int) -> bool:
    return all(
        count is not None and count <= most for count in map(_count, set(table.cells(column)))
    )


def _periods(
    table: Table, names: dict[int, str], headed: dict[str, int], years: Joined
) -> Joined | None:
    """The years with their months, quarters, seasons or period codes, if a column has them."""
    (year,) = years.columns
    repeats = len(set(years.labels)) < 0.6 * len(years.labels)
    for part, code in (("month", "M"), ("quarter", "Q")):
        if part in headed and ("year" in headed or repeats):
            return _joined(years, table, headed[part], code)
    if not repeats and names.get(year + 1) != "period":
        return None
    for column in (j for j in (year + 1, year - 1, *list(names)[:30]) if j in names and j != year):
        distinct = set(table.cells(column))
        if len(distinct) < 100 and _name_periods(distinct, names[column]):
            return _joined(years, table, column, "")
        has_days = "day" in headed or (
            names.get(column + 1) == "" and _holds_counts(table, column + 1, 31)
        )
        is_beside = abs(column - year) == 1 and (len(distinct) > 1 or has_days)
        if is_beside and _holds_counts(table, column, 13):
            counts = {_count(cell) for cell in distinct}
            code = _code_of(names[column], counts, len(set(years.labels)))
            if code:
                is_daily = has_days and len(years.labels) > len(distinct) * len(set(years.labels))
                return _joined(years, table, column, "M" if is_daily else code)
    return None


def _name_periods(cells: set[Cell], heading: str) -> bool:
    """Whether these are parts of a year, and not the likes of M1 to M3 or quintiles Q1 to Q5."""
    named = sum(period_in(cell) is not None for cell in cells)
    if heading in _MAY_BE_PERIODS and (heading or named >= 3):
        return 2 * named > len(cells)
    is_quarters = named == 4 and heading != "quartile"
    is_quarters &= not any(re.fullmatch(r"M\d|[IV]+|\D\D", str(cell)) for cell in cells)
    return named == len(cells) and (named > 4 or is_quarters)


def _code_of(name: str, counts: set[int | None], years: int) -> str:
    """Whether numbers under this name count months, quarters or halves; empty if none of them."""
    if name in _MAY_BE_MONTHS:
        return "M"
    if name not in _MAY_BE_PERIODS or 0 in counts:
        return ""
    is_cycle = counts == set(range(1, len(counts) + 1)) and (years > 1 or len(counts) == 4)
    return _CODE_BY_COUNT.get(len(counts), "") if is_cycle else "M"


def _joined(years: Joined, table: Table, column: int, code: str) -> Joined:
    cells = table.cells(column)
    periods: dict[Cell, Period | None] = {
        cell: period_in(cell if _count(cell) is None else f"{code}{_count(cell)}")
        for cell in set(cells)
    }
    labels = [
        period.of(year) if (period := periods[cell]) else f"{year} ({as_text(cell)} as its part)"
        for year, cell in zip(years.labels, cells, strict=True)
    ]
    return Joined([*years.columns, column], labels)
