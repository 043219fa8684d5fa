"""Finding the columns that tell the time, or at least the order of the rows."""

import re
from dataclasses import dataclass, replace

import numpy as np

from bayes_wtar.errors import DataWarning, InputError, WtarWarning
from bayes_wtar.io.reading.cells.dates import (
    decimal_years,
    frequency,
    looks_like_date,
    numbers_as_dates,
)
from bayes_wtar.io.reading.cells.numbers import Cell, as_text, readings
from bayes_wtar.io.reading.cells.periods import year_in
from bayes_wtar.io.reading.layout.parts import dates_from_parts
from bayes_wtar.io.reading.layout.table import DATE_PARTS, TIME, Table, is_heading_of, plain_name

NO_DATES = "No dates were recognised: the first row is taken as oldest."
_SURELY_DATES = re.compile(r"(.* )?(date|datetime|timestamp|fecha|datum|tarih)|time period")
_MAY_REPEAT = re.compile(rf"t|time|periodo?|{DATE_PARTS['year']}")  # once for each series
_MAY_BE_YEARS = re.compile(r"|.*(year|yr|time|date|dec|frac).*")
_PUBLICATION = re.compile(r"\b(release|publi|updat|revis|vintage|download)")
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
    stamps = [j for j in table.dated if j != given and _is_stamp(table, j, names.get(j, ""))]
    if stamps and not has_format:
        clock = _without_stamps(table, names, stamps, notes, given=given, values=values)
        if clock is not None:
            return clock
    return _clock(table, names, notes, given=given, values=values, has_format=has_format)


def other_dates(table: Table, candidates: list[int]) -> int | None:
    """The first of these columns that gives each row a date of its own."""
    for column in candidates[:200]:
        cells = table.cells(column)
        is_dates = all(map(looks_like_date, cells)) or _are_years_in_order(cells)
        is_stamp = _PUBLICATION.search(plain_name(table.name(column) or ""))
        if is_dates and not is_stamp and len(set(cells)) == len(cells):
            return column
    return None


def _is_stamp(table: Table, column: int, name: str) -> bool:
    """Whether these dates say when the figures were published, and not what they are about."""
    is_constant = len(table.body) > 1 and len(set(table.cells(column))) == 1
    return is_constant or _PUBLICATION.search(name) is not None


def _without_stamps(
    table: Table,
    names: dict[int, str],
    stamps: list[int],
    notes: list[WtarWarning],
    *,
    given: int | None,
    values: int | None,
) -> Clock | None:
    """The dates of the other columns, if they have any that tell the rows apart as well."""
    others = {j: name for j, name in names.items() if j not in stamps}
    rest = replace(table, dated=[j for j in table.dated if j not in stamps])
    assumptions: list[WtarWarning] = []
    clock = _clock(rest, others, assumptions, given=given, values=values, has_format=False)
    labels = set(clock.labels or [])
    most = max(len(set(table.cells(j))) for j in stamps)
    if len(labels) < most or not all(map(frequency, labels)) or set(stamps) & set(clock.columns):
        return None
    notes += assumptions
    if most > 1 and given is None:
        notes.append(
            DataWarning(
                f"The dates are those of column {table.listing(clock.columns)}. For those of "
                f"{table.listing(stamps[:1])}, pass date_column={stamps[0]} "
                f"(--date-column {stamps[0]})."
            )
        )
    return clock


def _clock(
    table: Table,
    names: dict[int, str],
    notes: list[WtarWarning],
    *,
    given: int | None,
    values: int | None,
    has_format: bool,
) -> Clock:
    named = [j for j, name in names.items() if TIME.fullmatch(name)]
    varying = [j for j in table.dated if j in named or len(set(table.cells(j))) > 1]
    has_whole_dates = bool(varying) and (given is None or given in varying)
    parts = None if has_format or has_whole_dates else dates_from_parts(table, names)
    if parts and given in (None, *parts.columns):
        return Clock(parts.columns, list(parts.labels))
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
    if given is None and (years := _years_elsewhere(table, column, names, notes)) is not None:
        columns = [years, column] if _counts_rows(cells) else [years]
        return Clock(columns, table.cells(years))
    if given is not None or _SURELY_DATES.fullmatch(name) or _starts_as_dates(cells):
        return Clock([column], cells)
    return _from_numbers(table, column, name, notes)


def _years_elsewhere(
    table: Table, column: int, names: dict[int, str], notes: list[WtarWarning]
) -> int | None:
    """A column of years, if the one first found only counts the rows or holds a year's mean."""
    cells = table.cells(column)
    is_mean = is_heading_of("year", names.get(column, "")) and not _are_years(cells)
    if not is_mean and not _counts_rows(cells):
        return None
    numeric = table.value_columns()
    for j in (j for j in numeric[:200] if j in names and j != column):
        years = table.cells(j)
        is_headed = TIME.fullmatch(names[j]) or (j == 0 and not names[j])
        is_likely = is_headed or (j != numeric[-1] and _starts_as_dates(years))
        if is_likely and _are_years_in_order(years):
            return j
        if is_headed and _are_years(years) and _run_against(years, cells):
            note = f"The years in column {table.listing([j])} run against the order of the rows."
            notes.append(DataWarning(f"{note} The series may be newest first: check that."))
    return None


def _run_against(years: list[Cell], counts: list[Cell]) -> bool:
    steps = np.diff(as_numbers(years)) * np.diff(as_numbers(counts))
    return bool((steps <= 0).all() and steps.any())


def _counts_rows(cells: list[Cell]) -> bool:
    steps = np.diff(numbers := as_numbers(cells))
    return len(steps) > 1 and set(steps) in ({1}, {-1}) and numbers.min() < 1000


def _are_years(cells: list[Cell]) -> bool:
    return all(1500 <= int(year_in(cell) or 0) <= 2200 for cell in cells)


def _are_years_in_order(cells: list[Cell]) -> bool:
    if not _are_years(cells):
        return False
    steps = np.diff([int(str(year_in(cell))) for cell in cells])
    return bool((steps > 0).all() or (steps < 0).all())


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
    is_rising = len(numbers) > 2 and (np.diff(numbers) >= 0).mean() > 0.8
    is_like_years = is_rising and ((numbers >= 1500) & (numbers < 2100)).all()
    if is_named or is_packed or is_like_years or np.isnan(numbers).mean() > 0.5:
        notes.append(DataWarning(NO_DATES))
    return Clock([])
