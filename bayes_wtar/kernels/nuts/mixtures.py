"""The sigmoid model's likelihood by row, with its derivatives, for NUTS.

A row's density is a mixture of the regimes' densities. The weights are sigmoids of its *margins*:
each threshold less the threshold variable.
"""

import math
from typing import NamedTuple

import numpy as np

from bayes_wtar.kernels.common.sigmoid import FAR, NARROWEST
from bayes_wtar.kernels.compiling.jit import Array, in_place


class Block(NamedTuple):
    """Work space for a block of rows. The first two fields are inputs, the others outputs."""

    margins: Array  # (thresholds, rows); they become the log likelihood's slopes in the distances
    errors: Array  # (regimes, rows)
    shares: Array  # (regimes, rows): their posterior probabilities
    below: Array  # (thresholds, rows): the sigmoids


@in_place
def mix_two(block: Block, sigma2: Array, nu: float, temperature: float) -> tuple[float, float]:
    """Return the rows' log likelihood and their weighted misfit.

    Only rows near the threshold, or that fit the other regime far better, need a sigmoid.
    """
    margin, errors, shares, below = block.margins[0], block.errors, block.shares, block.below[0]
    precision = (1.0 / sigma2[0], 1.0 / sigma2[1])
    log_low, log_high = 0.5 * math.log(precision[0]), 0.5 * math.log(precision[1])
    student = nu < np.inf
    half = 0.5 * (nu + 1.0) if student else 0.5
    value = tails = 0.0
    product, coldness = 1.0, 1.0 / temperature
    for t in range(len(margin)):
        a, b = errors[0, t] ** 2 * precision[0], errors[1, t] ** 2 * precision[1]
        if student:
            a, b = math.log(1.0 + a / nu), math.log(1.0 + b / nu)
        low, high = log_low - half * a, log_high - half * b
        distance = margin[t] * coldness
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
        tails += posterior * a + (1.0 - posterior) * b
        shares[0, t], shares[1, t] = posterior, 1.0 - posterior
        margin[t] = posterior - prior
        below[t] = prior
    return value + math.log(product), tails


@in_place
def _sigmoid(distance: float) -> tuple[float, float]:
    """The sigmoid and its logarithm."""
    if abs(distance) > FAR:
        return 1.0 * (distance > 0.0), min(distance, 0.0)
    small = math.exp(-abs(distance))
    share = (1.0 if distance > 0.0 else small) / (1.0 + small)
    return share, min(distance, 0.0) - math.log1p(small)


@in_place
def mix_three(block: Block, sigma2: Array, nu: float, temperature: float) -> tuple[float, float]:
    """The same for three regimes. The middle weight is the upper sigmoid less the lower one."""
    margins, errors, shares, below = block
    logs = (-0.5 * math.log(sigma2[0]), -0.5 * math.log(sigma2[1]), -0.5 * math.log(sigma2[2]))
    half = 0.5 * (nu + 1.0) if nu < np.inf else 0.5
    value = tails = 0.0
    for t in range(margins.shape[1]):
        lower, upper = margins[0, t] / temperature, margins[1, t] / temperature
        below[0, t], log_lower = _sigmoid(lower)
        below[1, t], log_upper = _sigmoid(upper)
        gap, log_width, widening = upper - lower, 0.0, 0.0
        if gap < FAR:
            log_width = math.log(-math.expm1(-max(gap, NARROWEST)))
            widening = 1.0 / math.expm1(gap) if gap > NARROWEST else 0.0
        weights = (log_lower, log_lower - lower + log_upper + log_width, log_upper - upper)
        peak = -np.inf
        for r in range(3):
            square = errors[r, t] ** 2 / sigma2[r]
            misfit = math.log(1.0 + square / nu) if nu < np.inf else square
            shares[r, t] = weights[r] + logs[r] - half * misfit
            peak = max(peak, shares[r, t])
        total = fits = 0.0
        for r in range(3):
            excess = shares[r, t] - peak
            share = 1.0 if excess == 0.0 else math.exp(excess) if excess > -FAR else 0.0
            fits += share * (weights[r] + logs[r] - shares[r, t])
            shares[r, t] = share
            total += share
        value += peak + (math.log(total) if total != 1.0 else 0.0)
        tails += fits / (half * total)
        for r in range(3):
            shares[r, t] /= total
        low, middle, high = shares[0, t], shares[1, t], shares[2, t]
        margins[0, t] = low * (1.0 - below[0, t]) - middle * (below[0, t] + widening)
        margins[1, t] = middle * (1.0 - below[1, t] + widening) - high * below[1, t]
    return value, tails
