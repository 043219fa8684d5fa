"""Whether the regimes differ, and whether their coefficients are identified."""

from collections.abc import Iterator

import numpy as np

from bayes_wtar.diagnostics import advice
from bayes_wtar.errors import CollinearityWarning, NoThresholdWarning, WtarWarning
from bayes_wtar.frequentist.least_squares import LeastSquares
from bayes_wtar.model.data import ModelData
from bayes_wtar.observations.noise_draws import efficiency_of
from bayes_wtar.results.parameters import Parameters
from bayes_wtar.sampling.estimates import PosteriorEstimates


def check_collinearity(fit: LeastSquares) -> Iterator[WtarWarning]:
    layout = fit.model.terms.layout
    groups = [*(f"regressors of the {r} regime" for r in fit.model.regimes), "common regressors"]
    for group, rank, size in zip(
        groups, fit.ranks, [*layout.sizes, layout.shared - 1], strict=False
    ):
        if rank < size:
            remedy = advice.fewer_coefficients(fit.model, in_regime=group != groups[-1])
            yield CollinearityWarning(
                f"The {group} are collinear (rank {rank:.0f} of {size}), so their coefficients are "
                f"one solution among many. {remedy.capitalize()}."
            )


def check_regimes_differ(posterior: PosteriorEstimates) -> Iterator[WtarWarning]:
    if not _regimes_differ(posterior.model, posterior.sample):
        yield _no_threshold(posterior.model)


def _no_threshold(model: ModelData) -> NoThresholdWarning:
    doubt = "two regimes: a linear autoregression may do as well"
    if len(model.regimes) == 3:
        doubt = "three regimes: two may do as well"
    if model.known is not None:
        return NoThresholdWarning(f"The data give no clear sign of {doubt}. See differences().")
    which = "A" if len(model.sides) > 1 else "The"
    return NoThresholdWarning(
        f"The data give no clear sign of {doubt}. {which} threshold is then not identified, and "
        f"its path and band mostly repeat the prior. See {advice.assessment(model)}."
    )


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
        weights = efficiency_of(nu) * regression.scales[-1] ** 2 / np.choose(regime, variances)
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
