"""Binary and compressed files, each under a name that says nothing of its format."""

import bz2
import gzip
import io
import lzma
import sys
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import bayes_wtar as wt

OLD_EXCEL = (Path(__file__).parent / "published" / "old_excel.xls").read_bytes()
TEXT = b"date,x\n2020-01-01,1.1\n2020-02-01,2.2\n2020-03-01,3.3\n"
DATES = pd.date_range("2020-01-01", periods=3, freq="MS", name="date")
FRAME = pd.DataFrame({"x": np.float32([1.1, 2.2, 3.3])}, DATES)
PANEL = pd.concat([FRAME.assign(land="N"), (FRAME + 1).assign(land="S")]).astype(
    {"land": "category"}
)


@pytest.fixture
def read(tmp_path):
    def read(content, *column, **options):
        (tmp_path / "data").write_bytes(content)
        return wt.read_series(tmp_path / "data", *column, **options)

    return read


def written(write, **options):
    content = io.BytesIO()
    write(content, **options)
    return content.getvalue()


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


FORMATS = {
    "gzip": lambda: gzip.compress(TEXT),
    "bzip2": lambda: bz2.compress(TEXT),
    "xz": lambda: lzma.compress(TEXT),
    "zip": lambda: zipped({"a.csv": TEXT, "Metadata_a.csv": b"1", "__MACOSX/._a.csv": b"\0"}),
    "Stata 114": lambda: written(FRAME.to_stata, convert_dates={"date": "tm"}),
    "Stata 118": lambda: written(FRAME.to_stata, version=118),
    "packed Stata": lambda: gzip.compress(written(FRAME.to_stata)),
    "parquet": lambda: written(FRAME.to_parquet),
    "parquet without index": lambda: written(FRAME.reset_index().to_parquet),
    "parquet with periods": lambda: written(FRAME.to_period().to_parquet),
    "parquet with a zone": lambda: written(FRAME.tz_localize("Asia/Tokyo").to_parquet),
}


@pytest.mark.parametrize("kind", FORMATS)
def test_formats(read, kind):
    series = read(FORMATS[kind]())
    assert (series.name, series.tolist()) == ("x", [1.1, 2.2, 3.3])
    assert list(series.index) == list(DATES)


@pytest.mark.parametrize("write", [PANEL.to_stata, PANEL.to_parquet])
def test_labels_pick_a_series(read, write):
    assert read(written(write), where={"land": "N"}).tolist() == [1.1, 2.2, 3.3]


@pytest.mark.parametrize("write", ["to_stata", "to_parquet"])
def test_absent_values_are_counted(read, write):
    frame = pd.DataFrame({"x": [1.5, np.nan, 2.5]})
    with pytest.warns(wt.DataWarning, match="Dropped 1 of 3"):
        assert read(written(getattr(frame, write)), "x").tolist() == [1.5, 2.5]


def test_an_archive_of_several_files_asks_which(read):
    content = zipped({"a.csv": TEXT, "folder/b.csv": TEXT.replace(b"1.1", b"7")})
    with pytest.raises(wt.InputError, match=r"sheet=.*'a.csv', 'folder/b.csv'"):
        read(content)
    assert read(content, sheet="b.csv").tolist() == [7, 2.2, 3.3]


def test_old_excel(read):
    rate = read(OLD_EXCEL, "Rate")
    assert rate.tolist() == [k + 2.5 for k in range(12)]
    assert list(rate.index) == list(pd.date_range("2015-01-01", periods=12, freq="MS"))
    with pytest.warns(wt.DataWarning, match="Dropped 1 of 12"):
        assert read(zipped({"a.xls": OLD_EXCEL}), "Level", sheet="Rates").iloc[-1] == 10.5


@pytest.mark.parametrize(
    ("style", "expected"),
    [("0.0%", [2.5, 7]), ('0.0"%"', [0.025, 0.07]), ("0.0\\%", [0.025, 0.07])],
)
def test_a_percentage_reads_as_the_sheet_shows_it(read, style, expected):
    book = openpyxl.Workbook()
    for row, value in enumerate(["rate", 0.025, 0.07], start=1):
        book.active.cell(row, 1, value).number_format = style
    assert read(written(book.save)).tolist() == expected


@pytest.mark.parametrize(
    ("package", "content"), [("xlrd", OLD_EXCEL), ("pyarrow", b"PAR1\x15")], ids=["xls", "parquet"]
)
def test_an_absent_reader_is_named_with_its_extra(read, monkeypatch, package, content):
    monkeypatch.setitem(sys.modules, package, None)
    monkeypatch.delitem(sys.modules, "pyarrow.parquet", raising=False)
    with pytest.raises(wt.InputError, match=f'package {package}:.*extra "formats"'):
        read(content)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (np.random.default_rng(0).bytes(2000), "binary file of an unknown kind"),
        (np.arange(500.0).tobytes(), "binary file of an unknown kind"),
        (np.arange(500, dtype="i2").tobytes(), "binary file of an unknown kind"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary file of an unknown kind"),
        (b"%PDF-1.7", "a PDF document"),
        (gzip.compress(b"RDX3\nX\n"), "an R data file"),
        (b'{"observations": [1, 2]}', "is JSON"),
        (gzip.compress(TEXT)[:-12], "gzip file, but is damaged"),
        (FORMATS["Stata 118"]()[:300], "Stata file, but is damaged"),
        (OLD_EXCEL[:900], "old Excel workbook, but is damaged"),
        (b"PAR1\x15 and no more", "parquet file, but is damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_files_are_called_what_they_are(read, content, cause):
    with pytest.raises(wt.InputError, match=cause) as error:
        read(content)
    assert "encoding" not in str(error.value)
