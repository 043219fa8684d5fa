"""The least-squares fit as users ask for it and see it."""

import numpy as np
import pandas as pd

from bayes_wtar.diagnostics.checklist import checked_fit
from bayes_wtar.diagnostics.data import emit_new
from bayes_wtar.diagnostics.stability import stability_notes
from bayes_wtar.frequentist.least_squares import LeastSquares
from bayes_wtar.frequentist.search import Bounds, SearchOptions
from bayes_wtar.frequentist.standard_errors import (
    GIVEN_THRESHOLD,
    covariances,
    difference_tests,
    information_criterion,
    standard_errors,
)
from bayes_wtar.interface.reports import model_paper, statistic
from bayes_wtar.interface.results import Result
from bayes_wtar.interface.tar import TAR, data_of
from bayes_wtar.support.parallel import Seed
from bayes_wtar.support.summary import Summary, figure


class Fit(Result):
    """A least-squares fit, from :func:`fit_cls`."""

    _estimates: LeastSquares

    @property
    def ssr(self) -> float:
        """The sum of squared residuals."""
        return self._estimates.ssr

    @property
    def bse(self) -> pd.Series:
        """The AR coefficients' standard errors, given the threshold and one noise variance.

        They are those of ordinary least squares in the fitted regimes. They leave out the
        uncertainty of the threshold, which :func:`bootstrap` takes in.
        """
        return standard_errors(self._estimates, robust=False)

    @property
    def bse_robust(self) -> pd.Series:
        """The same, allowing for any changes of variance (White's, in the form HC1)."""
        return standard_errors(self._estimates, robust=True)

    def cov_params(self, robust: bool = False) -> pd.DataFrame:
        """The AR coefficients' covariance matrix, given the threshold.

        Its diagonal is the square of :attr:`bse` or, with ``robust``, of :attr:`bse_robust`.
        """
        return covariances(self._estimates, robust=robust)

    @property
    def aic(self) -> float:
        """Minus twice the normal log likelihood, plus 2 for each AR and threshold coefficient."""
        return information_criterion(self._estimates, 2.0)

    @property
    def bic(self) -> float:
        """The same with ``log(nobs)`` for each. Compare models on the same rows only."""
        return information_criterion(self._estimates, np.log(self.model.nobs))

    def differences(self, *, robust: bool = False) -> pd.DataFrame:
        """Each term's coefficient in the high regime less that in the low one, with a t test.

        The tests take the threshold as known. They do not show that there is one, since it was
        chosen to make the regimes differ: for that, use :func:`assess` or :func:`linearity_test`.

        Returns
        -------
        pandas.DataFrame
            ``estimate``, ``std_error`` and ``pvalue`` by term; with ``robust``, by White's errors.
            Its corner says ``high - low``. With three regimes, by each pair of them and by term.
        """
        return difference_tests(self._estimates, robust=robust)

    def summary(self) -> Summary:
        """The estimates with standard errors, the regimes' sizes and any warnings."""
        fit = self._estimates
        counts = np.bincount(fit.regime, minlength=len(fit.model.regimes))
        rows = [f"{count:,} {name}" for count, name in zip(counts, fit.model.regimes, strict=True)]
        spans = [" to ".join(dict.fromkeys(map(figure, [p.min(), p.max()]))) for p in fit.paths]
        thresholds = f"threshold{'s' * (len(spans) > 1)} {' and '.join(spans)}"
        lines = [
            repr(self.model),
            f"SSR {figure(self.ssr)}; {', '.join(rows[:-1])} and {rows[-1]} rows; {thresholds}.",
            f"AIC {self.aic:,.1f}, BIC {self.bic:,.1f}.",
            GIVEN_THRESHOLD,
            *stability_notes(fit),
        ]
        table = pd.concat([self.params, self.bse, self.bse_robust], axis=1)
        scores = [
            statistic("SSR", self.ssr),
            statistic("AIC", self.aic, 1),
            statistic("BIC", self.bic, 1),
        ]
        paper = model_paper(fit, table, None, stability_notes(fit), scores)
        return Summary("Conditional least squares", lines, table, self.warnings, _paper=paper)


def fit_cls(model: TAR, *, seed: Seed = 0, bounds: Bounds = None, effort: int = 1) -> Fit:
    """Minimise the sum of squared residuals over the threshold and the AR coefficients.

    Each line search is exact. Constant thresholds are the global minimum, each reported as the
    largest value below it. Moving ones are the best of many local minima. As in the paper,
    ``sigma2`` is the SSR over the number of usable rows.

    Parameters
    ----------
    model
        The data and the specification.
    seed
        Seeds the search's random restarts.
    bounds
        The least and the greatest value that the threshold may take: the paper's compact set.
        By default, the range of the threshold variable plus about one robust sd on each side.
    effort
        Multiplies the number of restarts. Raise it if the SSR changes with the seed, as it can
        when a few outliers dominate. A bootstrap of the fit uses the same effort.

    Returns
    -------
    Fit
        With ``params``, ``threshold``, standard errors and residuals.

    Warns
    -----
    ErgodicityWarning, CollinearityWarning, TrimWarning

    References
    ----------
    Davis and Balakrishna, *Wavelet Based Time Series Models with Time-Varying Thresholds*.

    Examples
    --------
    >>> model = wt.TAR(np.log10(wt.datasets.load("lynx")), wt.Constant(), order=2, delay=2)
    >>> fit = wt.fit_cls(model)
    >>> round(fit.ssr, 3)
    4.348
    """
    data = data_of(model)
    fit = checked_fit(data, SearchOptions.checked(seed=seed, bounds=bounds, effort=effort))
    emit_new(fit.warnings, data)
    return Fit(model, fit)
