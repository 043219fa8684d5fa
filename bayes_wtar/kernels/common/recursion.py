"""The threshold autoregression run forward.

Coefficients are ordered constant, regressors, lags. ``z`` is empty when the threshold variable
comes from the series.
"""

from typing import NamedTuple

import numpy as np

from bayes_wtar.kernels.common.jit import Array, in_place, inlined, kernel


class Switch(NamedTuple):
    """How the threshold variable comes from the series: ``offset`` plus a weighted sum of lags."""

    delay: int
    weights: Array  # empty for the delayed value itself
    offset: float
    absolute: bool


@inlined
def threshold_variable(switch: Switch, y: Array, z: Array, t: int) -> float:
    """The value that decides the regime at date ``t``."""
    back = t - switch.delay
    if len(switch.weights) == 0:
        return z[back] if len(z) else y[back]
    value = switch.offset
    for k in range(len(switch.weights)):
        if switch.weights[k] != 0.0:  # A value that has no weight may be missing.
            value += switch.weights[k] * y[back - k]
    return abs(value) if switch.absolute else value


@in_place
def recurse(
    y: Array,
    rows: Array,
    phi: Array,
    sigma: Array,
    exog: Array,
    z: Array,
    switch: Switch,
    threshold: Array,
    shocks: Array,
    smoothness: float,
    low: Array,
) -> None:
    """Overwrite ``y`` at ``rows``, and write the low regime's weight to ``low``.

    ``threshold``, ``shocks`` and ``low`` have one value for each of ``rows``. A positive
    ``smoothness`` blends the regimes by a sigmoid with that temperature.
    """
    regressors = exog.shape[1]
    lags = phi.shape[1] - 1 - regressors
    for i in range(len(rows)):
        t = rows[i]
        margin = threshold[i] - threshold_variable(switch, y, z, t)
        mean_low, mean_high = phi[0, 0], phi[1, 0]
        for j in range(regressors):
            mean_low += phi[0, 1 + j] * exog[t, j]
            mean_high += phi[1, 1 + j] * exog[t, j]
        for j in range(1, lags + 1):
            mean_low += phi[0, regressors + j] * y[t - j]
            mean_high += phi[1, regressors + j] * y[t - j]
        if smoothness > 0.0:
            w = low[i] = 1.0 / (1.0 + np.exp(-margin / smoothness))
            scale = sigma[0] ** w * sigma[1] ** (1.0 - w)
            y[t] = w * mean_low + (1.0 - w) * mean_high + scale * shocks[i]
        else:
            low[i] = margin >= 0.0
            if margin >= 0.0:
                y[t] = mean_low + sigma[0] * shocks[i]
            else:
                y[t] = mean_high + sigma[1] * shocks[i]


@kernel
def recurse_paths(
    y: Array,
    rows: Array,
    phi: Array,
    sigma: Array,
    exog: Array,
    z: Array,
    switch: Switch,
    threshold: Array,
    shocks: Array,
    smoothness: Array,
    shift: Array,
) -> Array:
    """:func:`recurse` for many paths, each with its own parameters. Returns the weights.

    ``shift`` is added to each value, unless it has no columns.
    """
    low = np.empty(shocks.shape)
    length = 1 if shift.shape[1] else max(len(rows), 1)
    for s in range(len(y)):
        for i in range(0, len(rows), length):
            recurse(
                y=y[s],
                rows=rows[i : i + length],
                phi=phi[s],
                sigma=sigma[s],
                exog=exog,
                z=z,
                switch=switch,
                threshold=threshold[s, i:],
                shocks=shocks[s, i:],
                smoothness=smoothness[s],
                low=low[s, i:],
            )
            if shift.shape[1]:
                y[s, rows[i]] += shift[s, i]
    return low


@kernel
def skeleton_growth(lags: Array, switch: Switch, low: Array) -> Array:
    """For each draw, the fastest log growth per step without constants, noise or a threshold.

    The regime follows the sign of the threshold variable, or the sequence ``low`` if there is one.
    """
    order = lags.shape[2]
    steps = max(400, min(len(low), 4000))
    memory = max(order, 1 if len(low) else switch.delay + max(len(switch.weights) - 1, 0))
    state = np.empty(memory)  # latest first
    in_time = state[::-1]
    growth = np.full(len(lags), -np.inf)
    for s in range(len(lags)):
        for start in range(4):
            for j in range(memory):
                state[j] = (-1.0) ** start * np.cos(2.4 * j * (start // 2))
            total = 0.0
            for step in range(steps + 100):
                if len(low):
                    is_low = low[step % len(low)]
                else:
                    is_low = threshold_variable(switch, in_time, in_time[:0], memory) <= 0.0
                value = 0.0
                norm = 1e-300
                for j in range(order):
                    value += lags[s, 0 if is_low else 1, j] * state[j]
                for j in range(memory - 1, -1, -1):
                    state[j] = state[j - 1] if j else value
                    norm += abs(state[j])
                for j in range(memory):
                    state[j] /= norm
                total += np.log(norm) if step >= 100 else 0.0
            growth[s] = max(growth[s], total / steps)
    return growth
