"""The Gibbs update of the noise: its variances, its degrees of freedom and the rows' weights.

Noise is Student-t with squared scale ``sigma2``, and normal where ``nu`` is infinite. It is sampled
as a scale mixture of normals, with a latent weight for each row. ``errors`` holds every regime's
errors, and a row's margins say which is its own. The likelihood is raised to ``power``, which is 1
for the posterior itself and less in a tempered copy.
"""

import math
from typing import NamedTuple

import numpy as np

from bayes_wtar.kernels.common.products import errors_of
from bayes_wtar.kernels.common.regimes import regime_at
from bayes_wtar.kernels.compiling.jit import Array, in_place, summing_kernel

Boundaries = tuple[int, int, int, int]  # of up to three groups of rows


class NoisePrior(NamedTuple):
    """Each variance is inverse gamma, and ``nu - nu_floor`` is gamma."""

    shape: float
    scale: float
    nu_mean: float  # infinite for normal noise, like nu itself
    regime_variance: bool  # If not, the entries of sigma2 are one parameter.
    nu_floor: float = 1.0
    nu_shape: float = 2.0


@in_place
def draw_noise(
    prior: NoisePrior,
    errors: Array,
    margins: Array,
    power: float,
    sigma2: Array,
    nu: Array,
    squares: Array,
    rng: np.random.Generator,
) -> None:
    """Update ``sigma2`` and ``nu[0]`` given the residuals, with the weights integrated out.

    Under normal noise, the variance of ``m`` residuals is inverse gamma with shape
    ``prior.shape + power m / 2`` and scale ``prior.scale + power SSR / 2``. Under Student-t noise
    the conditional, prior times likelihood ** power, has no closed form; Metropolis steps keep it.
    ``squares`` is work space.
    """
    edges, n = _split_squares(errors, margins, squares), len(squares)
    free = sigma2 if prior.regime_variance else sigma2[:1]
    edges = edges if prior.regime_variance else (0, n, n, n)
    if nu[0] < np.inf:
        _walk_student(prior, squares, edges, power, free, nu, rng)
    else:
        for r in range(len(free)):
            own = squares[edges[r] : edges[r + 1]]
            rate = prior.scale + 0.5 * power * _sum(own)
            free[r] = rate / rng.standard_gamma(prior.shape + 0.5 * power * len(own))
    sigma2[len(free) :].fill(sigma2[0])


@in_place
def _walk_student(
    prior: NoisePrior,
    squares: Array,
    edges: Boundaries,
    power: float,
    sigma2: Array,
    nu: Array,
    rng: np.random.Generator,
) -> None:
    """Random-walk Metropolis on each log variance, then jointly with ``log(nu - floor)``."""
    shape, scale = prior.shape, prior.scale
    whole_fit = 0.0
    for r in range(len(sigma2)):
        own = squares[edges[r] : edges[r + 1]]
        fit = _log_density(own, sigma2[r], nu[0])
        for _ in range(3):
            step = 2.4 * rng.standard_normal() / np.sqrt(shape + 0.25 * power * len(own))
            variance = sigma2[r] * np.exp(step)
            new_fit = _log_density(own, variance, nu[0])
            ratio = power * (new_fit - fit) - shape * step - scale / variance + scale / sigma2[r]
            if np.log(rng.random()) < ratio:
                sigma2[r] = variance
                fit = new_fit
        whole_fit += fit

    nu_rate = prior.nu_shape / (prior.nu_mean - prior.nu_floor)
    stride = min(1.0, 6.0 / np.sqrt(power * len(squares)))
    for _ in range(4):
        step = rng.standard_normal() * stride * 4.0 ** rng.random()
        new_nu = prior.nu_floor + (nu[0] - prior.nu_floor) * np.exp(step)
        shift = 1.2 * (1.0 / nu[0] - 1.0 / new_nu)  # nu and the variances rise together.
        ratio = prior.nu_shape * step - nu_rate * (new_nu - nu[0])
        new_fit = 0.0
        for r in range(len(sigma2)):
            variance = sigma2[r] * np.exp(shift)
            new_fit += _log_density(squares[edges[r] : edges[r + 1]], variance, new_nu)
            ratio += scale / sigma2[r] - scale / variance - shape * shift
        if np.log(rng.random()) < ratio + power * (new_fit - whole_fit):
            nu[0] = new_nu
            whole_fit = new_fit
            for r in range(len(sigma2)):
                sigma2[r] *= np.exp(shift)


@in_place
def draw_weights(
    errors: Array,
    margins: Array,
    power: float,
    sigma2: Array,
    nu: float,
    weights: Array,
    rng: np.random.Generator,
) -> None:
    """Draw the weights, given which a row is normal with precision ``weight / sigma2``.

    Under normal noise each is ``power``. A tempered Student-t density is still a mixture of
    normals: a weight is gamma, with shape ``power (nu + 1) / 2`` and rate
    ``(nu + error ** 2 / sigma2) / 2``.
    """
    if nu == np.inf:
        weights.fill(power)
        return
    for t in range(len(weights)):
        r = regime_at(margins, t)
        rate = 0.5 * (nu + errors[r, t] ** 2 / sigma2[r])
        weights[t] = rng.standard_gamma(0.5 * power * (nu + 1.0)) / rate


@in_place
def gains_of(errors: Array, sigma2: Array, nu: float, out: Array) -> None:
    """Write each row's log likelihood in the regime below each threshold less that above it."""
    for k in range(len(out)):
        shift = -0.5 * np.log(sigma2[k] / sigma2[k + 1])
        low, high = 1.0 / sigma2[k], 1.0 / sigma2[k + 1]
        for t in range(out.shape[1]):
            a, b = errors[k, t] ** 2 * low, errors[k + 1, t] ** 2 * high
            misfit = a - b if nu == np.inf else (nu + 1.0) * np.log((nu + a) / (nu + b))
            out[k, t] = shift - 0.5 * misfit


@in_place
def log_likelihood(
    errors: Array, margins: Array, sigma2: Array, nu: float, squares: Array
) -> float:
    """Of all rows, each in its own regime. ``squares`` is work space."""
    edges, value = _split_squares(errors, margins, squares), 0.0
    for r in range(len(sigma2)):
        value += _log_density(squares[edges[r] : edges[r + 1]], sigma2[r], nu)
    return value


@in_place
def _log_density(squares: Array, sigma2: float, nu: float) -> float:
    """Of residuals with these squares."""
    count = len(squares)
    if nu == np.inf:
        return -0.5 * (count * np.log(2.0 * np.pi * sigma2) + _sum(squares) / sigma2)
    scale = 1.0 / (nu * sigma2)
    total = 0.0
    product = 1.0
    for t in range(count):
        product *= 1.0 + scale * squares[t]
        if product > 1e100:  # One logarithm serves many rows.
            total += np.log(product)
            product = 1.0
    constant = math.lgamma(0.5 * (nu + 1.0)) - math.lgamma(0.5 * nu) + 0.5 * np.log(scale / np.pi)
    return count * constant - 0.5 * (nu + 1.0) * (total + np.log(product))


@in_place
def _split_squares(errors: Array, margins: Array, out: Array) -> Boundaries:
    """Write the squared residuals regime by regime, and return where the regimes meet."""
    n, top = len(out), np.uint64(len(margins))
    lower, upper = margins[0], margins[-1]
    front, back = np.uint64(0), np.uint64(n - 1)
    for t in range(n):  # The outer regimes, from both ends.
        is_high = np.uint64(upper[t] < 0.0)
        out[front] = out[back] = errors[is_high * top, t] ** 2
        front += np.uint64(lower[t] >= 0.0)
        back -= is_high
    low_rows = end = np.int64(front).item()
    if len(margins) == 1:
        return 0, low_rows, n, n
    for t in range(n):
        if lower[t] < 0.0 <= upper[t]:
            out[end] = errors[1, t] ** 2
            end += 1
    return 0, low_rows, end, n


@summing_kernel
def _sum(values: Array) -> float:
    total = 0.0
    for t in range(len(values)):
        total += values[t]
    return total


@in_place
def even_errors(phi: Array, columns: Array, inverse_sd: Array, out: Array) -> None:
    """Write each regime's errors, with any changes of volatility divided out."""
    errors_of(phi, columns, 0, out)
    for r in range(len(out)):
        for t in range(len(inverse_sd)):
            out[r, t] *= inverse_sd[t]


@in_place
def weigh_by_volatility(inverse_sd: Array, weights: Array) -> None:
    """Turn the weights of even errors into those of the rows themselves."""
    for t in range(len(inverse_sd)):
        weights[t] *= inverse_sd[t] ** 2
