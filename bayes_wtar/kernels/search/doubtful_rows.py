"""A lower bound on what the rows in doubt add to the SSR of a box of pairs of thresholds.

Fit the three regimes to the rows whose regime is the same throughout the box, and let ``G`` be the
cross products of that regression. Further rows ``x``, with residuals ``e`` under that fit, raise
the SSR by at least

    sum(e^2) - |s|^2,    where s = G^(-1/2) sum(x e),

since refitting gains at most ``|s|^2``. The score ``s`` has a part from each threshold, and
``|s1 + s2|^2 <= 2 |s1|^2 + 2 |s2|^2``, so each threshold is minimised alone, in one pass over its
rows. The bound falls short by a few noise variances times the share of rows in doubt. Leaving those
rows out falls short by a variance for each, which rules out little where the regimes are alike.
"""

import numpy as np

from bayes_wtar.kernels.common.elimination import SHARED, SPARE, ColumnLayout
from bayes_wtar.kernels.compiling.jit import Array, in_place

_COMMON = 3  # the row of ``score`` for the common columns, after one for each regime


@in_place
def has_full_rank(layout: ColumnLayout, factors: Array) -> bool:
    """Whether the fit kept every column. If not, further rows may gain more than the bound says."""
    for regime in range(3):
        for j in range(layout.sizes[regime]):
            if factors[regime, j, j] == 0.0:
                return False
    for j in range(layout.shared - 1):  # noqa: SIM110
        if factors[SHARED, j, j] == 0.0:
            return False
    return True


@in_place
def least_increase(
    data: Array, cuts: Array, lower: int, layout: ColumnLayout, factors: Array, score: Array
) -> float:
    """The least ``sum(e^2) - 2 |s|^2`` over ``cuts``, between regime ``lower`` and the next.

    ``factors`` holds the fit. ``score`` is work space of four rows.
    """
    score.fill(0.0)
    squares = 0.0
    for row in range(cuts[0], cuts[-1]):
        squares += _add_score(data, row, lower + 1, 1.0, layout, factors, score)
    least, row = np.inf, cuts[0]
    for cut in cuts:
        while row < cut:
            squares -= _add_score(data, row, lower + 1, -1.0, layout, factors, score)
            squares += _add_score(data, row, lower, 1.0, layout, factors, score)
            row += 1
        gain = 0.0
        for j in range(score.shape[1]):
            gain += score[lower, j] ** 2 + score[lower + 1, j] ** 2 + score[_COMMON, j] ** 2
        least = min(least, squares - 2.0 * gain)
    return least


@in_place
def _add_score(
    data: Array,
    row: int,
    regime: int,
    sign: float,
    layout: ColumnLayout,
    factors: Array,
    score: Array,
) -> float:
    """Add ``sign`` times a row's score in a regime, and return its squared residual there.

    One forward substitution gives ``G^(-1/2) x`` and, in the response's place, the residual.
    """
    size, common = layout.sizes[regime], layout.shared - 1
    solved = factors[SPARE, 0]
    for i in range(size + layout.shared):
        value = data[row, layout.columns[regime, i]]
        for j in range(min(i, size)):
            value -= factors[regime, i, j] * solved[j]
        for j in range(i - size):
            value -= factors[SHARED, i - size, j] * solved[size + j]
        if i < size:
            value *= factors[regime, i, i]
        elif i < size + common:
            value *= factors[SHARED, i - size, i - size]
        solved[i] = value
    resid = solved[size + common]
    for j in range(size):
        score[regime, j] += sign * resid * solved[j]
    for j in range(common):
        score[_COMMON, j] += sign * resid * solved[size + j]
    return resid * resid
