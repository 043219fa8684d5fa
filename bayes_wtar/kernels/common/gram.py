"""Regressions from cross-product matrices.

A row of ``data`` is ``(1, regressors..., y)``. A Gram matrix is the lower triangle of the sum of
the rows' outer products. A regime with ``size`` coefficients uses the first ``size`` columns.
"""

import numpy as np

from bayes_wtar.kernels.common.jit import Array, in_place, inlined, kernel

COLLINEAR = 1e-11  # A pivot below this share of the column's sum of squares counts as zero.


@inlined
def add_row(gram: Array, data: Array, row: int, weight: float) -> None:
    for i in range(data.shape[1]):
        scaled = weight * data[row, i]
        for j in range(i + 1):
            gram[i, j] += scaled * data[row, j]


@in_place
def _sign(margin: Array | None, row: int) -> float:
    return 1.0 if margin is None else 2.0 * (margin[row] >= 0.0) - 1.0


@in_place
def add_rows(low: Array, data: Array, rows: Array, margin: Array | None) -> None:
    """Add the ``rows`` to ``low``. Given margins, take away instead those with one below 0."""
    if len(low) != 3:
        for k in range(len(rows)):
            add_row(low, data, rows[k], _sign(margin, rows[k]))
        return
    n, x, xx, y, xy, yy = low[0, 0], low[1, 0], low[1, 1], low[2, 0], low[2, 1], low[2, 2]
    for k in range(len(rows)):  # Order 1, the common case: the sums stay in registers.
        row = rows[k]
        sign, lag, response = _sign(margin, row), data[row, 1], data[row, 2]
        n, x, xx = n + sign, x + sign * lag, xx + sign * lag * lag
        y, xy = y + sign * response, xy + sign * response * lag
        yy += sign * response * response
    low[0, 0], low[1, 0], low[1, 1], low[2, 0], low[2, 1], low[2, 2] = n, x, xx, y, xy, yy


@kernel
def gram_of(data: Array) -> Array:
    gram = np.zeros((data.shape[1], data.shape[1]))
    add_rows(gram, data, np.arange(len(data)).astype(np.uint32), None)
    return gram


@in_place
def eliminate(gram: Array, size: int, total: Array, factor: Array) -> float:
    """Return the sum of squared residuals, leaving a Cholesky factor in ``factor``.

    The factor's diagonal holds reciprocals, and zero for a collinear column, which is left out.
    Its last row holds the rotated response.
    """
    last = gram.shape[0] - 1
    ssr = gram[last, last]
    for j in range(size):
        pivot = gram[j, j]
        for k in range(j):
            pivot -= factor[j, k] * factor[j, k]
        inverse = 1.0 / np.sqrt(pivot) if pivot > COLLINEAR * total[j, j] else 0.0
        factor[j, j] = inverse
        for below in range(j + 1, size + 1):
            i = below if below < size else last
            value = gram[i, j]
            for k in range(j):
                value -= factor[i, k] * factor[j, k]
            factor[i, j] = value * inverse
        ssr -= factor[last, j] * factor[last, j]
    return ssr


@in_place
def back_substitute(factor: Array, size: int, out: Array) -> None:
    """Write the coefficients that belong to a factor from :func:`eliminate`."""
    last = factor.shape[0] - 1
    for j in range(size - 1, -1, -1):
        value = factor[last, j]
        for k in range(j + 1, size):
            value -= factor[k, j] * out[k]
        out[j] = value * factor[j, j]


@inlined
def explained_by_line(n: float, x: float, xx: float, y: float, xy: float, tiny: float) -> float:
    """The explained sum of squares of a straight line, from its five sums."""
    determinant = n * xx - x * x
    has_slope = determinant > tiny * n
    product = y * y * xx - 2.0 * x * y * xy + n * xy * xy
    return (product if has_slope else y * y) / (determinant if has_slope else max(n, 1.0))


@kernel
def regress(data: Array, low: Array, sizes: Array) -> tuple[Array, float, Array]:
    """Least squares in each regime: the coefficients, the pooled SSR and the two ranks."""
    n, width = data.shape
    grams = np.zeros((2, width, width))
    factor = np.zeros((width, width))
    rows = np.empty((2, n), np.uint32)
    lows = 0
    for row in range(n):
        rows[0, lows] = rows[1, row - lows] = row
        lows += low[row]
    add_rows(grams[0], data, rows[0, :lows], None)
    add_rows(grams[1], data, rows[1, : n - lows], None)
    total = grams[0] + grams[1]
    phi = np.zeros((2, width - 1))
    ranks = np.zeros(2, np.int64)
    ssr = 0.0
    for regime in range(2):
        eliminate(grams[regime], sizes[regime], total, factor)
        back_substitute(factor, sizes[regime], phi[regime])
        for j in range(sizes[regime]):
            ranks[regime] += factor[j, j] > 0.0
    for row in range(n):
        regime = 0 if low[row] else 1
        resid = data[row, width - 1]
        for j in range(width - 1):
            resid -= phi[regime, j] * data[row, j]
        ssr += resid * resid
    return phi, ssr, ranks
