"""Checking the future values that a user gives to a forecast."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bayes_wtar.analysis.forecasts.horizon import Horizon
from bayes_wtar.errors import InputError
from bayes_wtar.model.data import ModelData
from bayes_wtar.results.parameters import Parameters
from bayes_wtar.results.simulation import Companions
from bayes_wtar.support.series import as_regressors, as_series, from_xarray, has_labels, label_at
from bayes_wtar.thresholds.basis.covariates import Covariates, columns_of
from bayes_wtar.thresholds.draws import in_order


def future_values(values: Any, horizon: Horizon, needed: int, role: str) -> np.ndarray:
    """The values at the first ``needed`` future dates."""
    series = as_series(values, role)
    if has_labels(values):
        series = horizon.select(series, needed, role)
    if not needed <= len(series) <= horizon.steps:
        raise InputError(f"{role} needs {needed:,} future values, not {len(series):,}.")
    series = series.iloc[:needed]
    refuse_gaps(series, role)
    return series.to_numpy()


def refuse_gaps(series: pd.Series, role: str) -> None:
    if series.hasnans:
        date = label_at(series.index, series.isna().argmax())
        raise InputError(f"The forecast needs {role} at {date}: it is missing.")


def future_companions(
    model: ModelData, memory: int, horizon: Horizon, exog: Any, external: Any
) -> Companions:
    """Regressors and the threshold variable over the last ``memory`` dates and the future."""
    for name, own, given in (
        ("exog", model.exog, exog),
        ("threshold_variable", model.external, external),
    ):
        if own is None and given is not None:
            raise InputError(f"The model has no {name} from outside, so the forecast takes none.")
    steps = horizon.steps
    names = [] if model.exog is None else list(model.exog.columns)
    x = np.zeros((memory + steps, len(names)))
    if names:
        if exog is None:
            raise InputError(f"Pass exog= with the next {steps:,} values of {', '.join(names)}.")
        for j, (name, column) in enumerate(_regressors(exog, names, steps).items()):
            x[memory:, j] = future_values(column, horizon, steps, f"The regressor {name!r}")
    if model.external is None:
        return Companions(x, np.zeros(0))
    needed = max(steps - model.delays[0], 0)
    if needed and external is None:
        raise InputError(f"Pass threshold_variable= with its next {needed:,} values.")
    ahead = future_values(
        [] if external is None else external, horizon, needed, "threshold_variable"
    )
    for delay in model.delays:
        refuse_gaps(model.external.iloc[len(model.y) - delay :].head(steps), "threshold_variable")
    z = np.concatenate([model.external.iloc[-memory:], ahead, np.zeros(steps - needed)])
    return Companions(x, z)


def _regressors(exog: Any, names: list[str], steps: int) -> dict[str, ArrayLike]:
    """The model's regressors in its order. Columns without names are taken as they come."""
    exog = from_xarray(exog)
    if isinstance(exog, pd.Series) and exog.index.tolist() == names:  # One row of a table.
        exog = {name: [value] for name, value in exog.items()}
    if isinstance(exog, pd.DataFrame | dict):
        columns = {str(name): exog[name] for name in exog}
    elif isinstance(exog, pd.Series):
        columns = {names[0]: exog}
    elif np.shape(exog)[:1] != (steps,):
        raise InputError(f"exog needs {steps:,} future rows, not the shape {np.shape(exog)}.")
    else:
        given = as_regressors(exog, pd.Series(np.zeros(steps)), labelled=False).to_numpy().T
        columns = dict(zip(names, given, strict=True)) if len(given) == len(names) else {}
    if not set(names) <= set(columns):
        raise InputError(f"exog needs the columns {', '.join(names)}.")
    return {name: columns[name] for name in names}


def future_thresholds(
    model: ModelData, values: Parameters, given: Any, horizon: Horizon, rng: np.random.Generator
) -> np.ndarray:
    """The given ones, or the model's own. They broadcast to thresholds x paths x steps."""
    fitted = model.threshold
    if isinstance(given, Covariates):
        if not isinstance(fitted, Covariates):
            raise InputError("The model's threshold has no covariates: give its future values.")
        columns = [
            future_values(column, horizon, horizon.steps, f"The covariate {name!r}")
            for name, column in columns_of(given, like=fitted).items()
        ]
        design = np.vstack([np.ones(horizon.steps), *columns])
        thetas = (np.column_stack(list(t.coefficients.values())) for t in values.thresholds)
        return in_order([theta @ design for theta in thetas])
    if given is not None:
        return _given_thresholds(model, given, horizon)
    if isinstance(fitted, Covariates):
        raise InputError(
            f"Pass threshold=Covariates(table) with the next {horizon.steps:,} values of "
            f"{', '.join(fitted.names[1:])}."
        )
    return values.simulate_at(len(model.y) + np.arange(horizon.steps), rng)


def _given_thresholds(model: ModelData, given: Any, horizon: Horizon) -> np.ndarray:
    """From a number or a value for each step, or a pair of those, as thresholds x 1 x steps."""
    given, steps = from_xarray(given), horizon.steps
    each = [given]
    if len(model.sides) == 2:
        each = [given[name] for name in given] if isinstance(given, pd.DataFrame) else given
        if not hasattr(each, "__len__") or len(each) != 2:
            raise InputError("With three regimes, threshold must be a pair (lower, upper).")
    filled = ([own] * steps if np.ndim(own) == 0 else own for own in each)
    paths = np.array([[future_values(own, horizon, steps, "threshold")] for own in filled])
    if (paths[0] > paths[-1]).any():
        raise InputError("The lower threshold must come first, and never be above the upper.")
    return paths
