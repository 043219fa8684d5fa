"""Plots that check a fit."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from bayes_wtar.analysis.predictive import PredictiveCheck
from bayes_wtar.analysis.residuals import check_residuals
from bayes_wtar.checks import instance
from bayes_wtar.interface.results import Result, estimates_of
from bayes_wtar.reporting import style
from bayes_wtar.reporting.legend import legend_above


def plot_acf(
    result: Result | pd.Series, ax: Axes | None = None, *, lags: int | None = None
) -> Axes:
    """Plot the autocorrelations of a result's residuals, or of a series, up to ``lags``.

    Returns
    -------
    matplotlib.axes.Axes
        Those that were given, or new ones.

    Examples
    --------
    >>> model = wt.TAR(np.log10(wt.datasets.load("lynx")), wt.Constant(), order=2, delay=2)
    >>> fit = wt.fit_cls(model)
    >>> ax = wt.plot_acf(fit)
    """
    check = check_residuals(result, None if lags is None else [lags])
    ax, limit = style.axes_or_new(ax, (6, 3.2)), 1.96 / np.sqrt(check.nobs)
    is_result = isinstance(result, Result)
    colour = style.colour(estimates_of(result).method) if is_result else style.DATA
    ax.axhspan(-limit, limit, color="#dddddd", linewidth=0, label="95% for independent noise")
    ax.axhline(0, color="black", linewidth=0.6)
    label = f"residuals, {estimates_of(result).method}" if is_result else "series"
    ax.bar(check.acf.index, check.acf, 0.5, color=colour, label=label)
    ax.set_ylabel("autocorrelation")
    style.whole_steps(ax, "lag")
    legend_above(ax)
    return ax


def plot_predictive(check: PredictiveCheck, ax: Axes | None = None) -> Axes:
    """Plot the observed quantiles among those of the simulated series.

    Returns
    -------
    matplotlib.axes.Axes
        Those that were given, or new ones.

    Examples
    --------
    >>> model = wt.TAR(np.log10(wt.datasets.load("lynx")), wt.Constant(), order=2, delay=2)
    >>> fit = wt.fit_cls(model)
    >>> ax = wt.plot_predictive(wt.posterior_predictive(fit, seed=1))
    """
    from scipy.special import ndtri

    instance("check", check, PredictiveCheck, "from prior_predictive or posterior_predictive")
    ax, observed = style.axes_or_new(ax, (6, 4)), np.sort(check.observed.to_numpy())
    x = ndtri((np.arange(len(observed)) + 0.5) / len(observed))
    simulated, colour = np.sort(check.simulated.to_numpy(), axis=0), style.colour("posterior")
    for share in (0.9, 0.5):
        lower, upper = np.quantile(simulated, [0.5 - share / 2, 0.5 + share / 2], axis=1)
        label, shade = f"{check.kind}, {share:.0%}", style.tint(colour, 0.9 - 0.75 * share)
        ax.fill_between(x, lower, upper, color=shade, linewidth=0, label=label)
    ax.plot(x, observed, ".", color="black", markersize=3, label="observed")
    ax.set_xlabel("normal quantile")
    style.value_axis(ax, observed, style.text(check.observed.name))
    legend_above(ax)
    return ax
