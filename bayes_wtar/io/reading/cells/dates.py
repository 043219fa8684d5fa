"""Dates as people write them. A column is read as a whole, so that one order fits every row."""

import datetime
import re
import unicodedata
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayes_wtar.errors import DataWarning, InputError, WtarWarning
from bayes_wtar.io.reading.cells.numbers import FOOTNOTE, Cell, as_text, is_number
from bayes_wtar.io.reading.cells.periods import MONTH_OF, coded_period, fold, year_in
from bayes_wtar.io.reading.cells.weeks import iso_monday, week_dates, week_in

_FILLER = re.compile(
    r"(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|st|nd|rd|th|of|de|del|er|[年月日년월일]"
    r"|(mon|diens|donners|frei|sams|sonn)tag|mittwoch|lunes|martes|miercoles|jueves|viernes"
)
_REGULAR = ({1}, {-1}, {3}, {-3})  # steps in months
_PLAIN_DAY = re.compile(r"\d{1,4}([-/.])\d\d?\1\d|[12]\d{3}[01]\d[0-3]\d$")
_CLOCK = re.compile(
    r"(?:t|,?\s+)(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*(?:([ap])\.?\s?m\.?)?"
    r"\s*(?:z|utc|gmt|[ce][eds]s?t|uhr)?\s*(?:([-+]\d\d):?(\d\d)?)?$"
)


class _Parts(NamedTuple):
    """A date's digits under each order that its spelling allows, and its time of day."""

    orders: dict[str, tuple[str, int, int]]  # year as written, month, day
    seconds: float = 0.0
    offset: float = 0.0


def _split(cell: Cell) -> _Parts | None:
    if not isinstance(cell, str) or not 4 <= len(cell) <= 60:
        return None
    text, seconds, offset = cell.lower() if cell.isascii() else fold(cell), 0.0, 0.0
    text = FOOTNOTE.sub("", text)
    if clock := _CLOCK.search(text):
        hour = int(clock[1]) % 12 + 12 * (clock[4] == "p") if clock[4] else int(clock[1])
        seconds = 3600 * hour + 60 * int(clock[2]) + float((clock[3] or "0").replace(",", "."))
        if clock[5]:
            offset = 3600 * int(clock[5]) + 60 * int(clock[5][0] + (clock[6] or "0"))
        text = text[: clock.start()]
    orders = _orders(unicodedata.normalize("NFC", text).strip("'"))
    return _Parts(orders, seconds, offset) if orders else None


def _orders(text: str) -> dict[str, tuple[str, int, int]]:
    if coded := coded_period(text):
        return {"": (coded[0], coded[1].month, 1)}
    if week := week_in(text):
        monday = iso_monday(week)
        return {"": (str(monday.year), monday.month, monday.day)}
    if re.search(r"[^\w\s./,'-]|^-|\d,\d{1,3}(?!\d)", text):
        return {}
    digits = re.findall(r"\d+", text)
    words = [word for word in re.findall(r"[^\W\d]+", text) if not _FILLER.fullmatch(word)]
    sizes = "".join("y" if len(part) == 4 else "n" if len(part) <= 2 else "?" for part in digits)
    a, b, c = (*digits, "0", "0", "0")[:3]
    if words:
        month = MONTH_OF.get(words[0]) if len(words) == 1 else None
        places = {"y": (a, "1"), "n": (a, "1"), "yn": (a, b), "ny": (b, a), "nn": (b, a)}.get(sizes)
        return {"": (places[0], month, int(places[1]))} if month and places else {}
    if sizes == "ynn":
        return {"": (a, int(b), int(c))}
    if sizes in ("nny", "nnn"):
        orders = {"day": (c, int(b), int(a)), "month": (c, int(a), int(b))}
        return orders | ({"year": (a, int(b), int(c))} if sizes == "nnn" else {})
    if sizes in ("yn", "ny") and not is_number(text):
        return {"": (a, int(b), 1) if sizes == "yn" else (b, int(a), 1)}
    return {}


def looks_like_date(cell: Cell) -> bool:
    return _split(cell) is not None


def frequency(cell: Cell) -> str | None:
    """The kind of period that a cell names, or None if it names none. Days stand for any finer."""
    text = as_text(cell)
    if _PLAIN_DAY.match(text):
        return "daily"
    if re.fullmatch(r"[12]\d{3}(0[1-9]|1[0-2])", text):
        return "monthly"
    if year_in(cell):
        return "annual"
    if not looks_like_date(cell):
        return None
    text = FOOTNOTE.sub("", fold(text))
    if coded := coded_period(text):
        return coded[1].frequency
    return "monthly" if len(re.findall(r"\d+|[^\W\d]+", text)) == 2 else "daily"


def parse_dates(
    cells: list[Cell], lines: list[int], dayfirst: bool | None
) -> tuple[pd.DatetimeIndex, list[WtarWarning]]:
    """Dates in the file's order. Every cell must look like one."""
    if all(week_in(fold(str(cell))) for cell in cells):
        return week_dates([week for cell in cells if (week := week_in(fold(str(cell))))])
    spans = (re.fullmatch(r"(\d{4})[-/](\d\d)", str(cell)) for cell in cells)
    if len(cells) > 1 and all(span and (int(span[1]) + 1) % 100 == int(span[2]) for span in spans):
        cells = [f"{str(cell)[:4]}-01" for cell in cells]  # Fiscal years, such as 2005-06.
    parts = [part for part in map(_split, cells) if part is not None]
    orders = sorted({order for part in parts for order in part.orders} - {""}) or [""]
    if dayfirst is not None and orders != [""]:
        orders = ["day" if dayfirst else "month"]
    readings = {order: _assemble(parts, order) for order in orders}
    valid = [dates for dates in readings.values() if not dates.hasnans]
    if not valid:
        bad = int(min(readings.values(), key=lambda dates: dates.isna().sum()).isna().argmax())
        raise InputError(
            f"Line {lines[bad]} has {cells[bad]!r}, which is no date in the order of day and month "
            + ("that was given." if dayfirst is not None else "that the other lines have.")
        )
    valid.sort(key=_unevenness)
    dates, rivals = valid[0], [other for other in valid[1:] if not other.equals(valid[0])]
    if rivals and not (_unevenness(dates) <= 8 and _unevenness(rivals[0]) >= 20):
        row = int((dates != rivals[0]).argmax())
        raise InputError(
            f"{cells[row]!r} on line {lines[row]} can mean {dates[row]:%d %B %Y} or "
            f"{rivals[0][row]:%d %B %Y}: pass dayfirst=True or False (--dayfirst, --monthfirst), "
            "or date_format= (--date-format)."
        )
    if _unevenness(dates) == np.inf:  # Local times repeat when the clocks go back.
        universal = dates - pd.to_timedelta([part.offset for part in parts], unit="s")
        dates = universal if _unevenness(universal) < np.inf else dates
    if _unevenness(dates) == np.inf and len({"" in part.orders for part in parts}) > 1:
        raise InputError(
            "The dates are spelt in two ways and are out of order, as when a spreadsheet swaps "
            "day and month in some rows: use the file as it was downloaded."
        )
    if all(len(next(iter(part.orders.values()))[0]) == 4 for part in parts):
        return dates, []
    if not (dates.is_monotonic_increasing or dates.is_monotonic_decreasing):
        raise InputError(
            "The dates have two-digit years or none, and are not in order, so their century is "
            "unclear: write four-digit years, or pass date_format= (--date-format)."
        )
    return dates, [
        DataWarning(f"Two-digit years were read as {dates.min().year} to {dates.max().year}.")
    ]


def _assemble(parts: list[_Parts], order: str) -> pd.DatetimeIndex:
    chosen = [part.orders.get(order) or part.orders.get("") or ("0000", 0, 0) for part in parts]
    year, month, day = np.array([(int(y), m, d) for y, m, d in chosen]).T
    short = np.array([len(y) <= 2 for y, _, _ in chosen])
    if short.any():  # Count on across 99 to 00, and end no later than next year.
        running = np.unwrap(year[short], period=100).astype(int)
        year[short] = running + 100 * ((datetime.date.today().year + 1 - running.max()) // 100)
    first = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    dates = first.astype("datetime64[D]") + (day - 1).astype("timedelta64[D]")
    real = (month >= 1) & (month <= 12) & (dates.astype("datetime64[M]") == first) & (year > 0)
    clock = np.round([1e6 * part.seconds for part in parts]).astype("timedelta64[us]")
    return pd.DatetimeIndex(np.where(real, dates + clock, np.datetime64("NaT", "us")))


def _unevenness(dates: pd.DatetimeIndex) -> float:
    """The longest gap between days over the usual one; infinite if the dates are not in order."""
    if not (dates.is_monotonic_increasing or dates.is_monotonic_decreasing):
        return np.inf
    gaps = np.abs(np.diff(dates.normalize().unique().to_numpy())).astype(float)
    return float(gaps.max() / np.quantile(gaps, 0.5, method="lower")) if len(gaps) else 1.0


def numbers_as_dates(values: np.ndarray, is_named: bool) -> pd.DatetimeIndex | None:
    """Years, quarters, months, 20240131; under a date's heading also spreadsheet and Unix times."""

    def within(least: float, most: float) -> bool:
        return bool(((values >= least) & (values < most)).all())

    if (values == np.round(values)).all():
        for size, spelling in ((4, "%Y"), (6, "%Y%m"), (8, "%Y%m%d")):
            if within(10.0 ** (size - 1), 2.3 * 10.0 ** (size - 1)):
                text = values.astype(np.int64).astype(str)
                dates = pd.DatetimeIndex(pd.to_datetime(text, format=spelling, errors="coerce"))
                if not dates.hasnans and (
                    is_named or _unevenness(dates) <= (1.1 if size == 4 else 12)
                ):
                    return dates
    whole, part = np.divmod(values, 1)
    for year, month in (
        (whole, 100 * part),  # 2024.07
        (10_000 * part, whole),  # 07.2024
        (whole, 12 * part + 1),  # 2024.5
        (whole, 12 * part + 0.5),  # 2024.542, the middle of July
        (whole, 30 * part - 2),  # 2024.3, the third quarter
        (values // 10, 3 * (values % 10) - 2),  # 20243
    ):
        months = 12 * (year - 1970) + month - 1
        fits = (abs(months - months.round()) < 0.1) & (abs(year - 1900) < 400) & (month < 12.5)
        steps = np.diff(months.round())
        is_regular = set(steps) in _REGULAR
        if not is_regular and (month > 0.5).all() and len(set(month.round())) == 12:
            is_regular = (steps > 0).all() or (steps < 0).all()  # Some months are absent.
        if len(values) > 4 and fits.all() and is_regular:
            return pd.DatetimeIndex(months.round().astype(int).astype("M8[M]").astype("M8[us]"))
    if is_named and within(10_000, 80_000):
        return pd.DatetimeIndex(pd.to_datetime(values, unit="D", origin="1899-12-30")).round("s")
    for unit, start in (("s", 1e8), ("ms", 1e11)):
        if is_named and within(start, 50 * start):
            return pd.DatetimeIndex(pd.to_datetime(values, unit=unit))  # type: ignore[call-overload]
    return None


def decimal_years(values: np.ndarray) -> pd.DatetimeIndex | None:
    """The days, or months, of years with a fraction such as 2024.537, if they are in order."""
    steps = np.diff(values)
    is_ordered = len(steps) > 1 and ((steps > 0).all() or (steps < 0).all())
    if not is_ordered or values.min() < 1500 or values.max() > 2300:
        return None
    if np.median(np.abs(steps)) > 1.01 or (values == np.round(values)).all():
        return None
    hundredths = 100 * (values % 1)
    if (abs(hundredths - hundredths.round()) < 1e-6).all() and hundredths.max() < 41:
        return None  # These count months or quarters: 2024.03, 2024.3.
    months = np.floor(12 * (values - 1970) + 0.1).astype(int)  # 2024.08 is February, rounded.
    if (np.diff(months) % 12 == 0).all():  # 2024.5 is then the middle of its year.
        months -= months % 12
    if np.diff(months).all():
        return pd.DatetimeIndex(months.astype("M8[M]").astype("M8[us]"))
    years = np.floor(values).astype(int) - 1970
    start, end = (year.astype("M8[Y]").astype("M8[D]").astype(int) for year in (years, years + 1))
    days = np.floor(start + (end - start) * (values % 1) + 0.25).astype(int)
    return pd.DatetimeIndex(days.astype("M8[D]").astype("M8[us]")) if np.diff(days).all() else None
