"""Rows of cells, as every format yields them, and the limits on their number."""

import datetime
import re
from dataclasses import dataclass, field
from functools import lru_cache
from numbers import Real

from bayes_wtar.errors import InputError
from bayes_wtar.io.reading.cells.numbers import Cell, is_missing, is_number
from bayes_wtar.limits import MAX_LENGTH

MAX_BYTES = 200 * 2**20
MAX_ROWS = MAX_LENGTH + 1000  # with room for titles and notes
MAX_COLUMNS = 16_384  # as in Excel
MAX_CELLS = 8 * MAX_ROWS
MAX_LINE = 2**20  # characters

# A spreadsheet's #N/A and #DIV/0! are cells, and "# of" begins a heading.
COMMENT = re.compile(r" *(#(?!n/?[adv]\b|н/д|[\w/¡]+[!?]| of )#*|%+(?= |$)|//)", re.IGNORECASE)

Row = list[Cell]
Rows = list[tuple[int, Row]]  # Each row that is not empty, with its line number.


def check_size(
    name: str, *, size: int = 0, rows: int = 0, columns: int = 0, cells: int = 0
) -> None:
    """Refuse a file that has, or says that it has, too much of anything."""
    if size > MAX_BYTES:
        raise InputError(f"{name} is larger than the limit of {MAX_BYTES // 2**20} MB.")
    if rows > MAX_ROWS:
        raise InputError(f"{name} has more rows than the limit of {MAX_LENGTH:,}.")
    if columns > MAX_COLUMNS:
        raise InputError(f"{name} has more columns than the limit of {MAX_COLUMNS:,}.")
    if cells > MAX_CELLS:
        raise InputError(
            f"{name} has more cells than the limit of {8 * MAX_LENGTH:,}, counting empty ones "
            "up to the end of each row: save a copy with only the columns that you need."
        )


@dataclass
class Grid:
    """A file's rows, which are held to the limits as they are added."""

    name: str
    sep: str = ""  # of a text file
    rows: Rows = field(default_factory=list)
    aligned: set[int] = field(default_factory=set)  # short lines whose spacing shows their gaps
    cells: int = 0  # counts a workbook's other sheets too
    value_labels: dict[int, dict[str, float]] = field(default_factory=dict)  # Stata's, by column

    def add(self, line: int, row: Row) -> None:
        self.cells += len(row)
        check_size(self.name, rows=line, columns=len(row), cells=self.cells)
        while row and row[-1] == "":
            row.pop()
        if row:
            self.rows.append((line, row))


def cell_at(row: Row, column: int) -> Cell:
    return row[column] if column < len(row) else ""


def has_values(row: Row) -> bool:
    """Whether any cell is a number, or a mark for none."""
    return any(is_number(cell) or (cell != "" and is_missing(cell)) for cell in row)


def sample_of(rows: Rows) -> list[Row]:
    """About 300 rows, evenly spread, and fewer if they are very wide."""
    width = len(rows[len(rows) // 2][1]) if rows else 1
    count = min(max(150_000 // width, 20), 300)
    return [row for _, row in rows[:: max(1, len(rows) // count)]]


@lru_cache(maxsize=4096)  # The labels of a long table then share their memory.
def text_cell(written: str) -> str:
    """Without padding, invisible marks, and the ``="..."`` that protects text from Excel."""
    text = written.strip().strip("\u200b\u200e\u200f\ufeff")
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def typed_cell(value: object) -> Cell:
    """The cell for a value of a format that has types."""
    if value is None:
        return ""
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, Real) and not isinstance(value, bool):
        return float(value)
    return text_cell(str(value))
