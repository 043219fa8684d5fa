"""Signs that a posterior's model does not suit its data."""

import numpy as np

from bayes_wtar.bayesian.conflict import conflict_warnings
from bayes_wtar.bayesian.convergence import convergence_warnings
from bayes_wtar.bayesian.regression_target import RegressionTarget
from bayes_wtar.bayesian.sampled import Sampled
from bayes_wtar.core.basis_check import basis_warning
from bayes_wtar.core.data import ModelData
from bayes_wtar.core.ergodicity import ergodicity_warning
from bayes_wtar.core.parameters import Parameters
from bayes_wtar.core.periods import periods_warning
from bayes_wtar.core.series import label
from bayes_wtar.errors import DataWarning, NoThresholdWarning, WtarWarning
from bayes_wtar.kernels.common.directions import TIE

_MANY_TIES = 0.15  # of the rows
_COLLAPSE = 0.3  # of the typical distance of the other values from the tied one
_OUTLIER = 7.0  # sds, which normal noise does not reach in the longest series allowed


def with_warnings(posterior: Sampled, target: RegressionTarget) -> Sampled:
    """The posterior with its model's warnings, its chains', and those of its fit to the data."""
    notes = [*posterior.model.warnings, *convergence_warnings(posterior.convergence)]
    if not _regimes_differ(posterior.model, posterior.sample):
        notes.append(
            NoThresholdWarning(
                "The data give no clear sign of two regimes: a linear autoregression may do as "
                "well. The threshold is then not identified, and its path and band mostly repeat "
                "the prior. See assess(model)."
            )
        )
    notes += ergodicity_warning(posterior)
    notes += periods_warning(posterior.model, posterior.periods)
    if posterior.sample.noise.is_normal:
        notes += _outlier(posterior)
    notes += _ties(posterior) or conflict_warnings(posterior, target)
    posterior = posterior.warned(*notes)
    return posterior.warned(*basis_warning(posterior))


def _ties(posterior: Sampled) -> list[WtarWarning]:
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
    tied = regression.raw[is_tied, -1][0]
    typical = np.median(np.abs(regression.raw[~is_tied, -1] - tied))
    if np.sqrt(posterior.row_variances[is_tied].min()) > _COLLAPSE * typical:
        return []
    return [
        DataWarning(
            f"{is_tied.mean():.0%} of the values are tied at {tied:g}, and the noise has shrunk "
            "onto them, so intervals and forecasts are far too narrow. Use "
            'noise="normal" with variance="common", or the bootstrap.'
        )
    ]


def _outlier(posterior: Sampled) -> list[WtarWarning]:
    """A row that suits neither regime. One that suits the other may just be at the threshold."""
    model, point, squares = posterior.model, posterior.point, posterior.resid**2
    least = np.minimum(squares, (point.errors(model)[:, 0] ** 2).min(axis=0))
    surprise = least / point.noise.variances(model.rows)[:, 0].max(axis=0)
    row = int(surprise.argmax())
    if surprise[row] <= _OUTLIER**2:
        return []
    return [
        DataWarning(
            f"The row at {label(model.row_index[row])} is an outlier, with "
            f"{squares[row] / squares.sum():.0%} of the squared residuals. Under normal noise "
            "such rows can decide the fit, and the intervals are too narrow: use "
            'noise="student" (--noise student).'
        )
    ]


def _regimes_differ(model: ModelData, sample: Parameters) -> bool:
    """Whether the typical draw's two regimes differ by more than chance would give.

    For each of up to 100 draws, the Wald statistic for equal regimes is computed given that
    draw's threshold, so it does not matter that modes differ in direction. Its median must exceed
    ``1 + log n`` for each of the ``k`` restrictions: ``k`` for the draw's own noise, and the
    Schwarz penalty.
    """
    regression = model.regression
    sample = sample.take(slice(None, None, max(1, len(sample) // 100)))
    x, statistics = regression.data[:, :-1], []
    noise = sample.noise
    for k, (phi, sigma2, nu) in enumerate(zip(sample.phi, noise.sigma2, noise.nu, strict=True)):
        phi = regression.phi_standardised(phi)
        low = model.regime_under(sample.threshold.take(slice(k, k + 1)).path()) == 0
        spread = np.sqrt(noise.take(slice(k, k + 1)).variances(model.rows)[0].T / sigma2[0])
        covariance, efficiency = np.zeros((x.shape[1], x.shape[1])), 1 - 2 / (nu + 3)
        for rows, size, variance in zip((low, ~low), regression.sizes, sigma2, strict=True):
            own = (x / spread)[rows, :size]
            information = efficiency * own.T @ own * regression.scales[-1] ** 2 / variance
            covariance[:size, :size] += np.linalg.inv(information + 1e-2 * np.eye(size))
        gap = phi[0] - phi[1]
        harmonic = low.sum() * (~low).sum() / len(low)
        unequal = np.log(sigma2[0] / sigma2[1]) ** 2 * harmonic * (1 - 3 / (nu + 3)) / 2
        statistics.append(gap @ np.linalg.solve(covariance, gap) + unequal)
    return bool(np.median(statistics) > (x.shape[1] + noise.by_regime) * (1 + np.log(model.nobs)))
