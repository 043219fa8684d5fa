"""Signs that a posterior's noise does not suit its data: ties and outliers."""

import numpy as np

from bayes_wtar.diagnostics import advice
from bayes_wtar.errors import DataWarning, WtarWarning
from bayes_wtar.kernels.common.directions import TIE
from bayes_wtar.sampling.estimates import PosteriorEstimates
from bayes_wtar.support.series import label_at

_MANY_TIES = 0.15  # of the rows
_COLLAPSE = 0.3  # of the typical distance of the other values from the tied one
_OUTLIER = 7.0  # sds, which normal noise does not reach in the longest series allowed


def check_ties(posterior: PosteriorEstimates) -> list[WtarWarning]:
    """Noise that has shrunk onto one repeated value, such as the zeros of a rate that rarely moves.

    The density of tied rows grows without limit as the scale falls. Heavy tails, or a regime with
    a variance of its own, make that cheap for the other rows.
    """
    regression = posterior.model.regression
    steps = np.round(regression.data[:, -1] / (100 * TIE))
    values, counts = np.unique(steps, return_counts=True)
    is_tied = steps == values[counts.argmax()]
    if not _MANY_TIES < is_tied.mean() < 1:
        return []
    tied = regression.raw[is_tied, -1][0] + 0.0  # never -0
    typical = np.median(np.abs(regression.raw[~is_tied, -1] - tied))
    if np.sqrt(posterior.row_variances[is_tied].min()) > _COLLAPSE * typical:
        return []
    return [
        DataWarning(
            f"{is_tied.mean():.0%} of the values are tied at {tied:g}, and the noise has shrunk "
            "onto them, so intervals and forecasts cannot be trusted. Use "
            f"{advice.untied_noise(posterior)}."
        )
    ]


def check_outliers(posterior: PosteriorEstimates) -> list[WtarWarning]:
    """A row that suits neither regime. One that suits the other may just be at the threshold."""
    if not posterior.sample.noise.is_normal:
        return []
    model, point, squares = posterior.model, posterior.point, posterior.resid**2
    least = np.minimum(squares, (point.errors(model)[:, 0] ** 2).min(axis=0))
    surprise = least / point.noise.variances(model.rows)[:, 0].max(axis=0)
    row = int(surprise.argmax())
    if surprise[row] <= _OUTLIER**2:
        return []
    return [
        DataWarning(
            f"The row at {label_at(model.row_index, row)} is an outlier, with "
            f"{squares[row] / squares.sum():.0%} of the squared residuals. Under normal noise "
            "such rows can decide the fit, and the intervals are too narrow: use "
            'noise="student" (--noise student).'
        )
    ]


def check_draws_fit(posterior: PosteriorEstimates) -> list[WtarWarning]:
    """For draws that do not say what model they are of: their own noise must explain the data."""
    model, count = posterior.model, min(len(posterior.sample), 20)
    sample = posterior.sample.take(np.linspace(0, len(posterior.sample) - 1, count).astype(int))
    noise, weights = sample.noise, sample.weights(model)
    errors = (weights * sample.errors(model)).sum(axis=0)
    squares = errors**2 / noise.blended_variance(weights, model.rows)
    if not noise.is_normal:
        squares *= (noise.nu[:, None] + 1) / (noise.nu[:, None] + squares)
    ratio = np.median(squares.mean(axis=1))
    if ratio < 1.1 + 4 / np.sqrt(model.nobs):
        return []
    return [
        DataWarning(
            f"Under this model the draws leave residuals {np.sqrt(ratio):.2f} times as large as "
            "their own noise, so they may be of another basis, delay or intercept. The trace does "
            "not say: check that this is the model that was sampled."
        )
    ]
