"""Numbered weeks. Which years have a week 53 shows the calendar by which they are counted."""

import datetime
import re
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import pandas as pd

from bayes_wtar.errors import DataWarning, WtarWarning

_DAY = datetime.timedelta(days=1)


class Week(NamedTuple):
    year: int
    number: int


def week_in(text: str) -> Week | None:
    """The week that folded text such as ``2024-w07`` names."""
    match = re.fullmatch(r"([12]\d{3})\W*w(0?[1-9]|[1-4]\d|5[0-3])", text)
    return Week(int(match[1]), int(match[2])) if match else None


def iso_monday(week: Week) -> datetime.date:
    """By ISO 8601: weeks run from Monday, and the first holds 4 January."""
    fourth = datetime.date(week.year, 1, 4)
    return fourth + (7 * (week.number - 1) - fourth.weekday()) * _DAY


def _sunday(week: Week) -> datetime.date:
    """As epidemiologists count: weeks run from Sunday, and the first holds 4 January."""
    fourth = datetime.date(week.year, 1, 4)
    return fourth + (7 * (week.number - 1) - fourth.isoweekday() % 7) * _DAY


def _from_new_year(week: Week) -> datetime.date:
    return datetime.date(week.year, 1, 1) + 7 * (week.number - 1) * _DAY


def week_dates(weeks: list[Week]) -> tuple[pd.DatetimeIndex, list[WtarWarning]]:
    """Each week's first day: by ISO 8601, unless another calendar fits the weeks better."""
    distinct = sorted(set(weeks))

    def misfit(first_day: Callable[[Week], datetime.date]) -> tuple[int, int]:
        """The weeks that the calendar lacks, and the gaps that it leaves."""
        lacking = sum(first_day(week) >= first_day(Week(week.year + 1, 1)) for week in distinct)
        days = map(first_day, distinct)
        return lacking, sum(later - day > 7 * _DAY for day, later in pairwise(days))

    first_day = min((iso_monday, _sunday), key=misfit)
    rule = "to run from Sunday, with 4 January in the first"
    if misfit(first_day)[0]:
        first_day, rule = _from_new_year, "to count from 1 January"
    dates = pd.DatetimeIndex([first_day(week) for week in weeks]).as_unit("us")
    if first_day is iso_monday:
        return dates, []
    note = f"The years with a week 53 are not those of ISO 8601, so weeks were taken {rule}."
    return dates, [DataWarning(note)]
