"""A posterior in the groups that ArviZ and the saved files have."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayes_wtar.formats.model_description import SPECIFICATION_NAME, describe_model
from bayes_wtar.limits import MAX_CELLS
from bayes_wtar.model.data import ModelData
from bayes_wtar.ppl.compat import to_idata
from bayes_wtar.results.likelihood import pointwise_log_likelihood
from bayes_wtar.sampling.estimates import PosteriorEstimates
from bayes_wtar.sampling.options import SampleOptions
from bayes_wtar.support.dates import clock_times, period_starts
from bayes_wtar.support.variables import Variables, to_dataset

if TYPE_CHECKING:
    import xarray as xr


def storable_labels(index: pd.Index) -> pd.Index:
    """Labels in a form that netCDF can hold.

    It has no time zones, so dates are in local time. If clocks that go back put those out of
    order, they are text with their offsets.
    """
    if isinstance(index, pd.PeriodIndex):
        index = period_starts(index)
    if isinstance(index, pd.DatetimeIndex):
        clock = clock_times(index)
        if clock.is_unique and clock.is_monotonic_increasing:
            return clock.rename(None)
    return (index if index.dtype.kind in "iuf" else index.astype(str)).rename(None)


def groups_of(posterior: PosteriorEstimates) -> dict[str, "xr.Dataset"]:
    """The draws, the observed series and the sampler's statistics."""
    import xarray as xr

    model = posterior.model
    draws = posterior.sample.to_dataset(model, posterior.chains)
    observed = {"y": ("time", model.regression.raw[:, -1].copy())}
    groups = {
        "posterior": draws,
        "observed_data": xr.Dataset(observed, {"time": storable_labels(model.row_index)}),
    }
    if posterior.stats:
        stats = {name: (("chain", "draw"), values) for name, values in posterior.stats.items()}
        groups["sample_stats"] = xr.Dataset(stats, {n: draws[n] for n in ("chain", "draw")})
    return groups


def by_row(model: ModelData, values: np.ndarray, chains: int) -> "xr.Dataset":
    """Draws x rows as the variable ``y``, by chain, draw and time."""
    coords = {"time": storable_labels(model.row_index)}
    return to_dataset([Variables({"y": (["time"], values)}, coords)], chains)


def idata_of(posterior: PosteriorEstimates) -> Any:
    """Those groups with the log likelihood, unless that is too large, in ArviZ's container."""
    groups, model = groups_of(posterior), posterior.model
    groups["constant_data"] = specification_group(model, posterior.options)
    if len(posterior.sample) * model.nobs <= MAX_CELLS:
        values = pointwise_log_likelihood(model, posterior.sample)
        groups["log_likelihood"] = by_row(model, values, posterior.chains)
    return to_idata(groups)


def specification_group(model: ModelData, options: SampleOptions) -> "xr.Dataset":
    import xarray as xr

    return xr.Dataset({SPECIFICATION_NAME: ("byte", describe_model(model, options))})
