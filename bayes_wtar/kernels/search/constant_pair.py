"""The two constant thresholds with the least SSR, exactly, by branch and bound.

A box of pairs leaves some rows in doubt. The SSR without them is a lower bound for the whole box,
so most boxes are ruled out long before they are cut down to single pairs. Where that is not enough,
``doubtful_rows.py`` adds the least that those rows can cost.
"""

import numpy as np

from bayes_wtar.kernels.common.elimination import (
    SHARED,
    ColumnLayout,
    allocate_factors,
    copy_triangle,
)
from bayes_wtar.kernels.common.gram import (
    add_grams,
    add_row,
    allocate_grams,
    reduce_regime,
    remaining_ssr,
)
from bayes_wtar.kernels.compiling.jit import Array, in_place, kernel
from bayes_wtar.kernels.search.doubtful_rows import has_full_rank, least_increase

_MOST_BOXES = 128  # that wait at once: one for each halving of either side
_FEWEST_PAIRS = 32  # in a box whose rows are worth a pass
_FEW_SPLITS = 2000  # of boxes; a search that ends within so many needs no second bound


@kernel
def best_cuts(
    data: Array, cuts: Array, layout: ColumnLayout, least: Array
) -> tuple[int, int, float]:
    """The rows below each threshold, and the SSR, which is infinite if no pair meets the trim.

    ``data`` is sorted by the threshold variable. ``cuts`` lists, in order, the numbers of rows that
    a threshold may have below it.
    """
    below = _running_grams(data, cuts)
    factors = allocate_factors(3, data.shape[1])
    outer = _outer_remainders(below, layout, factors)
    score = np.zeros((4, data.shape[1]))
    last = len(cuts) - 1
    bounds = np.zeros(_MOST_BOXES)
    boxes = np.zeros((_MOST_BOXES, 4), np.int64)  # the first and the last of each cut
    boxes[0, 1] = boxes[0, 3] = last
    bounds[0] = -np.inf
    best, waiting = (0, 0, np.inf), int(last > 0)
    splits = 0
    while waiting:
        waiting -= 1
        bound, (a, last_a, b, last_b) = bounds[waiting], boxes[waiting]
        if bound >= best[2]:
            continue
        if a == last_a and b == last_b:
            best = (cuts[a], cuts[b], bound)
            continue
        if last_a - a > last_b - b:
            half = (a + last_a) // 2
            one, other = (a, half, b, last_b), (half + 1, last_a, b, last_b)
        else:
            half = (b + last_b) // 2
            one, other = (a, last_a, b, half), (a, last_a, half + 1, last_b)
        first = _bound(one, cuts, least, below, outer, layout, factors)
        second = _bound(other, cuts, least, below, outer, layout, factors)
        splits += 1
        is_slow = splits > _FEW_SPLITS + len(cuts) // 4
        if is_slow and first < best[2]:
            first += _cost_of_doubt(one, data, cuts, below, layout, factors, score)
        if is_slow and second < best[2]:
            second += _cost_of_doubt(other, data, cuts, below, layout, factors, score)
        for j in range(4):  # The more promising half goes on top.
            boxes[waiting + (first <= second), j] = one[j]
            boxes[waiting + (first > second), j] = other[j]
        bounds[waiting], bounds[waiting + 1] = max(first, second), min(first, second)
        waiting += 2
    return best


@kernel
def _running_grams(data: Array, cuts: Array) -> Array:
    """Of the rows below each cut; then zeros, and last that of all rows."""
    below, k = allocate_grams(len(cuts) + 2, data.shape[1]), 0
    for row in range(len(data)):
        if k < len(cuts) and cuts[k] == row:
            add_grams(below[-1], below[-1], 0.0, below[k])
            k += 1
        add_row(below[-1], data, row, 1.0)
    return below


@kernel
def _outer_remainders(below: Array, layout: ColumnLayout, factors: Array) -> Array:
    """What the low regime leaves of the shared columns at each cut, and then the high one."""
    count, total = len(below) - 2, below[-1]
    outer = np.zeros((2 * count, layout.shared, layout.shared))
    for k in range(2 * count):
        factors[SHARED].fill(0.0)
        if k < count:
            reduce_regime(layout, 0, below[k], below[-2], total, factors)
        else:
            reduce_regime(layout, 2, total, below[k - count], total, factors)
        copy_triangle(factors[SHARED], layout.shared, outer[k])
    return outer


@in_place
def _bound(
    box: tuple[int, int, int, int],
    cuts: Array,
    least: Array,
    below: Array,
    outer: Array,
    layout: ColumnLayout,
    factors: Array,
) -> float:
    a, last_a, b, last_b = box
    total = below[-1]
    if cuts[last_a] < least[0] or total[0, 0] - cuts[b] < least[2]:
        return np.inf
    if cuts[last_b] - cuts[a] < least[1]:
        return np.inf
    for i in range(layout.shared):
        for j in range(i + 1):
            factors[SHARED, i, j] = outer[a, i, j] + outer[len(cuts) + last_b, i, j]
    if last_a < b:
        reduce_regime(layout, 1, below[b], below[last_a], total, factors)
    return remaining_ssr(layout, total, factors)


@in_place
def _cost_of_doubt(
    box: tuple[int, int, int, int],
    data: Array,
    cuts: Array,
    below: Array,
    layout: ColumnLayout,
    factors: Array,
    score: Array,
) -> float:
    """What may be added to ``_bound``. It is 0 where finding more would not pay."""
    a, last_a, b, last_b = box
    pairs = (last_a - a + 1) * (last_b - b + 1)
    in_doubt = cuts[last_a] - cuts[a] + cuts[last_b] - cuts[b]
    if pairs < max(_FEWEST_PAIRS, in_doubt) or in_doubt > cuts[b] - cuts[last_a]:
        return 0.0
    total, nothing = below[-1], below[-2]
    factors[SHARED].fill(0.0)
    reduce_regime(layout, 0, below[a], nothing, total, factors)
    reduce_regime(layout, 1, below[b], below[last_a], total, factors)
    reduce_regime(layout, 2, total, below[last_b], total, factors)
    remaining_ssr(layout, total, factors)
    if not has_full_rank(layout, factors):
        return 0.0
    increase = least_increase(data, cuts[a : last_a + 1], 0, layout, factors, score)
    increase += least_increase(data, cuts[b : last_b + 1], 1, layout, factors, score)
    return max(increase, 0.0)
