"""The bootstrap of Section 5 of the paper."""

from concurrent.futures import Executor
from typing import Any

import numpy as np

from bayes_wtar.core import gaps
from bayes_wtar.core.ergodicity import stability_notes
from bayes_wtar.core.model import TAR
from bayes_wtar.core.parallel import Seed, stream
from bayes_wtar.core.results import Draws, Parameters
from bayes_wtar.core.summary import Summary, figure
from bayes_wtar.errors import TrimWarning, WtarWarning, emit, instance
from bayes_wtar.frequentist.least_squares import Fit, trim_notes_of
from bayes_wtar.frequentist.replicates import Plan, refit
from bayes_wtar.frequentist.trimming import edge_notes
from bayes_wtar.frequentist.variance import (
    pooled_noise,
    regime_noise,
    unequal_sds,
    wild_sigma2,
    with_regime_variances,
)
from bayes_wtar.kernels.lines import TIE

_RESIDUAL_ADVICE = (
    "The residual bootstrap assumes that they are equal, so its intervals are too narrow for the "
    'noisier regime: use scheme="wild".'
)
_WILD_ADVICE = (
    "That can bias least squares. The intervals allow for it, so an estimate may lie outside its "
    'own; sample(model, variance="regime") is more precise.'
)


class Bootstrap(Draws):
    """Bootstrap draws around a least-squares fit, from :func:`bootstrap`.

    Attributes
    ----------
    fit
        The fit that was resampled. Its estimates are this result's.
    exploded, unsplit
        How many series were drawn again because they exploded, or because no threshold left
        enough rows in both regimes.
    fixed
        How many replicates kept the observed lags, because 20 series in a row had exploded.
    """

    _method = "bootstrap"

    def __init__(
        self,
        fit: Fit,
        sample: Parameters,
        settings: dict[str, Any],
        warnings: tuple[WtarWarning, ...],
        failures: tuple[int, ...],
    ) -> None:
        super().__init__(fit.model, fit._point, settings, warnings, sample, chains=1)
        self.fit = fit
        self.exploded, self.unsplit, self.fixed = failures

    def summary(self, level: float = 0.95) -> Summary:
        """The estimates with percentile intervals, and any warnings."""
        table = self._summary_table(level)
        lines = [
            repr(self.model),
            f"{len(self._sample):,} replicates; {100 * level:g}% percentile intervals.",
            *self._caveats(),
        ]
        title = f"{self.settings['scheme'].capitalize()} bootstrap"
        return Summary(title, lines, table, self.warnings)

    def _caveats(self) -> list[str]:
        lines = stability_notes(self)
        is_wild = self.settings.get("scheme") == "wild"
        sds = unequal_sds(self.fit)
        if sds:
            advice = _WILD_ADVICE if is_wild else _RESIDUAL_ADVICE
            lines.append(
                f"The residual sd is {figure(sds[0])} in the low regime and {figure(sds[1])} in "
                f"the high one. {advice}"
            )
        draws = self._sample.sigma2[:, 0]
        if np.mean(draws < self._point.sigma2[0, 0]) > 0.975 and len(draws) >= 40:
            lines.append(
                "Nearly all draws of sigma2 lie below its estimate, so its bootstrap interval "
                'cannot be trusted: draw a new bootstrap with scheme="wild".'
            )
        return lines

    def _across_gaps(self, edges: gaps.Edges, kind: str) -> gaps.Edges:
        # The paper's band stays as it is unless a gap adds a quarter to its width.
        negligible = 0.25 if kind == "sup-t" else 0.0
        estimate = self.threshold.to_numpy()
        edges = gaps.Edges(np.minimum(edges.lower, estimate), np.maximum(edges.upper, estimate))
        return gaps.widen(self.model, edges, self.fit.settings.get("bounds"), negligible)


def bootstrap(
    fit: Fit,
    replicates: int = 1000,
    *,
    scheme: str = "residual",
    seed: Seed = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool = True,
) -> Bootstrap:
    """Draw series from a fit and estimate everything again on each.

    Every series starts from the observed first values and runs through the fitted model.
    Regressors and an external threshold variable stay as observed. Each replicate gets the same
    full search as the fit. A series that explodes or allows no split is drawn again and counted.
    If it keeps exploding, the replicate keeps the observed lags and redraws only the noise.

    Parameters
    ----------
    fit
        From :func:`fit_cls`.
    replicates
        The number of series.
    scheme
        ``"residual"`` draws the centred residuals with replacement, as the paper does.
        ``"wild"`` keeps each at its date with a random sign, scaled to the sd of the regime that
        the new series is in. It allows for changing volatility and for a variance in each regime.
        Its coefficients' draws are corrected for bias, and its ``sigma2`` is the noise variance
        averaged over the dates.
    seed
        One seed gives the same draws for any workers or executor.
    workers
        The number of threads; by default, one for each core.
    executor
        Any :class:`concurrent.futures.Executor`, in place of the threads.
    progress
        Whether to show a progress bar.

    Warns
    -----
    BootstrapWarning, TrimWarning
    """
    instance("fit", fit, Fit, "the result of fit_cls(model)")
    result = bootstrap_quietly(fit, replicates, scheme, seed, workers, executor, progress)
    emit(note for note in fit.warnings if isinstance(note, TrimWarning))
    emit(result.warnings[len(fit.warnings) :])
    return result


def bootstrap_quietly(
    fit: Fit,
    replicates: int = 1000,
    scheme: str = "residual",
    seed: Seed = None,
    workers: int | None = 1,
    executor: Executor | None = None,
    progress: bool = False,
) -> Bootstrap:
    plan = Plan.checked(replicates, scheme, seed, workers, executor, progress)
    model, regression = fit.model, fit.model._regression
    wild = plan.scheme == "wild"
    truth = with_regime_variances(fit) if wild else fit
    noise = regime_noise(truth, wild=True) if wild else pooled_noise(truth)
    refits = refit(model, truth, noise, plan, fit.settings["bounds"], fit.settings["effort"])
    fits = refits.fits
    phi = regression.phi_in_units(fits.phi)
    if wild:
        # Uneven noise biases least squares, and percentiles of the raw draws would add that bias.
        phi += truth._point.phi - np.median(phi, axis=0)
        # The blocks of replicates have the streams below this one.
        sigma2 = wild_sigma2(fit, fits, stream(plan.seed, plan.replicates))
    else:
        sigma2 = fits.ssr[:, 2] * regression.scales[-1] ** 2 / model.nobs
    theta = _on_observed_values(model, regression.theta_in_units(fits.theta))
    sample = Parameters.hard(phi, sigma2, theta)
    settings = {"replicates": plan.replicates, "scheme": scheme, "seed": plan.seed}
    notes = (*fit.warnings, *refits.notes)
    if not any(isinstance(note, TrimWarning) for note in notes):
        notes += tuple(trim_notes_of(fit) or edge_notes(model, fits.low_rows))
    return Bootstrap(fit, sample, settings, notes, refits.failures)


def _on_observed_values(model: TAR, theta: np.ndarray) -> np.ndarray:
    """A constant threshold that is a value of z up to rounding must be it, or its ties flip."""
    if theta.shape[1] > 1:
        return theta
    z, tie = np.sort(model._regression.raw_z), TIE * model._regression.z_scale
    below = z[np.searchsorted(z, theta + tie) - 1]
    return np.where(np.abs(below - theta) < tie, below, theta)
