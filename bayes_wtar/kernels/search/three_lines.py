"""Two constant thresholds at order 1, where each pair's SSR has a closed form.

That is so cheap in vectors that whole blocks of pairs are tried at once. A block is passed over if
the rows that it does not leave in doubt already fit worse than the best pair so far.
"""

import numpy as np

from bayes_wtar.kernels.common.gram import COLLINEAR, explained_by_line
from bayes_wtar.kernels.compiling.jit import Array, in_place, inlined, kernel, summing_kernel

MOST_CUTS = 20_000  # The time can grow with their square. Past this, ``best_cuts`` is quicker.
_BLOCKS = 64  # along each threshold
# The rows of ``sums``, which has a column for each cut. First, sums over the rows below it:
_N, _X, _XX, _Y, _XY, _YY = range(6)
_LOW = 6  # what a line explains of the rows below the cut
_HIGH = 7  # and of those above it


@kernel
def best_cuts_of_lines(data: Array, cuts: Array, least: Array) -> tuple[int, int, float]:
    """As ``best_cuts``, for a constant and one regressor in each regime."""
    count, size = len(cuts), max(len(cuts) // _BLOCKS, 1)
    sums = np.empty((8, count + 1))
    _fill(data, cuts, sums)
    squares, tiny = sums[_YY, count], COLLINEAR * sums[_XX, count]
    nearest = np.empty(count, np.int64)  # for each lower cut, the first upper one that is allowed
    b = 0
    for a in range(count):
        while b < count and cuts[b] - cuts[a] < least[1]:
            b += 1
        nearest[a] = b
    best = (0, 0, -np.inf)
    for a in range(0, count, size):  # A coarse pass sets the bar.
        best = _best_beside(sums, tiny, a, nearest[a], count, best)
    for first in range(0, count, size):
        last = min(first + size, count) - 1
        start = end = nearest[first]
        for b in range(start, count, size):
            stop = min(b + size, count)
            if _most_explained(sums, tiny, first, last, b, stop - 1) >= best[2]:
                end = stop
            elif start == end:
                start = end = stop
        for a in range(first, last + 1):
            best = _best_beside(sums, tiny, a, max(start, nearest[a]), end, best)
    if best[2] == -np.inf:
        return 0, 0, np.inf
    return cuts[best[0]], cuts[best[1]], squares - best[2]


@in_place
def _fill(data: Array, cuts: Array, sums: Array) -> None:
    """The last column gets the sums over all rows."""
    n, count = 0, len(cuts)
    x = xx = y = xy = yy = 0.0
    for k in range(count + 1):
        while n < (cuts[k] if k < count else len(data)):
            lag, response = data[n, 1], data[n, 2]
            x, xx = x + lag, xx + lag * lag
            y, xy, yy = y + response, xy + lag * response, yy + response * response
            n += 1
        sums[_N, k], sums[_X, k], sums[_XX, k] = n, x, xx
        sums[_Y, k], sums[_XY, k], sums[_YY, k] = y, xy, yy
    tiny = COLLINEAR * xx
    for k in range(count):
        below = sums[:, k]
        sums[_LOW, k] = explained_by_line(
            below[_N], below[_X], below[_XX], below[_Y], below[_XY], tiny
        )
        sums[_HIGH, k] = _between(sums, tiny, k, count)


@inlined
def _between(sums: Array, tiny: float, a: int, b: int) -> float:
    """What a line explains of the rows between two cuts."""
    return explained_by_line(
        sums[_N, b] - sums[_N, a],
        sums[_X, b] - sums[_X, a],
        sums[_XX, b] - sums[_XX, a],
        sums[_Y, b] - sums[_Y, a],
        sums[_XY, b] - sums[_XY, a],
        tiny,
    )


@in_place
def _most_explained(sums: Array, tiny: float, a: int, last_a: int, b: int, last_b: int) -> float:
    """By any pair in a block: the rows in doubt count as fitted exactly."""
    outer = sums[_LOW, a] + sums[_HIGH, last_b] + sums[_YY, last_b] - sums[_YY, a]
    if b <= last_a:
        return outer
    return outer + _between(sums, tiny, last_a, b) - (sums[_YY, b] - sums[_YY, last_a])


@in_place
def _best_beside(
    sums: Array, tiny: float, a: int, start: int, end: int, best: tuple[int, int, float]
) -> tuple[int, int, float]:
    """The best pair so far, once lower cut ``a`` has met the upper cuts ``start`` to ``end``."""
    if _may_exceed(sums, tiny, a, start, end, best[2] - sums[_LOW, a]):
        for b in range(start, end):
            explained = sums[_LOW, a] + _between(sums, tiny, a, b) + sums[_HIGH, b]
            if explained > best[2]:
                best = (a, b, explained)
    return best


@summing_kernel
def _may_exceed(sums: Array, tiny: float, a: int, start: int, end: int, bar: float) -> bool:
    """Whether the upper two regimes explain more than ``bar`` at any cut. It divides by nothing."""
    ns, xs, xxs = sums[_N, start:], sums[_X, start:], sums[_XX, start:]
    ys, xys, high = sums[_Y, start:], sums[_XY, start:], sums[_HIGH, start:]
    below, count = sums[:, a], 0
    for k in range(end - start):
        n, x, y = ns[k] - below[_N], xs[k] - below[_X], ys[k] - below[_Y]
        spread = n * (xxs[k] - below[_XX]) - x * x
        product = n * (xys[k] - below[_XY]) - x * y
        is_better = product * product > spread * ((bar - high[k]) * n - y * y)
        count += is_better | (spread <= 2.0 * tiny * n)
    return count > 0
