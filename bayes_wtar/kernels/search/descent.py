"""Iterated local search for the least-squares coefficients of one moving threshold.

Coordinate descent, with an exact line search along each direction, finds a local minimum of the sum
of squared residuals. Random perturbations then restart it.
"""

from typing import NamedTuple

import numpy as np

from bayes_wtar.kernels.common.directions import Directions
from bayes_wtar.kernels.common.gram import add_grams, allocate_grams, sum_flagged
from bayes_wtar.kernels.compiling.jit import Array, in_place, kernel
from bayes_wtar.kernels.search import space
from bayes_wtar.kernels.search.lines import best_step, leaves, move, room
from bayes_wtar.kernels.search.problem import Problem, objective, worst_ssr

_NEAR = 40.0  # A restart within this many noise variances of the best is worth finishing.


class Placed(NamedTuple):
    """A threshold, with each row's margin and the Gram matrix of the regime below it."""

    theta: Array
    margin: Array
    low: Array


@kernel
def allocate_placed(problem: Problem, size: int) -> Placed:
    n, width = problem.data.shape
    return Placed(np.zeros(size), np.zeros(n), allocate_grams(1, width)[0])


@in_place
def _copy(source: Placed, target: Placed) -> None:
    for k in range(len(source.theta)):
        target.theta[k] = source.theta[k]
    for t in range(len(source.margin)):
        target.margin[t] = source.margin[t]
    add_grams(source.low, source.low, 0.0, target.low)


@in_place
def place(problem: Problem, design: Array, state: Placed) -> None:
    """Set the margins from theta, and the Gram matrix to that of all rows below the threshold."""
    margin = state.margin
    z = problem.z
    for t in range(len(z)):
        margin[t] = -z[t]
    for k in range(len(state.theta)):
        weight = state.theta[k]
        column = design[k]
        if weight != 0.0:
            for t in range(len(z)):
                margin[t] += weight * column[t]
    is_low = problem.flags
    for t in range(len(z)):
        is_low[t] = margin[t] >= 0.0
    sum_flagged(problem.data, is_low, problem.integers[space.ROWS], state.low)


@in_place
def _line(
    problem: Problem,
    lines: Directions,
    d: int,
    state: Placed,
    value: float,
    reach: float,
    forced: float,
) -> float:
    """Move along line ``d``: by ``forced`` if ``reach`` is 0, else to the best step in reach."""
    start, stop = lines.start[d], lines.stop[d]
    slope = lines.values[lines.offset[d] : lines.offset[d] + stop - start]
    margin = state.margin
    step, found, left, right = forced, value, -reach, reach
    is_hemmed = problem.side != 0.0  # The floor and the ceiling seldom matter, so they can wait.
    while True:
        if is_hemmed:
            back, ahead = room(problem, margin, slope, start)
            left, right = max(left, back), min(right, ahead)
            step = min(max(forced, 0.9 * back), 0.9 * ahead) * abs(problem.side)
            found = value
        if left < right:
            step, found = best_step(problem, margin, state.low, value, slope, start, left, right)
        if is_hemmed or step == 0.0 or not leaves(problem, margin, slope, start, step):
            break
        is_hemmed = True
    if step != 0.0:
        move(problem, margin, state.low, slope, start, step)
        for k in range(len(state.theta)):
            state.theta[k] += step * lines.theta[d, k]
    return found


@in_place
def _descend(
    problem: Problem,
    lines: Directions,
    local: Array,
    broad: Array,
    state: Placed,
    reach: float,
    cycles: int,
) -> float:
    """Cycle through the ``local`` lines until none helps, then try the ``broad`` ones; repeat.

    Broad lines move several cells at once, which is the only way along the edge of the trim.
    """
    value = objective(problem, state.low, state.low)
    for _ in range(cycles):
        idle = turn = 0
        while idle < len(local) and turn < cycles * len(local):
            d = local[turn % len(local)]
            found = _line(problem, lines, d, state, value, reach, 0.0)
            idle = 1 if found < value else idle + 1
            value = found
            turn = turn + 1
        settled = value
        for d in broad:
            value = _line(problem, lines, d, state, value, min(reach, 0.5), 0.0)
        if value == settled:
            break
    return objective(problem, state.low, state.low)


@in_place
def _mirror(problem: Problem, lines: Directions, broad: Array, state: Placed) -> None:
    """Reflect the threshold about its level. The first ``broad`` lines are theta's axes.

    A threshold that moves the wrong way, with the regimes' equations swapped, can be a local
    minimum whose basin is so wide that random restarts keep returning to it.
    """
    for k in range(1, min(len(broad), len(state.theta))):
        along = lines.theta[broad[k], k]
        if along != 0.0:
            _line(problem, lines, broad[k], state, 0.0, 0.0, -2.0 * state.theta[k] / along)


@kernel
def _shuffled(first: int, end: int, rng: np.random.Generator) -> Array:
    order = np.arange(first, end)
    for i in range(1, len(order)):
        j = int(rng.random() * (i + 1))
        order[i], order[j] = order[j], order[i]
    return order


@kernel
def refine(
    problem: Problem,
    lines: Directions,
    stage: int,
    jumps: int,
    nudges: int,
    doubt: int,
    best: Placed,
    rng: np.random.Generator,
) -> float:
    """Improve ``best`` within one stage's subspace, and return its objective.

    Jumps restart far away, in search of another basin, and stop early once they keep returning to
    the same regimes. The first stage also tries the mirror image. Nudges then search the rough
    floor of the best basin.
    """
    first, local_end, end = lines.stages[stage, 0], lines.stages[stage, 1], lines.stages[stage, 2]
    local, broad = np.arange(first, local_end), np.arange(local_end, end)
    span = problem.ceiling - problem.floor
    noise = 1e-11 * worst_ssr(problem)
    n = len(problem.z)
    full, brief = 10, 2  # cycles of a descent
    none = broad[:0]
    value = _descend(problem, lines, local, broad, best, span, full)
    trial = allocate_placed(problem, len(best.theta))
    for _ in range(jumps):
        _copy(best, trial)
        spread = 0.5 * max(span / 4.0, 1.0) ** rng.random()
        shared = rng.standard_normal()
        pull = min(rng.random() * 2.0, 1.0)
        for d in broad:  # Towards a flat threshold, so that far-flung cells come back into play.
            k = d - local_end
            if len(broad) == len(local) and lines.theta[d, k] != 0.0:
                forced = (pull - 1.0) * trial.theta[k] / lines.theta[d, k]
                _line(problem, lines, d, trial, value, 0.0, forced)
        for d in local:
            forced = spread * (rng.standard_normal() + shared)
            _line(problem, lines, d, trial, value, 0.0, forced)
        order = _shuffled(first, local_end, rng)
        found = _descend(problem, lines, order, none, trial, span, brief)
        if found < value * (1.0 + _NEAR / n) and abs(found - value) > noise:
            found = _descend(problem, lines, order, broad, trial, span, full)
        differing = 0
        for t in range(n):
            differing += (trial.margin[t] >= 0.0) != (best.margin[t] >= 0.0)
        same = differing < 0.04 * n and abs(found - value) < _NEAR * value / n
        doubt += -1 if same else 3
        if found < value - noise:
            _copy(trial, best)
            value = found
        if doubt == 0:
            break
    if stage == 0:
        _copy(best, trial)
        _mirror(problem, lines, broad, trial)
        found = _descend(problem, lines, local, none, trial, span, brief)
        if found < value - noise:
            _copy(trial, best)
            value = _descend(problem, lines, local, broad, best, span, full)
    size = 0.1
    for _ in range(nudges):
        _copy(best, trial)
        spread = size * 6.0 ** (rng.random() - 0.5)
        width = min(len(local), 2 + int(2.0 * rng.random()))
        begin = first + int(rng.random() * (len(local) - width + 1))
        for d in range(begin, begin + width):
            forced = spread * rng.standard_normal()
            _line(problem, lines, d, trial, value, 0.0, forced)
        order = _shuffled(max(begin - 1, first), min(begin + width + 1, local_end), rng)
        found = _descend(problem, lines, order, none, trial, 1.5 * spread, full)
        if found < value - noise:
            _copy(trial, best)
            value = found
        # Larger nudges where they fall straight back, smaller ones where they end far worse.
        size = min(size * (1.1 if found < value + 2.0 * value / n else 0.93), 2.0)
    if nudges > 0:
        value = _descend(problem, lines, local, broad, best, 3.0 * size, full)
    return value
