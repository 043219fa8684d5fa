"""From a file's bytes to rows of cells: text, or floats where a workbook holds numbers."""

import codecs
import csv
import datetime
import io
import re
import zipfile
from pathlib import Path

from bayes_wtar.bases.basis import MAX_LENGTH
from bayes_wtar.errors import InputError
from bayes_wtar.io.reading.dates import looks_like_date
from bayes_wtar.io.reading.numbers import Cell, is_missing, is_number

MAX_BYTES = 200 * 2**20
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SEPARATORS = ("\t", ";", "|", ",", " ")
_NO_SEPARATOR = "\0"
Rows = list[tuple[int, list[Cell]]]  # Each row that is not empty, with its line number.


def read_cells(
    path: Path,
    wanted: str,
    encoding: str | None,
    sep: str | None,
    decimal: str | None,
    sheet: str | int | None,
) -> tuple[Rows, str]:
    """The rows and the separator. The ``wanted`` column name helps to tell code pages apart."""
    try:
        with path.open("rb") as file:
            too_large = path.stat().st_size > MAX_BYTES
            content = b"" if too_large else file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if too_large or len(content) > MAX_BYTES:
        raise InputError(f"{path.name} is larger than the limit of {MAX_BYTES // 2**20} MB.")
    if content.startswith((b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"%PDF", b"\x89HDF", b"PAR1")):
        raise InputError(f"{path.name} is not CSV, TSV or xlsx: unpack it, or save it as one.")
    if content.startswith(b"PK\x03\x04"):
        return _workbook(content, path.name, sheet), ""
    text = (
        re.sub(r"\r\n?", "\n", _decode(content, wanted, encoding)).lstrip("\ufeff").rstrip("\x1a")
    )
    if "\0" in text:
        raise InputError(
            f"{path.name} is not a text file; if it is, name its encoding= (--encoding)."
        )
    if re.match(r"\s*<(!doctype|html|\?xml)", text, re.IGNORECASE):
        raise InputError(f"{path.name} is a web page, not a table: download the data again.")
    if text.count("\n") > MAX_LENGTH + 1000:
        raise InputError(f"{path.name} has more rows than the limit of {MAX_LENGTH:,}.")
    declared = re.match(r'"?sep=(.)"?[^\w\n]*\n', text, re.IGNORECASE)
    if declared:
        sep, text = sep or declared[1], text[declared.end() - 1 :]
    sep = "\t" if sep == "\\t" else sep or _separator(text, decimal)
    if not isinstance(sep, str) or len(sep) != 1 or sep in '"\n':
        raise InputError(f"sep must be one character, not {sep!r}.")
    try:
        rows = _split(text, sep)
    except csv.Error as error:
        raise InputError(
            f"{path.name} is not valid CSV, perhaps for a stray quote: {error}."
        ) from None
    for line, cells in rows:
        if any(str(cell).count("\n") > 1 and re.search(r"\d\n.*\d\n", str(cell)) for cell in cells):
            raise InputError(f"A quote on line {line} of {path.name} is not closed.")
    return rows, sep


def _decode(content: bytes, wanted: str, encoding: str | None) -> str:
    encoding = encoding or next(
        (name for mark, name in _MARKS.items() if content.startswith(mark)), None
    )
    head = content[:4000]
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        return content.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"There is no encoding {encoding!r}.") from None
    except UnicodeError:
        if encoding:
            raise InputError(
                f"The file is not valid {encoding}: pass encoding= (--encoding)."
            ) from None
    from charset_normalizer import from_bytes

    # Digits are the same in every code page, so only names depend on this guess. A detector has
    # little to go on in a table, so a page that spells the wanted column wins, then the Western.
    words = b"\n".join([line for line in content.splitlines() if not line.isascii()][:200])
    detected = [match.encoding for match in from_bytes(words) if "utf" not in match.encoding]
    common = ["mac_roman", "cp850", "cp1250", "cp1251", "cp1254", "cp932", "gb18030", "cp949"]
    for name in ["utf-8", "cp1252", *detected, *common] if not wanted.isascii() else []:
        if wanted.casefold() in words.decode(name, "replace").casefold():
            return content.decode(name, "replace")
    letters = [letter for letter in words.decode("utf-8", "replace") if not letter.isascii()]
    if 2 * letters.count("\ufffd") <= len(letters):  # UTF-8 with a few stray bytes
        return content.decode("utf-8", "replace")
    is_western = not re.search(rb"[\x80-\xff]{3}", words)
    return content.decode("cp1252" if is_western or not detected else detected[0], "replace")


def _split(text: str, sep: str) -> Rows:
    rows: Rows = []
    reader, line = csv.reader(io.StringIO(text), delimiter=sep, skipinitialspace=True), 1
    for fields in reader:
        cells: list[Cell] = [_plain(field) for field in fields]
        _keep(rows, line, cells)
        line = reader.line_num + 1
    return rows


def _plain(field: str) -> str:
    text = field.strip().strip("\u200b\u200e\u200f\ufeff")
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def _keep(rows: Rows, line: int, cells: list[Cell]) -> None:
    while cells and cells[-1] == "":
        cells.pop()
    if cells:
        rows.append((line, cells))


def _separator(text: str, decimal: str | None) -> str:
    """The one that yields the most whole numbers and dates, and the fewest scraps."""
    lines = [line for line in text.split("\n") if line.strip()]
    body = lines[len(lines) // 4 :][:200]

    def score(sep: str) -> float:
        try:
            cells = [cell for _, row in _split("\n".join(body), sep) for cell in row]
        except csv.Error:
            return -float("inf")
        good = sum(is_number(cell) or looks_like_date(cell) for cell in cells)
        return good - 0.6 * (len(cells) - good - sum(map(is_missing, cells)))

    def is_one_column(sep: str) -> bool:
        """Decimal commas or spaced thousands under a header that has no separator."""
        names = [line for line in lines[:30] if not is_number(line.strip())]
        whole = sum(is_number(line.strip()) for line in body) > 0.8 * len(body)
        return whole and (decimal == sep or bool(names and not any(sep in name for name in names)))

    present = [sep for sep in _SEPARATORS if 2 * sum(sep in line for line in body) >= len(body) > 0]
    present = [sep for sep in present if not is_one_column(sep)]
    marked = [sep for sep in present if sep != " "]
    if marked:
        return max(marked, key=score)
    return " " if present and score(" ") > score(_NO_SEPARATOR) else _NO_SEPARATOR


def _workbook(content: bytes, name: str, sheet: str | int | None) -> Rows:
    import openpyxl

    try:
        if (
            sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist())
            > 5 * MAX_BYTES
        ):
            raise InputError(f"{name} unpacks to more than {5 * MAX_BYTES // 2**20:,} MB.")
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        titles, tables = [page.title for page in book.worksheets], {}
        for number, page in enumerate(book.worksheets):
            if sheet is None or sheet == number or str(sheet).casefold() == page.title.casefold():
                page.reset_dimensions()  # Some programs record a wrong size.
                rows: Rows = []
                for line, values in enumerate(page.iter_rows(values_only=True), start=1):
                    _keep(rows, line, [_from_workbook(value) for value in values])
                tables[page.title] = rows
    except InputError:
        raise
    except Exception:  # openpyxl passes on whatever its zip and XML readers raise.
        raise InputError(
            f"{name} is damaged, or is an archive other than an xlsx workbook."
        ) from None
    counts = {t: sum(any(map(is_number, row)) for _, row in rows) for t, rows in tables.items()}
    most = max(counts.values(), default=0)
    filled = [title for title, count in counts.items() if count >= min(most, 10)]
    if len(filled) != 1:
        cause = "has several sheets of data" if sheet is None else f"has no sheet {sheet!r}"
        raise InputError(f"{name} {cause}: pass sheet= (--sheet), one of {filled or titles}.")
    return tables[filled[0]]


def _from_workbook(value: object) -> Cell:
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else _plain(str(value))
