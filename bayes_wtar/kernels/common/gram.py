"""Regressions from cross-product matrices.

A row of ``data`` is ``(1, regressors..., y)``. A Gram matrix is the lower triangle of the sum of
the rows' outer products. Its rows are padded to whole vectors, and what lies above the diagonal
means nothing.
"""

import numpy as np

from bayes_wtar.kernels.common.elimination import (
    SHARED,
    SPARE,
    ColumnLayout,
    add_remainder,
    allocate_factors,
    copy_triangle,
    eliminate,
    solve_regime,
)
from bayes_wtar.kernels.common.simd import LANES, add_lanes, list_flagged, sum_lanes
from bayes_wtar.kernels.compiling.jit import Array, in_place, inlined, kernel

COLLINEAR = 1e-11  # A pivot below this share of the column's sum of squares counts as zero.

# The Gram matrices with which a search for one threshold begins its work space.
TOTAL = 0  # of the rows in the two regimes that the threshold parts
NOTHING = 1  # zeros
OUTSIDE = 2  # a third regime's Schur complement: its shared columns, given its own
WORK = 3


@inlined
def allocate_grams(count: int, width: int) -> Array:
    return np.zeros((count, width, -(-width // LANES) * LANES))


@in_place
def add_row(gram: Array, data: Array, row: int, weight: float) -> None:
    width, padded = gram.shape
    start = row * width
    if start + padded > data.size:  # A vector would reach past the end of the data.
        for i in range(width):
            for j in range(i + 1):
                gram[i, j] += weight * data[row, i] * data[row, j]
        return
    for first in range(0, width, LANES):
        for i in range(first, width):
            add_lanes(gram, i * padded + first, data, start + first, weight * data[row, i])


@in_place
def add_rows(gram: Array, data: Array, rows: Array, margin: Array) -> None:
    """Add the ``rows``. If there are margins, take away instead those with one below 0."""
    is_signed = len(margin) > 0
    if len(gram) != 3:
        for row in rows:
            add_row(
                gram, data, np.int64(row).item(), -1.0 if is_signed and margin[row] < 0.0 else 1.0
            )
        return
    n, x, xx, y, xy, yy = gram[0, 0], gram[1, 0], gram[1, 1], gram[2, 0], gram[2, 1], gram[2, 2]
    for k in range(len(rows)):  # Order 1, the common case: the sums stay in registers.
        row = rows[k]
        sign = 2.0 * (margin[row] >= 0.0) - 1.0 if is_signed else 1.0
        lag, response = data[row, 1], data[row, 2]
        n, x, xx = n + sign, x + sign * lag, xx + sign * lag * lag
        y, xy = y + sign * response, xy + sign * response * lag
        yy += sign * response * response
    gram[0, 0], gram[1, 0], gram[1, 1], gram[2, 0], gram[2, 1], gram[2, 2] = n, x, xx, y, xy, yy


@in_place
def sum_flagged(data: Array, flags: Array, rows: Array, gram: Array) -> None:
    """Write the Gram matrix of the flagged rows. ``rows`` is work space for a list of them."""
    gram.fill(0.0)
    add_rows(gram, data, rows[: list_flagged(flags, 0, rows)], gram[0, :0])


@in_place
def add_grams(first: Array, second: Array, weight: float, out: Array) -> None:
    """Write ``first + weight * second``."""
    width, padded = out.shape
    for start in range(0, width, LANES):
        for i in range(start, width):
            sum_lanes(first, second, out, i * padded + start, weight)


@kernel
def gram_of(data: Array) -> Array:
    gram = allocate_grams(1, data.shape[1])[0]
    flags = np.empty(len(data), np.uint8)
    flags.fill(1)
    sum_flagged(data, flags, np.empty(len(data), np.uint32), gram)
    return gram


@in_place
def reduce_regime(
    layout: ColumnLayout, regime: int, above: Array, below: Array, total: Array, factors: Array
) -> None:
    """Fit a regime's own columns to the rows of the Gram matrix ``above - below``.

    What is left is added to the shared matrix of ``factors``.
    """
    size, columns = layout.sizes[regime], layout.columns[regime]
    matrix, floors = factors[regime], factors[SPARE, 0]
    for i in range(size + layout.shared):
        floors[i] = COLLINEAR * total[columns[i], columns[i]]
        for j in range(i + 1):
            row, column = max(columns[i], columns[j]), min(columns[i], columns[j])
            matrix[i, j] = above[row, column] - below[row, column]
    eliminate(matrix, size, size + layout.shared, floors, True)
    add_remainder(layout, regime, factors, factors[SHARED])


@in_place
def remaining_ssr(layout: ColumnLayout, total: Array, factors: Array) -> float:
    """Fit the common columns to what the regimes have left, and return the SSR."""
    common, floors = layout.shared - 1, factors[SPARE, 0]
    for j in range(common):
        column = layout.columns[0, layout.sizes[0] + j]
        floors[j] = COLLINEAR * total[column, column]
    if common:
        eliminate(factors[SHARED], common, layout.shared, floors, True)
    return factors[SHARED, common, common]


@in_place
def ssr_of_regime(
    layout: ColumnLayout, regime: int, above: Array, below: Array, total: Array, work: Array
) -> float:
    """The SSR of the rows of ``above - below``, if no column is common. ``work`` is a Gram matrix.

    The last column is regressed out first, so that each update runs along rows, in vectors.
    """
    add_grams(above, below, -1.0, work)
    last, padded = len(work) - 1, work.shape[1]
    ssr = work[last, last]
    for place in range(layout.sizes[regime] - 1, -1, -1):
        j = layout.columns[regime, place]
        pivot, product = work[np.uint64(j), np.uint64(j)], work[np.uint64(last), np.uint64(j)]
        if pivot > COLLINEAR * total[j, j]:
            scale = -1.0 / pivot
            ssr += scale * product * product
            for start in range((j - 1) // LANES * LANES, -1, -LANES):
                source = j * padded + start
                for i in range(j - 1, start - 1, -1):
                    weight = scale * work[np.uint64(j), np.uint64(i)]
                    add_lanes(work, i * padded + start, work, source, weight)
                add_lanes(work, last * padded + start, work, source, scale * product)
    return ssr


@in_place
def ssr_of_two(
    layout: ColumnLayout, surely_low: Array, possibly_low: Array, grams: Array, factors: Array
) -> float:
    """The SSR of two regimes, without the rows that are only possibly in the lower one.

    Leaving rows out can only lower the SSR, so it bounds that of every way to decide them.
    ``grams`` begins with ``TOTAL``, ``NOTHING``, ``OUTSIDE`` and ``WORK``.
    """
    total = grams[TOTAL]
    if layout.shared == 1:
        ssr = ssr_of_regime(layout, 0, surely_low, grams[NOTHING], total, grams[WORK])
        ssr += ssr_of_regime(layout, 1, total, possibly_low, total, grams[WORK])
        return ssr + grams[OUTSIDE, 0, 0]
    copy_triangle(grams[OUTSIDE], layout.shared, factors[SHARED])
    reduce_regime(layout, 0, surely_low, grams[NOTHING], total, factors)
    reduce_regime(layout, 1, total, possibly_low, total, factors)
    return remaining_ssr(layout, total, factors)


@inlined
def explained_by_line(n: float, x: float, xx: float, y: float, xy: float, tiny: float) -> float:
    """The explained sum of squares of a straight line, from its five sums."""
    determinant = n * xx - x * x
    has_slope = determinant > tiny * n
    product = y * y * xx - 2.0 * x * y * xy + n * xy * xy
    return (product if has_slope else y * y) / (determinant if has_slope else max(n, 1.0))


@kernel
def regress(data: Array, regime: Array, layout: ColumnLayout) -> tuple[Array, float, Array, Array]:
    """Least squares given the regimes: the coefficients, the SSR, the ranks and each row's square.

    The last rank is that of the common columns.
    """
    n, width = data.shape
    regimes = len(layout.sizes)
    grams = allocate_grams(regimes + 2, width)
    total, nothing = grams[-1], grams[-2]
    flags, rows = np.empty(n, np.uint8), np.empty(n, np.uint32)
    for r in range(regimes):
        for row in range(n):
            flags[row] = regime[row] == r
        sum_flagged(data, flags, rows, grams[r])
        add_grams(total, grams[r], 1.0, total)
    factors = allocate_factors(regimes, width)
    for r in range(regimes):
        reduce_regime(layout, r, grams[r], nothing, total, factors)
    remaining_ssr(layout, total, factors)
    phi, ranks = np.zeros((regimes, width - 1)), np.zeros(regimes + 1)
    for r in range(regimes + 1):
        for j in range(layout.sizes[r] if r < regimes else layout.shared - 1):
            ranks[r] += factors[r, j, j] > 0.0
    for r in range(regimes):
        solve_regime(layout, r, factors, phi[r])
    ssr, squares = 0.0, np.empty(n)
    for row in range(n):
        resid, own = data[row, width - 1], np.uint64(regime[row])
        for j in range(width - 1):
            resid -= phi[own, j] * data[row, j]
        squares[row] = resid * resid
        ssr += resid * resid
    return phi, ssr, ranks, squares
