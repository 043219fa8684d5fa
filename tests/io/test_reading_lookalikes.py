"""Files in which something passes for the dates, the values or the name, and is not."""

import datetime
import io
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayes_wtar as wt

PUBLISHED = Path(__file__).parent / "published"
YEARS = range(1990, 2010)
VALUES = np.random.default_rng(0).normal(50, 5, 20).round(1).tolist()
ANNUAL = list(zip(pd.date_range("1990", periods=20, freq="YS"), VALUES, strict=True))


def lines(form, step=1):
    """A line for each year ``y``, with its value ``v``, the next year ``z`` and a count ``n``."""
    pairs = enumerate(list(zip(YEARS, VALUES, strict=True))[::step], start=1)
    return "".join(form.format(n=n, y=y, z=y + 1, v=v) + "\n" for n, (y, v) in pairs)


def read_noting(path, *column, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        series = wt.read_series(path, *column, **options)
    return series, " | ".join(str(warning.message) for warning in caught)


@pytest.fixture
def read(tmp_path):
    def read(content, *column, **options):
        path = tmp_path / "data"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_noting(path, *column, **options)

    return read


@pytest.mark.parametrize(
    ("file", "column", "count", "first", "last", "warning"),
    [
        ("release_date.csv", None, 100, ("1921", 46), ("2020", 47.6), ""),
        ("dash_for_zero.csv", None, 30, ("1990", 0), ("2019", 4), "read as zero"),
        ("wide_late_start.csv", "Northmark", 31, ("1990", 50), ("2020", 42.3), "Dropped 30"),
        ("twelve_indented.data", None, 224, ("1991", 18.86), ("2009-08", 16.86), "twelve"),
        ("dated_notes.txt", None, 36, ("2000", 46), ("2002-12", 52.8), "taken for notes"),
        ("year_after_counter.csv", "RAIN", 60, ("1950", 692), ("2009", 696), ""),
        ("months_and_year_mean.txt", "JAN", 150, ("1860", 4.5), ("2009", 3), ""),
        ("months_and_year_mean.txt", "YEAR", 150, ("1860", 8.38), ("2009", 9.08), ""),
        ("week_53.csv", None, 209, ("2012-12-30", 196), ("2016-12-25", 189), "Sunday"),
        ("row_names.csv", "rain", 60, ("1950", 772.3), ("2009", 707.2), "one name short"),
        ("projections.csv", None, 36, ("1990", 50), ("2025", 48.8), "'Status' says 'Projection'"),
        ("name_from_notes.csv", None, 36, ("2000", 51.2), ("2002-12", 44.7), ""),
        ("no_default_style.xlsx", None, 36, ("2000", 53.5), ("2002-12", 55.1), ""),
        ("value_labels.dta", "strikes", 40, ("1980", 1), ("2019", 1), "'none' as 0"),
    ],
)
def test_sample_files(file, column, count, first, last, warning):
    series, notes = read_noting(PUBLISHED / file, column)
    assert len(series) == count
    assert (series.index[0], series.iloc[0]) == (pd.Timestamp(first[0]), first[1])
    assert (series.index[-1], series.iloc[-1]) == (pd.Timestamp(last[0]), last[1])
    assert warning in notes if warning else not notes


SPACED = "Year  x\n" + lines("{y}  {v}")
LOOKALIKES = {  # The text, and words of the warning, if there should be one.
    "one date for all rows": ("Date,Year,x\n" + lines("2021-06-15,{y},{v}"), ""),
    "a release for each row": ("Release date,Year,x\n" + lines("{z}-06-15,{y},{v}"), "date_column"),
    "a counter called t": ("t,year,x\n" + lines("{n},{y},{v}", -1), ""),
    "a counter with any name": ("No,Season,x\n" + lines("{n},{y},{v}", -1), ""),
    "a total called Year": (",x,Year\n" + lines("{y},{v},10{n:02}"), ""),
    "dates for row names": ("x,w\n" + lines("{y}-01-01,{v},1.5"), "one name short"),
    "notes after a gap": (SPACED + "\n2011  12 values were corrected\n", "taken for notes"),
    "a note on a past year": (SPACED + "1995  3 plants were added\n", "taken for notes"),
    "a long note": (SPACED + "2011  12 of the values were corrected by us\n", "taken for notes"),
    "a note in CSV": ("Year,x\n" + lines("{y},{v}") + "2011,3 plants closed\n", "taken for notes"),
    "a remark on the last row": (SPACED.rstrip() + " first estimate\n", "read as data"),
    "a column of remarks": ("Year,x,Note\n" + lines("{y},{v},").rstrip() + "first estimate", ""),
    "forecasts by code": (
        "Year,x,OBS_STATUS\n" + lines("{y},{v},A").removesuffix("A\n") + "F",
        "'OBS_STATUS' says 'F'",
    ),
    "only forecasts": ("Year,x,Kind\n" + lines("{y},{v},Forecast"), ""),
}


@pytest.mark.parametrize("name", LOOKALIKES)
def test_lookalikes(read, name):
    text, warning = LOOKALIKES[name]
    series, notes = read(text, "x")
    assert list(series.items()) == ANNUAL
    assert warning in notes if warning else not notes


def test_rising_values_beside_a_counter_are_not_years(read):
    series, _ = read("".join(f"{k + 1},{1600 + k * k}\n" for k in range(20)), sep=",")
    assert series.tolist() == [1600 + k * k for k in range(20)]


def test_a_counter_against_the_years_is_pointed_out(read):
    text = "obs,year,x\n" + "".join(f"{k + 1},{2009 - k // 2},{v}\n" for k, v in enumerate(VALUES))
    assert "newest first" in read(text, "x")[1]


@pytest.mark.parametrize(
    "top", ["Source,An office\nUnit,tonnes\n\n", "Source:,An office\n", "Made by,An office\n\n"]
)
def test_the_name_is_the_headers(read, top):
    series, _ = read(top + "Day of sale,Output\n" + lines("{y}-01-01,{v}"))
    assert series.name == "Output"
    assert wt.read_series(PUBLISHED / "name_from_notes.csv").name == "Output"


@pytest.mark.parametrize(
    ("note", "is_zero"),
    [
        ("Symbols: - means zero; .. means not known", True),
        ("– = nil", True),
        ('"A dash (-) indicates zero."', True),
        ("-,nichts vorhanden", True),
        ("- nil or negligible", True),
        ("- nil or not available", False),
        ("- Zero values were removed", False),
        ("Symbols: 0 - zero; x - secret", False),
        ("", False),
    ],
)
def test_a_dash_is_zero_only_if_the_file_says_so(read, note, is_zero):
    series, notes = read(f"Year,x\n2001,3\n2002,-\n2003,1\n2004,2\n\n{note}\n")
    assert series.tolist() == ([3, 0, 1, 2] if is_zero else [3, 1, 2])
    assert ("read as zero" if is_zero else "may mean zero") in notes


def test_series_across_the_top_may_begin_late_and_far_down(read):
    empty = "".join(f"Land {k}{',..' * 50}\n" for k in range(30))
    header = ",".join(map(str, range(1960, 2010)))
    text = f"Land,{header}\n{empty}Peru{',..' * 30},{','.join(map(str, VALUES))}\n"
    assert list(read(text, "Peru")[0].items()) == ANNUAL


@pytest.mark.parametrize("form", ["{0},{1}", "{0}-W{1:02}"])
@pytest.mark.parametrize(
    ("first", "last"),
    [
        ("2013-12-30", "2017"),
        ("2013-12-29", "2017"),
        ("2013-12-29", "2014-12-31"),
        ("2015-01-04", "2017"),
    ],
)
def test_weeks_from_monday_or_sunday(read, form, first, last):
    days = pd.date_range(first, last, freq="7D")
    middles = days + pd.Timedelta(days=3)  # A week belongs to the year that has most of it.
    weeks = [form.format(day.year, (day.day_of_year + 6) // 7) for day in middles]
    header = "year,week" if "," in form else "date"
    series, notes = read(f"{header},x\n" + "".join(f"{week},1.5\n" for week in weeks))
    assert list(series.index) == list(days)
    assert ("Sunday" in notes) == (days[0].day_name() == "Sunday")


def test_a_week_53_in_every_year_counts_from_new_year(read):
    rows = "".join(f"{year},{week},1.5\n" for year in (2017, 2018) for week in range(1, 54))
    series, notes = read("year,week,x\n" + rows)
    assert series.index[[0, 52, 53]].astype(str).tolist() == [
        "2017-01-01",
        "2017-12-31",
        "2018-01-01",
    ]
    assert "from 1 January" in notes


def test_stata_labels_name_a_series_or_stand_for_numbers(read):
    frame = pd.DataFrame({"land": [1] * 5 + [2] * 5, "t": [1, 2, 3, 4, 5] * 2})
    frame["x"] = [0, 1, -9, 99, 2, 5, 6, 7, 8, 9]
    labels = {"land": {1: "N", 2: "S"}, "x": {0: "none", 1: "one", -9: "missing", 99: "refused"}}
    content = io.BytesIO()
    frame.to_stata(content, value_labels=labels, write_index=False)
    series, _ = read(content.getvalue(), "x", where={"land": "N"}, na_values="refused")
    assert series.to_dict() == {1: 0, 2: 1, 5: 2}


def test_periods_in_parquet_are_dates_in_a_new_process():
    code = (
        "import sys, bayes_wtar as wt; y = wt.read_series(sys.argv[1]); print(len(y), y.index[0])"
    )
    command = [sys.executable, "-c", code, PUBLISHED / "period_index.parquet"]
    assert subprocess.check_output(command, text=True).strip() == "48 2001-01-01 00:00:00"


@pytest.mark.parametrize("freq", ["Y", "Q-MAR", "W", "D", "h"])
def test_a_period_becomes_its_start(read, freq):
    periods = pd.period_range(datetime.date(2001, 4, 1), periods=20, freq=freq)
    series, _ = read(pd.DataFrame({"x": VALUES}, periods).to_parquet())
    assert list(series.index) == list(periods.start_time)
