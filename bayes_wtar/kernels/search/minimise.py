"""The global search for the least-squares threshold: descents along lines, with random restarts."""

from typing import NamedTuple

import numpy as np

from bayes_wtar.kernels.common.directions import Directions
from bayes_wtar.kernels.common.gram import add_rows
from bayes_wtar.kernels.common.jit import Array, in_place, kernel
from bayes_wtar.kernels.common.lanes import list_flagged
from bayes_wtar.kernels.search import space
from bayes_wtar.kernels.search.lines import best_step, move, room
from bayes_wtar.kernels.search.problem import Problem, make_problem, objective

_NEAR = 40.0  # A restart within this many noise variances of the best is worth finishing.


class Search(NamedTuple):
    """All that defines the estimator apart from the data."""

    design: Array  # (K, n)
    directions: Directions
    unit: Array  # theta of the threshold nearest to the constant 1
    restarts: Array  # (stages, 2): the most jumps, and the nudges
    patience: int  # How many jumps must return to the best regimes to end a stage early.
    floor: float  # Limits on the threshold; NaN for the range of z.
    ceiling: float
    holds_constants: bool
    is_constant: bool


class _State(NamedTuple):
    theta: Array
    margin: Array
    low: Array


@in_place
def _copy(source: _State, target: _State) -> None:
    for k in range(len(source.theta)):
        target.theta[k] = source.theta[k]
    for t in range(len(source.margin)):
        target.margin[t] = source.margin[t]
    for i in range(len(source.low)):
        for j in range(i + 1):
            target.low[i, j] = source.low[i, j]


@in_place
def _place(problem: Problem, design: Array, state: _State) -> float:
    """Set the margins and the Gram matrix from theta, and return the objective."""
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
    low = state.low
    is_low = problem.flags[: len(z)]
    rows = problem.integers[space.ROWS]
    for t in range(len(z)):
        is_low[t] = margin[t] >= 0.0
    count = list_flagged(is_low, 0, rows)
    low.fill(0.0)
    add_rows(low, problem.data, rows[:count], margin)
    return objective(problem, low)


@in_place
def _leaves(
    z: Array, margin: Array, slope: Array, step: float, floor: float, ceiling: float
) -> bool:
    outside = 0
    for i in range(len(slope)):
        path = z[i] + margin[i] + step * slope[i]
        outside += (path < floor) | (path > ceiling)
    return outside > 0


@in_place
def _line(
    problem: Problem,
    lines: Directions,
    d: int,
    state: _State,
    value: float,
    reach: float,
    forced: float,
    floor: float,
    ceiling: float,
) -> float:
    """Move along line ``d``: by ``forced`` if ``reach`` is 0, else to the best step in reach."""
    start, stop = lines.start[d], lines.stop[d]
    slope = lines.values[lines.offset[d] : lines.offset[d] + stop - start]
    z = problem.z
    margin = state.margin
    low = state.low
    step, found = forced, value
    if reach > 0.0:
        step, found = best_step(problem, margin, low, value, slope, start, -reach, reach)
    if step != 0.0 and _leaves(z[start:stop], margin[start:stop], slope, step, floor, ceiling):
        left, right = room(z, margin, slope, start, floor, ceiling)
        if reach > 0.0 and left < right:
            left, right = max(left, -reach), min(right, reach)
            step, found = best_step(problem, margin, low, value, slope, start, left, right)
        else:
            step, found = 0.0, value
    if step != 0.0:
        move(problem, margin, low, slope, start, step)
        for k in range(len(state.theta)):
            state.theta[k] += step * lines.theta[d, k]
    return found


@in_place
def _descend(
    problem: Problem,
    lines: Directions,
    local: Array,
    broad: Array,
    state: _State,
    reach: float,
    cycles: int,
    floor: float,
    ceiling: float,
) -> float:
    """Cycle through the ``local`` lines until none helps, then try the ``broad`` ones; repeat.

    Broad lines move several cells at once, which is the only way along the edge of the trim.
    """
    value = objective(problem, state.low)
    for _ in range(cycles):
        idle = turn = 0
        while idle < len(local) and turn < cycles * len(local):
            d = local[turn % len(local)]
            found = _line(problem, lines, d, state, value, reach, 0.0, floor, ceiling)
            idle = 1 if found < value else idle + 1
            value = found
            turn = turn + 1
        settled = value
        for d in broad:
            value = _line(problem, lines, d, state, value, min(reach, 0.5), 0.0, floor, ceiling)
        if value == settled:
            break
    return objective(problem, state.low)


@kernel
def _shuffled(first: int, end: int, rng: np.random.Generator) -> Array:
    order = np.arange(first, end)
    for i in range(1, len(order)):
        j = int(rng.random() * (i + 1))
        order[i], order[j] = order[j], order[i]
    return order


@kernel
def _refine(
    problem: Problem,
    lines: Directions,
    stage: int,
    jumps: int,
    nudges: int,
    doubt: int,
    best: _State,
    floor: float,
    ceiling: float,
    rng: np.random.Generator,
) -> float:
    """Improve ``best`` within one stage's subspace, and return its objective.

    Jumps restart far away, in search of another basin, and stop early once they keep returning to
    the same regimes. Nudges then search the rough floor of the best basin.
    """
    first, local_end, end = lines.stages[stage, 0], lines.stages[stage, 1], lines.stages[stage, 2]
    local, broad = np.arange(first, local_end), np.arange(local_end, end)
    span = ceiling - floor
    noise = 1e-11 * problem.total[-1, -1]
    n = len(problem.z)
    # Cycles of a descent. As plain literals they would each get their own compiled copy.
    full = np.int64(10).item()
    brief = np.int64(2).item()
    none = broad[:0]
    value = _descend(problem, lines, local, broad, best, span, full, floor, ceiling)
    trial = _State(best.theta.copy(), best.margin.copy(), best.low.copy())
    for _ in range(jumps):
        _copy(best, trial)
        spread = 0.5 * max(span / 4.0, 1.0) ** rng.random()
        shared = rng.standard_normal()
        pull = min(rng.random() * 2.0, 1.0)
        for d in broad:  # Towards a flat threshold, so that far-flung cells come back into play.
            k = d - local_end
            if len(broad) == len(local) and lines.theta[d, k] != 0.0:
                forced = (pull - 1.0) * trial.theta[k] / lines.theta[d, k]
                _line(problem, lines, d, trial, value, 0.0, forced, floor, ceiling)
        for d in local:
            forced = spread * (rng.standard_normal() + shared)
            _line(problem, lines, d, trial, value, 0.0, forced, floor, ceiling)
        order = _shuffled(first, local_end, rng)
        found = _descend(problem, lines, order, none, trial, span, brief, floor, ceiling)
        if found < value * (1.0 + _NEAR / n) and abs(found - value) > noise:
            found = _descend(problem, lines, order, broad, trial, span, full, floor, ceiling)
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
    size = 0.1
    for _ in range(nudges):
        _copy(best, trial)
        spread = size * 6.0 ** (rng.random() - 0.5)
        width = min(len(local), 2 + int(2.0 * rng.random()))
        begin = first + int(rng.random() * (len(local) - width + 1))
        for d in range(begin, begin + width):
            forced = spread * rng.standard_normal()
            _line(problem, lines, d, trial, value, 0.0, forced, floor, ceiling)
        order = _shuffled(max(begin - 1, first), min(begin + width + 1, local_end), rng)
        found = _descend(problem, lines, order, none, trial, 1.5 * spread, full, floor, ceiling)
        if found < value - noise:
            _copy(trial, best)
            value = found
        # Larger nudges where they fall straight back, smaller ones where they end far worse.
        size = min(size * (1.1 if found < value + 2.0 * value / n else 0.93), 2.0)
    if nudges > 0:
        value = _descend(problem, lines, local, broad, best, 3.0 * size, full, floor, ceiling)
    return value


@in_place
def _extent(values: Array) -> tuple[float, float]:
    smallest = largest = values[0]
    for t in range(len(values)):
        smallest, largest = min(smallest, values[t]), max(largest, values[t])
    return smallest, largest


@in_place
def _limits(z: Array, floor: float, ceiling: float) -> tuple[float, float]:
    """The given limits, or for NaN whole numbers a little beyond the range of ``z``."""
    if not np.isnan(floor):
        return floor, ceiling
    smallest, largest = _extent(z)
    return np.floor(smallest - 0.2468), np.ceil(largest + 0.2468)


@in_place
def _if_feasible(problem: Problem, value: float) -> float:
    return value if value <= 1.5 * problem.total[-1, -1] else np.inf


@kernel
def _best_constant(problem: Problem, floor: float, ceiling: float) -> tuple[float, float]:
    ones = np.ones((1, len(problem.z)))
    low = np.zeros(problem.total.shape)
    state = _State(np.full(1, floor), np.empty(len(problem.z)), low)
    value = _place(problem, ones, state)
    step, value = best_step(problem, state.margin, low, value, ones[0], 0, 0.0, ceiling - floor)
    return floor + step, _if_feasible(problem, value)


@kernel
def minimise_constant(
    data: Array, z: Array, sizes: Array, least: Array, floor: float, ceiling: float
) -> tuple[float, float]:
    """The best constant threshold and its SSR, which is where :func:`minimise` starts."""
    floor, ceiling = _limits(z, floor, ceiling)
    return _best_constant(make_problem(data, z, sizes, least), floor, ceiling)


@in_place
def largest_low(z: Array, low: Array, floor: float) -> float:
    """How a constant threshold is reported: the largest low value, or the floor if it is higher."""
    largest = -np.inf if np.isnan(floor) else floor
    for t in range(len(z)):
        largest = max(largest, z[t] if low[t] else -np.inf)
    return largest


@kernel
def minimise(
    data: Array, z: Array, sizes: Array, least: Array, search: Search, rng: np.random.Generator
) -> tuple[Array, Array, float, float]:
    """Return theta, the margins, the SSR, and the SSR of the best constant.

    The search starts at the exact constant threshold and frees one level of coefficients at a
    time, so a finer Haar basis continues from the coarser one's result. An SSR is infinite if no
    threshold leaves enough rows in both regimes.
    """
    problem = make_problem(data, z, sizes, least)
    width = data.shape[1]
    floor, ceiling = _limits(z, search.floor, search.ceiling)
    level, constant = _best_constant(problem, floor, ceiling)
    state = _State(np.zeros(len(search.unit)), np.empty(len(z)), np.zeros((width, width)))
    for k in range(len(search.unit)):
        state.theta[k] = level * search.unit[k]
    value = _place(problem, search.design, state)
    if not search.holds_constants:  # Start from zero, which is inside any limits that allow a fit.
        floor, ceiling = min(floor, -1e-6), max(ceiling, 1e-6)
        lowest, highest = _extent(z + state.margin)
        if lowest < floor or highest > ceiling:
            state.theta.fill(0.0)
            value = _place(problem, search.design, state)
    lines = search.directions
    patience = search.patience
    for stage in range(len(search.restarts)):
        jumps, nudges = search.restarts[stage, 0], search.restarts[stage, 1]
        value = _refine(problem, lines, stage, jumps, nudges, patience, state, floor, ceiling, rng)
    return state.theta, state.margin, _if_feasible(problem, value), constant
