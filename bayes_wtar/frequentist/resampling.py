"""The bootstrap of Section 5 of the paper."""

from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from bayes_wtar.core.model import TAR
from bayes_wtar.core.parallel import Seed, as_they_finish, progress_bar, resolve_seed, stream
from bayes_wtar.core.results import MAX_DRAWS, Draws, Parameters
from bayes_wtar.core.summary import Summary
from bayes_wtar.errors import (
    BootstrapWarning,
    InputError,
    WtarWarning,
    emit,
    instance,
    one_of,
    whole,
)
from bayes_wtar.frequentist.least_squares import Bounds, Fit, search_for
from bayes_wtar.kernels.common.directions import TIE
from bayes_wtar.kernels.search.resampling import ATTEMPTS, Generating, refit_block

WILD_VARIANCE = "The wild bootstrap only changes signs, so its interval for sigma2 is too narrow."
SCHEMES = ("residual", "wild")
_BLOCK = 20  # Replicates that share a random stream. Fixed, so that workers cannot change draws.
T = TypeVar("T")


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
        table = self.intervals(level)
        lines = [
            repr(self.model),
            f"{len(self._sample):,} replicates; {100 * level:g}% percentile intervals.",
        ]
        if self.settings["scheme"] == "wild":
            lines.append(WILD_VARIANCE)
        title = f"{self.settings['scheme'].capitalize()} bootstrap"
        return Summary(title, lines, table, self.warnings)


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
        ``"wild"`` keeps each at its date with a random sign, and so keeps changing volatility.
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
    BootstrapWarning
    """
    instance("fit", fit, Fit, "the result of fit_cls(model)")
    result = bootstrap_quietly(fit, replicates, scheme, seed, workers, executor, progress)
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
    refits = refit(model, fit, plan, fit.settings["bounds"], fit.settings["effort"])
    sample = Parameters.hard(
        regression.phi_in_units(refits.phi),
        refits.ssr[:, 2] * regression.scales[-1] ** 2 / model.nobs,
        _on_observed_values(model, regression.theta_in_units(refits.theta)),
    )
    settings = {"replicates": plan.replicates, "scheme": scheme, "seed": plan.seed}
    notes = (*fit.warnings, *refits.notes)
    return Bootstrap(fit, sample, settings, notes, refits.failures)


def _on_observed_values(model: TAR, theta: np.ndarray) -> np.ndarray:
    """A constant threshold that is a value of z up to rounding must be it, or its ties flip."""
    if theta.shape[1] > 1:
        return theta
    z, tie = np.sort(model._regression.raw_z), TIE * model._regression.z_scale
    below = z[np.searchsorted(z, theta + tie) - 1]
    return np.where(np.abs(below - theta) < tie, below, theta)


class Plan(NamedTuple):
    """How many replicates to draw, how, and on what."""

    replicates: int
    scheme: str
    seed: int
    workers: int | None
    executor: Executor | None
    progress: bool

    @classmethod
    def checked(cls, replicates: int, scheme: str, seed: Seed, *rest: Any) -> "Plan":
        count = whole("replicates", replicates, 2, MAX_DRAWS)
        return cls(count, one_of("scheme", scheme, SCHEMES), resolve_seed(seed), *rest)

    def run(self, kernel: Callable[[int, np.random.Generator], T], block: int) -> list[T]:
        """Call ``kernel(count, rng)`` for each block of replicates; the results come in order."""
        work = partial(_run_block, kernel, self.seed, self.replicates, block)
        starts, done = range(0, self.replicates, block), {}
        with progress_bar(self.replicates, "Bootstrap", self.progress) as bar:
            for start, result in as_they_finish(work, starts, self.workers, self.executor):
                done[start] = result
                bar.update(min(block, self.replicates - start))
        return [done[start] for start in starts]


def _run_block(kernel: Callable[..., T], seed: int, total: int, block: int, start: int) -> T:
    return kernel(min(block, total - start), stream(seed, start))


class Refits(NamedTuple):
    phi: np.ndarray
    theta: np.ndarray
    ssr: np.ndarray  # linear, constant threshold, full
    failures: tuple[int, ...]  # exploded, unsplit, fixed
    notes: list[WtarWarning]


def refit(model: TAR, truth: Fit, plan: Plan, bounds: Bounds = None, effort: int = 1) -> Refits:
    """Fit ``model`` to series drawn from ``truth``, a fit to the same rows. All standardised."""
    regression = model._regression
    exog = np.zeros((len(model._y), regression.data.shape[1] - 2 - max(model.order)))
    exog[regression.rows] = regression.data[:, 1 : 1 + exog.shape[1]]
    external = np.zeros(0) if model._z is None else model._z.to_numpy()
    centre, scale = regression.centres[-1], regression.scales[-1]
    path = truth.threshold.to_numpy()[regression.rows]
    resid = truth.resid.to_numpy() / scale
    source = Generating(
        y=(model._y.to_numpy() - centre) / scale,
        exog=exog,
        external=(external - regression.z_centre) / regression.z_scale,
        rows=regression.rows,
        delay=model.delay,
        shift=(centre - regression.z_centre) / scale,
        phi=regression.phi_standardised(truth._point.phi[0]),
        threshold=(path - (centre if model._z is None else regression.z_centre))
        / regression.z_scale,
        resid=resid - resid.mean(),
        z=regression.z,
        fitted=regression.data[:, -1] - resid,
        wild=plan.scheme == "wild",
    )
    search = search_for(model, bounds, effort)
    arrays = (source, regression.data, regression.sizes, regression.least, search)
    phi, theta, ssr, failures = zip(*plan.run(partial(_refit, arrays), _BLOCK), strict=True)
    exploded, unsplit, fixed = (int(count) for count in np.sum(failures, axis=0))
    notes: list[WtarWarning] = []
    if fixed:
        notes.append(
            BootstrapWarning(
                f"Series drawn from this fit explode, so {fixed:,} of {plan.replicates:,} "
                "replicates keep the observed lags and redraw only the noise. That is not the "
                "paper's bootstrap, and its coverage is unknown. Outliers often cause this: limit "
                "the threshold with bounds= (--bounds), or difference the series."
            )
        )
    elif exploded or unsplit:
        notes.append(
            BootstrapWarning(
                f"{exploded:,} bootstrap series exploded and {unsplit:,} allowed no split; each "
                f"was drawn again to reach {plan.replicates:,}. The result describes only series "
                "that do neither, and may understate the uncertainty."
            )
        )
    joined = [np.concatenate(part) for part in (phi, theta, ssr)]
    return Refits(joined[0], joined[1], joined[2], (exploded, unsplit, fixed), notes)


def _refit(arrays: tuple, count: int, rng: np.random.Generator) -> tuple:
    source, data, sizes, least, search = arrays
    result = refit_block(source, data, sizes, least, search, count, rng)
    if np.isnan(result[2]).any():
        raise InputError(
            f"{ATTEMPTS} bootstrap series in a row left too few rows in a regime: widen the "
            "bounds or lower trim."
        )
    return result
