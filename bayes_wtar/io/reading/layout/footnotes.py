"""Notes under a table that begin with a date, and so could pass for its last rows."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import takewhile

from bayes_wtar.errors import DataWarning, WtarWarning
from bayes_wtar.io.reading.cells.grid import Row, cell_at
from bayes_wtar.io.reading.cells.numbers import Cell, is_missing, is_number
from bayes_wtar.io.reading.layout.extent import Sheet
from bayes_wtar.io.reading.layout.table import Table

_WORD = re.compile(r"[^\W\d_]{2,}")


def without_footnotes(table: Table, sheet: Sheet, notes: list[WtarWarning]) -> Table:
    """Less any sentences at the end. One that may be an observation with a remark is kept."""
    if sheet.extent.nrows is not None:
        return table
    upper_half = replace(table, body=table.body[: (len(table.body) + 1) // 2])
    width = max(upper_half.width, *(len(row) for row in table.headings[:1]), 0)
    numeric = upper_half.value_columns()

    def lacks_values(row: Row) -> bool:
        cells = [cell_at(row, j) for j in numeric if j > 0]
        return not any(map(is_number, cells)) and _is_phrase(cells)

    def is_sentence(numbered: tuple[int, Row]) -> bool:
        return _is_phrase(numbered[1][width:]) or lacks_values(numbered[1])

    lower_half = table.body[len(upper_half.body) :]
    count = len(list(takewhile(is_sentence, reversed(lower_half))))
    if not count:
        return table
    data, sentences = table.body[:-count], table.body[-count:]
    line, first = sentences[0]
    times = {row[0] for _, row in data}
    is_set_off = line > data[-1][0] + 1
    restates_a_time = len(times) == len(data) and any(row[0] in times for _, row in sentences)
    has_values = not any(lacks_values(row) for _, row in sentences)
    quoted = f"line {line} ({' '.join(map(str, first))[:60]!r})"
    if has_values and not is_set_off and not restates_a_time:
        advice = f"If they are notes, pass {sheet.ending_above(line)}."
        notes.append(DataWarning(f"The rows from {quoted} were read as data. {advice}"))
        return table
    note = f"The rows from {quoted} were taken for notes, and left out."
    if has_values:
        note += f" If they are data, pass {sheet.ending_above(sentences[-1][0] + 1)}."
    notes.append(DataWarning(note))
    stray = [(number, row) for number, row in table.stray if number < line]
    return replace(table, body=data, stray=stray)


def _is_phrase(cells: Iterable[Cell]) -> bool:
    """Whether any cell, or the cells together, hold several words that are no number or mark."""
    texts = {str(cell) for cell in cells if not is_number(cell) and not is_missing(cell)}
    return len(_WORD.findall(" ".join(texts))) > 1
