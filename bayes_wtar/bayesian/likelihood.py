"""What the draws say about each row, and about the difference between the regimes."""

import numpy as np
from scipy.special import gammaln

from bayes_wtar.core.bands import path_blocks
from bayes_wtar.core.model import TAR
from bayes_wtar.core.results import Parameters, low_weight


def pointwise_log_likelihood(model: TAR, sample: Parameters) -> np.ndarray:
    """The log density of each usable row given its past, as draws x rows, in the user's units."""
    regression, out = model._regression, np.empty((len(sample), model.nobs))
    phi, (low, high) = regression.phi_standardised(sample.phi), sample.sigma2.T
    for rows, paths in path_blocks(model._design[regression.rows], sample.theta):
        data, margin = regression.data[rows], paths - regression.raw_z[rows, None]
        errors = [
            (data[:, -1:] - data[:, :-1] @ phi[:, r].T) * regression.scales[-1] for r in (0, 1)
        ]
        if sample.blended or not sample.temperature.any():
            weight = low_weight(margin, sample.temperature)
            error = weight * errors[0] + (1 - weight) * errors[1]
            values = _log_density(error, low**weight * high ** (1 - weight), sample.nu)
        else:
            distance = margin / sample.temperature
            values = np.logaddexp(
                _log_density(errors[0], low, sample.nu) - np.logaddexp(0, -distance),
                _log_density(errors[1], high, sample.nu) - np.logaddexp(0, distance),
            )
        out[:, rows] = values.T
    return out


def _log_density(error: np.ndarray, sigma2: np.ndarray, nu: np.ndarray) -> np.ndarray:
    if np.isinf(nu).all():
        return -0.5 * (np.log(2 * np.pi * sigma2) + error**2 / sigma2)
    constant = gammaln((nu + 1) / 2) - gammaln(nu / 2) - 0.5 * np.log(np.pi * nu * sigma2)
    return constant - (nu + 1) / 2 * np.log1p(error**2 / (nu * sigma2))


def regimes_differ(model: TAR, sample: Parameters) -> bool:
    """Whether the typical draw's two regimes differ by more than chance would give.

    For each of up to 100 draws, the Wald statistic for equal regimes is computed given that
    draw's threshold, so it does not matter that modes differ in direction. Its median must exceed
    ``1 + log n`` for each of the ``k`` restrictions: ``k`` for the draw's own noise, and the
    Schwarz penalty.
    """
    regression = model._regression
    sample = sample.take(slice(None, None, max(1, len(sample) // 100)))
    x, statistics = regression.data[:, :-1], []
    two_variances = bool((sample.sigma2[:, 0] != sample.sigma2[:, 1]).any())
    for phi, sigma2, theta, nu in zip(
        sample.phi, sample.sigma2, sample.theta, sample.nu, strict=True
    ):
        phi = regression.phi_standardised(phi)
        low = (model._design @ theta)[regression.rows] >= regression.raw_z
        covariance, efficiency = np.zeros((x.shape[1], x.shape[1])), 1 - 2 / (nu + 3)
        for rows, size, variance in zip((low, ~low), regression.sizes, sigma2, strict=True):
            own = x[rows, :size]
            information = efficiency * own.T @ own * regression.scales[-1] ** 2 / variance
            covariance[:size, :size] += np.linalg.inv(information + 1e-2 * np.eye(size))
        gap = phi[0] - phi[1]
        harmonic = low.sum() * (~low).sum() / len(low)
        spread = np.log(sigma2[0] / sigma2[1]) ** 2 * harmonic * (1 - 3 / (nu + 3)) / 2
        statistics.append(gap @ np.linalg.solve(covariance, gap) + spread)
    return bool(np.median(statistics) > (x.shape[1] + two_variances) * (1 + np.log(model.nobs)))
