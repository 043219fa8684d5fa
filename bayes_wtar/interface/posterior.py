"""The result of sampling."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayes_wtar.checks import probability
from bayes_wtar.diagnostics.stability import stability_notes
from bayes_wtar.errors import InputError
from bayes_wtar.interface.reports import model_paper
from bayes_wtar.interface.results import Draws
from bayes_wtar.interface.tar import TAR
from bayes_wtar.interface.threshold_results import BreaksResult
from bayes_wtar.observations.volatility_draws import VolatileNoise
from bayes_wtar.ppl.idata import idata_of
from bayes_wtar.ppl.predictive_groups import full_idata
from bayes_wtar.results.ergodicity import is_ergodic
from bayes_wtar.sampling.estimates import PosteriorEstimates
from bayes_wtar.support.parallel import Seed, resolve_seed, stream
from bayes_wtar.support.summary import Summary, figure
from bayes_wtar.thresholds.adaptive.draws import AdaptiveDraws
from bayes_wtar.thresholds.bands import blocks, equal_tails


class Posterior(Draws, BreaksResult):
    """Posterior draws, from :func:`sample`. Estimates are posterior means.

    Under Student-t noise ``sigma2`` is the squared scale; the variance is
    ``sigma2 nu / (nu - 2)`` if ``nu > 2``.

    Attributes
    ----------
    convergence
        ``r_hat``, ``ess``, ``divergences`` and ``ok``.
    """

    _estimates: PosteriorEstimates

    def __init__(self, model: TAR, estimates: PosteriorEstimates) -> None:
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

    def to_idata(self, *, rows: Any = None, seed: Seed = None) -> Any:
        """:attr:`idata` with what ArviZ's predictive plots and its prior sensitivity need.

        It adds the variable ``threshold`` by time, and the groups ``posterior_predictive``,
        ``prior``, ``prior_predictive`` and ``log_prior``. A predictive draw of a row is given the
        observed past, whereas :func:`posterior_predictive` draws whole series.

        Parameters
        ----------
        rows
            The labels of the rows to keep. ``az.compare`` needs the same ones for every model, so
            take them from that with the most lags: ``rows=model.response.index``.
        seed
            Of the prior and the predictive draws.
        """
        return full_idata(self._estimates, rows, stream(resolve_seed(seed)))

    @property
    def delay_probabilities(self) -> pd.Series:
        """Each delay's posterior probability. Without ``delays=``, the model's own has 1.

        The likeliest is that of :attr:`model`, and gives :attr:`regime`, :attr:`resid` and
        :attr:`fittedvalues`.
        """
        estimates = self._estimates
        index = pd.Index(estimates.options.delays or [estimates.model.delay], name="delay")
        drawn = estimates.sample.delays(estimates.model)
        return pd.Series([np.mean(drawn == delay) for delay in index], index, name="probability")

    def volatility(self, level: float = 0.95) -> pd.DataFrame:
        """The noise's sd by date: ``estimate``, and pointwise ``lower``, ``upper``."""
        noise = self._estimates.sample.noise
        if not isinstance(noise, VolatileNoise):
            raise InputError('The variance does not move here: sample with variance="stochastic".')
        return self._by_date(noise.sds, level)

    def intercept(self, level: float = 0.95) -> pd.DataFrame:
        """What is added to all regimes' constants, by date. Its mean over the sample is 0.

        The columns are ``estimate``, and pointwise ``lower`` and ``upper``.
        """
        intercept = self._estimates.sample.intercept
        if intercept is None:
            raise InputError('The intercept does not move here: sample with intercept="moving".')
        return self._by_date(lambda dates: intercept.shift[:, dates].astype(float), level)

    def _by_date(self, values: Callable[[slice], np.ndarray], level: float) -> pd.DataFrame:
        index, level = self._estimates.model.y.index, probability("level", level)
        drawn = map(values, blocks(len(index), len(self._estimates.sample)))
        parts = [np.column_stack([part.mean(axis=0), *equal_tails(part, level)]) for part in drawn]
        return pd.DataFrame(np.vstack(parts), index, ["estimate", "lower", "upper"])

    def summary(self, level: float = 0.95) -> Summary:
        """The means with equal-tailed intervals, the convergence and any warnings."""
        estimates, options = self._estimates, self._estimates.options
        table = estimates.summary_table(level)
        if options.is_smooth:
            title = "Posterior of the smooth transition (NUTS)"
        elif options.fixed_temperature:
            title = f"Posterior (NUTS, temperature {figure(options.fixed_temperature)})"
        elif isinstance(estimates.sample.threshold, AdaptiveDraws):
            title = "Posterior of the adaptive threshold (exact sampler)"
        else:
            title = "Posterior of the hard threshold (exact sampler)"
        extras = " with stochastic volatility" * (options.variance == "stochastic")
        extras += "; a moving intercept" * (options.intercept == "moving")
        lines = [
            repr(self.model),
            f"{len(estimates.sample):,} draws; {options.noise} noise{extras}; {100 * level:g}% "
            f"intervals; probability of ergodicity {self.ergodic_probability:.2f}.",
            *self._movement(level),
            *stability_notes(estimates),
            *estimates.sampling_notes(),
        ]
        noise = "Student-t" if options.noise == "student" else "Normal"
        notes = [self._draws_in_words(level), f"{noise} noise{extras}.", *lines[2:]]
        if options.is_smooth or options.fixed_temperature:
            notes.insert(0, f"{title}.")
        paper = model_paper(estimates, table, level, notes)
        return Summary(title, lines, table, self.warnings, _paper=paper)
