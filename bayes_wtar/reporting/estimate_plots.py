"""Plots of thresholds, parameters and regimes."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from bayes_wtar.analysis.comparison import Comparison
from bayes_wtar.checks import instance
from bayes_wtar.core.data import ModelData
from bayes_wtar.core.estimates import Estimates
from bayes_wtar.core.results import Draws, Result, estimates_of
from bayes_wtar.errors import InputError
from bayes_wtar.reporting import style

_DASHES = ("-", "--", "-.", ":")


def _named(source: Comparison | Result) -> dict[str, Estimates]:
    instance("The first argument", source, (Comparison, Result), "a result or a comparison")
    if isinstance(source, Comparison):
        return {name: estimates_of(result) for name, result in source.results.items()}
    return {estimates_of(source).method: estimates_of(source)}


def _draw(
    model: ModelData, bands: dict[str, pd.DataFrame], what: str, series: bool, ax: Axes | None
) -> Axes:
    """The threshold variable at the date whose regime it decides, under each threshold."""
    ax, regression = style.axes_or_new(ax), model.regression
    x = style.time_axis(ax, model.y.index)
    name = (
        style.text(model.y.name) if model.external is None else style.text(model.external.name, "z")
    )
    if series:
        label, size = f"threshold variable (lag {model.delay})", 2.5 if model.nobs > 500 else 4
        ax.plot(
            x[regression.rows],
            regression.raw_z,
            ".",
            color=style.DATA,
            markersize=size,
            markeredgewidth=0,
            alpha=0.7,
            label=label,
            rasterized=True,
        )
    for number, (method, band) in enumerate(bands.items()):
        colour, label = style.colour(method), method
        if "lower" in band:
            ax.fill_between(x, band["lower"], band["upper"], color=colour, alpha=0.22, linewidth=0)
            label = f"{method}, {what}"
        ax.plot(x, band["estimate"], _DASHES[number % 4], color=colour, label=label)
    style.value_axis(ax, regression.raw_z, name)
    style.legend_above(ax)
    return ax


def plot_threshold(
    result: Result,
    ax: Axes | None = None,
    *,
    level: float = 0.95,
    kind: str = "sup-t",
    series: bool = True,
) -> Axes:
    """Plot a result's threshold, with its band if it has draws. ``series`` adds the data."""
    estimates = estimates_of(result)
    if isinstance(result, Draws):
        band = result.band(level, kind)
    else:
        band = result.threshold.to_frame("estimate")
    what = f"{100 * level:g}% {kind} band"
    return _draw(estimates.model, {estimates.method: band}, what, series, ax)


def plot_comparison(comparison: Comparison, ax: Axes | None = None, *, series: bool = True) -> Axes:
    """Plot every threshold with its band, and mark the dates where the first two do not meet."""
    instance("comparison", comparison, Comparison, "the result of compare(...)")
    edges, table = ("estimate", "lower", "upper"), comparison.bands
    bands = {n: pd.DataFrame({e: table[f"{n}_{e}"] for e in edges}) for n in comparison.results}
    model, what = next(iter(_named(comparison).values())).model, f"{100 * comparison.level:g}%"
    ax = _draw(model, bands, f"{what} {comparison.kind} band", series, ax)
    if table["disagree"].any():
        ax.fill_between(
            style.time_axis(ax, table.index),
            0,
            0.015,
            where=table["disagree"].to_numpy(),
            color="black",
            transform=ax.get_xaxis_transform(),
            label="the bands do not meet",
        )
        style.legend_above(ax)
    return ax


def plot_parameters(source: Comparison | Draws, axes: Any = None) -> np.ndarray:
    """Plot each parameter's draws, with the estimate as a line. Returns one Axes a parameter.

    The outer 0.5% of the draws on each side lie beyond the axis.
    """
    results = _named(source)
    if not all(result.has_draws for result in results.values()):
        raise InputError("A fit has no draws to plot: pass bootstrap(fit).")
    draws = {method: result.sample.scalars(result.model) for method, result in results.items()}
    names = list(dict.fromkeys(name for named in draws.values() for name in named))
    rows, is_ours = -(-len(names) // 3), axes is None
    grid = style.grid_or_new(axes, rows, 3, (10, 2.5 * rows))
    if len(grid) < len(names):
        raise InputError(f"There are {len(names)} parameters but only {len(grid)} axes.")
    for ax, name in zip(grid, names, strict=False):
        style.axes_or_new(ax)
        for number, (method, named) in enumerate(draws.items()):
            if name in named:
                colour, ends = style.colour(method), np.quantile(named[name], [0.005, 0.995])
                counts, edges = np.histogram(named[name], 30, tuple(ends))
                # Heights are relative, or a narrow distribution would flatten a wide one.
                ax.stairs(
                    counts / counts.max(), edges, fill=True, color=colour, alpha=0.4, label=method
                )
                ax.axvline(
                    results[method].params[name], color=colour, linestyle=_DASHES[number % 4]
                )
        ax.set(xlabel=style.text(name), ylabel="relative frequency", yticks=[])
        ax.locator_params(axis="x", nbins=5)
    style.legend_above(grid[0])
    for ax in grid[len(names) :] if is_ours else ():
        ax.remove()
    return grid[: len(names)]


def plot_regimes(source: Comparison | Result, ax: Axes | None = None) -> Axes:
    """Plot the low regime's probability: a dot for each row, and a moving average."""
    results, ax = _named(source), style.axes_or_new(ax, (10, 3.4))
    for number, (method, result) in enumerate(results.items()):
        share = pd.Series(result.regime_probabilities()[0], result.model.row_index)
        colour = style.colour(method)
        x, window = style.time_axis(ax, share.index), max(5, len(share) // 25)
        ax.plot(
            x,
            share,
            ".",
            color=colour,
            markersize=3,
            markeredgewidth=0,
            alpha=0.35,
            rasterized=True,
        )
        average = share.rolling(window, center=True, min_periods=1).mean()
        label = f"{method}, mean of {window:,} rows"
        ax.plot(x, average, _DASHES[number % 4], color=colour, label=label)
    ax.set(ylabel="probability of the low regime", ylim=(-0.03, 1.03))
    style.legend_above(ax)
    return ax
