"""The least-squares objective for one threshold, and the work space in which it is searched."""

from typing import NamedTuple

import numpy as np

from bayes_wtar.kernels.common.elimination import ColumnLayout, allocate_factors
from bayes_wtar.kernels.common.gram import (
    OUTSIDE,
    TOTAL,
    allocate_grams,
    ssr_of_two,
    sum_flagged,
)
from bayes_wtar.kernels.compiling.jit import Array, in_place, inlined, kernel
from bayes_wtar.kernels.search import space
from bayes_wtar.kernels.search.sorting import MOST_DIGITS


class Rows(NamedTuple):
    """A standardised regression, and what a split of it must meet."""

    data: Array
    z: Array
    layout: ColumnLayout
    least: Array  # each regime's fewest rows
    floor: float  # Limits on a threshold; NaN for the range of z.
    ceiling: float


class Problem(NamedTuple):
    """The two regimes on either side of a threshold, with work space that line searches share."""

    data: Array
    z: Array
    layout: ColumnLayout
    least: Array
    floor: float
    ceiling: float
    neighbour: Array  # the margins of another threshold, which this one may not cross; or empty
    side: float  # 1 if that lies above, and -1 if below
    grams: Array  # named in ``space``
    factors: Array
    floats: Array  # rows named in ``space``
    integers: Array  # likewise
    flags: Array  # a byte for each row


@in_place
def extent(values: Array) -> tuple[float, float]:
    smallest = largest = values[0]
    for t in range(len(values)):
        smallest, largest = min(smallest, values[t]), max(largest, values[t])
    return smallest, largest


@kernel
def make_problem(rows: Rows) -> Problem:
    """For a threshold that has all rows to itself. Without limits, it gets whole numbers."""
    n, width = rows.data.shape
    floor, ceiling = rows.floor, rows.ceiling
    if np.isnan(floor):
        smallest, largest = extent(rows.z)
        floor, ceiling = np.floor(smallest - 0.2468), np.ceil(largest + 0.2468)
    grams = allocate_grams(space.GRAMS, width)
    integers = np.empty((space.INTEGER_ROWS, max(n, 2 * MOST_DIGITS) + 17), np.uint32)
    flags = np.empty(n, np.uint8)
    flags.fill(1)
    sum_flagged(rows.data, flags, integers[space.ROWS], grams[TOTAL])
    return Problem(
        data=rows.data,
        z=rows.z,
        layout=rows.layout,
        least=rows.least,
        floor=floor,
        ceiling=ceiling,
        neighbour=rows.z[:0],
        side=0.0,
        grams=grams,
        factors=allocate_factors(len(rows.least), width),
        floats=np.empty((space.FLOAT_ROWS, n + 9)),
        integers=integers,
        flags=flags,
    )


@inlined
def worst_ssr(problem: Problem) -> float:
    """The SSR with all coefficients at 0, which no fit exceeds."""
    last, common = problem.data.shape[1] - 1, problem.layout.shared - 1
    return problem.grams[TOTAL, last, last] + problem.grams[OUTSIDE, common, common]


@in_place
def objective(problem: Problem, surely_low: Array, possibly_low: Array) -> float:
    """The SSR, plus more than any SSR for each row by which a regime is too small.

    The two Gram matrices are of the lower regime. If they differ, the result is a lower bound.
    """
    rows = problem.grams[TOTAL, 0, 0]
    short = max(problem.least[0] - possibly_low[0, 0], 0.0)
    short += max(surely_low[0, 0] - (rows - problem.least[1]), 0.0)
    ssr = ssr_of_two(problem.layout, surely_low, possibly_low, problem.grams, problem.factors)
    return ssr + 2.0 * worst_ssr(problem) * short
