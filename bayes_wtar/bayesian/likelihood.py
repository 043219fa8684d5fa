"""What the draws say about each row."""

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
            values = log_density(error, low**weight * high ** (1 - weight), sample.nu)
        else:
            distance = margin / sample.temperature
            values = np.logaddexp(
                log_density(errors[0], low, sample.nu) - np.logaddexp(0, -distance),
                log_density(errors[1], high, sample.nu) - np.logaddexp(0, distance),
            )
        out[:, rows] = values.T
    return out


def regime_gains(model: TAR, sample: Parameters) -> np.ndarray:
    """Each row's log likelihood in the low regime less that in the high one, as draws x rows."""
    raw, nu = model._regression.raw, sample.nu[:, None]
    low, high = (
        log_density(raw[:, -1] - sample.phi[:, r] @ raw[:, :-1].T, sample.sigma2[:, [r]], nu)
        for r in (0, 1)
    )
    return low - high


def log_density(error: np.ndarray, sigma2: np.ndarray, nu: np.ndarray) -> np.ndarray:
    if np.isinf(nu).all():
        return -0.5 * (np.log(2 * np.pi * sigma2) + error**2 / sigma2)
    constant = gammaln((nu + 1) / 2) - gammaln(nu / 2) - 0.5 * np.log(np.pi * nu * sigma2)
    return constant - (nu + 1) / 2 * np.log1p(error**2 / (nu * sigma2))
