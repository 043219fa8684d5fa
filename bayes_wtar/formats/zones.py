"""A time zone as JSON, and back. The dates themselves are stored as instants in UTC."""

import datetime
import os
import re
from typing import Any, NotRequired, TypedDict

import pandas as pd
from dateutil import tz

from bayes_wtar.errors import DataWarning, emit

# How release 1 wrote the zones that pandas cannot read from their text.
_DATEUTIL_OFFSET = re.compile(r"tzoffset\((?:None|['\"](.*)['\"]), (-?\d+)\)")
_PYTZ_OFFSET = re.compile(r"pytz\.FixedOffset\((-?\d+)\)")
_OFFSET_WITH_SECONDS = re.compile(r"UTC([+-]\d\d:\d\d:\d\d)")


class FixedOffset(TypedDict):
    """A zone that is always the same distance from UTC."""

    seconds: float
    name: str | None
    dateutil: bool  # whether it is dateutil's class, not the standard library's


class ZoneDescription(TypedDict):
    """Only an index of times has these fields."""

    zone: NotRequired[str | None]  # a name that pandas reads
    offset: NotRequired[FixedOffset]


def encode_zone(index: pd.DatetimeIndex) -> ZoneDescription:
    zone = index.tz
    if zone is None:
        return {"zone": None}
    if zone is datetime.UTC or isinstance(zone, tz.tzutc):
        return {"zone": "UTC"}
    name = _database_name(zone)
    if name is not None:
        return {"zone": name}
    clock = index.tz_localize(None)
    if isinstance(zone, tz.tzlocal):
        for name in _local_names():
            dates = _converted(index, name)
            if dates is not None and dates.tz_localize(None).equals(clock):
                return {"zone": name}
    offsets = (clock - index.tz_convert(None)).unique()
    if len(offsets) == 1:
        seconds = offsets[0].total_seconds()
        offset: FixedOffset = {
            "seconds": seconds,
            "name": index[0].tzname(),
            "dateutil": isinstance(zone, tz.tzoffset),
        }
        return {"zone": str(_fixed(seconds)), "offset": offset}
    message = (
        f"The time zone {zone} has no name that another computer would know, so the dates are "
        'saved in UTC. To keep local times, use a named zone, as in y.tz_convert("Europe/Berlin").'
    )
    emit([DataWarning(message)])
    return {"zone": "UTC"}


def in_zone(instants: pd.DatetimeIndex, about: ZoneDescription) -> pd.DatetimeIndex:
    """Dates in UTC without a zone, put in the zone that :func:`encode_zone` described."""
    if about["zone"] is None:
        return instants
    instants = instants.tz_localize("UTC")
    dates = _converted(instants, _zone(about["zone"], about.get("offset")))
    if dates is not None:
        return dates
    message = (
        f"The file names its time zone only as {about['zone']!r}, which is not known here, so its "
        "dates are given in UTC. They are the same instants, but may fall on another day: use "
        'tz_convert for local times, as in result.threshold.tz_convert("Asia/Tokyo").'
    )
    emit([DataWarning(message)])
    return instants


def _database_name(zone: Any) -> str | None:
    """The zone's name in the IANA database, whether it is zoneinfo's, pytz's or dateutil's."""
    file = re.fullmatch(r"tzfile\('(.*)'\)", repr(zone))
    if not file:
        return getattr(zone, "key", None) or getattr(zone, "zone", None)
    name = _name_of_file(file[1])
    return None if name is None else f"dateutil/{name}"


def _name_of_file(file: str) -> str | None:
    if os.path.isabs(file) and "zoneinfo/" not in file:
        file = os.path.realpath(file)  # The local zone's file is a link into the database.
    name = file.split("zoneinfo/")[-1]
    return None if os.path.isabs(name) or tz.gettz(name) is None else name


def _local_names() -> list[str]:
    return [name for name in (os.environ.get("TZ"), _name_of_file("/etc/localtime")) if name]


def _zone(text: str, offset: FixedOffset | None) -> datetime.tzinfo | str | None:
    if offset:
        if offset["dateutil"]:
            return tz.tzoffset(offset["name"], offset["seconds"])
        return _fixed(offset["seconds"], offset["name"])
    if text.startswith("dateutil/"):
        return tz.gettz(text.removeprefix("dateutil/"))
    if text == "tzutc()":
        return tz.tzutc()
    if found := _DATEUTIL_OFFSET.fullmatch(text):
        return tz.tzoffset(found[1], int(found[2]))
    if found := _PYTZ_OFFSET.fullmatch(text):
        return _fixed(60 * int(found[1]))
    if found := _OFFSET_WITH_SECONDS.fullmatch(text):
        return datetime.datetime.strptime(found[1], "%z").tzinfo
    return text


def _fixed(seconds: float, name: str | None = None) -> datetime.timezone:
    offset = datetime.timedelta(seconds=seconds)
    return datetime.timezone(offset) if name is None else datetime.timezone(offset, name)


def _converted(
    dates: pd.DatetimeIndex, zone: datetime.tzinfo | str | None
) -> pd.DatetimeIndex | None:
    """The dates in that zone, or None if there is no such zone."""
    try:
        return None if zone is None else dates.tz_convert(zone)
    except (KeyError, ValueError, OSError):
        return None
