"""The Gibbs update of the AR coefficients, and the marginal likelihood with them integrated out.

Given each row's regime and weight ``w``, a regime is a normal linear regression with a conjugate
prior, in which a row has the precision ``w / sigma2``. Its sufficient statistic is the sum of the
rows' weighted outer products, here called the *moments*.
"""

from typing import NamedTuple

import numpy as np

from bayes_wtar.kernels.basis.sums import Sums, sum_by_regime
from bayes_wtar.kernels.common.elimination import (
    SHARED,
    SPARE,
    ColumnLayout,
    add_remainder,
    eliminate,
    solve_regime,
)
from bayes_wtar.kernels.compiling.jit import Array, in_place

LEAST_PIVOT = 1e-3  # of the prior's precision; only rounding can take a pivot below that precision


class CoefficientPrior(NamedTuple):
    """Independent normals. A common coefficient has the same prior in every regime's row."""

    layout: ColumnLayout
    mean: Array  # (regimes, regressors)
    precision: Array  # (regimes, regressors)
    ergodic: bool  # Whether it is cut to where both slopes, and their product, are below 1.


@in_place
def sum_moments(columns: Array, weights: Array, margins: Array, moments: Sums) -> None:
    """Sum by regime each row's 1, followed by the lower triangle of its weighted outer product."""
    _outer_products(columns, weights, moments.rows)
    sum_by_regime(margins, moments)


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
    factors: Array,
    rng: np.random.Generator,
) -> None:
    """Draw ``phi`` given the regimes, the weights ``W`` and the variances.

    The coefficients are normal, with precision ``P = X'WX / sigma2 + prior.precision``
    and mean ``P^-1 (X'Wy / sigma2 + prior.precision * prior.mean)``. An ergodic prior cuts that to
    the slopes that the other regime's slope allows.
    """
    layout = prior.layout
    common = layout.shared - 1
    factorise(prior, moments.under, sigma2, 1.0, factors)
    for j in range(common):
        factors[SHARED, common, j] += rng.standard_normal()
    for r in range(len(phi)):
        size, factor = layout.sizes[r], factors[r]
        for j in range(size):
            floor, ceiling = -np.inf, np.inf
            if prior.ergodic and j == size - 1:  # The slope, which is the last entry over L[j,j].
                centre = factor[size, j]
                ceiling = 1.0 / factor[j, j] - centre
                if phi[1 - r, j] < 0.0:
                    floor = 1.0 / (phi[1 - r, j] * factor[j, j]) - centre
            factor[size + common, j] += _truncated_normal(floor, ceiling, rng)
        solve_regime(layout, r, factors, phi[r])


@in_place
def factorise(
    prior: CoefficientPrior, under: Array, sigma2: Array, power: float, factors: Array
) -> float:
    """The log likelihood with the coefficients integrated out, from the moments ``Sums.under``.

    The terms in the weights alone and in the prior alone are left out. Leaves the Cholesky factors
    of the coefficients' posterior precision in ``factors``.
    """
    layout, value = prior.layout, 0.0
    common = layout.shared - 1
    factors[SHARED, : layout.shared].fill(0.0)
    for r in range(len(sigma2)):
        size, columns, matrix = layout.sizes[r], layout.columns[r], factors[r]
        scale = 1.0 / sigma2[r]
        for i in range(size + layout.shared):
            for j in range(i + 1):
                row, column = max(columns[i], columns[j]), min(columns[i], columns[j])
                entry = np.uint64(1 + (row * (row + 1) >> 1) + column)
                matrix[i, j] = (under[r + 1, entry] - under[r, entry]) * scale
        value += _eliminate_with_prior(prior, r, 0, size, matrix, factors[SPARE, 0])
        value -= 0.5 * power * (under[r + 1, 0] - under[r, 0]) * np.log(sigma2[r])
        add_remainder(layout, r, factors, factors[SHARED])
    matrix = factors[SHARED]
    value += _eliminate_with_prior(prior, 0, layout.sizes[0], common, matrix, factors[SPARE, 0])
    return value - 0.5 * matrix[common, common]


@in_place
def _eliminate_with_prior(
    prior: CoefficientPrior, regime: int, first: int, size: int, matrix: Array, floors: Array
) -> float:
    """For ``size`` of a regime's columns from ``first`` on. Returns -log(determinant) / 2."""
    layout = prior.layout
    count = layout.sizes[regime] + layout.shared - first
    for j in range(size):
        column = layout.columns[regime, first + j]
        precision = prior.precision[regime, column]
        matrix[j, j] += precision
        matrix[count - 1, j] += precision * prior.mean[regime, column]
        floors[j] = LEAST_PIVOT * precision
    eliminate(matrix, size, count, floors, False)
    value = 0.0
    for j in range(size):
        value += np.log(matrix[j, j])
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
