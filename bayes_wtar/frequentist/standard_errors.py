"""Standard errors, tests and information criteria that take a fit's threshold as known."""

import numpy as np
import pandas as pd

from bayes_wtar.frequentist.least_squares import LeastSquares
from bayes_wtar.model.data import ModelData

GIVEN_THRESHOLD = "Standard errors take the threshold as known; the robust ones are White's (HC1)."


def covariance(fit: LeastSquares, *, robust: bool) -> np.ndarray:
    """Of the AR coefficients, in the order of their names. NaN if they are collinear."""
    model, regression = fit.model, fit.model.regression
    x = model.terms.design(regression.data, fit.regime)
    rows, size = x.shape
    if np.linalg.matrix_rank(x) < size:
        return np.full((size, size), np.nan)
    squares = (fit.resid / regression.scales[-1]) ** 2 * rows / (rows - size)
    # Each row's effect on the standardised coefficients, then on those in the user's units.
    influence = _to_units(model).T @ np.linalg.pinv(x)
    return (influence * (squares if robust else squares.mean())) @ influence.T


def _to_units(model: ModelData) -> np.ndarray:
    """The linear part of the map from standardised coefficients, as rows, to the user's."""
    regression = model.regression
    slopes = model.unflatten(np.eye(len(model.coefficients)))
    slopes *= regression.scales[-1] / regression.scales[:-1]
    slopes[..., 0] -= slopes @ regression.centres[:-1]
    return model.flatten(slopes)


def standard_errors(fit: LeastSquares, *, robust: bool) -> pd.Series:
    index = pd.Index(list(fit.model.coefficients), name="parameter")
    values = np.sqrt(covariance(fit, robust=robust).diagonal())
    return pd.Series(values, index, name="robust_error" if robust else "std_error")


def difference_tests(fit: LeastSquares, *, robust: bool) -> pd.DataFrame:
    from scipy.special import stdtr

    model, contrasts = fit.model, fit.model.contrasts
    weights = contrasts.to_numpy()
    estimate = weights @ model.flatten(fit.point.phi[0])
    error = np.sqrt((weights @ covariance(fit, robust=robust) @ weights.T).diagonal())
    with np.errstate(divide="ignore", invalid="ignore"):  # An exact fit has no error.
        pvalue = 2 * stdtr(model.nobs - weights.shape[1], -np.abs(estimate / error))
    columns = {"estimate": estimate, "std_error": error, "pvalue": pvalue}
    return pd.DataFrame(columns, contrasts.index)


def information_criterion(fit: LeastSquares, penalty: float) -> float:
    """Minus twice the normal log likelihood, plus a penalty for each coefficient."""
    rows, size = fit.model.nobs, len(fit.model.coefficients) + len(fit.theta)
    with np.errstate(divide="ignore"):
        return float(rows * (np.log(2 * np.pi * fit.ssr / rows) + 1) + penalty * size)
