"""The prior of the AR coefficients."""

import dataclasses
from typing import Any

import numpy as np

from bayes_wtar.checks import one_of
from bayes_wtar.errors import InputError
from bayes_wtar.kernels.regression.coefficients import CoefficientPrior
from bayes_wtar.model.data import ModelData
from bayes_wtar.model.regression import Regression
from bayes_wtar.model.terms import Terms
from bayes_wtar.priors import Priors
from bayes_wtar.results.ergodicity import paper_conditions_apply

_STEP = 0.1  # Samplers scatter a start by up to one unit, which in phi itself can swap the regimes.


def regression_for(model: ModelData, priors: Priors) -> Regression:
    """Centred, unless a constant has its own prior, which is about the uncentred constant."""
    regression = model.regression
    for name in priors.coefficients:
        one_of("The name of a coefficient's prior", name, model.coefficients)
    if all(model.coefficients[name][1] for name in priors.coefficients):
        return regression
    zero = np.zeros_like(regression.centres)
    return dataclasses.replace(regression, centres=zero, data=regression.raw / regression.scales)


def prior_of(model: ModelData, regression: Regression, priors: Priors) -> CoefficientPrior:
    """On the scale of ``regression``, which comes from :func:`regression_for`."""
    is_papers = paper_conditions_apply(model) and model.order == (1, 1) and not model.terms.common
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


def is_allowed(prior: CoefficientPrior, phi: np.ndarray) -> bool:
    return not prior.ergodic or max(*phi[:, -1], phi[:, -1].prod()) < 1


def log_prior(terms: Terms, prior: CoefficientPrior, phi: np.ndarray) -> float:
    """Up to a constant."""
    if not is_allowed(prior, phi):
        return -np.inf
    return float(-0.5 * terms.flatten(prior.precision * (phi - prior.mean) ** 2).sum())


def draw(terms: Terms, prior: CoefficientPrior, rng: np.random.Generator) -> np.ndarray:
    """Phi from the prior, by regime and column."""
    for _ in range(1000):
        phi = rng.normal(prior.mean, prior.precision**-0.5)
        if is_allowed(prior, phi):
            return terms.unflatten(terms.flatten(phi))
    raise InputError("The slopes' priors lie outside the ergodicity conditions.")


def numbers(model: ModelData, prior: CoefficientPrior) -> dict[str, Any]:
    return {
        "phi_mean": model.flatten(prior.mean),
        "phi_sd": model.flatten(prior.precision) ** -0.5,
    }


def add_prior(
    model: ModelData,
    prior: CoefficientPrior,
    given: dict[str, Any],
    start: np.ndarray | None = None,
) -> Any:
    """Add ``phi_std``. Return each regime's coefficients by column, one regime after another.

    PyMC's chains begin around ``start``, or else around the prior's mean.
    """
    import pymc as pm
    import pytensor.tensor as pt

    size = len(model.coefficients)
    mean, sd, shape = given["phi_mean"], given["phi_sd"], {"shape": (size,), "dims": "coefficient"}
    if start is None:
        free = pm.Normal("phi_std", mean, sd, **shape)
    else:
        steps = pm.CustomDist(  # An initial value would stop pm.do from copying the model.
            "phi_steps",
            (mean - start) / _STEP,
            sd / _STEP,
            dist=lambda mean, sd, size: pm.Normal.dist(mean, sd, size=size),
            support_point=lambda *_: pt.zeros(size),
            **shape,
        )
        free = pm.Deterministic("phi_std", start + _STEP * steps, dims="coefficient")
    places = model.unflatten(1.0 + np.arange(size)).astype(int)
    phi = pt.concatenate([np.zeros(1), free])[places.ravel()]  # Zero for a lag that a regime lacks.
    if prior.ergodic:
        low, high = phi[places.shape[1] - 1], phi[-1]
        pm.Potential("ergodic", pt.switch((low < 1) & (high < 1) & (low * high < 1), 0, -np.inf))
    return phi


def add_in_units(graph: Any, model: ModelData, regression: Regression) -> None:
    """Add ``phi``, in the units of the data, which is an affine map of ``phi_std``."""
    import pymc as pm

    def in_units(flat: np.ndarray) -> np.ndarray:
        return model.flatten(regression.phi_in_units(model.unflatten(flat)))

    size = len(model.coefficients)
    origin = in_units(np.zeros(size))
    slopes = in_units(np.eye(size)) - origin
    pm.Deterministic("phi", origin + graph["phi_std"] @ slopes, dims="coefficient")
