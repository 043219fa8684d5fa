"""The Gibbs updates of the noise and the AR coefficients in one call, for the adaptive sampler.

That sampler's loop is in Python. Each compiled call hands the GIL to another chain's thread, which
costs as much as a small update, so the updates are joined.
"""

from typing import NamedTuple

import numpy as np

from bayes_wtar.kernels.compiling.jit import Array, in_place, kernel
from bayes_wtar.kernels.regression.coefficients import (
    CoefficientPrior,
    draw_coefficients,
    sum_moments,
)
from bayes_wtar.kernels.regression.noise import (
    NoisePrior,
    draw_noise,
    draw_weights,
    even_errors,
    gains_of,
    weigh_by_volatility,
)
from bayes_wtar.kernels.regression.workspace import Workspace


class RegressionData(NamedTuple):
    """The data and the priors, as in ``Density``."""

    columns: Array
    inverse_sd: Array
    coefficient_prior: CoefficientPrior
    noise_prior: NoisePrior


@in_place
def write_gains(
    given: RegressionData, phi: Array, sigma2: Array, nu: Array, errors: Array, gains: Array
) -> None:
    even_errors(phi, given.columns, given.inverse_sd, errors)
    gains_of(errors, sigma2, nu[0], gains)


@kernel
def draw_regression(
    given: RegressionData,
    phi: Array,
    sigma2: Array,
    nu: Array,
    work: Workspace,
    rng: np.random.Generator,
) -> None:
    """Update the noise and the coefficients, given ``work.margins``."""
    errors, margins = work.errors, work.margins
    even_errors(phi, given.columns, given.inverse_sd, errors)
    draw_noise(given.noise_prior, errors, margins, 1.0, sigma2, nu, work.squares, rng)
    draw_weights(errors, margins, 1.0, sigma2, nu[0], work.weights, rng)
    weigh_by_volatility(given.inverse_sd, work.weights)
    sum_moments(given.columns, work.weights, margins, work.moments)
    draw_coefficients(given.coefficient_prior, work.moments, sigma2, phi, work.factors, rng)
