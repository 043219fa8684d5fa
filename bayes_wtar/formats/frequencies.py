"""The frequency of an index as JSON, and back. Forecasts take their dates from it."""

import contextlib
from typing import Any, TypedDict

import pandas as pd


class BusinessDays(TypedDict):
    """The arguments of pandas' ``CustomBusinessDay``."""

    n: int
    weekmask: list[bool]
    holidays: list[str]


class FrequencyDescription(TypedDict, total=False):
    """pandas' name for a frequency, and the arguments that this name leaves out."""

    freq: str | None
    business_days: BusinessDays
    date_offset: dict[str, int]


def encode_frequency(frequency: Any) -> FrequencyDescription:
    if frequency is None:
        return {"freq": None}
    about: FrequencyDescription = {"freq": frequency.freqstr}
    arguments = frequency.kwds
    if type(frequency) is pd.offsets.CustomBusinessDay:
        about["business_days"] = {
            "n": frequency.n,
            "weekmask": frequency.calendar.weekmask.tolist(),
            "holidays": [str(day) for day in frequency.calendar.holidays],
        }
    elif type(frequency) is pd.DateOffset and all(type(n) is int for n in arguments.values()):
        about["date_offset"] = {"n": frequency.n, **arguments}
    return about


def with_frequency(index: Any, about: FrequencyDescription) -> pd.Index:
    """Dates or durations with their frequency, or without it if they do not follow it."""
    frequency: Any = about.get("freq")
    if days := about.get("business_days"):
        names = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
        week = " ".join(name for name, works in zip(names, days["weekmask"], strict=True) if works)
        frequency = pd.offsets.CustomBusinessDay(
            days["n"], weekmask=week, holidays=days["holidays"]
        )
    elif "date_offset" in about:
        frequency = pd.DateOffset(**about["date_offset"])
    with contextlib.suppress(ValueError):
        return type(index)(index, freq=frequency)
    return index
