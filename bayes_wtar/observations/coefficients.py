"""The prior of the AR coefficients: independent normals, on the standardised scale.

The samplers and the PyMC model take its parameters, its log density and its draws from here.
"""

import dataclasses

import numpy as np

from bayes_wtar.checks import one_of
from bayes_wtar.errors import InputError
from bayes_wtar.kernels.regression.coefficients import CoefficientPrior
from bayes_wtar.model.data import ModelData
from bayes_wtar.model.regression import Regression
from bayes_wtar.model.terms import Terms
from bayes_wtar.priors import Priors


def regression_for(model: ModelData, priors: Priors) -> Regression:
    """Centred, unless a constant has its own prior, which is about the uncentred constant."""
    regression = model.regression
    for name in priors.coefficients:
        one_of("The name of a coefficient's prior", name, model.coefficients)
    if all(model.coefficients[name][1] for name in priors.coefficients):
        return regression
    zero = np.zeros_like(regression.centres)
    return dataclasses.replace(regression, centres=zero, data=regression.raw / regression.scales)


def coefficient_prior(model: ModelData, regression: Regression, priors: Priors) -> CoefficientPrior:
    """On the scale of ``regression``, which comes from :func:`regression_for`."""
    is_papers = model.has_papers_form and model.order == (1, 1) and not model.terms.common
    if priors.ergodic and not is_papers:
        raise InputError(
            "Priors(ergodic=True) needs order 1, delay 1, two regimes with no common term, and no "
            "other threshold variable; otherwise read the posterior's ergodic_probability."
        )
    data = regression.data
    scales = regression.scales
    mean = np.zeros(model.terms.places.shape)
    sd = np.ones_like(mean)
    sd[:, 0] = 5.0 + np.abs((regression.medians - regression.centres) / scales).sum()
    regressors = slice(1, 1 + len(model.terms.regressors))
    # A robust sd says nothing of a rare event. With ordinary sds, a dummy for one row gets a prior
    # wider than the largest move of the series.
    sd[:, regressors] = 2.5 * np.maximum(1.0, data[:, -1].std() / data[:, regressors].std(axis=0))
    for name, pair in priors.coefficients.items():
        places = model.terms.places == list(model.coefficients).index(name)
        mean[places], sd[places] = np.array(pair) * scales[model.coefficients[name][1]] / scales[-1]
    return CoefficientPrior(model.terms.layout, mean, precision=sd**-2.0, ergodic=priors.ergodic)


def meets_ergodicity_prior(prior: CoefficientPrior, phi: np.ndarray) -> bool:
    return not prior.ergodic or max(*phi[:, -1], phi[:, -1].prod()) < 1


def log_prior_of_coefficients(terms: Terms, prior: CoefficientPrior, phi: np.ndarray) -> np.ndarray:
    """Each flat coefficient's log density, up to a constant, from ``phi`` by regime and column."""
    return -0.5 * terms.flatten(prior.precision * (phi - prior.mean) ** 2)


def draw_coefficients_from_prior(
    terms: Terms, prior: CoefficientPrior, rng: np.random.Generator
) -> np.ndarray:
    """Phi from the prior, by regime and column."""
    for _ in range(1000):
        phi = rng.normal(prior.mean, prior.precision**-0.5)
        if meets_ergodicity_prior(prior, phi):
            return terms.unflatten(terms.flatten(phi))
    raise InputError("The slopes' priors lie outside the ergodicity conditions.")
