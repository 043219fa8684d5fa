"""The least-squares fit as users ask for it and see it."""

import numpy as np

from bayes_wtar.core.ergodicity import stability_notes
from bayes_wtar.core.model import TAR, data_of
from bayes_wtar.core.parallel import Seed
from bayes_wtar.core.results import Result
from bayes_wtar.core.summary import Summary, figure
from bayes_wtar.errors import emit
from bayes_wtar.frequentist.least_squares import Bounds, LeastSquares, SearchOptions, least_squares


class Fit(Result):
    """A least-squares fit, from :func:`fit_cls`."""

    _estimates: LeastSquares

    @property
    def ssr(self) -> float:
        """The sum of squared residuals."""
        return self._estimates.ssr

    def summary(self) -> Summary:
        """The estimates, the regimes' sizes and any warnings."""
        fit = self._estimates
        counts = np.bincount(fit.regime, minlength=len(fit.model.regimes))
        rows = [f"{count:,} {name}" for count, name in zip(counts, fit.model.regimes, strict=True)]
        ends = dict.fromkeys([figure(fit.path.min()), figure(fit.path.max())])
        lines = [
            repr(self.model),
            f"SSR {figure(self.ssr)}; {' and '.join(rows)} rows; threshold {' to '.join(ends)}.",
            *stability_notes(fit),
        ]
        return Summary("Conditional least squares", lines, self.params.to_frame(), self.warnings)


def fit_cls(model: TAR, *, seed: Seed = 0, bounds: Bounds = None, effort: int = 1) -> Fit:
    """Minimise the sum of squared residuals over the threshold and the AR coefficients.

    Each line search is exact. A constant threshold is therefore the global minimum, reported as
    the largest value in the low regime. A moving threshold is the best of many local minima. As
    in the paper, ``sigma2`` is the SSR over the number of usable rows.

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

    Warns
    -----
    ErgodicityWarning, CollinearityWarning, TrimWarning
    """
    data = data_of(model)
    fit = least_squares(data, SearchOptions.checked(seed=seed, bounds=bounds, effort=effort))
    emit(fit.warnings[len(data.warnings) :])
    return Fit(model, fit)
