"""Simulating one bootstrap series from a fit, laid out as the regression that is refitted to it."""

from typing import NamedTuple

import numpy as np

from bayes_wtar.kernels.common.recursion import Process, recurse, threshold_variable
from bayes_wtar.kernels.compiling.jit import Array, in_place, kernel

RECURSIONS = 20  # Explosions of one replicate, after which it keeps the observed regressors.


class Noise(NamedTuple):
    """A shock is a residual times the simulated regime's sigma."""

    resid: Array
    sigma: Array
    wild: bool  # A residual stays at its date with a random sign; otherwise any is drawn.


class Generating(NamedTuple):
    """A fitted model, standardised, from which replicates are drawn."""

    process: Process
    exog: Array
    external: Array  # The whole threshold variable; empty if it comes from y.
    rows: Array
    shift: float  # What centres the threshold variable that the process gives.
    thresholds: Array
    noise: Noise
    data: Array  # As observed, like z, the regimes and the fitted values.
    z: Array
    regime: Array
    fitted: Array
    limit: float  # A series that strays this far has exploded.


class Drawn(NamedTuple):
    """A series with its regression. ``y`` and ``data`` start as copies of the observed ones."""

    y: Array
    data: Array
    z: Array
    shocks: Array  # Once a series is drawn, they are the noise itself.
    weights: Array  # (regimes, rows)


@kernel
def draw_series(source: Generating, out: Drawn, explosions: int, rng: np.random.Generator) -> int:
    """Draw until a series does not explode, and count on from ``explosions``."""
    noise, shocks, n = source.noise, out.shocks, len(out.z)
    while True:
        for i in range(n):
            pick = rng.random()
            if noise.wild:
                shocks[i] = noise.resid[i] if pick < 0.5 else -noise.resid[i]
            else:
                shocks[i] = noise.resid[int(pick * n)]
        if explosions == RECURSIONS:
            _keep_regressors(source, out)
            return explosions
        recurse(
            source.process,
            y=out.y,
            rows=source.rows,
            exog=source.exog,
            z=source.external,
            thresholds=source.thresholds,
            shocks=shocks,
            shift=shocks[:0],
            weights=out.weights,
        )
        if _lay_out(source, out) < source.limit:
            return explosions
        explosions += 1


@in_place
def _lay_out(source: Generating, out: Drawn) -> float:
    """Write a series' regression and its noise, and return its largest deviation."""
    y, data, z, shocks, weights = out
    lags, first, largest = source.process.lags, 1 + source.exog.shape[1], 0.0
    for i in range(len(z)):
        t = source.rows[i]
        z[i] = threshold_variable(source.process.switch, y, source.external, t) + source.shift
        data[i, -1] = y[t]
        for j in range(len(lags)):
            data[i, first + j] = y[t - lags[j]]
        sigma = 0.0
        for r in range(len(weights)):
            sigma += weights[r, i] * source.noise.sigma[r]
        shocks[i] *= sigma
        largest = np.inf if np.isnan(y[t]) else max(largest, abs(y[t]))
    return largest


@in_place
def _keep_regressors(source: Generating, out: Drawn) -> None:
    """Write the observed regression, with new shocks around its fitted values."""
    for i in range(len(out.z)):
        out.z[i] = source.z[i]
        out.shocks[i] *= source.noise.sigma[source.regime[i]]
        out.data[i, -1] = source.fitted[i] + out.shocks[i]
        for j in range(out.data.shape[1] - 1):
            out.data[i, j] = source.data[i, j]
