"""Plots of forecasts and impulse responses."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from bayes_wtar.analysis.forecasts.forecasting import Forecast
from bayes_wtar.analysis.forecasts.impulses import ImpulseResponse
from bayes_wtar.checks import instance, whole
from bayes_wtar.errors import InputError
from bayes_wtar.model.terms import REGIMES
from bayes_wtar.reporting import style
from bayes_wtar.reporting.legend import legend_above


def plot_forecast(
    forecast: Forecast, ax: Axes | None = None, *, history: int | None = None
) -> Axes:
    """A fan chart after the last ``history`` values: by default four horizons, and at least 40.

    Returns
    -------
    matplotlib.axes.Axes
        Those that were given, or new ones.

    Examples
    --------
    >>> model = wt.TAR(np.log10(wt.datasets.load("lynx")), wt.Constant(), order=2, delay=2)
    >>> fit = wt.fit_cls(model)
    >>> ax = wt.plot_forecast(wt.forecast(fit, 10, seed=1))
    """
    instance("forecast", forecast, Forecast, "the result of forecast(...)")
    count = (
        max(40, 4 * len(forecast.mean)) if history is None else whole("history", history, 1, 10**9)
    )
    ax, past = style.axes_or_new(ax), forecast.history.dropna().iloc[-count:]
    x = style.time_axis(ax, past.index.append(forecast.mean.index))
    colour = style.colour(forecast.method)
    ax.plot(x[: len(past)], past, color=style.DATA, label="observed")
    ahead, last = x[len(past) - 1 :], past.iloc[-1]
    for number, level in enumerate(sorted({0.5, 0.8, forecast.level}, reverse=True)):
        lower, upper = (np.append(last, edge) for edge in forecast.interval(level).to_numpy().T)
        label, shade = f"{100 * level:g}% interval", style.tint(colour, 0.2 + 0.2 * number)
        ax.fill_between(ahead, lower, upper, color=shade, linewidth=0, label=label)
    centre = forecast.median if forecast.mean.hasnans else forecast.mean
    ax.plot(ahead, np.append(last, centre), color=colour, label=f"{centre.name}, {forecast.method}")
    style.value_axis(ax, forecast.history.to_numpy(float), style.text(past.name))
    legend_above(ax)
    return ax


def plot_impulse_response(response: ImpulseResponse, axes: Any = None) -> np.ndarray:
    """Plot the responses to both signs of shock, in one panel for each starting regime.

    Returns
    -------
    numpy.ndarray
        The Axes that were given, or new ones.

    Examples
    --------
    >>> model = wt.TAR(np.log10(wt.datasets.load("lynx")), wt.Constant(), order=2, delay=2)
    >>> fit = wt.fit_cls(model)
    >>> low, high = wt.plot_impulse_response(wt.impulse_response(fit, 5, seed=1))
    """
    instance("response", response, ImpulseResponse, "the result of impulse_response(...)")
    regimes = [name for name in REGIMES[3] if name in response.table.index]
    grid = style.grid_or_new(axes, 1, len(regimes), (10, 3.8), sharey=True)
    colour = style.colour(response.method)
    if len(grid) != len(regimes):
        raise InputError(f"There are {len(regimes)} starting regimes but {len(grid)} axes.")
    for ax, regime in zip(grid, regimes, strict=True):
        style.axes_or_new(ax).axhline(0, color="black", linewidth=0.6)
        for sign, dashes in (("positive", "-"), ("negative", "--")):
            part = response.table.loc[regime, sign]
            edges = part["lower"], part["upper"]
            ax.fill_between(part.index, *edges, facecolor=(colour, 0.2), linewidth=0)
            ax.plot(part["estimate"], dashes, color=colour, label=sign)
        style.whole_steps(ax, f"steps ahead,\nstarting {regime}")
    grid[0].set_ylabel("response to the shock")
    reach = max(np.abs(ax.get_ylim()).max() for ax in grid)
    for ax in grid:
        ax.set_ylim(-reach, reach)
    legend_above(grid[0])
    return grid
