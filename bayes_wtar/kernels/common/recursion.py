"""The threshold autoregression run forward.

Coefficients are ordered constant, regressors, lags. ``z`` is empty when the threshold variable
comes from the series.
"""

from typing import Any, NamedTuple

import numpy as np

from bayes_wtar.kernels.compiling.jit import Array, in_place, inlined, kernel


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


class Process(NamedTuple):
    """All that turns shocks into a series, apart from the thresholds."""

    phi: Array  # (regimes, columns)
    sigma: Array  # (regimes,)
    lags: Array  # those of the last columns
    switch: Switch
    smoothness: float  # If positive, a sigmoid with this temperature blends the regimes.


@inlined
def _mean(process: Process, regime: Any, y: Array, exog: Array, t: int) -> float:
    phi, regressors = process.phi, exog.shape[1]
    mean = phi[regime, 0]
    for j in range(regressors):
        mean += phi[regime, 1 + j] * exog[t, j]
    for j in range(len(process.lags)):
        mean += phi[regime, 1 + regressors + j] * y[np.uint64(t - process.lags[j])]
    return mean


@in_place
def recurse(
    process: Process,
    y: Array,
    rows: Array,
    exog: Array,
    z: Array,
    thresholds: Array,
    shocks: Array,
    shift: Array,
    weights: Array,
) -> None:
    """Overwrite ``y`` at ``rows``, and write each regime's weight there to ``weights``.

    ``thresholds`` and ``weights`` end in an axis of rows. ``shift``, unless empty, is added.
    """
    last = len(thresholds) - 1
    for i in range(len(rows)):
        t = np.uint64(rows[i])
        value = threshold_variable(process.switch, y, z, rows[i])
        if process.smoothness > 0.0:
            mean, scale, below = 0.0, 1.0, 0.0
            for r in range(len(weights)):
                margin = thresholds[r, i] - value if r <= last else np.inf
                weight = max(1.0 / (1.0 + np.exp(-margin / process.smoothness)) - below, 0.0)
                weights[r, i] = weight
                below += weight
                mean += weight * _mean(process, r, y, exog, rows[i])
                scale *= process.sigma[r] ** weight
        else:
            own = np.uint64(thresholds[0, i] < value)
            own += np.uint64((last > 0) & (thresholds[last, i] < value))
            mean, scale = _mean(process, own, y, exog, rows[i]), process.sigma[own]
            for r in range(len(weights)):
                weights[r, i] = r == own
        y[t] = mean + scale * shocks[i] + (shift[i] if len(shift) else 0.0)


@kernel
def recurse_paths(
    y: Array,
    rows: Array,
    phi: Array,
    sigma: Array,
    lags: Array,
    exog: Array,
    z: Array,
    switch: Switch,
    delays: Array,
    thresholds: Array,
    shocks: Array,
    smoothness: Array,
    shift: Array,
) -> Array:
    """:func:`recurse` for many paths, each with its own parameters. Returns the weights."""
    weights = np.zeros((len(y), phi.shape[1], len(rows)))
    for s in range(len(y)):
        own = Switch(delays[s], switch.weights, switch.offset, switch.absolute)
        process = Process(phi[s], sigma[s], lags, own, smoothness[s])
        recurse(process, y[s], rows, exog, z, thresholds[s], shocks[s], shift[s], weights[s])
    return weights


@kernel
def skeleton_growth(lags: Array, switch: Switch, regime: Array) -> Array:
    """For each draw, the fastest log growth per step without constants, noise or a threshold.

    The regime is an outer one, by the sign of the threshold variable, unless ``regime`` has a
    sequence of them.
    """
    order = lags.shape[2]
    steps = max(400, min(len(regime), 4000))
    memory = max(order, 1 if len(regime) else switch.delay + max(len(switch.weights) - 1, 0))
    state = np.empty(memory)  # latest last
    growth = np.empty(len(lags))
    for s in range(len(lags)):
        growth[s] = -np.inf
        for start in range(4):
            for j in range(memory):
                state[-1 - j] = (1 - 2 * (start % 2)) * np.cos(2.4 * j * (start // 2))
            total = 0.0
            for step in range(steps + 100):
                if len(regime):
                    own = regime[step % len(regime)]
                else:
                    is_low = threshold_variable(switch, state, state[:0], memory) <= 0.0
                    own = 0 if is_low else lags.shape[1] - 1
                value = 0.0
                norm = 1e-300
                for j in range(order):
                    value += lags[s, own, j] * state[-1 - j]
                for j in range(memory):
                    state[j] = state[j + 1] if j + 1 < memory else value
                    norm += abs(state[j])
                for j in range(memory):
                    state[j] /= norm
                total += np.log(norm) if step >= 100 else 0.0
            growth[s] = max(growth[s], total / steps)
    return growth
