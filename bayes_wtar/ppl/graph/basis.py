"""The PyMC model of a threshold on a basis."""

from functools import reduce
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from bayes_wtar.kernels.common.sigmoid import NARROWEST
from bayes_wtar.kernels.nuts.likelihood import TRIM_WALL
from bayes_wtar.observations.noise import is_student
from bayes_wtar.ppl.graph.inputs import GraphInputs
from bayes_wtar.ppl.graph.priors import (
    add_coefficients,
    add_noise,
    add_theta,
    add_volatility,
    scaled,
)
from bayes_wtar.ppl.idata import storable_labels
from bayes_wtar.sampling.collapsed.density import basis_of
from bayes_wtar.sampling.target import Target

_CERTAIN = 1e3  # temperatures from a known threshold


class Unknowns(NamedTuple):
    """The standardised parameters, as PyTensor variables."""

    theta: Any  # each threshold's in turn; None if they are known
    phi: Any  # each regime's by column, in turn
    sigma2: Any  # (regimes,), or (regimes, n) under stochastic volatility
    nu: Any  # an infinite constant for normal noise
    temperature: Any  # given, unless the model is smooth


def basis_graph(target: Target) -> Any:
    """The model of :func:`build_model`, in plain PyTensor operations."""
    regression, given = target.observations.regression, GraphInputs.of(target)
    with empty_graph(target) as graph:
        graph.add_coord("time", storable_labels(target.model.row_index))
        unknowns = add_priors(target, given, in_units=True)
        if (spread := add_volatility(target.observations)) is not None:
            unknowns = unknowns._replace(sigma2=unknowns.sigma2[:, None] * spread**2)
        add_likelihood(
            target, unknowns, given, regression.centres[-1], regression.scales[-1], "time"
        )
    return graph


def empty_graph(target: Target) -> Any:
    """A PyMC model with the target's coordinates. It is never part of a user's open model."""
    import pymc as pm

    model = target.model
    coords = {
        "basis": model.for_each_side(model.expansion.names),
        "coefficient": list(model.coefficients),
        "level": model.for_each_side(range(len(basis_of(target).prior.caps))),
        "regime": model.regimes,
    }
    filled = {name: list(labels) for name, labels in coords.items() if len(labels)}
    return pm.Model(coords=filled, model=None)


def add_priors(target: Target, given: GraphInputs, *, in_units: bool = False) -> Unknowns:
    """Add the free variables to the current model; ``in_units``, also those that users read."""
    import pymc as pm
    import pytensor.tensor as pt

    process, theta = basis_of(target), None
    if target.model.known is None:
        theta = add_theta(process, given.threshold, in_units=in_units)
    phi = add_coefficients(target.observations, given.regression, in_units=in_units)
    sigma2, nu = add_noise(target.observations, given.regression, in_units=in_units)
    temperature = given.threshold.temperature[0]
    if process.blends:
        temperature = pm.LogNormal("temperature_std", pt.log(given.threshold.temperature_median), 1)
        if in_units:
            temperature = scaled("temperature", temperature, process.variable.scale)
    return Unknowns(theta, phi, sigma2, nu, temperature)


def add_likelihood(
    target: Target,
    unknowns: Unknowns,
    given: GraphInputs,
    centre: float = 0.0,
    scale: float = 1.0,
    dims: str | None = None,
) -> None:
    """Add the trim and the observed series, in plain PyTensor operations."""
    import pymc as pm
    import pytensor.tensor as pt

    process, noise_prior = basis_of(target), target.observations.noise_prior
    regimes, (z, columns, design) = len(target.model.regimes), given.series
    if unknowns.theta is None:
        distances = list(np.where(process.offsets >= process.variable.z, _CERTAIN, -_CERTAIN))
    else:
        size = len(process.design)
        thetas = [unknowns.theta[k * size : (k + 1) * size] for k in range(regimes - 1)]
        margins = [pt.dot(theta, design) - z[0] for theta in thetas]
        distances = [margin / unknowns.temperature for margin in margins]
        pm.Potential(
            "trim", -_trim_penalty(margins, distances, given.threshold.least, process.blends)
        )

    width = len(target.observations.columns) - 1
    phis = [unknowns.phi[r * width : (r + 1) * width] for r in range(regimes)]
    means = [centre + scale * pt.dot(phi, columns[:-1]) for phi in phis]
    y = centre + scale * columns[-1]
    sds = [scale * pt.sqrt(unknowns.sigma2[r]) for r in range(regimes)]
    nu = [unknowns.nu] if is_student(noise_prior) else []
    if process.blends:
        below = [pt.sigmoid(distance) for distance in distances]
        mean, spread = blend(below, means), sds[0]
        if noise_prior.regime_variance:
            spread = pt.exp(blend(below, [pt.log(sd) for sd in sds]))
        family = pm.StudentT if nu else pm.Normal
        family("y", *nu, mu=mean, sigma=spread, observed=y, dims=dims)
    else:
        mixture = (*distances, *means, *sds, *nu)
        pm.CustomDist(
            "y", *mixture, logp=_mixture_logp, random=_mixture_draw, observed=y, dims=dims
        )


def blend(below: list[Any], values: list[Any]) -> Any:
    """The regimes' values, weighted by the sigmoid below each threshold."""
    steps = (weight * (values[k] - values[k + 1]) for k, weight in enumerate(below))
    return sum(steps, values[-1])


def _between(below: list[Any], whole: Any) -> list[Any]:
    """Each regime's part of the whole, from the part below each threshold."""
    return [upper - lower for lower, upper in pairwise([0, *below, whole])]


def _trim_penalty(margins: list[Any], distances: list[Any], least: Any, smooth: bool) -> Any:
    """A wall where the trim is broken or thresholds cross, and a slope that turns NUTS back."""
    import pytensor.tensor as pt

    soft = _between([pt.sigmoid(distance).sum() for distance in distances], margins[0].size)
    penalty = 0.5 * sum(pt.maximum(least[r] - count, 0) for r, count in enumerate(soft)) ** 2
    faults = []
    if len(margins) == 2:
        crossing = (pt.maximum(margins[0] - margins[1], 0) ** 2).sum()
        penalty += 0.5 * crossing
        faults.append(crossing > 0)
    if smooth:  # Its rows lie in no one regime, so its trim has no wall.
        return penalty + TRIM_WALL * sum(faults)
    counts = _between([(margin >= 0).sum() for margin in margins], margins[0].size)
    faults += [count < least[r] for r, count in enumerate(counts)]
    return pt.switch(reduce(pt.or_, faults), TRIM_WALL + penalty, 0)


def _unpacked(mixture: tuple[Any, ...]) -> list[tuple[Any, ...]]:
    """The distances, the means, the sds, and nu if there is one."""
    regimes = (len(mixture) + 1) // 3
    return [
        mixture[a:b] for a, b in pairwise([0, regimes - 1, 2 * regimes - 1, 3 * regimes - 1, None])
    ]


def _mixture_logp(y: Any, *mixture: Any) -> Any:
    import pymc as pm
    import pytensor.tensor as pt

    distances, means, sds, nu = _unpacked(mixture)
    lower, upper = distances[0], distances[-1]
    log_weights = [-pt.softplus(-lower), -pt.softplus(upper)]
    if len(means) == 3:
        width = pt.log1mexp(-pt.maximum(upper - lower, NARROWEST))
        log_weights.insert(1, width - pt.softplus(lower) - pt.softplus(-upper))
    family = pm.StudentT if nu else pm.Normal
    each = [
        log_weight + pm.logp(family.dist(*nu, mu=mean, sigma=sd), y)
        for log_weight, mean, sd in zip(log_weights, means, sds, strict=True)
    ]
    return reduce(lambda total, own: own + pt.softplus(total - own), each)


def _mixture_draw(*mixture: Any, rng: Any, size: Any) -> np.ndarray:
    distances, means, sds, nu = _unpacked(mixture)
    jitter = rng.logistic(size=size)
    regime = sum(jitter > distance for distance in distances)
    shocks = rng.standard_t(nu[0], size) if nu else rng.standard_normal(size)
    return np.choose(regime, [mean + sd * shocks for mean, sd in zip(means, sds, strict=True)])
