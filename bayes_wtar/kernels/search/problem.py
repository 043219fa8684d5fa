"""The least-squares objective, and the work space in which it is searched."""

from typing import NamedTuple

import numpy as np

from bayes_wtar.kernels.common.gram import eliminate, gram_of
from bayes_wtar.kernels.common.jit import Array, in_place, inlined, kernel
from bayes_wtar.kernels.search import space
from bayes_wtar.kernels.search.sorting import MOST_DIGITS

ROWS_PER_STRETCH = 32
_MOST_STRETCHES = 128


class Problem(NamedTuple):
    """A standardised regression, with the work space that line searches share."""

    data: Array
    z: Array
    sizes: Array  # coefficients of the low and the high regime
    least: Array  # fewest rows of each
    total: Array  # Gram matrix of all rows
    work: Array  # three matrices of that shape, named in ``space``
    stretches: Array  # more of them, four for each stretch of a line
    floats: Array  # rows named in ``space``
    integers: Array  # likewise
    flags: Array  # a byte for each row


@kernel
def make_problem(data: Array, z: Array, sizes: Array, least: Array) -> Problem:
    n, width = data.shape
    return Problem(
        data=data,
        z=z,
        sizes=sizes,
        least=least,
        total=gram_of(data),
        work=np.zeros((3, width, width)),
        stretches=np.empty((4 * min(n // ROWS_PER_STRETCH, _MOST_STRETCHES), width, width)),
        floats=np.empty((space.FLOAT_ROWS, n + 9)),
        integers=np.empty((space.INTEGER_ROWS, max(n, 2 * MOST_DIGITS) + 17), np.uint32),
        flags=np.empty(n, np.uint8),
    )


@inlined
def shortfall(rows: float, fewest: float, most: float) -> float:
    """By how many rows a regime is too small, if the low one has ``rows``."""
    return max(fewest - rows, 0.0) + max(rows - most, 0.0)


@in_place
def objective(problem: Problem, low: Array) -> float:
    """The SSR, plus more than any SSR for each row by which a regime is too small."""
    total = problem.total
    high = problem.work[space.HIGH_GRAM]
    factor = problem.work[space.FACTOR]
    for i in range(len(total)):
        for j in range(i + 1):
            high[i, j] = total[i, j] - low[i, j]
    ssr = eliminate(low, problem.sizes[0], total, factor)
    ssr += eliminate(high, problem.sizes[1], total, factor)
    short = shortfall(low[0, 0], problem.least[0], total[0, 0] - problem.least[1])
    return ssr + 2.0 * total[-1, -1] * short
