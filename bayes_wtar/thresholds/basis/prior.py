"""The hierarchical prior of a threshold's coefficients, scaled from the threshold variable.

The level is normal. The other coefficients are normal around 0, with an sd for each resolution
level that is an unknown *share* of that level's cap. So the data decide how far it moves.
"""

from typing import Any

import numpy as np

from bayes_wtar.errors import InputError
from bayes_wtar.kernels.basis.prior import LEAST_SHARE, SPARSITY, ThresholdPrior
from bayes_wtar.priors import Priors
from bayes_wtar.thresholds.basis.expansion import Expansion
from bayes_wtar.thresholds.variable import ThresholdVariable


def theta_prior(
    expansion: Expansion, variable: ThresholdVariable, priors: Priors
) -> ThresholdPrior:
    """In standardised units."""
    if not expansion.holds_constants:
        raise InputError(
            'The prior shrinks towards a constant threshold, which boundary="none" cannot '
            'represent: use "reflect" or "periodic".'
        )
    levels = expansion.levels
    lowest, highest = variable.allowed_range
    room = max(1.0, (highest - lowest) / 2)
    if priors.threshold is None:
        mean = 0.0
        sd = 2.0 * room
    else:
        mean = (priors.threshold[0] - variable.centre) / variable.scale
        sd = priors.threshold[1] / variable.scale
    if priors.detail is None:
        detail = 0.75 * room if priors.shrink else 2.0 * room / np.sqrt(len(levels) + 1)
    else:
        detail = priors.detail / variable.scale
    decay = (0.5 if priors.shrink else 1.0) ** np.unique(levels)
    return ThresholdPrior(float(mean), float(sd), levels, caps=detail * decay, shrink=priors.shrink)


def learns_shares(prior: ThresholdPrior) -> bool:
    return prior.shrink and len(prior.caps) > 0


def powers_of(prior: ThresholdPrior, thresholds: int) -> np.ndarray:
    """For each level of each threshold, the power of its share that is uniform."""
    return np.tile(1 - SPARSITY * np.arange(len(prior.caps)), thresholds)


def share_at(quantile: Any, power: np.ndarray) -> Any:
    """Each level's sd as a share of its cap, at these quantiles of its prior."""
    return (quantile * (1 - LEAST_SHARE**power) + LEAST_SHARE**power) ** (1 / power)


def quantile_of(share: np.ndarray, power: np.ndarray) -> np.ndarray:
    """The inverse of :func:`share_at`."""
    return (share**power - LEAST_SHARE**power) / (1 - LEAST_SHARE**power)


def draw_theta_and_shares(
    prior: ThresholdPrior, thresholds: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """From the prior, with a row for each threshold in order of level. They ignore the trim."""
    power = powers_of(prior, 1)
    shape = (thresholds, len(power))
    shares = share_at(rng.random(shape), power) if prior.shrink else np.ones(shape)
    theta = np.insert((prior.caps * shares)[:, prior.levels], 0, prior.sd, axis=1)
    theta *= rng.standard_normal(theta.shape)
    theta[:, 0] += prior.mean
    order = theta[:, 0].argsort()
    return theta[order], shares[order]
