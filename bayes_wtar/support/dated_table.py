"""A table that holds dates as pandas does, and prints them as users write them."""

from typing import ClassVar

import pandas as pd

from bayes_wtar.support.dates import months_per_step
from bayes_wtar.support.series import labels


class DatedTable(pd.DataFrame):
    """Only its printing differs. Whatever is computed from it is a plain DataFrame."""

    _metadata: ClassVar[list[str]] = ["_series_dates"]

    def _readable(self) -> pd.DataFrame:
        plain = pd.DataFrame(self)
        dated = [name for name in plain if plain[name].dtype == self._series_dates.dtype]
        return plain.assign(**{name: labels(plain[name], self._series_dates) for name in dated})

    def __repr__(self) -> str:
        return repr(self._readable())

    def _repr_html_(self) -> str | None:
        return self._readable()._repr_html_()


def dated_table(table: pd.DataFrame, series_dates: pd.Index) -> pd.DataFrame:
    """The table, printing its dates at the series' step: 1724 or 1990Q1."""
    if not months_per_step(series_dates):
        return table
    dated = DatedTable(table)
    dated._series_dates = series_dates  # noqa: SLF001
    return dated
