"""Exact least squares along a line of thresholds.

Along ``theta + s d`` a row changes regime once, where its margin ``gamma - z`` crosses zero, so
the sum of squared residuals (SSR) is a step function of ``s``. Sorting the crossings and moving
one row at a time between the regimes' Gram matrices evaluates every step.
"""

import numpy as np

from bayes_wtar.kernels.common.directions import TIE
from bayes_wtar.kernels.common.gram import COLLINEAR, add_row, add_rows, explained_by_line
from bayes_wtar.kernels.common.jit import Array, in_place
from bayes_wtar.kernels.common.lanes import list_flagged
from bayes_wtar.kernels.search import space
from bayes_wtar.kernels.search.problem import ROWS_PER_STRETCH, Problem, objective, shortfall
from bayes_wtar.kernels.search.pruning import reach_of_gains
from bayes_wtar.kernels.search.sorting import sort_rows

_WORTH_PRUNING = 40_000  # crossings times entries of a Gram matrix


@in_place
def _profile(problem: Problem, margin: Array, low: Array, here: int, count: int) -> None:
    """The objective on each step, switching one sorted row at a time outward from ``here``."""
    rows = problem.integers[space.SORTED_ROWS]
    profile = problem.floats[space.PROFILE]
    gram = problem.work[space.LOW_GRAM]
    for first, end, step in ((here, count, 1), (here - 1, -1, -1)):
        for i in range(len(low)):
            for j in range(i + 1):
                gram[i, j] = low[i, j]
        for i in range(first, end, step):
            add_row(gram, problem.data, rows[i], -1.0 if margin[rows[i]] >= 0.0 else 1.0)
            profile[i + (step > 0)] = objective(problem, gram)


@in_place
def _profile_of_lines(problem: Problem, margin: Array, low: Array, here: int, count: int) -> None:
    """The same at order 1, the common case: five running sums, then a loop that vectorises."""
    data = problem.data
    total = problem.total
    rows = problem.integers[space.SORTED_ROWS]
    floats = problem.floats
    profile = floats[space.PROFILE]
    ns = floats[space.SUM_1]
    xs = floats[space.SUM_X]
    xxs = floats[space.SUM_XX]
    ys = floats[space.SUM_Y]
    xys = floats[space.SUM_XY]
    margins = floats[space.MARGINS]
    lags = floats[space.LAGS]
    responses = floats[space.RESPONSES]
    for k in range(count):  # A loop that only gathers waits for many rows at once.
        row = rows[k]
        margins[k], lags[k], responses[k] = margin[row], data[row, 1], data[row, 2]
    for first, length, step in ((here, count - here, 1), (here - 1, here, -1)):
        n, x, xx, y, xy = low[0, 0], low[1, 0], low[1, 1], low[2, 0], low[2, 1]
        ns[here], xs[here], xxs[here], ys[here], xys[here] = n, x, xx, y, xy
        for k in range(length):
            j = np.uint64(first + step * k)
            i = np.uint64(here + step * (k + 1))
            sign = 1.0 - 2.0 * (margins[j] >= 0.0)
            lag = lags[j]
            response = responses[j]
            n += sign
            x += sign * lag
            xx += sign * lag * lag
            y += sign * response
            xy += sign * lag * response
            ns[i], xs[i], xxs[i], ys[i], xys[i] = n, x, xx, y, xy
    tn, tx, txx, ty, txy = total[0, 0], total[1, 0], total[1, 1], total[2, 0], total[2, 1]
    tyy = total[2, 2]
    tiny = COLLINEAR * txx
    fewest, most = float(problem.least[0]), tn - problem.least[1]
    for k in range(count + 1):
        n, x, xx, y, xy = ns[k], xs[k], xxs[k], ys[k], xys[k]
        ssr = tyy - explained_by_line(n, x, xx, y, xy, tiny)
        ssr -= explained_by_line(tn - n, tx - x, txx - xx, ty - y, txy - xy, tiny)
        profile[k] = ssr + 2.0 * tyy * shortfall(n, fewest, most)


@in_place
def _crossings(
    problem: Problem, margin: Array, slope: Array, start: int, left: float, right: float
) -> tuple[int, int]:
    """List the rows that change regime within the steps. Count them, and those behind step 0."""
    keys = problem.floats[space.KEYS]
    every = problem.floats[space.EVERY_KEY]
    rows = problem.integers[space.ROWS]
    inside = problem.flags
    local = margin[start : start + len(slope)]
    behind = 0
    for i in range(len(slope)):
        is_behind = (local[i] >= 0.0) == (slope[i] > 0.0)
        # A row exactly on the threshold must still sort to its side of step 0.
        every[i] = crossing = -local[i] / slope[i] - 1e-300 * is_behind
        inside[i] = is_inside = (crossing > left) & (crossing < right)
        behind += is_inside & is_behind
    count = list_flagged(inside[: len(slope)], start, rows)
    for k in range(count):
        keys[k] = every[np.uint64(rows[k] - start)]
    return count, behind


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
    count, here = _crossings(problem, margin, slope, start, left, right)
    if count * low.size > _WORTH_PRUNING and count > 4 * ROWS_PER_STRETCH:
        back, ahead = reach_of_gains(problem, margin, low, value, slope, start, count)
        left, right = max(left, -back), min(right, ahead)
        count, here = _crossings(problem, margin, slope, start, left, right)
    if count == 0:
        return 0.0, value
    sort_rows(problem.floats, problem.integers, count, left, right)
    if len(low) == 3 and problem.sizes[0] == 2 and problem.sizes[1] == 2:
        _profile_of_lines(problem, margin, low, here, count)
    else:
        _profile(problem, margin, low, here, count)

    keys = problem.floats[space.SORTED_KEYS]
    rows = problem.integers[space.SORTED_ROWS]
    profile = problem.floats[space.PROFILE]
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
                value = profile[i]
                step = _middle(before, after)
    return step, value


@in_place
def _middle(before: float, after: float) -> float:
    """A round number near the middle, so that rounding in the data does not steer the search."""
    unit = 2.0 ** np.floor(np.log2(0.123 * (after - before)))
    return np.floor(0.5 * (before + after) / unit + 0.4567) * unit


@in_place
def move(
    problem: Problem, margin: Array, low: Array, slope: Array, start: int, step: float
) -> None:
    """Take a step, and carry the rows that change regime to the other Gram matrix."""
    local = margin[start : start + len(slope)]
    changed = problem.flags
    rows = problem.integers[space.ROWS]
    for i in range(len(slope)):
        before = local[i]
        local[i] = after = before + step * slope[i]
        changed[i] = (before >= 0.0) != (after >= 0.0)
    count = list_flagged(changed[: len(slope)], start, rows)
    add_rows(low, problem.data, rows[:count], margin)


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
