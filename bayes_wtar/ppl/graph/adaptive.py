"""The PyMC model of an adaptive threshold, and paths for the draws that users take from it."""

from typing import Any

import numpy as np

from bayes_wtar.errors import InputError
from bayes_wtar.frequentist.search import Constants, rows_of
from bayes_wtar.kernels.common.gram import regress
from bayes_wtar.observations import coefficients as coefficient_part
from bayes_wtar.observations import noise as noise_part
from bayes_wtar.observations import volatility as volatility_part
from bayes_wtar.observations.noise_draws import NoiseDraws
from bayes_wtar.results.likelihood import regime_fits
from bayes_wtar.results.parameters import Parameters
from bayes_wtar.support.parallel import stream
from bayes_wtar.thresholds.adaptive.draws import AdaptiveDraws
from bayes_wtar.thresholds.adaptive.path_filter import PathSampler
from bayes_wtar.thresholds.adaptive.process import AdaptiveTarget
from bayes_wtar.thresholds.draws import GivenPath

_ATTEMPTS = 200


def adaptive_graph(target: AdaptiveTarget) -> Any:
    """The coefficients and the noise as free variables, and the likelihood as a potential."""
    _refuse_two_paths(target)
    import pymc as pm
    import pytensor.tensor as pt

    from bayes_wtar.ppl.graph.summed_out import SummedOut

    model, regression, noise_prior = target.model, target.regression, target.noise_prior
    given = coefficient_part.numbers(model, target.coefficient_prior) | noise_part.numbers(
        noise_prior
    )
    coords = {"coefficient": list(model.coefficients), "regime": list(model.regimes)}
    with pm.Model(coords=coords, model=None) as graph:
        phi = coefficient_part.add_prior(model, target.coefficient_prior, given, _start(target))
        sigma2, nu = noise_part.add_prior(noise_prior, 2, given)
        coefficient_part.add_in_units(graph, model, regression)
        noise_part.add_in_units(graph, noise_prior, regression)
        means = pt.dot(phi.reshape((2, -1)), target.columns[:-1])
        sd = pt.sqrt(sigma2)[:, None]
        if target.has_volatility:
            sd = sd * volatility_part.add_prior(graph, model.rows, len(model.y))
        if noise_part.is_student(noise_prior):
            noise = pm.StudentT.dist(nu, mu=means, sigma=sd)
        else:
            noise = pm.Normal.dist(mu=means, sigma=sd)
        in_each = pm.logp(noise, target.columns[-1]) - np.log(regression.scales[-1])
        relative, _ = SummedOut(target)(in_each[0] - in_each[1])
        pm.Potential("likelihood", in_each[1].sum() + relative)
    return graph


def _refuse_two_paths(target: AdaptiveTarget) -> None:
    if len(target.model.regimes) == 3:
        raise InputError(
            "Two adaptive thresholds cannot be summed out, so they have no PyMC model: use "
            "sample(model), or build the model with Wavelet(...) thresholds."
        )


def _start(target: AdaptiveTarget) -> np.ndarray:
    """The coefficients at the best constant threshold, if the prior allows them.

    From the prior's mean, where the regimes are alike, chains often settle with the two swapped.
    """
    regression, prior = target.model.regression, target.coefficient_prior
    regime = Constants(rows_of(regression, None)).best(regression.least).regime
    phi = regress(regression.data, regime, regression.terms.layout)[0]
    phi = target.regression.phi_standardised(regression.phi_in_units(phi))
    return target.model.flatten(phi if coefficient_part.is_allowed(prior, phi) else prior.mean)


def paths_given(
    target: AdaptiveTarget, phi: np.ndarray, noise: NoiseDraws
) -> tuple[AdaptiveDraws, ...]:
    """For each draw of the coefficients and the noise, a path from its conditional."""
    _refuse_two_paths(target)
    model, paths, rng = target.model, PathSampler(target), stream(0)
    draws = np.zeros(len(phi), target.dtype)
    anywhere = GivenPath(np.zeros(len(model.y)))
    for k, draw in enumerate(draws):
        own = slice(k, k + 1)
        low, high = regime_fits(model, Parameters(phi[own], (anywhere,), noise.take(own)))[:, 0]
        if not target.record_allowed(draw, paths.draws(low - high, 0, rng), _ATTEMPTS, rng):
            raise InputError(
                "The PyMC model of an adaptive threshold has no trim, and these draws need a "
                f"smaller regime than trim={model.trim:g} allows: lower it, or use sample(model)."
            )
    return target.threshold_draws(draws)
