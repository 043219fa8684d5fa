"""Exact least squares along a line of thresholds.

Along ``theta + s d`` a row changes regime once, where its margin ``gamma - z`` crosses zero, so
the sum of squared residuals (SSR) is a step function of ``s``. Sorting the crossings and moving
one row at a time between the regimes' Gram matrices evaluates every step.
"""

import numpy as np

from bayes_wtar.kernels.common.elimination import are_two_lines
from bayes_wtar.kernels.common.gram import add_rows
from bayes_wtar.kernels.common.simd import list_flagged
from bayes_wtar.kernels.compiling.jit import Array, in_place
from bayes_wtar.kernels.search import space
from bayes_wtar.kernels.search.problem import Problem, worst_ssr
from bayes_wtar.kernels.search.profiles import Steps, middle_of, profile, profile_of_lines
from bayes_wtar.kernels.search.pruning import LONG_LINE, reach_of_gains
from bayes_wtar.kernels.search.sorting import sort_rows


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
    is_order_one = are_two_lines(problem.layout, 0)
    if is_order_one and count > LONG_LINE:
        back, ahead = reach_of_gains(problem, margin, low, value, slope, start, count)
        left, right = max(left, -back), min(right, ahead)
        count, here = _crossings(problem, margin, slope, start, left, right)
    if count == 0:
        return 0.0, value
    sort_rows(problem.floats, problem.integers, count, left, right)
    steps = Steps(slope, start, left, right, count, here)
    if is_order_one:
        profile_of_lines(problem, steps, margin, low)
    else:
        profile(problem, steps, margin, low, value)
    values = problem.floats[space.PROFILE]
    values[here] = value
    noise = 1e-11 * worst_ssr(problem) + 1e-14 * value
    step, i = 0.0, _first_below(values[: count + 1], 0, value - noise)
    while i <= count:
        middle = middle_of(problem, steps, i)
        if not np.isnan(middle):
            step, value = middle, values[i]
        i = _first_below(values[: count + 1], i + 1, value - noise)
    return step, value


@in_place
def _first_below(values: Array, start: int, bar: float) -> int:
    """The first position from ``start`` on with a value below ``bar``, or else their number."""
    for i in range(start, len(values)):
        if values[np.uint64(i)] < bar:
            return i
    return len(values)


@in_place
def move(
    problem: Problem, margin: Array, low: Array, slope: Array, start: int, step: float
) -> None:
    """Take a step, and move the rows that change regime to the other Gram matrix."""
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
def leaves(problem: Problem, margin: Array, slope: Array, start: int, step: float) -> bool:
    """Whether a step takes the threshold past its floor or its ceiling."""
    z, local, outside = problem.z[start:], margin[start:], 0
    for i in range(len(slope)):
        path = z[i] + local[i] + step * slope[i]
        outside += (path < problem.floor) | (path > problem.ceiling)
    return outside > 0


@in_place
def room(problem: Problem, margin: Array, slope: Array, start: int) -> tuple[float, float]:
    """The steps that keep the threshold within its limits, and on its side of any neighbour."""
    z, local, neighbour = problem.z[start:], margin[start:], problem.neighbour[start:]
    left, right = -np.inf, np.inf
    for i in range(len(slope)):
        if abs(slope[i]) > 1e-12:
            path = z[i] + local[i]
            below, above = problem.floor - path, problem.ceiling - path
            if problem.side > 0.0:
                above = neighbour[i] - local[i]
            elif problem.side < 0.0:
                below = neighbour[i] - local[i]
            down, up = below / slope[i], above / slope[i]
            left, right = max(left, min(down, up)), min(right, max(down, up))
    return min(left, 0.0), max(right, 0.0)
