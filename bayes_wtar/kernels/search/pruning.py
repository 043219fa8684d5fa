"""Ruling out the far parts of a line without sorting their rows.

Each side of the line is cut into stretches. Leaving out the rows that change regime within a
stretch can only lower the SSR, so that bounds the SSR of all its steps from below.
"""

import numpy as np

from bayes_wtar.kernels.common.gram import add_row, eliminate
from bayes_wtar.kernels.common.jit import Array, in_place
from bayes_wtar.kernels.search import space
from bayes_wtar.kernels.search.problem import ROWS_PER_STRETCH, Problem
from bayes_wtar.kernels.search.sorting import SPREAD, squeeze


@in_place
def reach_of_gains(
    problem: Problem, margin: Array, low: Array, value: float, slope: Array, start: int, count: int
) -> tuple[float, float]:
    """How far back and ahead a step may lower the objective below ``value``.

    The work space lists the ``count`` crossings, unsorted, with their rows.
    """
    keys = problem.floats[space.KEYS]
    rows = problem.integers[space.ROWS]
    grams = problem.stretches
    stretches = min(count // ROWS_PER_STRETCH, len(grams) // 4)
    grams[: 4 * stretches].fill(0.0)
    for k in range(count):
        row = rows[k]
        is_low = margin[row] >= 0.0
        is_ahead = is_low != (slope[row - start] > 0.0)
        stretch = min(int(squeeze(abs(keys[k])) * stretches), stretches - 1)
        add_row(grams[2 * (is_ahead * stretches + stretch) + is_low], problem.data, row, 1.0)
    back = _reach(problem, low, value, grams[: 2 * stretches])
    return back, _reach(problem, low, value, grams[2 * stretches : 4 * stretches])


@in_place
def _reach(problem: Problem, low: Array, value: float, grams: Array) -> float:
    """``grams`` has for each stretch of one side the rows that join the low regime, then leave."""
    total = problem.total
    least = problem.least
    sizes = problem.sizes
    ours = problem.work[space.LOW_GRAM]
    theirs = problem.work[space.HIGH_GRAM]
    factor = problem.work[space.FACTOR]
    stretches = len(grams) // 2
    needed = 0
    for i in range(len(low)):
        for j in range(i + 1):
            ours[i, j] = low[i, j]
    for stretch in range(stretches):
        joining, leaving = grams[2 * stretch], grams[2 * stretch + 1]
        for i in range(len(low)):
            for j in range(i + 1):
                theirs[i, j] = total[i, j] - ours[i, j] - joining[i, j]
                ours[i, j] -= leaving[i, j]
        undecided = joining[0, 0] + leaving[0, 0]
        short = max(least[0] - ours[0, 0] - undecided, least[1] - theirs[0, 0] - undecided, 0.0)
        bound = eliminate(ours, sizes[0], total, factor)
        bound += eliminate(theirs, sizes[1], total, factor)
        if not bound + 2.0 * total[-1, -1] * short >= value:
            needed = stretch + 1
        for i in range(len(low)):
            for j in range(i + 1):
                ours[i, j] += joining[i, j]
    edge = (needed + 0.01) / stretches
    return SPREAD * edge / (1.0 - edge) if edge < 1.0 else np.inf
