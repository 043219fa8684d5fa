"""Setting comments aside, except for a header that stands in one."""

import csv
import re
from collections import Counter

from bayes_wtar.errors import InputError
from bayes_wtar.io.reading.cells.dates import looks_like_date
from bayes_wtar.io.reading.cells.grid import COMMENT, Row, Rows, sample_of, text_cell
from bayes_wtar.io.reading.cells.numbers import as_text, is_number
from bayes_wtar.io.reading.layout.table import TIME, plain_name

_RULE = re.compile(r"[-_=]{4}[-_=+| ]*")
_COLUMN_TYPE = re.compile(r"\d+[dns]")  # The USGS puts a row of these under the header.
_INTRODUCTION = re.compile(r"^(columns?|fields|header|format|variables) ?: *", re.IGNORECASE)


def without_comments(rows: Rows, sep: str) -> Rows:
    """The rows that are not comments or rules, under any header that the comments hold."""
    rows = [(line, row) for line, row in rows if not _is_decoration(row)]
    plain = [(line, row) for line, row in rows if not _is_comment(row)]
    is_percent_heading = (
        len(rows) - len(plain) == 1 and sep != " " and str(rows[0][1][0]).startswith("%")
    )
    if len(plain) == len(rows) or is_percent_heading:
        return rows
    if not any(any(map(is_number, row)) for _, row in plain):
        return rows
    top, first = plain[0]
    has_header = not any(is_number(cell) or looks_like_date(cell) for cell in first)
    widths = _widths(plain)
    above = [(n, row) for n, row in rows if n < top and any(map(str.isalnum, str(row)))]
    headers: Rows = []
    for distance, (line, row) in enumerate(reversed(above[-200:])):
        is_next_to_data = distance == len(headers) < 2 and not has_header
        names = _names(row, sep, widths, must_name_time=not is_next_to_data)
        if names:
            headers.append((line, names))
    if has_header and len(first) >= widths[0]:  # A commented header may still stand over the units.
        headers = [(line, names) for line, names in headers if line == top - 1]
    return headers[::-1] + plain


def plain_rows(rows: Rows) -> Rows:
    """The rows that are not comments or rules."""
    return [(line, row) for line, row in rows if not _is_decoration(row) and not _is_comment(row)]


def as_header(header: tuple[int, Row], below: Rows, sep: str) -> tuple[int, Row]:
    """The row that the user called the header, without any sign of a comment."""
    line, row = header
    is_percent_heading = sep != " " and str(row[0]).startswith("%")
    if not below or not _is_comment(row) or is_percent_heading:
        return header
    if names := _names(row, sep, _widths(below), must_name_time=False):
        return line, names
    raise InputError(
        f"Line {line} is a comment without a name for each column, and so no header: pass "
        "header=False (--no-header), and the column by its position."
    )


def _widths(rows: Rows) -> range:
    """From the commonest length of a row to the greatest."""
    lengths = Counter(map(len, sample_of(rows)))
    return range(lengths.most_common(1)[0][0], max(lengths) + 1)


def _is_comment(row: Row) -> bool:
    """A spreadsheet saves #### for a date too wide for its column: that row is damaged data."""
    is_overflow = re.fullmatch("##+", str(row[0])) and any(map(is_number, row))
    return bool(COMMENT.match(str(row[0]))) and not is_overflow


def _is_decoration(row: Row) -> bool:
    if len(row) == 1:
        return _RULE.match(str(row[0])) is not None
    return all(_COLUMN_TYPE.fullmatch(str(cell)) for cell in row)


def _names(row: Row, sep: str, widths: range, *, must_name_time: bool) -> Row | None:
    """The comment as one heading for each column, if some separator makes it that."""
    own = sep.strip("\0") or "\t"
    text = _INTRODUCTION.sub("", COMMENT.sub("", own.join(map(as_text, row)), count=1).lstrip(" "))
    for mark in (own, ",", ";", "\t", " "):
        try:
            fields = next(csv.reader([text], delimiter=mark, skipinitialspace=True), [])
        except csv.Error:
            return None
        names = [text_cell(name).rstrip(",") for name in fields]
        names_time = any(TIME.fullmatch(plain_name(name)) for name in names[:2])
        is_words = any(names) and not any(
            is_number(name) or looks_like_date(name) for name in names
        )
        if not is_words or (not names_time and (must_name_time or mark != own)):
            continue
        is_sentence = mark == " " or len(names) == 1
        if len(names) in widths and not (len(names) == 1 and " " in names[0]):
            return list(names)
        if len(names) > widths[-1] and names_time and not is_sentence:  # The last are empty.
            return list(names)
    return None
