"""The PyMC model of a threshold on a basis."""

from typing import Any, NamedTuple

import numpy as np

from bayes_wtar.bayesian.idata import time_labels
from bayes_wtar.bayesian.nuts.inputs import inputs_of
from bayes_wtar.bayesian.parts import coefficients as coefficient_part
from bayes_wtar.bayesian.parts import noise as noise_part
from bayes_wtar.bayesian.parts import threshold as threshold_part
from bayes_wtar.bayesian.parts import volatility as volatility_part
from bayes_wtar.bayesian.target import Target
from bayes_wtar.kernels.nuts.likelihood import TRIM_WALL


class Unknowns(NamedTuple):
    """The standardised parameters, as PyTensor variables."""

    theta: Any
    phi: Any  # the low regime's coefficients, then as many of the high regime
    sigma2: Any  # (2,), or (2, n) under stochastic volatility
    nu: Any  # an infinite constant for normal noise
    temperature: Any  # given, unless the model is smooth


def basis_graph(target: Target) -> Any:
    """The model of :func:`build_model`, in plain PyTensor operations."""
    import pymc as pm

    model = target.model
    regression = target.regression
    given = inputs_of(target)
    with graph_of(target, {"time": time_labels(model)}) as graph:
        unknowns = add_priors(target, given)
        threshold_part.add_in_units(graph, target.density.threshold_prior, regression)
        coefficient_part.add_in_units(graph, model, regression)
        noise_part.add_in_units(graph, target.density.noise_prior, regression)
        if target.smooth:
            pm.Deterministic("temperature", unknowns.temperature * regression.z_scale)
        if target.has_volatility:
            spread = volatility_part.add_prior(graph, model.rows, len(model.y))
            unknowns = unknowns._replace(sigma2=unknowns.sigma2[:, None] * spread**2)
        add_likelihood(
            target,
            unknowns,
            given,
            centre=regression.centres[-1],
            scale=regression.scales[-1],
            dims="time",
        )
    return graph


def graph_of(target: Target, more_coords: dict[str, Any]) -> Any:
    import pymc as pm

    coords = {
        "basis": target.model.expansion.names,
        "coefficient": list(target.model.coefficients),
        "level": range(len(target.density.threshold_prior.caps)),
        "regime": target.model.regimes,
    }
    filled = {name: list(labels) for name, labels in coords.items() if len(labels)}
    return pm.Model(coords=filled | more_coords, model=None)  # Never part of a user's open model.


def add_priors(target: Target, given: dict[str, Any]) -> Unknowns:
    """Add the free variables to the current model. ``given`` is as from :func:`inputs_of`."""
    import pymc as pm
    import pytensor.tensor as pt

    density = target.density
    theta = threshold_part.add_prior(density.threshold_prior, given)
    phi = coefficient_part.add_prior(target.model, density.coefficient_prior, given)
    sigma2, nu = noise_part.add_prior(density.noise_prior, given)
    if target.smooth:
        temperature = pm.LogNormal("temperature_std", pt.log(given["temperature_median"]), 1)
    else:
        temperature = given["temperature"][0]
    return Unknowns(theta, phi, sigma2, nu, temperature)


def add_likelihood(
    target: Target,
    unknowns: Unknowns,
    given: dict[str, Any],
    centre: float = 0.0,
    scale: float = 1.0,
    dims: str | None = None,
) -> None:
    """Add the trim and the observed series, in plain PyTensor operations."""
    import pymc as pm
    import pytensor.tensor as pt

    least = given["least"]
    distance = (pt.dot(unknowns.theta, given["design"]) - given["z"][0]) / unknowns.temperature
    weight = pt.sigmoid(distance)
    short = pt.maximum(least[0] - weight.sum(), 0)
    short += pt.maximum(least[1] - (1 - weight).sum(), 0)
    penalty = 0.5 * short**2
    if not target.smooth:  # Beyond the wall, the weights' shortfall turns NUTS back.
        is_low = distance >= 0
        is_met = (is_low.sum() >= least[0]) & ((~is_low).sum() >= least[1])
        penalty = pt.switch(is_met, 0, TRIM_WALL + penalty)
    pm.Potential("trim", -penalty)

    columns = given["columns"]
    width = len(target.density.columns) - 1
    low = centre + scale * pt.dot(unknowns.phi[:width], columns[:-1])
    high = centre + scale * pt.dot(unknowns.phi[width:], columns[:-1])
    y = centre + scale * columns[-1]
    noise_prior = target.density.noise_prior
    sd = scale * pt.sqrt(unknowns.sigma2)
    nu = [unknowns.nu] if noise_part.is_student(noise_prior) else []
    if target.smooth:
        mean = weight * low + (1 - weight) * high
        spread = sd[0] ** weight * sd[1] ** (1 - weight) if noise_prior.regime_variance else sd[0]
        family = pm.StudentT if nu else pm.Normal
        family("y", *nu, mu=mean, sigma=spread, observed=y, dims=dims)
    else:
        mixture = (distance, low, high, sd[0], sd[1], *nu)
        pm.CustomDist(
            "y", *mixture, logp=_mixture_logp, random=_mixture_draw, observed=y, dims=dims
        )


def _mixture_logp(y: Any, distance: Any, low: Any, high: Any, sd0: Any, sd1: Any, *nu: Any) -> Any:
    import pymc as pm
    import pytensor.tensor as pt

    family = pm.StudentT if nu else pm.Normal
    in_low = pm.logp(family.dist(*nu, mu=low, sigma=sd0), y) - pt.softplus(-distance)
    in_high = pm.logp(family.dist(*nu, mu=high, sigma=sd1), y) - pt.softplus(distance)
    return in_high + pt.softplus(in_low - in_high)


def _mixture_draw(
    distance: Any, low: Any, high: Any, sd0: Any, sd1: Any, *nu: Any, rng: Any, size: Any
) -> np.ndarray:
    is_low = rng.logistic(size=size) <= distance
    shocks = rng.standard_t(nu[0], size) if nu else rng.standard_normal(size)
    return np.where(is_low, low + sd0 * shocks, high + sd1 * shocks)
