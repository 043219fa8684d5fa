"""Checks for dependence left in the residuals."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_wtar.core.results import Result
from bayes_wtar.core.series import as_series
from bayes_wtar.core.summary import Summarised, Summary, figure
from bayes_wtar.errors import InputError, whole


@dataclass(frozen=True, repr=False, eq=False)
class ResidualCheck(Summarised):
    """The outcome of :func:`check_residuals`.

    Attributes
    ----------
    rmse, mae
        The root mean square and the mean absolute residual.
    acf
        The autocorrelation at each lag from 1.
    ljung_box
        ``statistic`` and ``pvalue`` by lag, and ``squared_pvalue`` for the squared residuals,
        where a small value means changing volatility.
    nobs
        The number of residuals.
    """

    rmse: float
    mae: float
    acf: pd.Series
    ljung_box: pd.DataFrame
    nobs: int

    def summary(self) -> Summary:
        """The errors and the Ljung-Box tests."""
        line = f"RMSE {figure(self.rmse)}, MAE {figure(self.mae)}. Ljung-Box tests:"
        return Summary("Residual checks", [line], self.ljung_box)


def check_residuals(result: Result | pd.Series, lags: Iterable[int] | None = None) -> ResidualCheck:
    """The residuals' size and autocorrelation.

    As in the paper, the Ljung-Box degrees of freedom are not reduced for fitted coefficients.
    Rows on either side of a missing value count as neighbours.

    Parameters
    ----------
    result
        Any result, or a series to check as it is.
    lags
        Of the Ljung-Box tests. By default 10, 20 and 30, as far as the length allows.
    """
    from statsmodels.stats.diagnostic import acorr_ljungbox
    from statsmodels.tsa.stattools import acf

    series = result.resid if isinstance(result, Result) else as_series(result, "result")
    resid = series.dropna().to_numpy()
    if len(resid) < 4 or np.ptp(resid) == 0:
        raise InputError("The residuals are too few, or constant, so they have no autocorrelation.")
    if lags is None:
        lags = sorted({min(lag, len(resid) // 2) for lag in (10, 20, 30)})
    chosen = [whole("A lag", lag, 1, len(resid) - 1) for lag in np.ravel(np.array(lags))]
    if not chosen:
        raise InputError("lags is empty.")
    tests = acorr_ljungbox(resid, chosen).set_axis(["statistic", "pvalue"], axis=1)
    tests["squared_pvalue"] = acorr_ljungbox(resid**2, chosen)["lb_pvalue"]
    index = pd.RangeIndex(1, max(chosen) + 1, name="lag")
    correlations = pd.Series(acf(resid, nlags=max(chosen))[1:], index, name="acf")
    rmse, mae = float(np.sqrt(np.mean(resid**2))), float(np.abs(resid).mean())
    return ResidualCheck(rmse, mae, correlations, tests.rename_axis("lag"), len(resid))
