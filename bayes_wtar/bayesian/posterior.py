"""The result of sampling."""

from functools import cached_property
from typing import Any

from bayes_wtar.bayesian.idata import idata_of
from bayes_wtar.bayesian.sampled import Sampled
from bayes_wtar.core.ergodicity import is_ergodic, stability_notes
from bayes_wtar.core.model import TAR
from bayes_wtar.core.results import Draws
from bayes_wtar.core.summary import Summary, figure


class Posterior(Draws):
    """Posterior draws, from :func:`sample`. Estimates are posterior means.

    Under Student-t noise ``sigma2`` is the squared scale; the variance is
    ``sigma2 nu / (nu - 2)`` if ``nu > 2``.

    Attributes
    ----------
    convergence
        ``r_hat``, ``ess``, ``divergences`` and ``ok``.
    """

    _estimates: Sampled

    def __init__(self, model: TAR, estimates: Sampled) -> None:
        super().__init__(model, estimates)
        self.convergence = estimates.convergence

    @cached_property
    def ergodic_probability(self) -> float:
        """The share of draws under which the series does not explode.

        At order 1 and delay 1 these are the paper's conditions. Otherwise the lag coefficients
        are run forward without noise.
        """
        return float(is_ergodic(self._estimates.model, self._estimates.sample).mean())

    @cached_property
    def idata(self) -> Any:
        """The draws as the installed ArviZ takes them, for ``az.summary``, ``az.loo`` and so on.

        ``log_likelihood`` is left out if it would hold more than 50 million values.
        """
        return idata_of(self._estimates)

    def summary(self, level: float = 0.95) -> Summary:
        """The means with equal-tailed intervals, the convergence and any warnings."""
        estimates, options = self._estimates, self._estimates.options
        table = estimates.summary_table(level)
        if options.is_smooth:
            title = "Posterior of the smooth transition (NUTS)"
        elif options.fixed_temperature:
            title = f"Posterior (NUTS, temperature {figure(options.fixed_temperature)})"
        else:
            title = "Posterior of the hard threshold (exact sampler)"
        lines = [
            repr(self.model),
            f"{len(estimates.sample):,} draws; {options.noise} noise; {100 * level:g}% "
            f"intervals; probability of ergodicity {self.ergodic_probability:.2f}.",
            *stability_notes(estimates),
            *estimates.diagnostics(),
        ]
        return Summary(title, lines, table, self.warnings)
