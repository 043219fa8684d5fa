"""The prior of a threshold on a basis."""

from typing import Any

import numpy as np

from bayes_wtar.bayesian.priors import Priors
from bayes_wtar.core.data import ModelData
from bayes_wtar.core.regression import Regression
from bayes_wtar.errors import InputError
from bayes_wtar.kernels.common.directions import TIE
from bayes_wtar.kernels.gibbs.state import LEAST_SHARE, SPARSITY, Threshold, ThresholdPrior


def prior_of(model: ModelData, regression: Regression, priors: Priors) -> ThresholdPrior:
    if not model.expansion.holds_constants:
        raise InputError(
            'The prior shrinks towards a constant threshold, which boundary="none" cannot '
            'represent: use "reflect" or "periodic".'
        )
    levels = model.expansion.levels
    ordered = np.sort(regression.z)
    room = max(1.0, (ordered[-regression.least[1]] - ordered[regression.least[0] - 1]) / 2)
    if priors.threshold is None:
        mean = 0.0
        sd = 2.0 * room
    else:
        mean = (priors.threshold[0] - regression.z_centre) / regression.z_scale
        sd = priors.threshold[1] / regression.z_scale
    if priors.detail is None:
        detail = 0.75 * room if priors.shrink else 2.0 * room / np.sqrt(len(levels) + 1)
    else:
        detail = priors.detail / regression.z_scale
    decay = (0.5 if priors.shrink else 1.0) ** np.unique(levels)
    return ThresholdPrior(float(mean), float(sd), levels, caps=detail * decay, shrink=priors.shrink)


def learns_shares(prior: ThresholdPrior) -> bool:
    return prior.shrink and len(prior.caps) > 0


def share_at(quantile: Any, levels: int) -> Any:
    """Each level's sd as a share of its cap, at these quantiles of its prior."""
    power = 1 - SPARSITY * np.arange(levels)
    return (quantile * (1 - LEAST_SHARE**power) + LEAST_SHARE**power) ** (1 / power)


def quantile_of(share: np.ndarray) -> np.ndarray:
    """The inverse of :func:`share_at`."""
    power = 1 - SPARSITY * np.arange(share.shape[-1])
    return (share**power - LEAST_SHARE**power) / (1 - LEAST_SHARE**power)


def draw(
    prior: ThresholdPrior, threshold: Threshold, rng: np.random.Generator, *, strict: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Theta and the shares from the prior, under the hard trim.

    Where the two hardly meet, any allowed theta serves as a start, unless ``strict``.
    """
    z, design, least, _ = threshold
    count = len(prior.caps)
    for _ in range(20_000 if strict else 1000):
        shares = share_at(rng.random(count), count) if prior.shrink else np.ones(count)
        theta = np.append(prior.sd, (prior.caps * shares)[prior.levels])
        theta *= rng.standard_normal(len(theta))
        theta[0] += prior.mean
        if least[0] <= (theta @ design >= z).sum() <= len(z) - least[1]:
            return theta, shares
    if strict:
        raise InputError("The threshold's prior almost never meets the trim: change one.")
    ordered = np.sort(z)[least[0] - 1 : 1 - least[1]]
    gap = rng.choice(np.flatnonzero(np.diff(ordered) > TIE))
    theta[1:] *= 1e-3 * TIE
    theta[0] = ordered[gap : gap + 2].mean()
    return theta, shares


def numbers(prior: ThresholdPrior) -> dict[str, Any]:
    return {"theta_mean": prior.mean, "theta_sd": np.array([prior.sd]), "caps": prior.caps}


def add_prior(prior: ThresholdPrior, given: dict[str, Any]) -> Any:
    """Add ``theta_std`` and return it; before it ``detail_quantile``, if shares are learned."""
    import pymc as pm
    import pytensor.tensor as pt

    size = 1 + len(prior.levels)
    count = len(prior.caps)
    sd = pt.as_tensor_variable(given["theta_sd"])
    if size > 1:
        scales = given["caps"]
        if learns_shares(prior):
            quantile = pm.Uniform("detail_quantile", lower=0, upper=1, shape=(count,), dims="level")
            scales = scales * share_at(quantile, count)
        sd = pt.concatenate([sd, scales[prior.levels]])
    mean = given["theta_mean"] * np.eye(size)[0]
    return pm.Normal("theta_std", mu=mean, sigma=sd, shape=(size,), dims="basis")


def add_in_units(graph: Any, prior: ThresholdPrior, regression: Regression) -> None:
    """Add ``theta`` in the units of the data, and ``detail_scale`` if shares are learned."""
    import pymc as pm
    import pytensor.tensor as pt

    theta = graph["theta_std"] * regression.z_scale
    pm.Deterministic("theta", pt.inc_subtensor(theta[0], regression.z_centre), dims="basis")
    if learns_shares(prior):
        shares = share_at(graph["detail_quantile"], len(prior.caps))
        pm.Deterministic("detail_scale", shares * (prior.caps * regression.z_scale), dims="level")
