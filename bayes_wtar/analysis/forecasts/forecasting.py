"""``forecast``: the predictive distribution of future values, by Monte Carlo simulation.

A threshold model has no closed form beyond one step (Clements and Smith, 1997). Each simulated path
takes one draw of the parameters and fresh shocks.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bayes_wtar.analysis.forecasts.future_inputs import (
    future_companions,
    future_thresholds,
    refuse_gaps,
)
from bayes_wtar.analysis.forecasts.horizon import Horizon
from bayes_wtar.analysis.forecasts.projection import Projection
from bayes_wtar.checks import number, probability, whole
from bayes_wtar.errors import ErgodicityWarning, InputError, WtarWarning, emit
from bayes_wtar.interface.results import Result, estimates_of
from bayes_wtar.limits import MAX_DRAWS
from bayes_wtar.model.data import ModelData
from bayes_wtar.observations.volatility_draws import VolatileNoise
from bayes_wtar.results.estimates import Estimates
from bayes_wtar.results.simulation import Randomness, check_size, run_forward
from bayes_wtar.support.dates import plain_index
from bayes_wtar.support.parallel import Seed, resolve_seed, stream
from bayes_wtar.support.series import from_xarray, label, labels
from bayes_wtar.support.summary import Summarised, Summary
from bayes_wtar.thresholds.bands import equal_tails

MAX_STEPS = 10_000
_WIDER = 1.5  # the ratio of the regimes' scales from which one variance misleads


@dataclass(frozen=True, repr=False, eq=False)
class Forecast(Summarised):
    """The outcome of :func:`forecast`.

    Attributes
    ----------
    mean
        The expected value at each future date. NaN where none exists: see :meth:`levels`.
    regime_probabilities
        The probability of each regime.
    paths
        The simulated futures, one in each column.
    history
        The observed series.
    level
        Of ``lower`` and ``upper``.
    warnings
        Those that the simulation gave.
    method
        The kind of result that the forecast came from, in words.
    """

    mean: pd.Series
    regime_probabilities: pd.DataFrame
    paths: pd.DataFrame
    history: pd.Series
    level: float
    warnings: tuple[WtarWarning, ...]
    method: str
    _has_heavy_tails: bool

    @property
    def median(self) -> pd.Series:
        """The value that half of the paths stay below."""
        return self.paths.median(axis=1).rename("median")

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
        """``mean``, ``lower``, ``upper``, and each regime's probability (``p_low``, ...) by date.

        Where there is no mean, ``median`` follows.
        """
        parts = [self.mean, self.interval(self.level), self.regime_probabilities.add_prefix("p_")]
        if self.mean.hasnans:
            parts.append(self.median)
        return pd.concat(parts, axis=1)

    def levels(self, last: float | pd.Series, *, log: bool = False) -> "Forecast":
        """The forecast of a series whose differences were modelled.

        Parameters
        ----------
        last
            The level at the last observed date, or the series of levels.
        log
            Whether the model was of differences of logarithms. ``last`` is still the level.

        Warns
        -----
        WtarWarning
            With ``log`` under Student-t noise or stochastic volatility. The level then has no
            expected value, so ``mean`` is NaN: use ``median``.
        """
        end, last = self.history.index[-1], from_xarray(last)
        if isinstance(last, pd.Series):
            last = last.set_axis(plain_index(last.index))
            if end not in last.index:
                date = label(end, self.history.index.append(last.index))
                raise InputError(f"The levels have no value at {date}, the last date.")
            history, start = last.loc[:end], last.loc[end]
        else:
            start = number("last", last)
            behind = self.history.iloc[::-1].cumsum(skipna=False).shift(fill_value=0.0).iloc[::-1]
            history = start * np.exp(-behind) if log else start - behind
        start = number("The last level", start, positive=log)
        if not log:
            mean = start + self.mean.cumsum()
            return replace(self, mean=mean, paths=start + self.paths.cumsum(), history=history)
        with np.errstate(over="ignore"):  # An infinite path still counts in the quantiles.
            paths = start * np.exp(self.paths.cumsum())
        notes: tuple[WtarWarning, ...] = ()
        if self._has_heavy_tails:
            mean = pd.Series(np.nan, paths.index, name="mean")
            notes = (
                WtarWarning(
                    "With heavy-tailed noise in the logarithm, the level has no expected value, so "
                    "the mean is left empty. Report the median and the interval."
                ),
            )
        else:
            mean = paths.mean(axis=1).rename("mean")
        emit(notes)
        return replace(
            self, mean=mean, paths=paths, history=history, warnings=self.warnings + notes
        )

    def summary(self) -> Summary:
        """The table."""
        line = f"{self.paths.shape[1]:,} paths; {100 * self.level:g}% intervals."
        title = f"Forecast ({self.method})"
        index = self.table.index
        dated = self.table.set_axis(pd.Index(labels(index, self.history.index), name=index.name))
        return Summary(title, [line], self.table, self.warnings, _readable=dated)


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
    for a posterior. Otherwise they are the centred residuals, with a scale for each regime if
    those clearly differ.

    Future values that have dates are matched by label, so a longer table will do. Arrays, lists
    and tables that are numbered from 0 are taken in order.

    Parameters
    ----------
    result
        A fit, a bootstrap or a posterior.
    steps
        How far ahead.
    level, paths, seed
        The level of the intervals, the number of paths, and their seed.
    threshold
        A number, or a value for each step. By default a Fourier threshold goes on with its
        cycle, an adaptive one goes on drifting and breaking, and any other keeps its last value.
        Three regimes take a pair of these, the lower one first. If covariates drive it, give
        their future as ``Covariates(table)``.
    exog
        The regressors at each step, if the model has any.
    threshold_variable
        The next values of an external threshold variable: ``steps - delay`` are needed.

    Returns
    -------
    Forecast
        With ``mean``, ``lower`` and ``upper`` by date, and the simulated ``paths``.

    Warns
    -----
    ErgodicityWarning
        If some paths explode. They are kept, so trust the interval more than the mean.
    WtarWarning
        If a posterior has one variance and its regimes clearly differ in theirs.

    References
    ----------
    Clements and Smith (1997), The performance of alternative forecasting methods for SETAR models,
    *International Journal of Forecasting* 13.

    Examples
    --------
    >>> model = wt.TAR(np.log10(wt.datasets.load("lynx")), wt.Constant(), order=2, delay=2)
    >>> fit = wt.fit_cls(model)
    >>> wt.forecast(fit, 3, seed=1).mean.index.year.tolist()
    [1935, 1936, 1937]
    """
    ahead = simulate_future(
        estimates_of(result),
        whole("steps", steps, 1, MAX_STEPS),
        level=probability("level", level),
        paths=whole("paths", paths, 2, MAX_DRAWS),
        threshold=threshold,
        exog=exog,
        external=threshold_variable,
        rng=stream(resolve_seed(seed)),
    )
    emit(ahead.warnings)
    return ahead


def simulate_future(
    result: Estimates,
    steps: int,
    *,
    level: float,
    rng: np.random.Generator,
    paths: int = 4000,
    threshold: Any = None,
    exog: Any = None,
    external: Any = None,
) -> Forecast:
    """The forecast, with its warnings recorded but not issued.

    ``external`` may be a :class:`Projection`, which gives each path its own values.
    """
    model = result.model
    projection = external if isinstance(external, Projection) else None
    memory = max(model.memory, 1)
    check_size(paths, steps + memory)
    horizon = Horizon(model.y.index, steps)
    external = external if projection is None else np.zeros(steps)
    companions = future_companions(model, memory, horizon, exog, external)
    recent = model.y.iloc[-memory:]
    refuse_gaps(recent if model.external is None else recent.iloc[memory - max(model.order) :], "y")

    dates = len(model.y) + np.arange(steps)
    values = result.with_future_noise(result.sample.for_future(dates).pick(paths, rng))
    gamma = future_thresholds(model, values, threshold, horizon, rng)
    index = horizon.index
    y = np.tile(np.append(recent, np.zeros(steps)), (paths, 1))
    randomness = Randomness.draw(values, dates, rng)
    if projection is None:
        rows = memory + np.arange(steps)
        weights = run_forward(model, values, y, rows, companions, gamma, randomness)
    else:
        weights = projection.run_forward(values, y, companions, gamma, randomness, rng)
    y = y[:, memory:]
    notes = (*_explosions(model, y), *_unequal_variances(result))
    # Leaving each step's own shock out of its mean removes most of the simulation error.
    sd = np.sqrt(np.prod(values.noise.sigma2.T[:, :, None] ** weights, axis=0))
    return Forecast(
        mean=pd.Series((y - sd * randomness.shocks).mean(axis=0), index, name="mean"),
        regime_probabilities=pd.DataFrame(weights.mean(axis=1).T, index, list(model.regimes)),
        paths=pd.DataFrame(y.T, index),
        history=model.y.copy(),
        level=level,
        warnings=notes,
        method=result.method,
        _has_heavy_tails=not values.noise.is_normal or isinstance(values.noise, VolatileNoise),
    )


def _explosions(model: ModelData, y: np.ndarray) -> list[WtarWarning]:
    if not np.abs(y).max() < 1e150:
        raise InputError("The paths explode, because the fit is not ergodic: forecast fewer steps.")
    wild = model.has_exploded(y).sum()
    message = f"{wild:,} of {len(y):,} paths explode, and may dominate the mean."
    return [ErgodicityWarning(message)] if wild else []


def _unequal_variances(result: Estimates) -> list[WtarWarning]:
    if not result.has_likelihood:  # Resampled residuals follow the regime.
        return []
    scales = result.unmodelled_scales()
    noisier = result.model.regimes[scales.argmax()]
    ratio = scales.max() / scales.min()
    message = (
        f"The residuals are {ratio:.1f} times as wide in the {noisier} regime, "
        "but the posterior has one variance, so the intervals are too narrow there and too wide "
        'elsewhere. Sample with variance="regime".'
    )
    return [WtarWarning(message)] if ratio > _WIDER else []
