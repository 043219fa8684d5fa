"""Stata's value labels: words that may name a series, or stand for its numbers."""

from bayes_wtar.errors import DataWarning, WtarWarning
from bayes_wtar.io.reading.cells.grid import Grid, cell_at
from bayes_wtar.io.reading.cells.numbers import is_missing
from bayes_wtar.io.reading.layout.finder import Request
from bayes_wtar.io.reading.layout.table import Table

_MAY_MEAN_ZERO = ("none", "nil", "-")


def restore_numbers(
    grid: Grid, request: Request, marks: frozenset[str], notes: list[WtarWarning]
) -> None:
    """In the column of values, put back each label's number, unless the label means no value."""
    if not grid.value_labels:
        return
    table = Table(head=grid.rows[:1], body=grid.rows[1:], stray=[], dated=[])
    for column in _columns_of_values(table, grid, request):
        numbers = {
            label: number
            for label, number in grid.value_labels[column].items()
            if label.casefold() not in marks and not _means_no_value(label, number)
        }
        for _, row in table.body:
            if (label := str(cell_at(row, column))) in grid.value_labels[column]:
                row[column] = numbers.get(label, "NA")
        if numbers:
            pairs = ", ".join(f"{label!r} as {n:g}" for label, n in list(numbers.items())[:8])
            notes.append(
                DataWarning(
                    f"The labels of {table.name(column)!r} were read as their numbers: {pairs}. "
                    "If one stands for no value, name it in na_values= (--na-values)."
                )
            )


def _columns_of_values(table: Table, grid: Grid, request: Request) -> list[int]:
    """Of the labelled columns, the one asked for; or else those that have plain numbers too."""
    asked = [] if request.column is None else table.matches(request.column)
    keys = {j for name in request.where for j in table.matches(name)}
    columns = asked or [j for j in table.value_columns() if j not in keys]
    return [j for j in columns if j in grid.value_labels]


def _means_no_value(label: str, number: float) -> bool:
    return is_missing(label) and not (number == 0 and label.casefold() in _MAY_MEAN_ZERO)
