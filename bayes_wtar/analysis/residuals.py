"""Checks for dependence left in the residuals."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_wtar.checks import listed, whole
from bayes_wtar.diagnostics.exact_fit import check_has_noise
from bayes_wtar.errors import InputError
from bayes_wtar.interface.results import Result, estimates_of
from bayes_wtar.results.estimates import Estimates
from bayes_wtar.support.series import as_series, label_at
from bayes_wtar.support.summary import Summarised, Summary, figure


@dataclass(frozen=True, repr=False, eq=False)
class ResidualCheck(Summarised):
    """The outcome of :func:`check_residuals`.

    Attributes
    ----------
    rmse, mae
        The root mean square and the mean absolute residual.
    acf
        The autocorrelation at each lag from 1, of the residuals as they were tested.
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
    _notes: tuple[str, ...]

    def summary(self) -> Summary:
        """The errors and the Ljung-Box tests."""
        line = f"RMSE {figure(self.rmse)}, MAE {figure(self.mae)}."
        return Summary("Residual checks", [line, *self._notes, "Ljung-Box tests:"], self.ljung_box)


def check_residuals(result: Result | pd.Series, lags: Iterable[int] | None = None) -> ResidualCheck:
    """The residuals' size and autocorrelation.

    For a result, the Ljung-Box test loses the degrees of freedom that the fit has used: the order
    in a linear model, and fewer where switches of regime drive the series.
    If the result has a variance for each regime, each residual is first divided by its sd.
    A series is tested as it is, so ``check_residuals(fit.resid)`` is the paper's unadjusted test.
    A pair of rows counts only if neither is missing.

    Parameters
    ----------
    result
        Any result, or a series to check as it is.
    lags
        Of the Ljung-Box tests. By default 10, 20 and 30, as far as the length allows.

    Returns
    -------
    ResidualCheck
        With ``rmse``, ``mae``, ``acf`` and the table ``ljung_box``.

    References
    ----------
    Ljung and Box (1978), On a measure of lack of fit in time series models, *Biometrika* 65.

    Examples
    --------
    >>> model = wt.TAR(np.log10(wt.datasets.load("lynx")), wt.Constant(), order=2, delay=2)
    >>> fit = wt.fit_cls(model)
    >>> wt.check_residuals(fit, [5, 10]).ljung_box.index.tolist()
    [5, 10]
    """
    series = result.resid if isinstance(result, Result) else as_series(result, "result")
    resid = series.dropna().to_numpy()
    if len(resid) < 4 or np.ptp(resid) == 0:
        raise InputError("The residuals are too few, or constant, so they have no autocorrelation.")
    if lags is None:
        lags = sorted({min(lag, len(resid) // 2) for lag in (10, 20, 30)})
    given = listed("lags", lags, len(resid)) if np.iterable(lags) else [lags]
    chosen = [whole("A lag", lag, 1, len(resid) - 1) for lag in given]
    if not chosen:
        raise InputError("lags is empty.")
    tested = series
    used = np.zeros(max(chosen))
    notes: list[str] = []
    if isinstance(result, Result):
        check_has_noise(estimates_of(result), "a check of the residuals")
        tested, notes = _standardised(estimates_of(result))
    if isinstance(result, Result) and estimates_of(result).is_fitted:
        used = _freedom_used(estimates_of(result), tested, max(chosen))
        notes.append(f"The fit uses {used[-1]:.1f} degrees of freedom by lag {max(chosen)}.")
    tests = _ljung_box(tested.to_numpy(), max(chosen), used)
    squares = (
        tested / tested.abs().max()
    ).to_numpy() ** 2  # scaled, as the test squares them again
    tests["squared_pvalue"] = _ljung_box(squares, max(chosen), 0.0)["pvalue"]
    table = tests.loc[chosen, ["statistic", "pvalue", "squared_pvalue"]]
    return ResidualCheck(
        rmse=float(np.sqrt(np.mean(resid**2))),
        mae=float(np.abs(resid).mean()),
        acf=tests["acf"],
        ljung_box=table,
        nobs=len(resid),
        _notes=(*notes, *_cautions(tested, table)),
    )


def _standardised(result: Estimates) -> tuple[pd.Series, list[str]]:
    """The residuals to test, on every date, and a note if they were rescaled."""
    model, resid, notes = result.model, result.resid, []
    if not result.point.noise.is_even:
        resid = resid / np.sqrt(result.row_variances)
        notes.append("The tests are of the residuals divided by their own sd.")
    tested = np.full(len(model.y), np.nan)
    tested[model.rows] = resid
    return pd.Series(tested, model.y.index), notes


def _freedom_used(result: Estimates, tested: pd.Series, lags: int) -> np.ndarray:
    """The degrees of freedom that the fit takes from the test at each lag from 1.

    Residuals are orthogonal to the regimes' regressors. So the variance of their autocorrelation
    at lag ``k`` shrinks by the share of the residual ``k`` rows back that those regressors explain.
    """
    from scipy.linalg import orth

    regression = result.model.regression
    span = orth(regression.terms.design(regression.data, result.regime))
    by_chance = span.shape[1] / len(span)
    padded = np.append(np.zeros(lags), (tested - tested.mean()).fillna(0.0))
    shares = np.zeros(lags)
    for lag in range(1, lags + 1):
        earlier = padded[lags + regression.rows - lag]
        if earlier.any():
            explained = ((earlier @ span) ** 2).sum() / (earlier @ earlier)
            shares[lag - 1] = (explained - by_chance) / (1 - by_chance)
    return shares.cumsum().clip(min=0.0)


def _ljung_box(values: np.ndarray, lags: int, used: np.ndarray | float) -> pd.DataFrame:
    """``acf``, ``statistic`` and ``pvalue`` at each lag from 1.

    The statistic is ``n (n + 2) sum r[k]^2 / n[k]``, where ``n[k]`` counts the pairs ``k`` rows
    apart: ``n - k`` if nothing is missing.
    """
    from scipy.stats import chi2
    from statsmodels.tsa.stattools import acf

    index = pd.RangeIndex(1, lags + 1, name="lag")
    present = ~np.isnan(values)
    if np.ptp(values[present]) == 0:
        return pd.DataFrame(np.nan, index, ["acf", "statistic", "pvalue"])
    count = int(present.sum())
    pairs = np.array([np.count_nonzero(present[lag:] & present[:-lag]) for lag in index])
    correlations = acf(values, nlags=lags, missing="conservative")[1:]
    statistic = count * (count + 2) * np.cumsum(correlations**2 / np.maximum(pairs, 1))
    freedom = np.cumsum(pairs > 0) - used
    pvalue = chi2.sf(statistic, np.where(freedom >= 1, freedom, np.nan))
    return pd.DataFrame({"acf": correlations, "statistic": statistic, "pvalue": pvalue}, index)


def _cautions(tested: pd.Series, table: pd.DataFrame) -> list[str]:
    """What makes the p-values misleading for these residuals."""
    notes, squares = [], (tested - tested.mean()) ** 2
    if table["pvalue"].hasnans:
        notes.append("A lag that leaves no degree of freedom has no p-value: pass longer lags.")
    if (table["squared_pvalue"] < 0.01).any():
        notes.append(
            "The volatility changes (see squared_pvalue). That makes pvalue too small, so a small "
            "one need not mean that lags are missing."
        )
    share = squares.max() / squares.sum()
    if share > 0.5 and squares.count() >= 30:
        date = label_at(squares.index, squares.argmax())
        notes.append(
            f"The value at {date} is {share:.0%} of the sum of squares. It "
            "decides the tests, so a large p-value is no sign of a good fit."
        )
    return notes
