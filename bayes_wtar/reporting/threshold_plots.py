"""Plots of a threshold over time: of one result, of a comparison, and with its breaks."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from bayes_wtar.analysis.comparison import Comparison, each_band
from bayes_wtar.checks import instance
from bayes_wtar.diagnostics.bands import band_warnings
from bayes_wtar.errors import InputError, emit
from bayes_wtar.interface.threshold_results import (
    BreaksResult,
    ThresholdDrawsResult,
    ThresholdResult,
    threshold_estimates_of,
)
from bayes_wtar.reporting import style
from bayes_wtar.reporting.band_artists import MethodBands, draw_method, draw_variable, view_limits
from bayes_wtar.reporting.legend import legend_above

_EDGES = ["estimate", "lower", "upper"]


def plot_threshold(
    result: ThresholdResult,
    ax: Axes | None = None,
    *,
    level: float = 0.95,
    kind: str | None = None,
    series: bool = True,
) -> Axes:
    """Plot a result's threshold, with its band if it has draws. ``series`` adds the data.

    An adaptive threshold's pointwise band is drawn darker, inside its simultaneous band. Where an
    edge is infinite or far outside the data, the band is hatched and runs into the frame.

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
        bands = estimates.bands(level, kind)
        emit(band_warnings(estimates, bands))
        frames = bands.frames
    else:
        frames = [pd.DataFrame(dict.fromkeys(_EDGES, path)) for path in estimates.paths]
    method = MethodBands.of(estimates.method, estimates, frames, level, estimates.band_kind(kind))
    ax = style.axes_or_new(ax)
    x = style.time_axis(ax, estimates.index)
    if series:
        draw_variable(ax, x, estimates)
    draw_method(ax, x, method, view_limits(estimates, [method]))
    style.value_axis(ax, estimates.variable.values[0], style.text(estimates.z_name))
    legend_above(ax)
    return ax


def plot_comparison(comparison: Comparison, ax: Any = None, *, series: bool = True) -> Axes:
    """Plot every threshold with its band, and mark the dates where the results part.

    Two results share a panel, in which one band is shaded and the other outlined. Three or more
    get a panel each, on the same scales, with the others' estimates as thin lines.

    Parameters
    ----------
    comparison
        From :func:`compare`.
    ax
        One Axes, for all results in one panel, or a column of Axes with one for each result.
    series
        Whether to add the threshold variable.

    Returns
    -------
    matplotlib.axes.Axes
        The only panel, or the top one. All are in its ``figure.axes``.

    Examples
    --------
    >>> model = wt.TAR(np.log10(wt.datasets.load("lynx")), wt.Constant(), order=2, delay=2)
    >>> fit = wt.fit_cls(model)
    >>> boot = wt.bootstrap(fit, 200, seed=1)
    >>> wild = wt.bootstrap(fit, 200, scheme="wild", seed=1)
    >>> ax = wt.plot_comparison(wt.compare(boot, wild))
    """
    instance("comparison", comparison, Comparison, "the result of compare(...)")
    methods = [_bands_in(comparison, name) for name in comparison.results]
    rows = panel_count(comparison)
    panels = style.grid_or_new(ax, rows, 1, (10, 2.6 + 1.6 * rows), sharex=True, sharey=True)
    if len(panels) not in (1, len(methods)):
        raise InputError(
            f"Give one Axes, or one for each of the {len(methods)} results, not {len(panels)}."
        )
    first = threshold_estimates_of(next(iter(comparison.results.values())))
    limits = view_limits(first, methods)
    for number, panel in enumerate(panels):
        x = style.time_axis(style.axes_or_new(panel), first.index)
        if series:
            draw_variable(panel, x, first)
        if len(panels) == 1:
            _draw_together(panel, x, methods, limits)
        else:
            _draw_among_others(panel, x, methods[number], methods, limits)
    _mark_partings(panels, x, comparison)
    style.stack(panels, first.variable.values[0], style.text(first.z_name))
    legend_above(panels[0])
    for panel in panels[1:]:
        legend_above(panel, omit=panels[0].get_legend_handles_labels()[1])
    return panels[0]


def panel_count(comparison: Comparison) -> int:
    """Two bands can be told apart in one panel, but no more."""
    count = len(comparison.results)
    return count if count > 2 else 1


def _bands_in(comparison: Comparison, name: str) -> MethodBands:
    columns = [f"{name}_{edge}" for edge in _EDGES]
    frames = [table[columns].set_axis(_EDGES, axis=1) for table in each_band(comparison)]
    estimates = threshold_estimates_of(comparison.results[name])
    kind = estimates.band_kind(None) if comparison.kind == "simultaneous" else comparison.kind
    return MethodBands.of(name, estimates, frames, comparison.level, kind)


def _draw_together(
    ax: Axes, x: np.ndarray, methods: list[MethodBands], limits: tuple[float, float]
) -> None:
    """The first adaptive band is shaded, since another lies inside it; or else the first band."""
    shaded = next((method for method in methods if method.is_adaptive), methods[0])
    for number, method in enumerate(methods):
        draw_method(ax, x, method, limits, number=number, shaded=method is shaded)


def _draw_among_others(
    ax: Axes,
    x: np.ndarray,
    own: MethodBands,
    methods: list[MethodBands],
    limits: tuple[float, float],
) -> None:
    draw_method(ax, x, own, limits)
    others = [band for method in methods if method is not own for band in method.frames]
    for band in others:
        ax.plot(x, band["estimate"], "k--", linewidth=0.6, label="other estimates")


def _mark_partings(panels: np.ndarray, x: np.ndarray, comparison: Comparison) -> None:
    """Marks along the foot of the panel whose band the others are set against."""
    table, names = pd.concat(each_band(comparison), axis=1), list(comparison.results)
    marks = [(names[0], "the bands do not meet", "^disagree", "s", 0.02)]
    if "adaptive" in names:
        marks.append(("adaptive", "an estimate leaves the adaptive band", "_departs$", "^", 0.06))
    for name, meaning, columns, marker, height in marks:
        ax = panels[names.index(name) if len(panels) > 1 else 0]
        dates = x[table.filter(regex=columns).any(axis=1).to_numpy()]
        if len(dates):
            ax.scatter(
                dates,
                np.full(len(dates), height),
                s=16,
                color="black",
                marker=marker,
                linewidths=0,
                transform=ax.get_xaxis_transform(),
                label=meaning,
                rasterized=True,
            )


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
    top = max(1.8 * chances.max(), 0.02)
    for row in breaks.itertuples():
        ax.axvspan(x.loc[row.lower], x.loc[row.upper], color=colour, alpha=0.15, linewidth=0)
        text = f"{row.size:+.2g}\n{row.probability:.0%}"
        text += f"\n{row.threshold}" if "threshold" in breaks else ""
        ax.annotate(text, (x.loc[row.date], top), ha="center", va="top", fontsize="small")
    ax.set(ylabel="probability\nof a break", ylim=(0, top))
    ax.set_yticks([tick for tick in ax.get_yticks() if tick <= min(top, 1)])
    return grid
