"""The Kalman filter and simulation smoother of a local level model, for the moving intercept.

The level follows a random walk and is observed with normal noise. ``steps[t]`` is the variance of
its move into date ``t``, and ``steps[0]`` that of its start. A date's observation, its *reading*,
has the given precision, which is 0 where there is no row.
"""

import numpy as np

from bayes_wtar.kernels.compiling.jit import Array, kernel


@kernel
def whiten(series: Array, precisions: Array, steps: Array) -> tuple[Array, float]:
    """Each series' standardised Kalman innovations, and half the log determinant that they share.

    With the level summed out, a series' log density is minus that, less half its sum of squares.
    """
    out, means = np.empty_like(series), np.zeros(len(series))
    variance, logs, product = 0.0, 0.0, 1.0
    for t in range(len(steps)):
        variance += steps[t]
        spread = 1.0 + variance * precisions[t]
        variance /= spread
        gain, factor = variance * precisions[t], np.sqrt(precisions[t] / spread)
        for j in range(len(series)):
            surprise = series[j, t] - means[j]
            out[j, t] = factor * surprise
            means[j] += gain * surprise
        product *= spread
        if product > 1e100:  # One logarithm serves many dates.
            logs += np.log(product)
            product = 1.0
    return out, 0.5 * (logs + np.log(product))


@kernel
def _filter(readings: Array, precisions: Array, steps: Array) -> tuple[Array, Array]:
    means, variances = np.empty(len(steps)), np.empty(len(steps))
    mean = variance = 0.0
    for t in range(len(steps)):
        variance += steps[t]
        variance /= 1.0 + variance * precisions[t]
        mean += variance * precisions[t] * (readings[t] - mean)
        means[t] = mean
        variances[t] = variance
    return means, variances


@kernel
def draw_level(readings: Array, precisions: Array, steps: Array, rng: np.random.Generator) -> Array:
    """The whole level given the readings: filter forward, then draw backward."""
    level, variances = _filter(readings, precisions, steps)
    level[-1] += np.sqrt(variances[-1]) * rng.standard_normal()
    for t in range(len(steps) - 2, -1, -1):
        share = variances[t] / (variances[t] + steps[t + 1])
        level[t] += share * (level[t + 1] - level[t])
        level[t] += np.sqrt(share * steps[t + 1]) * rng.standard_normal()
    return level


@kernel
def break_gains(readings: Array, precisions: Array, steps: Array, extra: float) -> Array:
    """For each date from 1, the log likelihood's gain if its step had ``extra`` more variance."""
    means, variances = _filter(readings, precisions, steps)
    gains = np.empty(len(steps) - 1)
    precision = weighted = 0.0  # What the readings from t on say of the level at t.
    for t in range(len(steps) - 1, 0, -1):
        precision += precisions[t]
        weighted += precisions[t] * readings[t]
        plain = 1.0 + precision * (variances[t - 1] + steps[t])
        broken = plain + precision * extra
        pull = weighted - precision * means[t - 1]
        gains[t - 1] = 0.5 * (pull**2 * extra / (plain * broken) - np.log(broken / plain))
        damping = 1.0 / (1.0 + precision * steps[t])
        precision *= damping
        weighted *= damping
    return gains
