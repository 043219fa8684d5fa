"""The report's table of parameters: each method's estimate above its interval."""

from typing import NamedTuple

import pandas as pd

from bayes_wtar.analysis.comparison import Comparison, each_band
from bayes_wtar.interface.results import estimates_of
from bayes_wtar.reporting.style import rounded

_MEASURES = ["width_ratio", "overlap"]


class Cell(NamedTuple):
    estimate: str
    lower: str
    upper: str


class ParameterRow(NamedTuple):
    name: str
    cells: list[Cell | None]  # by method; None if it has no such parameter
    width_ratio: float  # of the first two methods, as is the overlap
    overlap: float


def parameter_rows(comparison: Comparison) -> list[ParameterRow]:
    """The parameters, and then any constant thresholds. A row's numbers share their decimals."""
    tables = [
        estimates_of(result).summary_table(comparison.level)[list(Cell._fields)]
        for result in comparison.results.values()
    ]
    stacked = pd.concat(tables)
    widths = (stacked["upper"] - stacked["lower"]).groupby(level=0).max()
    measures = comparison.table[_MEASURES].copy()
    first = estimates_of(next(iter(comparison.results.values())))
    if first.estimates_a_constant:
        for side, band in zip(first.sides, each_band(comparison), strict=True):
            measures.loc[f"{side} threshold".strip()] = band[_MEASURES].iloc[0]
    rows = []
    for name in measures.index:
        cells = [
            Cell(*rounded(table.loc[name], widths[name])) if name in table.index else None
            for table in tables
        ]
        rows.append(ParameterRow(name, cells, *measures.loc[name]))
    return rows
