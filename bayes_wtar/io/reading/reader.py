"""One series from a file as people download and save them."""

import os
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from bayes_wtar.core.series import label
from bayes_wtar.errors import DataWarning, InputError, WtarWarning, emit, instance, one_of
from bayes_wtar.io.reading.dates import looks_like_date
from bayes_wtar.io.reading.formats import FileOptions, read_grid
from bayes_wtar.io.reading.numbers import is_missing, is_number, parse_numbers
from bayes_wtar.io.reading.table import TIME, Table, cell_at, plain_name
from bayes_wtar.io.reading.timeline import timeline


def read_series(
    path: str | os.PathLike[str],
    column: str | int | None = None,
    *,
    date_column: str | int | None = None,
    dayfirst: bool | None = None,
    date_format: str | None = None,
    decimal: str | None = None,
    duplicates: str = "raise",
    encoding: str | None = None,
    sep: str | None = None,
    sheet: str | int | None = None,
) -> pd.Series:
    """Read one column of a CSV, TSV or xlsx file, oldest first.

    The layout, encoding, separator and spelling of numbers and dates are detected. What a file
    leaves ambiguous raises an error that names the argument to pass. Without dates, the index
    counts the rows.

    Parameters
    ----------
    path
        The file.
    column, date_column
        A name in any letter case, or a position counted from 0. Needed if there are several.
    dayfirst
        Whether 01/02/2024 is the first of February.
    date_format
        A ``strptime`` format, for dates that are not recognised.
    decimal
        The decimal mark, ``"."`` or ``","``.
    duplicates
        For a repeated date: ``"raise"``, or keep the ``"first"`` or ``"last"`` row in the file.
    encoding, sep
        Of a text file.
    sheet
        Of a workbook: a name or a position.

    Warns
    -----
    DataWarning
        Counts the rows without a value, which are dropped, and states any assumption.
    """
    instance("path", path, (str, os.PathLike), "the path of a file")
    one_of("duplicates", duplicates, ("raise", "first", "last"))
    if decimal is not None:
        one_of("decimal", decimal, (".", ","))
    if dayfirst is not None:
        instance("dayfirst", dayfirst, bool, "True or False")
    file = Path(path).expanduser()
    is_detected = sep is None
    options = FileOptions(str(column), encoding=encoding, sep=sep, decimal=decimal, sheet=sheet)
    grid = read_grid(file, options)
    rows, sep = grid.rows, grid.sep
    table = _square(Table.of(rows), sep)
    place = None if column is None else table.find(column, "column= (--column)")
    given = None if date_column is None else table.find(date_column, "date_column= (--date-column)")
    if given in table.dated[1:]:  # Tables side by side can differ in length.
        table = _square(Table.of(rows, given), sep)
    index, used, notes = timeline(table, given, place, dayfirst, date_format)
    if is_detected and sep == "," and not used and _may_be_decimals(table):
        raise InputError(
            "The commas may separate two columns or mark decimals: pass sep=',' (--sep) or "
            "decimal=',' (--decimal)."
        )
    others = [j for j in table.value_columns() if j not in used]
    if place is None:
        if len(others) != 1:
            raise InputError(
                f"Which column? Pass column= (--column), one of {table.listing(others)}."
                if others
                else f"{file.name} has no column of numbers."
            )
        place = others[0]
    if place in table.dated:
        raise InputError(
            f"The column {column!r} holds dates: choose among {table.listing(others)}."
        )

    lines = [line for line, _ in table.body]
    neighbours = (cell_at(row, j) for _, row in table.body[:5000] for j in others if j != place)
    values = parse_numbers(table.cells(place), lines, decimal, sep, neighbours)
    notes += _check_other_rows(table, place, str(column))
    series = pd.Series(
        values, index, name=table.name(place) if column is None else _spelt(table, place, column)
    )
    if series.isna().all():
        raise InputError(f"The column {series.name or place!r} has no values.")
    if series.hasnans:
        notes.append(
            DataWarning(
                f"Dropped {series.isna().sum():,} of {len(series):,} rows that have no value."
            )
        )
    for mark in (-99, -99.9, -99.99, -999, -999.9, -9999, -99999):
        if series.min() == mark and (rest := series[series > mark]).min() - mark > 5 * rest.std():
            notes.append(DataWarning(f"The value {mark} was kept, but may be a mark for no value."))
    series = _in_order(series.dropna(), duplicates, notes)
    emit(type(note)(f"{file.name}: {note}") for note in notes)
    return series.rename_axis("date" if isinstance(index, pd.DatetimeIndex) else None)


def _may_be_decimals(table: Table) -> bool:
    """Rows like ``12,5`` with no header."""
    rows = (",".join(map(str, row)) for _, row in table.body)
    return not table.head and all(re.fullmatch(r"[-+]?\d+(,\d+)?", row) for row in rows)


def _spelt(table: Table, place: int, column: str | int) -> str | None:
    """The heading that the user meant, as the file spells it."""
    names = [str(cell_at(list(row), place)) for row in table.headings()]
    return next(
        (name for name in names if plain_name(name) == plain_name(str(column))), table.name(place)
    )


def _square(table: Table, sep: str) -> Table:
    """Refuse rows that are longer than the header, since their values may have moved."""
    if sep == " ":  # NumPy sets a "#" before the header.
        table = replace(table, head=[(n, row[row[0] == "#" :] or row) for n, row in table.head])
    named = max((len(row) for _, row in table.head), default=0)
    lengths = {len(row) for _, row in table.body}
    if max(lengths) <= named:
        return table
    first = [str(cell) for cell in table.cells(0)]
    is_labels = 0 in table.dated or (lengths == {named + 1} and all(map(str.isdigit, first)))
    is_unnamed = is_labels and sep != "," and not TIME.fullmatch(plain_name(table.name(0) or ""))
    is_counted = first[:3] == ["1", "2", "3"] and (table.dated or (is_labels and sep != ","))
    if max(lengths) == named + 1 and (is_unnamed or is_counted):
        head = [(line, ["", *row]) for line, row in table.head]  # R leaves its row names unnamed.
        return replace(table, head=head)
    for line, row in table.body:
        if named > 1 and sep in (",", " ") and any(map(is_number, row[named:])):
            raise InputError(
                f"Line {line} has {len(row)} fields under a header of {named}, so a number may "
                f"contain an unquoted {sep!r}: quote the numbers or use another separator."
            )
    return table


def _check_other_rows(table: Table, place: int, wanted: str) -> list[WtarWarning]:
    """Make sure that no row which was set aside holds an observation."""
    notes: list[WtarWarning] = []
    headers, last = [row for _, row in table.head], table.body[-1][0]
    for line, row in table.stray:
        cell = cell_at(row, place)
        if line > last and (is_number(cell) or re.fullmatch(r"\W?\d\S*", str(cell))):
            notes.append(DataWarning(f"Line {line}, below the data, was left out: {row[:4]}."))
        elif line < last and row not in headers and not is_missing(cell):
            if table.dated:
                raise InputError(
                    f"Line {line} has {cell_at(row, table.dated[0])!r} where a date should be."
                )
            raise InputError(f"Line {line} has the text {cell!r} where a number should be.")
        elif line < last and row not in headers:
            notes.append(
                DataWarning(f"Line {line}, within the data, has no value and was dropped.")
            )
    for line, row in table.head[-1:]:
        start = cell_at(row, table.dated[0]) if table.dated else ""
        is_row_like = table.width == 1 or any(map(is_number, row))
        is_wanted = plain_name(str(cell_at(row, place))) == plain_name(wanted)
        if (
            is_number(cell_at(row, place))
            and not looks_like_date(start)
            and any(map(str.isdigit, str(start)))
        ):
            notes.append(DataWarning(f"Line {line}, above the data, was left out: {row[:4]}."))
        elif not table.dated and len(table.head) > 1 and is_row_like and not is_wanted:
            notes.append(DataWarning(f"Line {line} was taken as a header, not data: {row[:4]}."))
    (line, row), *rest = table.body[:2]
    if not table.head and row == list(map(str, range(len(row)))) and "." in str(rest):
        notes.append(DataWarning(f"Line {line} was kept, but may be a header from pandas: {row}."))
    return notes


def _in_order(series: pd.Series, duplicates: str, notes: list[WtarWarning]) -> pd.Series:
    repeated = series.index.duplicated(keep="last" if duplicates == "last" else "first")
    if repeated.any():
        if duplicates == "raise":
            raise InputError(
                f"The date {label(series.index[int(np.argmax(repeated))])} is repeated "
                f"({repeated.sum():,} repeats in all): pass duplicates='first' or 'last' "
                "(--duplicates) to keep one row for each."
            )
        notes.append(DataWarning(f"Dropped {repeated.sum():,} rows whose date is repeated."))
        series = series[~repeated]
    if not (series.index.is_monotonic_increasing or series.index.is_monotonic_decreasing):
        notes.append(DataWarning("The rows were not in order of date, and were sorted."))
    return series.sort_index()
