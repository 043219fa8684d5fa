"""The Gibbs update of the latent volatility, by the auxiliary mixture sampler.

A row's variance is ``sigma2 exp(g[t])``, where ``g`` is a stationary AR(1) with mean 0. The log of
a squared residual is then ``g[t]`` plus the log of a chi-square. That is close to a mixture of ten
normals (Omori, Chib, Shephard and Nakajima, 2007), and given each row's component the model is
linear and normal. So ``g`` can be summed out while its persistence and sd move, then drawn whole.

The mixture's right tail is far too heavy for a crash: it would take one for a tiny value. So a row
far larger than its neighbours keeps its ``g`` in that step, and moves by its exact likelihood.
"""

from typing import NamedTuple

import numpy as np

from bayes_wtar.kernels.compiling.jit import Array, in_place, kernel

SHARES = np.array(
    [0.00609, 0.04775, 0.13057, 0.20674, 0.22715, 0.18842, 0.12047, 0.05591, 0.01575, 0.00115]
)
MEANS = np.array(
    [1.92677, 1.34744, 0.73504, 0.02266, -0.85173, -1.97278, -3.46788, -5.55246, -8.68384, -14.65]
)
VARIANCES = np.array(
    [0.11265, 0.17788, 0.26768, 0.40611, 0.62699, 0.98583, 1.57469, 2.54498, 4.16591, 7.33342]
)
PERSISTENCE_PRIOR = (5.0, 1.5)  # of the beta distribution of (persistence + 1) / 2
_HEIGHTS = SHARES / np.sqrt(VARIANCES)
_NEIGHBOURS = 10  # on each side
_TOWERING = 4.5  # above the neighbours' mean log square, which is 5 sds
_WALKS = 8


class Readings(NamedTuple):
    """Each date's normal reading of ``g``. A variance is infinite where there is no row."""

    value: Array
    variance: Array


@kernel
def draw_volatility(
    logs: Array, rows: Array, g: Array, dynamics: Array, rng: np.random.Generator
) -> None:
    """Update ``g`` and ``dynamics``, its persistence and sd, given the rows' squared residuals.

    ``logs`` has their logs, less that of ``sigma2``. The sd's prior is half a standard normal.
    """
    readings = Readings(np.zeros(len(g)), np.full(len(g), np.inf))
    towers = _towering(logs)
    for i in range(len(rows)):
        t = rows[i]
        if towers[i]:
            _walk_alone(logs[i], t, g, dynamics, rng)
            readings.value[t] = g[t]
            readings.variance[t] = 0.0
        else:
            k = _draw_component(logs[i] - g[t], rng.random())
            readings.value[t] = logs[i] - MEANS[k]
            readings.variance[t] = VARIANCES[k]
    means, variances = np.empty(len(g)), np.empty(len(g))
    _walk_dynamics(readings, dynamics, means, variances, rng)
    persistence, sd = dynamics[0], dynamics[1]
    filter_readings(readings, persistence, sd, means, variances)
    g[-1] = means[-1] + np.sqrt(variances[-1]) * rng.standard_normal()
    for t in range(len(g) - 2, -1, -1):
        share = variances[t] / (persistence**2 * variances[t] + sd**2)
        mean = means[t] + persistence * share * (g[t + 1] - persistence * means[t])
        g[t] = mean + sd * np.sqrt(share) * rng.standard_normal()


@kernel
def _towering(logs: Array) -> Array:
    sums, towers = np.zeros(len(logs) + 1), np.empty(len(logs), np.bool_)
    for i in range(len(logs)):
        sums[i + 1] = sums[i] + logs[i]
    for i in range(len(logs)):
        first, end = max(i - _NEIGHBOURS, 0), min(i + _NEIGHBOURS + 1, len(logs))
        towers[i] = logs[i] - (sums[end] - sums[first] - logs[i]) / (end - first - 1) > _TOWERING
    return towers


@in_place
def _draw_component(gap: float, pick: float) -> int:
    """Draw a row's mixture component in one pass, by weighted reservoir sampling."""
    total, chosen = 0.0, len(MEANS) - 1
    for k in range(len(MEANS)):
        exponent = 0.5 * (gap - MEANS[k]) ** 2 / VARIANCES[k]
        if exponent < 25.0 or k == len(MEANS) - 1:
            weight = _HEIGHTS[k] * np.exp(-exponent) + 1e-300
            total += weight
            if pick * total < weight:
                chosen, pick = k, pick * total / weight
            else:
                pick = (pick * total - weight) / (total - weight)
    return chosen


@in_place
def _walk_alone(log: float, t: int, g: Array, dynamics: Array, rng: np.random.Generator) -> None:
    """Metropolis steps on one ``g[t]``, given its neighbours and its row's exact likelihood."""
    persistence, sd = dynamics[0], dynamics[1]
    is_inner = 0 < t < len(g) - 1
    factor = 1.0 + is_inner * persistence**2
    mean = persistence * ((g[t - 1] if t else 0.0) + (g[t + 1] if t + 1 < len(g) else 0.0)) / factor
    precision = factor / sd**2
    for _ in range(6):
        new = g[t] + 2.0 * rng.standard_normal() / np.sqrt(precision + 2.0)
        ratio = precision * ((g[t] - mean) ** 2 - (new - mean) ** 2)
        ratio += g[t] - new + np.exp(log - g[t]) - np.exp(log - new)
        if np.log(rng.random()) < 0.5 * ratio:
            g[t] = new


@in_place
def filter_readings(
    readings: Readings, persistence: float, sd: float, means: Array, variances: Array
) -> float:
    """The Kalman filter's means and variances of ``g``, and the readings' log likelihood."""
    mean, variance = 0.0, sd**2 / (1.0 - persistence**2)
    squares, logs, product = 0.0, 0.0, 1.0
    for t in range(len(means)):
        if readings.variance[t] < np.inf:
            spread, surprise = variance + readings.variance[t], readings.value[t] - mean
            inverse = 1.0 / spread
            squares += surprise * surprise * inverse
            mean += variance * inverse * surprise
            variance *= readings.variance[t] * inverse
            product *= spread
            if not 1e-100 < product < 1e100:  # One logarithm serves many dates.
                logs += np.log(product)
                product = 1.0
        means[t] = mean
        variances[t] = variance
        mean *= persistence
        variance = persistence**2 * variance + sd**2
    return -0.5 * (squares + logs + np.log(product))


@in_place
def _log_prior(persistence: float, sd: float) -> float:
    """As a density of ``atanh(persistence)`` and ``log(sd)``."""
    above, below = PERSISTENCE_PRIOR
    return above * np.log1p(persistence) + below * np.log1p(-persistence) + np.log(sd) - sd**2 / 2


@in_place
def _walk_dynamics(
    readings: Readings, dynamics: Array, means: Array, variances: Array, rng: np.random.Generator
) -> None:
    """Random-walk Metropolis on persistence and sd, in correlated steps, with ``g`` summed out."""
    value = filter_readings(readings, dynamics[0], dynamics[1], means, variances)
    value += _log_prior(dynamics[0], dynamics[1])
    for _ in range(_WALKS):
        size = 0.05 * 25.0 ** (rng.random() ** 2)
        shared = rng.standard_normal()
        persistence = np.tanh(np.arctanh(dynamics[0]) + 1.3 * size * shared)
        sd = dynamics[1] * np.exp(size * (0.8 * rng.standard_normal() - 0.6 * shared))
        new = filter_readings(readings, persistence, sd, means, variances)
        new += _log_prior(persistence, sd)
        if np.log(rng.random()) < new - value:
            value = new
            dynamics[0] = persistence
            dynamics[1] = sd
