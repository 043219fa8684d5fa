"""Finding the columns that tell the time: one of dates, or several with a part each."""

import re
from dataclasses import dataclass, replace

import numpy as np

from bayes_wtar.errors import DataWarning, InputError, WtarWarning
from bayes_wtar.io.reading.dates import decimal_years, frequency, looks_like_date, numbers_as_dates
from bayes_wtar.io.reading.numbers import Cell, as_text, is_number, readings
from bayes_wtar.io.reading.periods import Period, period_in, year_in
from bayes_wtar.io.reading.table import DATE_PARTS, TIME, Table, plain_name

NO_DATES = "No dates were recognised: the first row is taken as oldest."
_SURELY_DATES = re.compile(r"(.* )?(date|datetime|timestamp|fecha|datum|tarih)|time period")
_MAY_REPEAT = re.compile(rf"t|time|periodo?|{DATE_PARTS['year']}")  # once for each series
_MAY_BE_YEARS = re.compile(r"|.*(year|yr|time|date|dec|frac).*")
_MAY_BE_MONTHS = ("", "period", "periodo", "mm", "mo", "m")
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d(:\d\d)?( ?[AaPp][Mm])?")


@dataclass(frozen=True)
class Clock:
    """The columns that order the rows, and each row's time as one label if they tell it."""

    columns: list[int]
    labels: list[Cell] | None = None
    is_certain: bool = True  # that the labels are meant as dates

    def take(self, rows: list[int]) -> "Clock":
        return replace(self, labels=self.labels and [self.labels[i] for i in rows])


def as_numbers(cells: list[Cell]) -> np.ndarray:
    """NaN for any that is not a finite number."""
    numbers = np.array([next(iter(readings(cell).values()), np.nan) for cell in cells])
    return np.where(np.isfinite(numbers), numbers, np.nan)


def find_clock(
    table: Table,
    notes: list[WtarWarning],
    *,
    given: int | None,
    values: int | None,
    has_format: bool,
) -> Clock:
    """``given`` is the date column if the user named one, and ``values`` the column to read."""
    first = int(table.is_numbered)
    names = {j: plain_name(table.name(j) or "") for j in range(first, table.width) if j != values}
    named = [j for j, name in names.items() if TIME.fullmatch(name)]
    varying = [j for j in table.dated if j in named or len(set(table.cells(j))) > 1]
    parts = None if has_format or varying else _from_parts(table, names)
    if parts and given in (None, *parts.columns):
        return parts
    if given is None and len(table.dated) > 1:
        given = _one_of_several(table, varying or table.dated, names)
    if table.width == 1 or (given is None and len(names) <= (values is None)):
        return Clock([])
    column = (
        [*varying, *named, *table.dated, _first_guess(table, names)][0] if given is None else given
    )
    cells = table.cells(column)
    name = names.get(column, "")
    if has_format:
        return Clock([column], cells)
    if column in table.dated or all(map(looks_like_date, cells)):
        return _with_time_of_day(table, column)
    if given is not None or _SURELY_DATES.fullmatch(name) or _starts_as_dates(cells):
        return Clock([column], cells)
    return _from_numbers(table, column, name, notes)


def _one_of_several(table: Table, dated: list[int], names: dict[int, str]) -> int:
    headed = [j for j in dated if TIME.fullmatch(names.get(j, ""))]
    headed = [j for j in headed if names[j] != "time period"] or headed  # It restates a date.
    if len(headed) != 1 and any(table.cells(j) != table.cells(dated[0]) for j in dated):
        raise InputError(
            "Several columns hold dates: pass date_column= (--date-column), one of "
            f"{table.listing(dated)}."
        )
    return (headed or dated)[0]


def _first_guess(table: Table, names: dict[int, str]) -> int:
    """The first column; or years after columns of labels, if values come after them."""
    first = min(names, default=0)
    numeric = table.value_columns()
    if len(numeric) > 1 and numeric[0] in names and _starts_as_dates(table.cells(numeric[0])):
        return numeric[0]
    return first


def _starts_as_dates(cells: list[Cell]) -> bool:
    distinct = as_numbers(list(dict.fromkeys(cells))[:9])
    return len(distinct) > 8 and numbers_as_dates(distinct[:8], False) is not None


def _with_time_of_day(table: Table, column: int) -> Clock:
    days = table.cells(column)
    times = table.cells(column + 1)
    if not all(_TIME_OF_DAY.fullmatch(str(time)) for time in times):
        return Clock([column], days)
    pairs = zip(days, times, strict=True)
    labels: list[Cell] = [f"{str(day).removesuffix('T00:00:00')} {time}" for day, time in pairs]
    return Clock([column, column + 1], labels)


def _from_numbers(table: Table, column: int, name: str, notes: list[WtarWarning]) -> Clock:
    """A column that may count the rows or the years, or may be data like any other."""
    cells = table.cells(column)
    numbers = as_numbers(cells)
    is_named = TIME.fullmatch(name) is not None
    if not np.isnan(numbers).any():
        steps = np.diff(numbers)
        is_ordered = (steps > 0).all() or (steps < 0).all()
        if numbers_as_dates(numbers, is_named) is not None:
            return Clock([column], cells)
        if _MAY_BE_YEARS.fullmatch(name) and decimal_years(numbers) is not None:
            return Clock([column], cells)
        if is_named and is_ordered:
            return Clock([column], cells, is_certain=False)
        if len(steps) > 1 and is_ordered and (np.abs(steps) == 1).all():
            return Clock([column])
    if is_named and all(map(frequency, set(cells))):
        return Clock([column], cells)
    if _MAY_REPEAT.fullmatch(name) and len(set(cells)) < len(cells):
        return Clock([column], cells, is_certain=False)
    is_packed = not table.head and all(re.fullmatch(r"\d{6}|\d{8}", as_text(c)) for c in cells)
    is_like_years = ((numbers >= 1500) & (numbers < 2100)).all() and (
        np.diff(numbers) >= 0
    ).mean() > 0.8
    if is_named or is_packed or is_like_years or np.isnan(numbers).mean() > 0.5:
        notes.append(DataWarning(NO_DATES))
    return Clock([])


def _from_parts(table: Table, names: dict[int, str]) -> Clock | None:
    """Dates in columns of year, period and day: by heading, or else by what the columns hold."""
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
    if "week" in headed and "month" not in headed:
        columns = [year, headed["week"]]
        labels = [f"{y} W{as_text(w)}" for y, w in zip(years, table.cells(columns[1]), strict=True)]
        return _checked(table, Clock(columns, list(labels)))
    found = _periods(table, names, headed, year, repeats=len(set(years)) < 0.6 * len(years))
    if found is None:
        return None
    column, periods = found
    columns = [year, column]
    labels = [
        period.of(y) if period else f"{y} {as_text(cell)}"
        for y, period, cell in zip(years, periods, table.cells(column), strict=True)
    ]
    day = headed.get("day", column + 1)
    is_daily = len(set(labels)) < len(labels) and names.get(day) in ("", "d", "date")
    if "day" in headed or (is_daily and _holds_whole(table, day, 31)):
        columns.append(day)
        days = zip(labels, table.cells(day), strict=True)
        labels = [f"{label.replace(' M', '-')}-{as_text(cell)}" for label, cell in days]
        if "hour" in headed and _holds_whole(table, headed["hour"], 24):
            columns.append(headed["hour"])
            hours = zip(labels, table.cells(headed["hour"]), strict=True)
            labels = [f"{label} {as_text(cell)}:00" for label, cell in hours]
    return _checked(table, Clock(columns, list(labels)))


def _holds_years(table: Table, column: int) -> bool:
    cells = table.cells(column)
    return bool(year_in(cells[0])) and all(cell == "" or year_in(cell) for cell in set(cells))


def _holds_whole(table: Table, column: int, most: int) -> bool:
    texts = map(as_text, set(table.cells(column)))
    return all(re.fullmatch(r"[0-9]{1,2}", text) and int(text) <= most for text in texts)


def _periods(
    table: Table, names: dict[int, str], headed: dict[str, int], year: int, *, repeats: bool
) -> tuple[int, list[Period | None]] | None:
    """The column of months, quarters, seasons or period codes, and each row's period."""
    is_headed = "month" in headed or "quarter" in headed
    if not repeats and not (is_headed and "year" in headed) and names.get(year + 1) != "period":
        return None
    others = [j for j in (year + 1, year - 1, *list(names)[:30]) if j in names and j != year]
    for column in [headed[part] for part in ("month", "quarter") if part in headed] or others:
        cells = table.cells(column)
        distinct = set(cells)
        periods = {cell: period_in(cell) for cell in list(distinct)[:100]}
        named = [period for period in periods.values() if period]
        may_be_numbers = names[column] in _MAY_BE_MONTHS and abs(column - year) == 1
        if is_headed or (may_be_numbers and len(distinct) > 1 and _holds_whole(table, column, 13)):
            numbers = {cell: int(as_text(cell)) for cell in distinct if _is_small(cell)}
            is_quarters = headed.get("quarter") == column or (
                not is_headed and set(numbers.values()) == {1, 2, 3, 4}
            )
            code = "Q" if is_quarters else "M"
            periods |= {cell: period_in(f"{code}{number}") for cell, number in numbers.items()}
        elif 2 * len(named) <= len(distinct) or (len(named) < 3 and names[column] != "period"):
            continue
        return column, [periods.get(cell) for cell in cells]
    return None


def _is_small(cell: Cell) -> bool:
    return is_number(cell) and re.fullmatch(r"[0-9]{1,2}", as_text(cell)) is not None


def _checked(table: Table, clock: Clock) -> Clock:
    for line, label in zip(table.lines, clock.labels or [], strict=True):
        if not looks_like_date(label):
            raise InputError(f"The year and its part on line {line} make no date: {label!r}.")
    return clock
