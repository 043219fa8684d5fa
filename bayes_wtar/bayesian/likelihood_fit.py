"""What the likelihood alone says of the coefficients, given each row's regime.

The checks of the priors and of the trim set this beside the posterior.
"""

from typing import NamedTuple

import numpy as np

from bayes_wtar.core.regression import Regression
from bayes_wtar.noise.draws import NORMAL, log_density

_ROUNDS = 25  # of reweighting, under Student-t noise


class LikelihoodFit(NamedTuple):
    """Maximum likelihood on the standardised data."""

    phi: np.ndarray  # (regime, column)
    error: np.ndarray  # standard errors of phi; huge where a regime's rows do not identify it
    sigma2: np.ndarray  # by regime
    log_likelihood: float


def fit_likelihood(
    regression: Regression, low: np.ndarray, nu: float, two_variances: bool
) -> LikelihoodFit:
    """Least squares, reweighted until it maximises a Student-t likelihood if ``nu`` is finite."""
    x, y = regression.data[:, :-1], regression.data[:, -1]
    regime, weights = np.where(low, 0, 1), np.ones(len(y))
    phi, variances = np.zeros((2, 2, x.shape[1]))
    for _ in range(1 if nu == NORMAL else _ROUNDS):
        for r, size in enumerate(regression.sizes):
            own = x[:, :size] * (weights * (regime == r))[:, None]
            inverse = np.linalg.inv(own.T @ x[:, :size] + 1e-8 * np.eye(size))
            phi[r, :size] = inverse @ (own.T @ y)
            variances[r, :size] = np.diag(inverse)
        resid = y - (x * phi[regime]).sum(axis=1)
        squares = weights * resid**2
        sigma2 = np.full(2, squares.mean())
        if two_variances:
            sigma2 = np.bincount(regime, squares, 2) / np.maximum(np.bincount(regime, None, 2), 1)
        sigma2 = np.maximum(sigma2, 1e-12)
        if nu != NORMAL:
            weights = (nu + 1) / (nu + resid**2 / sigma2[regime])
    efficiency = 1 - 2 / (nu + 3)
    return LikelihoodFit(
        phi=phi,
        error=np.sqrt(np.abs(variances) * sigma2[:, None] / efficiency),
        sigma2=sigma2,
        log_likelihood=float(log_density(resid, sigma2[regime], np.array(nu)).sum()),
    )
