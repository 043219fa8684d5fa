"""Forecasts by simulation."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bayes_wtar.analysis.calendar import continued
from bayes_wtar.core import paths as simulation
from bayes_wtar.core.bands import equal_tails
from bayes_wtar.core.model import TAR
from bayes_wtar.core.parallel import Seed, resolve_seed, stream
from bayes_wtar.core.results import MAX_DRAWS, Result
from bayes_wtar.core.series import as_regressors, as_series, label
from bayes_wtar.core.summary import Summarised, Summary
from bayes_wtar.errors import (
    ErgodicityWarning,
    InputError,
    WtarWarning,
    emit,
    instance,
    number,
    probability,
    whole,
)
from bayes_wtar.kernels.resampling import EXPLOSION

MAX_STEPS = 10_000


@dataclass(frozen=True, repr=False, eq=False)
class Forecast(Summarised):
    """The outcome of :func:`forecast`.

    Attributes
    ----------
    mean
        The expected value at each future date.
    regime_probabilities
        The probability of the ``low`` and of the ``high`` regime.
    paths
        The simulated futures, one in each column.
    history
        The observed series.
    level
        Of ``lower`` and ``upper``.
    warnings
        Those that the simulation gave.
    """

    mean: pd.Series
    regime_probabilities: pd.DataFrame
    paths: pd.DataFrame
    history: pd.Series
    level: float
    warnings: tuple[WtarWarning, ...]
    _method: str

    def interval(self, level: float) -> pd.DataFrame:
        """``lower`` and ``upper`` at another level."""
        lower, upper = equal_tails(self.paths.to_numpy().T, probability("level", level))
        return pd.DataFrame({"lower": lower, "upper": upper}, self.paths.index)

    @property
    def lower(self) -> pd.Series:
        """The lower end of the equal-tailed interval."""
        return self.interval(self.level)["lower"]

    @property
    def upper(self) -> pd.Series:
        """The upper end."""
        return self.interval(self.level)["upper"]

    @property
    def table(self) -> pd.DataFrame:
        """``mean``, ``lower``, ``upper``, ``p_low`` and ``p_high`` by date."""
        parts = [self.mean, self.interval(self.level), self.regime_probabilities.add_prefix("p_")]
        return pd.concat(parts, axis=1)

    def levels(self, last: float | pd.Series, *, log: bool = False) -> "Forecast":
        """The forecast of a series whose differences were modelled.

        Parameters
        ----------
        last
            The level at the last observed date, or the series of levels.
        log
            Whether the model was of differences of logarithms. ``last`` is still the level.
        """
        end = self.history.index[-1]
        if isinstance(last, pd.Series):
            if end not in last.index:
                raise InputError(f"The levels have no value at {label(end)}, the last date.")
            history, start = last.loc[:end], last.loc[end]
        else:
            start = number("last", last)
            behind = self.history.iloc[::-1].cumsum(skipna=False).shift(fill_value=0.0).iloc[::-1]
            history = start * np.exp(-behind) if log else start - behind
        start = number("The last level", start, positive=log)
        paths = start * np.exp(self.paths.cumsum()) if log else start + self.paths.cumsum()
        mean = paths.mean(axis=1).rename("mean") if log else start + self.mean.cumsum()
        return replace(self, mean=mean, paths=paths, history=history)

    def summary(self) -> Summary:
        """The table."""
        line = f"{self.paths.shape[1]:,} paths; {100 * self.level:g}% intervals."
        return Summary(f"Forecast ({self._method})", [line], self.table, self.warnings)


def forecast(
    result: Result,
    steps: int,
    *,
    level: float = 0.95,
    paths: int = 4000,
    threshold: Any = None,
    exog: Any = None,
    threshold_variable: Any = None,
    seed: Seed = None,
) -> Forecast:
    """Simulate the future of a fitted series.

    A bootstrap or a posterior gives each path its own parameters. Shocks come from the likelihood
    for a posterior, and from the centred residuals otherwise.

    Parameters
    ----------
    result
        A fit, a bootstrap or a posterior.
    steps
        How far ahead.
    level, paths, seed
        The level of the intervals, the number of paths, and their seed.
    threshold
        A number, or a value for each step. By default each draw keeps its last threshold.
    exog
        The regressors at each step, if the model has any.
    threshold_variable
        The next values of an external threshold variable: ``steps - delay`` are needed.

    Warns
    -----
    ErgodicityWarning
        If some paths explode. They are kept, so trust the interval more than the mean.
    """
    instance("result", result, Result, "a fit, a bootstrap or a posterior")
    model, steps = result.model, whole("steps", steps, 1, MAX_STEPS)
    level, memory = probability("level", level), max(*model.order, model.delay, 1)
    simulation.check_size(whole("paths", paths, 2, MAX_DRAWS), steps + memory)
    index, rng = continued(model._y.index, steps), stream(resolve_seed(seed))
    others = _future_companions(model, memory, steps, exog, threshold_variable)
    recent = model._y.iloc[-memory:]
    _refuse_gaps(recent.iloc[memory - max(model.order) :] if len(others[1]) else recent, "y")

    values = simulation.pick(result._sample, paths, rng)
    if threshold is None:
        gamma = (values.theta @ model._design[-1])[:, None]
    else:
        given = [threshold] * steps if np.ndim(threshold) == 0 else threshold
        gamma = _future(given, steps, steps, "threshold")
    y = np.tile(np.append(recent, np.zeros(steps)), (paths, 1))
    noise = simulation.noise_for(result, values, steps, rng)
    low = simulation.run_forward(model, values, y, memory + np.arange(steps), others, gamma, noise)
    y, centre = y[:, memory:], model._regression.centres[-1]
    if not np.abs(y).max() < 1e150:
        raise InputError("The paths explode, because the fit is not ergodic: forecast fewer steps.")
    wild = (np.abs(y - centre) > EXPLOSION * (model._y - centre).abs().max()).any(axis=1).sum()
    message = f"{wild:,} of {paths:,} paths explode, and may dominate the mean."
    notes = (ErgodicityWarning(message),) if wild else ()
    emit(notes)
    # Leaving each step's own shock out of its mean removes most of the simulation error.
    sd = np.sqrt(values.sigma2[:, :1] ** low * values.sigma2[:, 1:] ** (1 - low))
    mean = pd.Series((y - sd * noise.shocks).mean(axis=0), index, name="mean")
    regimes = pd.DataFrame({"low": low.mean(axis=0), "high": 1 - low.mean(axis=0)}, index)
    return Forecast(mean, regimes, pd.DataFrame(y.T, index), model.y, level, notes, result._method)


def _future(values: Any, least: int, most: int, role: str) -> np.ndarray:
    series = as_series(values, role)
    if not least <= len(series) <= most:
        raise InputError(f"{role} needs {least:,} future values, not {len(series):,}.")
    _refuse_gaps(series.iloc[:least], role)
    return series.to_numpy()[:least]


def _refuse_gaps(series: pd.Series, role: str) -> None:
    if series.hasnans:
        raise InputError(
            f"The forecast needs {role} at {label(series.isna().idxmax())}: it is missing."
        )


def _future_companions(
    model: TAR, memory: int, steps: int, exog: Any, external: Any
) -> tuple[np.ndarray, np.ndarray]:
    """Regressors and the threshold variable over the last ``memory`` dates and the future."""
    for name, own, given in (
        ("exog", model._exog, exog),
        ("threshold_variable", model._z, external),
    ):
        if own is None and given is not None:
            raise InputError(f"The model has no {name}, so the forecast takes none.")
    names = [] if model._exog is None else list(model._exog.columns)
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
            x[memory:, j] = _future(columns[name], steps, steps, f"The regressor {names[j]!r}")
    if model._z is None:
        return x, np.zeros(0)
    needed = max(steps - model.delay, 0)
    if needed and external is None:
        raise InputError(f"Pass threshold_variable= with its next {needed:,} values.")
    ahead = _future([] if external is None else external, needed, steps, "threshold_variable")
    _refuse_gaps(model._z.iloc[len(model._z) - model.delay :][:steps], "threshold_variable")
    return x, np.concatenate([model._z.iloc[-memory:], ahead, np.zeros(steps - needed)])
