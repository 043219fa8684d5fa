"""The groups that ArviZ's predictive plots and its prior sensitivity need."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayes_wtar.errors import InputError
from bayes_wtar.model.data import ModelData
from bayes_wtar.ppl.compat import to_idata
from bayes_wtar.ppl.idata import by_row, groups_of, specification_group
from bayes_wtar.results.likelihood import pointwise_log_likelihood
from bayes_wtar.results.parameters import Parameters
from bayes_wtar.results.simulation import check_size
from bayes_wtar.sampling.estimates import PosteriorEstimates
from bayes_wtar.sampling.target import Target
from bayes_wtar.support.series import label
from bayes_wtar.support.variables import from_dataset
from bayes_wtar.thresholds.draws import regime_weights

if TYPE_CHECKING:
    import xarray as xr

_PRIOR_DRAWS = 500


def full_idata(posterior: PosteriorEstimates, rows: Any, rng: np.random.Generator) -> Any:
    model, sample, chains = posterior.model, posterior.sample, posterior.chains
    kept = _positions(model, rows)
    check_size(len(sample), model.nobs)
    target, groups = Target.of(model, posterior.options), groups_of(posterior)
    prior = target.parameters(target.prior_draws(_PRIOR_DRAWS, rng, strict=True))
    groups |= {
        "posterior": groups["posterior"].assign(_paths(model, sample, chains)),
        "constant_data": specification_group(model, posterior.options),
        "log_likelihood": by_row(model, pointwise_log_likelihood(model, sample), chains),
        "posterior_predictive": by_row(model, _one_step_ahead(model, sample, rng), chains),
        "prior": prior.to_dataset(model, chains=1).assign(_paths(model, prior, chains=1)),
        "prior_predictive": by_row(model, _one_step_ahead(model, prior, rng), chains=1),
        "log_prior": _log_prior(target, groups["posterior"]),
    }
    return to_idata({n: g.isel(time=kept, missing_dims="ignore") for n, g in groups.items()})


def _positions(model: ModelData, rows: Any) -> np.ndarray | slice:
    if rows is None:
        return slice(None)
    labels = rows.index if isinstance(rows, pd.Series) else pd.Index(np.ravel(rows))
    positions = model.row_index.get_indexer(labels)
    if len(positions) == 0 or (positions < 0).any():
        absent = "it is empty"
        if len(labels):
            absent = f"{label(labels[positions.argmin()], model.y.index.append(labels))} is none"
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


def _paths(model: ModelData, values: Parameters, chains: int) -> dict[str, "xr.DataArray"]:
    named = zip(model.for_each_side(["threshold"]), values.at(model.rows), strict=True)
    return {name: by_row(model, paths, chains)["y"] for name, paths in named}


def _log_prior(target: Target, draws: "xr.Dataset") -> "xr.Dataset":
    """The log densities of the priors at the top of each hierarchy, up to constants."""
    import xarray as xr

    arrays = from_dataset(draws)
    found = target.observations.log_prior(arrays) | target.threshold.log_prior(arrays)
    return xr.Dataset({n: draws[n].copy(data=a.reshape(draws[n].shape)) for n, a in found.items()})
