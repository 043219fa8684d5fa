"""The sigmoid model's log likelihood and its gradient, in one pass over the rows."""

import math

import numpy as np

from bayes_wtar.kernels.conditionals import combine, errors_of
from bayes_wtar.kernels.jit import Array, in_place, kernel, summing_kernel
from bayes_wtar.kernels.lattice import FAR

# The fall of the log prior where the trim is broken: no draw lies there, yet it is under the 1,000
# at which NUTS would call a visit a divergence.
TRIM_WALL = 500.0
_BLOCK = 4096  # Rows at a time, so that the work on them stays in the processor's cache.


@summing_kernel
def _project(columns: Array, start: int, values: Array, out: Array) -> None:
    """Add ``columns @ values``, from row ``start`` on, for as many columns as ``out`` is long."""
    for k in range(len(out)):
        total, column = 0.0, columns[k, start:]
        for t in range(len(values)):
            total += column[t] * values[t]
        out[k] += total


@in_place
def _mix(
    work: Array, precision: tuple[float, float], nu: float, temperature: float
) -> tuple[float, float, float]:
    """Return the rows' log likelihood, their soft count of low rows, and their weighted misfit.

    ``work`` brings the margins and both regimes' errors. The margins become the posterior less the
    prior weight of the low regime, and its last two rows that posterior and the sigmoid's slope.
    Only rows near the threshold, or that fit the other regime far better, need a sigmoid.
    """
    margin, errors, share, steepness = work[0], work[1:3], work[3], work[4]
    log_low, log_high = 0.5 * math.log(precision[0]), 0.5 * math.log(precision[1])
    value = soft = tails = 0.0
    product, half, student = 1.0, 0.5 * (nu + 1.0), nu > 0.0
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
                value, product = value + math.log(product), 1.0
        soft += prior
        tails += posterior * a + (1.0 - posterior) * b
        share[t], margin[t], steepness[t] = posterior, posterior - prior, prior * (1.0 - prior)
    return value + math.log(product), soft, tails


@kernel
def value_and_gradient(
    point: Array, columns: Array, z: Array, design: Array, constants: Array
) -> Array:
    """The log likelihood with the trim's log prior, followed by its gradient in ``point``.

    ``point`` holds theta, both regimes' coefficients, both variances and the degrees of freedom,
    which are 0 for normal noise. ``constants`` holds the temperature and the fewest rows of each
    regime.
    """
    (size, n), width = design.shape, len(columns) - 1
    last = size + 2 * width
    phi, nu = point[size:last].reshape(2, width), point[last + 2]
    precision = (1.0 / point[last], 1.0 / point[last + 1])
    temperature, fewest, most = constants[0], constants[1], n - constants[2]
    space, out, waiting = np.empty(5 * min(n, _BLOCK)), np.zeros(len(point) + 1), np.zeros(size)
    gradient = out[1:]
    soft = tails = explained = push = 0.0
    low_rows = 0
    for start in range(0, n, _BLOCK):
        count = min(_BLOCK, n - start)
        work, own_z = space[: 5 * count].reshape(5, count), z[start:]
        margin, errors, share, steepness = work[0], work[1:3], work[3], work[4]
        for t in range(count):
            margin[t] = -own_z[t]
        combine(point[:size], design, start, margin)
        for t in range(count):
            low_rows += margin[t] >= 0.0
        errors_of(phi, columns, start, errors)
        value, lows, misfit = _mix(work, precision, nu, temperature)
        out[0], soft, tails = out[0] + value, soft + lows, tails + misfit

        if start + count < n:  # The trim's push is known only once every row is counted.
            _project(design, start, steepness, waiting)
        elif not fewest <= low_rows <= most:
            push = max(fewest - soft, 0.0) - max(soft - most, 0.0)
            out[0] -= TRIM_WALL + 0.5 * push**2
        for t in range(count):
            margin[t] = (margin[t] + push * steepness[t]) / temperature
        _project(design, start, margin, gradient[:size])
        for r in range(2):
            rows, fit = _pull(errors[r], share, r, precision[r], nu, margin)
            _project(columns, start, margin, gradient[size + r * width : size + (r + 1) * width])
            gradient[last + r] += 0.5 * precision[r] * (fit - rows)
            explained += fit

    for k in range(size):
        gradient[k] += push * waiting[k] / temperature
    if nu > 0.0:
        half = 0.5 * (nu + 1.0)
        out[0] += n * (math.lgamma(half) - math.lgamma(0.5 * nu) - 0.5 * math.log(nu * math.pi))
        slope = _digamma(half) - _digamma(0.5 * nu) - 1.0 / nu
        gradient[last + 2] = 0.5 * (explained / nu - tails + n * slope)
    else:
        out[0] -= 0.5 * n * math.log(2.0 * math.pi)
    return out


@in_place
def _digamma(x: float) -> float:
    """By recurrence and Stirling's series, to 1e-12. Numba cannot cache a call to SciPy's."""
    value = 0.0
    for _ in range(12):
        value, x = value - 1.0 / x, x + 1.0
    r = 1.0 / (x * x)
    return value + math.log(x) - 0.5 / x - r * (1 / 12 - r * (1 / 120 - r * (1 / 252 - r / 240)))


@kernel
def as_operation(
    point: Array, columns: Array, z: Array, design: Array, constants: Array
) -> tuple[Array, Array]:
    """The same as a PyTensor operation needs it: from arrays of any layout to two outputs."""
    pack = np.ascontiguousarray
    out = value_and_gradient(pack(point), pack(columns), pack(z), pack(design), pack(constants))
    return np.asarray(out[0]), out[1:]


@summing_kernel
def _pull(
    errors: Array, share: Array, regime: int, precision: float, nu: float, out: Array
) -> tuple[float, float]:
    """Write each row's gradient in one regime's mean; return its rows and weighted squares."""
    rows = fit = 0.0
    for t in range(len(errors)):
        weight, square = regime + (1 - 2 * regime) * share[t], errors[t] ** 2 * precision
        rows += weight
        weight *= (nu + 1.0) / (nu + square) if nu > 0.0 else 1.0
        fit += weight * square
        out[t] = -weight * errors[t] * precision
    return rows, fit
