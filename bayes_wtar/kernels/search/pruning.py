"""Lower bounds that shorten a line search at order 1.

Each side of the line is cut into stretches, and the sum of squared residuals is bounded on each.
The rows of far stretches that cannot improve the fit then need no sorting.
"""

import numpy as np

from bayes_wtar.kernels.compiling.jit import Array, in_place
from bayes_wtar.kernels.search import space
from bayes_wtar.kernels.search.problem import Problem, objective
from bayes_wtar.kernels.search.sorting import SPREAD, squeeze

LONG_LINE = 4444  # crossings, from which on this pays
_STRETCHES = 128
_SUMS = 6  # the lower triangle of a Gram matrix


@in_place
def reach_of_gains(
    problem: Problem, margin: Array, low: Array, value: float, slope: Array, start: int, count: int
) -> tuple[float, float]:
    """How far back and ahead a step may lower the objective below ``value``.

    The work space lists the ``count`` crossings, unsorted, with their rows.
    """
    keys = problem.floats[space.KEYS]
    rows = problem.integers[space.ROWS]
    sums = problem.floats[space.STRETCH_SUMS, : 4 * _STRETCHES * _SUMS]
    sums.fill(0.0)
    for k in range(count):
        row = rows[k]
        is_low = margin[row] >= 0.0
        is_ahead = is_low != (slope[row - start] > 0.0)
        stretch = min(int(squeeze(abs(keys[k])) * _STRETCHES), _STRETCHES - 1)
        own = sums[(2 * (is_ahead * _STRETCHES + stretch) + is_low) * _SUMS :]
        x, y = problem.data[row, 1], problem.data[row, 2]
        own[0], own[1], own[2] = own[0] + 1.0, own[1] + x, own[2] + x * x
        own[3], own[4], own[5] = own[3] + y, own[4] + y * x, own[5] + y * y
    back = _reach(problem, low, value, sums)
    return back, _reach(problem, low, value, sums[len(sums) // 2 :])


@in_place
def _reach(problem: Problem, low: Array, value: float, sums: Array) -> float:
    """``sums`` has for each stretch of one side the rows that join the low regime, then leave."""
    surely, possibly = problem.grams[space.SURELY_LOW], problem.grams[space.POSSIBLY_LOW]
    needed = 0
    for stretch in range(_STRETCHES):
        at = 2 * stretch * _SUMS
        for i in range(3):
            for j in range(i + 1):
                before = possibly[i, j] - sums[at - _SUMS] if stretch else low[i, j]
                possibly[i, j] = before + sums[at]
                surely[i, j] = before - sums[at + _SUMS]
                at += 1
        if not objective(problem, surely, possibly) >= value:
            needed = stretch + 1
    edge = (needed + 0.01) / _STRETCHES
    return SPREAD * edge / (1.0 - edge) if edge < 1.0 else np.inf
