"""Least squares for two moving thresholds, by block coordinate descent.

Each threshold is searched in turn with the other held fixed, on the rows of the two regimes that it
separates.
"""

import numpy as np

from bayes_wtar.kernels.common.elimination import SHARED, copy_triangle, some_regimes
from bayes_wtar.kernels.common.gram import (
    NOTHING,
    OUTSIDE,
    TOTAL,
    add_grams,
    gram_of,
    reduce_regime,
)
from bayes_wtar.kernels.compiling.jit import Array, kernel
from bayes_wtar.kernels.search.descent import Placed, allocate_placed, place, refine
from bayes_wtar.kernels.search.minimise import Search, if_feasible
from bayes_wtar.kernels.search.problem import Problem, Rows, make_problem

_ROUNDS = 6  # of both thresholds, at most, in a stage


@kernel
def improve_pair(rows: Rows, search: Search, theta: Array, rng: np.random.Generator) -> float:
    """Improve ``theta``, which has a row for each threshold and meets the trim. Return the SSR."""
    whole, total = make_problem(rows), gram_of(rows.data)
    own, other = allocate_placed(whole, theta.shape[1]), allocate_placed(whole, theta.shape[1])
    value = np.inf
    for stage in range(len(search.restarts)):
        restarting = 4 if stage == len(search.restarts) - 1 else 2  # turns
        idle = 0
        for turn in range(2 * _ROUNDS):
            k = turn % 2
            for j in range(theta.shape[1]):
                own.theta[j], other.theta[j] = theta[k, j], theta[1 - k, j]
            place(whole, search.design, own)
            place(whole, search.design, other)
            problem = _given(whole, total, k, own, other)
            jumps = search.restarts[stage, 0] * (turn < restarting)
            nudges = search.restarts[stage, 1] * (turn < restarting)
            found = refine(
                problem, search.directions, stage, jumps, nudges, search.patience, own, rng
            )
            for j in range(theta.shape[1]):
                theta[k, j] = own.theta[j]
            idle = 0 if found < value * (1.0 - 1e-10) else idle + 1
            value = if_feasible(problem, found)
            if idle and turn >= restarting - 1:
                break
    return value


@kernel
def _given(whole: Problem, total: Array, k: int, own: Placed, other: Placed) -> Problem:
    """The problem of threshold ``k``. It takes over the work space, and cuts ``own.low`` down."""
    grams, factors, nothing = whole.grams, whole.factors, whole.grams[NOTHING]
    factors[SHARED].fill(0.0)
    if k == 0:
        reduce_regime(whole.layout, 2, total, other.low, total, factors)
        add_grams(other.low, nothing, 0.0, grams[TOTAL])
    else:
        reduce_regime(whole.layout, 0, other.low, nothing, total, factors)
        add_grams(total, other.low, -1.0, grams[TOTAL])
        add_grams(own.low, other.low, -1.0, own.low)
    copy_triangle(factors[SHARED], whole.layout.shared, grams[OUTSIDE])
    return Problem(
        data=whole.data,
        z=whole.z,
        layout=some_regimes(whole.layout, k, k + 2),
        least=whole.least[k : k + 2],
        floor=whole.floor,
        ceiling=whole.ceiling,
        neighbour=other.margin,
        side=1.0 - 2.0 * k,
        grams=grams,
        factors=factors,
        floats=whole.floats,
        integers=whole.integers,
        flags=whole.flags,
    )
