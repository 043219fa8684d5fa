"""The global search for the least-squares threshold between two regimes, behind ``fit_cls``.

It starts at the best constant, and frees one resolution level of the basis at a time.
``descent.py`` searches each of these subspaces.
"""

from typing import NamedTuple

import numpy as np

from bayes_wtar.kernels.common.directions import Directions
from bayes_wtar.kernels.compiling.jit import Array, in_place, kernel
from bayes_wtar.kernels.search.descent import allocate_placed, place, refine
from bayes_wtar.kernels.search.lines import best_step, leaves
from bayes_wtar.kernels.search.problem import Problem, Rows, make_problem, objective, worst_ssr


class Search(NamedTuple):
    """All that defines the estimator apart from the data."""

    design: Array  # (K, n)
    directions: Directions
    unit: Array  # theta of the threshold nearest to the constant 1
    restarts: Array  # (stages, 2): the most jumps, and the nudges
    patience: int  # How many jumps must return to the best regimes to end a stage early.
    holds_constants: bool
    is_constant: bool


@in_place
def if_feasible(problem: Problem, value: float) -> float:
    """The objective if it is an SSR, and infinity if the trim is broken."""
    return value if value <= 1.5 * worst_ssr(problem) else np.inf


@kernel
def _best_constant(problem: Problem) -> tuple[float, float]:
    ones = np.zeros((1, len(problem.z)))
    ones.fill(1.0)
    state = allocate_placed(problem, 1)
    state.theta[0] = problem.floor
    place(problem, ones, state)
    value, span = objective(problem, state.low, state.low), problem.ceiling - problem.floor
    step, value = best_step(problem, state.margin, state.low, value, ones[0], 0, 0.0, span)
    return problem.floor + step, if_feasible(problem, value)


@kernel
def minimise(
    rows: Rows, search: Search, rng: np.random.Generator
) -> tuple[Array, Array, float, float]:
    """Return theta, the margins, the SSR, and the SSR of the best constant.

    The search starts at the exact constant threshold and frees one level of coefficients at a
    time, so a finer Haar basis continues from the coarser one's result. An SSR is infinite if no
    threshold leaves enough rows in both regimes.
    """
    problem = make_problem(rows)
    level, constant = _best_constant(problem)
    state = allocate_placed(problem, len(search.unit))
    for k in range(len(search.unit)):
        state.theta[k] = level * search.unit[k]
    place(problem, search.design, state)
    if not search.holds_constants:  # Start from zero, which is inside any limits that allow a fit.
        floor, ceiling = min(problem.floor, -1e-6), max(problem.ceiling, 1e-6)
        problem = make_problem(Rows(rows.data, rows.z, rows.layout, rows.least, floor, ceiling))
        if leaves(problem, state.margin, rows.z, 0, 0.0):
            state.theta.fill(0.0)
            place(problem, search.design, state)
    value = objective(problem, state.low, state.low)
    for stage in range(len(search.restarts)):
        jumps, nudges = search.restarts[stage, 0], search.restarts[stage, 1]
        value = refine(
            problem, search.directions, stage, jumps, nudges, search.patience, state, rng
        )
    return state.theta, state.margin, if_feasible(problem, value), constant
