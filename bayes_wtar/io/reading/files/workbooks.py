"""The cells of an Excel workbook's sheet of data."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from typing import IO, Any

from bayes_wtar.errors import InputError
from bayes_wtar.io.reading.cells.grid import MAX_BYTES, MAX_ROWS, Grid, Row, check_size, typed_cell
from bayes_wtar.io.reading.cells.numbers import Cell, is_number

_MAX_UNPACKED = 5 * MAX_BYTES  # XML spends many bytes on a cell.
_ROW = re.compile(rb"<(?:\w+:)?row[\s>/]")
_CELL = re.compile(rb"<(?:\w+:)?c[\s>/]")
ABOUT_DATA = re.compile(r"meta ?dat|read ?me|licen[cs]e", re.IGNORECASE)  # of a sheet or a file
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')  # parts of a number format that scale nothing
_Sheets = dict[str, Callable[[], Iterator[Row]]]  # by title


class UnknownSheet(InputError):
    """It is not clear which sheet holds the data."""


def read_xlsx(content: bytes, name: str, sheet: str | int | None) -> Grid:
    import openpyxl

    _check_parts(zipfile.ZipFile(io.BytesIO(content)), name)
    with warnings.catch_warnings():
        # It warns of styles, footers and the like, which would be lost if the book were saved.
        warnings.filterwarnings("ignore", category=UserWarning, module="openpyxl")
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        sheets: _Sheets = {page.title: partial(_xlsx_rows, page) for page in book.worksheets}
        return _choose(sheets, name, sheet)


def _xlsx_rows(page: Any) -> Iterator[Row]:
    page.reset_dimensions()  # Some programs record a wrong size.
    for row in page.iter_rows():
        yield ["" if cell.value is None else _shown(cell.value, cell.number_format) for cell in row]


def read_xls(content: bytes, name: str, sheet: str | int | None) -> Grid:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content,
        logfile=io.StringIO(),
        formatting_info=True,
        on_demand=True,
        ragged_rows=True,
    )

    def cell_of(cell: Any) -> Cell:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return typed_cell(moment.time() if cell.value < 1 else moment)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return "#N/A"
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return typed_cell(bool(cell.value))
        style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return _shown(cell.value, style and style.format_str)

    def rows(title: str) -> Iterator[Row]:
        for row in book.sheet_by_name(title).get_rows():
            yield list(map(cell_of, row))
        book.unload_sheet(title)

    return _choose({title: partial(rows, title) for title in book.sheet_names()}, name, sheet)


def _shown(value: object, number_format: str | None) -> Cell:
    """A percentage as the sheet shows it, and as it would be saved in CSV: 2.5, not 0.025."""
    cell = typed_cell(value)
    if isinstance(cell, float) and "%" in _LITERAL.sub("", number_format or ""):
        return float(f"{100 * cell:.15g}")
    return cell


def _check_parts(archive: zipfile.ZipFile, name: str) -> None:
    """Count the rows and cells first: openpyxl builds a whole row, or sheet, before it yields."""
    if sum(part.file_size for part in archive.infolist()) > _MAX_UNPACKED:
        raise InputError(f"{name} unpacks to more than the limit of {_MAX_UNPACKED >> 20:,} MB.")
    cells = 0
    for part in archive.infolist():
        with archive.open(part) as xml:
            if "worksheets/" in part.filename:
                cells += _count_cells(xml, name)
                check_size(name, cells=cells)
            elif part.filename.endswith(("sharedStrings.xml", "styles.xml")):
                check_size(f"{name}, once unpacked,", size=part.file_size)
                tags = sum(chunk.count(b"<") for chunk in _chunks(xml))
                if tags > 8 * MAX_ROWS:
                    raise InputError(f"{name} has more texts or styles than the limit allows.")


def _chunks(xml: IO[bytes]) -> Iterator[bytes]:
    return iter(partial(xml.read, 2**16), b"")


def _count_cells(xml: IO[bytes], name: str) -> int:
    rows = cells = in_one_row = 0
    for chunk in _chunks(xml):
        new_rows = len(_ROW.findall(chunk))
        new_cells = len(_CELL.findall(chunk))
        rows += new_rows
        cells += new_cells
        in_one_row = 0 if new_rows else in_one_row + new_cells
        check_size(name, rows=rows, columns=in_one_row, cells=cells)
    return cells


def _choose(sheets: _Sheets, name: str, sheet: str | int | None) -> Grid:
    """The sheet asked for, or else the only one with data."""
    grids: dict[str, Grid] = {}
    cells = 0
    for number, (title, rows) in enumerate(sheets.items()):
        if sheet is None or sheet == number or str(sheet).casefold() == title.casefold():
            grid = grids[title] = Grid(name, cells=cells)
            for line, row in enumerate(rows(), start=1):
                grid.add(line, row)
            cells = grid.cells
    counts = {
        title: sum(any(map(is_number, row)) for _, row in grid.rows)
        for title, grid in grids.items()
    }
    most = max(counts.values(), default=0)
    filled = [title for title, count in counts.items() if count >= min(most, 10)]
    filled = [title for title in filled if not ABOUT_DATA.search(title)] or filled
    if len(filled) != 1:
        cause = "has several sheets of data" if sheet is None else f"has no sheet {sheet!r}"
        raise UnknownSheet(f"{name} {cause}: pass sheet= (--sheet), one of {filled or [*sheets]}.")
    return grids[filled[0]]
