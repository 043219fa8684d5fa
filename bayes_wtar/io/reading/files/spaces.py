"""Tables whose columns are set apart by spaces, so that an empty cell is only a wider gap."""

import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

from bayes_wtar.io.reading.cells.dates import looks_like_date
from bayes_wtar.io.reading.cells.grid import COMMENT, Grid, Row, text_cell
from bayes_wtar.io.reading.cells.numbers import is_missing, is_number

_WORD = re.compile(r'"(?:[^"]|"")*"(?!\S)|[^ \t\n]+')
# Numbers that fill their columns run together, as in 1.5-999.9-999.9.
_RUN_TOGETHER = re.compile(r"-?(\d+\.\d+|\.?\d+)(-(\d*\.\d+|99+)|\*{3,})+")
_ONE_OF_THEM = re.compile(r"-?[\d.]+|\*+")
_Span = tuple[int, int]


@dataclass(frozen=True)
class _Shape:
    """What the lines of data have in common."""

    usual: int  # number of cells
    widest: int
    columns: list[_Span]  # empty unless the cells stand under one another
    has_phrases: bool = False  # labels with single spaces in them, between wider gaps


def split_at_spaces(lines: Iterable[str], sample: list[str], grid: Grid) -> None:
    """Add the lines to the grid. The ``sample`` of them shows where the columns are."""
    shape = _shape(sample)
    for number, line in enumerate(lines, start=1):
        spans = _spans(line)
        row = _cells(line, spans)
        if COMMENT.match(line):
            row = [line.strip()]
        elif shape.has_phrases and len(_phrases(line)) == shape.usual:
            row = _phrases(line)
        elif len(row) != shape.usual and _share_of_data(row) < 0.4:
            row = _as_words(line, row, shape)
        if len(spans) == len(row) < len(shape.columns) and _may_have_gaps(row):
            places = _places(spans, shape.columns)
            if places:
                placed = dict(zip(places, row, strict=True))
                row = [placed.get(j, "") for j in range(len(shape.columns))]
                grid.aligned.add(number)
        grid.add(number, row)


def _may_have_gaps(row: Row) -> bool:
    """Values or headings, and not a title or comment of one word."""
    return len(row) > 1 or any(map(is_number, row))


def _spans(line: str) -> list[_Span]:
    spans: list[_Span] = []
    for word in _WORD.finditer(line):
        if _RUN_TOGETHER.fullmatch(word[0]) and not is_number(word[0]):
            spans += [number.span() for number in _ONE_OF_THEM.finditer(line, *word.span())]
        else:
            spans.append(word.span())
    return spans


def _cells(line: str, spans: list[_Span]) -> Row:
    words = (line[start:end] for start, end in spans)
    return [text_cell(w[1:-1].replace('""', '"') if w[0] == w[-1] == '"' else w) for w in words]


def _phrases(line: str) -> Row:
    return list(map(text_cell, re.split(r"\s{2,}", line.strip())))


def _are_columns(rows: list[Row]) -> bool:
    """Whether the rows are equally long, and no cell is numbers with single spaces between."""
    words = (str(cell).split() for row in rows for cell in row)
    is_joined = any(len(parts) > 1 and any(map(is_number, parts)) for parts in words)
    return len(set(map(len, rows))) == 1 and len(rows[0]) > 1 and not is_joined


def _share_of_data(row: Row) -> float:
    data = sum(is_number(cell) or is_missing(cell) or looks_like_date(cell) for cell in row)
    return data / max(len(row), 1)


def _shape(sample: list[str]) -> _Shape:
    lines = [
        (spans, _share_of_data(_cells(line, spans))) for line in sample if (spans := _spans(line))
    ]
    data = [spans for spans, share in lines if share >= 0.4]
    if len(data) < len(lines) / 5:  # Labels outnumber the values.
        data = [spans for spans, share in lines if share > 0]
    if not data:
        return _Shape(usual=1, widest=1, columns=[])
    counts = Counter(map(len, data))
    phrases = [_phrases(line) for line in sample if _share_of_data(_phrases(line)) > 0]
    if len(counts) > 1 and len(phrases) >= len(data) and _are_columns(phrases):
        return _Shape(usual=len(phrases[0]), widest=len(phrases[0]), columns=[], has_phrases=True)
    usual = max(counts, key=lambda size: (counts[size], size))
    full = [spans for spans in data if len(spans) >= usual]
    columns: list[_Span] = []
    for start, end in sorted({span for spans in full for span in spans}):
        if columns and start < columns[-1][1]:
            columns[-1] = (columns[-1][0], max(end, columns[-1][1]))
        else:
            columns.append((start, end))
    is_padded = any(after[0] - cell[1] > 1 for spans in full for cell, after in pairwise(spans))
    is_aligned = is_padded and len(columns) == max(counts)
    is_aligned = is_aligned and all(_places(spans, columns) for spans in full)
    return _Shape(usual=usual, widest=max(counts), columns=columns if is_aligned else [])


def _places(spans: list[_Span], columns: list[_Span]) -> list[int] | None:
    """The column of each span, if each lies under one of its own."""
    places = []
    for start, end in spans:
        first = bisect_right(columns, start, key=lambda column: column[1])
        overlaps = [column[0] < end for column in columns[first : first + 2]]
        if sum(overlaps) != 1:
            return None
        places.append(first)
    return places if len(set(places)) == len(places) else None


def _as_words(line: str, row: Row, shape: _Shape) -> Row:
    """Headings, which may have single spaces in them, or else a sentence as one cell."""
    phrases = _phrases(line)
    if len(phrases) in (shape.usual, shape.widest) and len(phrases) > 1:
        return phrases
    is_near = shape.usual - 1 <= len(row) <= shape.widest + 2
    return row if is_near or not row else [line.strip()]
