"""The PyMC model of an adaptive threshold, and paths for the draws that users take from it."""

from typing import Any

import numpy as np

from bayes_wtar.errors import InputError
from bayes_wtar.frequentist.search import Constants, rows_of
from bayes_wtar.kernels.common.gram import regress
from bayes_wtar.observations.coefficients import meets_ergodicity_prior
from bayes_wtar.observations.model import ObservationModel
from bayes_wtar.observations.noise import is_student
from bayes_wtar.observations.noise_draws import NoiseDraws
from bayes_wtar.ppl.graph.inputs import RegressionNumbers
from bayes_wtar.ppl.graph.priors import add_coefficients, add_noise, add_volatility
from bayes_wtar.results.likelihood import regime_fits
from bayes_wtar.results.parameters import Parameters
from bayes_wtar.sampling.target import Target
from bayes_wtar.support.parallel import stream
from bayes_wtar.thresholds.adaptive.draws import AdaptiveDraws
from bayes_wtar.thresholds.adaptive.process import AdaptiveProcess
from bayes_wtar.thresholds.draws import GivenPath

_ATTEMPTS = 200


def adaptive_graph(target: Target) -> Any:
    """The coefficients and the noise as free variables, and the likelihood as a potential."""
    process = _single_path(target)
    import pymc as pm
    import pytensor.tensor as pt

    from bayes_wtar.ppl.graph.summed_out import SummedOut

    model, observations = target.model, target.observations
    given = RegressionNumbers.of(observations)
    coords = {"coefficient": list(model.coefficients), "regime": list(model.regimes)}
    with pm.Model(coords=coords, model=None) as graph:
        phi = add_coefficients(observations, given, in_units=True, start=_start(observations))
        sigma2, nu = add_noise(observations, given, in_units=True)
        means = pt.dot(phi.reshape((2, -1)), observations.columns[:-1])
        sd = pt.sqrt(sigma2)[:, None]
        if (spread := add_volatility(observations)) is not None:
            sd = sd * spread
        if is_student(observations.noise_prior):
            noise = pm.StudentT.dist(nu, mu=means, sigma=sd)
        else:
            noise = pm.Normal.dist(mu=means, sigma=sd)
        in_each = pm.logp(noise, observations.columns[-1]) - np.log(model.regression.scales[-1])
        relative, _ = SummedOut(process)(in_each[0] - in_each[1])
        pm.Potential("likelihood", in_each[1].sum() + relative)
    return graph


def _single_path(target: Target) -> AdaptiveProcess:
    assert isinstance(target.threshold, AdaptiveProcess)
    if len(target.model.regimes) == 3:
        raise InputError(
            "Two adaptive thresholds cannot be summed out, so they have no PyMC model: use "
            "sample(model), or build the model with Wavelet(...) thresholds."
        )
    return target.threshold


def _start(observations: ObservationModel) -> np.ndarray:
    """The coefficients at the best constant threshold, if the prior allows them.

    From the prior's mean, where the regimes are alike, chains often settle with the two swapped.
    """
    regression, prior = observations.model.regression, observations.coefficient_prior
    regime = Constants(rows_of(regression, None)).best(regression.least).regime
    phi = regress(regression.data, regime, regression.terms.layout)[0]
    phi = observations.regression.phi_standardised(regression.phi_in_units(phi))
    return observations.model.flatten(phi if meets_ergodicity_prior(prior, phi) else prior.mean)


def paths_given(target: Target, phi: np.ndarray, noise: NoiseDraws) -> tuple[AdaptiveDraws, ...]:
    """For each draw of the coefficients and the noise, a path from its conditional."""
    process = _single_path(target)
    model, paths, rng = target.model, process.path_filter(), stream(0)
    draws = np.zeros(len(phi), process.fields)
    anywhere = GivenPath(np.zeros(len(model.y)))
    for k, draw in enumerate(draws):
        own = slice(k, k + 1)
        low, high = regime_fits(model, Parameters(phi[own], (anywhere,), noise.take(own)))[:, 0]
        if not process.write_allowed(draw, paths.draws(low - high, 0, rng), _ATTEMPTS, rng):
            raise InputError(
                "The PyMC model of an adaptive threshold has no trim, and these draws need a "
                f"smaller regime than trim={model.trim:g} allows: lower it, or use sample(model)."
            )
    return process.in_units(draws)
