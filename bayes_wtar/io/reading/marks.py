"""Marks for no value: those that the user names, and numbers such as -99.99."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Real

import numpy as np

from bayes_wtar.errors import DataWarning, InputError, WtarWarning
from bayes_wtar.io.reading.cells.grid import Rows, cell_at
from bayes_wtar.io.reading.cells.numbers import Cell, as_text, is_number, readings

_NINES = [
    float(f"{sign}0{'9' * whole}.{'9' * decimals}")
    for sign in "-+"
    for whole in range(10)
    for decimals in range(7)
    if whole + decimals >= 2
]
_OTHERS = [-8888.0, -888.8, -7777.0, -32767.0, -32768.0, 32767.0]
_ENORMOUS = 1e20  # From here on lie the fill values of NetCDF and Fortran.
_DECLARATION = re.compile(r"missing|no data|not available|fill.?value|fehl|faltante", re.IGNORECASE)
_DASHES = ("-", "–", "—", "--")
_DASH_FOR_ZERO = re.compile(  # as in "Symbols: - means zero; .. means not known"
    r"""(^|[:;,(] ?|\. |(dash|symbol|sign) )["'(]?[-–—]["')]? ?"""
    r"(=|:|means|denotes|indicates|represents|stands for|is)? ?"
    r"(zero|nil|0|cero|nichts vorhanden)"
    r"( or (negligible|round|less)| \(| ?([;,)]|\.(?!\d)|$))",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Marks:
    """The user's ``na_values``."""

    texts: frozenset[str]  # in lower case
    numbers: frozenset[float]

    @classmethod
    def checked(cls, given: object) -> "Marks":
        values = [given] if isinstance(given, str | Real) else given
        if isinstance(values, Iterable) and not isinstance(values, bytes | dict):
            values = list(values)
            if all(isinstance(v, str | Real) and not isinstance(v, bool) for v in values):
                cells = [v.strip() if isinstance(v, str) else float(v) for v in values]
                found = [readings(cell) for cell in cells]
                numbers = [options.get(".", options.get(",")) for options in found]
                return cls(
                    texts=frozenset(as_text(cell).casefold() for cell in cells),
                    numbers=frozenset(number for number in numbers if number is not None),
                )
        raise InputError(f"na_values must be a number, a text or a list of them, not {given!r}.")

    def blank(self, cells: list[Cell]) -> list[Cell]:
        return ["NA" if as_text(cell).casefold() in self.texts else cell for cell in cells]

    def blank_words(self, rows: Rows) -> None:
        """Blank the marks that are not numbers, in columns that have numbers."""
        words = {text for text in self.texts if text and not is_number(text)}
        has_numbers: dict[int, bool] = {}
        for _, row in rows if words else []:
            for j, cell in enumerate(row):
                if as_text(cell).casefold() in words:
                    if j not in has_numbers:
                        has_numbers[j] = any(is_number(cell_at(other, j)) for _, other in rows)
                    row[j] = "NA" if has_numbers[j] else cell


def _remarks(rows: Rows) -> list[str]:
    """The lines at either end of the file, where its notes are."""
    return [" ".join(map(as_text, row[:50])) for _, row in rows[:300] + rows[-50:]]


def with_zeros(cells: list[Cell], rows: Rows, notes: list[WtarWarning]) -> list[Cell]:
    """With 0 for each dash, if a note among the file's ``rows`` says that it means zero."""
    count = sum(cell in _DASHES for cell in cells)
    if not count:
        return cells
    dashes = f"A dash, in {count:,} {'row' if count == 1 else 'rows'},"
    sentences = (row for row in rows[:300] + rows[-50:] if not any(map(is_number, row[1])))
    if any(map(_DASH_FOR_ZERO.search, _remarks(list(sentences)))):
        advice = "If it stands for no value, name it in na_values= (--na-values)."
        notes.append(DataWarning(f"{dashes} was read as zero, as the file's notes say. {advice}"))
        return ["0" if cell in _DASHES else cell for cell in cells]
    if _lacks_a_likely_zero(cells):
        advice = "If so, replace it with 0 in the file."
        notes.append(DataWarning(f"{dashes} was read as no value, but may mean zero. {advice}"))
    return cells


def _lacks_a_likely_zero(cells: list[Cell]) -> bool:
    """Whether the numbers come near zero, and yet none is written as zero."""
    numbers = [min(found.values()) for found in map(readings, set(cells)) if found]
    if not numbers or 0 in numbers:
        return False
    return min(map(abs, numbers)) <= max(numbers) - min(numbers)


def declared_marks(rows: Rows) -> set[float]:
    """Numbers in notes such as "Missing data are indicated by -99.99 or -999"."""
    notes = " ".join(line for line in _remarks(rows) if _DECLARATION.search(line))
    numbers = re.findall(r"(?<![\w.])-?\d+(?:\.\d+)?(?![\w%])", notes)
    return {number for number in map(float, numbers) if number < 0 or number > 100}


def without_marks(
    values: np.ndarray, named: Marks | None, declared: set[float], notes: list[WtarWarning]
) -> np.ndarray:
    """With NaN for the marks named; or, if none was, for those that can be nothing else."""
    if named is not None:
        values = np.where(np.isin(values, list(named.numbers)), np.nan, values)
        if not named.texts:
            return values
    is_suspect = np.isin(values, _NINES + _OTHERS) | (np.abs(values) >= _ENORMOUS)
    rest = values[~is_suspect & ~np.isnan(values)]
    if len(rest) and np.abs(rest).max() > _ENORMOUS / 1e6:  # The series itself is enormous.
        return values
    for mark in np.unique(values[is_suspect])[:20]:
        count = int((values == mark).sum())
        verdict = "mark" if mark in declared else _judge(mark, count, rest)
        rows = f"{mark:.12g}, in {count:,} {'row' if count == 1 else 'rows'},"
        if verdict == "mark" and named is None:
            values = np.where(values == mark, np.nan, values)
            advice = "If it is real, pass na_values=[] (--na-values with nothing after it)."
            notes.append(DataWarning(f"The value {rows} was read as a mark for no value. {advice}"))
        elif verdict != "value":
            advice = "If so, name it in na_values= (--na-values)."
            notes.append(
                DataWarning(f"The value {rows} was kept, but may be a mark for no value. {advice}")
            )
    return values


def _judge(mark: float, count: int, rest: np.ndarray) -> str:
    """Whether a row of nines is a "mark", a "value" or "doubtful", beside the other values."""
    # Prices and percentages are often 9.99, 99.9 or 999, and nothing is often -99.9 or 999.9.
    is_odd = mark <= -99 or mark > 999
    if len(rest) < 2:
        return "doubtful" if is_odd else "value"
    gap = max(rest.min() - mark, mark - rest.max())
    spread = rest.std()
    is_far = gap > (3 if count > 1 else 5) * spread
    is_wrong_sign = mark < 0 <= rest.min() and gap > spread
    if is_odd and (is_far or is_wrong_sign) and (mark < 0 or gap > np.ptp(rest)):
        return "mark"
    is_likely = mark <= -9 or (mark >= 99 and gap > 2 * np.ptp(rest))
    if is_far and count > 1 and is_likely and spread > 0:
        return "mark"
    commonest = np.unique(rest, return_counts=True)[1].max()
    is_heaped = count > 2 * commonest and (is_odd or gap > spread)
    is_outside = is_odd and gap > (0 if mark % 1 else spread / 2)
    return "doubtful" if (is_far and abs(mark) >= 9) or is_heaped or is_outside else "value"
