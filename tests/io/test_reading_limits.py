"""Oversized files are refused by name, in a process that has too little memory to hold them."""

import gzip
import io
import json
import re
import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's RLIMIT_AS")

READ_ALL = """
import json, pathlib, resource, sys
import openpyxl, pyarrow.parquet
from bayes_wtar import InputError, read_series

used = int(pathlib.Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 600 * 2**20,) * 2)
outcomes = {}
for path in pathlib.Path(sys.argv[1]).iterdir():
    try:
        outcomes[path.name] = str(read_series(path, 1).tolist())
    except (InputError, MemoryError) as error:
        outcomes[path.name] = repr(error)
print(json.dumps(outcomes))
"""


def workbook(pieces):
    """A workbook whose sheet holds this XML, and does not state its size."""
    empty, content = io.BytesIO(), io.BytesIO()
    openpyxl.Workbook().save(empty)
    sheet = "xl/worksheets/sheet1.xml"
    with (
        zipfile.ZipFile(empty) as source,
        zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book,
    ):
        for name in set(source.namelist()) - {sheet}:
            book.writestr(name, source.read(name))
        with book.open(sheet, "w") as xml:
            xml.write(b'<worksheet xmlns="%s">' % openpyxl.xml.constants.SHEET_MAIN_NS.encode())
            for piece in (b"<sheetData>", *pieces, b"</sheetData></worksheet>"):
                xml.write(piece)
    return content.getvalue()


def zipped(pieces):
    content = io.BytesIO()
    with (
        zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("data.csv", "w") as file,
    ):
        file.writelines(pieces)
    return content.getvalue()


def far_right(count):
    row = '<row r="{0}"><c r="B{0}"><v>{0}.5</v></c><c r="XFD{0}"><v>1</v></c></row>'
    return workbook(row.format(k).encode() for k in range(1, count + 1))


ONE = b"<c><v>1</v></c>"
FILES = {
    "one_line.csv": (lambda: b"1.5," * 22_500_000, "Line 1 .* longer than the limit"),
    "wide.csv": (lambda: (b"1.5," * 20_000 + b"\n") * 500, "more columns than the limit"),
    "many_cells.csv": (lambda: (b'"15",' * 10_000 + b"\n") * 2000, "more cells than the limit"),
    "long.csv": (lambda: b"1\n" * 3_000_000, "more rows than the limit"),
    "long.xlsx": (lambda: workbook([b"<row/>" * 10**6] * 20), "more rows than the limit"),
    "one_row.xlsx": (
        lambda: workbook([b"<row>", *[ONE * 10**6] * 5, b"</row>"]),
        "more columns than the limit",
    ),
    "far_down.xlsx": (
        lambda: workbook([b'<row r="2000000000">', ONE, b"</row>"]),
        "more rows than the limit",
    ),
    "far_right.xlsx": (lambda: far_right(20_000), "more cells than the limit"),
    "large.gz": (
        lambda: gzip.compress(b"1.5\n" * 2**22) * 200,
        "unpacked, is larger than the limit",
    ),
    "long.gz": (lambda: gzip.compress(b"1\n" * 3_000_000, 1), "more rows than the limit"),
    "large.zip": (lambda: zipped([b"1.5\n" * 2**22] * 13), "unpacked, is larger than the limit"),
    "long.parquet": (
        lambda: pd.DataFrame({"x": np.zeros(3_000_000, "i1")}).to_parquet(),
        "more rows than the limit",
    ),
    "few_far_right.xlsx": (lambda: far_right(3), r"^\[1.5, 2.5, 3.5\]$"),
}


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("oversized")
    for name, (content, _) in FILES.items():
        (folder / name).write_bytes(content())
    output = subprocess.check_output([sys.executable, "-c", READ_ALL, folder], timeout=600)
    for path in folder.iterdir():
        path.unlink()
    return json.loads(output)


@pytest.mark.slow
@pytest.mark.parametrize("name", FILES)
def test_limits_hold_within_600_mb(outcomes, name):
    assert re.search(FILES[name][1], outcomes[name]), outcomes[name]
