"""One Gibbs sweep of the posterior of a threshold on a basis, and all that tempering asks of it."""

from typing import NamedTuple

import numpy as np

from bayes_wtar.kernels.common.directions import Directions
from bayes_wtar.kernels.common.jit import in_place
from bayes_wtar.kernels.gibbs.coefficients import draw_coefficients, sum_moments
from bayes_wtar.kernels.gibbs.noise import (
    draw_noise,
    draw_weights,
    even_errors,
    gains_of,
    log_likelihood,
    weigh_by_volatility,
)
from bayes_wtar.kernels.gibbs.state import Density, Rung, State, ThresholdPrior
from bayes_wtar.kernels.gibbs.threshold import (
    LineSpace,
    allocate_line_space,
    draw_jitter,
    draw_shares,
    draw_theta,
    margin_of,
    sum_gains,
)
from bayes_wtar.kernels.gibbs.workspace import Workspace, allocate_workspace


class Sampler(NamedTuple):
    """A density with the work space for its sweeps. Each thread needs its own."""

    density: Density
    work: Workspace
    space: LineSpace


def allocate_sampler(density: Density, lines: Directions) -> Sampler:
    work = allocate_workspace(density.columns)
    return Sampler(density, work, allocate_line_space(density, lines, work))


@in_place
def sweep(sampler: Sampler, rung: Rung, state: State, rng: np.random.Generator) -> float:
    """Update ``state`` under one rung's density, and return its log likelihood."""
    density, work, space = sampler
    theta, shares, phi, sigma2, nu, jitter = state
    margin = work.margin
    errors = work.errors
    margin_of(density.threshold, theta, jitter, margin)
    even_errors(phi, density.columns, density.inverse_sd, errors)

    # The threshold, given the coefficients.
    if len(jitter) or density.moves_given_coefficients:
        gains_of(errors, sigma2, nu[0], work.gains)
    if len(jitter):
        draw_jitter(work.gains, density.threshold.temperature, rung.power, jitter, margin, rng)
    if density.moves_given_coefficients:
        sum_gains(work.gains, margin, space.of_gains.sums)
        draw_theta(density, rung, state, work, space, space.of_gains, rng)

    # The noise.
    draw_noise(density.noise_prior, errors, margin, rung.power, sigma2, nu, work.squares, rng)
    draw_weights(errors, margin, rung.power, sigma2, nu[0], work.weights, rng)
    weigh_by_volatility(density.inverse_sd, work.weights)

    # The threshold and the coefficients together: first one without the other, then the other.
    sum_moments(density.columns, work.weights, margin, work.moments)
    if not density.coefficient_prior.ergodic:
        draw_theta(density, rung, state, work, space, space.of_moments, rng)
    draw_coefficients(density.coefficient_prior, work.moments, sigma2, phi, work.factor, rng)

    # The sds of the threshold's prior.
    if density.threshold_prior.shrink:
        draw_shares(density.threshold_prior.levels, rung.caps, theta, shares, rng)

    even_errors(phi, density.columns, density.inverse_sd, errors)
    return log_likelihood(errors, margin, sigma2, nu[0], work.squares)


@in_place
def log_prior(prior: ThresholdPrior, rung: Rung, state: State) -> float:
    """The terms of a rung's log prior that differ between rungs, up to the rung's constant."""
    squares = ((state.theta[0] - prior.mean) / rung.sd) ** 2
    for k in range(len(prior.levels)):
        level = prior.levels[k]
        squares += (state.theta[k + 1] / (rung.caps[level] * state.shares[level])) ** 2
    return -0.5 * squares
