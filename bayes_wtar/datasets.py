"""Small real series that ship with the package. Sources and terms are in ``data/README.md``."""

from pathlib import Path

import pandas as pd

from bayes_wtar.checks import one_of

__all__ = ["NAMES", "load", "path"]

NAMES = ("usd_try", "sunspots", "unemployment", "lynx")


def path(name: str) -> Path:
    """The CSV file of a bundled series."""
    file = f"{one_of('name', name, NAMES)}.csv"
    package = Path(__file__).parent
    installed = package / "data" / file
    return installed if installed.exists() else package.parent / "data" / file


def load(name: str) -> pd.Series:
    """A bundled series, untransformed and indexed by date.

    Parameters
    ----------
    name
        ``"usd_try"``: lira per US dollar, daily, 2016-01-04 to 2023-11-09.
        ``"sunspots"``: yearly sunspot numbers, 1700 to 2008.
        ``"unemployment"``: the US rate in percent, quarterly, 1959 to 2009.
        ``"lynx"``: yearly Canadian lynx trappings, 1821 to 1934.
    """
    return pd.read_csv(path(name), index_col="date", parse_dates=True)[name].astype(float)
