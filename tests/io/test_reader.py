import csv
import datetime
import io
import warnings

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bayes_wtar as wt


@pytest.fixture
def read(tmp_path):
    def read(content, *column, **options):
        path = tmp_path / "data.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return wt.read_series(path, *column, **options)

    return read


THREE_DAYS = [
    "Date,Low\n2021-03-15,1.5\n2021-03-16,1234.25\n2021-03-17,-3\n",
    '\ufeff"Date","LOW","Vol."\r\n"03/17/2021","-3.00","2.4B"\r\n"03/16/2021","1,234.25",""\r\n'
    '"03/15/2021","1.50","1K"\r\n',
    '"";Low;Flags\nDecimals;2;\nUpdated;01.04.2021 10:00:00 Uhr;\n15.03.2021;1,5;\n'
    "16.03.2021;1.234,25;x\n17.03.2021;-3;\n\nSource: a bank\n",
    "Price,High,Low\nTicker,X=1,X=1\nDate,,\n2021-03-15 00:00:00-04:00,9,1.5\n"
    "2021-03-16 00:00:00-04:00,9,1234.25\n2021-03-17 00:00:00-04:00,9,-3\n",
    "Rates, daily\n2022-01-01\n\nDate\tLow\n15 mars 2021\t1,5\n\t\n16 mars 2021\t1\u00a0234,25\n"
    "17 mars 2021\t\u22123\n",
    'sep=,\nLow,Date\n$1.50,"Monday, March 15th, 2021"\n"$1,234.25","Mar 16, 2021"\n'
    "($3),17-Mar-2021\n",
    "Date  Low\n20210315  1.5\n20210316  1234.25\n20210317  -3\n",
    "Date,Low\n44270,1.5\n44271,1234.25\n44272,-3\n",
    "Year,Month,Day,Low\n2021,3,15,1.5\n2021,3,16,1234.25\n2021,3,17,-3\n",
    '"Date","Low"\n"1","2021-03-15",1.5\n"2","2021-03-16",1234.25\n"3","2021-03-17",-3\n',
    "Date,Low\r2021年3月15日,1.5\r2021年3月16日,1.23425e3\r2021年3月17日,-3\r",
]


@pytest.mark.parametrize("content", THREE_DAYS)
def test_layouts(read, content):
    series = read(content, "low")
    assert series.tolist() == [1.5, 1234.25, -3]
    assert series.index.astype(str).tolist() == ["2021-03-15", "2021-03-16", "2021-03-17"]


@pytest.mark.parametrize(
    ("cells", "first", "last"),
    [
        (["1821", "1822", "1823"], "1821-01-01", "1823-01-01"),
        (["2020Q3", "2020-Q4", "Q1 2021"], "2020-07-01", "2021-01-01"),
        (["2020M11", "2020-12", "01/2021"], "2020-11-01", "2021-01-01"),
        (["Nov 2020", "dic. 2020", "2021 Jan"], "2020-11-01", "2021-01-01"),
        (["01/11/2020", "01/12/2020", "01/01/2021"], "2020-11-01", "2021-01-01"),
        (["11/01/2020", "12/01/2020", "01/01/2021"], "2020-11-01", "2021-01-01"),
        (
            ["1/13/2020 11:00 AM", "1/13/2020 12:00 PM", "1/13/2020 1:30 PM"],
            "2020-01-13 11:00",
            "2020-01-13 13:30",
        ),
    ],
)
def test_date_spellings(read, cells, first, last):
    index = read("when,x\n" + "".join(f"{cell},{k}.5\n" for k, cell in enumerate(cells))).index
    assert (index[0], index[-1]) == (pd.Timestamp(first), pd.Timestamp(last))


def test_two_digit_years_span_a_century(read):
    dates = pd.date_range("1948-01-01", "2020-12-01", freq="MS")
    with pytest.warns(wt.DataWarning, match="1948 to 2020"):
        series = read("Date,x\n" + "".join(f"{date:%m/%d/%y},1.5\n" for date in dates))
    assert list(series.index) == list(dates)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("1.5\n2\n3\n", [1.5, 2, 3]),
        ("Wert\n1,5\n2,25\n3\n", [1.5, 2.25, 3]),
        ("t,x\n3,7.5\n2,8.5\n1,9.5\n", [9.5, 8.5, 7.5]),
        (",x\n0,7.5\n1,8.5\n2,9.5\n", [7.5, 8.5, 9.5]),
        ("2021-03-15,1.234\n2021-03-16,1.235\n", [1.234, 1.235]),
    ],
)
def test_files_without_dates_or_header(read, content, expected):
    assert read(content).tolist() == expected


def test_rows_without_a_value_are_counted(read):
    marks = [".", "", "null", "#N/A", "NaN", "-", "n/a", "1.5"]
    with pytest.warns(wt.DataWarning, match="Dropped 7 of 8 rows"):
        series = read("d,x\n" + "".join(f"2020-01-{k + 1:02},{m}\n" for k, m in enumerate(marks)))
    assert series.to_dict() == {pd.Timestamp("2020-01-08"): 1.5}


def test_a_total_is_left_out_aloud(read):
    with pytest.warns(wt.DataWarning, match="Line 4, below the data"):
        assert read("d,x\n2020-01-01,1\n2020-01-02,2\nTotal,3\n").tolist() == [1, 2]


@pytest.mark.parametrize(
    ("content", "cause", "remedy", "expected"),
    [
        ("d,x\n01/02/2020,1\n01/02/2021,2\n", "dayfirst=", {"dayfirst": True}, [1, 2]),
        (
            "d,x\n03/01/2020,1\n02/01/2020,2\n01/01/2020,3\n",
            "dayfirst=",
            {"dayfirst": False},
            [3, 2, 1],
        ),
        (
            'd,x\n2020-01-01,"1,234"\n2020-01-02,"2,345"\n',
            "decimal=",
            {"decimal": ","},
            [1.234, 2.345],
        ),
        ("d;x\n2020-01-01;1.234\n2020-01-02;987\n", "decimal=", {"decimal": ","}, [1234, 987]),
        ("d,a,b\n2020-01-01,1,2\n2020-01-02,3,4\n", "column=.*'a'.*'b'", {"column": "B"}, [2, 4]),
        ("d,x\n2020-01-01,1\n2020-01-01,2\n", "duplicates=", {"duplicates": "last"}, [2]),
        ("date,x\n2020#2,1\n2020#1,2\n", "date_format=", {"date_format": "%Y#%j"}, [2, 1]),
        ("1,5\n2,25\n7,5\n", "decimal=','", {"decimal": ","}, [1.5, 2.25, 7.5]),
    ],
)
def test_ambiguity_names_the_argument_that_settles_it(read, content, cause, remedy, expected):
    with pytest.raises(wt.InputError, match=cause):
        read(content)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", wt.DataWarning)
        assert read(content, **remedy).tolist() == expected


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no rows"),
        ("d,x\n2020-01-01,1\n2020-01-02,oops\n2020-01-03,2\n", "Line 3 has the text 'oops'"),
        ("x\n1\noops\n2\n", "Line 3 has the text 'oops'"),
        ("d,x\n2020-01-01,1\n2020-02-30,2\n", "Line 3 .* no date"),
        ("d,x\n2020-01-01,1\nsoon,5\n2020-01-03,2\n", "Line 3 has 'soon'"),
        ("d,x\n2020-01-01,1,5\n2020-01-02,2,5\n", "unquoted"),
        ("d;x\n2020-01-01;1.5\n2020-01-02;2,5\n", "decimal mark differs"),
        ("d,x\n2020-01-01,inf\n", "infinite"),
        ("<!DOCTYPE html><html>", "web page"),
        (b"PK\x03\x04broken", "damaged"),
        (b"\xd0\xcf\x11\xe0", "not CSV"),
    ],
)
def test_faults_are_named(read, content, cause):
    with pytest.raises(wt.InputError, match=cause):
        read(content, "x")


def test_absent_and_huge_files(tmp_path):
    with pytest.raises(wt.InputError, match="No such file"):
        wt.read_series(tmp_path / "huge.csv")
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(2**30)
    with pytest.raises(wt.InputError, match="limit of 200 MB"):
        wt.read_series(tmp_path / "huge.csv")


def test_workbooks(read):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for sheet in (book.active, book.create_sheet("Other")):
        for row in (["Title"], [], [None, "Date", "Low"], [None, datetime.date(2021, 3, 2), 1.234]):
            sheet.append(row)
        sheet.append([None, datetime.date(2021, 3, 1), len(sheet.title) + 0.5])
    book.save(content)
    with pytest.raises(wt.InputError, match="sheet="):
        read(content.getvalue())
    assert read(content.getvalue(), sheet="other").tolist() == [5.5, 1.234]


@pytest.mark.slow
@settings(max_examples=150)
@given(
    seed=st.integers(0, 1000),
    freq=st.sampled_from(["B", "W", "MS", "ME", "QS"]),
    spelling=st.sampled_from(
        ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%b %d, %Y", "%Y%m%d"]
    ),
    sep=st.sampled_from(",;\t|"),
    marks=st.sampled_from([".,", ",.", ", ", ".'", ".", ","]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252", "mac_roman"]),
    titled=st.booleans(),
    newest_first=st.booleans(),
)
def test_round_trip(
    tmp_path_factory, seed, freq, spelling, sep, marks, encoding, titled, newest_first
):
    dates = pd.date_range("2001-01-01", periods=30, freq=freq)
    values = (3000 * np.random.default_rng(seed).standard_normal(30)).round(2)
    table = {ord("."): marks[0], ord(","): marks[1:]}
    rows = [
        [f"{d:{spelling}}", f"{v:,.2f}".translate(table), "1"]
        for d, v in zip(dates, values, strict=True)
    ]
    rows = [["Fecha", "Último", "Vol."], *rows[:: -1 if newest_first else 1]]
    path = tmp_path_factory.mktemp("round") / "data.csv"
    with path.open("w", encoding=encoding, newline="") as file:
        csv.writer(file, delimiter=sep).writerows(
            [["Dólar, diario"], [], *rows, ["Fuente"]] if titled else rows
        )
    series = wt.read_series(path, "ÚLTIMO")
    assert (series.name, series.tolist(), list(series.index)) == (
        "Último",
        list(values),
        list(dates),
    )


QUARTERS = [(2019, 3), (2019, 4), (2020, 1), (2020, 2), (2020, 3), (2020, 4)]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Date;x", "{y}{q};{x}"),
        ("Date;x", "{y}.{m:02};{x}"),
        ("Date;x", "{m:02}.{y};{x}"),
        ("Date;x", "{q}º trimestre {y};{x}"),
        ("Date;x", "{y} Q{q}*;{x} (p)"),
        (";;x", "{y};{q}. Quartal;{x}"),
        ("id,Year,Period,x", "A,{y},Q0{q},{x}"),
        ("id,Year,Period,x", "A,{y},M{m:02},{x}"),
        ("<TICKER>,<DATE>,<X>", "A,{y}{m:02}01,{x}"),
        ("DATE,TIME PERIOD,x", "{y}-{m:02}-01,{y}Q{q},{x}"),
        ("id,label,note\nx,y,z\ndate,x", "{y}-{m:02}-01,{x}"),
        ("", "{y};{m:02};{x}"),
    ],
)
def test_quarters_in_many_layouts(read, header, row):
    rows = [row.format(y=y, q=q, m=3 * q - 2, x=k + 0.5) for k, (y, q) in enumerate(QUARTERS)]
    series = read("\n".join([header, *rows[::-1], "______"]), "x" if header else None)
    assert series.tolist() == [0.5, 1.5, 2.5, 3.5, 4.5, 5.5]
    assert list(series.index) == list(pd.date_range("2019-07-01", periods=6, freq="QS"))


@pytest.mark.parametrize(
    "content",
    [
        "Year,x\n2005-06,1\n2006-07,2\n",
        "Year,x\n2006*,2\n2005 [YR2005],1\n",
        "UPDATED,TIME_PERIOD,x\n15/03/24,2005,1\n15/03/24,2006,2\n",
        '"","year","x"\n"1",2005,1\n"2",2006,2\n',
    ],
)
def test_years(read, content):
    series = read(content, "x")
    assert series.to_dict() == {pd.Timestamp("2005"): 1, pd.Timestamp("2006"): 2}


@pytest.mark.parametrize(
    ("content", "column"),
    [
        ('"x"\t"y"\n"7"\t1.5\t9\n"8"\t2.5\t9\n', "x"),
        ('"x"\n"1" 1.5\n"2" 2.5\n', "x"),
        ("# x y\n1.5 9.5\n2.5 7.5\n", "x"),
        (",0\n0,1.5\n1,2.5\n", None),
        (",date,x\n0,2020-01-01,1.5\n1,2020-01-02,2.5\n", None),
        ("x\n\uff11\uff0e\uff15\n\uff12.\uff15\n", "x"),
        ("Usd Try,b\n1.5,9\n2.5,9\n", "usd_try"),
        ("Último,b\n1.5,9\n2.5,9\n".encode() + b"Fuente \xa9\n", "último"),
    ],
)
def test_the_column_meant_is_found(read, content, column):
    assert read(content, column).tolist() == [1.5, 2.5]


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("x\noops\n1.5\n2.5\n", "Line 2 was taken as a header"),
        ("t,x\n1,oops\n2,1.5\n3,2.5\n", "Line 2 was taken as a header"),
        ("x\n1.5\n2.5\n3.5?\n", "Line 4, below the data"),
        ("t,x\n1,N/E\n2,1.5\n3,: c\n4,[x]\n5,2.5\n", "Dropped 3 of 5"),
    ],
)
def test_no_row_is_lost_in_silence(read, content, note):
    with pytest.warns(wt.DataWarning, match=note):
        assert read(content, "x").tolist() == [1.5, 2.5]


def test_a_header_of_zero_is_pointed_out(read):
    with pytest.warns(wt.DataWarning, match="header from pandas"):
        assert read("0\n1.5\n2.5\n").tolist() == [0, 1.5, 2.5]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("x\n1\n2²\n3\n", "Line 3 has the text"),
        ("Country,2001,2002,2003\nPeru,1,2,3\nChile,4,5,6\n", "across the top"),
        ("d,x\n2021-11-01,1\n2021-12-01,2\n13/01/2021,3\n", "swaps day and month"),
        (",x\n" + "".join(f"2020{m:02},1\n" for m in range(1, 13)) + "2020,12\n", "Line 14"),
    ],
)
def test_misleading_tables_are_refused(read, content, cause):
    with pytest.raises(wt.InputError, match=cause):
        read(content, "x")


def test_tables_side_by_side(read):
    content = "Date,a,Date.1,x\n2020-01-01,7,2021-01-01,1\n2020-01-02,8,2021-01-02,2\n"
    content += ",,2021-01-03,3\n"
    with pytest.raises(wt.InputError, match="date_column="):
        read(content, "x")
    assert read(content, "x", date_column=2).tolist() == [1, 2, 3]


def test_bare_commas_and_packed_dates_are_not_guessed(read):
    with pytest.raises(wt.InputError, match="two columns or mark decimals"):
        read("1,5\n2,25\n7,5\n", 0)
    assert read("1,5\n2,25\n7,5\n", 0, sep=",").tolist() == [1, 2, 7]
    with pytest.warns(wt.DataWarning, match="No dates were recognised"):
        read("31012020,1.5\n30012020,2.5\n28012020,3.5\n", 1)
