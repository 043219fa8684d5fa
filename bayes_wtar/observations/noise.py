"""The prior of the noise: inverse gamma variances, and a shifted gamma for the degrees of freedom.

An infinite ``nu`` means normal noise.
"""

import numpy as np

from bayes_wtar.errors import InputError
from bayes_wtar.kernels.regression.noise import NoisePrior
from bayes_wtar.model.regression import Regression, solve_least_squares
from bayes_wtar.observations.noise_draws import NORMAL
from bayes_wtar.priors import Priors
from bayes_wtar.support.series import centre_and_scale


def residual_sd(regression: Regression) -> float:
    """The robust sd of a linear fit's standardised residuals."""
    x, y = regression.data[:, :-1], regression.data[:, -1]
    resid = y - x @ solve_least_squares(x, y)
    return max(centre_and_scale(np.sort(resid))[1], 1e-6)


def noise_prior(regression: Regression, priors: Priors, noise: str, variance: str) -> NoisePrior:
    """Under stochastic volatility the data say less of sigma2, so its prior is weaker.

    There the noise must also have a variance, so nu is above 2.
    """
    is_volatile = variance == "stochastic"
    if priors.sigma2 is None:
        shape = 0.25 if is_volatile else 1.0
        scale = 0.1 * shape * residual_sd(regression) ** 2
    else:
        shape = priors.sigma2[0]
        scale = priors.sigma2[1] / regression.scales[-1] ** 2
    if is_volatile and priors.nu <= 2:
        raise InputError("Under stochastic volatility the prior mean of nu must be above 2.")
    return NoisePrior(
        shape=float(shape),
        scale=float(scale),
        nu_mean=float(priors.nu) if noise == "student" else NORMAL,
        regime_variance=variance == "regime",
        nu_floor=2.0 if is_volatile else 1.0,
        nu_shape=1.0 if is_volatile else 2.0,
    )


def is_student(prior: NoisePrior) -> bool:
    return prior.nu_mean < np.inf


def nu_rate(prior: NoisePrior) -> float:
    return prior.nu_shape / (prior.nu_mean - prior.nu_floor)


def free_variances(prior: NoisePrior, sigma2: np.ndarray) -> np.ndarray:
    """Of the regimes' variances along the last axis, those that are parameters of their own."""
    return sigma2 if prior.regime_variance else sigma2[..., :1]


def draw_noise_from_prior(
    prior: NoisePrior, regimes: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Each regime's variance and ``[nu]`` from the prior."""
    gammas = np.maximum(rng.gamma(prior.shape, size=regimes if prior.regime_variance else 1), 1e-12)
    nu = NORMAL
    if is_student(prior):
        nu = prior.nu_floor + rng.gamma(prior.nu_shape, 1 / nu_rate(prior))
    return prior.scale / gammas * np.ones(regimes), np.array([nu])


def log_prior_of_variance(prior: NoisePrior, sigma2: np.ndarray) -> np.ndarray:
    """The inverse gamma's log density, up to a constant."""
    return -(prior.shape + 1) * np.log(sigma2) - prior.scale / sigma2


def log_prior_of_nu(prior: NoisePrior, nu: np.ndarray) -> np.ndarray:
    """The shifted gamma's log density, up to a constant."""
    excess = nu - prior.nu_floor
    return (prior.nu_shape - 1) * np.log(excess) - nu_rate(prior) * excess
