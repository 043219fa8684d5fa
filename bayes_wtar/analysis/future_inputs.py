"""Checking the future values that a user gives to a forecast."""

from typing import Any

import numpy as np
import pandas as pd

from bayes_wtar.core.data import ModelData
from bayes_wtar.core.paths import Companions
from bayes_wtar.core.series import as_regressors, as_series, label
from bayes_wtar.errors import InputError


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
    needed = max(steps - model.delay, 0)
    if needed and external is None:
        raise InputError(f"Pass threshold_variable= with its next {needed:,} values.")
    ahead = future_values([] if external is None else external, needed, steps, "threshold_variable")
    refuse_gaps(
        model.external.iloc[len(model.external) - model.delay :][:steps], "threshold_variable"
    )
    z = np.concatenate([model.external.iloc[-memory:], ahead, np.zeros(steps - needed)])
    return Companions(x, z)
