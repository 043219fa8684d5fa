"""The block of the AR coefficients, and the likelihood with them integrated out.

Given each row's regime and weight ``w``, a regime is a normal linear regression in which a row has
the precision ``w / sigma2``. All that it needs of its rows is the sum of their weighted outer
products: the moments.
"""

from typing import NamedTuple

import numpy as np

from bayes_wtar.kernels.common.gram import back_substitute
from bayes_wtar.kernels.common.jit import Array, in_place, inlined
from bayes_wtar.kernels.gibbs.sums import Sums, sum_by_regime


class CoefficientPrior(NamedTuple):
    """Independent normals. Regime ``r`` has coefficients for the first ``sizes[r]`` columns."""

    sizes: Array  # (2,)
    mean: Array  # (2, regressors)
    precision: Array  # (2, regressors)
    ergodic: bool  # Whether it is cut to where both slopes, and their product, are below 1.


@inlined
def sum_moments(columns: Array, weights: Array, margin: Array, moments: Sums) -> None:
    """Sum by regime each row's 1, followed by the lower triangle of its weighted outer product."""
    _outer_products(columns, weights, moments.rows)
    sum_by_regime(margin, moments)


@in_place
def _outer_products(columns: Array, weights: Array, out: Array) -> None:
    if len(columns) == 3:  # Order 1, the common case, in one pass.
        for t in range(len(weights)):
            w, x, y = weights[t], columns[1, t], columns[2, t]
            out[t, 1], out[t, 2], out[t, 3] = w, w * x, w * x * x
            out[t, 4], out[t, 5], out[t, 6] = w * y, w * y * x, w * y * y
        return
    for t in range(len(weights)):
        entry = np.uint64(1)
        for i in range(len(columns)):
            scaled = weights[t] * columns[i, t]
            for j in range(i + 1):
                out[t, entry] = scaled * columns[j, t]
                entry += np.uint64(1)


@in_place
def draw_coefficients(
    prior: CoefficientPrior,
    moments: Sums,
    sigma2: Array,
    phi: Array,
    factor: Array,
    rng: np.random.Generator,
) -> None:
    """Draw ``phi`` given the regimes, the weights ``W`` and the variances.

    Each regime's coefficients are normal, with precision ``P = X'WX / sigma2 + prior.precision``
    and mean ``P^-1 (X'Wy / sigma2 + prior.precision * prior.mean)``. An ergodic prior cuts that to
    the slopes that the other regime's slope allows.
    """
    for r in range(2):
        size = prior.sizes[r]
        factorise(prior, r, moments.low, moments.total, sigma2[r], factor)
        for j in range(size):
            floor, ceiling = -np.inf, np.inf
            if prior.ergodic and j == size - 1:  # The slope, which is the last entry over L[j,j].
                centre = factor[-1, j]
                ceiling = 1.0 / factor[j, j] - centre
                if phi[1 - r, j] < 0.0:
                    floor = 1.0 / (phi[1 - r, j] * factor[j, j]) - centre
            factor[-1, j] += _truncated_normal(floor, ceiling, rng)
        back_substitute(factor, size, phi[r])


@in_place
def factorise(
    prior: CoefficientPrior, regime: int, low: Array, total: Array, sigma2: float, factor: Array
) -> float:
    """One regime's log marginal likelihood, from the moments of the low rows and of all rows.

    The terms in its number of rows, in its weights alone and in its prior alone are left out.
    Leaves the Cholesky factor of the coefficients' posterior precision in ``factor``, in the form
    of :func:`bayes_wtar.kernels.common.gram.eliminate`.
    """
    size = prior.sizes[regime]
    mean = prior.mean[regime]
    precision = prior.precision[regime]
    last = len(factor) - 1
    value = 0.0
    for row in range(size + 1):
        i = row if row < size else last
        for column in range(row + 1):
            j = column if column < size else last
            entry = 1 + i * (i + 1) // 2 + j
            cell = (total[entry] - low[entry] if regime else low[entry]) / sigma2
            if column < size and row == column:
                cell += precision[j]
            elif column < size and row == size:
                cell += precision[j] * mean[j]
            for k in range(column):
                cell -= factor[i, k] * factor[j, k]
            if column < row:
                factor[i, j] = cell * factor[j, j]
            elif row < size:
                factor[i, i] = 1.0 / np.sqrt(max(cell, 1e-3 * precision[j]))
                value += np.log(factor[i, i])
            else:
                value -= 0.5 * cell
    return value


@in_place
def _truncated_normal(floor: float, ceiling: float, rng: np.random.Generator) -> float:
    """By rejection from a normal, a uniform or an exponential (Robert, 1995)."""
    sign = -1.0 if ceiling < 0.0 else 1.0
    if sign < 0.0:
        floor, ceiling = -ceiling, -floor
    nearest = max(floor, 0.0)
    for _ in range(10_000):
        if (ceiling - floor) * (1.0 + nearest) < 2.0:
            x = floor + (ceiling - floor) * rng.random()
            keep = np.log(rng.random()) < 0.5 * (nearest**2 - x * x)
        elif floor > 0.5:
            x = floor - np.log(1.0 - rng.random()) / floor
            keep = np.log(rng.random()) < -0.5 * (x - floor) ** 2
        else:
            x = rng.standard_normal()
            keep = True
        if keep and floor < x < ceiling:
            return sign * x
    return np.nan
