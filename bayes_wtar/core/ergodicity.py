"""Conditions under which a threshold autoregression does not explode."""

import numpy as np

from bayes_wtar.core.model import TAR
from bayes_wtar.core.results import Parameters
from bayes_wtar.kernels.recursion import skeleton_growth


def paper_conditions_apply(model: TAR) -> bool:
    """Petruccelli and Woolford (1984) cover one lag that is also the threshold variable."""
    return max(model.order) == 1 and model.delay == 1 and model._z is None


def is_ergodic(model: TAR, sample: Parameters) -> np.ndarray:
    """Judge each draw.

    Far from the threshold only the lag coefficients matter, so the process is judged by whether
    that skeleton shrinks. Where the paper's conditions apply they say exactly
    this: both slopes and their product are below 1. Elsewhere the skeleton is run numerically; an
    external threshold variable switches it as it does in the sample.
    """
    order = max(model.order)
    if order == 0:
        return np.ones(len(sample), bool)
    lags = sample.phi[..., -order:]
    if paper_conditions_apply(model):
        return (lags < 1).all(axis=(1, 2)) & (lags.prod(axis=(1, 2)) < 1)
    regression, low = model._regression, np.zeros(0, bool)
    if model._z is not None:
        low = (model._design @ sample.theta.mean(axis=0))[regression.rows] >= regression.raw_z
    return skeleton_growth(np.ascontiguousarray(lags), model.delay, low) < 0
