"""Blocks of bootstrap replicates, with no Python work inside a block."""

from typing import NamedTuple

import numpy as np

from bayes_wtar.kernels.common.gram import eliminate, gram_of, regress
from bayes_wtar.kernels.common.jit import Array, in_place, kernel
from bayes_wtar.kernels.common.recursion import Switch, recurse, threshold_variable
from bayes_wtar.kernels.search.minimise import Search, largest_low, minimise

RECURSIONS = 20  # Explosions of one replicate, after which it keeps the observed regressors.
ATTEMPTS = 50  # for one replicate, before the bootstrap gives up


class Noise(NamedTuple):
    """A shock is a residual, times its date's volatility, times the simulated regime's sigma."""

    resid: Array
    volatility: Array
    sigma: Array
    wild: bool  # A residual stays at its date with a random sign; otherwise any is drawn.


class Generating(NamedTuple):
    """A fitted model, standardised, from which replicates are drawn."""

    y: Array
    exog: Array
    external: Array  # The whole threshold variable; empty if it comes from y.
    rows: Array
    switch: Switch
    shift: float  # What centres the threshold variable that ``switch`` gives.
    phi: Array
    threshold: Array
    noise: Noise
    z: Array  # As observed, like the regimes and the fitted values.
    low: Array
    fitted: Array
    limit: float  # A series that strays this far has exploded.


class Replicates(NamedTuple):
    """The fits to a block of series, which run along axis 0."""

    phi: Array
    theta: Array
    ssr: Array  # linear, constant threshold, full; NaN where every attempt failed
    shock_squares: Array  # what the SSR would be at the generating parameters
    low_rows: Array


@in_place
def _draw_shocks(noise: Noise, uniforms: Array, shocks: Array) -> None:
    n = len(shocks)
    for i in range(n):
        if noise.wild:
            resid = noise.resid[i] if uniforms[i] < 0.5 else -noise.resid[i]
        else:
            resid = noise.resid[int(uniforms[i] * n)]
        shocks[i] = noise.volatility[i] * resid


@in_place
def _lay_out(source: Generating, y: Array, data: Array, z: Array) -> float:
    """Write a series' regression to ``data`` and ``z``, and return its largest deviation."""
    regressors, largest = source.exog.shape[1], 0.0
    for i in range(len(z)):
        t = source.rows[i]
        z[i] = threshold_variable(source.switch, y, source.external, t) + source.shift
        data[i, -1] = y[t]
        for j in range(1, data.shape[1] - 1 - regressors):
            data[i, regressors + j] = y[t - j]
        largest = np.inf if np.isnan(y[t]) else max(largest, abs(y[t]))
    return largest


@in_place
def _keep_regressors(
    source: Generating, observed: Array, shocks: Array, data: Array, z: Array, in_low: Array
) -> None:
    """Write the observed regression, with new shocks around its fitted values."""
    for i in range(len(z)):
        z[i] = source.z[i]
        in_low[i] = source.low[i]
        data[i, -1] = source.fitted[i] + source.noise.sigma[0 if source.low[i] else 1] * shocks[i]
        for j in range(data.shape[1] - 1):
            data[i, j] = observed[i, j]


@kernel
def refit_block(
    source: Generating,
    observed: Array,
    sizes: Array,
    least: Array,
    search: Search,
    count: int,
    rng: np.random.Generator,
) -> tuple[Replicates, Array]:
    """Draw ``count`` series and fit each.

    Returns the fits and three counts: attempts that exploded, attempts that allowed no split, and
    replicates that kept the observed regressors.
    """
    n, width = observed.shape
    phi, theta = np.zeros((count, 2, width - 1)), np.zeros((count, len(search.unit)))
    ssr, shock_squares = np.full((count, 3), np.nan), np.zeros(count)
    low_rows, failures = np.zeros(count, np.int64), np.zeros(3, np.int64)
    y, data, z = source.y.copy(), observed.copy(), np.empty(n)
    shocks, in_low = np.empty(n), np.empty(n)
    low, factor = np.empty(n, np.bool_), np.zeros((width, width))
    sigma = source.noise.sigma
    for b in range(count):
        explosions = 0
        for _attempt in range(ATTEMPTS):
            for i in range(n):
                shocks[i] = rng.random()
            _draw_shocks(source.noise, uniforms=shocks, shocks=shocks)
            if explosions == RECURSIONS:
                _keep_regressors(source, observed, shocks, data, z, in_low)
            else:
                recurse(
                    y,
                    rows=source.rows,
                    phi=source.phi,
                    sigma=sigma,
                    exog=source.exog,
                    z=source.external,
                    switch=source.switch,
                    threshold=source.threshold,
                    shocks=shocks,
                    smoothness=0.0,
                    low=in_low,
                )
                if _lay_out(source, y, data, z) >= source.limit:
                    explosions += 1
                    continue
            estimate, margin, full, constant = minimise(data, z, sizes, least, search, rng)
            if full == np.inf:
                failures[1] += 1
                continue
            for i in range(n):
                low[i] = margin[i] >= 0.0
                low_rows[b] += low[i]
                shock_squares[b] += (sigma[0 if in_low[i] else 1] * shocks[i]) ** 2
            coefficients, ssr[b, 2], _ = regress(data, low, sizes)
            for j in range(width - 1):
                phi[b, 0, j], phi[b, 1, j] = coefficients[0, j], coefficients[1, j]
            total = gram_of(data)
            ssr[b, 0], ssr[b, 1] = eliminate(total, width - 1, total, factor), constant
            for k in range(len(estimate)):
                theta[b, k] = estimate[k]
            if search.is_constant:
                theta[b, 0] = largest_low(z, low, search.floor)
            failures[0] += explosions
            failures[2] += explosions == RECURSIONS
            break
        if np.isnan(ssr[b, 0]):
            break
    return Replicates(phi, theta, ssr, shock_squares, low_rows), failures
