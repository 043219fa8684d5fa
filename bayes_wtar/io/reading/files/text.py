"""From text to rows of cells: finding the separator, and splitting at it."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from bayes_wtar.errors import InputError
from bayes_wtar.io.reading.cells.dates import looks_like_date, numbers_as_dates
from bayes_wtar.io.reading.cells.grid import (
    COMMENT,
    MAX_CELLS,
    MAX_LINE,
    Grid,
    Row,
    check_size,
    text_cell,
)
from bayes_wtar.io.reading.cells.numbers import is_missing, is_number
from bayes_wtar.io.reading.files.spaces import split_at_spaces

_SEPARATORS = ("\t", ";", "|", ",", " ")
_NO_SEPARATOR = "\0"
_DIGIT = re.compile(r"\d")
_COLUMNS = re.compile(r"[\t;|]\S|,\S|,\s*[-+]?[\d.]+\s*(,|$)")
_SENTENCE = re.compile(r"(?:\b[^\W\d]{1,20},? ){3}[^\W\d]")
_SAMPLE = 100_000  # characters that suffice to find the separator


def read_text(text: str, name: str, *, sep: str | None, decimal: str | None, skiprows: int) -> Grid:
    """The cells of a table in text, under the separator given, declared or found."""
    text = text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")
    if re.match(r"\s*<(!doctype|html|\?xml)", text, re.IGNORECASE):
        raise InputError(f"{name} is a web page, not a table: download the data again.")
    check_size(name, rows=text.count("\n"))
    if declared := re.match(r'"?sep=(.)"?[^\w\n]*\n', text, re.IGNORECASE):
        sep = sep or declared[1]
        text = text[declared.end() - 1 :]
    if skiprows:  # The lines are emptied, so that those below keep their numbers.
        text = "\n" * skiprows + "".join(text.split("\n", skiprows)[skiprows:])
    sep = "\t" if sep == "\\t" else sep or _separator(text, name, decimal)
    if not isinstance(sep, str) or len(sep) != 1 or sep in '"\n':
        raise InputError(f"sep must be one character, not {sep!r}.")
    grid = Grid(name, sep)
    try:
        if text.count(sep) > MAX_CELLS:
            _count_cells(text, name, sep)
        if sep == " ":
            split_at_spaces(_lines(text, name), _spread_sample(text, name), grid)
            return grid
        for line, row in _split(_quote_comments(_lines(text, name)), sep):
            if any("\n" in str(cell) and _holds_rows(str(cell)) for cell in row):
                raise InputError(f"A quote on line {line} of {name} is not closed.")
            grid.add(line, row)
    except csv.Error as error:
        raise InputError(f"{name} is not valid CSV, perhaps for a stray quote: {error}.") from None
    return grid


def _count_cells(text: str, name: str, sep: str) -> None:
    """Refuse too many before any is kept. Separators alone do not tell: some are in quotes."""
    cells = 0
    for fields in csv.reader(_lines(text, name), delimiter=sep, skipinitialspace=True):
        cells += len(fields)
        check_size(name, columns=len(fields), cells=cells)


def _lines(text: str, name: str) -> Iterator[str]:
    for number, line in enumerate(re.finditer(r".*\n|.+", text), start=1):
        if line.end() - line.start() > MAX_LINE:
            raise InputError(
                f"Line {number} of {name} is longer than the limit of {MAX_LINE:,} characters: "
                "put each observation on a line of its own."
            )
        yield line[0]


def _split(lines: Iterable[str], sep: str) -> Iterator[tuple[int, Row]]:
    reader = csv.reader(lines, delimiter=sep, skipinitialspace=True)
    line = 1
    for fields in reader:
        yield line, list(map(text_cell, fields))
        line = reader.line_num + 1


def _quote_comments(lines: Iterator[str]) -> Iterator[str]:
    """Make one cell of each opening comment, whose quotes need not be closed."""
    for line in lines:
        if COMMENT.match(line) and line.count('"') % 2:
            yield '"{}"\n'.format(line.strip().replace('"', '""'))
        else:
            yield line
        if line.strip() and not COMMENT.match(line):
            break
    yield from lines


def _holds_rows(cell: str) -> bool:
    return re.search(r"\d\n.*\d\n", cell) is not None


def _is_remark(line: str) -> bool:
    """A comment, or a sentence with no sign of columns."""
    return bool(COMMENT.match(line) or (not _COLUMNS.search(line) and _SENTENCE.search(line)))


def _sample(lines: Iterable[str]) -> list[str]:
    """Up to 200 lines, and fewer if they are long."""
    sample: list[str] = []
    size = 0
    for line in islice(lines, 200):
        sample.append(line[:_SAMPLE].rstrip("\n"))
        size += len(line)
        if size > _SAMPLE:
            break
    return sample


def _spread_sample(text: str, name: str) -> list[str]:
    lines = (line for line in _lines(text, name) if line.strip() and not COMMENT.match(line))
    return _sample(islice(lines, 0, None, 1 + text.count("\n") // 200))


def _start_with_dates(lines: list[str], sep: str) -> bool:
    """Whether ``2016,7`` and ``2017,11`` are years with their values."""
    starts = [line.partition(sep)[0].strip() for line in lines]
    numbers = np.array([float(start) for start in starts if re.fullmatch(r"[0-9]{4,8}", start)])
    is_varied = len(set(numbers)) == len(numbers) > 2
    return is_varied and numbers_as_dates(numbers, False) is not None


def _separator(text: str, name: str, decimal: str | None) -> str:
    """The one that yields the most whole numbers and dates, and the fewest scraps."""

    def lines() -> Iterator[str]:
        return (line for line in _lines(text, name) if line.strip())

    def data() -> Iterator[str]:
        return (line for line in lines() if _DIGIT.search(line) and not _is_remark(line))

    top = _sample(line for line in lines() if not COMMENT.match(line))[:30]
    source = data if len(list(islice(data(), 2))) == 2 else lines
    body = _sample(islice(source(), min(sum(1 for _ in source()) // 4, 5000), None))

    def score(sep: str) -> float:
        try:
            cells = [cell for _, row in _split(body, sep) for cell in row]
        except csv.Error:
            return -float("inf")
        good = sum(is_number(cell) or looks_like_date(cell) for cell in cells)
        return good - 0.6 * (len(cells) - good - sum(map(is_missing, cells)))

    def is_one_column(sep: str) -> bool:
        """Decimal commas or spaced thousands under a header that has no separator."""
        names = [line for line in top if not is_number(line.strip())]
        whole = sum(is_number(line.strip()) for line in body) > 0.8 * len(body)
        has_header = bool(names) and not any(sep in name for name in names)
        return whole and (decimal == sep or (has_header and not _start_with_dates(body, sep)))

    present = [sep for sep in _SEPARATORS if 2 * sum(sep in line for line in body) >= len(body) > 0]
    present = [sep for sep in present if not is_one_column(sep)]
    marked = [sep for sep in present if sep != " "]
    if marked:
        return max(marked, key=score)
    return " " if present and score(" ") > score(_NO_SEPARATOR) else _NO_SEPARATOR
