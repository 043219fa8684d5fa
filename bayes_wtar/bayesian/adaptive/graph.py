"""The PyMC model of an adaptive threshold, and paths for the draws that users take from it."""

from typing import Any

import numpy as np

from bayes_wtar.bayesian.adaptive.paths import PathSampler, record_path
from bayes_wtar.bayesian.adaptive.target import AdaptiveTarget
from bayes_wtar.bayesian.likelihood import regime_gains
from bayes_wtar.bayesian.parts import coefficients as coefficient_part
from bayes_wtar.bayesian.parts import noise as noise_part
from bayes_wtar.bayesian.parts import volatility as volatility_part
from bayes_wtar.core.parallel import stream
from bayes_wtar.core.parameters import Parameters
from bayes_wtar.errors import InputError
from bayes_wtar.noise.draws import NoiseDraws
from bayes_wtar.thresholds.adaptive_draws import AdaptiveDraws
from bayes_wtar.thresholds.draws import GivenPath

_ATTEMPTS = 200


def adaptive_graph(target: AdaptiveTarget) -> Any:
    """The coefficients and the noise as free variables, and the likelihood as a potential."""
    import pymc as pm
    import pytensor.tensor as pt

    from bayes_wtar.bayesian.adaptive.summed_out import SummedOut

    model, regression, noise_prior = target.model, target.regression, target.noise_prior
    given = coefficient_part.numbers(model, target.coefficient_prior) | noise_part.numbers(
        noise_prior
    )
    coords = {"coefficient": list(model.coefficients), "regime": list(model.regimes)}
    with pm.Model(coords=coords, model=None) as graph:
        phi = coefficient_part.add_prior(model, target.coefficient_prior, given)
        sigma2, nu = noise_part.add_prior(noise_prior, given)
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


def paths_given(target: AdaptiveTarget, phi: np.ndarray, noise: NoiseDraws) -> AdaptiveDraws:
    """For each draw of the coefficients and the noise, a path from its conditional."""
    model, paths, rng = target.model, PathSampler(target), stream(0)
    draws = np.zeros(len(phi), target.dtype)
    anywhere = GivenPath(np.zeros(len(model.y)))
    for k, draw in enumerate(draws):
        own = slice(k, k + 1)
        gains = regime_gains(model, Parameters(phi[own], anywhere, noise.take(own)))[0]
        drawn = paths.draw_exactly(gains, rng, _ATTEMPTS)
        if drawn is None:
            raise InputError(
                "The PyMC model of an adaptive threshold has no trim, and these draws need a "
                f"smaller regime than trim={model.trim:g} allows: lower it, or use sample(model)."
            )
        record_path(draw, *drawn, rng)
    return target.threshold_draws(draws)
