"""Tables with time across the top, and how to turn each into a column of dates and one of values.

There are three: a row for each series under dates, a row for each year under the months, and a row
for each month under the years.
"""

from dataclasses import dataclass, replace
from itertools import dropwhile, filterfalse, islice, pairwise, takewhile

import numpy as np

from bayes_wtar.errors import DataWarning, InputError, WtarWarning
from bayes_wtar.io.reading.cells.dates import frequency, looks_like_date, numbers_as_dates
from bayes_wtar.io.reading.cells.grid import Row, Rows, cell_at, check_size, has_values
from bayes_wtar.io.reading.cells.numbers import Cell, as_text, is_missing, is_number
from bayes_wtar.io.reading.cells.periods import Period, period_in, year_in
from bayes_wtar.io.reading.layout.blocks import Block
from bayes_wtar.io.reading.layout.table import Table, is_heading_of

_MONTHS = [Period("monthly", month) for month in range(1, 13)]
_TOP = 100  # rows in which a header is sought


@dataclass(frozen=True)
class Spread:
    """A table whose headings are dates or parts of the year."""

    table: Table
    times: dict[int, Cell | Period]  # by column
    down: int | None = None  # the column of years or months that completes them

    @property
    def labels(self) -> list[int]:
        """The columns that may tell one series from another."""
        first = min(self.times)
        names = self.table.headings[0] if self.table.headings else []
        after = [j for j in range(first, len(names)) if names[j] and j not in self.times]
        texts = [j for j in after if not any(map(is_number, self.table.cells(j)))]
        return [j for j in (*range(first), *texts) if j != self.down]

    def unfolded(self, name: str) -> Table:
        """As a column of dates and one of values."""
        check_size("The table, once unfolded,", rows=len(self.table.body) * len(self.times))
        cells = [(line, row, j) for line, row in self.table.body for j in self.times]
        body = [(line, [self._time(row, j), cell_at(row, j)]) for line, row, j in cells]
        if self.down is not None:
            body.sort(key=lambda numbered: str(numbered[1][0])[:4])
        return Table(head=[(0, ["date", name])], body=body, stray=[], dated=[0])

    def _time(self, row: Row, column: int) -> Cell:
        time = self.times[column]
        side = "" if self.down is None else row[self.down]
        if isinstance(time, Period):
            return time.of(str(year_in(side)))
        period = _period_or_month(side)
        return period.of(str(time)) if period else as_text(time)


def blocks_under_dates(rows: Rows) -> list[Block]:
    """The tables that have dates or years for headings; none if the first table has not."""
    starts: list[int] = []
    data = 0
    for i, (_, row) in enumerate(rows):
        if not starts and (i >= _TOP or data > 2):
            return []
        if _may_hold_dates(row, rows[starts[0]][1] if starts else None) and _dates_across(rows, i):
            if not starts or i > starts[-1] + 1:
                starts.append(i)
        elif not starts:
            data += sum(map(is_number, row)) > 1
    return [
        Block(as_text(rows[start][1][0]), [], rows[start:end])
        for start, end in pairwise([*starts, len(rows)])
        if starts
    ]


def _may_hold_dates(row: Row, first: Row | None) -> bool:
    """A quick test for a later header: it begins its dates where the first does."""
    if first is None:
        return True
    column = next(j for j, cell in enumerate(first) if frequency(cell))
    return frequency(cell_at(row, column)) == frequency(first[column])


def _dates_across(rows: Rows, index: int) -> dict[int, Cell]:
    """The dates in this row by column, if it is a header of dates."""
    row = rows[index][1]
    times = {j: year_in(cell) or cell for j, cell in enumerate(row) if frequency(cell)}
    if not times or any(map(is_number, row[: min(times)])):
        return {}
    following = (rows[i][1] for i in range(index + 1, min(index + 1000, len(rows))))
    below = list(islice((cells for cells in following if len(cells) > min(times)), 12))
    if not below:
        return {}
    dated_below = sum(len(cells) > 1 and frequency(cells[0]) is not None for cells in below)
    if min(times) > 0 and 2 * dated_below >= len(below):  # Time runs down the side.
        return {}
    if sum(period_in(cell) is not None for cell in below[0]) >= 4:
        return _under_years(times, below[0])
    filled = sum(cell != "" for cell in row[min(times) :])
    if len(set(times.values())) < 3 or (len(times) < 6 and len(times) < 0.6 * filled):
        return {}
    under = (
        cells[j] for _, cells in rows[index + 1 : index + 1000] for j in times if j < len(cells)
    )
    cells = list(islice(filterfalse(is_missing, under), 240))  # A series may begin late.
    values = [cell for cell in cells if is_number(cell)]
    if not values or looks_like_date(cells[0]):
        return {}
    is_dates = sum(map(looks_like_date, times.values())) >= 3
    return times if is_dates or _counts_time(list(times.values()), values) else {}


def _counts_time(headings: list[Cell], values: list[Cell]) -> bool:
    """Whether numbers such as 2001, 2002, 2003 are headings, and not the first row of values."""
    if not all(as_text(heading).isdecimal() for heading in headings):
        return False
    numbers = np.array([float(heading) for heading in headings])
    steps = np.diff(numbers) * np.sign(numbers[1] - numbers[0])
    if len(headings) >= 6 and (steps == 1).all():
        return True
    is_even = numbers_as_dates(numbers, False) is not None and (steps <= 100).all()
    is_long = len(headings) >= 6 and ((steps > 0) & (steps <= 10)).all()
    is_like_values = 2 * sum(frequency(cell) is not None for cell in values) > len(values)
    return bool(is_even or is_long) and not is_like_values


def _under_years(years: dict[int, Cell], row: Row) -> dict[int, Cell]:
    """Quarters or months in a second header row, each year written over its first only."""
    periods = {j: period for j, cell in enumerate(row) if (period := period_in(cell))}
    periods = {j: period for j, period in periods.items() if j >= min(years)}
    is_under = min(years) in periods
    if len(periods) < 4 or not is_under or not all(map(year_in, years.values())):
        return {}
    year = ""
    times: dict[int, Cell] = {}
    for j in range(len(row)):
        year = str(years.get(j, year))
        if j in periods:
            times[j] = periods[j].of(year)
    return times if len(set(times.values())) == len(times) else {}


def under_dates(rows: Rows) -> Spread:
    """The table under a header of dates, which is the first row."""
    times = _dates_across(rows, 0)
    first = min(times)
    head = [
        rows[0][1],
        *takewhile(lambda row: _is_subheading(row, first), (r for _, r in rows[1:])),
    ]
    names = list(head[0])
    for row in head[1:]:
        names[:first] = [cell_at(row, j) or names[j] for j in range(first)]
    # A row with labels and no values is a series too, but one with a single label is a note.
    body = [
        (line, row) for line, row in rows[len(head) :] if len(row) > first or len(row) == first > 1
    ]
    if not body:
        raise InputError("The file holds no rows of numbers.")
    if "\\" in str(names[0]):
        return _with_split_labels(rows[0][0], names, body, times)
    table = Table(head=[(rows[0][0], names)], body=body, stray=[], dated=[])
    spread = Spread(table, dict(times))
    if first == 0 or not all(map(year_in, times.values())):
        return spread
    return _by_period(spread, first - 1) or spread


def _is_subheading(row: Row, first: int) -> bool:
    """Whether a row under the dates, which begin in column ``first``, is more of the header."""
    if len(row) > first:
        return not has_values(row[first:])
    return str(row[-1]).endswith(("(Labels)", "(Codes)"))  # as in Eurostat's workbooks


def _with_split_labels(line: int, names: Row, body: Rows, times: dict[int, Cell]) -> Spread:
    """Eurostat joins the labels in the first cell, under ``unit,geo\\time``."""
    keys = str(names[0]).partition("\\")[0].split(",")
    rows: Rows = []
    for number, row in body:
        labels = [*as_text(row[0]).split(",", len(keys) - 1), *[""] * len(keys)]
        rows.append((number, [*labels[: len(keys)], *row[1:]]))
    table = Table(head=[(line, [*keys, *names[1:]])], body=rows, stray=[], dated=[])
    return Spread(table, {j + len(keys) - 1: time for j, time in times.items()})


def _period_or_month(cell: Cell) -> Period | None:
    text = as_text(cell)
    is_month = text.isascii() and text.isdigit() and 1 <= int(text) <= 12
    return _MONTHS[int(text) - 1] if is_month else period_in(cell)


def _by_period(spread: Spread, column: int) -> Spread | None:
    """The same table, if its rows are the months or quarters of the years above."""
    table = spread.table
    is_headed = is_heading_of("month", table.name(column) or "")
    periods = [(_period_or_month if is_headed else period_in)(cell) for cell in table.cells(column)]
    rows = [i for i, period in enumerate(periods) if period]
    if len(rows) < 0.7 * len(periods) or not _whole_year(dict(enumerate(dict.fromkeys(periods)))):
        return None
    return replace(spread, table=table.take(rows), down=column)


def _whole_year(periods: dict[int, Period | None]) -> dict[int, Period]:
    """Those that make up a year, once: the twelve months, or else seasons or quarters."""
    for kind in (("monthly", False), ("monthly", True), ("quarterly", False), ("quarterly", True)):
        found = {j: p for j, p in periods.items() if p and (p.frequency, p.is_season) == kind}
        months = [period.month for period in found.values()]
        if sorted(months) not in (list(range(1, 13)), [1, 4, 7, 10]):
            continue
        if months not in (sorted(months), sorted(months, reverse=True)):
            raise InputError(
                "The parts of the year do not begin with January, so it is unclear which fall in "
                "the year that is named: give each a date and a row of its own."
            )
        return found
    return {}


def under_periods(
    rows: Rows, column: str | int | None, notes: list[WtarWarning], *, has_header: bool | None
) -> Spread | None:
    """The table, if it has a row for each year and ``column`` asks for none of its columns."""
    may_be_header = rows[: _TOP if has_header is None else int(has_header)]
    for index, (line, row) in enumerate(may_be_header):
        if column is not None and Table([(line, row)], rows[:_TOP], [], []).matches(column):
            return None
        is_numbered = is_heading_of("year", row[0]) and as_text(cell_at(row, 12)) == "12"
        read = _period_or_month if is_numbered else period_in
        is_quintiles = "Q5" in row
        if not is_quintiles and (periods := _whole_year(dict(enumerate(map(read, row))))):
            starts_with_year = any(year_in(cells[0]) for _, cells in rows[index + 1 : index + 3])
            if min(periods) == 0 and starts_with_year:  # The years have no heading, and so no cell.
                row = ["", *row]
                periods = {j + 1: period for j, period in periods.items()}
            in_order = dict(sorted(periods.items(), key=lambda pair: pair[1].month))
            return _by_year((line, row), rows[index + 1 :], in_order)
    if column is not None or has_header or not _is_year_and_twelve(rows):
        return None
    notes.append(DataWarning("The twelve values after each year were read as its months."))
    data = list(dropwhile(_is_above_values, rows))
    return _by_year((0, ["year"] * 13), data, dict(enumerate(_MONTHS, start=1)))


def _is_above_values(numbered: tuple[int, Row]) -> bool:
    """A title, or the line that gives the first and the last year."""
    cells = [cell for cell in numbered[1] if cell != ""]
    return not has_values(cells) or (len(cells) == 2 and all(map(year_in, cells)))


def _is_year_and_twelve(rows: Rows) -> bool:
    """NOAA's layout without a header."""
    wide = [row for _, row in rows[:_TOP] if len(row) > 2 and sum(map(is_number, row)) > 2]
    has_header = any(len(row) >= 12 and not year_in(row[0]) for _, row in rows[:5])
    years = [int(year_in(row[0]) or 0) for row in wide if len(row) == 13]
    is_yearly = len(years) > max(2, len(wide) - 3) and set(np.diff(years)) == {1}
    return is_yearly and not has_header


def _by_year(header: tuple[int, Row], rows: Rows, periods: dict[int, Period]) -> Spread | None:
    headed = [j for j, cell in enumerate(header[1]) if is_heading_of("year", cell)]
    places = range(min(periods)) or headed
    counts = {j: sum(bool(year_in(cell_at(row, j))) for _, row in rows) for j in places}
    column = max(counts, key=lambda j: (counts[j], j in headed), default=None)
    if column is None or not counts[column]:
        return None
    body: Rows = []
    stray: Rows = []
    for line, row in rows:
        (body if year_in(cell_at(row, column)) else stray).append((line, row))
    stray = [(line, row) for line, row in stray if line > body[0][0] or is_number(row[-1])]
    return Spread(Table([header], body, stray, dated=[column]), dict(periods), down=column)
