"""The prior of the noise. An infinite ``nu`` means normal noise."""

from typing import Any

import numpy as np

from bayes_wtar.bayesian.options import SampleOptions
from bayes_wtar.core.regression import Regression
from bayes_wtar.core.series import centre_and_scale
from bayes_wtar.kernels.gibbs.noise import NoisePrior
from bayes_wtar.noise.draws import NORMAL, NoiseDraws


def prior_of(regression: Regression, options: SampleOptions) -> NoisePrior:
    priors = options.priors
    if priors.sigma2 is None:
        x, y = regression.data[:, :-1], regression.data[:, -1]
        resid = y - x @ np.linalg.lstsq(x, y)[0]
        shape = 1.0
        scale = 0.1 * max(centre_and_scale(np.sort(resid))[1], 1e-6) ** 2
    else:
        shape = priors.sigma2[0]
        scale = priors.sigma2[1] / regression.scales[-1] ** 2
    return NoisePrior(
        shape=float(shape),
        scale=float(scale),
        nu_mean=float(priors.nu) if options.noise == "student" else NORMAL,
        regime_variance=options.variance == "regime",
    )


def is_student(prior: NoisePrior) -> bool:
    return prior.nu_mean < np.inf


def _nu_rate(prior: NoisePrior) -> float:
    return 2.0 / (prior.nu_mean - 1.0)


def draw(prior: NoisePrior, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Both variances and ``[nu]`` from the prior."""
    gammas = np.maximum(rng.gamma(prior.shape, size=1 + prior.regime_variance), 1e-12)
    nu = 1 + rng.gamma(2, 1 / _nu_rate(prior)) if is_student(prior) else np.inf
    return prior.scale / gammas * np.ones(2), np.array([nu])


def in_units(prior: NoisePrior, regression: Regression, draws: np.ndarray) -> NoiseDraws:
    """From a vector of standardised draws."""
    sigma2 = draws["sigma2"] * regression.scales[-1] ** 2
    return NoiseDraws(sigma2, draws["nu"][:, 0].copy(), by_regime=prior.regime_variance)


def numbers(prior: NoisePrior) -> dict[str, Any]:
    of_variance = {"sigma2_shape": prior.shape, "sigma2_scale": prior.scale}
    return of_variance | ({"nu_rate": _nu_rate(prior)} if is_student(prior) else {})


def add_prior(prior: NoisePrior, given: dict[str, Any]) -> tuple[Any, Any]:
    """Add ``sigma2_std``, and ``nu_excess`` for Student-t noise. Return both variances and nu."""
    import pymc as pm
    import pytensor.tensor as pt

    size = {"shape": (2,), "dims": "regime"} if prior.regime_variance else {}
    free = pm.InverseGamma(
        "sigma2_std", alpha=given["sigma2_shape"], beta=given["sigma2_scale"], **size
    )
    sigma2 = free * np.ones(2)
    if is_student(prior):
        return sigma2, 1 + pm.Gamma("nu_excess", alpha=2, beta=given["nu_rate"])
    return sigma2, pt.constant(np.inf, dtype="float64")


def add_in_units(graph: Any, prior: NoisePrior, regression: Regression) -> None:
    """Add ``sigma2`` in the units of the data, and ``nu`` for Student-t noise."""
    import pymc as pm

    dims = "regime" if prior.regime_variance else None
    pm.Deterministic("sigma2", graph["sigma2_std"] * regression.scales[-1] ** 2, dims=dims)
    if is_student(prior):
        pm.Deterministic("nu", 1 + graph["nu_excess"])
