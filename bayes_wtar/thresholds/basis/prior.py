"""The prior of a threshold on a basis."""

from typing import Any

import numpy as np

from bayes_wtar.errors import InputError
from bayes_wtar.kernels.common.directions import TIE
from bayes_wtar.kernels.gibbs.state import LEAST_SHARE, SPARSITY, Threshold, ThresholdPrior
from bayes_wtar.model.data import ModelData
from bayes_wtar.model.regression import Regression
from bayes_wtar.priors import Priors
from bayes_wtar.thresholds.draws import regime_of


def prior_of(model: ModelData, regression: Regression, priors: Priors) -> ThresholdPrior:
    if not model.expansion.holds_constants:
        raise InputError(
            'The prior shrinks towards a constant threshold, which boundary="none" cannot '
            'represent: use "reflect" or "periodic".'
        )
    if model.known is not None and (priors.threshold or priors.detail):
        raise InputError("A fixed threshold has no prior: leave out Priors(threshold=, detail=).")
    levels = model.expansion.levels
    ordered = np.sort(regression.z)
    room = max(1.0, (ordered[-regression.least[-1]] - ordered[regression.least[0] - 1]) / 2)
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


def powers_of(prior: ThresholdPrior, thresholds: int) -> np.ndarray:
    """For each level of each threshold, the power of its share that is uniform."""
    return np.tile(1 - SPARSITY * np.arange(len(prior.caps)), thresholds)


def share_at(quantile: Any, power: np.ndarray) -> Any:
    """Each level's sd as a share of its cap, at these quantiles of its prior."""
    return (quantile * (1 - LEAST_SHARE**power) + LEAST_SHARE**power) ** (1 / power)


def quantile_of(share: np.ndarray, power: np.ndarray) -> np.ndarray:
    """The inverse of :func:`share_at`."""
    return (share**power - LEAST_SHARE**power) / (1 - LEAST_SHARE**power)


def draw(
    prior: ThresholdPrior, threshold: Threshold, lag: int, rng: np.random.Generator, *, strict: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Theta and the shares from the prior, under the hard trim and with the thresholds in order.

    Where those hardly meet, any allowed theta serves as a start, unless ``strict``.
    """
    z, design, least = threshold.z[lag], threshold.design, threshold.least
    count, power = len(least) - 1, powers_of(prior, 1)
    for _ in range(20_000 if strict else 1000):
        shape = (count, len(power))
        shares = share_at(rng.random(shape), power) if prior.shrink else np.ones(shape)
        theta = np.insert((prior.caps * shares)[:, prior.levels], 0, prior.sd, axis=1)
        theta *= rng.standard_normal(theta.shape)
        theta[:, 0] += prior.mean
        order = theta[:, 0].argsort()  # They have the same prior.
        theta, shares = theta[order], shares[order]
        margins = theta @ design - z
        rows = np.bincount(regime_of(margins), minlength=len(least))
        if (rows >= least).all() and (margins[0] <= margins[-1]).all():
            return theta.ravel(), shares.ravel()
    if strict:
        raise InputError("The threshold's prior almost never meets the trim: change one.")
    theta[:, 1:] *= 1e-3 * TIE
    theta[:, 0] = allowed_levels(z, least, rng)
    return theta.ravel(), shares.ravel()


def allowed_levels(z: np.ndarray, least: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Constant thresholds that meet the trim: the lowest, and any last one."""
    ordered = np.sort(z)
    cuts = 1 + np.flatnonzero(np.diff(ordered) > TIE)
    cuts = cuts[(cuts >= least[0]) & (cuts <= len(z) - least[-1])]
    lower = cuts[: len(least) - 2]
    last = cuts[cuts >= lower.sum() + least[-2]]
    if len(last) == 0:
        raise InputError("The trim cannot be met under every delay: lower it.")
    chosen = np.append(lower, rng.choice(last))
    return (ordered[chosen - 1] + ordered[chosen]) / 2


def numbers(prior: ThresholdPrior) -> dict[str, Any]:
    return {"theta_mean": prior.mean, "theta_sd": np.array([prior.sd]), "caps": prior.caps}


def add_prior(prior: ThresholdPrior, thresholds: int, given: dict[str, Any]) -> Any:
    """Add ``theta_std`` and return it; before it ``detail_quantile``, if shares are learned."""
    import pymc as pm
    import pytensor.tensor as pt

    size, count = 1 + len(prior.levels), len(prior.caps)
    sd = pt.as_tensor_variable(given["theta_sd"])
    if size > 1:
        scales = pt.concatenate([given["caps"]] * thresholds)
        if learns_shares(prior):
            shape = (thresholds * count,)
            quantile = pm.Uniform("detail_quantile", lower=0, upper=1, shape=shape, dims="level")
            scales = scales * share_at(quantile, powers_of(prior, thresholds))
        places = [np.append(0, 1 + k * count + prior.levels) for k in range(thresholds)]
        sd = pt.concatenate([sd, scales])[np.concatenate(places)]
    else:
        sd = sd[0]
    mean = given["theta_mean"] * np.tile(np.eye(size)[0], thresholds)
    return pm.Normal("theta_std", mu=mean, sigma=sd, shape=(thresholds * size,), dims="basis")


def add_in_units(graph: Any, prior: ThresholdPrior, regression: Regression) -> None:
    """Add ``theta`` in the units of the data, and ``detail_scale`` if shares are learned."""
    import pymc as pm

    thresholds = len(regression.least) - 1
    origin = regression.theta_in_units(np.zeros(thresholds * (1 + len(prior.levels))))
    pm.Deterministic("theta", origin + graph["theta_std"] * regression.z_scale, dims="basis")
    if learns_shares(prior):
        shares = share_at(graph["detail_quantile"], powers_of(prior, thresholds))
        caps = np.tile(prior.caps, thresholds) * regression.z_scale
        pm.Deterministic("detail_scale", shares * caps, dims="level")
