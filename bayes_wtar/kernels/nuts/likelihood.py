"""The sigmoid model's log likelihood and its gradient, in one pass over the rows."""

import math
from typing import NamedTuple

import numpy as np

from bayes_wtar.kernels.common.jit import Array, in_place, kernel, summing_kernel
from bayes_wtar.kernels.common.products import combine, errors_of
from bayes_wtar.kernels.common.sigmoid import FAR
from bayes_wtar.kernels.gibbs.state import Threshold

# The fall of the log prior where the trim is broken: no draw lies there, yet it is under the 1,000
# at which NUTS would call a visit a divergence.
TRIM_WALL = 500.0
_BLOCK = 4096  # Rows at a time, so that the work on them stays in the processor's cache.


class Point(NamedTuple):
    """The parameters of the likelihood, or its derivatives in them."""

    theta: Array
    phi: Array  # the low regime's coefficients, then the high regime's
    sigma2: Array  # (2,)
    nu: Array  # (1,): infinite for normal noise


class _Block(NamedTuple):
    """Work space for some of the rows."""

    margin: Array
    errors: Array  # (2, rows)
    share: Array  # the posterior probability of the low regime
    steepness: Array  # the sigmoid's slope


@kernel
def value_and_gradient(point: Point, columns: Array, threshold: Threshold) -> tuple[float, Point]:
    """The log likelihood with the trim's log prior, and its gradient."""
    z, design, least, temperature = threshold
    size, n = design.shape
    width = len(columns) - 1
    phi = point.phi.reshape(2, width)
    nu = point.nu[0]
    precision = (1.0 / point.sigma2[0], 1.0 / point.sigma2[1])
    fewest, most = least[0], n - least[1]
    gradient = Point(np.zeros(size), np.zeros(2 * width), np.zeros(2), np.zeros(1))
    space = np.empty(5 * min(n, _BLOCK))
    waiting = np.zeros(size)  # The gradient of the soft count, over the earlier blocks.
    value = soft = tails = explained = push = 0.0
    low_rows = 0
    for start in range(0, n, _BLOCK):
        count = min(_BLOCK, n - start)
        rows = space[: 5 * count].reshape(5, count)
        block = _Block(margin=rows[0], errors=rows[1:3], share=rows[3], steepness=rows[4])
        margin = block.margin
        own_z = z[start:]
        for t in range(count):
            margin[t] = -own_z[t]
        combine(point.theta, design, start, margin)
        for t in range(count):
            low_rows += margin[t] >= 0.0
        errors_of(phi, columns, start, block.errors)
        own_value, own_soft, own_tails = _mix(block, precision, nu, temperature)
        value += own_value
        soft += own_soft
        tails += own_tails

        if start + count < n:  # The trim's push is known only once every row is counted.
            _project(design, start, block.steepness, waiting)
        elif not fewest <= low_rows <= most:
            push = max(fewest - soft, 0.0) - max(soft - most, 0.0)
            value -= TRIM_WALL + 0.5 * push**2
        for t in range(count):
            margin[t] = (margin[t] + push * block.steepness[t]) / temperature
        _project(design, start, margin, gradient.theta)
        for r in range(2):
            members, fit = _pull(block.errors[r], block.share, r, precision[r], nu, margin)
            _project(columns, start, margin, gradient.phi[r * width : (r + 1) * width])
            gradient.sigma2[r] += 0.5 * precision[r] * (fit - members)
            explained += fit

    for k in range(size):
        gradient.theta[k] += push * waiting[k] / temperature
    if nu < np.inf:
        half = 0.5 * (nu + 1.0)
        value += n * (math.lgamma(half) - math.lgamma(0.5 * nu) - 0.5 * math.log(nu * math.pi))
        slope = _digamma(half) - _digamma(0.5 * nu) - 1.0 / nu
        gradient.nu[0] = 0.5 * (explained / nu - tails + n * slope)
    else:
        value -= 0.5 * n * math.log(2.0 * math.pi)
    return value, gradient


@kernel
def as_operation(
    theta: Array,
    phi: Array,
    sigma2: Array,
    nu: Array,
    columns: Array,
    z: Array,
    design: Array,
    least: Array,
    temperature: Array,
) -> tuple[Array, Array, Array, Array, Array]:
    """The same as a PyTensor operation needs it: from arrays of any layout to arrays."""
    dense = np.ascontiguousarray
    point = Point(dense(theta), dense(phi), dense(sigma2), dense(nu))
    threshold = Threshold(dense(z), dense(design), dense(least), temperature[0])
    value, gradient = value_and_gradient(point, dense(columns), threshold)
    return np.asarray(value), gradient.theta, gradient.phi, gradient.sigma2, gradient.nu


@in_place
def _mix(
    block: _Block, precision: tuple[float, float], nu: float, temperature: float
) -> tuple[float, float, float]:
    """Return the rows' log likelihood, their soft count of low rows, and their weighted misfit.

    ``block`` brings the margins and the errors, and the rest is filled in. The margins become the
    posterior less the prior weight of the low regime. Only rows near the threshold, or that fit
    the other regime far better, need a sigmoid.
    """
    margin, errors, share, steepness = block
    log_low, log_high = 0.5 * math.log(precision[0]), 0.5 * math.log(precision[1])
    student = nu < np.inf
    half = 0.5 * (nu + 1.0) if student else 0.5
    value = soft = tails = 0.0
    product = 1.0
    for t in range(len(margin)):
        a, b = errors[0, t] ** 2 * precision[0], errors[1, t] ** 2 * precision[1]
        if student:
            a, b = math.log(1.0 + a / nu), math.log(1.0 + b / nu)
        low, high = log_low - half * a, log_high - half * b
        distance = margin[t] / temperature
        odds = distance + low - high
        prior = posterior = 1.0 * (distance > 0.0)
        value += max(low + min(distance, 0.0), high - max(distance, 0.0))
        if abs(distance) < FAR or odds * (2.0 * prior - 1.0) < FAR:
            before, after = 1.0 + math.exp(-abs(distance)), 1.0 + math.exp(-abs(odds))
            prior = 1.0 / before if distance > 0.0 else 1.0 - 1.0 / before
            posterior = 1.0 / after if odds > 0.0 else 1.0 - 1.0 / after
            product *= after / before
            if not 1e-200 < product < 1e200:
                value += math.log(product)
                product = 1.0
        soft += prior
        tails += posterior * a + (1.0 - posterior) * b
        share[t] = posterior
        margin[t] = posterior - prior
        steepness[t] = prior * (1.0 - prior)
    return value + math.log(product), soft, tails


@summing_kernel
def _pull(
    errors: Array, share: Array, regime: int, precision: float, nu: float, out: Array
) -> tuple[float, float]:
    """Write each row's gradient in one regime's mean; return its rows and weighted squares."""
    rows = fit = 0.0
    for t in range(len(errors)):
        weight = regime + (1 - 2 * regime) * share[t]
        square = errors[t] ** 2 * precision
        rows += weight
        weight *= (nu + 1.0) / (nu + square) if nu < np.inf else 1.0
        fit += weight * square
        out[t] = -weight * errors[t] * precision
    return rows, fit


@summing_kernel
def _project(columns: Array, start: int, values: Array, out: Array) -> None:
    """Add ``columns @ values``, from row ``start`` on, for as many columns as ``out`` is long."""
    for k in range(len(out)):
        column = columns[k, start:]
        total = 0.0
        for t in range(len(values)):
            total += column[t] * values[t]
        out[k] += total


@in_place
def _digamma(x: float) -> float:
    """By recurrence and Stirling's series, to 1e-12. Numba cannot cache a call to SciPy's."""
    value = 0.0
    for _ in range(12):
        value -= 1.0 / x
        x += 1.0
    r = 1.0 / (x * x)
    return value + math.log(x) - 0.5 / x - r * (1 / 12 - r * (1 / 120 - r * (1 / 252 - r / 240)))
