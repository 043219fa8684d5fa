"""The sigmoid model's log likelihood and its gradient, in one pass over the rows."""

import math

import numpy as np

from bayes_wtar.kernels.conditionals import combine, errors_of
from bayes_wtar.kernels.jit import Array, kernel, summing_kernel
from bayes_wtar.kernels.lattice import FAR, trim_penalty


@summing_kernel
def _project(columns: Array, values: Array, out: Array) -> None:
    """Write ``columns @ values`` for as many columns as ``out`` is long."""
    for k in range(len(out)):
        total, column = 0.0, columns[k]
        for t in range(len(values)):
            total += column[t] * values[t]
        out[k] = total


@kernel
def value_and_gradient(
    point: Array, columns: Array, z: Array, design: Array, constants: Array
) -> Array:
    """The log likelihood with the trim's log prior, followed by its gradient in ``point``.

    ``point`` holds theta, both regimes' coefficients, both variances and the degrees of freedom,
    which are 0 for normal noise. ``constants`` holds the temperature and the fewest rows of each
    regime. The Student-t's normaliser is left to the caller. Only rows near the threshold, or
    that fit the other regime far better, need a sigmoid.
    """
    (size, n), width = design.shape, len(columns) - 1
    last = size + 2 * width
    phi, nu = point[size:last].reshape(2, width), point[last + 2]
    precision = (1.0 / point[last], 1.0 / point[last + 1])
    temperature, student = constants[0], nu > 0.0
    work, out = np.empty((5, n)), np.zeros(len(point) + 1)
    margin, errors, share, steepness = work[0], work[1:3], work[3], work[4]
    for t in range(n):
        margin[t] = -z[t]
    combine(point[:size], design, margin)
    errors_of(phi, columns, errors)

    log_low, log_high = 0.5 * math.log(precision[0]), 0.5 * math.log(precision[1])
    value = soft = tails = 0.0
    product = 1.0
    for t in range(n):
        a, b = errors[0, t] ** 2 * precision[0], errors[1, t] ** 2 * precision[1]
        if student:
            a, b = math.log(1.0 + a / nu), math.log(1.0 + b / nu)
        half = 0.5 * (nu + 1.0)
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
    fewest, most = constants[1], n - constants[2]
    out[0] = value + math.log(product) + trim_penalty(soft, fewest, most)
    push = max(fewest - soft, 0.0) - max(soft - most, 0.0)
    for t in range(n):
        margin[t] = (margin[t] + push * steepness[t]) / temperature
    gradient = out[1:]
    _project(design, margin, gradient[:size])

    explained = 0.0
    for r in range(2):
        rows, fit = _pull(errors[r], share, r, precision[r], nu, margin)
        _project(columns, margin, gradient[size + r * width : size + (r + 1) * width])
        gradient[last + r] = 0.5 * precision[r] * (fit - rows)
        explained += fit
    if student:
        gradient[last + 2] = 0.5 * (explained / nu - tails)
    return out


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
