"""Making sure that no value has slipped into another column, and no row was lost in silence."""

import re
from bisect import bisect
from collections import Counter
from dataclasses import replace
from itertools import pairwise

from bayes_wtar.errors import DataWarning, InputError, WtarWarning
from bayes_wtar.io.reading.cells.dates import looks_like_date
from bayes_wtar.io.reading.cells.grid import Grid, Row, Rows, cell_at, has_values
from bayes_wtar.io.reading.cells.numbers import as_text, is_missing, is_number, not_a_number
from bayes_wtar.io.reading.layout.extent import Sheet
from bayes_wtar.io.reading.layout.table import TIME, Table, plain_name

_FEW = 12  # rows, the most that advice may cut off as notes


def squared(table: Table, sep: str, notes: list[WtarWarning]) -> Table:
    """With each heading over its column. Longer rows are refused: their values may have moved."""
    if sep == " ":
        table = replace(table, head=_header_among_sentences(table))
    named = max((len(row) for _, row in table.head), default=0)
    lengths = {len(row) for _, row in table.body}
    if max(lengths) <= named:
        return table
    first = [str(cell) for cell in table.cells(0)]
    is_labels = 0 in table.dated or (lengths == {named + 1} and all(map(str.isdigit, first)))
    is_unnamed = is_labels and not TIME.fullmatch(plain_name(table.name(0) or ""))
    is_counted = first[:3] == ["1", "2", "3"] and (table.dated or (is_labels and sep != ","))
    if is_unnamed and sep == "," and not is_counted:
        is_unnamed = lengths == {named + 1} and not all(_may_be_split(row) for _, row in table.body)
        if is_unnamed and named:
            notes.append(DataWarning("The header is one name short: the first column got none."))
    if max(lengths) == named + 1 and (is_unnamed or is_counted):
        head = [(line, ["", *row]) for line, row in table.head]  # R leaves its row names unnamed.
        return replace(table, head=head)
    for line, row in table.body:
        if named > 1 and sep in (",", " ") and any(map(is_number, row[named:])):
            raise InputError(
                f"Line {line} has {len(row)} fields under a header of {named}, so a number may "
                f"contain an unquoted {sep!r}: quote the numbers or use another separator."
                + (_without_header(table) if len(lengths) == 1 else "")
            )
    return table


def _may_be_split(row: Row) -> bool:
    """Whether two cells after the first may be one number with a comma in it."""
    return any(is_number(f"{left},{right}") for left, right in pairwise(row[1:]))


def _without_header(table: Table) -> str:
    above = table.body[0][0] - 1
    return (
        f" If instead the header lacks a name, pass skiprows={above} and header=False "
        f"(--skiprows {above} --no-header), and the column by its position."
    )


def _usual_length(table: Table) -> int:
    return Counter(len(row) for _, row in table.body).most_common(1)[0][0]


def _header_among_sentences(table: Table) -> Rows:
    """Split at spaces, a title has cells too. The header names the time, or fits the data best."""
    usual = _usual_length(table)
    head = [(n, row) for n, row in table.head if len(row) > 1 or " " not in str(row[0])]

    def fitness(i: int) -> tuple[bool, bool, int]:
        row = head[i][1]
        names_time = any(TIME.fullmatch(plain_name(as_text(cell))) for cell in row[:2])
        fits = usual <= len(row) <= table.width and not has_values(row)
        return names_time and len(row) > 1 and i >= len(head) - 3, fits, i

    if not head:
        return []
    first = last = max(range(len(head)), key=fitness)
    lengths = [len(row) for _, row in head]
    while first > 0 and lengths[first - 1] == lengths[last]:
        first -= 1
    while last + 1 < len(lengths) and lengths[last + 1] == lengths[first]:
        last += 1
    return head[first : last + 1] + [(n, row) for n, row in head[last + 1 :] if has_values(row)]


def check_spacing(table: Table, grid: Grid) -> list[WtarWarning]:
    """Between spaces an empty cell leaves no trace, unless the columns are aligned."""
    if grid.sep != " ":
        return []
    named = max((len(row) for _, row in table.head if len(row) > 1), default=0)
    full = max(named, _usual_length(table))
    numeric = table.value_columns()
    is_timed = any(TIME.fullmatch(plain_name(table.name(j) or "")) for j in range(table.width))
    for line, row in table.body:
        if line in grid.aligned or (len(row) == 1 and (is_timed or 0 in table.dated)):
            continue
        # A last column of flags is often empty, but then the numbers before it are all there.
        has_numbers = (has_values([cell_at(row, j)]) for j in numeric)
        is_short = len(row) < full and (full > table.width or not all(has_numbers))
        if is_short or (0 < named < len(row) and not is_timed):
            return [
                DataWarning(
                    f"Line {line} has {len(row)} cells for {named or full} columns, and the spaces "
                    "do not show which belongs where. They were read from the left: check that, "
                    "or save the table as CSV."
                )
            ]
    return []


def check_repeated_header(table: Table) -> list[WtarWarning]:
    """Without dates, nothing tells a second table from more of the first."""
    headers = [row for _, row in table.head]
    for line, row in table.stray:
        if row in headers and line < table.body[-1][0]:
            note = f"Line {line} repeats the header: the rows below were read as the same series."
            return [DataWarning(note)]
    return []


def may_be_decimals(table: Table) -> bool:
    """Rows like ``12,5`` with no header."""
    rows = (",".join(map(str, row)) for _, row in table.body)
    return not table.head and all(re.fullmatch(r"[-+]?\d+(,\d+)?", row) for row in rows)


def check_other_rows(table: Table, place: int, sheet: Sheet) -> list[WtarWarning]:
    """Make sure that no row which was set aside holds an observation."""
    notes: list[WtarWarning] = []
    headers = [row for _, row in table.head]
    first, last = table.body[0][0], table.body[-1][0]
    if above := [(line, row) for line, row in table.stray if line < first]:
        line, row = above[-1]
        others = f", with {len(above) - 1:,} before it" if len(above) > 1 else ""
        notes.append(DataWarning(f"Line {line}, above the data, was left out{others}: {row[:4]}."))
    for line, row in table.stray:
        cell = cell_at(row, place)
        if line > last and (is_number(cell) or re.fullmatch(r"\W?\d\S*", str(cell))):
            notes.append(DataWarning(f"Line {line}, below the data, was left out: {row[:4]}."))
        if not first < line < last or row in headers:
            continue
        advice = _edge_advice(table, line, row, sheet)
        if is_missing(cell):
            note = f"Line {line}, within the data, has no value and was dropped.{advice}"
            notes.append(DataWarning(note))
        elif table.dated:
            raise InputError(
                f"Line {line} has {cell_at(row, table.dated[0])!r} where a date should be: "
                f"correct or remove that line.{advice}"
            )
        else:
            raise InputError(f"{not_a_number(line, cell)}{advice}")
    return notes


def _edge_advice(table: Table, line: int, row: Row, sheet: Sheet) -> str:
    """Words near either end of the data may be the real header, or the title of some notes."""
    if has_values(row) or table.width == 1:
        return ""
    above = bisect(table.body, line, key=lambda numbered: numbered[0])
    below = len(table.body) - above
    if below <= min(_FEW, above / 2):
        return f" If the table ends above it, pass {sheet.ending_above(line)}."
    if above <= min(_FEW, below / 2) and len(row) > 1:
        return f" If it is the table's header, pass {sheet.starting_at(line)}."
    return ""


def check_header(table: Table, place: int, wanted: str) -> list[WtarWarning]:
    """Point out a header that may be an observation, and an observation that may be a header."""
    notes: list[WtarWarning] = []
    for line, row in table.head[-1:]:
        start = cell_at(row, table.dated[0]) if table.dated else ""
        is_row_like = table.width == 1 or any(map(is_number, row))
        is_wanted = plain_name(str(cell_at(row, place))) == plain_name(wanted)
        if (
            is_number(cell_at(row, place))
            and not looks_like_date(start)
            and any(map(str.isdigit, str(start)))
        ):
            notes.append(DataWarning(f"Line {line}, above the data, was left out: {row[:4]}."))
        elif not table.dated and len(table.head) > 1 and is_row_like and not is_wanted:
            notes.append(DataWarning(f"Line {line} was taken as a header, not data: {row[:4]}."))
    (line, row), *rest = table.body[:2]
    if not table.head and row == list(map(str, range(len(row)))) and "." in str(rest):
        note = f"Line {line} was kept, but may be a header from pandas: {row}."
        notes.append(DataWarning(f"{note} If so, pass header=0 (--header 0)."))
    return notes
