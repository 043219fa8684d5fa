"""Telling apart the tables that one file holds, one under another."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

from bayes_wtar.errors import DataWarning, InputError, WtarWarning
from bayes_wtar.io.reading.cells.dates import frequency
from bayes_wtar.io.reading.cells.grid import Row, Rows, cell_at, has_values, sample_of
from bayes_wtar.io.reading.cells.numbers import Cell, as_text, is_missing, is_number
from bayes_wtar.io.reading.cells.periods import fold, year_in
from bayes_wtar.io.reading.layout.table import plain_name

_Key = tuple[Cell, ...]


@dataclass
class Block:
    """One table, with the rows above it that may name its columns."""

    title: str
    head: Rows
    rows: Rows


@dataclass(frozen=True)
class _Run:
    """Rows of data on consecutive lines, and the other rows just above them."""

    gap: Rows
    rows: Rows

    @property
    def headers(self) -> Rows:
        """The rows of the gap that may name columns."""
        width = max(2, len(self.rows[0][1]) - 1)
        wide = [(line, row) for line, row in self.gap if len(row) >= width]
        has_title = any(len(row) < width and not has_values(row) for _, row in self.gap)
        return [
            (line, row)
            for line, row in wide
            if not has_values(row) or (has_title and row[0] == "")  # Deciles may be numbered.
        ]

    @property
    def title(self) -> str:
        header = self.headers[-1:]
        others = [row for line, row in self.gap if (line, row) not in header]
        return " ".join(" ".join(map(as_text, others[-1])).split())[:80] if others else ""


class _Growing:
    """A block that later runs may still continue. ``column`` holds its times, if it has any."""

    def __init__(self, run: _Run, head: Rows, column: int | None) -> None:
        self.block = Block(run.title, head, [*run.rows])
        self.column = column
        self.key_size = _key_size(run.rows, column or 0)
        self.seen: set[_Key] = set()  # of the first rows, gathered only once they are needed
        self.counted = 0

    def repeats_header(self, run: _Run) -> bool:
        return any(row == known for _, row in run.headers[-1:] for _, known in self.block.head)

    def ends_before(self, run: _Run, *, allows_repeats: bool) -> bool:
        rows = self.block.rows
        is_same_header = self.repeats_header(run)
        if not is_same_header and (len(rows) < 2 or (not run.headers and len(run.rows) < 2)):
            return False  # A lone row is a note or a slip, and no table.
        is_set_off = len(run.gap) > 1 or run.rows[0][0] - rows[-1][0] > len(run.gap) + 1
        if run.headers and not is_same_header and is_set_off:
            return self.column is not None or bool(self.block.head)
        restarts = _keys(run.rows[:1], self.key_size) == _keys(rows[:1], self.key_size)
        if self.column is None:
            return is_same_header and (restarts or bool(run.title))
        kinds = {frequency(row[self.column]) for _, row in (rows[-1], run.rows[0])}
        if len(kinds) > 1 and (is_set_off or run.headers or not has_values(run.gap[0][1])):
            return True
        if not run.title and (is_same_header or not run.headers):  # Downloads may overlap.
            return restarts and not allows_repeats
        self.seen |= _keys(rows[self.counted :], self.key_size)
        self.counted = len(rows)
        keys = _keys(run.rows, self.key_size)
        return 2 * len(keys & self.seen) > len(keys)

    def extend(self, run: _Run) -> None:
        """What stands in the gap is judged later, unless it is the top of a new page."""
        is_page = self.column is not None and self.repeats_header(run)
        self.block.rows += [(line, row) for line, row in run.gap if has_values(row) or not is_page]
        self.block.rows += run.rows


def split_blocks(rows: Rows, *, allows_repeats: bool) -> list[Block]:
    """A block begins after a title, header or empty line, if the data do not simply go on.

    With ``allows_repeats``, the same dates again under the same header and no title do go on.
    """
    column = _time_column(rows)
    runs = _runs(rows, column)
    first = next(runs, None)
    if first is None:
        return [Block("", [], rows)]
    current = _Growing(first, first.gap, column)
    blocks = [current.block]
    for run in runs:
        if current.ends_before(run, allows_repeats=allows_repeats):
            current = _Growing(run, run.headers or current.block.head, column)
            blocks.append(current.block)
        else:
            current.extend(run)
    last = blocks[-1].rows[-1][0]
    tail = [(line, row) for line, row in rows if line > last]
    start = next((i for i, (_, row) in enumerate(tail) if has_values(row[1:])), len(tail))
    summary = _Run(tail[:start], tail[start:])  # a table without times, such as one of means
    if len(summary.rows) > 1 and summary.headers and not current.repeats_header(summary):
        return [*blocks, Block(summary.title, summary.headers, summary.rows)]
    blocks[-1].rows += tail
    return blocks


def choose_block(
    blocks: list[Block], wanted: object, clues: Sequence[object], notes: list[WtarWarning]
) -> Block:
    """The block at a position or with some words in its title; else the first with the clues."""
    listing = ", ".join(
        f"{number} ({block.title or f'from line {block.rows[0][0]}'!r})"
        for number, block in enumerate(blocks[:12])
    )
    advice = f"pass where={{'block': ...}} (--where block=...) with one of {listing}"
    if wanted is not None:
        found = [block for number, block in enumerate(blocks) if str(number) == str(wanted)]
        found = found or [block for block in blocks if fold(str(wanted)) in fold(block.title)]
        if len(found) != 1:
            raise InputError(f"{wanted!r} fits {len(found)} of the file's tables: {advice}.")
        return found[0]
    words = {plain_name(clue) for clue in clues if isinstance(clue, str)}
    block = next((block for block in blocks if words <= _words(block)), blocks[0])
    notes.append(
        DataWarning(
            f"There are {len(blocks)} tables, one under another, and the one from line "
            f"{block.rows[0][0]} was read. For another, {advice}."
        )
    )
    return block


def _words(block: Block) -> set[str]:
    rows = [row for _, row in block.head] + sample_of(block.rows)
    return {plain_name(as_text(cell)) for row in rows for cell in row[:200]}


def _time_column(rows: Rows) -> int | None:
    sample = [row for row in sample_of(rows) if len(row) > 1 and any(map(is_number, row))]
    counts = Counter(j for row in sample for j, cell in enumerate(row[:30]) if frequency(cell))
    columns = sorted(j for j, count in counts.items() if 2 * count > len(sample))
    return next((j for j in columns if not _wanders([cell_at(row, j) for row in sample])), None)


def _wanders(cells: list[Cell]) -> bool:
    """Whether numbers that look like years go up and down, as a price near 2000 does."""
    years = [int(year) for year in map(year_in, cells) if year]
    rises = sum(later > year for year, later in pairwise(years))
    falls = sum(later < year for year, later in pairwise(years))
    return min(rises, falls) > max(1, len(cells) / 4)


def _runs(rows: Rows, column: int | None) -> Iterator[_Run]:
    def is_data(numbered: tuple[int, Row]) -> bool:
        row = numbered[1]
        if column is None:
            return len(row) > 1 and is_number(row[0]) and has_values(row[1:])
        return len(row) > 1 and frequency(cell_at(row, column)) is not None

    gap: Rows = []
    for holds_data, group in groupby(rows, is_data):
        if not holds_data:
            gap = list(group)
            continue
        # Consecutive lines keep the same distance from their count.
        for _, part in groupby(enumerate(group), lambda pair: pair[1][0] - pair[0]):
            yield _Run(gap, [numbered for _, numbered in part])
            gap = []


def _key_size(rows: Rows, column: int) -> int:
    """How many leading cells it takes to tell the rows apart: a year may need its month."""
    sizes = range(column + 1, column + 4)
    sample = rows[:1000]
    return next((n for n in sizes if len(_keys(sample, n)) == len(sample)), column + 1)


def _keys(rows: Rows, size: int) -> set[_Key]:
    """What each row is about: its leading cells, and any labels after them."""
    return {(*row[:size], *filter(_is_label, row[size:])) for _, row in rows}


def _is_label(cell: Cell) -> bool:
    return str(cell)[:1].isalpha() and not is_missing(cell)
