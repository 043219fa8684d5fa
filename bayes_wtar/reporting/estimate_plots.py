"""Plots of thresholds, parameters and regimes."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from bayes_wtar.analysis.comparison import Comparison, each_band
from bayes_wtar.checks import instance
from bayes_wtar.diagnostics.bands import band_warnings
from bayes_wtar.errors import InputError, emit
from bayes_wtar.interface.results import Draws, estimates_of
from bayes_wtar.interface.threshold_results import (
    BreaksResult,
    ThresholdDrawsResult,
    ThresholdResult,
    threshold_estimates_of,
)
from bayes_wtar.model.terms import REGIMES
from bayes_wtar.reporting import style
from bayes_wtar.reporting.fonts import make_legible
from bayes_wtar.results.estimates import Estimates
from bayes_wtar.results.threshold_estimates import ThresholdEstimates

_DASHES = ("-", "--", "-.", ":")


def _named(source: Comparison | ThresholdResult) -> dict[str, Any]:
    instance(
        "The first argument", source, (Comparison, ThresholdResult), "a result or a comparison"
    )
    if isinstance(source, Comparison):
        return {name: estimates_of(result) for name, result in source.results.items()}
    estimates = threshold_estimates_of(source)
    return {estimates.method: estimates}


def _draw(
    result: ThresholdEstimates,
    bands: dict[str, list[pd.DataFrame]],
    what: str,
    series: bool,
    ax: Axes | None,
) -> Axes:
    """The threshold variable at the date whose regime it decides, under each threshold."""
    ax, variable = style.axes_or_new(ax), result.variable
    x = style.time_axis(ax, result.index)
    name = style.text(result.z_name)
    if series:
        lag = f" (lag {result.model.delay})" if isinstance(result, Estimates) else ""
        label, size = f"threshold variable{lag}", 2.5 if variable.rows > 500 else 4
        ax.plot(
            x[variable.dates],
            variable.values[0],
            ".",
            color=style.DATA,
            markersize=size,
            markeredgewidth=0,
            alpha=0.7,
            label=label,
            rasterized=True,
        )
    # Far outside the data an adaptive band only repeats its prior, so it does not set the view.
    shown = [
        b["estimate"] if n.startswith("adaptive") else b for n, own in bands.items() for b in own
    ]
    finite = [np.ma.masked_invalid(values.to_numpy()).compressed() for values in shown]
    drawn = np.concatenate([*finite, variable.values[0]])
    beyond = drawn.min() - 0.1 * np.ptp(drawn), drawn.max() + 0.1 * np.ptp(drawn)
    for number, (method, own) in enumerate(bands.items()):
        colour, label = style.colour(method), method
        for band in own:
            if "lower" in band and not band["lower"].equals(band["upper"]):
                _shade(ax, x, band, beyond, method)
                label = f"{method}, {what}"
            ax.plot(x, band["estimate"], _DASHES[number % 4], color=colour, label=label)
    style.value_axis(ax, variable.values[0], name)
    style.legend_above(ax)
    return ax


def _shade(
    ax: Axes, x: np.ndarray, band: pd.DataFrame, beyond: tuple[float, float], method: str
) -> None:
    """Where an edge lies outside ``beyond``, the band is cut there and hatched."""
    edges, colour = band[["lower", "upper"]].to_numpy().T, style.colour(method)
    lower, upper = edges.clip(*beyond)
    ax.fill_between(x, lower, upper, color=colour, alpha=0.22, linewidth=0)
    is_open = ((edges < beyond[0]) | (edges > beyond[1])).any(axis=0)
    if (is_open[1:] & is_open[:-1]).any():
        label = f"{method}: bounded on one side"
        hatched = ax.fill_between(x, lower, upper, where=is_open, alpha=0.5, label=label)
        hatched.set(facecolor="none", edgecolor=colour, hatch="//", linewidth=0)


def plot_threshold(
    result: ThresholdResult,
    ax: Axes | None = None,
    *,
    level: float = 0.95,
    kind: str | None = None,
    series: bool = True,
) -> Axes:
    """Plot a result's threshold, with its band if it has draws. ``series`` adds the data.

    Returns
    -------
    matplotlib.axes.Axes
        Those that were given, or new ones.

    Examples
    --------
    >>> model = wt.TAR(np.log10(wt.datasets.load("lynx")), wt.Constant(), order=2, delay=2)
    >>> fit = wt.fit_cls(model)
    >>> boot = wt.bootstrap(fit, 200, seed=1)
    >>> ax = wt.plot_threshold(boot)
    """
    estimates = threshold_estimates_of(result)
    if isinstance(result, ThresholdDrawsResult):
        found = estimates.bands(level, kind)
        emit(band_warnings(estimates, found))
        bands = found.frames
    else:
        bands = [pd.DataFrame({"estimate": path}) for path in estimates.paths]
    what = f"{100 * level:g}% {estimates.band_kind(kind)} band"
    return _draw(estimates, {estimates.method: bands}, what, series, ax)


def plot_comparison(comparison: Comparison, ax: Axes | None = None, *, series: bool = True) -> Axes:
    """Plot every threshold with its band, and mark the dates where the results part.

    Returns
    -------
    matplotlib.axes.Axes
        Those that were given, or new ones.

    Examples
    --------
    >>> model = wt.TAR(np.log10(wt.datasets.load("lynx")), wt.Constant(), order=2, delay=2)
    >>> fit = wt.fit_cls(model)
    >>> boot = wt.bootstrap(fit, 200, seed=1)
    >>> wild = wt.bootstrap(fit, 200, scheme="wild", seed=1)
    >>> ax = wt.plot_comparison(wt.compare(boot, wild))
    """
    instance("comparison", comparison, Comparison, "the result of compare(...)")
    edges, tables = ("estimate", "lower", "upper"), each_band(comparison)
    bands = {
        name: [pd.DataFrame({edge: own[f"{name}_{edge}"] for edge in edges}) for own in tables]
        for name in comparison.results
    }
    table = pd.concat(tables, axis=1)
    first, what = next(iter(_named(comparison).values())), f"{100 * comparison.level:g}%"
    ax = _draw(first, bands, f"{what} {comparison.kind} band", series, ax)
    marks = {
        "the bands do not meet": ("black", table.filter(regex="^disagree")),
        "an estimate leaves the adaptive band": (
            style.colour("adaptive"),
            table.filter(regex="_departs$"),
        ),
    }
    for row, (meaning, (colour, flags)) in enumerate(marks.items()):
        if flags.any(axis=None):
            ax.fill_between(
                style.time_axis(ax, table.index),
                0.02 * row,
                0.02 * row + 0.015,
                where=flags.any(axis=1).to_numpy(),
                color=colour,
                transform=ax.get_xaxis_transform(),
                label=meaning,
            )
    style.legend_above(ax)
    return ax


def plot_breaks(posterior: BreaksResult, axes: Any = None, *, level: float = 0.95) -> np.ndarray:
    """Plot an adaptive threshold with its band, above the probability of a break at each date.

    Each likely break is marked with the interval of its date, its size and its probability.

    Returns
    -------
    numpy.ndarray
        The Axes that were given, or new ones.

    Examples
    --------
    >>> y = np.sqrt(wt.datasets.load("sunspots"))
    >>> model = wt.TAR(y, wt.Adaptive(), order=3, delay=3)
    >>> top, bottom = wt.plot_breaks(wt.sample(model, seed=1))
    """
    instance("posterior", posterior, BreaksResult, "the result of sample or threshold_posterior")
    chances = pd.DataFrame(posterior.break_probability()).sum(axis=1)
    breaks = posterior.breaks(level)
    grid = style.grid_or_new(axes, 2, 1, (10, 5.6), height_ratios=(3, 1), sharex=True)
    if len(grid) != 2:
        raise InputError(f"The plot has 2 panels but there are {len(grid)} axes.")
    plot_threshold(posterior, grid[0], level=level).set_xlabel("")
    ax, colour = style.axes_or_new(grid[1]), style.colour("adaptive")
    x = pd.Series(style.time_axis(ax, chances.index), chances.index)
    ax.fill_between(x, chances, step="mid", color=colour, linewidth=0.8)
    top = max(1.7 * chances.max(), 0.02)
    for row in breaks.itertuples():
        ax.axvspan(x[row.lower], x[row.upper], color=colour, alpha=0.15, linewidth=0)
        text = f"{row.size:+.2g}\n{row.probability:.0%}"
        text += f"\n{row.threshold}" if "threshold" in breaks else ""
        ax.annotate(text, (x[row.date], 0.97 * top), ha="center", va="top", fontsize="small")
    ax.set(ylabel="probability of a\nbreak at this date", ylim=(0, top))
    return grid


def plot_parameters(source: Comparison | Draws, axes: Any = None) -> np.ndarray:
    """Plot each parameter's draws, with the estimate as a line.

    The outer 0.5% of the draws on each side lie beyond the axis.

    Returns
    -------
    numpy.ndarray
        The Axes that were given, or new ones.

    Examples
    --------
    >>> model = wt.TAR(np.log10(wt.datasets.load("lynx")), wt.Constant(), order=2, delay=2)
    >>> fit = wt.fit_cls(model)
    >>> boot = wt.bootstrap(fit, 200, seed=1)
    >>> axes = wt.plot_parameters(boot)
    """
    results = _named(source)
    if not all(isinstance(result, Estimates) for result in results.values()):
        raise InputError("The parameters of your own model are in its trace: plot them with ArviZ.")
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
        make_legible(ax.set_xlabel(style.text(name)))
        ax.set(ylabel="relative frequency", yticks=[])
        ax.locator_params(axis="x", nbins=5)
    style.legend_above(grid[0])
    for ax in grid[len(names) :] if is_ours else ():
        ax.remove()
    return grid[: len(names)]


def plot_regimes(source: Comparison | ThresholdResult, ax: Axes | None = None) -> Axes:
    """Plot the low regime's probability: a dot for each row, and a moving average.

    With three regimes it is the middle one's.

    Returns
    -------
    matplotlib.axes.Axes
        Those that were given, or new ones.

    Examples
    --------
    >>> model = wt.TAR(np.log10(wt.datasets.load("lynx")), wt.Constant(), order=2, delay=2)
    >>> fit = wt.fit_cls(model)
    >>> boot = wt.bootstrap(fit, 200, seed=1)
    >>> ax = wt.plot_regimes(boot)
    """
    results, ax = _named(source), style.axes_or_new(ax, (10, 3.4))
    for number, (method, result) in enumerate(results.items()):
        share = pd.Series(result.regime_probabilities()[-2], result.index[result.variable.dates])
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
    ax.set(
        ylabel=f"probability of the {REGIMES[len(result.sides) + 1][-2]} regime", ylim=(-0.03, 1.03)
    )
    style.legend_above(ax)
    return ax
