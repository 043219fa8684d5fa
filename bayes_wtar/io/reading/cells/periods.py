"""Years and their parts, as agencies name them: months, seasons, quarters and period codes."""

import re
import unicodedata
from typing import NamedTuple

from bayes_wtar.io.reading.cells.numbers import FOOTNOTE, Cell, as_text

# English, Spanish, Portuguese, French, Italian, German, Dutch and Turkish, or a unique beginning.
_MONTHS = (
    "january enero janeiro janvier gennaio januar janner januari ocak",
    "february febrero fevereiro fevrier febbraio februar februari subat",
    "march marzo marco mars marz maerz mrz maart mrt mart",
    "april abril avril aprile nisan",
    "may mayo maio mai maggio mei may\u0131s",
    "june junio junho juin giugno juni haziran",
    "july julio julho juillet luglio juli temmuz",
    "august agosto aout augustus agustos",
    "september septiembre setiembre setembro septembre settembre eylul",
    "october octubre outubro octobre ottobre oktober ekim",
    "november noviembre novembro novembre kas\u0131m",
    "december diciembre dezembro decembre dicembre dezember aral\u0131k",
)
MONTH_OF = {
    name[:size]: month
    for month, names in enumerate(_MONTHS, start=1)
    for name in names.split()
    for size in range(3, len(name) + 1)
    if name[:size] != "jui"
}
_INITIALS = "djfmamjjasondj"  # of the months, from one December to the next January
# A season counts as its middle month, and one of two months as its second.
_SEASON_OF = {_INITIALS[month - 1 : month + 2]: month for month in range(1, 13)}
_PAIR_OF = {_INITIALS[month - 1 : month + 1]: month for month in range(1, 13)}
_NAMED_SEASONS = {"winter": 1, "spring": 4, "summer": 7, "autumn": 10, "fall": 10}
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}
_QUARTER = r"(?:[qtk]|qtr|quarter|quartal|trim|trimestre)"
_HALF = r"(?:[sh]|half|sem|semester|semestre|halbjahr)"
_NTH = r"(?:st|nd|rd|th|er|do|ro|to|[eo.°])? ?"
_WHOLE_YEAR = re.compile(r"m13|q05|s03|a01|annual( av\w*)?|anual|total|year")  # codes of the BLS
_YEAR = re.compile(r"(?:[xyf]|yr|year |ano )?([12]\d{3})(?:\.0+)?")


class Period(NamedTuple):
    """A part of any year."""

    frequency: str
    month: int  # the one that stands for it
    is_season: bool = False

    def of(self, year: str) -> str:
        """A label that reads as this period of that year."""
        code = {
            "monthly": f"M{self.month}",
            "quarterly": f"Q{(self.month + 2) // 3}",
            "half-yearly": f"H{(self.month + 5) // 6}",
            "annual": "annual",
        }
        return f"{year} {code[self.frequency]}"


def fold(text: str) -> str:
    """Lower case, without accents and extra spaces."""
    letters = unicodedata.normalize("NFKD", text).casefold()
    return " ".join("".join(c for c in letters if not "\u0300" <= c <= "\u036f").split())


def year_in(cell: Cell) -> str | None:
    """The year, if the cell holds one and nothing else but a footnote or a prefix."""
    text = as_text(cell)
    match = _YEAR.fullmatch(FOOTNOTE.sub("", fold(text))) if 4 <= len(text) < 20 else None
    return match[1] if match else None


def period_in(cell: Cell) -> Period | None:
    """The part of a year that the cell names. A bare number names none."""
    if not isinstance(cell, str) or not 0 < len(cell) < 30:
        return None
    text = fold(cell).rstrip(".*")
    if text in MONTH_OF:
        return Period("monthly", MONTH_OF[text])
    if text in _PAIR_OF:
        return Period("monthly", _PAIR_OF[text], is_season=True)
    if text in _NAMED_SEASONS:
        return Period("quarterly", _NAMED_SEASONS[text], is_season=True)
    return _code(text)


def _code(text: str) -> Period | None:
    if text in _SEASON_OF:
        return Period("monthly", _SEASON_OF[text], is_season=True)
    if _WHOLE_YEAR.fullmatch(text):
        return Period("annual", 1)
    if match := re.fullmatch(r"m(0?[1-9]|1[0-2])", text):
        return Period("monthly", int(match[1]))
    if match := re.fullmatch(rf"{_QUARTER}\W?0?([1-4])|([1-4]){_NTH}{_QUARTER}", text):
        return Period("quarterly", 3 * int(match[1] or match[2]) - 2)
    if match := re.fullmatch(rf"(i{{1,3}}|iv)(?:\W*{_QUARTER})?", text):
        return Period("quarterly", 3 * _ROMAN[match[1]] - 2)
    if match := re.fullmatch(rf"{_HALF}\W?0?([12])|([12]){_NTH}{_HALF}", text):
        return Period("half-yearly", 6 * int(match[1] or match[2]) - 5)
    return None


def coded_period(text: str) -> tuple[str, Period] | None:
    """The year as written and the period, of folded text such as ``2024q3`` or ``djf 2024``."""
    if not re.search(r"[a-z]", text):
        return None
    for pattern in (
        r"(?P<year>\d{4}|\d\d)(?:\W+|(?=[a-z]))(?P<code>.+)",
        r"(?P<code>.+?)\W*(?:de |of )?(?P<year>\d{4})",
        r"(?P<code>.+?)\W*(?P<year>\d\d)",
    ):
        match = re.fullmatch(pattern, text)
        period = match and _code(match["code"])
        if match and period:
            # With a short year, too many other codes would pass for periods.
            is_quarter = period.frequency == "quarterly" and not match["code"].startswith("i")
            if is_quarter or re.fullmatch(r"[12]\d{3}", match["year"]):
                return match["year"], period
    return None
