"""Numbers as people and spreadsheets write them."""

import re
from collections.abc import Iterable

import numpy as np

from bayes_wtar.errors import InputError

Cell = str | float

_NO_VALUE = re.compile(
    r"[-–—.:?*_…/$€£ ]*|n[./]? ?[acdev]\.?|nan|nat|null|none|nil|missing|<na>|x|s[./][di]\.?|\\n"
    r"|k\. ?a\.|\((na|[dsx])\)|\[[cxz]\]|: [a-z]{1,3}|#n/?[adv].*|#н/д|#[\w/¡]+[!?]",
    re.IGNORECASE,
)
_CURRENCY = re.compile(
    r"[A-Z]{0,3}[$€£¥₹₺₽₩]|\b(USD|EUR|GBP|JPY|CHF|ARS|TRY|INR|BRL|MXN|CAD|AUD)\b"
)
_GAP = re.compile(r"(?<=\d)[ \u00a0\u202f\u2009'’](?=\d{3}(?!\d))")
_EUROSTAT_FLAGS = r"(?-i:(?!bn|dec|feb|sep|de[sz])[bcdefnprsuz]{1,3})"  # but no month or billions
FOOTNOTE = re.compile(
    rf"(?<=\d)( ?([*#†‡]+|\([a-z]\)|\(\d\)|\[[a-z][\w ]*\]|[epr])| {_EUROSTAT_FLAGS})$",
    re.IGNORECASE,
)
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
_SUFFIXES = {"K": "e3", "M": "e6", "B": "e9"}


def _pattern(point: str, group: str) -> re.Pattern[str]:
    point, group = re.escape(point), re.escape(group)
    grouped = (
        rf"[1-9]\d{{0,2}}(?:{group}\d{{3}})+|[1-9]\d?(?:{group}\d\d)+{group}\d{{3}}"  # or lakhs
    )
    return re.compile(rf"[-+]?(?:(?:{grouped}|\d+)(?:{point}\d*)?|{point}\d+)(?:[eE][-+]?\d+)?")


_CONVENTIONS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and _NO_VALUE.fullmatch(cell) is not None


def _bare(text: str) -> str:
    """Without currency, percent sign, footnote and spacing; with a leading minus and exponent."""
    text = FOOTNOTE.sub("", text.translate(_FULL_WIDTH))
    text = _GAP.sub("", _CURRENCY.sub("", text.lstrip("'")).replace("%", "")).strip()
    text = re.sub(r"^([-+])\s+", r"\1", re.sub("[−–]", "-", text))
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1].strip()
    elif text.endswith("-"):
        text = "-" + text[:-1]
    return text[:-1] + _SUFFIXES[text[-1]] if text[-1:] in _SUFFIXES else text


def readings(cell: Cell) -> dict[str, float]:
    """The cell's value under each decimal mark that allows it."""
    if not isinstance(cell, str):
        return dict.fromkeys(_CONVENTIONS, cell)
    if not 0 < len(cell) <= 400:
        return {}
    text = cell if cell.isascii() and _CONVENTIONS["."].fullmatch(cell) else _bare(cell)
    if text.lower().lstrip("+-") in ("inf", "infinity", "∞"):
        return dict.fromkeys(_CONVENTIONS, np.inf)
    return {
        mark: float(text.replace("," if mark == "." else ".", "").replace(",", "."))
        for mark, pattern in _CONVENTIONS.items()
        if pattern.fullmatch(text)
    }


def is_number(cell: Cell) -> bool:
    return bool(readings(cell))


def not_a_number(line: int, cell: Cell) -> InputError:
    return InputError(
        f"Line {line} has the text {cell!r} where a number should be. If it stands for no value, "
        "name it in na_values= (--na-values)."
    )


def parse_numbers(
    cells: list[Cell], lines: list[int], decimal: str | None, sep: str, neighbours: Iterable[Cell]
) -> np.ndarray:
    """A column's values, NaN where there is none, under the one decimal mark that fits them all.

    ``neighbours`` are the other columns' cells, which can settle ``1,234``.
    """
    found = [None if is_missing(cell) else readings(cell) for cell in cells]
    marks = {decimal} if decimal else set(_CONVENTIONS)
    for cell, line, options in zip(cells, lines, found, strict=True):
        if options is None:
            continue
        if not options:
            raise not_a_number(line, cell)
        if not np.isfinite(list(options.values())).all():
            raise InputError(f"Line {line} has the infinite value {cell!r}.")
        if not marks & set(options):
            other = f"decimal={decimal!r}" if decimal else "the lines above it"
            raise InputError(f"Line {line} has {cell!r}, whose decimal mark differs from {other}.")
        marks &= set(options)
    values = {m: np.array([np.nan if o is None else o[m] for o in found], float) for m in marks}
    if len(values) == 1 or np.array_equal(values["."], values[","], equal_nan=True):
        return values[min(marks)]
    evidence = {
        mark for cell in neighbours if len(options := readings(cell)) == 1 for mark in options
    }
    if len(evidence) == 1:
        return values[evidence.pop()]
    differ = np.abs(values["."] - values[","]) > 0
    first = int(differ.argmax())
    # 1.234 is an ordinary decimal, except among semicolons or beside whole numbers like 987.
    hundreds = np.abs(values["."][~differ]) >= 100
    suspicious = hundreds.any() and np.abs(values["."][differ]).min() < 10
    if not any("," in str(cell) for cell in cells) and sep != ";" and not suspicious:
        return values["."]
    raise InputError(
        f"{cells[first]!r} on line {lines[first]} can mean {values['.'][first]:.10g} or "
        f"{values[','][first]:.10g}: pass decimal='.' or decimal=',' (--decimal)."
    )
