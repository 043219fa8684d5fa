"""The bootstrap as users ask for it and see it."""

from concurrent.futures import Executor

from bayes_wtar.checks import instance
from bayes_wtar.diagnostics.checklist import checked
from bayes_wtar.diagnostics.replicates import bootstrap_caveats
from bayes_wtar.errors import TrimWarning, emit
from bayes_wtar.frequentist.replicates import Plan
from bayes_wtar.frequentist.resampling import Resampled, resample
from bayes_wtar.interface.fit import Fit
from bayes_wtar.interface.reports import model_paper
from bayes_wtar.interface.results import Draws, estimates_of
from bayes_wtar.support.parallel import Seed
from bayes_wtar.support.summary import Summary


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

    _estimates: Resampled

    def __init__(self, fit: Fit, estimates: Resampled) -> None:
        super().__init__(fit.model, estimates)
        self.fit = fit
        self.exploded, self.unsplit, self.fixed = estimates.failures

    def summary(self, level: float = 0.95) -> Summary:
        """The estimates with percentile intervals, and any warnings."""
        estimates = self._estimates
        table = estimates.summary_table(level)
        lines = [
            repr(self.model),
            f"{len(estimates.sample):,} replicates; {100 * level:g}% percentile intervals.",
            *bootstrap_caveats(estimates),
        ]
        title = f"{self.settings['scheme'].capitalize()} bootstrap"
        method = (
            f"Least squares, with {100 * level:g}% percentile intervals in brackets from "
            f"{len(estimates.sample):,} replicates of the {title.lower()}."
        )
        paper = model_paper(estimates, table, level, [method, *lines[2:]])
        return Summary(title, lines, table, self.warnings, _paper=paper)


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

    Returns
    -------
    Bootstrap
        With ``intervals()`` for the parameters and ``band()`` for the threshold.

    Warns
    -----
    BootstrapWarning, TrimWarning

    References
    ----------
    Davis and Balakrishna, *Wavelet Based Time Series Models with Time-Varying Thresholds*, Section
    5.

    Montiel Olea and Plagborg-Møller (2019), Simultaneous confidence bands, *Journal of Applied
    Econometrics* 34.

    Examples
    --------
    >>> model = wt.TAR(np.log10(wt.datasets.load("lynx")), wt.Constant(), order=2, delay=2)
    >>> fit = wt.fit_cls(model)
    >>> boot = wt.bootstrap(fit, 200, seed=1)
    >>> boot.band().columns.tolist()
    ['estimate', 'lower', 'upper']
    """
    instance("fit", fit, Fit, "the result of fit_cls(model)")
    plan = Plan.checked(
        replicates, scheme, seed, workers=workers, executor=executor, progress=progress
    )
    estimates = checked(resample(estimates_of(fit), plan))
    emit(note for note in fit.warnings if isinstance(note, TrimWarning))
    emit(estimates.warnings[len(fit.warnings) :])
    return Bootstrap(fit, estimates)
