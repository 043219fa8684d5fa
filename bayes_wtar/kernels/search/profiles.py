"""The profile of the sum of squared residuals along a line of thresholds, for ``lines.py``.

It is a step function, with one step between each two rows that change regime. The rows come sorted
by where they do so.
"""

from typing import NamedTuple

import numpy as np

from bayes_wtar.kernels.common.directions import TIE
from bayes_wtar.kernels.common.gram import (
    COLLINEAR,
    TOTAL,
    add_grams,
    add_row,
    explained_by_line,
)
from bayes_wtar.kernels.compiling.jit import Array, in_place
from bayes_wtar.kernels.search import space
from bayes_wtar.kernels.search.problem import Problem, objective, worst_ssr

_CAUTION = 0.6  # the share of the rows that could just be left out, which a stride takes


class Steps(NamedTuple):
    """The ``crossings + 1`` steps of a line. Step ``i`` lies before sorted crossing ``i``."""

    slope: Array  # on the rows from ``start`` on
    start: int
    left: float
    right: float
    crossings: int
    here: int  # the step that holds 0


@in_place
def middle_of(problem: Problem, steps: Steps, i: int) -> float:
    """A round number near a step's middle, so that rounding in the data does not steer a search.

    It is NaN if the step lies between tied rows.
    """
    keys = problem.floats[space.SORTED_KEYS]
    rows = problem.integers[space.SORTED_ROWS]
    first, second = max(i - 1, 0), min(i, steps.crossings - 1)
    before, after = keys[first], keys[second]
    if i == 0:  # Past the last row, stay near the data.
        before = max(steps.left, after - 0.5)
    if i == steps.crossings:
        after = min(steps.right, before + 0.5)
    slope, start = steps.slope, steps.start
    lever = min(abs(slope[rows[first] - start]), abs(slope[rows[second] - start]))
    if not (after - before) * lever > TIE:
        return np.nan
    unit = 2.0 ** np.floor(np.log2(0.123 * (after - before)))
    return np.floor(0.5 * (before + after) / unit + 0.4567) * unit


@in_place
def profile(problem: Problem, steps: Steps, margin: Array, low: Array, value: float) -> None:
    """Write the objective on each step, outward from here, or infinity where it cannot be least.

    Leaving a row out lowers the SSR by about one noise variance. So where the objective is many
    of those above the best, one bound rules out a stride of nearly as many steps.
    """
    rows = problem.integers[space.SORTED_ROWS]
    values = problem.floats[space.PROFILE]
    gram, grams = problem.grams[space.LOW], problem.grams
    surely, possibly = grams[space.SURELY_LOW], grams[space.POSSIBLY_LOW]
    best, per_row = value, min(value, worst_ssr(problem)) / len(margin) + 1e-300
    for direction in (1, -1):
        add_grams(low, low, 0.0, gram)
        i, stride = steps.here, 1
        while remaining := steps.crossings - i if direction > 0 else i:
            stride = min(stride, remaining)
            add_grams(gram, gram, 0.0, surely)
            add_grams(gram, gram, 0.0, possibly)
            for k in range(stride):
                row = np.int64(rows[i + direction * k - (direction < 0)]).item()
                is_low = margin[row] >= 0.0
                add_row(surely if is_low else possibly, problem.data, row, 1.0 - 2.0 * is_low)
                values[i + direction * (k + 1)] = np.inf
            if stride > 1:
                found = objective(problem, surely, possibly)
                if not found >= best:
                    stride = max(stride // 3, 1)
                    continue
            add_grams(surely, gram, -1.0, gram)
            add_grams(gram, possibly, 1.0, gram)
            i += direction * stride
            if stride == 1:
                values[i] = found = objective(problem, gram, gram)
                if found < best and not np.isnan(middle_of(problem, steps, i)):
                    best = found
            room = _CAUTION * ((found - best) / per_row + stride)
            stride = int(min(room, 4.0 * stride + 8.0)) if room > 1.0 else 1


@in_place
def profile_of_lines(problem: Problem, steps: Steps, margin: Array, low: Array) -> None:
    """The same at order 1, the common case: five running sums, then a loop that vectorises."""
    data = problem.data
    total = problem.grams[TOTAL]
    count, here = steps.crossings, steps.here
    rows = problem.integers[space.SORTED_ROWS]
    floats = problem.floats
    values = floats[space.PROFILE]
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
    tyy = worst_ssr(problem)
    tiny = COLLINEAR * txx
    fewest, most = float(problem.least[0]), tn - problem.least[1]
    for k in range(count + 1):
        n, x, xx, y, xy = ns[k], xs[k], xxs[k], ys[k], xys[k]
        ssr = tyy - explained_by_line(n, x, xx, y, xy, tiny)
        ssr -= explained_by_line(tn - n, tx - x, txx - xx, ty - y, txy - xy, tiny)
        values[k] = ssr + 2.0 * tyy * (max(fewest - n, 0.0) + max(n - most, 0.0))
