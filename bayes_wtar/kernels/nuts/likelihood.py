"""The sigmoid model's log likelihood and its gradient, in one pass over the rows."""

import math
from typing import NamedTuple

import numpy as np

from bayes_wtar.kernels.common.products import errors_of
from bayes_wtar.kernels.compiling.jit import Array, in_place, kernel, summing_kernel
from bayes_wtar.kernels.nuts.design import dot, project, write_margins
from bayes_wtar.kernels.nuts.mixtures import Block, mix_three, mix_two

# The fall of the log prior where the trim is broken or thresholds cross: no draw lies there, yet
# it is under the 1,000 at which NUTS would call a visit a divergence.
TRIM_WALL = 500.0
_BLOCK = 1024  # Rows at a time, so that the work on them stays in the processor's cache.


class Point(NamedTuple):
    """The parameters of the likelihood, or its derivatives in them."""

    theta: Array  # (thresholds, K)
    phi: Array  # (regimes, regressors)
    sigma2: Array  # (regimes,)
    nu: Array  # (1,): infinite for normal noise


class Observed(NamedTuple):
    """The data, standardised."""

    columns: Array  # (regressors and response, n)
    z: Array
    design: Array  # (K, n)
    pieces: Array  # from ``pieces_of``
    least: Array  # each regime's fewest rows
    temperature: float


class _Tally(NamedTuple):
    """For each threshold, between two entries for the ends of the line."""

    hard: Array  # the rows below it
    soft: Array  # the sum of its sigmoid
    push: Array  # the slope of the trim's log prior in that


@kernel
def value_and_gradient(point: Point, given: Observed) -> tuple[float, Point]:
    """The log likelihood with the log prior of the trim and the order, and its gradient."""
    regimes, n = len(point.sigma2), len(given.z)
    counts = np.zeros((3, regimes + 1))
    tally = _Tally(counts[0], counts[1], counts[2])
    gradient = Point(
        np.empty(point.theta.shape), np.empty(point.phi.shape), np.empty(regimes), np.zeros(1)
    )
    room = np.empty((4 * regimes + 1) * min(n, _BLOCK))
    value, crossing = _one_pass(point, given, tally, room, gradient)
    tally.hard[-1] = tally.soft[-1] = n
    is_met, short = crossing == 0.0, 0.0
    for r in range(regimes):
        is_met &= tally.hard[r + 1] - tally.hard[r] >= given.least[r]
        lacking = max(given.least[r] - (tally.soft[r + 1] - tally.soft[r]), 0.0)
        short += lacking
        tally.push[r] -= lacking > 0.0
        tally.push[r + 1] += lacking > 0.0
    if is_met:
        return value, gradient
    for r in range(regimes):  # The push back is known only once every row is counted.
        tally.push[r] *= short
    _one_pass(point, given, tally, room, gradient)
    return value - TRIM_WALL - 0.5 * (short**2 + crossing), gradient


@in_place
def _one_pass(
    point: Point, given: Observed, tally: _Tally, room: Array, gradient: Point
) -> tuple[float, float]:
    """Write the gradient. Return the log likelihood, and the squares by which thresholds cross."""
    columns, z, design, pieces, _, temperature = given
    regimes, n, nu = len(point.sigma2), len(z), point.nu[0]
    gradient.theta.fill(0.0)
    gradient.phi.fill(0.0)
    gradient.sigma2.fill(0.0)
    value = crossing = tails = explained = 0.0
    for start in range(0, n, _BLOCK):
        series, rows = 4 * regimes + 1, min(n - start, _BLOCK)
        space = room[: series * rows].reshape(series, rows)
        block = Block(
            margins=space[1:regimes],
            errors=space[regimes : 2 * regimes],
            shares=space[2 * regimes : 3 * regimes],
            below=space[3 * regimes + 1 : 4 * regimes],
        )
        overlap, pull = space[0], space[-1]
        for k in range(regimes - 1):
            write_margins(point.theta[k], design, pieces, z, start, block.margins[k])
        crossing += _count(block.margins, tally.hard, overlap)
        errors_of(point.phi, columns, start, block.errors)
        if regimes == 2:
            own_value, own_tails = mix_two(block, point.sigma2, nu, temperature)
        else:
            own_value, own_tails = mix_three(block, point.sigma2, nu, temperature)
        value += own_value
        tails += own_tails
        for k in range(regimes - 1):
            tally.soft[k + 1] += _slopes(block, k, tally.push[k + 1], overlap, temperature)
            project(design, pieces, start, block.margins[k], gradient.theta[k])
        for r in range(regimes):
            precision = 1.0 / point.sigma2[r]
            members, fit = _pull(block.errors[r], block.shares[r], precision, nu, pull)
            for j in range(len(columns) - 1):
                gradient.phi[r, j] += dot(pull, columns[j, start:])
            gradient.sigma2[r] += 0.5 * precision * (fit - members)
            explained += fit
    if nu < np.inf:
        half = 0.5 * (nu + 1.0)
        value += n * (math.lgamma(half) - math.lgamma(0.5 * nu) - 0.5 * math.log(nu * math.pi))
        slope = _digamma(half) - _digamma(0.5 * nu) - 1.0 / nu
        gradient.nu[0] = 0.5 * (explained / nu - tails + n * slope)
    else:
        value -= 0.5 * n * math.log(2.0 * math.pi)
    return value, crossing


@summing_kernel
def _count(margins: Array, hard: Array, overlap: Array) -> float:
    """Add the rows below each threshold. Write how far the two cross, and return its squares."""
    for k in range(len(margins)):
        margin, count = margins[k], 0
        for t in range(len(margin)):
            count += margin[t] >= 0.0
        hard[k + 1] += count
    lower, upper = margins[0], margins[-1]
    for t in range(len(overlap)):
        overlap[t] = lower[t] - upper[t] if lower[t] > upper[t] else 0.0
    return dot(overlap, overlap)


@summing_kernel
def _slopes(block: Block, k: int, push: float, overlap: Array, temperature: float) -> float:
    """Make threshold ``k``'s margins the whole gradient in its path. Return its soft count."""
    margin, below, soft = block.margins[k], block.below[k], 0.0
    side, coldness = 1.0 - 2.0 * k, 1.0 / temperature
    for t in range(len(margin)):
        margin[t] = (margin[t] + push * below[t] * (1.0 - below[t])) * coldness - side * overlap[t]
        soft += below[t]
    return soft


@kernel
def as_operation(
    theta: Array,
    phi: Array,
    sigma2: Array,
    nu: Array,
    columns: Array,
    z: Array,
    design: Array,
    pieces: Array,
    least: Array,
    temperature: Array,
) -> tuple[Array, Array, Array, Array, Array]:
    """The same as a PyTensor operation needs it: from arrays of any layout to flat arrays."""
    dense, regimes = np.ascontiguousarray, len(sigma2)
    point = Point(
        theta=dense(theta).reshape(regimes - 1, len(design)),
        phi=dense(phi).reshape(regimes, len(columns) - 1),
        sigma2=dense(sigma2),
        nu=dense(nu),
    )
    given = Observed(
        columns=dense(columns),
        z=dense(z),
        design=dense(design),
        pieces=dense(pieces).reshape(len(design), 3),
        least=dense(least),
        temperature=temperature[0],
    )
    value, slopes = value_and_gradient(point, given)
    return np.asarray(value), slopes.theta.ravel(), slopes.phi.ravel(), slopes.sigma2, slopes.nu


@summing_kernel
def _pull(
    errors: Array, shares: Array, precision: float, nu: float, out: Array
) -> tuple[float, float]:
    """Write each row's gradient in one regime's mean; return its rows and weighted squares."""
    rows = fit = 0.0
    for t in range(len(errors)):
        weight = shares[t]
        square = errors[t] ** 2 * precision
        rows += weight
        weight *= (nu + 1.0) / (nu + square) if nu < np.inf else 1.0
        fit += weight * square
        out[t] = -weight * errors[t] * precision
    return rows, fit


@in_place
def _digamma(x: float) -> float:
    """By recurrence and Stirling's series, to 1e-12. Numba cannot cache a call to SciPy's."""
    value = 0.0
    for _ in range(12):
        value -= 1.0 / x
        x += 1.0
    r = 1.0 / (x * x)
    return value + math.log(x) - 0.5 / x - r * (1 / 12 - r * (1 / 120 - r * (1 / 252 - r / 240)))
