"""From a file to its cells. Its first bytes tell the format, whatever its name says."""

from dataclasses import dataclass
from pathlib import Path

from bayes_wtar.errors import InputError
from bayes_wtar.io.reading.cells import MAX_BYTES, Grid, check_size
from bayes_wtar.io.reading.encoding import decode
from bayes_wtar.io.reading.text import read_text
from bayes_wtar.io.reading.workbooks import read_xlsx


@dataclass(frozen=True)
class FileOptions:
    """What the user said about the file itself."""

    wanted: str  # the column's name, which helps to tell code pages apart
    encoding: str | None
    sep: str | None
    decimal: str | None
    sheet: str | int | None


def read_grid(path: Path, options: FileOptions) -> Grid:
    try:
        with path.open("rb") as file:
            check_size(path.name, size=path.stat().st_size)
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    name = path.name
    check_size(name, size=len(content))
    if content.startswith((b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"%PDF", b"\x89HDF", b"PAR1")):
        raise InputError(f"{name} is not CSV, TSV or xlsx: unpack it, or save it as one.")
    if content.startswith(b"PK\x03\x04"):
        try:
            return read_xlsx(content, name, options.sheet)
        except (InputError, MemoryError):
            raise
        except Exception:  # openpyxl passes on whatever its zip and XML readers raise.
            raise InputError(f"{name} is damaged, or is not an xlsx workbook.") from None
    text = decode(content, options.wanted, options.encoding)
    if "\0" in text:
        raise InputError(f"{name} is not a text file; if it is, name its encoding= (--encoding).")
    return read_text(text, name, sep=options.sep, decimal=options.decimal)
