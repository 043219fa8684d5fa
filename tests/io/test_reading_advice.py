"""Whoever follows a message's advice, in Python or on the command line, gets the whole series."""

import io
import re
import shlex
import warnings
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import bayes_wtar as wt
from bayes_wtar.cli import _parser
from bayes_wtar.command.specification import read_column

DATES = pd.date_range("1960", periods=24, freq="YS")
VALUES = np.random.default_rng(0).uniform(1, 9, 24).round(3).tolist()
WHOLE = list(zip(DATES, VALUES, strict=True))
ACROSS = ",".join(map(str, DATES.year))
ROW = ",".join(map(str, VALUES))
OTHER_ROW = ",".join(["7.5"] * 24)


def lines(form, pairs=WHOLE):
    """A line for each date ``d``, its value ``v``, that with a comma ``c``, and another ``w``."""
    cells = ({"d": d, "v": v, "c": f"{v:.3f}".replace(".", ","), "w": v + 50} for d, v in pairs)
    return "".join(form.format(**row) + "\n" for row in cells)


def workbook(**sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for title, text in sheets.items():
        sheet = book.create_sheet(title)
        for line in text.splitlines():
            sheet.append(line.split(","))
    book.save(content)
    return content.getvalue()


def zipped(**files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


def flags_of(options):
    flags = []
    for name, value in options.items():
        if name == "where":
            flags += [word for key in value for word in ("--where", f"{key}={value[key]}")]
        elif name == "dayfirst":
            flags += ["--dayfirst" if value else "--monthfirst"]
        elif name == "header" and value is False:
            flags += ["--no-header"]
        else:
            words = value if isinstance(value, list) else [value]
            flags += ["--" + name.replace("_", "-"), *map(str, words)]
    return flags


@pytest.fixture
def read(tmp_path):
    """The series, or None if it is refused, and all that was said. The flags must do the same."""
    path = tmp_path / "data"

    def outcome(call):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                series = call()
            except wt.InputError as error:
                return None, str(error)
        return list(series.items()), " | ".join(str(warning.message) for warning in caught)

    def read(content, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        found = outcome(lambda: wt.read_series(path, **options))
        arguments = _parser().parse_args(["compare", str(path), *flags_of(options)])
        assert outcome(lambda: read_column(arguments, arguments.column))[0] == found[0]
        return found

    return read


PLAIN = "date,y\n" + lines("{d:%F},{v}")
OTHER = "date,y\n" + lines("{d:%F},{w}")
TWO = "date,a,y\n" + lines("{d:%F},{w},{v}")
PANEL = "land,date,y\n" + lines("Costa Rica,{d:%F},{v}\nPeru,{d:%F},{w}")
STACKED = f"Levels\n{OTHER}\nRates\n{PLAIN}"
MIXED = PLAIN.replace("-01-01", "") + lines("{d:%Y}Q1,{w}\n{d:%Y}Q2,{w}")
WIDE = f"Land,{ACROSS}\nPeru,{ROW}\nChile,{OTHER_ROW}\n"

# The file and the first arguments. The message then spells out what to add.
SPELT_OUT = {
    "several series": (PANEL, {}),
    "several series across": (WIDE, {}),
    "series of different years": (
        "country,date,y\n" + lines("Peru,{d:%F},{v}") + "Chile,2001-01-01,1\nChile,2002-01-01,2\n",
        {},
    ),
    "another frequency": (MIXED, {}),
    "dates of something else": (
        "Date,Year,y\n" + lines("2020-01-01,{d:%Y},{v}").replace("2020", "2019", 12),
        {},
    ),
    "releases that were meant": (
        "Release date,Year,y\n" + "".join(f"{d:%F},{d.year - 1},{v}\n" for d, v in WHOLE),
        {"column": "y"},
    ),
    "notes under a title": (PLAIN + "Changes,Count\n1990-01-01,12\n", {}),
    "notes under one word": (PLAIN + "Changes:\n1990-01-01,12\n1991-01-01,3\n", {}),
    "notes in a workbook": (workbook(a="\nTitle\n" + PLAIN + "Changes,Count\n1990-01-01,12"), {}),
    "notes among comments": (
        "# A\n" + PLAIN.replace("1970", "# B\n1970") + "Changes,Count\n1990-01-01,12\n",
        {},
    ),
    "notes that look like data": (lines("{d:%F} {v}") + "1990-01-01 3 plants were added\n", {}),
    "data that look like notes": (
        lines("{d:%F} {v}", WHOLE[:-1]) + lines("\n{d:%F} {v} first estimate", WHOLE[-1:]),
        {},
    ),
    "a dated line above the header": ("\n2020-01-01,12\n" + PLAIN, {}),
    "forecasts": ("date,y,Status\n" + lines("{d:%F},{v},") + "1990-01-01,5,Forecast\n", {}),
}


@pytest.mark.parametrize("name", SPELT_OUT)
def test_advice_that_is_spelt_out(read, name):
    content, options = SPELT_OUT[name]
    series, message = read(content, **options)
    assert series != WHOLE
    code, flags = re.search(r"(\w+=(?:\{.*?\}|'.*?'|\d+)) \((--.*?)\)", message).groups()
    advice = eval(f"dict({code})")
    assert shlex.split(flags) == flags_of(advice)
    assert read(content, **options, **advice)[0] == WHOLE


# The file, the first arguments, words of the message, and the user's answer.
ASKED = {
    "column": (TWO, {}, "2 ('y')", {"column": "y"}),
    "absent column": (TWO, {"column": "z"}, "2 ('y')", {"column": 2}),
    "column of dates": (TWO, {"column": "date"}, "2 ('y')", {"column": 2}),
    "columns of one name": (TWO.replace(",a,", ",y,"), {"column": "y"}, "2 (", {"column": 2}),
    "label and column": (
        "land,date,a,y\n" + lines("N,{d:%F},{w},{v}\nS,{d:%F},{w},{w}"),
        {"column": "N"},
        "Pass the label in where=",
        {"column": "y", "where": {"land": "N"}},
    ),
    "absent row": (WIDE, {"column": "y"}, "'Peru'", {"column": "Peru"}),
    "rows alike": (f"L,{ACROSS}\nA,{OTHER_ROW}\nA,{ROW}\n", {}, "position", {"column": 1}),
    "absent label": (PANEL, {"where": {"land": "X"}}, "Rica", {"where": {"land": "Costa Rica"}}),
    "absent key": (PANEL, {"where": {"X": "Peru"}}, "'land'", {"where": {"land": "Costa Rica"}}),
    "block": (STACKED, {"where": {"block": "X"}}, "1 ('Rates')", {"where": {"block": 1}}),
    "frequency": (
        MIXED,
        {"where": {"frequency": "X"}},
        "annual",
        {"where": {"frequency": "annual"}},
    ),
    "two dates": (
        "from,to,y\n" + lines("{d:%F},{d:%Y}-12-31,{v}"),
        {},
        "0 ('from')",
        {"date_column": "from"},
    ),
    "absent dates": (PLAIN, {"date_column": "day"}, "0 ('date')", {"date_column": 0}),
    "unknown spelling": (
        "date,y\n" + lines("{d:%Y}#001,{v}"),
        {},
        "date_format=",
        {"date_format": "%Y#%j"},
    ),
    "short years out of order": (
        "date,y\n" + lines("{d:%d %b %y},{v}", WHOLE[::2] + WHOLE[1::2]),
        {},
        "date_format=",
        {"date_format": "%d %b %y"},
    ),
    "decimal mark": ("date;y\n" + lines("{d:%F};{c}"), {}, "decimal=','", {"decimal": ","}),
    "revision": (PLAIN + "1983-01-01,7\n", {}, "duplicates=", {"duplicates": "first"}),
    "overlap": (OTHER + lines("{d:%F},{v}"), {}, "duplicates=", {"duplicates": "last"}),
    "word for no value": (PLAIN + "1984-01-01,Ice\n", {}, "na_values=", {"na_values": "Ice"}),
    "doubtful mark": (PLAIN + "1984-01-01,99\n", {}, "na_values=", {"na_values": 99}),
    "dash": (PLAIN + "1984-01-01,-\n- means zero\n", {}, "na_values=", {"na_values": "-"}),
    "encoding": (
        PLAIN.replace("y", "año").encode("cp1252"),
        {"encoding": "utf-8"},
        "encoding=",
        {"encoding": "cp1252"},
    ),
    "sheet": (workbook(a=OTHER, b=PLAIN), {}, "['a', 'b']", {"sheet": "b"}),
    "absent sheet": (workbook(a=OTHER, b=PLAIN), {"sheet": "c"}, "'b'", {"sheet": "b"}),
    "archive": (zipped(a=OTHER, b=PLAIN), {}, "['a', 'b']", {"sheet": "b"}),
    "absent file": (zipped(a=PLAIN, readme="Hi"), {"sheet": "c"}, "['a']", {"sheet": "a"}),
    "short header": (
        "Title\na,b\n" + lines("{d:%Y},7,500,{v}"),
        {"column": "b"},
        "skiprows=2 and header=False",
        {"skiprows": 2, "header": False, "column": 3},
    ),
    "a comment for a header": (
        "# Three short words\n" + lines("{d:%F},{v}"),
        {"header": 0},
        "header=False",
        {"header": False, "column": 1},
    ),
}


@pytest.mark.parametrize("name", ASKED)
def test_advice_that_asks(read, name):
    content, options, words, answer = ASKED[name]
    series, message = read(content, **options)
    assert series != WHOLE
    assert words in message
    assert read(content, **options | answer)[0] == WHOLE


def test_either_order_of_day_and_month(read):
    text = "date,y\n" + lines("01/02/{d:%Y},{v}")
    assert "dayfirst=" in read(text)[1]
    for dayfirst, days in ((True, 31), (False, 1)):
        expected = [(date + pd.Timedelta(days=days), value) for date, value in WHOLE]
        assert read(text, dayfirst=dayfirst)[0] == expected


def test_a_header_that_is_a_number(read):
    text = "0\n" + lines("{v}")
    assert "header=0 (--header 0)" in read(text)[1]
    assert read(text, header=0) == (list(enumerate(VALUES)), "")
    assert read(text, header=False) == (list(enumerate([0, *VALUES])), "")


@pytest.mark.parametrize(
    "text",
    [
        "Year,y\n" + lines("{d:%Y},{v}\n{d:%Y},{w}\n{d:%Y},{v}1\n{d:%Y},{w}1"),
        "date,id,y\n" + lines("2020-01-01,no {v},{v}"),
        "date,y\n"
        + lines("{d:%F},{v}", WHOLE[:12])
        + "New,base\n"
        + lines("{d:%F},{v}", WHOLE[12:]),
        "date,y\n" + lines("{d:%Y%m},{v}").replace("196001", "?960O1") + "1990,5\n",
    ],
    ids=["no months", "one day", "words in the middle", "damaged date"],
)
def test_no_argument_is_advised_that_would_lose_data(read, text):
    series, message = read(text)
    assert series is None
    assert "=" not in message


def test_one_argument_cannot_name_both_a_file_and_its_sheet(read):
    book = workbook(a=OTHER, b=PLAIN)
    assert "unpack the archive" in read(zipped(one=book, two=book), sheet="one")[1]


def test_a_mark_that_is_real(read):
    text = PLAIN + "1984-01-01,-99.99\n"
    assert "na_values=[]" in read(text)[1]
    assert read(text, na_values=[]) == ([*WHOLE, (pd.Timestamp("1984"), -99.99)], "")


MONTHS = "Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec"
JUNK = 'An "open quote; 1;2;3\n\n1999-01-01,5\n'


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (JUNK + PLAIN, {"skiprows": 3}),
        (JUNK.replace("\n", "\r\n") + PLAIN, {"skiprows": 3, "header": 0}),
        (JUNK + lines("{d:%F},{v}"), {"skiprows": 3, "header": False}),
        ("1999-01-01,5\n\n" + PLAIN, {"header": 1}),
        ("Title\n\n" + PLAIN + lines("{d:%F},{w}"), {"nrows": 24}),
        (f"{PLAIN}\nLevels\n{OTHER}", {"nrows": 24}),
        (PLAIN, {"nrows": 1000}),
        (f"Title\n{WIDE}", {"nrows": 1}),
        ("# date,y\n# A remark\n" + lines("{d:%F},{v}"), {"header": 0, "column": "y"}),
        ("year,1999,2000\n" + lines("{d:%Y},{w},{v}"), {"header": 0, "column": "2000"}),
        (workbook(a=JUNK + PLAIN + "1999-01-01,5"), {"skiprows": 3, "nrows": 24}),
        (
            pd.DataFrame([WHOLE[5], *WHOLE, WHOLE[7]], columns=["date", "y"]).to_parquet(),
            {"skiprows": 1, "nrows": 24},
        ),
    ],
    ids=lambda value: str(value) if isinstance(value, dict) else "",
)
def test_saying_where_the_table_is(read, content, options):
    assert read(content, **options) == (WHOLE, "")


def test_rows_under_months_are_years(read):
    rows = lines("{d:%Y}" + ",{v}" * 12)
    for text in (f"Title\nYear,{MONTHS}\n{rows}", f"1960,1983\n{rows}"):
        assert len(read(text, nrows=3)[0]) == 36


def test_lines_keep_their_numbers(read):
    assert "Line 29 has the text" in read(JUNK + PLAIN + "1984-01-01,Ice\n", skiprows=3)[1]


def test_a_header_that_is_denied_is_left_out_aloud(read):
    series, message = read(PLAIN, header=False)
    assert series == WHOLE
    assert "Line 1, above the data, was left out" in message


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"skiprows": -1}, "skiprows must be at least 0"),
        ({"skiprows": [0, 1]}, "skiprows must be a whole number"),
        ({"skiprows": 25}, "nothing left after skiprows=25"),
        ({"nrows": 0}, "nrows must be at least 1"),
        ({"header": "infer"}, "header must be a whole number"),
        ({"header": 24}, "no rows of data"),
        ({"header": True, "skiprows": 24}, "no rows of data"),
    ],
)
def test_bad_limits(tmp_path, options, cause):
    (tmp_path / "data").write_text(PLAIN)
    with pytest.raises(wt.InputError, match=cause):
        wt.read_series(tmp_path / "data", **options)
