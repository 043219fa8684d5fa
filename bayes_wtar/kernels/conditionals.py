"""Draws of everything but the threshold, each given the rest and under a tempered likelihood."""

import math

import numpy as np

from bayes_wtar.kernels.gram import back_substitute
from bayes_wtar.kernels.jit import Array, in_place, kernel, summing_kernel
from bayes_wtar.kernels.lattice import FAR, LEAST_SHARE, SPARSITY, Density, Rows, factorise


@summing_kernel
def combine(weights: Array, columns: Array, start: int, out: Array) -> None:
    """Add ``weights @ columns``, from row ``start`` of the series on, to ``out``."""
    whole = len(weights) // 4 * 4
    for k in range(0, whole, 4):  # Four at a time, since the work is mostly memory traffic.
        a, b, c, d = weights[k], weights[k + 1], weights[k + 2], weights[k + 3]
        if a == b == c == d == 0.0:
            continue
        first, second = columns[k, start:], columns[k + 1, start:]
        third, fourth = columns[k + 2, start:], columns[k + 3, start:]
        for t in range(len(out)):
            out[t] += a * first[t] + b * second[t] + c * third[t] + d * fourth[t]
    for k in range(whole, len(weights)):
        weight, column = weights[k], columns[k, start:]
        for t in range(len(out)):
            out[t] += weight * column[t]


@summing_kernel
def _sum(values: Array) -> float:
    total = 0.0
    for t in range(len(values)):
        total += values[t]
    return total


@in_place
def errors_of(phi: Array, columns: Array, start: int, out: Array) -> None:
    """Each regime's mean less the response, from row ``start`` on."""
    for r in range(2):
        error, response = out[r], columns[len(columns) - 1, start:]
        for t in range(len(error)):
            error[t] = -response[t]
        combine(phi[r], columns, start, error)


@in_place
def gains_of(errors: Array, sigma2: Array, nu: float, out: Array) -> None:
    """Each row's log likelihood in the low regime less that in the high one."""
    shift, low, high = -0.5 * np.log(sigma2[0] / sigma2[1]), 1.0 / sigma2[0], 1.0 / sigma2[1]
    for t in range(len(out)):
        a, b = errors[0, t] ** 2 * low, errors[1, t] ** 2 * high
        out[t] = shift - 0.5 * (a - b if nu == np.inf else (nu + 1.0) * np.log((nu + a) / (nu + b)))


@in_place
def log_likelihood(squares: Array, sigma2: float, nu: float) -> float:
    """Of residuals with these squares."""
    count, total = len(squares), 0.0
    if nu == np.inf:
        return -0.5 * (count * np.log(2.0 * np.pi * sigma2) + _sum(squares) / sigma2)
    scale, product = 1.0 / (nu * sigma2), 1.0
    for t in range(count):
        product *= 1.0 + scale * squares[t]
        if product > 1e100:  # One logarithm serves many rows.
            total, product = total + np.log(product), 1.0
    constant = math.lgamma(0.5 * (nu + 1.0)) - math.lgamma(0.5 * nu) + 0.5 * np.log(scale / np.pi)
    return count * constant - 0.5 * (nu + 1.0) * (total + np.log(product))


@in_place
def split_squares(errors: Array, margin: Array, out: Array) -> int:
    """Write the low rows' squared residuals to the front of ``out`` and the others behind them."""
    front, back = np.uint64(0), np.uint64(len(margin) - 1)
    for t in range(len(margin)):
        is_high = np.uint64(margin[t] < 0.0)
        out[front] = out[back] = errors[is_high, t] ** 2
        front, back = front + np.uint64(1) - is_high, back - is_high
    return np.int64(front).item()


@kernel
def draw_jitter(
    margin: Array,
    jitter: Array,
    gains: Array,
    temperature: float,
    power: float,
    stride: int,
    rng: np.random.Generator,
) -> None:
    """Redraw the logistic noise on ``z`` that turns a hard threshold into the sigmoid model.

    A row is low with probability ``sigmoid((gamma - z) / tau)`` exactly when it is low under a
    hard threshold on ``z`` plus logistic noise of scale ``tau``. Given that noise, the line moves
    of the hard model apply unchanged.
    """
    for t in range(int(rng.random() * stride), len(margin), stride):
        gap = margin[t] + jitter[t]
        distance, u = gap / temperature, (1.0 - 2e-16) * rng.random() + 1e-16
        odds = distance + power * gains[t]
        if abs(distance) > FAR and odds * np.sign(distance) > FAR:
            noise = np.log(u / (1.0 - u))
        else:
            side = 1.0 if rng.random() * (1.0 + np.exp(-odds)) < 1.0 else -1.0
            edge = side * distance  # Draw a logistic below it.
            if edge < -FAR:
                noise = side * (edge + np.log(u))
            else:
                noise = side * np.log(u / (1.0 - u + np.exp(-edge)))
        jitter[t] = temperature * noise
        margin[t] = gap - jitter[t]


@kernel
def draw_noise(
    density: Density,
    squares: Array,
    low_rows: int,
    noise: Array,
    power: float,
    rng: np.random.Generator,
) -> None:
    """Update ``noise``: the two variances, then the degrees of freedom."""
    n, groups = len(squares), 2 if density.regime_variance else 1
    edges = (0, low_rows if groups == 2 else n, n)
    shape, scale, nu = density.sigma2_shape, density.sigma2_scale, noise[2]
    fits = np.zeros(4)
    for r in range(groups):
        part = squares[edges[r] : edges[r + 1]]
        if nu == np.inf:
            rate = scale + 0.5 * power * _sum(part)
            noise[r] = rate / rng.standard_gamma(shape + 0.5 * power * len(part))
            continue
        fits[r] = log_likelihood(part, noise[r], nu)
        for _ in range(3):
            step = 2.4 * rng.standard_normal() / np.sqrt(shape + 0.25 * power * len(part))
            proposal = noise[r] * np.exp(step)
            fit = log_likelihood(part, proposal, nu)
            ratio = power * (fit - fits[r]) - shape * step - scale / proposal + scale / noise[r]
            if np.log(rng.random()) < ratio:
                noise[r], fits[r] = proposal, fit
    for _ in range(0 if nu == np.inf else 4):
        # nu and the variances rise together, so they are moved together.
        step = rng.standard_normal() * min(1.0, 6.0 / np.sqrt(power * n)) * 4.0 ** rng.random()
        proposal = 1.0 + (nu - 1.0) * np.exp(step)
        shift = 1.2 * (1.0 / nu - 1.0 / proposal)
        ratio = 2.0 * step - density.nu_rate * (proposal - nu)
        for r in range(groups):
            variance = noise[r] * np.exp(shift)
            fits[2 + r] = log_likelihood(squares[edges[r] : edges[r + 1]], variance, proposal)
            ratio += power * (fits[2 + r] - fits[r])
            ratio += scale / noise[r] - scale / variance - shape * shift
        if np.log(rng.random()) < ratio:
            nu, fits[0], fits[1] = proposal, fits[2], fits[3]
            noise[0], noise[1] = noise[0] * np.exp(shift), noise[1] * np.exp(shift)
    noise[1], noise[2] = noise[groups - 1], nu


@kernel
def draw_shares(
    levels: Array, caps: Array, theta: Array, shares: Array, rng: np.random.Generator
) -> None:
    """Update each level's sd, as a share of its cap, given the level's coefficients."""
    for level in range(len(shares)):
        count, squares = 0, 0.0
        for k in range(len(levels)):
            if levels[k] == level:
                count, squares = count + 1, squares + (theta[k + 1] / caps[level]) ** 2
        for _ in range(4):
            step = 1.7 * rng.standard_normal() / np.sqrt(count + squares)
            old, new = shares[level], shares[level] * np.exp(step)
            ratio = (1 - count - SPARSITY * level) * step + 0.5 * squares * (old**-2 - new**-2)
            if np.log(rng.random()) < ratio and LEAST_SHARE < new < 1.0:
                shares[level] = new


@kernel
def draw_coefficients(density: Density, rows: Rows, phi: Array, rng: np.random.Generator) -> None:
    """Draw each regime's coefficients from their normal conditional."""
    factor = rows.factor
    for r in range(2):
        size = density.sizes[r]
        factorise(density, r, rows.low, rows.total, rows.sigma2[r], factor)
        for j in range(size):
            centre, floor, ceiling = factor[-1, j], -np.inf, np.inf
            if density.ergodic and j == size - 1:  # The slope, which is the last entry over L[j,j].
                ceiling = 1.0 / factor[j, j] - centre
                if phi[1 - r, j] < 0.0:
                    floor = 1.0 / (phi[1 - r, j] * factor[j, j]) - centre
            factor[-1, j] += _truncated_normal(floor, ceiling, rng)
        back_substitute(factor, size, phi[r])


@kernel
def _truncated_normal(floor: float, ceiling: float, rng: np.random.Generator) -> float:
    """By rejection from a normal, a uniform or an exponential (Robert, 1995)."""
    sign = -1.0 if ceiling < 0.0 else 1.0
    if sign < 0.0:
        floor, ceiling = -ceiling, -floor
    nearest = max(floor, 0.0)
    for _ in range(10_000):
        if (ceiling - floor) * (1.0 + nearest) < 2.0:
            x = floor + (ceiling - floor) * rng.random()
            keep = np.log(rng.random()) < 0.5 * (nearest**2 - x * x)
        elif floor > 0.5:
            x = floor - np.log(1.0 - rng.random()) / floor
            keep = np.log(rng.random()) < -0.5 * (x - floor) ** 2
        else:
            x, keep = rng.standard_normal(), True
        if keep and floor < x < ceiling:
            return sign * x
    return np.nan
