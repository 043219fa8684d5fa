"""Signs that a posterior's model does not suit its data."""

import numpy as np

from bayes_wtar.bayesian.conflict import conflict_warnings
from bayes_wtar.bayesian.posterior import Posterior
from bayes_wtar.bayesian.target import Target
from bayes_wtar.core.model import TAR
from bayes_wtar.core.results import Parameters
from bayes_wtar.core.series import label
from bayes_wtar.errors import DataWarning, NoThresholdWarning, WtarWarning
from bayes_wtar.kernels.common.directions import TIE

_MANY_TIES = 0.15  # of the rows
_COLLAPSE = 0.3  # of the typical distance of the other values from the tied one
_OUTLIER = 7.0  # sds, which normal noise does not reach in the longest series allowed


def misfit_warnings(posterior: Posterior, target: Target) -> tuple[WtarWarning, ...]:
    notes: list[WtarWarning] = []
    if not _regimes_differ(posterior.model, posterior._sample):
        notes.append(
            NoThresholdWarning(
                "The data give no clear sign of two regimes: a linear autoregression may do as "
                "well. The threshold is then not identified, and its path and band mostly repeat "
                "the prior. See linearity_test."
            )
        )
    if posterior.settings["noise"] == "normal":
        notes += _outlier(posterior)
    return (*notes, *(_ties(posterior) or conflict_warnings(posterior, target)))


def _ties(posterior: Posterior) -> list[WtarWarning]:
    """Noise that has shrunk onto one repeated value, such as the zeros of a rate that rarely moves.

    The density of tied rows grows without limit as the scale falls. Heavy tails, or a regime with
    a variance of its own, make that cheap for the other rows.
    """
    regression = posterior.model._regression
    steps = np.round(regression.data[:, -1] / (100 * TIE))
    values, counts = np.unique(steps, return_counts=True)
    is_tied = steps == values[counts.argmax()]
    if not _MANY_TIES < is_tied.mean() < 1:
        return []
    tied = regression.raw[is_tied, -1][0]
    typical = np.median(np.abs(regression.raw[~is_tied, -1] - tied))
    if np.sqrt(posterior._point.sigma2.min()) > _COLLAPSE * typical:
        return []
    return [
        DataWarning(
            f"{is_tied.mean():.0%} of the values are tied at {tied:g}, and the noise has shrunk "
            "onto them, so intervals and forecasts are far too narrow. Use "
            'noise="normal" with variance="common", or the bootstrap.'
        )
    ]


def _outlier(posterior: Posterior) -> list[WtarWarning]:
    """A row that suits neither regime. One that suits the other may just be at the threshold."""
    raw, point, squares = posterior.model._regression.raw, posterior._point, posterior.resid**2
    in_each = (raw[:, -1:] - raw[:, :-1] @ point.phi[0].T) ** 2
    least = np.minimum(squares.to_numpy(), in_each.min(axis=1))
    row = int(least.argmax())
    if least[row] <= _OUTLIER**2 * point.sigma2.max():
        return []
    return [
        DataWarning(
            f"The row at {label(squares.index[row])} is an outlier, with "
            f"{squares.iloc[row] / squares.sum():.0%} of the squared residuals. Under normal noise "
            "such rows can decide the fit, and the intervals are too narrow: use "
            'noise="student" (--noise student).'
        )
    ]


def _regimes_differ(model: TAR, sample: Parameters) -> bool:
    """Whether the typical draw's two regimes differ by more than chance would give.

    For each of up to 100 draws, the Wald statistic for equal regimes is computed given that
    draw's threshold, so it does not matter that modes differ in direction. Its median must exceed
    ``1 + log n`` for each of the ``k`` restrictions: ``k`` for the draw's own noise, and the
    Schwarz penalty.
    """
    regression = model._regression
    sample = sample.take(slice(None, None, max(1, len(sample) // 100)))
    x, statistics = regression.data[:, :-1], []
    two_variances = bool((sample.sigma2[:, 0] != sample.sigma2[:, 1]).any())
    for phi, sigma2, theta, nu in zip(
        sample.phi, sample.sigma2, sample.theta, sample.nu, strict=True
    ):
        phi = regression.phi_standardised(phi)
        low = (model._design @ theta)[regression.rows] >= regression.raw_z
        covariance, efficiency = np.zeros((x.shape[1], x.shape[1])), 1 - 2 / (nu + 3)
        for rows, size, variance in zip((low, ~low), regression.sizes, sigma2, strict=True):
            own = x[rows, :size]
            information = efficiency * own.T @ own * regression.scales[-1] ** 2 / variance
            covariance[:size, :size] += np.linalg.inv(information + 1e-2 * np.eye(size))
        gap = phi[0] - phi[1]
        harmonic = low.sum() * (~low).sum() / len(low)
        spread = np.log(sigma2[0] / sigma2[1]) ** 2 * harmonic * (1 - 3 / (nu + 3)) / 2
        statistics.append(gap @ np.linalg.solve(covariance, gap) + spread)
    return bool(np.median(statistics) > (x.shape[1] + two_variances) * (1 + np.log(model.nobs)))
