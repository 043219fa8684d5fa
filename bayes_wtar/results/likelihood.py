"""The pointwise log likelihood of each draw, for model comparison and for the diagnostics."""

import numpy as np

from bayes_wtar.model.data import ModelData
from bayes_wtar.results.parameters import Parameters


def pointwise_log_likelihood(model: ModelData, sample: Parameters) -> np.ndarray:
    """The log density of each usable row given its past, as draws x rows, in the user's units."""
    threshold, noise = sample.threshold, sample.noise
    out = np.empty((len(sample), model.nobs))
    for rows in threshold.blocks(model.nobs):
        dates, errors = model.rows[rows], sample.errors(model, rows)
        if threshold.blends:
            weights = sample.weights(model, rows)
            error = (weights * errors).sum(axis=0)
            out[:, rows] = noise.log_density(error, noise.blended_variance(weights, dates))
        else:
            in_each = noise.log_density(errors, noise.variances(dates))
            out[:, rows] = np.logaddexp.reduce(in_each + sample.log_weights(model, rows))
    return out


def regime_fits(model: ModelData, sample: Parameters) -> np.ndarray:
    """Each row's log likelihood in each regime, as regimes x draws x rows."""
    return sample.noise.log_density(sample.errors(model), sample.noise.variances(model.rows))
