"""Plots of parameters and regimes."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from bayes_wtar.analysis.comparison import Comparison
from bayes_wtar.checks import instance
from bayes_wtar.errors import InputError
from bayes_wtar.interface.results import Draws
from bayes_wtar.interface.threshold_results import ThresholdResult, threshold_estimates_of
from bayes_wtar.model.terms import REGIMES
from bayes_wtar.reporting import style
from bayes_wtar.reporting.fonts import make_legible
from bayes_wtar.reporting.legend import legend_above
from bayes_wtar.results.estimates import Estimates
from bayes_wtar.results.threshold_estimates import ThresholdEstimates

_MARKERS = ("o", "^", "s", "v")


def _named(source: Comparison | ThresholdResult) -> dict[str, ThresholdEstimates]:
    instance(
        "The first argument", source, (Comparison, ThresholdResult), "a result or a comparison"
    )
    if isinstance(source, Comparison):
        return {name: threshold_estimates_of(result) for name, result in source.results.items()}
    estimates = threshold_estimates_of(source)
    return {estimates.method: estimates}


def plot_parameters(source: Comparison | Draws, axes: Any = None) -> np.ndarray:
    """Plot each parameter's draws, with the estimate as a line.

    Each distribution is scaled to the same height, and leaves out 0.5% of the draws on each side.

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
    results = {name: each for name, each in _named(source).items() if isinstance(each, Estimates)}
    if not results:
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
                _draw_distribution(ax, named[name], results[method].params[name], method, number)
        make_legible(ax.set_xlabel(style.text(name)))
        place = ax.get_subplotspec()
        ax.set(ylabel="frequency" if place is None or place.is_first_col() else "", yticks=[])
        ax.locator_params(axis="x", steps=[1, 2, 5, 10])
        ax.tick_params(labelsize="small")
    legend_above(grid[0])
    for ax in grid[len(names) :] if is_ours else ():
        ax.remove()
    return grid[: len(names)]


def _draw_distribution(
    ax: Axes, draws: np.ndarray, estimate: float, method: str, number: int
) -> None:
    """The first method's is shaded, and the others' are outlined."""
    colour, dashes = style.colour(method), style.dashes(number)
    counts, edges = np.histogram(draws, 24, tuple(np.quantile(draws, [0.005, 0.995])))
    heights = counts / counts.max()  # Else a narrow distribution would flatten a wide one.
    if number == 0:
        ax.stairs(heights, edges, fill=True, facecolor=(colour, 0.3), label=method)
    else:
        ax.plot((edges[:-1] + edges[1:]) / 2, heights, dashes, color=colour, linewidth=1)
    ax.axvline(estimate, color=colour, linestyle=dashes, linewidth=1.2, label=method)


def plot_regimes(source: Comparison | ThresholdResult, ax: Axes | None = None) -> Axes:
    """Plot the low regime's probability: a dot for each row, and a moving average.

    Where rows share dates, as in a panel, it plots the expected share of low rows at each date.
    With three regimes it plots the middle one.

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
        by_row = pd.Series(result.regime_probabilities()[-2])
        share = by_row.groupby(result.variable.dates).mean()
        x = style.time_axis(ax, result.index)[share.index]
        colour, dashes = style.colour(method), style.dashes(number)
        regime = REGIMES[len(result.sides) + 1][-2]
        if len(share) < len(by_row):
            marker = "." if len(share) <= 60 else ""
            ax.plot(x, share, dashes, marker=marker, color=colour, label=method)
            ax.set_ylabel(f"share of {regime} rows")
            continue
        ax.plot(
            x,
            share,
            _MARKERS[number % len(_MARKERS)],
            color=colour,
            markersize=2.5,
            markeredgewidth=0,
            alpha=0.4,
            rasterized=True,
        )
        window = max(5, len(share) // 25)
        average = share.rolling(window, center=True, min_periods=1).mean()
        ax.plot(x, average, dashes, color=colour, label=f"{method}, mean of {window:,} rows")
        ax.set_ylabel(f"probability of\nthe {regime} regime")
    ax.set_ylim(-0.03, 1.03)
    legend_above(ax)
    return ax
