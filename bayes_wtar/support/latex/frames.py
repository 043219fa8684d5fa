"""Any table of results as cells of LaTeX, with its headings in words."""

import textwrap
from typing import Any

import pandas as pd

from bayes_wtar.support.latex.layout import Column, Grid, Row
from bayes_wtar.support.latex.numbers import cell, column_decimals, probability_cell
from bayes_wtar.support.latex.text import escaped

_ABBREVIATIONS = {"aic", "bic", "crps", "cv", "mae", "rmse", "ssr"}
_WORDS = {"nobs": "rows", "pvalue": "p-value", "p": "probability", "se": "s.e.", "sd": "s.d."}
_HEADING_WIDTH = 12  # characters on a line


def frame_grid(table: pd.DataFrame) -> Grid:
    """Row numbers that mean nothing are left out, unless the table is folded and needs them."""
    columns, cells = [], []
    for name, values in table.dropna(axis=1, how="all").items():
        *group, heading = name if isinstance(name, tuple) else [name]
        lines = textwrap.wrap(_in_words(heading), _HEADING_WIDTH, break_long_words=False)
        is_text = values.dtype.kind not in "fiu"
        groups = tuple(escaped(_in_words(each)) for each in group)
        columns.append(Column(r"\\".join(map(_heading, lines)), groups, is_text))
        cells.append(_cells(str(heading), values))
    rows = [Row([], list(each)) for each in zip(*cells, strict=True)]
    index = table.index
    if isinstance(index, pd.RangeIndex) and index.name is None and index.start == 0:
        if (plain := Grid([], columns, rows)).fits:
            return plain
        index = index + 1
    labels = index.to_frame(index=False).itertuples(index=False)
    rows = [
        row._replace(labels=list(map(escaped, own))) for row, own in zip(rows, labels, strict=True)
    ]
    return Grid([escaped(_in_words(name)) for name in index.names], columns, rows)


def _cells(name: str, values: pd.Series) -> list[str | None]:
    if values.dtype.kind == "b":
        return ["yes" if value else "no" for value in values]
    if values.dtype.kind not in "fiu":
        return ["" if pd.isna(value) is True else escaped(value) for value in values]
    numbers = values.to_numpy(float)
    if name.endswith(("pvalue", "probability")) or name.startswith("p_"):
        return list(map(probability_cell, numbers))
    decimals = column_decimals(numbers)
    return [cell(value, decimals) for value in numbers]


def _in_words(name: Any) -> str:
    parts = [] if name is None else str(name).split("_")
    text = " ".join(p.upper() if p in _ABBREVIATIONS else _WORDS.get(p, p) for p in parts)
    return text if text.startswith("p-") else text[:1].upper() + text[1:]


def _heading(line: str) -> str:
    return escaped(line).replace("p-value", "$p$-value")
