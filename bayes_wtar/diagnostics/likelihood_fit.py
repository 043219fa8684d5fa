"""What the likelihood alone says of the coefficients, given each row's regime.

The checks of the priors and of the trim set this beside the posterior.
"""

from typing import NamedTuple

import numpy as np

from bayes_wtar.model.regression import Regression
from bayes_wtar.observations.noise_draws import NORMAL, efficiency_of, log_density

_ROUNDS = 25  # of reweighting, under Student-t noise


class LikelihoodFit(NamedTuple):
    """Maximum likelihood on the standardised data."""

    phi: np.ndarray  # (regime, column)
    error: np.ndarray  # standard errors of phi; huge where a regime's rows do not identify it
    sigma2: np.ndarray  # by regime
    log_likelihood: float


def fit_likelihood(
    regression: Regression, regime: np.ndarray, nu: float, own_variances: bool
) -> LikelihoodFit:
    """Least squares, reweighted until it maximises a Student-t likelihood if ``nu`` is finite."""
    terms, y = regression.terms, regression.data[:, -1]
    x, weights, regimes = terms.design(regression.data, regime), np.ones(len(y)), len(terms.regimes)
    for _ in range(1 if nu == NORMAL else _ROUNDS):
        inverse = np.linalg.inv((x.T * weights) @ x + 1e-8 * np.eye(x.shape[1]))
        flat = inverse @ ((weights * y) @ x)
        resid = y - x @ flat
        squares = weights * resid**2
        sigma2 = np.full(regimes, squares.mean())
        if own_variances:
            sigma2 = np.bincount(regime, squares, regimes) / np.maximum(
                regression.counts(regime), 1
            )
        sigma2 = np.maximum(sigma2, 1e-12)
        if nu != NORMAL:
            weights = (nu + 1) / (nu + resid**2 / sigma2[regime])
    phi, variances = terms.unflatten(np.array([flat, inverse.diagonal()]))
    return LikelihoodFit(
        phi=phi,
        error=np.sqrt(np.abs(variances) * sigma2[:, None] / efficiency_of(nu)),
        sigma2=sigma2,
        log_likelihood=float(log_density(resid, sigma2[regime], np.array(nu)).sum()),
    )
