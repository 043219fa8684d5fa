"""Made-up values in the layouts that agencies publish."""

import calendar
import contextlib
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bayes_wtar as wt
from bayes_wtar.cli import main

PUBLISHED = Path(__file__).parent / "published"
MONTHS = list(calendar.month_abbr)[1:]
DATES = pd.date_range("2015-01-01", periods=36, freq="MS")
MONTHLY = pd.Series(np.random.default_rng(0).normal(5, 3, 36).round(1), DATES)
QUARTERLY = MONTHLY[::3]
ANNUAL = pd.Series(MONTHLY.to_numpy()[:10], pd.date_range("2005", periods=10, freq="YS"))


def lines(form, series=MONTHLY):
    """A line for each date ``d``, with its value ``v``, another ``w``, and its quarter ``q``."""
    rows = (form.format(d=d, v=v, w=v + 50, q=d.quarter) for d, v in series.items())
    return "".join(f"{row}\n" for row in rows)


def across(form, series):
    return lines(form, series).replace("\n", "")


def by_year(start, cell, end="", series=MONTHLY):
    years = series.groupby(series.index.year)
    return "".join(start.format(y=y) + across(cell, part) + end + "\n" for y, part in years)


def headings(form):
    return "".join(map(form.format, MONTHS))


def read_noting(path, *column, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        series = wt.read_series(path, *column, **options)
    return series, " | ".join(str(warning.message) for warning in caught)


@pytest.fixture
def read(tmp_path):
    def read(text, *column, **options):
        path = tmp_path / "data.txt"
        path.write_text(text, "utf-8")
        return read_noting(path, *column, **options)

    return read


@pytest.mark.parametrize(
    ("file", "options", "count", "first", "last"),
    [
        ("marks.csv", {}, 30, ("2015-07", 9.89), ("2017-12", 5.45)),
        (
            "long_table.csv",
            {"where": {"region": "Northmark"}},
            24,
            ("2015-01", 6.16),
            ("2016-12", 1.41),
        ),
        ("year_and_month.txt", {}, 36, ("2015-01", 4.14), ("2017-12", 5.12)),
        ("seasons.txt", {}, 36, ("2015-01", -1.24), ("2017-12", 3.3)),
        ("period_codes.tsv", {}, 24, ("2015-01", 5.35), ("2016-12", 7.75)),
        ("monthly_then_annual.csv", {"column": "Alpha"}, 36, ("2015-01", 2.9), ("2017-12", 8.58)),
        ("year_by_month.csv", {}, 48, ("2015-01", 3.85), ("2018-12", 9.27)),
        ("year_by_month.csv", {"column": "Feb"}, 4, ("2015", 5.14), ("2018", 5.83)),
        ("glued_marks.txt", {}, 49, ("2015-01", 7.3), ("2019-01", 1.5)),
        ("years_across.csv", {"column": "NMK"}, 16, ("2005", 4.77), ("2020", 3.19)),
        ("years_across.csv", {"where": {"code": "smk"}}, 16, ("2005", 5.77), ("2020", 4.19)),
        ("long_comment.txt", {"column": "crest"}, 16, ("2001-04-03", 7923), ("2016-06-13", 7647)),
        ("stata.dta", {}, 24, ("2015-01", 6.79), ("2016-12", 4.12)),
    ],
)
def test_sample_files(file, options, count, first, last):
    series, _ = read_noting(PUBLISHED / file, **options)
    assert len(series) == count
    assert (series.index[0], series.iloc[0]) == (pd.Timestamp(first[0]), first[1])
    assert (series.index[-1], series.iloc[-1]) == (pd.Timestamp(last[0]), last[1])


PORTFOLIOS = (
    "This file was made from the 202312 database.  It has returns for 2 portfolios.\n"
    "They are formed in June, and held for a year.\n\nMissing data are shown by -99.99 or -999.\n\n"
    "  Value Weighted Returns -- Monthly\n,Food,Beer\n"
    + lines("{d:%Y%m},{v:8.2f},{w:8.2f}")
    + "\n\n  Equal Weighted Returns -- Monthly\n,Food,Beer\n"
    + lines("{d:%Y%m},{w:8.2f},{v:8.2f}")
    + "\n\n  Value Weighted Returns -- Annual\n,Food,Beer\n"
    + lines("  {d:%Y},{v:8.2f},{w:8.2f}", ANNUAL)
    + "\nCopyright 2023 A. Person\n"
)
STATION = (
    "Northwick (an airport)\nLocation 507800E 176700N, Lat 51.479 Lon -0.449, 25m amsl\n"
    "An estimate has a * after its value.\nA month that lacks more than 2 days has  ---.\n"
    "Sunshine from the new sensor has a #, and otherwise it is from the old recorder.\n"
    "   yyyy  mm   tmax      af    rain     sun\n"
    "              degC    days      mm   hours\n"
    + lines("   {d:%Y}  {d.month:2} {w:6}     ---  {w:6}* {v:6}", MONTHLY[:24])
    + lines("   {d:%Y}  {d.month:2} {w:6}       3  {w:6}  {v:6}#", MONTHLY[24:32])
    + lines("   {d:%Y}  {d.month:2} {w:6}       3  {w:6}  {v:6}#  Provisional", MONTHLY[32:])
)
REGIONAL = (
    "Areal values from a 1km grid\nSeries starting in 2015\nLast updated 01-Nov-2017 09:39\n"
    f"year{headings('{:>7}').lower()}     win     ann\n"
    + by_year("{y}", "{v:7}", "    5.25    9.75", MONTHLY[:24])
    + by_year("{y}", "{v:7}", " " * 14 + "    5.25", MONTHLY[24:34])
)
INDEX_HEADER = f"YEAR{headings('{:>6}').upper()}\n"
PRESSURE = "".join(
    f"(NORTH - SOUTH)  SEA LEVEL PRESS\n          {title}\n\n{INDEX_HEADER}"
    + by_year("{y}", cell)
    + f"2018{'-999.9' * 12}\n\n"
    for title, cell in (("ANOMALY", "{w:6}"), ("STANDARDIZED    DATA", "{v:6}"))
)
ANOMALY_HEADER = f"Year {headings('{:>5}')}    J-D D-N    DJF  MAM  JJA  SON  Year\n"
ANOMALY_END = "     12 ***   ****   14   15   16  1999"
ANOMALIES = (
    "    GLOBAL Temperature Index in 0.01 degrees Celsius   base period: 1951-1980\n\n"
    "          Notes: 1950 DJF = Dec 1949 - Feb 1950 ;  ***** = missing\n\n"
    f"{'AnnMean':>75}\n{ANOMALY_HEADER}"
    + by_year("{y} ", "{v:5}", ANOMALY_END, MONTHLY[:24])
    + f"\n{ANOMALY_HEADER}"
    + by_year("{y} ", "{v:5}", ANOMALY_END, MONTHLY[24:])
    + f"{ANOMALY_HEADER}\nDivide by 100 to get degrees.\n\nExample   --   Table Value :   40\n"
)
SDMX = (
    "STRUCTURE,REF_AREA,Reference area,FREQ,MEASURE,TIME_PERIOD,Time period,OBS_VALUE,UNIT_MULT\n"
    + lines("FLOW,TUR,Türkiye,M,CPI,{d:%Y-%m},,{v},0")
    + lines("FLOW,TUR,Türkiye,M,PPI,{d:%Y-%m},,{w},3")
    + lines("FLOW,TUR,Türkiye,Q,CPI,{d:%Y}-Q{q},,{v},0", QUARTERLY)
    + lines("FLOW,TUR,Türkiye,A,CPI,{d:%Y},,{v},0", ANNUAL)
    + lines('FLOW,KOR,"Korea, Rep.",M,CPI,{d:%Y-%m},,{w},0')
)
EUROSTAT = (
    "freq,unit,geo\\TIME_PERIOD\t2014-12 "
    + across("\t{d:%Y-%m} ", MONTHLY)
    + "\nM,PC,AT\t: c"
    + across("\t{v} bep", MONTHLY[:2])
    + across("\t{v} ", MONTHLY[2:])
    + "\nM,PC,BE\t: "
    + across("\t{w} p", MONTHLY)
)
BANK = (
    '\ufeff"Data Source","Indicators",\n\n"Last Updated Date","2024-06-28",\n\n'
    '"Country Name","Country Code","Indicator Name","Indicator Code",'
    + across('"{d:%Y}",', ANNUAL)
    + '\n"Northmark, Rep.","NMK","Growth (%)","GR.ZG",'
    + across('"{v}",', ANNUAL)
    + '\n"Northmark, Rep.","NMK","Prices","PR.IX",'
    + across('"{w}",', ANNUAL)
    + '\n"Southmark","SMK","Growth (%)","GR.ZG",'
    + across('"{w}",', ANNUAL)
)
PRICES = "Codigo;Descripcion;Periodo;Indice_IPC;v_m_IPC;Region\n" + "".join(
    f"{code};{name};{date:%Y%m};{value + shift:.1f};NA;{region}\n".replace(".", ",")
    for date, value in MONTHLY.items()
    for region, code, name, shift in (
        ("GBA", "0", "NIVEL GENERAL", 7),
        ("GBA", "01", "Alimentos", 8),
        ("Nacional", "0", "NIVEL GENERAL", 9),
        ("Nacional", "01", "Alimentos", 0),
    )
)
MIXED = (
    '"Title","A rate"\n"Release date","13-02-2024"\n"Important notes",""\n'
    + lines('"{d:%Y}","{v}"', ANNUAL)
    + lines('"{d:%Y} Q{q}","{v}"', QUARTERLY)
    + lines('"{d:%Y %b}","{v}"').upper()
)
COMMENTS = "".join(
    f'# Note {k}, on a "gauge, in use since 1950; see\tthe 2 maps\n' for k in range(90)
)
CARBON = "#            decimal     monthly\n#             date       average\n"

# The text, the arguments, the right series, and words of the warning, if there should be one.
LAYOUTS = {
    "blocks": (PORTFOLIOS, {"column": "Food"}, MONTHLY, "3 tables"),
    "block by title": (PORTFOLIOS, {"column": "Beer", "where": {"block": "equal"}}, MONTHLY, ""),
    "block by number": (PORTFOLIOS, {"column": "Food", "where": {"block": 2}}, ANNUAL, ""),
    "blocks in spaces": (
        PORTFOLIOS.replace("\n,Food,Beer", "\n          Food    Beer").replace(", ", "  "),
        {"column": "Food"},
        MONTHLY,
        "3 tables",
    ),
    "block with the column": (
        f"date,a\n{lines('{d:%F},{w}')}\ndate,b\n{lines('{d:%F},{v}')}",
        {"column": "b"},
        MONTHLY,
        "2 tables",
    ),
    "block without header": (
        f"date,a\n{lines('{d:%F},{v}')}\n{lines('{d:%F},{w}')}",
        {},
        MONTHLY,
        "2 tables",
    ),
    "pages of one table": (
        "".join(f"Page\ndate,a\n{lines('{d:%F},{v}', MONTHLY[k : k + 9])}" for k in (0, 9, 18, 27)),
        {},
        MONTHLY,
        "",
    ),
    "empty lines between years": (
        "year,month,a\n" + lines("{d:%Y},{d.month},{v}").replace("\n2016,1,", "\n\n2016,1,"),
        {},
        MONTHLY,
        "",
    ),
    "station": (STATION, {"column": "sun"}, MONTHLY, ""),
    "gaps before the seasons": (REGIONAL, {}, MONTHLY[:34], "Dropped 2 of 36"),
    "marks that run together": (PRESSURE, {"where": {"block": "standard"}}, MONTHLY, "-999.9"),
    "repeated header": (ANOMALIES, {}, MONTHLY, ""),
    "months and seasons across": (
        f"Land-Ocean: Global Means\nYear{headings(',{}')},J-D,D-N,DJF,MAM,JJA,SON\n"
        + by_year("{y}", ",{v}", ",.12,***,***,-.1,.2,.3"),
        {},
        MONTHLY,
        "",
    ),
    "no header over the months": (
        f" 2015 2018\n{by_year(' {y}', '{v:8}')} 2018{'  -99.90' * 12}\n  -99.9\n An index\n",
        {},
        MONTHLY,
        "twelve values",
    ),
    "no heading for the years": (
        f"    {headings('{:>6}')}\n{by_year('{y}', '{v:6}')}",
        {},
        MONTHLY,
        "",
    ),
    "numbered months across": (
        "Year,1,2,3,4,5,6,7,8,9,10,11,12\n" + by_year("{y}", ",{v}"),
        {},
        MONTHLY,
        "",
    ),
    "pairs of months across": (
        "YEAR DJ JF FM MA AM MJ JJ JA AS SO ON ND\n" + by_year("{y}", " {v}"),
        {},
        MONTHLY,
        "",
    ),
    "quarters across": (
        "Series Id:,AA1\nYears:,2015 to 2017\n\nYear,Qtr1,Qtr2,Qtr3,Qtr4,Annual\n"
        + by_year("{y}", ",{v}(P)", ",7.5", QUARTERLY),
        {},
        QUARTERLY,
        "",
    ),
    "regions by year and month": (
        f"Region,Year{headings(',{}')}\n{by_year('N,{y}', ',{w}')}{by_year('S,{y}', ',{v}')}",
        {"where": {"Region": "S"}},
        MONTHLY,
        "",
    ),
    "months down, years across": (
        "Month,2015,2016,2017\n"
        + "".join(f"{name}{across(',{v}', MONTHLY[k::12])}\n" for k, name in enumerate(MONTHS))
        + "Total,1,2,3\n",
        {},
        MONTHLY,
        "3 annual",
    ),
    "quarters under years": (
        "Cuadro 1\n,2015,,,,2016 (1),,,,2017*\n"
        + across(",{q}º trimestre", QUARTERLY)
        + f"\nProducto{across(',{v}', QUARTERLY)}\nConsumo{across(',{w}', QUARTERLY)}\nFuente: X\n",
        {"column": "producto"},
        QUARTERLY,
        "",
    ),
    "SDMX": (SDMX, {"where": {"REF_AREA": "TUR", "MEASURE": "CPI", "FREQ": "M"}}, MONTHLY, ""),
    "SDMX years": (SDMX, {"where": {"FREQ": "A"}}, ANNUAL, ""),
    "SDMX quarters": (SDMX, {"where": {"FREQ": "Q"}}, QUARTERLY, ""),
    "SDMX with labels": (
        "DATAFLOW,LAST UPDATE,REF_AREA: Area,TIME_PERIOD: Time period,OBS_VALUE,OBS_FLAG\n"
        + lines("X(1.0),15/03/24 23:00:00,TUR: Türkiye,{d:%Y},{v},p", ANNUAL)
        + lines("X(1.0),15/03/24 23:00:00,KOR: Korea,{d:%Y},{w},", ANNUAL),
        {"where": {"REF_AREA": "TUR"}},
        ANNUAL,
        "",
    ),
    "labels in one cell": (EUROSTAT, {"where": {"geo": "AT"}}, MONTHLY, "Dropped 1 of 37"),
    "flags beside the years": (
        f"Dataset:,Prices\nTIME{across(',{d:%Y},', ANNUAL)}\nGEO (Labels)\n"
        f"Austria{across(',{v},p', ANNUAL)}\nBelgium{across(',{w},', ANNUAL)}\n\n"
        "Special value\n:,not available\n",
        {"column": "Austria"},
        ANNUAL,
        "",
    ),
    "indicators": (BANK, {"column": "NMK", "where": {"Indicator Code": "GR.ZG"}}, ANNUAL, ""),
    "years with codes": (
        f"Series,Code{across(',{d:%Y} [YR{d:%Y}]', ANNUAL)}\nGrowth,GR{across(',{v}', ANNUAL)}\n"
        ",,,\nData from a database,,,\nLast Updated: 06/28/2024,,,\n",
        {},
        ANNUAL,
        "",
    ),
    "prices by region": (PRICES, {"where": {"Region": "Nacional", "Codigo": "01"}}, MONTHLY, ""),
    "label for a column": (
        "id,date,value\n" + lines("A,{d:%F},{w}\nB,{d:%F},{v}"),
        {"column": "B"},
        MONTHLY,
        "",
    ),
    "numeric key": (
        "date,site,value\n" + lines("{d:%m/%d/%Y},7,{w}\n{d:%m/%d/%Y},12,{v}"),
        {"where": {"site": 12}},
        MONTHLY,
        "",
    ),
    "padded period codes": (
        "series_id        \tyear\tperiod\t       value\tfootnote_codes\n"
        + lines("AA1              \t{d:%Y}\tM{d:%m}\t{v:12}\t")
        + "AA1              \t2017\tM13\t         9.9\tP\n",
        {},
        MONTHLY,
        "1 annual",
    ),
    "period codes and labels": (
        "Series ID,Year,Period,Label,Value\n"
        + lines("AA1,{d:%Y},M{d:%m},{d:%Y %b},{v}")
        + "AA1,2017,M13,2017 Annual,9.9\n",
        {},
        MONTHLY,
        "1 annual",
    ),
    "annual period code": (
        "id,year,period,value\n" + lines("AA1,{d:%Y},A01,{v}", ANNUAL),
        {},
        ANNUAL,
        "",
    ),
    "three frequencies": (MIXED, {}, MONTHLY, "12 quarterly and 10 annual"),
    "one of three frequencies": (MIXED, {"where": {"frequency": "annual"}}, ANNUAL, ""),
    "month before year": ("when,of,x\n" + lines("{d:%B},{d:%Y},{v}"), {}, MONTHLY, ""),
    "year on its first row": (
        "Año;Trimestre;x\n"
        + "".join(
            f"{d.year if d.month == 1 else ''};{['I', 'II', 'III', 'IV'][d.quarter - 1]};{v}\n"
            for d, v in QUARTERLY.items()
        ),
        {},
        QUARTERLY,
        "",
    ),
    "column types": (
        f"{COMMENTS}agency_cd\tsite_no\tyear_nu\tmonth_nu\tmean_va\n5s\t15s\t4s\t2s\t12n\n"
        + lines("ZZ\t0042\t{d:%Y}\t{d.month}\t{v}"),
        {},
        MONTHLY,
        "",
    ),
    "unknown days": (
        "site\tpeak_dt\tpeak_va\n" + lines("A\t{d:%Y-%m}-00\t{v}"),
        {},
        MONTHLY,
        "00 for the day",
    ),
    "header in a comment": (
        f"{COMMENTS}# date,a,b\n#\n{lines('{d:%F},{w},{v}')}",
        {"column": "b"},
        MONTHLY,
        "",
    ),
    "header above more comments": (
        f"# Columns: year, mean, unc\n{COMMENTS}{lines('  {d:%Y}  {v:6}  0.12', ANNUAL)}",
        {"column": "mean"},
        ANNUAL,
        "",
    ),
    "header and units in comments": (
        "#YYYY MM DD WSPD GST\n#yr mo dy m/s m/s\n" + lines("{d:%Y %m %d} {v} {w}"),
        {"column": "WSPD"},
        MONTHLY,
        "",
    ),
    "percent comments": (
        "% A study, of 2 things\n%\n% Year, Month,  Anomaly, Unc.\n\n"
        + lines("  {d:%Y}  {d.month:4}  {v:7}  {w:7}"),
        {"column": "anomaly"},
        MONTHLY,
        "",
    ),
    "comments that name nothing": (
        CARBON + lines(" {d:%Y} {d.month:4}  {w:9}  {v:7}  -1  -9.99"),
        {"column": 3},
        MONTHLY,
        "",
    ),
    "long preface": (
        "This is line 1 of a long note, which has no mark.\n" * 200
        + "date;x\n"
        + lines("{d:%F};{v}"),
        {},
        MONTHLY,
        "",
    ),
    "headings with spaces": (
        "Date        Adj Close  Close\n" + lines("{d:%F}  {w:9}  {v:5}"),
        {"column": "Close"},
        MONTHLY,
        "",
    ),
    "middles of months": (
        "".join(f"{d.year + (d.month - 0.5) / 12:.3f} {v}\n" for d, v in MONTHLY.items()),
        {"column": 1},
        MONTHLY,
        "",
    ),
    "decimal years with a gap": (
        "".join(
            f"{d.year + (d.day_of_year + 14) / 365:.4f},{v}\n"
            for d, v in MONTHLY.drop(DATES[5]).items()
        ),
        {},
        MONTHLY.drop(DATES[5]),
        "",
    ),
    "middles of years": (lines("{d:%Y}.5;{v}", ANNUAL), {}, ANNUAL, "decimal years"),
    "year.month with a gap": (
        "Date,x\n" + lines("{d:%Y.%m},{v}", MONTHLY.drop(DATES[5])),
        {},
        MONTHLY.drop(DATES[5]),
        "",
    ),
    "years with a point": ("year,m,x\n" + lines("{d:%Y}.0,{d.month}.0,{v}"), {}, MONTHLY, ""),
    "day of the year": ("year,doy,x\n" + lines("{d:%Y},{d.day_of_year},{v}"), {}, MONTHLY, ""),
    "numbered seasons": ("year,season,x\n" + lines("{d:%Y},{q},{v}", QUARTERLY), {}, QUARTERLY, ""),
    "half years": (
        "year,period,x\n" + lines("{d:%Y},{q},{v}", MONTHLY[::6]).replace(",3,", ",2,"),
        {},
        MONTHLY[::6],
        "",
    ),
    "a mean called YEAR": (
        f"    {headings('{:>6}')}  YEAR\n{by_year('{y}', '{v:6}', '  8.87')}",
        {},
        MONTHLY,
        "",
    ),
    "months from right to left": (
        f"{','.join(MONTHS[::-1])},Year\n"
        + "".join(f"{across('{v},', MONTHLY[str(y)][::-1])}{y}\n" for y in (2015, 2016, 2017)),
        {},
        MONTHLY,
        "",
    ),
    "rows without values first": (
        f"Name,Code{across(',{d:%Y}', ANNUAL)}\n"
        + "".join(f"Land,K{k}{',' * 10}\n" for k in range(15))
        + f"Northmark,NMK{across(',{v}', ANNUAL)}\n",
        {"column": "NMK"},
        ANNUAL,
        "",
    ),
    "labels with spaces": (
        "land        year  x\n" + lines("Peru        {d:%Y}  {w}\nCosta Rica  {d:%Y}  {v}", ANNUAL),
        {"where": {"land": "Costa Rica"}},
        ANNUAL,
        "",
    ),
    "a summary below": (
        f"year,a\n{lines('{d:%Y},{v}', ANNUAL)}\nSummary\nof,a\nmedian,1.5\nsd,3.5\n",
        {},
        ANNUAL,
        "'Summary'",
    ),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts(read, name):
    text, options, expected, warning = LAYOUTS[name]
    series, notes = read(text, **options)
    assert list(series.items()) == list(expected.items())
    assert warning in notes if warning else not notes


@pytest.mark.parametrize(
    ("text", "options", "named"),
    [
        (SDMX, {}, ["'REF_AREA' ('TUR', 'KOR')", "'MEASURE' ('CPI', 'PPI')"]),
        (SDMX, {"where": {"REF_AREA": "TUR"}}, ["where={'MEASURE': 'CPI'}"]),
        (PRICES, {"column": "Indice_IPC"}, ["'Descripcion'", "'Region' ('GBA', 'Nacional')"]),
        (EUROSTAT, {}, ["--where geo=AT"]),
        (BANK, {"column": "NMK"}, ["--where 'Indicator Name=Growth (%)'"]),
        (LAYOUTS["regions by year and month"][0], {}, ["'Region' ('N', 'S')"]),
        (LAYOUTS["numeric key"][0], {"column": "value"}, ["'site' ('7', '12')"]),
        ("id,date,x\n" + lines("A,{d:%d/%m/%y},{v}") + lines("B,{d:%d/%m/%y},{v}"), {}, ["'id'"]),
        (
            "year,money,x\n" + lines("{d:%Y},M1,{v}\n{d:%Y},M2,{v}\n{d:%Y},M3,{v}", ANNUAL),
            {},
            ["'money'"],
        ),
        (
            "Year,Q1,Q2,Q3,Q4,Q5\n" + lines("{d:%Y},{v},{v},{v},{v},{w}", ANNUAL),
            {},
            ["Which column"],
        ),
        ("date,term,x\n" + lines("{d:%F},0.25,{v}\n{d:%F},0.5,{w}"), {"column": "x"}, ["'term'"]),
        (
            "date,id,x\n" + lines("{d:%F},1,{v}") + lines("{d:%F},2,{w}", MONTHLY[:3]),
            {"column": "x"},
            ["'id' ('1', '2')"],
        ),
        ("date,x\n" + lines("{d:%F},{v}").replace("2016-05-01", "########"), {}, ["Line 18"]),
        ("year,part,x\n" + lines("{d:%Y},{d.month},{v}"), {"column": "x"}, ["'part'"]),
        (SDMX, {"where": {"REF_AREA": "PER"}}, ["No row has 'PER'", "'TUR', 'KOR'"]),
        (SDMX, {"where": {"AREA": "TUR"}}, ["no column 'AREA'", "where="]),
        (SDMX, {"where": "TUR"}, ["must be a dict"]),
        (SDMX, {"where": {"REF_AREA": ["TUR", "KOR"]}}, ["one text or number"]),
        (PORTFOLIOS, {"where": {"block": "Returns"}}, ["fits 3", "Equal Weighted"]),
        (MIXED, {"where": {"frequency": "weekly"}}, ["'monthly', 'quarterly', 'annual'"]),
        (
            f"Year,{','.join(MONTHS[9:] + MONTHS[:9])}\n{by_year('{y}', ',{v}')}",
            {},
            ["do not begin with January"],
        ),
    ],
    ids=lambda value: "" if isinstance(value, str) else None,
)
def test_what_is_ambiguous_is_named(read, text, options, named):
    with pytest.raises(wt.InputError) as error:
        read(text, **options)
    assert [words for words in named if words not in str(error.value)] == []
    assert "duplicates" not in str(error.value)


def test_series_are_never_joined_in_silence(read):
    _, notes = read_noting(PUBLISHED / "long_table.csv", duplicates="first")
    assert "may mix series" in notes
    halves = lines("Peru,{d:%F},{v}", MONTHLY[:18]) + lines("Chile,{d:%F},{v}", MONTHLY[18:])
    assert "'Country' ('Peru', 'Chile')" in read("Country,date,x\n" + halves)[1]


def test_a_revised_row_is_a_duplicate(read):
    text = "date,x,volume,flag\n" + lines("{d:%F},{v},{q},") + "2017-12-01,1.5,7,revised\n"
    with pytest.raises(wt.InputError, match="duplicates="):
        read(text, "x")


def test_an_empty_cell_between_spaces_is_placed_or_pointed_out(read):
    aligned = "t     a     b\n1   1.5  10.5\n2        20.5\n3   3.5  30.5\n4   4.5  40.5\n"
    assert read(aligned, "a")[0].to_dict() == {1: 1.5, 3: 3.5, 4: 4.5}
    assert read(aligned, "b")[0].tolist() == [10.5, 20.5, 30.5, 40.5]
    ragged = "t a b\n1 1.5 10.5\n2 20.5\n3 1003.5 30.5\n4 4.5 40.5\n"
    assert "Line 3 has 2 cells for 3 columns" in read(ragged, "a")[1]


def test_values_near_2000_are_not_years_across(read):
    rows = "".join(f"{d:%F},{2001 + k},{2002 + k},{2003 + k}\n" for k, d in enumerate(DATES))
    assert read("date,a,b,c\n" + rows, "b")[0].tolist() == list(range(2002, 2038))


def test_weekly_decimal_years(read):
    days = pd.date_range("2015-01-03", periods=20, freq="7D")
    text = "".join(f"{2015 + (day.day_of_year - 0.5) / 365:.4f} 1.5\n" for day in days)
    series, notes = read(text, 1)
    assert list(series.index) == list(days)
    assert "decimal years" in notes


def test_tables_without_dates_are_not_joined_in_silence(read):
    first, second = "a,b\n1.5,2\n2.5,3\n", "a,b\n7.5,8\n8.5,9\n"
    assert read(f"{first}\nSums\n{second}", "a", where={"block": "sums"})[0].tolist() == [7.5, 8.5]
    assert "Line 4 repeats the header" in read(first + second, "a")[1]


def test_years_before_whole_numbers_are_not_decimal_commas(read):
    series, _ = read("Storms\n" + "".join(f"{2001 + k},{k % 5}\n" for k in range(12)))
    assert (series["2004-01-01"], len(series)) == (3, 12)


@settings(max_examples=150)
@given(st.sampled_from(sorted(LAYOUTS)), st.floats(0, 1), st.floats(0, 1))
def test_any_part_of_a_file_is_read_or_refused(tmp_path_factory, name, start, length):
    text, options, _, _ = LAYOUTS[name]
    path = tmp_path_factory.mktemp("part") / "data.txt"
    path.write_text(text[int(start * len(text)) :][: int(length * len(text))], "utf-8")
    with contextlib.suppress(wt.InputError):
        series, _ = read_noting(path, **options)
        assert series.index.is_unique and series.index.is_monotonic_increasing
        assert np.isfinite(series).all()


@pytest.mark.parametrize("mark", [-99, -99.99, -999, -999.9, -9999, 999.9, 9999, 99999.9, 9.97e36])
@pytest.mark.parametrize("count", [1, 20])
def test_marks_are_dropped_aloud(read, mark, count):
    marked = MONTHLY.mask(np.arange(36) < count, mark)
    series, notes = read("date,x\n" + lines("{d:%F},{v}", marked))
    assert series.tolist() == MONTHLY[count:].tolist()
    assert "read as a mark" in notes


@pytest.mark.parametrize(
    ("values", "is_doubtful"),
    [
        ([*range(-3000, 3000, 200), -999, -999, -999], True),
        ([*range(980, 1020), 999.9, 999.9, 999.9], True),
        ([*range(-90, 90, 5), -99.99], True),
        ([*range(20), 99], True),
        ([*range(-99, 0)], False),
        ([*range(900, 1000)], False),
        ([*np.arange(9000, 10_000, 37) / 100, 99.99], False),
        ([*np.arange(-900, 900, 37) / 100, -9.99], False),
    ],
)
def test_nines_that_may_be_real_are_kept(read, values, is_doubtful):
    series, notes = read("x\n" + "".join(f"{value}\n" for value in values))
    assert series.tolist() == values
    assert ("may be a mark" in notes) == is_doubtful


def test_a_mark_that_the_file_declares_is_dropped(read):
    text = "Missing values are -99.9\nx\n" + "".join(f"{v}\n" for v in (-300, -99.9, 5, 300))
    assert read(text, "x")[0].tolist() == [-300, 5, 300]


def test_na_values(read):
    text = "sex;t;x\nM;1;1,5\nM;2;M\nM;3;-1\nM;4;Ice\nM;5;-99,99\nM;6;2,5\nM;7;3,5\n"
    with pytest.raises(wt.InputError, match="na_values="):
        read(text, "x")
    series, notes = read(text, "x", na_values=["M", "ice", -1, "-99.99"], where={"sex": "M"})
    assert series.to_dict() == {1: 1.5, 6: 2.5, 7: 3.5}
    series, notes = read(text, "x", na_values=["M", "ice", -1])
    assert series[5] == -99.99
    assert "may be a mark" in notes
    assert len(wt.read_series(PUBLISHED / "marks.csv", na_values=[])) == 36
    with pytest.raises(wt.InputError, match="na_values must be"):
        read(text, "x", na_values=[None])


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "--where region=Northmark"),
        (["--where", "region"], "like country=Peru"),
        (["--where", "region=Northmark", "--where", "region=Southmark"], "two values"),
        (["--where", "region=Northmark", "--na-values", "-99.99", "6.16"], "Dropped 1 of 24"),
    ],
)
def test_flags(capsys, flags, message):
    # The order is too high for the series, so the command stops once it has read the file.
    assert main(["compare", str(PUBLISHED / "long_table.csv"), "--order", "30", *flags]) == 2
    assert message in capsys.readouterr().err
