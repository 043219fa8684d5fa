"""The result of sampling."""

from collections.abc import Callable
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from bayes_wtar.checks import probability
from bayes_wtar.errors import InputError
from bayes_wtar.interface.results import Draws
from bayes_wtar.interface.tar import TAR
from bayes_wtar.observations.volatility_draws import VolatileNoise
from bayes_wtar.ppl.idata import idata_of
from bayes_wtar.ppl.predictive_groups import full_idata
from bayes_wtar.results.ergodicity import is_ergodic, stability_notes
from bayes_wtar.results.estimates import by_side
from bayes_wtar.sampling.estimates import PosteriorEstimates
from bayes_wtar.support.parallel import Seed, resolve_seed, stream
from bayes_wtar.support.series import label
from bayes_wtar.support.summary import Summary, figure
from bayes_wtar.thresholds.adaptive.breaks import Break, break_probabilities, likely_breaks
from bayes_wtar.thresholds.adaptive.draws import AdaptiveDraws
from bayes_wtar.thresholds.bands import blocks, equal_tails


class Posterior(Draws):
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

    def _adaptive(self, what: str) -> list[AdaptiveDraws]:
        thresholds = [t for t in self._estimates.sample.thresholds if isinstance(t, AdaptiveDraws)]
        if not thresholds:
            raise InputError(
                f"{what} needs a threshold that can break or stay put: sample TAR(y, Adaptive()). "
                "For this one, change(start, end) gives the move between two dates."
            )
        return thresholds

    def breaks(self, level: float = 0.95) -> pd.DataFrame:
        """The breaks of an adaptive threshold that are more likely than not.

        Returns
        -------
        pandas.DataFrame
            One row for each, in order: ``date``, the first with the new level; ``lower`` and
            ``upper``, its interval at ``level``; ``size``, the mean jump; and ``probability``, that
            of a break of this sign within a tenth of the sample of that date. A move that is not
            listed may still be real: the data may not tell it from drift, so see :meth:`change`.
            With three regimes, the column ``threshold`` says which one breaks.
        """
        model, level = self._estimates.model, probability("level", level)
        each = [likely_breaks(threshold, level) for threshold in self._adaptive("breaks()")]
        table = pd.DataFrame(chain(*each), columns=Break._fields).astype(float)
        if len(each) > 1:
            table["threshold"] = np.repeat(model.sides, list(map(len, each)))
        dated = {name: model.y.index[table[name].astype(int)] for name in Break._fields[:3]}
        return table.assign(**dated)

    def break_probability(self) -> pd.Series | pd.DataFrame:
        """For an adaptive threshold, the probability of a break at each date."""
        model, each = self._estimates.model, self._adaptive("break_probability()")
        chances = [pd.Series(break_probabilities(t), model.y.index, name="break") for t in each]
        return by_side(chances)

    def constant_probability(self) -> float:
        """The probability that an adaptive threshold neither drifts nor breaks.

        It is about 0.2 before the data; with three regimes it is about both thresholds, and the
        square of that. It takes the regimes as given, and a steady mean and variance unless those
        were sampled too; :func:`assess` weighs these rivals.
        """
        each = self._adaptive("constant_probability()")
        return float(np.all([threshold.is_flat for threshold in each], axis=0).mean())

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

    def _movement(self, level: float) -> list[str]:
        """What an adaptive threshold did, in sentences."""
        if not isinstance(self._estimates.sample.threshold, AdaptiveDraws):
            return []
        spans = [
            f"from {figure(path.min())} to {figure(path.max())}" for path in self._estimates.paths
        ]
        subject, verb = (
            ("threshold runs", "it is") if len(spans) == 1 else ("thresholds run", "both are")
        )
        line = (
            f"The {subject} {' and '.join(spans)}; the probability that {verb} constant is "
            f"{self.constant_probability():.2f}."
        )
        return [line, *breaks_in_words(self.breaks(level))]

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
            *estimates.diagnostics(),
        ]
        return Summary(title, lines, table, self.warnings)


def breaks_in_words(breaks: pd.DataFrame) -> list[str]:
    """A sentence for each row of :meth:`Posterior.breaks`."""
    subjects = [f"The {side} one" for side in breaks.get("threshold", [])] or ["It"] * len(breaks)
    return [
        f"{subject} breaks by {row.size:+.3g} at {label(row.date)} ({label(row.lower)} to "
        f"{label(row.upper)}), with probability {row.probability:.2f}."
        for subject, row in zip(subjects, breaks.itertuples(), strict=True)
    ]
