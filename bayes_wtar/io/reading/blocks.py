"""Telling apart the tables that one file holds, one under another."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby

from bayes_wtar.errors import DataWarning, InputError, WtarWarning
from bayes_wtar.io.reading.cells import Row, Rows, cell_at, has_values, sample_of
from bayes_wtar.io.reading.dates import frequency
from bayes_wtar.io.reading.numbers import as_text, is_missing, is_number
from bayes_wtar.io.reading.periods import fold
from bayes_wtar.io.reading.table import plain_name


@dataclass
class Block:
    """One table, with the rows above it that may name its columns."""

    title: str
    head: Rows
    rows: Rows


@dataclass
class _Run:
    """Rows of data on consecutive lines, and the other rows just above them."""

    gap: Rows
    rows: Rows
    headers: Rows = field(default_factory=list)  # the rows of the gap that may name columns


def split_blocks(rows: Rows, *, allows_repeats: bool) -> list[Block]:
    """A block begins after a title, header or empty line, if the data do not simply go on.

    With ``allows_repeats``, the same dates again under the same header and no title do go on.
    """
    column = _time_column(rows)
    runs = [] if column is None else list(_runs(rows, column))
    if column is None or len(runs) < 2:
        return [Block("", [], rows)]
    blocks = [Block(_title(runs[0]), runs[0].gap, [*runs[0].rows])]
    first = runs[0]  # of the current block
    size = _key_size(first.rows, column)
    seen = _keys(first.rows, size)
    for run in runs[1:]:
        block = blocks[-1]
        known = [row for _, row in block.head]
        is_same_header = bool(run.headers) and run.headers[-1][1] in known
        has_title = len(run.gap) > len(run.headers)
        is_set_off = len(run.gap) > 1 or run.rows[0][0] - block.rows[-1][0] > len(run.gap) + 1
        keys = _keys(run.rows, size)
        is_again = 2 * len(keys & seen) > len(keys)
        if not has_title and (is_same_header or not run.headers):  # Downloads may overlap.
            is_again = not allows_repeats and _keys(run.rows[:1], size) == _keys(
                first.rows[:1], size
            )
        periods = {
            frequency(cell_at(part.rows[0][1], column)) for part in (first, run) if part.rows
        }
        is_other_header = bool(run.headers) and not is_same_header and is_set_off
        is_table = is_same_header or (len(block.rows) > 1 and (run.headers or len(run.rows) > 1))
        if is_table and (is_again or len(periods) > 1 or is_other_header):
            blocks.append(Block(_title(run), run.headers or block.head, [*run.rows]))
            first = run
            size = _key_size(run.rows, column)
            seen = _keys(run.rows, size)
        else:  # What stands in the gap is judged later, unless it is the top of a new page.
            block.rows += [row for row in run.gap if not is_same_header or has_values(row[1])]
            block.rows += run.rows
            seen |= keys
    last = runs[-1].rows[-1][0]
    blocks[-1].rows += [(line, row) for line, row in rows if line > last]
    return blocks


def choose_block(
    blocks: list[Block], wanted: object, column: str | int | None, notes: list[WtarWarning]
) -> Block:
    """The block at a position or with some words in its title; else the first with the column."""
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
    named = (
        block
        for block in blocks
        if any(plain_name(as_text(c)) == plain_name(str(column)) for _, r in block.head for c in r)
    )
    block = next(named, blocks[0]) if isinstance(column, str) else blocks[0]
    notes.append(
        DataWarning(
            f"There are {len(blocks)} tables, one under another, and the one from line "
            f"{block.rows[0][0]} was read. For another, {advice}."
        )
    )
    return block


def _time_column(rows: Rows) -> int | None:
    sample = [row for row in sample_of(rows) if len(row) > 1 and any(map(is_number, row))]
    counts = Counter(j for row in sample for j, cell in enumerate(row[:30]) if frequency(cell))
    return min((j for j, count in counts.items() if 2 * count > len(sample)), default=None)


def _runs(rows: Rows, column: int) -> Iterator[_Run]:
    def is_data(numbered: tuple[int, Row]) -> bool:
        row = numbered[1]
        return frequency(cell_at(row, column)) is not None and len(row) > 1

    gap: Rows = []
    for holds_data, group in groupby(rows, is_data):
        if not holds_data:
            gap = list(group)
            continue
        # Consecutive lines keep the same distance from their count.
        for _, part in groupby(enumerate(group), lambda pair: pair[1][0] - pair[0]):
            data = [numbered for _, numbered in part]
            width = max(2, len(data[0][1]) - 1)
            headers = [
                (line, row)
                for line, row in gap
                if len(row) >= width and (row[0] == "" or not has_values(row))
            ]
            yield _Run(gap, data, headers)
            gap = []


def _title(run: _Run) -> str:
    header = run.headers[-1:]
    lines = [" ".join(map(as_text, row)) for line, row in run.gap if (line, row) not in header]
    return " ".join(lines[-1].split())[:80] if lines else ""


def _key_size(rows: Rows, column: int) -> int:
    """How many leading cells it takes to tell the rows apart: a year may need its month."""
    sizes = range(column + 1, column + 4)
    sample = rows[:1000]
    return next((n for n in sizes if len(_keys(sample, n)) == len(sample)), column + 1)


def _keys(rows: Rows, size: int) -> set[tuple[object, ...]]:
    """What each row is about: its leading cells, and any labels after them."""
    return {
        (
            *row[:size],
            *(cell for cell in row[size:] if str(cell)[:1].isalpha() and not is_missing(cell)),
        )
        for _, row in rows
    }
