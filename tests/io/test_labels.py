"""Every index comes back from a file as it went in, or is refused before anything is written."""

import datetime
import io
import os
import struct
import time
import zoneinfo
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from dateutil import tz
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import bayes_wtar as wt

ROWS = 30
STORED = wt.load(Path(__file__).parent / "format_1" / "before_1677.nc")
VALUES = STORED.model.y.to_numpy()[:ROWS]
# The draws serve only to carry an index, so what is said of their fit does not matter.
pytestmark = [
    pytest.mark.filterwarnings("ignore::bayes_wtar.errors.ConvergenceWarning"),
    pytest.mark.filterwarnings("ignore::bayes_wtar.errors.NoThresholdWarning"),
    pytest.mark.filterwarnings("ignore::bayes_wtar.errors.TrimWarning"),
    pytest.mark.filterwarnings("ignore::bayes_wtar.errors.PriorWarning"),
]


def distinct(elements):
    return st.lists(elements, min_size=ROWS, max_size=ROWS, unique=True).map(sorted)


def held_as(elements, *dtypes):
    return st.builds(pd.Index, distinct(elements), dtype=st.sampled_from(dtypes))


TEXT = st.text(st.characters(exclude_categories=["Cs"], exclude_characters="\0"), max_size=5)
OFFSETS = st.integers(-12 * 3600, 14 * 3600).map(lambda s: datetime.timedelta(seconds=s))
CITIES = st.sampled_from(["Europe/Berlin", "Asia/Kolkata", "America/Argentina/Cordoba", "UTC"])
ZONES = {
    "zoneinfo": CITIES.map(zoneinfo.ZoneInfo),
    "dateutil": CITIES.map(tz.gettz) | st.just(tz.tzutc()),
    "fixed": st.builds(datetime.timezone, OFFSETS),
    "named": st.builds(datetime.timezone, OFFSETS, st.sampled_from(["JST", "CET", "UTC", "a/b"])),
    "dateutil offset": st.builds(tz.tzoffset, st.sampled_from([None, "JST", "it's"]), OFFSETS),
}
FREQUENCIES = st.sampled_from(
    [
        *("YS", "QE-NOV", "MS", "W-WED", "B", "3D", "h", "15min"),
        pd.DateOffset(months=6),
        pd.offsets.CustomBusinessDay(weekmask="Sun Mon Tue Wed Thu", holidays=["2030-01-01"]),
    ]
)
DAYS = st.dates(datetime.date(1, 1, 2), datetime.date(9000, 1, 1))
RECENT = st.datetimes(datetime.datetime(1970, 1, 1), datetime.datetime(2030, 1, 1))
STEPS = st.integers(1, 1000)
INDEXES = {
    "range": st.builds(lambda a, b: pd.RangeIndex(a, a + ROWS * b, b), st.integers(-99, 99), STEPS),
    "integers": held_as(st.integers(-(2**63), 2**63 - 1), "int64", "Int64", object),
    "small integers": held_as(st.integers(0, 127), "int8", "UInt16", "int32[pyarrow]"),
    "unsigned": held_as(st.integers(0, 2**64 - 1), "uint64"),
    "floats": held_as(st.floats(allow_nan=False, width=32), "float32", "float64", "Float64"),
    "text": held_as(TEXT, None, object, "string"),
    "dates": held_as(DAYS, object, "date32[pyarrow]"),
    "datetime objects": held_as(st.datetimes(), object),
    "any year": held_as(st.datetimes(), "datetime64[us]"),
    "nanoseconds": held_as(st.integers(-(2**62), 2**62), "datetime64[ns]", "timedelta64[ns]"),
    "arrow times": held_as(RECENT, "timestamp[us][pyarrow]"),
    "regular dates": st.builds(
        lambda day, freq, unit: pd.date_range(day, periods=ROWS, freq=freq, unit=unit),
        DAYS,
        FREQUENCIES,
        st.sampled_from(["s", "ms", "us"]),
    ),
    "durations": st.builds(lambda n: pd.timedelta_range(0, periods=ROWS, freq=f"{n}h"), STEPS),
    "periods": st.builds(
        lambda day, freq: pd.period_range(day, periods=ROWS, freq=freq),
        DAYS,
        st.sampled_from(["Y", "Q-MAR", "M", "2W", "D", "h"]),
    ),
} | {
    f"zone, {kind}": st.builds(
        lambda start, zone: pd.date_range(start, periods=ROWS, freq="200h", tz="UTC").tz_convert(
            zone
        ),
        RECENT,
        zones,
    )
    for kind, zones in ZONES.items()
}
NAMES = st.none() | TEXT | st.integers(0, 9) | st.tuples(TEXT, st.integers(0, 9))


def posterior_on(index, name=None):
    """A posterior, whose file holds the labels twice: for ``load`` and for ArviZ."""
    model = wt.TAR(pd.Series(VALUES, index, name=name), wt.Constant())
    return wt.posterior_from_draws(model, xr.DataTree.from_dict({"posterior": STORED.draws}))


def round_trip(index, folder):
    wt.save(posterior_on(index), folder / "result.nc")
    return wt.load(folder / "result.nc").model.y.index


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::bayes_wtar.errors.DataWarning")  # of gaps between the dates
@pytest.mark.parametrize("kind", INDEXES)
@settings(max_examples=6, phases=[Phase.generate])  # Shrinking would take minutes.
@given(data=st.data())
def test_any_index_and_name_come_back(kind, data, tmp_path_factory):
    index = data.draw(INDEXES[kind]).rename(data.draw(NAMES))
    name = data.draw(NAMES)
    path = tmp_path_factory.getbasetemp() / "labels.nc"
    wt.save(posterior_on(index, name), path)
    y = wt.load(path).model.y
    assert (y.name, y.index.name) == (name, index.name)
    assert y.index.tolist() == index.tolist()
    assert list(map(str, y.index)) == list(map(str, index))
    assert getattr(y.index, "freq", None) == getattr(index, "freq", None)
    if kind not in ("text", "dates", "datetime objects", "arrow times"):
        assert (type(y.index), y.index.dtype) == (type(index), index.dtype)
    with xr.open_dataset(path, group="observed_data", engine="h5netcdf") as as_arviz_reads:
        assert as_arviz_reads["time"].to_index().nunique() == ROWS - 1


@pytest.mark.parametrize(
    "index",
    [
        pd.interval_range(0, ROWS),
        pd.CategoricalIndex(range(ROWS)),
        pd.Index([datetime.time(0, minute) for minute in range(ROWS)]),
        pd.Index([f"{k:02}\0" for k in range(ROWS)], dtype=object),
    ],
)
def test_what_cannot_come_back_is_not_written(index, tmp_path):
    with pytest.raises(wt.InputError, match="cannot be saved"):
        wt.save(posterior_on(index), tmp_path / "result.nc")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.skipif(os.name != "posix", reason="needs tzset")
def test_the_local_zone_is_that_of_the_computer_that_saved(tmp_path, monkeypatch):
    try:
        with monkeypatch.context() as berlin:
            berlin.setenv("TZ", "Europe/Berlin")
            time.tzset()
            index = pd.date_range("2020-03-20", periods=ROWS, tz=tz.tzlocal())
            wt.save(posterior_on(index), tmp_path / "result.nc")
    finally:
        time.tzset()
    expected = pd.date_range("2020-03-20", periods=ROWS, tz="Europe/Berlin")
    pd.testing.assert_index_equal(wt.load(tmp_path / "result.nc").model.y.index, expected)


def test_a_changing_zone_without_a_name_is_saved_in_utc_with_a_warning(tmp_path):
    change = int(pd.Timestamp("2020-01-15 12:00").timestamp())
    header = b"TZif" + bytes(16) + struct.pack(">6l", 0, 0, 0, 1, 2, 4)
    rules = struct.pack(">lB", change, 1) + struct.pack(">lbblbb", 3600, 0, 0, 7200, 0, 2)
    zone = tz.tzfile(io.BytesIO(header + rules + b"A\0B\0"), filename=str(tmp_path / "zone"))
    index = pd.date_range("2020-01-01", periods=ROWS, tz=zone)
    with pytest.warns(wt.DataWarning, match="saved in UTC"):
        loaded = round_trip(index, tmp_path)
    np.testing.assert_array_equal(loaded.tz_localize(None), index.tz_convert(None))
