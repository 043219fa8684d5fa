"""Choosing one series where a table holds several, in rows that its labels tell apart."""

import re
import shlex
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from itertools import groupby

from bayes_wtar.errors import DataWarning, InputError, WtarWarning
from bayes_wtar.io.reading.cells.dates import frequency
from bayes_wtar.io.reading.cells.numbers import Cell, as_text, is_missing, is_number, readings
from bayes_wtar.io.reading.cells.periods import fold
from bayes_wtar.io.reading.layout.table import Table, plain_name

Where = Mapping[str | int, object]
_NAMES_A_SERIES = re.compile(
    r"(country|region|state|geo|ref area|location|pais|series|station|site|ticker|symbol|indicator)"
    r"( (code|id|name|no))?"
)
_FORECAST = re.compile(
    r"\b(forecast|project(ion|ed)|predict(ion|ed)|prognos|prevision|proyecc|pronost)"
)
_STATUS_CODES = ("obs status", "obs flag")  # of SDMX, in which F marks a forecast


def rows_where(table: Table, where: Where) -> list[int]:
    """The rows that have every value asked for."""
    rows = list(range(len(table.body)))
    for name, value in where.items():
        cells = table.cells(table.find(name, "where= (--where)"))
        present = list(dict.fromkeys(cells[i] for i in rows))
        wanted = _spellings(present, value)
        if not wanted:
            others = " beside the other conditions" if len(rows) < len(cells) else ""
            raise InputError(
                f"No row has {value!r} under {name!r}{others}: where= (--where) can take "
                f"{_some(present)}."
            )
        rows = [i for i in rows if cells[i] in wanted]
    return rows


def rows_labelled(table: Table, label: str, columns: Sequence[int]) -> list[int]:
    """The rows that have this label, in the first of the columns where any has."""
    for column in columns:
        cells = table.cells(column)
        if wanted := _spellings(list(set(cells)), label):
            return [i for i, cell in enumerate(cells) if cell in wanted]
    return []


def _spellings(cells: list[Cell], value: object) -> set[Cell]:
    """The cells that say ``value``: exactly, in any case, as an SDMX code, or as a number."""
    text = as_text(value) if isinstance(value, float) else str(value).strip()
    for spell in (str, fold, lambda cell: fold(cell.partition(": ")[0])):
        if found := {cell for cell in cells if spell(as_text(cell)) == spell(text)}:
            return found
    number = readings(text).get(".")
    return {cell for cell in cells if number is not None and readings(cell).get(".") == number}


def rows_of_one_frequency(
    labels: list[Cell], wanted: object, notes: list[WtarWarning]
) -> list[int]:
    """Where annual or quarterly figures stand among monthly ones, the commonest kind."""
    kinds = [frequency(label) for label in labels]
    counts = Counter(kinds)
    if counts["monthly"] and 0 < counts["daily"] < 10 * counts["monthly"]:  # only two spellings
        kinds = ["monthly" if kind == "daily" else kind for kind in kinds]
        counts = Counter(kinds)
    names = [kind for kind, _ in counts.most_common() if kind]
    if wanted is not None and str(wanted).casefold() not in names:
        raise InputError(f"No rows are {wanted!r}: the frequency can be {_some([*names])}.")
    if wanted is not None:
        return [i for i, kind in enumerate(kinds) if kind == str(wanted).casefold()]
    is_slip = counts["annual"] == 1 and is_number(labels[kinds.index("annual")])
    if len(names) < 2 or None in counts or is_slip:
        return list(range(len(labels)))
    others = " and ".join(f"{counts[name]:,} {name}" for name in names[1:])
    notes.append(
        DataWarning(
            f"The {names[0]} figures were read, and {others} were left out. For those, pass "
            f"where={{'frequency': {names[1]!r}}} (--where frequency={names[1]})."
        )
    )
    return [i for i, kind in enumerate(kinds) if kind == names[0]]


def key_columns(table: Table, times: Sequence[Hashable], candidates: Sequence[int]) -> list[int]:
    """The few columns that explain why times repeat, if any do. Labels go before numbers."""
    repeats = len(times) - len(set(times))
    if not repeats:
        return []
    is_throughout = repeats >= len(times) / 5
    columns = {j: table.cells(j) for j in candidates[:200]}
    columns = {j: cells for j, cells in columns.items() if _may_be_key(cells, is_throughout)}
    labels = [j for j, cells in columns.items() if not all(map(is_number, set(cells)))]
    groups = list(times)
    keys: list[int] = []
    for options in (labels, [j for j in columns if j not in labels]):
        while repeats:
            left = {
                j: len(groups) - len(set(zip(groups, columns[j], strict=True))) for j in options
            }
            best = min(left, key=lambda j: left[j], default=None)
            if best is None or left[best] >= (repeats if keys else 0.99 * repeats):
                break
            keys.append(best)
            groups = list(zip(groups, columns[best], strict=True))
            repeats = left[best]
    return sorted(keys)


def _may_be_key(cells: list[Cell], is_throughout: bool) -> bool:
    """Labels, or codes that recur; but not a value, nor a flag that a few rows happen to have."""
    distinct = set(cells)
    numbers = [cell for cell in distinct if is_number(cell)]
    if not numbers or any(not is_missing(cell) for cell in distinct.difference(numbers)):
        return is_throughout or "" not in distinct
    if not is_throughout:  # One series may be far shorter than another, but has its rows together.
        stretches = [len(list(rows)) for _, rows in groupby(cells)]
        return len(stretches) == len(distinct) and min(stretches) > 1
    is_whole = all(as_text(cell).isdecimal() for cell in numbers)
    is_count = is_whole and all(len(as_text(cell)) <= 3 for cell in numbers)
    return is_count or len(distinct) <= len(cells) / (2 if is_whole else 5)


def several_series(table: Table, keys: list[int]) -> str:
    """Say which columns tell the series apart, and how to ask for the first."""
    names = {j: name_to_pass(table, j) for j in keys}
    parts = [f"{names[j]!r} ({_some(list(dict.fromkeys(table.cells(j))))})" for j in keys]
    example = {names[j]: as_text(table.cells(j)[0]) for j in keys}
    return (
        f"The table holds several series, told apart by {' and '.join(parts)}. Choose one, as in "
        f"{_as_where(example)}."
    )


def check_one_series(table: Table, candidates: Sequence[int], notes: list[WtarWarning]) -> None:
    """Series that share no date show in no repeat, but may show in a heading such as Country."""
    named = [j for j in candidates if _NAMES_A_SERIES.fullmatch(plain_name(table.name(j) or ""))]
    keys = [j for j in named if 1 < len(set(table.cells(j)) - {""}) <= len(table.body) / 2]
    if keys:
        notes.append(DataWarning(f"All rows were read as one. {several_series(table, keys[:1])}"))


def check_forecasts(table: Table, place: int) -> list[WtarWarning]:
    """Point out rows that a label calls forecasts, among others that it does not."""
    for column in range(min(table.width, 200)):
        labels = Counter(table.cells(column)) if column != place else Counter()
        is_coded = plain_name(table.name(column) or "") in _STATUS_CODES
        forecasts = [
            label
            for label in (labels if len(labels) <= 20 else [])
            if _FORECAST.search(fold(str(label))) or (is_coded and label in ("F", "f"))
        ]
        observed = [label for label in labels if label not in forecasts]
        if not forecasts or not observed:
            continue
        name = name_to_pass(table, column)
        advice = "Drop them before fitting."
        if len(observed) == 1:
            advice = f"To leave them out, add {_as_where({name: as_text(observed[0])})}."
        count = sum(labels[label] for label in forecasts)
        note = f"{count:,} of the rows read are not observations: {name!r} says {_some(forecasts)}."
        return [DataWarning(f"{note} {advice}")]
    return []


def _as_where(conditions: dict[str | int, str]) -> str:
    pairs = (shlex.quote(f"{name}={value}") for name, value in conditions.items())
    return f"where={conditions} ({' '.join(f'--where {pair}' for pair in pairs)})"


def name_to_pass(table: Table, column: int) -> str | int:
    """The column's name, or its position if no name picks it alone."""
    name = table.name(column)
    return name if name and table.matches(name) == [column] else column


def _some(cells: list[Cell]) -> str:
    shown = ", ".join(repr(as_text(cell)[:60]) for cell in cells[:8])
    return shown + (f" and {len(cells) - 8:,} more" if len(cells) > 8 else "") or "nothing"
