"""Finding the header, the data and the dates among a file's rows."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

from bayes_wtar.errors import InputError
from bayes_wtar.io.reading.cells.dates import looks_like_date
from bayes_wtar.io.reading.cells.grid import Row, Rows, cell_at, sample_of
from bayes_wtar.io.reading.cells.numbers import Cell, as_text, is_missing, is_number
from bayes_wtar.io.reading.cells.periods import fold, year_in

DATE_PARTS = {
    "year": "(year|yr|yyyy|jahr|ano|anio|anno|annee)( nu)?",
    "month": "(month|mon|mth|monat|mes|mois|mese)( nu)?",
    "quarter": "quarter|qtr|quartal|trimestre",
    "week": "week|woche|semana|semaine",
    "day": "(day|dd|dy|tag|dia|jour)( nu)?",
    "day of year": "doy|yday|day of (the )?year|julian day",
    "hour": "hour|hr|hh|stunde|hora|heure",
}
TIME = re.compile(  # headings under which a column orders the rows
    r"(.* )?(date|datetime|timestamp|fecha|datum|tarih)( ?\d+)?|time( period)?|periodo?|data|t|obs"
    r"|yyyymm(dd)?|indice tiempo|"
    + "|".join(DATE_PARTS[part] for part in ("year", "month", "quarter", "day"))
)
_NOTE = re.compile(r"(data )?(sources?|units?|notes?|frequency|fuente|quelle|(last )?updated?) ?:?")
_TOTAL = re.compile(r"(grand )?(total|sum|summe|average|mean|count|min|max|median|promedio)\b.*")


def plain_name(heading: str) -> str:
    """Folded, and the same for ``Usd Try``, ``usd_try``, ``Usd.Try`` and ``<USD TRY>``."""
    code = re.sub(r"^([A-Z_]{3,}): .*", r"\1", heading)  # SDMX may add a label to the code.
    return fold(re.sub(r"[_.<>]", " ", code))


def is_heading_of(part: str, heading: Cell) -> bool:
    """Whether the heading names this part of a date."""
    return re.fullmatch(DATE_PARTS[part], plain_name(as_text(heading))) is not None


@dataclass(frozen=True)
class Table:
    """Rows above the data, the data, and the rows that are neither (within or below the data)."""

    head: Rows
    body: Rows
    stray: Rows
    dated: list[int]  # the columns that hold dates

    @classmethod
    def of(
        cls, rows: Rows, date_column: int | None = None, has_header: bool | None = None
    ) -> "Table":
        """``has_header`` says whether the first row is the header, if the user has said so."""
        if has_header is None:
            return cls._detected(rows, date_column)
        head = rows[: int(has_header)]
        table = cls._detected(rows[len(head) :], date_column)
        return replace(table, head=head, stray=table.head + table.stray)

    @classmethod
    def _detected(cls, rows: Rows, date_column: int | None) -> "Table":
        sample = sample_of(rows)
        numeric = sum(any(map(is_number, row)) for row in sample)
        counts = Counter(j for row in sample for j, cell in enumerate(row) if looks_like_date(cell))
        dated = sorted(
            j
            for j, count in counts.items()
            if count >= max(0.5 * numeric, 0.6 * max(counts.values()))
        )
        if dated:
            dated.sort(key=lambda j: j != date_column)
            is_data = _dated_rows(rows, dated[0])
        else:
            is_data = _numeric_rows(rows, sample)
        # A lone date or number above a header, or below a footer, is a title or a note.
        for order in (range(len(rows) - 1), range(len(rows) - 1, 0, -1)):
            for i in order:
                if not is_data[i]:
                    continue
                neighbour = rows[i + order.step][1]
                is_lone = len(rows[i][1]) == 1 and (bool(dated) or len(neighbour) > 1)
                if not is_lone or is_data[i + order.step]:
                    break
                is_data[i] = False
        if not any(is_data):
            raise InputError("The file holds no rows of numbers.")
        start = is_data.index(True)
        below = list(zip(rows[start:], is_data[start:], strict=True))
        body, stray = [r for r, data in below if data], [r for r, data in below if not data]
        return cls(rows[:start], body, stray, dated)

    @cached_property
    def width(self) -> int:
        return max(len(row) for _, row in self.body)

    @cached_property
    def is_numbered(self) -> bool:
        """Whether the first column is the row numbers that R and pandas write without a name."""
        if not self.head or self.width == 1 or self.name(0):
            return False
        first, size = set(map(as_text, self.cells(0))), len(self.body)
        return any(first == set(map(str, range(start, start + size))) for start in (0, 1))

    @property
    def lines(self) -> list[int]:
        return [line for line, _ in self.body]

    def cells(self, column: int) -> list[Cell]:
        return [cell_at(row, column) for _, row in self.body]

    @cached_property
    def headings(self) -> list[list[str]]:
        """The rows above the data that can name columns, the fullest first."""
        head = [(line, row) for line, row in self.head if len(row) > 1]
        if self.width == 1:
            head = head or self.head[::-1]
        elif not self.dated:  # Metadata usually stands above the header.
            head.reverse()
        lines = [line for line, _ in self.head]
        below_gap = max((line for above, line in pairwise(lines) if line > above + 1), default=0)

        def rank(numbered: tuple[int, Row]) -> tuple[int, bool, bool, bool]:
            line, row = numbered
            first = plain_name(as_text(row[0]))
            filled = sum(cell != "" for cell in row[1 : self.width])
            return (
                -filled,
                not TIME.fullmatch(first),
                bool(_NOTE.fullmatch(first)),
                line < below_gap,
            )

        return [[as_text(cell) for cell in row] for _, row in sorted(head, key=rank)]

    def name(self, column: int) -> str | None:
        names = (row[column] for row in self.headings if column < len(row))
        return next((name for name in names if name), None)

    def value_columns(self) -> list[int]:
        sample = sample_of(self.body)
        columns = [j for j in range(int(self.is_numbered), self.width) if j not in self.dated]
        return [j for j in columns if any(is_number(cell_at(row, j)) for row in sample)]

    def listing(self, columns: list[int]) -> str:
        return ", ".join(
            f"{j} ({self.name(j)!r})" if self.name(j) else str(j) for j in columns[:30]
        )

    def take(self, rows: list[int]) -> "Table":
        """With only these rows of the data."""
        return replace(self, body=[self.body[i] for i in rows])

    def matches(self, wanted: str | int) -> list[int]:
        """The columns with this name in any header row, or else at this position from 0."""
        if isinstance(wanted, str):
            for spell in (str.strip, str.casefold, fold, plain_name):
                name = spell(wanted.lstrip("# "))
                for row in (*self.headings, self._stacked()):
                    spelt = (spell(cell.lstrip("# ")) if cell else None for cell in row)
                    if found := [j for j, heading in enumerate(spelt) if heading == name]:
                        return found
        is_position = re.fullmatch(r"\d+", str(wanted)) and int(wanted) < self.width
        return [int(wanted)] if is_position else []

    def find(self, wanted: str | int, argument: str) -> int:
        """The one column that matches, or an error that names the ``argument`` to change."""
        found = self.matches(wanted)
        if not found:
            raise InputError(
                f"There is no column {wanted!r}: pass {argument} with a name or position among "
                f"{self.listing(list(range(self.width)))}."
            )
        if len(found) > 1:
            stacked = self._stacked()
            options = ", ".join(f"{j} ({stacked[j]!r})" for j in found[:30] if j < self.width)
            raise InputError(
                f"Several columns are called {wanted!r}: pass {argument} with one of the "
                f"positions {options}."
            )
        return found[0]

    def _stacked(self) -> list[str]:
        return [
            " ".join(row[j] if j < len(row) else "" for row in self.headings)
            for j in range(self.width)
        ]


def _dated_rows(rows: Rows, column: int) -> list[bool]:
    """Rows with a date, and annual figures among them if there are several."""
    is_dated = [looks_like_date(cell_at(row, column)) for _, row in rows]
    is_annual = [
        not dated and len(row) > 1 and year_in(cell_at(row, column)) is not None
        for dated, (_, row) in zip(is_dated, rows, strict=True)
    ]
    if sum(is_annual) < 2:
        return is_dated
    return [dated or annual for dated, annual in zip(is_dated, is_annual, strict=True)]


def _numeric_rows(rows: Rows, sample: list[list[Cell]]) -> list[bool]:
    """Without dates: rows with numbers, or marks for none, wherever most rows have numbers."""
    counts = Counter(j for row in sample for j, cell in enumerate(row) if is_number(cell))
    columns = [j for j, count in counts.items() if count >= 0.5 * max(counts.values())]
    is_data, started = [], False
    for _, row in rows:
        cells = [cell_at(row, j) for j in columns]
        numbers, blanks = sum(map(is_number, cells)), sum(map(is_missing, cells))
        is_total = _TOTAL.fullmatch(fold(str(row[0]))) is not None
        if started:
            is_data.append(not is_total and (numbers > 0 or all(map(is_missing, row))))
        else:
            started = numbers > 0 and numbers + blanks == len(cells)
            is_data.append(started)
    if rows and rows[0][1] == ["", *map(str, range(len(rows[0][1]) - 1))]:
        is_data[0] = False  # pandas numbers the columns that have no name.
    # A row of names among the first few shows that the numbers above it were metadata.
    for i, (_, row) in enumerate(rows[: min(20, len(rows) // 2)]):
        is_names = len(row) > 1 and not any(is_number(cell) or is_missing(cell) for cell in row)
        if is_names and not any(is_number(above[0]) for _, above in rows[:i]):
            is_data[: i + 1] = [False] * (i + 1)
    return is_data
