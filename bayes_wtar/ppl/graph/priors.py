"""The priors as PyMC variables: the symbolic twins of those in ``observations`` and ``thresholds``.

Free variables are standardised. :func:`in_users_units` names a variable in the units of the data
and standardises it again, so that the likelihood depends on it and ``pm.do`` takes effect.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from bayes_wtar.errors import InputError
from bayes_wtar.kernels.regression.volatility import PERSISTENCE_PRIOR
from bayes_wtar.observations.model import ObservationModel
from bayes_wtar.observations.noise import is_student
from bayes_wtar.observations.volatility import StochasticVolatility
from bayes_wtar.ppl.graph.inputs import RegressionNumbers, ThresholdNumbers
from bayes_wtar.thresholds.basis.prior import learns_shares, powers_of, share_at
from bayes_wtar.thresholds.basis.process import BasisProcess

_STEP = 0.1  # Samplers scatter a start by up to one unit, which in phi itself can swap the regimes.


def in_users_units(name: str, standard: Any, affine: Callable[[Any], Any], dims: str) -> Any:
    """Add ``affine(standard)`` as a deterministic, and return ``standard`` as a function of it."""
    import pymc as pm

    size = len(pm.modelcontext(None).coords[dims])
    origin = affine(np.zeros(size))
    slopes = affine(np.eye(size)) - origin
    named = pm.Deterministic(name, origin + standard @ slopes, dims=dims)
    return (named - origin) @ np.linalg.inv(slopes)


def scaled(name: str, standard: Any, unit: float, dims: str | None = None) -> Any:
    """The same for a variable that is only multiplied."""
    import pymc as pm

    return pm.Deterministic(name, standard * unit, dims=dims) / unit


def add_theta(process: BasisProcess, given: ThresholdNumbers, *, in_units: bool) -> Any:
    """Add ``theta_std`` and return it; before it ``detail_quantile``, if shares are learned."""
    import pymc as pm
    import pytensor.tensor as pt

    prior, thresholds = process.prior, process.variable.thresholds
    size, count = 1 + len(prior.levels), len(prior.caps)
    sd = pt.as_tensor_variable(given.theta_sd)
    if size > 1:
        scales = pt.concatenate([given.caps] * thresholds)
        if learns_shares(prior):
            shape = (thresholds * count,)
            quantile = pm.Uniform("detail_quantile", lower=0, upper=1, shape=shape, dims="level")
            scales = scales * share_at(quantile, powers_of(prior, thresholds))
            if in_units:
                scales = scaled("detail_scale", scales, process.variable.scale, "level")
        places = [np.append(0, 1 + k * count + prior.levels) for k in range(thresholds)]
        sd = pt.concatenate([sd, scales])[np.concatenate(places)]
    else:
        sd = sd[0]
    mean = given.theta_mean * np.tile(np.eye(size)[0], thresholds)
    theta = pm.Normal("theta_std", mu=mean, sigma=sd, shape=(thresholds * size,), dims="basis")
    return in_users_units("theta", theta, process.theta_in_units, "basis") if in_units else theta


def add_coefficients(
    observations: ObservationModel,
    given: RegressionNumbers,
    *,
    in_units: bool,
    start: np.ndarray | None = None,
) -> Any:
    """Add ``phi_std``. Return each regime's coefficients by column, one regime after another.

    PyMC's chains begin around ``start``, or else around the prior's mean.
    """
    import pymc as pm
    import pytensor.tensor as pt

    model = observations.model
    size = len(model.coefficients)
    mean, sd, shape = given.phi_mean, given.phi_sd, {"shape": (size,), "dims": "coefficient"}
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

    def to_units(flat: np.ndarray) -> np.ndarray:
        return model.flatten(observations.regression.phi_in_units(model.unflatten(flat)))

    if in_units:
        free = in_users_units("phi", free, to_units, "coefficient")
    places = model.unflatten(1.0 + np.arange(size)).astype(int)
    phi = pt.concatenate([np.zeros(1), free])[places.ravel()]  # Zero for a lag that a regime lacks.
    if observations.coefficient_prior.ergodic:
        low, high = phi[places.shape[1] - 1], phi[-1]
        pm.Potential("ergodic", pt.switch((low < 1) & (high < 1) & (low * high < 1), 0, -np.inf))
    return phi


def add_noise(
    observations: ObservationModel, given: RegressionNumbers, *, in_units: bool
) -> tuple[Any, Any]:
    """Add ``sigma2_std``, and ``nu_excess`` for Student-t noise. Return the variances and nu."""
    import pymc as pm
    import pytensor.tensor as pt

    prior, regimes = observations.noise_prior, len(observations.model.regimes)
    size = {"shape": (regimes,), "dims": "regime"} if prior.regime_variance else {}
    free = pm.InverseGamma("sigma2_std", alpha=given.sigma2_shape, beta=given.sigma2_scale, **size)
    if in_units:
        dims = "regime" if prior.regime_variance else None
        free = scaled("sigma2", free, observations.regression.scales[-1] ** 2, dims)
    nu = pt.constant(np.inf, dtype="float64")
    if is_student(prior):
        nu = given.nu_floor + pm.Gamma("nu_excess", alpha=given.nu_shape, beta=given.nu_rate)
        nu = pm.Deterministic("nu", nu) if in_units else nu
    return free * np.ones(regimes), nu


def add_volatility(observations: ObservationModel) -> Any:
    """Add any volatility to a model that has ``sigma2``. Return each row's sd over ``sigma``."""
    import pymc as pm
    import pytensor.tensor as pt

    if not observations.latent:
        return None
    if [type(path) for path in observations.latent] != [StochasticVolatility]:
        raise InputError("This model has no PyMC form: use sample(model).")
    graph, model = pm.modelcontext(None), observations.model
    share = pm.Beta("persistence_share", *PERSISTENCE_PRIOR)
    persistence = pm.Deterministic("volatility.persistence", 2 * share - 1)
    sd = pm.HalfNormal("volatility.sd", 1.0)
    start = pm.Normal.dist(0.0, sd / pt.sqrt(1 - persistence**2))
    shape = (len(model.y),)
    g = pm.AR("log_variance", persistence[None], sd, ar_order=1, init_dist=start, shape=shape)
    variance = graph["sigma2"] * (graph["nu"] / (graph["nu"] - 2) if "nu" in graph else 1.0)
    pm.Deterministic("volatility.mean", pt.log(variance))
    return pt.exp(g[model.rows] / 2)
