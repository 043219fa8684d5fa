"""One series from a file as people download and save them."""

import os
from collections.abc import Iterable, Mapping
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayes_wtar.checks import instance, one_of, whole
from bayes_wtar.errors import DataWarning, InputError, WtarWarning, emit
from bayes_wtar.io.reading.cells.grid import MAX_ROWS, Grid, cell_at
from bayes_wtar.io.reading.cells.numbers import parse_numbers
from bayes_wtar.io.reading.files.formats import FileOptions, read_grid
from bayes_wtar.io.reading.layout.extent import Extent
from bayes_wtar.io.reading.layout.finder import Layout, Request, find_layout
from bayes_wtar.io.reading.marks import Marks, declared_marks, with_zeros, without_marks
from bayes_wtar.io.reading.timeline import timeline
from bayes_wtar.io.reading.value_labels import restore_numbers
from bayes_wtar.support.series import label_at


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
    where: Mapping[Any, object] | None = None,
    na_values: str | float | Iterable[str | float] | None = None,
    skiprows: int | None = None,
    nrows: int | None = None,
    header: bool | int | None = None,
) -> pd.Series:
    """Read one series from a text, Excel, Stata or parquet file, oldest first.

    The layout, encoding, separator and spelling of numbers and dates are detected. What a file
    leaves ambiguous raises an error that names the argument to pass. Without dates, the index
    counts the rows.

    Parameters
    ----------
    path
        The file.
    column, date_column
        A name in any letter case, or a position counted from 0. Needed if there are several.
        Where each series has rows of its own, ``column`` can also be their label.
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
        Of a workbook, or the file in a zip archive: a name or a position.
    where
        Picks one series of a table that holds several, as in ``{"REF_AREA": "TUR"}``. The key
        ``"block"`` picks among tables that stand one under another, and ``"frequency"`` among
        annual, quarterly and monthly rows.
    na_values
        Numbers or texts that stand for no value. By default, a number such as -99.99 is taken
        for one if it lies far from the rest. An empty list keeps every number.
    skiprows
        How many lines to skip at the top of the file, counting empty ones and comments.
    nrows
        How many rows to read below the header, not counting empty ones and comments.
    header
        ``True`` or 0 if the first row after ``skiprows`` names the columns, 1 if the second does,
        and so on. ``False`` if none does. By default it is detected.

    Returns
    -------
    pandas.Series
        The values, named as in the file.

    Warns
    -----
    DataWarning
        Counts the rows without a value, which are dropped, and states any assumption.

    Examples
    --------
    >>> wt.read_series(wt.datasets.path("lynx")).iloc[0].item()
    269.0
    """
    instance("path", path, (str, os.PathLike), "the path of a file")
    one_of("duplicates", duplicates, ("raise", "first", "last"))
    if decimal is not None:
        one_of("decimal", decimal, (".", ","))
    if dayfirst is not None:
        instance("dayfirst", dayfirst, bool, "True or False")
    marks = None if na_values is None else Marks.checked(na_values)
    request = Request(
        column=column,
        date_column=date_column,
        where=_checked_where(where),
        has_format=date_format is not None,
        allows_repeats=duplicates != "raise",
        has_sep=sep is not None,
        extent=Extent.checked(header, nrows),
    )
    file = Path(path).expanduser()
    options = FileOptions(
        wanted=_spelling_clue(request),
        encoding=encoding,
        sep=sep,
        decimal=decimal,
        sheet=sheet,
        skiprows=0 if skiprows is None else whole("skiprows", skiprows, 0, MAX_ROWS),
    )
    notes: list[WtarWarning] = []

    grid = read_grid(file, options)
    if options.skiprows and not grid.rows:
        raise InputError(f"{file.name} has nothing left after skiprows={skiprows} (--skiprows).")
    restore_numbers(grid, request, marks.texts if marks else frozenset(), notes)
    if marks is not None:
        marks.blank_words(grid.rows)
    layout = find_layout(grid, request, notes)
    index = timeline(
        layout.clock, layout.table.lines, notes, dayfirst=dayfirst, spelling=date_format
    )
    values = _values(layout, grid, marks, decimal, notes)
    values = without_marks(values, marks, declared_marks(grid.rows), notes)
    series = _without_gaps(pd.Series(values, index, name=layout.name), layout.place, notes)
    series = _in_order(series, duplicates, notes)
    emit(type(note)(f"{file.name}: {note}") for note in notes)
    return series.rename_axis("date" if isinstance(index, pd.DatetimeIndex) else None)


def _checked_where(where: Mapping[Any, object] | None) -> dict[str | int, object]:
    if where is None:
        return {}
    instance("where", where, Mapping, "a dict such as {'country': 'Peru'}")
    for name, value in where.items():
        instance("A key of where", name, (str, int), "a column's name or position")
        instance(f"where[{name!r}]", value, (str, Real), "one text or number")
    return dict(where)


def _spelling_clue(request: Request) -> str:
    """A word that the file should hold, if possible one that differs between code pages."""
    words = map(str, (request.column, *request.where.values(), *request.where))
    return next((word for word in words if not word.isascii()), "")


def _values(
    layout: Layout, grid: Grid, marks: Marks | None, decimal: str | None, notes: list[WtarWarning]
) -> np.ndarray:
    table = layout.table
    cells = table.cells(layout.place)
    cells = with_zeros(marks.blank(cells) if marks else cells, grid.rows, notes)
    neighbours = (cell_at(row, j) for _, row in table.body[:5000] for j in layout.neighbours)
    return parse_numbers(cells, table.lines, decimal, grid.sep, neighbours)


def _without_gaps(series: pd.Series, place: int, notes: list[WtarWarning]) -> pd.Series:
    absent = series.isna().sum()
    if absent == len(series):
        raise InputError(f"The column {series.name or place!r} has no values.")
    if absent:
        notes.append(DataWarning(f"Dropped {absent:,} of {len(series):,} rows that have no value."))
    return series.dropna()


def _in_order(series: pd.Series, duplicates: str, notes: list[WtarWarning]) -> pd.Series:
    repeated = series.index.duplicated(keep="last" if duplicates == "last" else "first")
    if repeated.any():
        if duplicates == "raise":
            raise _repeated_dates(series, repeated)
        notes.append(DataWarning(f"Dropped {repeated.sum():,} rows whose date is repeated."))
        series = series[~repeated]
    if not (series.index.is_monotonic_increasing or series.index.is_monotonic_decreasing):
        notes.append(DataWarning("The rows were not in order of date, and were sorted."))
    return series.sort_index()


def _repeated_dates(series: pd.Series, repeated: np.ndarray) -> InputError:
    """Keeping one row for each date is sound advice only if the others restate or revise it."""
    date = label_at(series.index, int(np.argmax(repeated)))
    values_by_date = series.groupby(level=0).nunique()
    if values_by_date.mean() > 2:
        return InputError(
            f"The date {date} is repeated, and the {len(series):,} rows have only "
            f"{len(values_by_date):,} dates among them: give each row of the file its full date "
            "or time, and each series a label."
        )
    return InputError(
        f"The date {date} is repeated ({repeated.sum():,} repeats in all): pass "
        "duplicates='first' or 'last' (--duplicates) to keep one row for each."
    )
