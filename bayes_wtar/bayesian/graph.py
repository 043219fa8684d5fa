"""The PyMC model."""

from typing import Any

import numpy as np
import pandas as pd

from bayes_wtar.bayesian.priors import Priors
from bayes_wtar.bayesian.target import Target, Temperature, share_at
from bayes_wtar.core.model import REGIMES, TAR
from bayes_wtar.kernels.mixture import TRIM_WALL


def build_model(
    model: TAR,
    *,
    temperature: Temperature = None,
    priors: Priors | None = None,
    noise: str = "normal",
    variance: str = "common",
) -> Any:
    """The ``pm.Model`` that :func:`sample` samples, to sample or extend by other means.

    Its free variables are standardised (``theta_std``, ``phi_std``, ``sigma2_std``, ...).
    ``theta``, ``phi``, ``sigma2``, ``detail_scale``, ``nu`` and ``temperature`` are in the units
    of the data, and ``y`` is observed. The trim and the ergodicity conditions are potentials.

    ``pm.sample`` has no help between modes, so on real series its chains often disagree; check
    them. PyMC's predictive samplers draw each row given the observed past, whereas
    :func:`posterior_predictive` draws whole series. :func:`posterior_from_draws` turns draws into
    a :class:`Posterior`.

    Parameters
    ----------
    model, temperature, priors, noise, variance
        As in :func:`sample`.
    """
    import pymc as pm
    import pytensor.tensor as pt

    target = Target.of(model, temperature, priors, noise, variance)
    regression = target.regression
    centre, scale = regression.centres[-1], regression.scales[-1]
    graph = graph_of(target, {"time": time_labels(model)})
    given = unpack(target, **inputs_of(target))
    with graph:
        parts = add_priors(target, given)
        theta = parts["theta"] * regression.z_scale
        pm.Deterministic("theta", pt.inc_subtensor(theta[0], regression.z_centre), dims="basis")
        origin = model._flatten(regression.phi_in_units(np.zeros(target.density.phi_mean.shape)))
        images = model._flatten(regression.phi_in_units(model._unflatten(np.eye(len(origin)))))
        pm.Deterministic("phi", origin + graph["phi_std"] @ (images - origin), dims="coefficient")
        dims = "regime" if target.density.regime_variance else None
        pm.Deterministic("sigma2", graph["sigma2_std"] * scale**2, dims=dims)
        if "detail_quantile" in target.free:
            caps = target.density.caps * regression.z_scale
            shares = share_at(graph["detail_quantile"], len(caps))
            pm.Deterministic("detail_scale", shares * caps, dims="level")
        if "nu" in parts:
            pm.Deterministic("nu", parts["nu"])
        if target.smooth:
            pm.Deterministic("temperature", parts["temperature"] * regression.z_scale)
        add_likelihood(target, parts, given, centre, scale, "time")
    return graph


def time_labels(model: TAR) -> pd.Index:
    """The usable rows' labels in a form that netCDF can hold."""
    index = model._row_index
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if isinstance(index, pd.DatetimeIndex):
        return index.tz_convert(None).rename(None) if index.tz else index.rename(None)
    return (index if index.dtype.kind in "iuf" else index.astype(str)).rename(None)


def graph_of(target: Target, more_coords: dict[str, Any]) -> Any:
    import pymc as pm

    coords = {
        "basis": target.model.threshold.names,
        "coefficient": list(target.model._coefficients),
        "level": range(len(target.density.caps)),
        "regime": REGIMES,
    }
    filled = {name: list(labels) for name, labels in coords.items() if len(labels)}
    return pm.Model(coords=filled | more_coords, model=None)  # Never part of a user's open model.


def inputs_of(target: Target) -> dict[str, np.ndarray]:
    """Every number that the graph takes from the data, so that a compiled one can take others."""
    density, flatten = target.density, target.model._flatten
    numbers = [
        density.temperature, *density.least, density.level_mean, density.level_sd,
        density.sigma2_shape, density.sigma2_scale, density.nu_rate, target.temperature_median,
        *flatten(density.phi_mean), *flatten(density.phi_precision) ** -0.5, *density.caps,
    ]  # fmt: skip
    table = np.vstack([density.z, density.columns, density.design])
    return {"numbers": np.array(numbers, float), "table": table}


def unpack(target: Target, numbers: Any, table: Any) -> dict[str, Any]:
    """Name the parts of :func:`inputs_of`, given as arrays or as PyTensor variables."""
    size, width = len(target.free["phi_std"]), len(target.density.columns)
    return {
        "constants": numbers[:3],
        "hyper": numbers[3:9],
        "phi_mean": numbers[9 : 9 + size],
        "phi_sd": numbers[9 + size : 9 + 2 * size],
        "caps": numbers[9 + 2 * size :],
        "z": table[0],
        "columns": table[1 : 1 + width],
        "design": table[1 + width :],
    }


def add_priors(target: Target, given: dict[str, Any]) -> dict[str, Any]:
    """Add the free variables to the current model, and return the standardised parameters."""
    import pymc as pm
    import pytensor.tensor as pt

    density, free, hyper = target.density, target.free, given["hyper"]

    def sized(name: str, dim: str) -> dict[str, Any]:
        return {"name": name, "shape": (len(free[name]),), "dims": dim}

    sd = pt.as_tensor_variable(hyper[1:2])
    if len(density.levels):
        scales = given["caps"]
        if "detail_quantile" in free:
            quantile = pm.Uniform(lower=0, upper=1, **sized("detail_quantile", "level"))
            scales = scales * share_at(quantile, len(density.caps))
        sd = pt.concatenate([sd, scales[density.levels]])
    mean = hyper[0] * np.eye(len(density.design))[0]
    theta = pm.Normal(mu=mean, sigma=sd, **sized("theta_std", "basis"))
    flat = pm.Normal(mu=given["phi_mean"], sigma=given["phi_sd"], **sized("phi_std", "coefficient"))
    places = target.model._unflatten(1.0 + np.arange(len(free["phi_std"]))).astype(int)
    phi = pt.concatenate([np.zeros(1), flat])[places.ravel()]  # Zero for a lag that a regime lacks.
    options = sized("sigma2_std", "regime") if density.regime_variance else {"name": "sigma2_std"}
    sigma2 = pm.InverseGamma(alpha=hyper[2], beta=hyper[3], **options)
    parts = {"theta": theta, "phi": phi, "sigma2": sigma2 * np.ones(2)}
    if "nu_excess" in free:
        parts["nu"] = 1 + pm.Gamma("nu_excess", alpha=2, beta=hyper[4])
    if target.smooth:
        parts["temperature"] = pm.LogNormal("temperature_std", pt.log(hyper[5]), 1)
    if density.ergodic:
        low, high = phi[places.shape[1] - 1], phi[-1]
        pm.Potential("ergodic", pt.switch((low < 1) & (high < 1) & (low * high < 1), 0, -np.inf))
    return parts


def add_likelihood(
    target: Target,
    parts: dict[str, Any],
    given: dict[str, Any],
    centre: float = 0.0,
    scale: float = 1.0,
    dims: str | None = None,
) -> None:
    """Add the trim and the observed series, in plain PyTensor operations."""
    import pymc as pm
    import pytensor.tensor as pt

    columns, constants = given["columns"], given["constants"]
    width = len(target.density.columns) - 1
    temperature = parts.get("temperature", constants[0])
    distance = (pt.dot(parts["theta"], given["design"]) - given["z"]) / temperature
    weight = pt.sigmoid(distance)
    short = pt.maximum(constants[1] - weight.sum(), 0)
    short += pt.maximum(constants[2] - (1 - weight).sum(), 0)
    penalty = 0.5 * short**2
    if not target.smooth:  # Beyond the wall, the weights' shortfall turns NUTS back.
        is_low = distance >= 0
        is_met = (is_low.sum() >= constants[1]) & ((~is_low).sum() >= constants[2])
        penalty = pt.switch(is_met, 0, TRIM_WALL + penalty)
    pm.Potential("trim", -penalty)

    low = centre + scale * pt.dot(parts["phi"][:width], columns[:-1])
    high = centre + scale * pt.dot(parts["phi"][width:], columns[:-1])
    sd, nu = scale * pt.sqrt(parts["sigma2"]), [parts["nu"]] if "nu" in parts else []
    y = centre + scale * columns[-1]
    if target.smooth:
        mean = weight * low + (1 - weight) * high
        spread = (
            sd[0] ** weight * sd[1] ** (1 - weight) if target.density.regime_variance else sd[0]
        )
        family = pm.StudentT if nu else pm.Normal
        family("y", *nu, mu=mean, sigma=spread, observed=y, dims=dims)
    else:
        pm.CustomDist(
            "y", distance, low, high, sd[0], sd[1], *nu,
            logp=_mixture_logp, random=_mixture_draw, observed=y, dims=dims,
        )  # fmt: skip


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
