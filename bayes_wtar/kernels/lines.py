"""Exact least squares along a line of thresholds.

Along ``theta + s d`` a row changes regime once, where its margin ``gamma - z`` crosses zero, so
the sum of squared residuals (SSR) is a step function of ``s``. Sorting the crossings and moving
one row at a time between the regimes' Gram matrices evaluates every step.
"""

from typing import NamedTuple

import numpy as np

from bayes_wtar.kernels.gram import COLLINEAR, add_row, eliminate, explained_by_line, gram_of
from bayes_wtar.kernels.jit import Array, in_place, inlined, kernel

TIE = 1e-7  # Values of z closer than this, in robust sds, differ by rounding only.


class Directions(NamedTuple):
    """Lines to move along. Direction ``d`` changes rows ``start[d]:stop[d]``, by at most 1."""

    theta: Array  # (directions, K)
    start: Array
    stop: Array
    offset: Array  # of the direction's first row in ``values``
    values: Array
    stages: Array  # (stages, 3): first direction, end of the local ones, end


class Problem(NamedTuple):
    """A standardised regression, with the work space that line searches share."""

    data: Array
    z: Array
    sizes: Array  # coefficients of the low and the high regime
    least: Array  # fewest rows of each
    total: Array  # Gram matrix of all rows
    work: Array  # four matrices of that shape
    floats: Array  # (4, n + 2)
    integers: Array  # (3, n + 2)


@kernel
def make_problem(data: Array, z: Array, sizes: Array, least: Array) -> Problem:
    n, width = data.shape
    work = np.zeros((4, width, width))
    floats, integers = np.empty((4, n + 2)), np.empty((3, n + 2), np.int64)
    return Problem(data, z, sizes, least, gram_of(data), work, floats, integers)


@inlined
def _shortfall(rows: float, fewest: float, most: float) -> float:
    return max(fewest - rows, 0.0) + max(rows - most, 0.0)


@in_place
def objective(problem: Problem, low: Array) -> float:
    """The SSR, plus more than any SSR for each row by which a regime is too small."""
    total, high, factor = problem.total, problem.work[1], problem.work[2]
    for i in range(len(total)):
        for j in range(i + 1):
            high[i, j] = total[i, j] - low[i, j]
    ssr = eliminate(low, problem.sizes[0], total, factor)
    ssr += eliminate(high, problem.sizes[1], total, factor)
    short = _shortfall(low[0, 0], problem.least[0], total[0, 0] - problem.least[1])
    return ssr + 2.0 * total[-1, -1] * short


@in_place
def _profile(problem: Problem, margin: Array, low: Array, here: int, end: int, step: int) -> None:
    """The objective on each step from ``here`` to ``end``, switching one sorted row at a time."""
    data, total = problem.data, problem.total
    rows, profile = problem.integers[1], problem.floats[2]
    behind = 0 if step > 0 else -1
    if data.shape[1] > 3 or problem.sizes[0] != 2 or problem.sizes[1] != 2:
        gram = problem.work[0]
        for i in range(len(low)):
            for j in range(i + 1):
                gram[i, j] = low[i, j]
        for i in range(here, end, step):
            row = rows[i + behind]
            add_row(gram, data, row, -1.0 if margin[row] >= 0.0 else 1.0)
            profile[i + step] = objective(problem, gram)
        return
    # Order 1, the common case: the five sums stay in registers.
    n, x, xx, y, xy = low[0, 0], low[1, 0], low[1, 1], low[2, 0], low[2, 1]
    tn, tx, txx, ty, txy = total[0, 0], total[1, 0], total[1, 1], total[2, 0], total[2, 1]
    tyy, tiny = total[2, 2], COLLINEAR * txx
    fewest, most = float(problem.least[0]), tn - problem.least[1]
    for i in range(here, end, step):
        row = rows[i + behind]
        sign = -1.0 if margin[row] >= 0.0 else 1.0
        lag, response = data[row, 1], data[row, 2]
        n += sign
        x += sign * lag
        xx += sign * lag * lag
        y += sign * response
        xy += sign * lag * response
        ssr = tyy - explained_by_line(n, x, xx, y, xy, tiny)
        ssr -= explained_by_line(tn - n, tx - x, txx - xx, ty - y, txy - xy, tiny)
        profile[i + step] = ssr + 2.0 * tyy * _shortfall(n, fewest, most)


@inlined
def _squeeze(step: float) -> float:
    """An increasing map under which heavy-tailed crossings fill the buckets evenly."""
    return step / (1.5 + abs(step))


@in_place
def _sort_crossings(problem: Problem, count: int, left: float, right: float) -> None:
    """Sort the first rows of the work space into the second: by bucket, then by Shell's method."""
    keys, ordered = problem.floats[0], problem.floats[1]
    rows, ordered_rows, edge = problem.integers[0], problem.integers[1], problem.integers[2]
    origin = _squeeze(left)
    density = count / (_squeeze(right) - origin)
    for i in range(count + 2):
        edge[i] = 0
    for i in range(count):
        edge[min(max(int((_squeeze(keys[i]) - origin) * density), 0), count) + 1] += 1
    fullest = 0
    for i in range(count + 1):
        fullest = max(fullest, edge[i + 1])
        edge[i + 1] += edge[i]
    for i in range(count):
        bucket = min(max(int((_squeeze(keys[i]) - origin) * density), 0), count)
        ordered[edge[bucket]], ordered_rows[edge[bucket]] = keys[i], rows[i]
        edge[bucket] += 1
    gap = 1
    while gap * 24 < fullest:
        gap = 3 * gap + 1
    while gap > 0:
        for i in range(gap, count):
            key, row, j = ordered[i], ordered_rows[i], i
            while j >= gap and ordered[j - gap] > key:
                ordered[j], ordered_rows[j] = ordered[j - gap], ordered_rows[j - gap]
                j -= gap
            ordered[j], ordered_rows[j] = key, row
        gap //= 3


@in_place
def best_step(
    problem: Problem,
    margin: Array,
    low: Array,
    value: float,
    slope: Array,
    start: int,
    left: float,
    right: float,
) -> tuple[float, float]:
    """The step in ``[left, right]`` with the least objective, and that objective.

    ``slope`` is the direction on the rows from ``start`` on, and ``value`` the objective at step
    0, which is returned unless another step is better.
    """
    keys, rows = problem.floats[0], problem.integers[0]
    reach, near = max(-left, right), 0
    local = margin[start : start + len(slope)]
    for i in range(len(slope)):
        rows[near] = i
        near += abs(local[i]) < reach * abs(slope[i])
    count = here = 0
    for k in range(near):
        i = rows[k]
        crossing = -local[i] / slope[i]
        keys[count], rows[count] = crossing, i + start
        inside = (crossing > left) & (crossing < right)
        count += inside
        here += inside & ((local[i] >= 0.0) == (slope[i] > 0.0))
    if count == 0:
        return 0.0, value
    _sort_crossings(problem, count, left, right)
    _profile(problem, margin, low, here, count, 1)
    _profile(problem, margin, low, here, 0, -1)

    keys, rows, profile = problem.floats[1], problem.integers[1], problem.floats[2]
    profile[here] = value
    noise = 1e-11 * problem.total[-1, -1] + 1e-14 * value
    step = 0.0
    for i in range(count + 1):
        if profile[i] < value - noise:
            before, after = keys[max(i - 1, 0)], keys[min(i, count - 1)]
            if i == 0:  # Past the last row, stay near the data.
                before = max(left, after - 0.5)
            if i == count:
                after = min(right, before + 0.5)
            lever = min(
                abs(slope[rows[max(i - 1, 0)] - start]), abs(slope[rows[min(i, count - 1)] - start])
            )
            if (after - before) * lever > TIE:
                value, step = profile[i], middle(before, after)
    return step, value


@in_place
def middle(before: float, after: float) -> float:
    """A round number near the middle, so that rounding in the data does not steer the search."""
    unit = 2.0 ** np.floor(np.log2(0.123 * (after - before)))
    return np.floor(0.5 * (before + after) / unit + 0.4567) * unit


@in_place
def move(data: Array, margin: Array, low: Array, slope: Array, start: int, step: float) -> None:
    """Take a step, and carry the rows that change regime to the other Gram matrix."""
    local = margin[start : start + len(slope)]
    for i in range(len(slope)):
        before = local[i]
        local[i] = before + step * slope[i]
        if (before >= 0.0) != (local[i] >= 0.0):
            add_row(low, data, start + i, -1.0 if before >= 0.0 else 1.0)


@in_place
def room(
    z: Array, margin: Array, slope: Array, start: int, floor: float, ceiling: float
) -> tuple[float, float]:
    """The steps that keep the threshold between ``floor`` and ``ceiling``."""
    left, right = -np.inf, np.inf
    for i in range(len(slope)):
        if abs(slope[i]) > 1e-12:
            path = z[start + i] + margin[start + i]
            down, up = (floor - path) / slope[i], (ceiling - path) / slope[i]
            left, right = max(left, min(down, up)), min(right, max(down, up))
    return min(left, 0.0), max(right, 0.0)
