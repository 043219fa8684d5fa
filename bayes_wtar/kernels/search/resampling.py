"""Blocks of bootstrap replicates, with no Python work inside a block."""

from typing import NamedTuple

import numpy as np

from bayes_wtar.kernels.common.gram import eliminate, gram_of, regress
from bayes_wtar.kernels.common.jit import Array, in_place, kernel
from bayes_wtar.kernels.common.recursion import recurse
from bayes_wtar.kernels.search.minimise import Search, largest_low, minimise

RECURSIONS = 20  # Explosions of one replicate, after which it keeps the observed regressors.
ATTEMPTS = 50  # for one replicate, before the bootstrap gives up
EXPLOSION = 1e3  # times the largest deviation in the observed series


class Generating(NamedTuple):
    """A fitted model, standardised, from which replicates are drawn."""

    y: Array
    exog: Array
    external: Array  # The whole threshold variable; empty if it is y.
    rows: Array
    delay: int
    shift: float  # y's centre less that of the threshold variable
    phi: Array
    threshold: Array
    resid: Array
    z: Array  # As observed, like the fitted values.
    fitted: Array
    wild: bool


@kernel
def refit_block(
    source: Generating,
    observed: Array,
    sizes: Array,
    least: Array,
    search: Search,
    count: int,
    rng: np.random.Generator,
) -> tuple[Array, Array, Array, Array]:
    """Draw ``count`` series and fit each.

    Returns the coefficients, theta, the SSRs (linear, constant threshold, full; NaN where every
    attempt failed), and three counts: attempts that exploded, attempts that allowed no split, and
    replicates that kept the observed regressors.
    """
    rows, resid, n, width = source.rows, source.resid, len(source.rows), observed.shape[1]
    phi, theta = np.zeros((count, 2, width - 1)), np.zeros((count, len(search.unit)))
    ssr, failures = np.full((count, 3), np.nan), np.zeros(3, np.int64)
    y, data, z = source.y.copy(), observed.copy(), np.empty(n)
    shocks, weights, unit = np.empty(n), np.empty(n), np.ones(2)
    low, factor = np.empty(n, np.bool_), np.zeros((width, width))
    regressors, limit = source.exog.shape[1], 0.0
    for i in range(n):
        limit = max(limit, EXPLOSION * abs(data[i, -1]))
    for b in range(count):
        explosions = 0
        for _attempt in range(ATTEMPTS):
            for i in range(n):
                u = rng.random()
                if source.wild:
                    shocks[i] = resid[i] if u < 0.5 else -resid[i]
                else:
                    shocks[i] = resid[int(u * n)]
            recurse(
                y, rows, source.phi, unit, source.exog, source.external, source.delay,
                source.threshold, shocks, 0.0, weights,
            )  # fmt: skip
            tame = True
            for i in range(n):
                t, back = rows[i], rows[i] - source.delay
                tame &= abs(y[t]) < limit
                z[i] = source.external[back] if len(source.external) else y[back] + source.shift
                data[i, -1] = y[t]
                for j in range(1, width - 1 - regressors):
                    data[i, regressors + j] = y[t - j]
            if explosions == RECURSIONS:
                for i in range(n):
                    z[i], data[i, -1] = source.z[i], source.fitted[i] + shocks[i]
                    for j in range(width - 1):
                        data[i, j] = observed[i, j]
            elif not tame:
                explosions += 1
                continue
            estimate, margin, full, constant = minimise(data, z, sizes, least, search, rng)
            if full == np.inf:
                failures[1] += 1
                continue
            for i in range(n):
                low[i] = margin[i] >= 0.0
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
    return phi, theta, ssr, failures


@kernel
def fixed_regressor_block(
    data: Array, allowed: Array, count: int, rng: np.random.Generator
) -> Array:
    """Hansen's sup-F for ``count`` responses, each the residuals times standard normals.

    ``data`` is sorted by the threshold variable and ends in the linear model's residuals.
    ``allowed[i]`` says whether the low regime may end with row ``i``. The regressors are the same
    in every replicate, so each split is factorised once for the whole block.
    """
    n, size = data.shape[0], data.shape[1] - 1
    response = np.empty((n, count))
    whole, squares = np.zeros((size, count)), np.zeros(count)
    for t in range(n):
        for b in range(count):
            response[t, b] = data[t, size] * rng.standard_normal()
            squares[b] += response[t, b] ** 2
        for j in range(size):
            for b in range(count):
                whole[j, b] += data[t, j] * response[t, b]
    total = gram_of(data)
    grams, sums = np.zeros((2, size + 1, size + 1)), np.zeros((2, size, count))
    factor, rotated = np.zeros_like(total), np.empty((size, count))
    explained, best = np.zeros(count), np.zeros(count)
    for t in range(n):
        for i in range(size):
            for j in range(i + 1):
                grams[0, i, j] += data[t, i] * data[t, j]
                grams[1, i, j] = total[i, j] - grams[0, i, j]
            for b in range(count):
                sums[0, i, b] += data[t, i] * response[t, b]
                sums[1, i, b] = whole[i, b] - sums[0, i, b]
        if allowed[t]:
            explained.fill(0.0)
            for regime in range(2):
                eliminate(grams[regime], size, total, factor)
                _add_explained(factor, sums[regime], rotated, explained)
            for b in range(count):
                best[b] = max(best[b], explained[b])
    explained.fill(0.0)
    eliminate(total, size, total, factor)
    _add_explained(factor, whole, rotated, explained)
    for b in range(count):
        best[b] = n * (best[b] - explained[b]) / (squares[b] - best[b])
    return best


@in_place
def _add_explained(factor: Array, sums: Array, rotated: Array, explained: Array) -> None:
    """Add each response's explained sum of squares, by forward substitution."""
    for j in range(len(sums)):
        row = rotated[j]
        for b in range(len(row)):
            row[b] = sums[j, b]
        for k in range(j):
            for b in range(len(row)):
                row[b] -= factor[j, k] * rotated[k, b]
        for b in range(len(row)):
            row[b] *= factor[j, j]
            explained[b] += row[b] * row[b]
