"""Draws that have a value for every date, to and from the groups of a results file."""

from dataclasses import replace

import xarray as xr

from bayes_wtar.io.saving.netcdf import Groups
from bayes_wtar.model.data import ModelData
from bayes_wtar.observations.intercept_draws import InterceptDraws
from bayes_wtar.observations.volatility_draws import VolatileNoise
from bayes_wtar.results.parameters import Parameters
from bayes_wtar.support.variables import from_dataset
from bayes_wtar.thresholds.adaptive.cells import cells_for
from bayes_wtar.thresholds.adaptive.draws import AdaptiveDraws

_THRESHOLD_GROUPS = ("threshold_paths", "upper_threshold_paths")
# For each group, its variables' names in the file with their dimensions.
_THRESHOLD = {
    "cell": ("sample", "date"),
    "offset": ("sample",),
    "break_date": ("sample", "break"),
    "step_variance": ("sample",),
    "break_chance": ("sample",),
}
_INTERCEPT = {
    "shift": ("sample", "date"),
    "step_sd": ("sample",),
    "break_chance": ("sample",),
    "break_sd": ("sample",),
}


def write_paths(sample: Parameters) -> Groups:
    groups, noise = {}, sample.noise
    for name, threshold in zip(_THRESHOLD_GROUPS, sample.thresholds, strict=False):
        if isinstance(threshold, AdaptiveDraws):
            cells = threshold.cells
            grid = {
                "edges": ("edge", cells.edges),
                "fresh": ("level", cells.fresh),
                "rest": cells.dwell,
            }
            groups[name] = _group(threshold, _THRESHOLD).assign(grid)
    if isinstance(noise, VolatileNoise):
        groups["volatility_paths"] = _group(noise, {"log_variance": ("sample", "date")})
    if sample.intercept is not None:
        groups["intercept_paths"] = _group(sample.intercept, _INTERCEPT)
    return groups


def _group(part: object, layout: dict) -> xr.Dataset:
    group = xr.Dataset({name: (dims, getattr(part, name)) for name, dims in layout.items()})
    for variable in group.data_vars.values():
        if variable.ndim == 2:
            variable.encoding.update(zlib=True, complevel=1, shuffle=True)
    return group


def read_sample(model: ModelData, groups: Groups, temperature: float) -> Parameters:
    """A posterior's draws, with whatever paths by date the file has."""
    thresholds, draws = [], groups["posterior"]
    for own in (groups[name] for name in _THRESHOLD_GROUPS if name in groups):
        cells = cells_for(
            model.variable, own["edges"].values, own["fresh"].values, int(own["rest"])
        )
        thresholds.append(
            AdaptiveDraws(
                cells, first=0, temperature=0.0, **{name: own[name].values for name in _THRESHOLD}
            )
        )
    arrays = from_dataset(draws)
    if (group := groups.get("volatility_paths")) is not None:
        arrays["log_variance"] = group["log_variance"].values
    sample = Parameters.from_arrays(model, arrays, temperature, tuple(thresholds))
    if (group := groups.get("intercept_paths")) is not None:
        intercept = InterceptDraws(**{name: group[name].values for name in _INTERCEPT})
        sample = replace(sample, intercept=intercept)
    return sample
