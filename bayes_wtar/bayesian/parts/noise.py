"""The prior of the noise. An infinite ``nu`` means normal noise."""

from typing import Any

import numpy as np

from bayes_wtar.bayesian.options import SampleOptions
from bayes_wtar.core.regression import Regression, solve_least_squares
from bayes_wtar.core.series import centre_and_scale
from bayes_wtar.errors import InputError
from bayes_wtar.kernels.gibbs.noise import NoisePrior
from bayes_wtar.noise.draws import NORMAL, NoiseDraws


def residual_sd(regression: Regression) -> float:
    """The robust sd of a linear fit's standardised residuals."""
    x, y = regression.data[:, :-1], regression.data[:, -1]
    resid = y - x @ solve_least_squares(x, y)
    return max(centre_and_scale(np.sort(resid))[1], 1e-6)


def prior_of(regression: Regression, options: SampleOptions) -> NoisePrior:
    """Under stochastic volatility the data say less of sigma2, so its prior is weaker.

    There the noise must also have a variance, so nu is above 2.
    """
    priors, is_volatile = options.priors, options.variance == "stochastic"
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
        nu_mean=float(priors.nu) if options.noise == "student" else NORMAL,
        regime_variance=options.variance == "regime",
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


def draw(
    prior: NoisePrior, regimes: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Each regime's variance and ``[nu]`` from the prior."""
    gammas = np.maximum(rng.gamma(prior.shape, size=regimes if prior.regime_variance else 1), 1e-12)
    nu = NORMAL
    if is_student(prior):
        nu = prior.nu_floor + rng.gamma(prior.nu_shape, 1 / nu_rate(prior))
    return prior.scale / gammas * np.ones(regimes), np.array([nu])


def log_prior(prior: NoisePrior, sigma2: np.ndarray, nu: float) -> float:
    """Up to a constant, as a density of the log variances and of ``log(nu - floor)``."""
    free = free_variances(prior, sigma2)
    value = -(prior.shape * np.log(free) + prior.scale / free).sum()
    if is_student(prior):
        value += prior.nu_shape * np.log(nu - prior.nu_floor) - nu_rate(prior) * nu
    return float(value)


def in_units(prior: NoisePrior, regression: Regression, draws: np.ndarray) -> NoiseDraws:
    """From a vector of standardised draws."""
    sigma2 = draws["sigma2"] * regression.scales[-1] ** 2
    return NoiseDraws(sigma2, draws["nu"][:, 0].copy(), by_regime=prior.regime_variance)


def numbers(prior: NoisePrior) -> dict[str, Any]:
    of_variance = {"sigma2_shape": prior.shape, "sigma2_scale": prior.scale}
    if not is_student(prior):
        return of_variance
    return of_variance | {
        "nu_floor": prior.nu_floor,
        "nu_shape": prior.nu_shape,
        "nu_rate": nu_rate(prior),
    }


def add_prior(prior: NoisePrior, regimes: int, given: dict[str, Any]) -> tuple[Any, Any]:
    """Add ``sigma2_std``, and ``nu_excess`` for Student-t noise. Return the variances and nu."""
    import pymc as pm
    import pytensor.tensor as pt

    size = {"shape": (regimes,), "dims": "regime"} if prior.regime_variance else {}
    free = pm.InverseGamma(
        "sigma2_std", alpha=given["sigma2_shape"], beta=given["sigma2_scale"], **size
    )
    sigma2 = free * np.ones(regimes)
    if is_student(prior):
        excess = pm.Gamma("nu_excess", alpha=given["nu_shape"], beta=given["nu_rate"])
        return sigma2, given["nu_floor"] + excess
    return sigma2, pt.constant(np.inf, dtype="float64")


def add_in_units(graph: Any, prior: NoisePrior, regression: Regression) -> None:
    """Add ``sigma2`` in the units of the data, and ``nu`` for Student-t noise."""
    import pymc as pm

    dims = "regime" if prior.regime_variance else None
    pm.Deterministic("sigma2", graph["sigma2_std"] * regression.scales[-1] ** 2, dims=dims)
    if is_student(prior):
        pm.Deterministic("nu", prior.nu_floor + graph["nu_excess"])
