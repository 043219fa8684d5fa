"""Moves of one threshold on a basis, given each row's gain from being in the low regime.

Under a hard threshold the log likelihood is the sum of the low rows' gains. Under a sigmoid a row
is low with probability ``w``, and adds ``log(1 - w + w exp(gain))``.
"""

from typing import NamedTuple

import numpy as np

from bayes_wtar.kernels.basis.lattice import POINTS, Lattice, Line, Regimes, count_under
from bayes_wtar.kernels.basis.moves import Walker, random_move
from bayes_wtar.kernels.basis.prior import Rung, ThresholdPrior, draw_shares
from bayes_wtar.kernels.basis.sums import Sums, sum_by_regime, sum_gains
from bayes_wtar.kernels.common.directions import Directions
from bayes_wtar.kernels.common.products import combine
from bayes_wtar.kernels.common.sigmoid import FAR
from bayes_wtar.kernels.compiling.jit import Array, in_place, inlined, kernel

_LARGE_GAIN = 100.0  # beyond which a product of likelihoods could overflow


class GainsLikelihood(NamedTuple):
    """For a lattice whose rows have a count and a gain. It also keeps the threshold in bounds."""

    z: Array
    temperature: float
    floor: float
    ceiling: float
    power: float = 1.0  # It is never tempered.

    @in_place
    def score(self, line: Line, regimes: Regimes, lattice: Lattice) -> None:
        margin, rows = regimes.margins[0, line.start :], lattice.sums.rows[line.start :]
        shortest, longest = _steps_in_bounds(self, line, margin)
        for point in range(POINTS):
            step = (point - line.here) * line.spacing
            value = lattice.bins[point, 1]
            is_allowed = shortest <= step <= longest or point == line.here
            lattice.log_likelihood[point] = value if is_allowed else -np.inf
        if self.temperature:
            _soften(line, margin, rows, self.temperature, lattice.mass, lattice.log_likelihood)


@in_place
def _steps_in_bounds(likelihood: GainsLikelihood, line: Line, margin: Array) -> tuple[float, float]:
    shortest, longest = -np.inf, np.inf
    for i in range(len(line.slope) if likelihood.floor > -np.inf else 0):
        if line.slope[i] != 0.0:
            level = margin[i] + likelihood.z[line.start + i]
            to_floor = (likelihood.floor - level) / line.slope[i]
            to_ceiling = (likelihood.ceiling - level) / line.slope[i]
            shortest = max(shortest, min(to_floor, to_ceiling))
            longest = min(longest, max(to_floor, to_ceiling))
    return shortest, longest


@in_place
def _soften(
    line: Line, margin: Array, rows: Array, temperature: float, products: Array, out: Array
) -> None:
    """Add every row's :func:`_softening` at each point of the lattice. ``products`` is work space.

    Only points near a row's crossing count. From one to the next ``exp(distance)`` grows by the
    same factor, and one logarithm serves many rows.
    """
    products.fill(1.0)
    for i in range(len(line.slope)):
        gain, stride = rows[i, 1], line.spacing * line.slope[i] / temperature
        start, reach = margin[i] / temperature - line.here * stride, FAR + abs(gain)
        if stride == 0.0:  # The row adds the same at every point.
            continue
        ends = (-reach - start) / stride, (reach - start) / stride
        first, last = np.ceil(max(min(ends), 0.0)), min(max(ends), POINTS - 1.0)
        if first > last:
            continue
        if abs(gain) > _LARGE_GAIN:
            for point in range(int(first), int(last) + 1):
                out[point] += _softening(start + point * stride, gain)
            continue
        odds, growth, ratio = np.exp(start + first * stride), np.exp(stride), np.exp(gain)
        for point in range(int(first), int(last) + 1):
            hard = (
                ratio
                if margin[i] + (point - line.here) * line.spacing * line.slope[i] >= 0
                else 1.0
            )
            products[point] *= (1.0 + odds * ratio) / ((1.0 + odds) * hard)
            odds *= growth
            if not 1e-100 < products[point] < 1e100:
                out[point] += np.log(products[point])
                products[point] = 1.0
    for point in range(POINTS):
        out[point] += np.log(products[point])


@inlined
def _softening(distance: float, gain: float) -> float:
    """A row's log likelihood under the sigmoid, less that under the hard threshold."""
    own = -abs(distance)
    other = own - gain if distance >= 0.0 else own + gain
    if max(own, other) < -FAR:
        return 0.0
    return max(other, 0.0) + np.log((1.0 + np.exp(-abs(other))) / (1.0 + np.exp(own)))


@in_place
def _log_likelihood(margin: Array, sums: Sums, temperature: float) -> float:
    value = sums.under[1, 1]
    for t in range(len(margin) if temperature else 0):
        value += _softening(margin[t] / temperature, sums.rows[t, 1])
    return value


class Annealing(NamedTuple):
    """Gains that go from ``first`` to ``last`` in even stages, with some moves at each."""

    first: Array
    last: Array
    stages: int
    moves: int


@kernel
def anneal(
    annealing: Annealing,
    design: Array,
    lines: Directions,
    prior: ThresholdPrior,
    rung: Rung,
    walker: Walker,
    regimes: Regimes,
    likelihood: GainsLikelihood,
    lattice: Lattice,
    rng: np.random.Generator,
) -> float:
    """Move theta and the shares while the gains change, and return the log importance weight.

    The weight stands in for the ratio of the last gains' marginal likelihood to the first's, in a
    Metropolis step that changes the gains and keeps the moved theta (Neal, 2004, "Taking bigger
    Metropolis steps by dragging fast variables"). With unchanging gains this is a Gibbs update.
    """
    first, last, stages, moves = annealing
    margins, sums = regimes.margins, lattice.sums
    for t in range(len(first)):
        margins[0, t] = -likelihood.z[t]
    combine(walker.theta, design, 0, margins[0])
    count_under(margins, regimes.jitter, regimes.counts)
    sum_gains(first, margins, sums)
    log_weight = 0.0
    for stage in range(1, stages + 2):
        log_weight -= _log_likelihood(margins[0], sums, likelihood.temperature)
        share = stage / (stages + 1)
        for t in range(len(first)):
            sums.rows[t, 1] = first[t] + share * (last[t] - first[t])
        sum_by_regime(margins, sums)
        log_weight += _log_likelihood(margins[0], sums, likelihood.temperature)
        for _ in range(moves if stage <= stages else 0):
            random_move(design, lines, prior, rung, walker, regimes, likelihood, lattice, rng)
    return log_weight


@kernel
def update_shares(
    prior: ThresholdPrior, theta: Array, shares: Array, rng: np.random.Generator
) -> None:
    """:func:`draw_shares`, for a call from Python."""
    draw_shares(prior.levels, prior.caps, theta, shares, rng)
