"""The evidence on a threshold's value: the likelihood ratio, or the posterior density."""

import numpy as np
from matplotlib.axes import Axes

from bayes_wtar.checks import probability
from bayes_wtar.errors import InputError
from bayes_wtar.frequentist.least_squares import LeastSquares
from bayes_wtar.frequentist.profile import critical_value, profile_of
from bayes_wtar.frequentist.resampling import Resampled
from bayes_wtar.interface.threshold_results import ThresholdResult, threshold_estimates_of
from bayes_wtar.reporting import style
from bayes_wtar.reporting.fonts import make_legible
from bayes_wtar.reporting.legend import legend_above
from bayes_wtar.results.estimates import Estimates
from bayes_wtar.results.threshold_estimates import ThresholdEstimates
from bayes_wtar.thresholds.bands import equal_tails


def plot_profile(result: ThresholdResult, ax: Axes | None = None, *, level: float = 0.95) -> Axes:
    r"""Plot the evidence for each value of a constant threshold, with its interval.

    For a fit or a bootstrap this is the likelihood ratio :math:`n (S(\gamma) - S_{min}) / S_{min}`,
    where :math:`S` is the SSR. Hansen's interval spans the values at which it lies below the
    critical value, and assumes one noise variance. A bootstrap adds its own interval.
    For a posterior, that of :func:`threshold_posterior` too, it is the density of the draws.

    Returns
    -------
    matplotlib.axes.Axes
        Those that were given, or new ones.

    Notes
    -----
    With three regimes, each threshold's ratio holds the other at its estimate.

    For a threshold that moves, as :class:`Covariates` does, the axis is its mean over the rows.
    The ratio then holds its shape at the estimate, so Hansen's interval does not apply and is
    left out. The intervals from draws do apply.

    References
    ----------
    Hansen (2000), Sample splitting and threshold estimation, *Econometrica* 68.

    Examples
    --------
    >>> model = wt.TAR(np.log10(wt.datasets.load("lynx")), wt.Constant(), order=2, delay=2)
    >>> ax = wt.plot_profile(wt.fit_cls(model))
    """
    estimates, level = threshold_estimates_of(result), probability("level", level)
    if estimates.is_known:
        raise InputError("A fixed threshold has no profile: estimate it, with Constant().")
    if isinstance(estimates, Estimates) and not estimates.is_fitted:
        raise InputError("Nothing was estimated on these data: pass the result that you applied.")
    fit = estimates.fit if isinstance(estimates, Resampled) else estimates
    ax = style.axes_or_new(ax, (6, 3.8))
    for k in range(len(estimates.sides)):
        if isinstance(fit, LeastSquares):
            _draw_likelihood_ratio(ax, fit, k, level)
        else:
            _draw_density(ax, estimates, k)
        if estimates.has_draws:
            _draw_interval_of_draws(ax, estimates, k, level)
    what = "threshold" if estimates.estimates_a_constant else "mean threshold"
    make_legible(ax.set_xlabel(f"{what} ({style.text(estimates.z_name)})", wrap=True))
    legend_above(ax)
    return ax


def _draw_likelihood_ratio(ax: Axes, fit: LeastSquares, k: int, level: float) -> None:
    profile, colour = profile_of(fit, k), style.colour(fit.method)
    ratio, edges = profile.likelihood_ratio, profile.edges
    name, dashes = _name(fit, k, fit.method), style.dashes(k)
    ax.stairs(ratio, edges, baseline=None, color=colour, linestyle=dashes, lw=1.5, label=name)
    ax.set_ylabel("likelihood ratio")
    if fit.estimates_a_constant:
        label = f"{100 * level:g}% critical value"
        ax.axhline(critical_value(level), color="black", linestyle="--", linewidth=0.8, label=label)
        ends = profile.interval(level)
        label = _in_words(_name(fit, k, "Hansen's"), level, ends)
        ax.axvspan(*ends, facecolor=(colour, 0.2), linewidth=0, zorder=0, label=label)


def _draw_density(ax: Axes, posterior: ThresholdEstimates, k: int) -> None:
    """A histogram, since the density jumps at each value of the threshold variable."""
    draws = _levels(posterior, k)
    bins = int(np.clip(np.sqrt(len(draws)), 10, 60))
    density, edges = np.histogram(draws, bins, density=True)
    colour, label = style.colour(posterior.method), _name(posterior, k, posterior.method)
    ax.stairs(density, edges, fill=True, facecolor=(colour, 0.6 - 0.3 * k), label=label)
    ax.set_ylabel("posterior density")


def _draw_interval_of_draws(ax: Axes, estimates: ThresholdEstimates, k: int, level: float) -> None:
    if estimates.estimates_a_constant:
        ends = estimates.bands(level, None).frames[k][["lower", "upper"]].to_numpy()[0]
    else:
        ends = np.ravel(equal_tails(_levels(estimates, k)[:, None], level))
    name = "bootstrap" if isinstance(estimates, Resampled) else "credible"
    ax.vlines(
        ends,
        0,
        1,
        transform=ax.get_xaxis_transform(),
        color="black",
        linestyle=(":", "-.")[k],
        label=_in_words(_name(estimates, k, name), level, (ends[0], ends[1])),
    )


def _levels(estimates: ThresholdEstimates, k: int) -> np.ndarray:
    """Each draw's mean over the rows."""
    dates = estimates.variable.dates
    return estimates.drawn[k].mean_over(dates[:1] if estimates.estimates_a_constant else dates)


def _name(estimates: ThresholdEstimates, k: int, what: str) -> str:
    side = estimates.sides[k]
    return f"{side}, {what}" if side else what


def _in_words(name: str, level: float, ends: tuple[float, float]) -> str:
    lower, upper = style.rounded(ends, ends[1] - ends[0])
    return f"{name} {100 * level:g}%: {lower} to {upper}"
