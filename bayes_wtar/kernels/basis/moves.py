"""Hit-and-run updates of theta, the coefficients of a threshold on a basis.

A move chooses a direction, and ``lattice.py`` draws a point on the line through theta in that
direction. Neither the direction nor the lattice's span depends on where theta lies along the line,
so the draw leaves the posterior invariant.
"""

from typing import NamedTuple

import numpy as np

from bayes_wtar.kernels.basis.lattice import (
    POINTS,
    Lattice,
    Likelihood,
    Line,
    Regimes,
    draw_step,
)
from bayes_wtar.kernels.basis.prior import LEAST_SHARE, SPARSITY, Rung, ThresholdPrior
from bayes_wtar.kernels.common.directions import Directions
from bayes_wtar.kernels.common.products import combine
from bayes_wtar.kernels.compiling.jit import Array, in_place

_MOST_LEARNED = 12  # directions in a pass
_BROAD_CHANCE = 0.25  # that a pass takes a given wavelet that spans several cells
_NO_LEVEL = -1


class Walker(NamedTuple):
    """The point that moves, with work space for its line."""

    theta: Array
    shares: Array
    history: Array  # (draws, K): its part of the rung's
    precision: Array  # (K,): of theta's prior, during one pass
    direction: Array  # (K,): of the current move
    path: Array  # (n,): ``direction @ design``


class Move(NamedTuple):
    """A line to draw along. Its direction in theta is in ``Walker.direction``."""

    slope: Array  # of the threshold, on the rows from ``start`` on
    start: int
    here: int  # the current point's place in the lattice
    widest: float  # the limits of the lattice's span; NaN leaves them to the prior and the rows
    narrowest: float
    level: int  # whose share moves with theta, or ``_NO_LEVEL``


@in_place
def move_theta(
    design: Array,
    lines: Directions,
    prior: ThresholdPrior,
    rung: Rung,
    walker: Walker,
    regimes: Regimes,
    likelihood: Likelihood,
    lattice: Lattice,
    rng: np.random.Generator,
) -> None:
    """One pass: along learned directions, the constant, each wavelet and each level's scale."""
    _write_precision(prior, rung, walker)
    for _ in range(min(len(walker.theta), _MOST_LEARNED)):
        move = _learned(design, walker, _place(rng), rng)
        _draw(move, prior.mean, walker, regimes, likelihood, lattice, rng)

    move = _constant(design, walker, _place(rng))
    _draw(move, prior.mean, walker, regimes, likelihood, lattice, rng)

    stage = 0
    for d in range(len(lines.start)):
        here = _place(rng)
        stage += d >= lines.stages[stage, 2]
        is_local = d < lines.stages[stage, 1]
        if is_local or rng.random() <= _BROAD_CHANCE:
            move = _wavelet(lines, d, walker, here)
            _draw(move, prior.mean, walker, regimes, likelihood, lattice, rng)

    for level in range(len(walker.shares) if prior.shrink else 0):
        move = _rescaling(design, prior.levels, level, walker, _place(rng))
        _draw(move, prior.mean, walker, regimes, likelihood, lattice, rng)


@in_place
def random_move(
    design: Array,
    lines: Directions,
    prior: ThresholdPrior,
    rung: Rung,
    walker: Walker,
    regimes: Regimes,
    likelihood: Likelihood,
    lattice: Lattice,
    rng: np.random.Generator,
) -> None:
    """One of the moves of a pass, picked at random. Unlike a whole pass, that is reversible."""
    _write_precision(prior, rung, walker)
    here, pick = _place(rng), rng.random()
    if pick < 0.45 and len(lines.start):
        move = _wavelet(lines, int(rng.random() * len(lines.start)), walker, here)
    elif pick < 0.55 and prior.shrink and len(walker.shares):
        move = _rescaling(
            design, prior.levels, int(rng.random() * len(walker.shares)), walker, here
        )
    elif pick < 0.62:
        move = _constant(design, walker, here)
    else:
        move = _learned(design, walker, here, rng)
    _draw(move, prior.mean, walker, regimes, likelihood, lattice, rng)


@in_place
def _write_precision(prior: ThresholdPrior, rung: Rung, walker: Walker) -> None:
    walker.precision[0] = rung.sd**-2.0
    for k in range(1, len(walker.theta)):
        level = prior.levels[k - 1]
        walker.precision[k] = (rung.caps[level] * walker.shares[level]) ** -2.0


@in_place
def _place(rng: np.random.Generator) -> int:
    return int(rng.random() * POINTS)


@in_place
def _learned(design: Array, walker: Walker, here: int, rng: np.random.Generator) -> Move:
    """Along the difference of two thetas in the history (ter Braak and Vrugt, 2008).

    That follows the long, thin ridges of real series. Without a history, a random axis serves.
    """
    direction, history = walker.direction, walker.history
    if len(history) < 2:
        direction.fill(0.0)
        direction[int(rng.random() * len(direction))] = 1.0
        _trace_path(design, walker)
        return Move(walker.path, 0, here, np.nan, np.nan, _NO_LEVEL)
    one = int(rng.random() * len(history))
    other = int(rng.random() * len(history))
    for k in range(len(direction)):
        direction[k] = history[one, k] - history[other, k]
    _trace_path(design, walker)
    return Move(walker.path, 0, here, widest=5.0, narrowest=0.3, level=_NO_LEVEL)


@in_place
def _constant(design: Array, walker: Walker, here: int) -> Move:
    """The move that shifts the whole threshold up or down."""
    walker.direction.fill(0.0)
    walker.direction[0] = 1.0
    _trace_path(design, walker)
    return Move(walker.path, 0, here, np.nan, np.nan, _NO_LEVEL)


@in_place
def _wavelet(lines: Directions, d: int, walker: Walker, here: int) -> Move:
    """Along one of the basis's own directions, which touches only the rows under it."""
    for k in range(len(walker.direction)):
        walker.direction[k] = lines.theta[d, k]
    start = lines.start[d]
    slope = lines.values[lines.offset[d] : lines.offset[d] + lines.stop[d] - start]
    return Move(slope, start, here, np.nan, np.nan, _NO_LEVEL)


@in_place
def _rescaling(design: Array, levels: Array, level: int, walker: Walker, here: int) -> Move:
    """Scale a level's prior sd and its coefficients together, to cross the prior's funnel."""
    walker.direction.fill(0.0)
    for k in range(1, len(walker.theta)):
        if levels[k - 1] == level:
            walker.direction[k] = walker.theta[k] / walker.shares[level]
    _trace_path(design, walker)
    return Move(walker.path, 0, here, widest=2.0, narrowest=0.1, level=level)


@in_place
def _trace_path(design: Array, walker: Walker) -> None:
    walker.path.fill(0.0)
    combine(walker.direction, design, 0, walker.path)


@in_place
def _draw(
    move: Move,
    prior_mean: float,
    walker: Walker,
    regimes: Regimes,
    likelihood: Likelihood,
    lattice: Lattice,
    rng: np.random.Generator,
) -> None:
    """Lay a lattice of random span along the move, write its log prior, and go to a point of it."""
    theta, shares, _, precision, direction, _ = walker
    curvature = pull = 0.0  # Along the line, theta's log prior is a parabola.
    for k in range(len(theta)):
        curvature += precision[k] * direction[k] ** 2
        pull += precision[k] * direction[k] * (theta[k] - (k == 0) * prior_mean)
    if curvature == 0.0:
        return
    widest, narrowest = move.widest, move.narrowest
    if np.isnan(widest):  # From a few rows up to the prior's range, more often the latter.
        widest = 8.0 / np.sqrt(curvature)
        narrowest = 50.0 / (len(move.slope) * np.sqrt(likelihood.power))
    spacing = widest * min(narrowest / widest, 1.0) ** (rng.random() ** 1.5) / POINTS
    for g in range(POINTS):
        step = (g - move.here) * spacing
        if move.level == _NO_LEVEL:
            lattice.log_prior[g] = -step * (pull + 0.5 * curvature * step)
        elif LEAST_SHARE < shares[move.level] + step < 1.0:
            lattice.log_prior[g] = -SPARSITY * move.level * np.log(shares[move.level] + step)
        else:
            lattice.log_prior[g] = -np.inf
    line = Line(move.slope, move.start, spacing, move.here)
    step = draw_step(line, regimes, likelihood, lattice, rng)
    for k in range(len(theta)):
        theta[k] += step * direction[k]
    if move.level != _NO_LEVEL:
        shares[move.level] += step
