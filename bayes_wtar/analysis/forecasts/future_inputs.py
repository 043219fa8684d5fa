"""Checking the future values that a user gives to a forecast."""

from typing import Any

import numpy as np
import pandas as pd

from bayes_wtar.errors import InputError
from bayes_wtar.model.data import ModelData
from bayes_wtar.results.simulation import Companions
from bayes_wtar.support.series import as_regressors, as_series, label


def future_values(values: Any, least: int, most: int, role: str) -> np.ndarray:
    series = as_series(values, role)
    if not least <= len(series) <= most:
        raise InputError(f"{role} needs {least:,} future values, not {len(series):,}.")
    refuse_gaps(series.iloc[:least], role)
    return series.to_numpy()[:least]


def refuse_gaps(series: pd.Series, role: str) -> None:
    if series.hasnans:
        raise InputError(
            f"The forecast needs {role} at {label(series.isna().idxmax())}: it is missing."
        )


def future_companions(
    model: ModelData, memory: int, steps: int, exog: Any, external: Any
) -> Companions:
    """Regressors and the threshold variable over the last ``memory`` dates and the future."""
    for name, own, given in (
        ("exog", model.exog, exog),
        ("threshold_variable", model.external, external),
    ):
        if own is None and given is not None:
            raise InputError(f"The model has no {name} from outside, so the forecast takes none.")
    names = [] if model.exog is None else list(model.exog.columns)
    x = np.zeros((memory + steps, len(names)))
    if names:
        if exog is None:
            raise InputError(f"Pass exog= with the next {steps:,} values of {', '.join(names)}.")
        by_name = isinstance(exog, pd.DataFrame | dict)
        if not by_name and np.shape(exog)[:1] != (steps,):
            raise InputError(f"exog needs {steps:,} future rows, not the shape {np.shape(exog)}.")
        table = exog if by_name else as_regressors(exog, pd.Series(np.zeros(steps)), False)
        columns = {str(name): table[name] for name in table}
        if not (set(names) <= set(columns) if by_name else len(columns) == len(names)):
            raise InputError(f"exog needs the columns {', '.join(names)}.")
        for j, name in enumerate(names if by_name else columns):
            x[memory:, j] = future_values(
                columns[name], steps, steps, f"The regressor {names[j]!r}"
            )
    if model.external is None:
        return Companions(x, np.zeros(0))
    needed = max(steps - model.delays[0], 0)
    if needed and external is None:
        raise InputError(f"Pass threshold_variable= with its next {needed:,} values.")
    ahead = future_values([] if external is None else external, needed, steps, "threshold_variable")
    for delay in model.delays:
        refuse_gaps(model.external.iloc[len(model.y) - delay :][:steps], "threshold_variable")
    z = np.concatenate([model.external.iloc[-memory:], ahead, np.zeros(steps - needed)])
    return Companions(x, z)


def future_thresholds(model: ModelData, given: Any, steps: int) -> np.ndarray:
    """From a number or a value for each step, or a pair of those, as thresholds x 1 x steps."""
    each = [given]
    if len(model.sides) == 2:
        each = [given[name] for name in given] if isinstance(given, pd.DataFrame) else given
        if not hasattr(each, "__len__") or len(each) != 2:
            raise InputError("With three regimes, threshold must be a pair (lower, upper).")
    filled = ([own] * steps if np.ndim(own) == 0 else own for own in each)
    paths = np.array([[future_values(own, steps, steps, "threshold")] for own in filled])
    if (paths[0] > paths[-1]).any():
        raise InputError("The lower threshold must come first, and never be above the upper.")
    return paths
