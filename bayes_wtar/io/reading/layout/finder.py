"""Finding a file's layout, once: which rows hold the series, and which cells its times and values.

Comments are set aside, one block is chosen, time that runs across the top is turned down the side,
and the rows of other series are dropped. What is left is always a plain table.
"""

import shlex
from dataclasses import dataclass, replace

from bayes_wtar.errors import DataWarning, InputError, WtarWarning
from bayes_wtar.io.reading.cells.grid import Grid, Rows, cell_at, sample_of
from bayes_wtar.io.reading.cells.numbers import as_text, is_missing, is_number
from bayes_wtar.io.reading.layout.blocks import Block, choose_block, split_blocks
from bayes_wtar.io.reading.layout.checks import (
    check_header,
    check_other_rows,
    check_repeated_header,
    check_spacing,
    may_be_decimals,
    squared,
)
from bayes_wtar.io.reading.layout.clock import Clock, find_clock, other_dates
from bayes_wtar.io.reading.layout.extent import Extent, Sheet
from bayes_wtar.io.reading.layout.footnotes import without_footnotes
from bayes_wtar.io.reading.layout.selection import (
    check_forecasts,
    check_one_series,
    key_columns,
    name_to_pass,
    rows_labelled,
    rows_of_one_frequency,
    rows_where,
    several_series,
)
from bayes_wtar.io.reading.layout.spread import (
    Spread,
    blocks_under_dates,
    under_dates,
    under_periods,
)
from bayes_wtar.io.reading.layout.table import Table, is_heading_of, plain_name


@dataclass(frozen=True)
class Request:
    """What the user said about the series to read."""

    column: str | int | None
    date_column: str | int | None
    where: dict[str | int, object]
    has_format: bool  # for the dates
    allows_repeats: bool  # of a date
    has_sep: bool
    extent: Extent

    def without(self, key: str) -> tuple["Request", object]:
        """Less one key of ``where``, and its value."""
        rest = {name: value for name, value in self.where.items() if name != key}
        return replace(self, where=rest), self.where.get(key)


@dataclass(frozen=True)
class Layout:
    """The rows of one series."""

    table: Table
    clock: Clock
    place: int  # the column of its values
    name: str | None
    neighbours: list[int]  # the other columns of numbers


def find_layout(grid: Grid, request: Request, notes: list[WtarWarning]) -> Layout:
    """Where the series is. Every assumption, and whatever is left out, is added to ``notes``."""
    sheet = Sheet(grid, request.extent)
    rows = sheet.rows()
    has_header = request.extent.has_header
    across = [] if has_header is False else blocks_under_dates(rows)
    if has_header and across and across[0].rows[0] != rows[0]:
        across = []
    if across and not _asks_for_a_column(across[0].rows, request.column):
        rows, request = _one_block(across, request, notes)
        return _from_spread(under_dates(rows), sheet, request, notes)
    blocks = split_blocks(rows, allows_repeats=request.allows_repeats)
    rows, request = _one_block(blocks, request, notes)
    if spread := under_periods(rows, request.column, notes, has_header=sheet.has_header(rows)):
        return _from_spread(spread, sheet, request, notes)
    return _from_columns(rows, sheet, request, notes)


def _asks_for_a_column(rows: Rows, column: str | int | None) -> bool:
    """Under dates, rows that have numbers for labels may be a series too, as days under years."""
    table = Table(head=rows[:1], body=rows[1:], stray=[], dated=[])
    is_numbered = all(is_number(row[0]) for row in sample_of(table.body)[:10])
    return column is not None and is_numbered and bool(table.matches(column))


def _one_block(
    blocks: list[Block], request: Request, notes: list[WtarWarning]
) -> tuple[Rows, Request]:
    block = blocks[0]
    if len(blocks) > 1:
        request, wanted = request.without("block")
        block = choose_block(blocks, wanted, [request.column, *request.where.values()], notes)
    return block.head + block.rows, request


def _take_frequency(table: Table, request: Request) -> tuple[Request, object]:
    return (request, None) if table.matches("frequency") else request.without("frequency")


def _from_spread(
    spread: Spread, sheet: Sheet, request: Request, notes: list[WtarWarning]
) -> Layout:
    request, frequency = _take_frequency(spread.table, request)
    if spread.table.stray:
        notes += check_other_rows(spread.table, min(spread.times), sheet)
    table = spread.table.take(rows_where(spread.table, request.where))
    if request.column is not None:
        table = table.take(_rows_of_column(table, spread, request.column))
    notes += check_spacing(table, sheet.grid)
    down = [""] * len(table.body) if spread.down is None else table.cells(spread.down)
    keys = key_columns(table, down, spread.labels)
    if spread.down is None and len(table.body) > 1 and not keys:
        raise InputError(
            f"The dates run across the top, over rows alike on lines {table.lines[:8]}: pass "
            "column= (--column) with the position of one among them, counted from 0."
        )
    if keys:
        raise InputError(several_series(table, keys))
    first = table.body[0][1]
    labels = [as_text(cell_at(first, j)) for j in spread.labels]
    asked = [label for label in labels if plain_name(label) == plain_name(str(request.column))]
    name = next((label for label in asked + labels if label), None)
    table = replace(spread, table=table).unfolded(name or "")
    rows = rows_of_one_frequency(table.cells(0), frequency, notes)
    table = table.take(rows)
    return Layout(table, Clock([0], table.cells(0)), place=1, name=name, neighbours=[])


def _rows_of_column(table: Table, spread: Spread, column: str | int) -> list[int]:
    """Under dates each series is a row, so ``column`` is a row's label or position."""
    rows = rows_labelled(table, column, spread.labels) if isinstance(column, str) else []
    if not rows and spread.down is None and str(column).isdecimal():
        rows = list(range(len(table.body)))[int(column) : int(column) + 1]
    if not rows:
        labels = [
            as_text(cell) for j in spread.labels[:1] for cell in dict.fromkeys(table.cells(j))
        ]
        advice = f"pass a label such as {labels[:8]}" if labels else "leave column= (--column) out"
        raise InputError(f"Time runs across the top, and no row is called {column!r}: {advice}.")
    return rows


def _from_columns(rows: Rows, sheet: Sheet, request: Request, notes: list[WtarWarning]) -> Layout:
    grid = sheet.grid
    has_header = sheet.has_header(rows)

    def table_by(date_column: int | None, notes: list[WtarWarning]) -> Table:
        table = without_footnotes(Table.of(rows, date_column, has_header), sheet, notes)
        return squared(table, grid.sep, notes)

    whole = table_by(None, notes)
    given = None
    if request.date_column is not None:
        given = whole.find(request.date_column, "date_column= (--date-column)")
        if given in whole.dated[1:]:  # Tables side by side can differ in length.
            whole = table_by(given, [])
    place, labelled = _column_or_label(whole, request.column)
    clock = find_clock(whole, notes, given=given, values=place, has_format=request.has_format)
    if not request.has_sep and grid.sep == "," and not clock.columns and may_be_decimals(whole):
        raise InputError(
            "The commas may separate two columns or mark decimals: pass sep=',' (--sep) or "
            "decimal=',' (--decimal)."
        )

    request, frequency = _take_frequency(whole, request)
    table = whole
    if labelled:
        table, clock = table.take(labelled), clock.take(labelled)
    if request.where:
        chosen = rows_where(table, request.where)
        table, clock = table.take(chosen), clock.take(chosen)
    if clock.labels and (frequency is not None or not request.has_format):
        chosen = rows_of_one_frequency(clock.labels, frequency, notes)
        table, clock = table.take(chosen), clock.take(chosen)
    elif frequency is not None:
        raise InputError("No dates were recognised, so where= (--where) cannot take a frequency.")

    numeric = [j for j in whole.value_columns() if j not in clock.columns]
    if place is None:
        place = _only_values(table, numeric, grid.name, is_labelled=bool(labelled))
    if place in table.dated:
        raise InputError(
            f"The column {request.column!r} holds dates: choose among {table.listing(numeric)}."
        )
    notes += check_other_rows(whole, place, sheet)
    if has_header is None:
        notes += check_header(whole, place, str(request.column))
    notes += check_forecasts(table, place)
    notes += check_spacing(table, grid)
    if not clock.columns:
        notes += check_repeated_header(whole)
    _check_repeats(table, clock, place, request, notes)
    name = str(request.column) if labelled else _spelt(table, place, request.column)
    return Layout(table, clock, place, name, neighbours=[j for j in numeric if j != place])


def _column_or_label(table: Table, column: str | int | None) -> tuple[int | None, list[int]]:
    """The column that was asked for, or else the rows that have its name for a label."""
    if column is None:
        return None, []
    if isinstance(column, str) and not table.matches(column):
        numeric = table.value_columns()
        texts = [j for j in range(table.width) if j not in numeric and j not in table.dated]
        if rows := rows_labelled(table, column, texts[:200]):
            return None, rows
    return table.find(column, "column= (--column)"), []


def _only_values(table: Table, numeric: list[int], file: str, *, is_labelled: bool) -> int:
    """The one column of numbers, leaving aside fixed codes, and years that restate a date."""
    if not numeric:
        raise InputError(f"{file} has no column of numbers.")
    standard = [j for j in numeric if plain_name(table.name(j) or "") == "obs value"]  # of SDMX
    varying = [j for j in numeric if len(table.body) < 5 or _varies(table, j)]
    if table.dated:
        varying = [j for j in varying if not is_heading_of("year", table.name(j) or "")]
    for columns in (numeric, standard, varying):
        if len(columns) == 1:
            return columns[0]
    rows = "Pass the label in where= (--where), and" if is_labelled else "Pass"
    raise InputError(f"Which column? {rows} column= (--column), one of {table.listing(numeric)}.")


def _varies(table: Table, column: int) -> bool:
    first = cell_at(table.body[0][1], column)
    return any(cell_at(row, column) != first for _, row in table.body)


def _check_repeats(
    table: Table, clock: Clock, place: int, request: Request, notes: list[WtarWarning]
) -> None:
    """Refuse to join series that another column tells apart."""
    first = int(table.is_numbered)
    others = [j for j in range(first, table.width) if j != place and j not in clock.columns]
    keys = []
    if clock.labels and len(set(clock.labels)) < len(clock.labels):
        filled = [i for i, cell in enumerate(table.cells(place)) if not is_missing(cell)]
        table = table.take(filled or list(range(len(table.body))))
        labels = clock.take(filled).labels or []
        if not request.allows_repeats and len(set(labels)) <= len(labels) / 2:
            _refuse_wrong_dates(table, clock, others)
        # A column that differs in every row would leave each series a single value.
        shared = [j for j in others[:200] if len(set(table.cells(j))) < max(len(labels), 10)]
        keys = key_columns(table, labels, shared)
    if keys and not request.allows_repeats:
        raise InputError(several_series(table, keys))
    if keys:
        notes.append(DataWarning(f"The rows kept may mix series. {several_series(table, keys)}"))
    else:
        check_one_series(table, others, notes)


def _refuse_wrong_dates(table: Table, clock: Clock, others: list[int]) -> None:
    """Most dates repeat. If those of another column do not, they may be the ones meant."""
    if (column := other_dates(table, others)) is not None:
        name = name_to_pass(table, column)
        raise InputError(
            f"The dates in column {table.listing(clock.columns)} repeat, but each row has its own "
            f"in {table.listing([column])}: pass date_column={name!r} "
            f"(--date-column {shlex.quote(str(name))})."
        )


def _spelt(table: Table, place: int, column: str | int | None) -> str | None:
    """The heading that the user meant, as the file spells it."""
    names = [row[place] for row in table.headings if place < len(row) and column is not None]
    meant = (name for name in names if plain_name(name) == plain_name(str(column)))
    return next(meant, table.name(place))
