"""Signs that a posterior's model does not suit its data."""

import numpy as np

from bayes_wtar.diagnostics.basis_fit import basis_warning
from bayes_wtar.diagnostics.prior_conflict import conflict_warnings
from bayes_wtar.errors import DataWarning, NoThresholdWarning, WtarWarning
from bayes_wtar.kernels.common.directions import TIE
from bayes_wtar.model.data import ModelData
from bayes_wtar.observations.model import ObservationModel
from bayes_wtar.results.ergodicity import ergodicity_warning
from bayes_wtar.results.parameters import Parameters
from bayes_wtar.results.periods import periods_warning
from bayes_wtar.sampling.convergence import convergence_warnings
from bayes_wtar.sampling.estimates import PosteriorEstimates
from bayes_wtar.support.series import label

_MANY_TIES = 0.15  # of the rows
_COLLAPSE = 0.3  # of the typical distance of the other values from the tied one
_OUTLIER = 7.0  # sds, which normal noise does not reach in the longest series allowed


def with_warnings(posterior: PosteriorEstimates, target: ObservationModel) -> PosteriorEstimates:
    """The posterior with its model's warnings, its chains', and those of its fit to the data."""
    notes = _misfits(posterior.given_its_delay(), target)
    return posterior.warned(*notes)


def _misfits(posterior: PosteriorEstimates, target: ObservationModel) -> list[WtarWarning]:
    notes = [*posterior.model.warnings, *convergence_warnings(posterior.convergence)]
    if not _regimes_differ(posterior.model, posterior.sample):
        notes.append(_no_threshold(posterior.model))
    notes += ergodicity_warning(posterior)
    notes += periods_warning(posterior.model, posterior.periods)
    if posterior.sample.noise.is_normal:
        notes += _outlier(posterior)
    notes += _ties(posterior) or conflict_warnings(posterior, target)
    return notes + basis_warning(posterior.warned(*notes))


def _no_threshold(model: ModelData) -> NoThresholdWarning:
    doubt, check = "two regimes: a linear autoregression may do as well", "assess(model)"
    if len(model.regimes) == 3:
        doubt, check = "three regimes: two may do as well", "linearity_test(model, null_regimes=2)"
    if model.known is not None:
        return NoThresholdWarning(f"The data give no clear sign of {doubt}. See differences().")
    which = "A" if len(model.sides) > 1 else "The"
    return NoThresholdWarning(
        f"The data give no clear sign of {doubt}. {which} threshold is then not identified, and "
        f"its path and band mostly repeat the prior. See {check}."
    )


def _ties(posterior: PosteriorEstimates) -> list[WtarWarning]:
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
            'noise="normal" with variance="common", or the bootstrap.'
        )
    ]


def _outlier(posterior: PosteriorEstimates) -> list[WtarWarning]:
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
    """Whether the typical draw's neighbouring regimes differ by more than chance would give.

    For each of up to 100 draws, the Wald statistic for equal regimes is computed given that
    draw's threshold, so it does not matter that modes differ in direction. Its median must exceed
    ``1 + log n`` for each of the ``k`` restrictions: ``k`` for the draw's own noise, and the
    Schwarz penalty.
    """
    regression, terms = model.regression, model.terms
    sample = sample.take(slice(None, None, max(1, len(sample) // 100)))
    contrasts = [pair[pair.any(axis=1)] for pair in np.diff(terms.selectors, axis=0)]
    statistics = np.empty((len(sample), len(contrasts)))
    for i, statistic in enumerate(statistics):
        draw = sample.take(slice(i, i + 1))
        sigma2, nu, regime = (
            draw.noise.sigma2[0],
            draw.noise.nu[0],
            model.regime_under(draw.paths()),
        )
        variances = np.broadcast_to(
            draw.noise.variances(model.rows)[:, 0], (len(sigma2), model.nobs)
        )
        weights = (1 - 2 / (nu + 3)) * regression.scales[-1] ** 2 / np.choose(regime, variances)
        information = terms.information(regression.data, regime, weights)
        covariance = np.linalg.inv(information + 1e-2 * np.eye(len(information)))
        flat = terms.flatten(regression.phi_standardised(draw.phi[0]))
        counts = regression.counts(regime)
        for k, contrast in enumerate(contrasts):
            gap = contrast @ flat
            harmonic = counts[k] * counts[k + 1] / max(counts[k] + counts[k + 1], 1)
            unequal = np.log(sigma2[k] / sigma2[k + 1]) ** 2 * harmonic * (1 - 3 / (nu + 3)) / 2
            statistic[k] = gap @ np.linalg.solve(contrast @ covariance @ contrast.T, gap) + unequal
    restrictions = np.array([len(contrast) for contrast in contrasts]) + sample.noise.by_regime
    each = np.log(model.nobs) + 1 if model.known is None else 3.0  # No search flatters a known one.
    return bool((np.median(statistics, axis=0) > restrictions * each).all())
