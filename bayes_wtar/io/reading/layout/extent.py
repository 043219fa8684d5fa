"""Applying ``header=`` and ``nrows=`` to a file's rows, and suggesting values in error messages."""

from dataclasses import dataclass
from functools import cached_property

from bayes_wtar.checks import whole
from bayes_wtar.errors import InputError
from bayes_wtar.io.reading.cells.grid import MAX_ROWS, Grid, Rows
from bayes_wtar.io.reading.layout.blocks import split_blocks
from bayes_wtar.io.reading.layout.comments import as_header, plain_rows, without_comments
from bayes_wtar.io.reading.layout.spread import blocks_under_dates, under_dates, under_periods
from bayes_wtar.io.reading.layout.table import Table


@dataclass(frozen=True)
class Extent:
    """What the user said about the table's first and last rows."""

    has_header: bool | None  # None if it is to be detected
    rows_above_header: int
    nrows: int | None

    @classmethod
    def checked(cls, header: object, nrows: object) -> "Extent":
        count = None if nrows is None else whole("nrows", nrows, 1, MAX_ROWS)
        if header is None or isinstance(header, bool):
            return cls(has_header=header, rows_above_header=0, nrows=count)
        above = whole("header", header, 0, MAX_ROWS)
        return cls(has_header=True, rows_above_header=above, nrows=count)


class Sheet:
    """A file's rows without its comments, from any header that the user named."""

    def __init__(self, grid: Grid, extent: Extent) -> None:
        self.grid = grid
        self.extent = extent
        rows = grid.rows[extent.rows_above_header :]
        if extent.has_header is None:
            self._rows = without_comments(rows, grid.sep)
        elif extent.has_header and rows:
            below = plain_rows(rows[1:])
            self._rows = [as_header(rows[0], below, grid.sep), *below]
        else:
            self._rows = plain_rows(rows)
        if extent.has_header is not None and len(self._rows) <= extent.has_header:
            raise InputError(
                f"{grid.name} has no rows of data where skiprows= (--skiprows) and header= "
                "(--header) put them."
            )

    def rows(self) -> Rows:
        """Up to the last that ``nrows`` allows."""
        if self.extent.nrows is None:
            return self._rows
        return self._rows[: self._start + self.extent.nrows]

    def has_header(self, rows: Rows) -> bool | None:
        """What the user said of these rows' header. Nothing was said of a later table's."""
        return self.extent.has_header if rows[:1] == self._rows[:1] else None

    def ending_above(self, line: int) -> str:
        """The argument, and its flag, under which the table ends just above this line."""
        count = sum(number < line for number, _ in self._rows[self._start :])
        return f"nrows={count} (--nrows {count})"

    def starting_at(self, line: int) -> str:
        """The argument, and its flag, under which nothing above this line is read."""
        count = line - 1
        advice = f"skiprows={count} (--skiprows {count})"
        is_counted = self.extent.rows_above_header > 0
        return f"{advice} and header=0 (--header 0)" if is_counted else advice

    @cached_property
    def _start(self) -> int:
        """The position of the first row of data, from which ``nrows`` counts."""
        if self.extent.has_header is not None:
            return int(self.extent.has_header)
        if across := blocks_under_dates(self._rows):
            table = under_dates(across[0].rows).table
        else:
            block = split_blocks(self._rows, allows_repeats=True)[0]
            rows = block.head + block.rows
            spread = under_periods(rows, None, [], has_header=None)
            table = spread.table if spread else Table.of(rows)
        return sum(line < table.body[0][0] for line, _ in self._rows)
