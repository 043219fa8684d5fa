"""What the draws say about each row."""

import numpy as np

from bayes_wtar.core.data import ModelData
from bayes_wtar.core.parameters import Parameters


def pointwise_log_likelihood(model: ModelData, sample: Parameters) -> np.ndarray:
    """The log density of each usable row given its past, as draws x rows, in the user's units."""
    threshold, noise = sample.threshold, sample.noise
    out = np.empty((len(sample), model.nobs))
    for rows in threshold.blocks(model.nobs):
        dates, z = model.rows[rows], model.regression.raw_z[rows]
        errors = sample.errors(model, rows)
        if threshold.blends:
            weights = threshold.weights(z, dates)
            error = (weights * errors).sum(axis=0)
            out[:, rows] = noise.log_density(error, noise.blended_variance(weights, dates))
        else:
            in_each = noise.log_density(errors, noise.variances(dates))
            out[:, rows] = np.logaddexp.reduce(in_each + threshold.log_weights(z, dates))
    return out


def regime_gains(model: ModelData, sample: Parameters) -> np.ndarray:
    """Each row's log likelihood in the low regime less that in the high one, as draws x rows."""
    low, high = sample.noise.log_density(sample.errors(model), sample.noise.variances(model.rows))
    return low - high
