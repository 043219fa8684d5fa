"""From a file to its cells. Its first bytes tell the format, whatever its name says."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import Any

from bayes_wtar.errors import InputError
from bayes_wtar.io.reading.cells.grid import MAX_BYTES, Grid, check_size
from bayes_wtar.io.reading.files.encoding import decode, is_text
from bayes_wtar.io.reading.files.frames import read_parquet, read_stata
from bayes_wtar.io.reading.files.text import read_text
from bayes_wtar.io.reading.files.workbooks import ABOUT_DATA, UnknownSheet, read_xls, read_xlsx

_MAX_LAYERS = 3  # of compression
_COMPRESSED: dict[str, tuple[bytes, Any]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh[1-9](1AY&SY|\x17rE8P)", bz2.open),
    "xz": (rb"\xfd7zXZ\x00", lzma.open),
}
_STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x00-\x02]\x01\x00")
_NOT_READ = {
    "a PDF document": rb"%PDF",
    "an HDF5 or NetCDF file": rb"\x89HDF|CDF[\x01\x02\x05]",
    "an R data file": rb"RD[ABX][23]\n|X\n\x00\x00",
    "an SPSS file": rb"\$FL[23]@",
    "a SAS file": rb"\x00{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}",
    "a MATLAB file": rb"MATLAB \d\.\d MAT",
    "an Arrow or Feather file": rb"ARROW1|FEA1",
    "an OpenDocument file": rb"PK\x03\x04.{26}mimetypeapplication/vnd\.oasis",
    "an archive of a kind that is not read": rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|.{257}ustar",
    "JSON": rb"(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*\"",
}
_FORMATS = "CSV, Excel, Stata or parquet"


@dataclass(frozen=True)
class FileOptions:
    """What the user said about the file itself."""

    wanted: str  # the column's name, which helps to tell code pages apart
    encoding: str | None
    sep: str | None
    decimal: str | None
    sheet: str | int | None  # of a workbook, or the file in a zip archive
    skiprows: int


def read_grid(path: Path, options: FileOptions) -> Grid:
    """The cells of a file in any format that is read, packed or not."""
    try:
        with path.open("rb") as file:
            check_size(path.name, size=path.stat().st_size)
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    check_size(path.name, size=len(content))
    content, left = _unpacked(content, path.name, options)
    try:
        return _read(content, path.name, left)
    except UnknownSheet as error:
        if left.sheet == options.sheet:
            raise InputError(str(error)) from None
        raise InputError(
            f"{options.sheet!r} in {path.name} has several sheets of data: unpack the archive, and "
            "read that workbook itself."
        ) from None


def _unpacked(content: bytes, name: str, options: FileOptions) -> tuple[bytes, FileOptions]:
    """What lies under every layer of compression, and the options left for it."""
    for _ in range(_MAX_LAYERS + 1):
        inner = _unpack(content, name, options)
        if inner is None:
            return content, options
        content, options = inner
        check_size(f"{name}, once unpacked,", size=len(content))
    raise InputError(f"{name} is packed more than {_MAX_LAYERS} times over: unpack it.")


@contextmanager
def _reading(name: str, kind: str) -> Iterator[None]:
    """Name the fault when a format's library is absent, or fails in one of its many ways."""
    try:
        yield
    except (InputError, MemoryError, Warning):
        raise
    except ImportError as error:
        package = str(error.name).partition(".")[0]
        raise InputError(
            f"{name} is not CSV but {kind}, and reading that needs the package {package}: "
            f'run pip install {package}, or install this package with its extra "formats".'
        ) from None
    except Exception:
        raise InputError(
            f"{name} is not CSV. It begins like {kind}, but is damaged, has a password, or is "
            "something else: download or save it again."
        ) from None


def _unpack(content: bytes, name: str, options: FileOptions) -> tuple[bytes, FileOptions] | None:
    """What a compressed file holds, up to a byte past the limit, and the options left for it."""
    for kind, (start, opener) in _COMPRESSED.items():
        if re.match(start, content):
            with _reading(name, f"a {kind} file"), opener(io.BytesIO(content)) as file:
                return file.read(MAX_BYTES + 1), options
    if not content.startswith(b"PK\x03\x04") or _foreign_kind(content):
        return None
    with (
        _reading(name, "a workbook or zip archive"),
        zipfile.ZipFile(io.BytesIO(content)) as archive,
    ):
        if "[Content_Types].xml" in archive.namelist():
            return None
        member, sheet = _member(archive, name, options.sheet)
        check_size(f"{name}, once unpacked,", size=member.file_size)
        with archive.open(member) as file:
            return file.read(member.file_size), replace(options, sheet=sheet)


def _member(
    archive: zipfile.ZipFile, name: str, sheet: str | int | None
) -> tuple[zipfile.ZipInfo, str | int | None]:
    """The archive's file of data, and ``sheet`` unless it served to choose that file."""
    files = {
        member.filename: member
        for member in archive.infolist()
        if not member.is_dir() and not PurePosixPath(member.filename).name.startswith(".")
    }
    for number, (title, member) in enumerate(files.items()):
        path = PurePosixPath(title.casefold())
        is_named = str(sheet).casefold() in (str(path), path.name, path.stem)
        if sheet is not None and len(files) > 1 and (is_named or sheet == number):
            return member, None
    data = [title for title in files if not ABOUT_DATA.search(title)] or [*files]
    if len(data) != 1:
        raise InputError(
            f"{name} holds {len(files)} files: pass sheet= (--sheet), one of {data[:30]}."
        )
    if sheet is not None and len(files) > 1 and ".xls" not in data[0].casefold():
        raise InputError(f"{name} has no file {sheet!r}: pass sheet= (--sheet), one of {data}.")
    return files[data[0]], sheet


def _foreign_kind(content: bytes) -> str | None:
    kinds = (kind for kind, start in _NOT_READ.items() if re.match(start, content, re.DOTALL))
    return next(kinds, None)


def _read(content: bytes, name: str, options: FileOptions) -> Grid:
    if kind := _foreign_kind(content):
        raise InputError(f"{name} is {kind}, not {_FORMATS}: save the table as one of these.")
    if content.startswith(b"PK\x03\x04"):
        with _reading(name, "an xlsx workbook"):
            return _below(read_xlsx(content, name, options.sheet), options.skiprows)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        with _reading(name, "an old Excel workbook"):
            return _below(read_xls(content, name, options.sheet), options.skiprows)
    if content.startswith(b"PAR1\x15"):
        with _reading(name, "a parquet file"):
            return _below_names(read_parquet(content, name), options.skiprows)
    if _STATA.match(content):
        with _reading(name, "a Stata file"):
            return _below_names(read_stata(content, name), options.skiprows)
    if options.encoding is None and not is_text(content):
        raise InputError(
            f"{name} is a binary file of an unknown kind, not {_FORMATS}: save the table as one "
            "of these."
        )
    text = decode(content, options.wanted, options.encoding)
    if "\0" in text:
        raise InputError(f"{name} has zero bytes among its text: it is binary, or damaged.")
    return read_text(
        text, name, sep=options.sep, decimal=options.decimal, skiprows=options.skiprows
    )


def _below(grid: Grid, skiprows: int) -> Grid:
    return replace(grid, rows=[(line, row) for line, row in grid.rows if line > skiprows])


def _below_names(grid: Grid, skiprows: int) -> Grid:
    """Where the columns' names are stored apart, only rows of data can be skipped."""
    return replace(grid, rows=grid.rows[:1] + grid.rows[1 + skiprows :])
