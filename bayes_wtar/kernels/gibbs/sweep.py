"""One sweep of the collapsed Gibbs sampler: each block of unknowns is updated once.

The threshold is drawn with the AR coefficients integrated out, and they are then drawn given it.
Parallel tempering calls the sweep for each tempered copy of the posterior.
"""

from typing import NamedTuple

import numpy as np

from bayes_wtar.kernels.basis.jitter import draw_jitter
from bayes_wtar.kernels.basis.prior import Rung, ThresholdPrior, draw_shares
from bayes_wtar.kernels.basis.sums import sum_gains
from bayes_wtar.kernels.common.directions import Directions
from bayes_wtar.kernels.compiling.jit import in_place
from bayes_wtar.kernels.gibbs.delay import draw_delay
from bayes_wtar.kernels.gibbs.state import Density, State, part_of
from bayes_wtar.kernels.gibbs.threshold import (
    LineSpace,
    allocate_line_space,
    draw_theta,
    write_state_margins,
)
from bayes_wtar.kernels.regression.coefficients import draw_coefficients, sum_moments
from bayes_wtar.kernels.regression.noise import (
    draw_noise,
    draw_weights,
    even_errors,
    gains_of,
    log_likelihood,
    weigh_by_volatility,
)
from bayes_wtar.kernels.regression.workspace import Workspace, allocate_workspace


class Sweeper(NamedTuple):
    """A density with the work space for its sweeps. Each thread needs its own."""

    density: Density
    work: Workspace
    space: LineSpace


def allocate_sweeper(density: Density, lines: Directions) -> Sweeper:
    work = allocate_workspace(density.columns, len(density.threshold.least))
    return Sweeper(density, work, allocate_line_space(density, lines, work))


@in_place
def sweep(sweeper: Sweeper, rung: Rung, state: State, rng: np.random.Generator) -> float:
    """Update ``state`` under one rung's density, and return its log likelihood."""
    density, work, space = sweeper
    theta, shares, phi, sigma2, nu, _, jitter = state
    margins = work.margins
    errors = work.errors
    unknown = len(margins) if len(theta) else 0  # thresholds

    write_state_margins(density.threshold, state, margins)
    even_errors(phi, density.columns, density.inverse_sd, errors)

    # The thresholds, given the coefficients.
    if len(jitter) or density.moves_given_coefficients:
        gains_of(errors, sigma2, nu[0], work.gains)
    if len(jitter):
        draw_jitter(work.gains, density.threshold.temperature, rung.power, jitter, margins, rng)
    for k in range(unknown if density.moves_given_coefficients else 0):
        sum_gains(work.gains[k], margins, space.of_gains.sums)
        draw_theta(density, rung, state, work, space, space.of_gains, k, rng)

    # The noise.
    draw_noise(density.noise_prior, errors, margins, rung.power, sigma2, nu, work.squares, rng)
    draw_weights(errors, margins, rung.power, sigma2, nu[0], work.weights, rng)
    weigh_by_volatility(density.inverse_sd, work.weights)

    # The thresholds with the coefficients integrated out, then the coefficients given them.
    sum_moments(density.columns, work.weights, margins, work.moments)
    if len(density.threshold.z) > 1:
        draw_delay(density, rung, state, work, space.counts, rng)
    for k in range(0 if density.coefficient_prior.ergodic else unknown):
        draw_theta(density, rung, state, work, space, space.of_moments, k, rng)
    draw_coefficients(density.coefficient_prior, work.moments, sigma2, phi, work.factors, rng)

    # The sds of the thresholds' prior.
    prior = density.threshold_prior
    for k in range(unknown if prior.shrink else 0):
        own = part_of(theta, k, unknown)
        draw_shares(prior.levels, rung.caps, own, part_of(shares, k, unknown), rng)

    even_errors(phi, density.columns, density.inverse_sd, errors)
    return log_likelihood(errors, margins, sigma2, nu[0], work.squares)


@in_place
def log_prior(prior: ThresholdPrior, rung: Rung, state: State) -> float:
    """The terms of a rung's log prior that differ between rungs, up to the rung's constant."""
    count, squares = len(state.theta) // (1 + len(prior.levels)), 0.0
    for k in range(count):
        theta, shares = part_of(state.theta, k, count), part_of(state.shares, k, count)
        squares += ((theta[0] - prior.mean) / rung.sd) ** 2
        for j in range(len(prior.levels)):
            level = prior.levels[j]
            squares += (theta[j + 1] / (rung.caps[level] * shares[level])) ** 2
    return -0.5 * squares
