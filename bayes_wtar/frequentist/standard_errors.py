"""Standard errors, tests and information criteria that take a fit's threshold as known."""

import numpy as np
import pandas as pd

from bayes_wtar.frequentist.least_squares import LeastSquares
from bayes_wtar.model.data import ModelData

GIVEN_THRESHOLD = "Standard errors take the threshold as known; the robust ones are White's (HC1)."


def _errors_of(fit: LeastSquares, weights: np.ndarray, *, robust: bool) -> np.ndarray:
    """The standard errors of ``weights`` times the AR coefficients.

    No covariance matrix is formed: in the user's units it could overflow, and a difference of its
    entries could lose every digit.
    """
    return np.hypot.reduce(_covariance_root(fit, weights, robust=robust), axis=1)


def _covariance_root(fit: LeastSquares, weights: np.ndarray, *, robust: bool) -> np.ndarray:
    """R where RR' is the covariance of ``weights`` times the coefficients. NaN if collinear."""
    model, regression = fit.model, fit.model.regression
    x = model.terms.design(regression.data, fit.regime)
    rows, size = x.shape
    if np.linalg.matrix_rank(x) < size:
        return np.full((len(weights), 1), np.nan)
    sizes = np.maximum(np.abs(fit.resid), regression.rounding_sd)
    squares = (sizes / regression.scales[-1]) ** 2 * rows / (rows - size)
    # Each row's effect on the standardised coefficients, then on those in the user's units.
    influence = (weights @ _to_units(model).T) @ np.linalg.pinv(x)
    return influence * np.sqrt(squares if robust else squares.mean())


def _to_units(model: ModelData) -> np.ndarray:
    """The linear part of the map from standardised coefficients, as rows, to the user's."""
    regression = model.regression
    slopes = model.unflatten(np.eye(len(model.coefficients)))
    slopes *= regression.scales[-1] / regression.scales[:-1]
    slopes[..., 0] -= slopes @ regression.centres[:-1]
    return model.flatten(slopes)


def standard_errors(fit: LeastSquares, *, robust: bool) -> pd.Series:
    index = pd.Index(list(fit.model.coefficients), name="parameter")
    values = _errors_of(fit, np.eye(len(index)), robust=robust)
    return pd.Series(values, index, name="robust_error" if robust else "std_error")


def covariances(fit: LeastSquares, *, robust: bool) -> pd.DataFrame:
    index = pd.Index(list(fit.model.coefficients), name="parameter")
    root = _covariance_root(fit, np.eye(len(index)), robust=robust)
    return pd.DataFrame(root @ root.T, index, index)


def difference_tests(fit: LeastSquares, *, robust: bool) -> pd.DataFrame:
    from scipy.special import stdtr

    model, contrasts = fit.model, fit.model.contrasts
    weights = contrasts.to_numpy()
    estimate = weights @ model.flatten(fit.point.phi[0])
    error = _errors_of(fit, weights, robust=robust)
    pvalue = 2 * stdtr(model.nobs - weights.shape[1], -np.abs(estimate / error))
    columns = {"estimate": estimate, "std_error": error, "pvalue": pvalue}
    return model.contrast_table(columns)


def information_criterion(fit: LeastSquares, penalty: float) -> float:
    """Minus twice the normal log likelihood, plus a penalty for each coefficient."""
    size = len(fit.model.coefficients) + len(fit.theta)
    return float(normal_deviance(fit.model, fit.ssr) + penalty * size)


def normal_deviance(model: ModelData, ssr: float) -> float:
    """Minus twice the normal log likelihood at its best variance. All exact fits get the same."""
    variance = max(ssr / model.nobs, model.regression.rounding_sd**2)
    return float(model.nobs * (np.log(2 * np.pi * variance) + 1))
