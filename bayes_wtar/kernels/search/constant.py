"""The least-squares estimate of one constant threshold, found exactly.

The rows are sorted by the threshold variable, so a threshold is a *cut*: a number of low rows. The
sum of squared residuals (SSR) at each cut comes from running cross products. This needs none of the
line searches, so it is quick to compile.
"""

import numpy as np

from bayes_wtar.kernels.common.elimination import ColumnLayout, allocate_factors
from bayes_wtar.kernels.common.gram import (
    COLLINEAR,
    TOTAL,
    WORK,
    add_grams,
    add_row,
    allocate_grams,
    explained_by_line,
    gram_of,
    ssr_of_two,
)
from bayes_wtar.kernels.compiling.jit import Array, in_place, kernel

_STRETCH = 12  # cuts that one bound may rule out


def best_cut(data: Array, cuts: Array, layout: ColumnLayout) -> tuple[int, float]:
    """Of the given numbers of low rows, in order, the best and its SSR. Of equals, the first."""
    if data.shape[1] == 3 and layout.sizes.min() == 2:  # Only the one that is needed is compiled.
        return _best_of_two_lines(data, cuts)
    return _best_of_any(data, cuts, layout)


@in_place
def _first_least(cuts: Array, ssr: Array, total: Array) -> tuple[int, float]:
    best, least, noise = 0, np.inf, 1e-11 * total[len(total) - 1, len(total) - 1]
    for k in range(len(cuts)):
        if ssr[k] < least - noise:
            best, least = cuts[k], ssr[k]
    return best, least


@kernel
def _best_of_two_lines(data: Array, cuts: Array) -> tuple[int, float]:
    total, out = gram_of(data), np.empty(len(cuts))
    tn, tx, txx, ty, txy = total[0, 0], total[1, 0], total[1, 1], total[2, 0], total[2, 1]
    x = xx = y = xy = 0.0
    n, tiny = 0, COLLINEAR * txx
    for k in range(len(cuts)):
        while n < cuts[k]:
            lag, response = data[n, 1], data[n, 2]
            x, xx, y, xy = x + lag, xx + lag * lag, y + response, xy + lag * response
            n += 1
        out[k] = total[2, 2] - explained_by_line(n, x, xx, y, xy, tiny)
        out[k] -= explained_by_line(tn - n, tx - x, txx - xx, ty - y, txy - xy, tiny)
    return _first_least(cuts, out, total)


@kernel
def _best_of_any(data: Array, cuts: Array, layout: ColumnLayout) -> tuple[int, float]:
    """First at the start of each stretch of cuts; then inside those that a bound leaves open.

    The bound is the SSR without the rows that change regime within the stretch.
    """
    total, out, width = gram_of(data), np.empty(len(cuts)), data.shape[1]
    grams, factors = allocate_grams(WORK + 3, width), allocate_factors(2, width)
    low, before = grams[-1], grams[-2]
    add_grams(total, total, 0.0, grams[TOTAL])
    least, noise = np.inf, 1e-10 * total[width - 1, width - 1]
    for k in range(0, len(cuts), _STRETCH):
        _extend(low, data, cuts[k])
        least = min(least, ssr_of_two(layout, low, low, grams, factors))
    low.fill(0.0)
    out.fill(np.inf)
    for first in range(0, len(cuts), _STRETCH):
        end = min(first + _STRETCH, len(cuts))
        _extend(low, data, cuts[first])
        add_grams(low, low, 0.0, before)
        _extend(low, data, cuts[end - 1])
        if ssr_of_two(layout, before, low, grams, factors) <= least + noise:
            for k in range(first, end):
                _extend(before, data, cuts[k])
                out[k] = ssr_of_two(layout, before, before, grams, factors)
                least = min(least, out[k])
    return _first_least(cuts, out, total)


@in_place
def _extend(gram: Array, data: Array, rows: int) -> None:
    """Make the Gram matrix of the first rows that of so many."""
    for row in range(int(gram[0, 0]), rows):
        add_row(gram, data, row, 1.0)
