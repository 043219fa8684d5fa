"""The groups that ArviZ's predictive plots and its prior sensitivity need."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayes_wtar.errors import InputError
from bayes_wtar.interface.sample import target_for
from bayes_wtar.kernels.regression.volatility import PERSISTENCE_PRIOR
from bayes_wtar.model.data import ModelData
from bayes_wtar.observations import noise as noise_part
from bayes_wtar.observations.model import RegressionTarget
from bayes_wtar.ppl.compat import to_idata
from bayes_wtar.ppl.idata import by_row, groups_of
from bayes_wtar.results.likelihood import pointwise_log_likelihood
from bayes_wtar.results.parameters import Parameters
from bayes_wtar.results.simulation import check_size
from bayes_wtar.sampling.estimates import PosteriorEstimates
from bayes_wtar.sampling.target import Target
from bayes_wtar.support.series import label
from bayes_wtar.thresholds.draws import regime_weights

if TYPE_CHECKING:
    import xarray as xr

_PRIOR_DRAWS = 500


def full_idata(posterior: PosteriorEstimates, rows: Any, rng: np.random.Generator) -> Any:
    model, sample, chains = posterior.model, posterior.sample, posterior.chains
    kept = _positions(model, rows)
    check_size(len(sample), model.nobs)
    target, groups = target_for(model, posterior.options), groups_of(posterior)
    prior = target.parameters(target.prior_draws(_PRIOR_DRAWS, rng, strict=True))
    for name, paths in zip(model.for_each_side(["threshold"]), sample.at(model.rows), strict=True):
        groups["posterior"][name] = by_row(model, paths, chains)["y"]
    groups |= {
        "log_likelihood": by_row(model, pointwise_log_likelihood(model, sample), chains),
        "posterior_predictive": by_row(model, _one_step_ahead(model, sample, rng), chains),
        "prior": prior.to_dataset(model, chains=1),
        "prior_predictive": by_row(model, _one_step_ahead(model, prior, rng), chains=1),
        "log_prior": _log_prior(target, sample, groups["posterior"]),
    }
    return to_idata({n: g.isel(time=kept, missing_dims="ignore") for n, g in groups.items()})


def _positions(model: ModelData, rows: Any) -> np.ndarray | slice:
    if rows is None:
        return slice(None)
    labels = rows.index if isinstance(rows, pd.Series) else pd.Index(np.ravel(rows))
    positions = model.row_index.get_indexer(labels)
    if len(positions) == 0 or (positions < 0).any():
        absent = f"{label(labels[positions.argmin()])} is none" if len(labels) else "it is empty"
        raise InputError(
            f"rows must be labels of this model's usable rows, but {absent}. Take them from the "
            "model with the most lags: rows=model.response.index."
        )
    return positions


def _one_step_ahead(model: ModelData, values: Parameters, rng: np.random.Generator) -> np.ndarray:
    """A new value for each row given its observed past, as draws x rows."""
    regression, rows = model.regression, model.rows
    weights = values.weights(model)
    if not values.threshold.blends:
        weights = regime_weights(
            1.0 * (rng.random(weights.shape[1:]) < weights[:-1].cumsum(axis=0))
        )
    means = regression.raw[:, -1] - (weights * values.errors(model)).sum(axis=0)
    sds = np.sqrt(np.prod(values.noise.sigma2.T[:, :, None] ** weights, axis=0))
    return means + sds * values.noise.shocks(rows, rng)


def _log_prior(target: RegressionTarget, sample: Parameters, draws: "xr.Dataset") -> "xr.Dataset":
    """Each variable's log prior density, up to a constant. Theta's is given its levels' sds."""
    import xarray as xr

    regression, prior, noise = target.regression, target.coefficient_prior, target.noise_prior
    phi = -0.5 * prior.precision * (regression.phi_standardised(sample.phi) - prior.mean) ** 2
    sigma2 = draws["sigma2"] / regression.scales[-1] ** 2
    found = {
        "phi": draws["phi"].copy(data=target.model.flatten(phi).reshape(draws["phi"].shape)),
        "sigma2": -(noise.shape + 1) * np.log(sigma2) - noise.scale / sigma2,
    }
    if "nu" in draws:
        excess = draws["nu"] - noise.nu_floor
        found["nu"] = (noise.nu_shape - 1) * np.log(excess) - noise_part.nu_rate(noise) * excess
    if target.has_volatility:
        persistence, (rising, falling) = draws["volatility.persistence"], PERSISTENCE_PRIOR
        found["volatility.sd"] = -0.5 * draws["volatility.sd"] ** 2
        found["volatility.persistence"] = (rising - 1) * np.log1p(persistence)
        found["volatility.persistence"] += (falling - 1) * np.log1p(-persistence)
    if isinstance(target, Target) and "theta" in draws:
        found["theta"] = _log_prior_of_theta(target, draws)
    return xr.Dataset(found)


def _log_prior_of_theta(target: Target, draws: "xr.Dataset") -> "xr.DataArray":
    prior, regression = target.density.threshold_prior, target.regression
    by_side = (*draws["theta"].shape[:-1], len(target.model.sides), -1)
    theta = draws["theta"].to_numpy().reshape(by_side) / regression.z_scale
    theta[..., 0] -= prior.mean + regression.z_centre / regression.z_scale
    scales = prior.caps
    if "detail_scale" in draws:
        scales = draws["detail_scale"].to_numpy().reshape(by_side) / regression.z_scale
    sds = np.full(theta.shape, prior.sd)
    sds[..., 1:] = scales[..., prior.levels]
    values = -0.5 * (theta / sds) ** 2 - np.log(sds)
    return draws["theta"].copy(data=values.reshape(draws["theta"].shape))
