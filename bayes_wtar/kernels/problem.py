"""The least-squares objective, and the work space in which it is searched."""

from typing import NamedTuple

import numpy as np

from bayes_wtar.kernels.gram import eliminate, gram_of
from bayes_wtar.kernels.jit import Array, in_place, inlined, kernel
from bayes_wtar.kernels.sorting import MOST_DIGITS

ROWS_PER_STRETCH = 32
_MOST_STRETCHES = 128


class Problem(NamedTuple):
    """A standardised regression, with the work space that line searches share."""

    data: Array
    z: Array
    sizes: Array  # coefficients of the low and the high regime
    least: Array  # fewest rows of each
    total: Array  # Gram matrix of all rows
    work: Array  # three matrices of that shape
    stretches: Array  # more of them, four for each stretch of a line
    floats: Array  # rows: crossings, sorted crossings, the objective, and six more
    integers: Array  # as ``sort_rows`` needs them; unsigned, since those index faster
    flags: Array  # a byte for each row


@kernel
def make_problem(data: Array, z: Array, sizes: Array, least: Array) -> Problem:
    n, width = data.shape
    return Problem(
        data, z, sizes, least, gram_of(data), np.zeros((3, width, width)),
        np.empty((4 * min(n // ROWS_PER_STRETCH, _MOST_STRETCHES), width, width)),
        np.empty((9, n + 9)), np.empty((5, max(n, 2 * MOST_DIGITS) + 17), np.uint32),
        np.empty(n, np.uint8),
    )  # fmt: skip


@inlined
def shortfall(rows: float, fewest: float, most: float) -> float:
    """By how many rows a regime is too small, if the low one has ``rows``."""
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
    short = shortfall(low[0, 0], problem.least[0], total[0, 0] - problem.least[1])
    return ssr + 2.0 * total[-1, -1] * short
