"""Fill the pages' tables from the result files: python docs/tables.py.

A table follows a comment that names its file, and perhaps which rows, and then has a format for
each cell. The heading is written by hand. In a format, a column's name has _ for each other sign.

    <!-- studies/results/example.csv if length == 400 | {shape} | {band_width:.2f} -->
"""

import re
from pathlib import Path

import pandas as pd

ROOT = Path(__file__).resolve().parent.parent
_TABLE = re.compile(
    r"(?P<head><!-- (?P<file>\S+\.csv)(?: if (?P<rows>.*?))? \| (?P<cells>.*) -->\n\|.*\n\|.*\n)"
    r"(?:\|.*\n)*"
)


def _filled(match: re.Match) -> str:
    table = pd.read_csv(ROOT / match["file"]).rename(columns=lambda name: re.sub(r"\W", "_", name))
    rows = table.query(match["rows"]) if match["rows"] else table
    lines = (f"| {match['cells'].format(**row)} |\n" for row in rows.to_dict("records"))
    return match["head"] + re.sub(r"(?<= )nan%? ", "", "".join(lines))


def pages() -> dict[Path, str]:
    """Each page as it should read."""
    return {p: _TABLE.sub(_filled, p.read_text("utf-8")) for p in (ROOT / "docs").glob("*.md")}


if __name__ == "__main__":
    for page, text in pages().items():
        page.write_text(text, "utf-8")
