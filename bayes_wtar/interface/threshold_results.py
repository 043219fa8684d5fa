"""What users see of a threshold: its estimate, its bands and changes, and its breaks.

The built-in results and the posterior of a ``Regime`` share these methods.
"""

from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from bayes_wtar.checks import instance, probability, whole
from bayes_wtar.diagnostics.bands import band_warnings
from bayes_wtar.errors import InputError, emit
from bayes_wtar.limits import MAX_DRAWS
from bayes_wtar.model.terms import for_each_side
from bayes_wtar.results.simulation import check_size
from bayes_wtar.results.threshold_estimates import ThresholdEstimates, by_side
from bayes_wtar.support.dated_table import dated_table
from bayes_wtar.support.series import dates_of, label
from bayes_wtar.support.summary import Summarised, figure
from bayes_wtar.thresholds.adaptive.breaks import Break, break_probabilities, likely_breaks
from bayes_wtar.thresholds.adaptive.draws import AdaptiveDraws
from bayes_wtar.thresholds.bands import equal_tails
from bayes_wtar.thresholds.draws import ThresholdDraws, in_order


class ThresholdResult(Summarised):
    _estimates: ThresholdEstimates

    @property
    def theta(self) -> pd.Series:
        """The coefficients of the threshold."""
        estimates = self._estimates
        names = for_each_side(estimates.sides, estimates.estimated[0].coefficients)
        return pd.Series(estimates.theta, names, name="theta")

    @property
    def threshold(self) -> pd.Series | pd.DataFrame:
        """The threshold at each date. Three regimes have two, in columns ``low`` and ``high``."""
        index, paths = self._estimates.index, self._estimates.paths.copy()
        return by_side([pd.Series(path, index, name="threshold") for path in paths])


class ThresholdDrawsResult(ThresholdResult):
    def band(self, level: float = 0.95, kind: str | None = None) -> pd.DataFrame:
        """A band for the threshold: ``estimate``, ``lower``, ``upper`` by date.

        With three regimes these columns stand under ``low`` and ``high``, as in ``band()["low"]``,
        and a simultaneous band holds both thresholds' paths at once.

        Parameters
        ----------
        level
            The share of draws that the band holds. An adaptive threshold's default band aims to
            hold the true path in this share of series instead: see the notes.
        kind
            By default ``"envelope"`` for an adaptive threshold, ``"pointwise"`` for a constant one,
            which is then the interval in the summary, and otherwise ``"sup-t"``.

            - ``"sup-t"`` is the paper's simultaneous band, the estimate plus and minus ``c sd(t)``,
              where ``c`` is the ``level`` quantile of ``max_t |draw(t) - mean(t)| / sd(t)``.
            - ``"quantile"`` is simultaneous too and follows skewed draws: pointwise quantiles,
              widened until they hold ``level`` of the whole paths.
            - ``"envelope"`` is simultaneous and suits paths that break: pointwise quantiles, spread
              sideways and moved outward.
            - ``"pointwise"`` holds at each date separately.

        Notes
        -----
        A band that holds a flat line is no evidence that the threshold is constant. A band allows
        for every date at once, and in a short series it often holds one although the threshold has
        plainly moved. Use :func:`assess`, or an adaptive posterior's ``constant_probability()``.

        An adaptive posterior's envelope contains its pointwise band. It also holds episodes and
        quick smooth moves that the data allow, even if the prior makes them unlikely. Below 500
        rows it holds fewer of the draws, down to 91% at a level of 0.95, because they are then
        much rougher than the threshold.

        A bootstrap's band is widened across gaps in the threshold variable, within which all
        thresholds fit equally well. Where the threshold lies outside the data for a long stretch,
        the edge on that side is infinite.

        Warns
        -----
        BandWarning
            If the draws do not vary at some dates. ``attrs["zero_spread"]`` counts them.
            Also if mirroring may bias an end of the threshold by over half the band's half-width.
        """
        bands = self._estimates.bands(level, kind)
        emit(band_warnings(self._estimates, bands))
        band = by_side(bands.frames)
        band.attrs["zero_spread"] = sum(map(len, bands.flat))
        return band

    def paths(self, count: int | None = 100) -> pd.DataFrame:
        """Whole threshold paths: a row for each draw and a column for each date.

        With three regimes the rows stand under ``low`` and ``high``, as in ``paths().loc["low"]``.

        Parameters
        ----------
        count
            How many draws, at even steps through all chains. At most all, which None asks for.
        """
        drawn, index = self._estimates.drawn, self._estimates.index
        total = len(drawn[0])
        count = total if count is None else whole("count", count, 1, MAX_DRAWS)
        chosen = np.arange(min(count, total)) * total // min(count, total)
        check_size(len(chosen), len(index))
        paths = in_order([each.take(chosen).at(np.arange(len(index))) for each in drawn])
        draws = pd.Index(chosen, name="draw")
        return by_side([pd.DataFrame(each, draws, index) for each in paths], axis=0)

    def change(self, start: Any, end: Any, level: float = 0.95) -> pd.Series | pd.DataFrame:
        """The threshold at ``end`` less that at ``start``.

        Parameters
        ----------
        start, end
            Labels of the series. One that names several dates, as ``"2020"`` does in daily data,
            stands for the threshold's mean over them. One that falls between two dates stands for
            the earlier.
        level
            Of the equal-tailed interval.

        Returns
        -------
        pandas.Series
            ``estimate``, ``lower`` and ``upper``; ``p_rise`` and ``p_fall``, the shares of draws
            that rise and that fall. The remaining draws stay level.
            With three regimes, a table of these for ``low``, ``high`` and the ``width`` between.
        """
        estimates, index = self._estimates, self._estimates.index
        first, last = dates_of(index, start, "start"), dates_of(index, end, "end")

        def between(thresholds: tuple[ThresholdDraws, ...]) -> np.ndarray:
            moves = [each.mean_over(last) - each.mean_over(first) for each in thresholds]
            return np.column_stack([*moves, *np.diff(moves, axis=0)])

        draws = between(estimates.drawn)
        draws[np.abs(draws) < estimates.variable.tie] = 0.0
        lower, upper = equal_tails(draws, probability("level", level))
        columns = {
            "estimate": between(estimates.estimated)[0],
            "lower": lower,
            "upper": upper,
            "p_rise": (draws > 0).mean(axis=0),
            "p_fall": (draws < 0).mean(axis=0),
        }
        if draws.shape[1] == 1:
            return pd.DataFrame(columns).iloc[0].rename("change")
        return pd.DataFrame(columns, pd.Index([*estimates.sides, "width"], name="threshold"))


class BreaksResult(ThresholdDrawsResult):
    def _adaptive(self, what: str) -> list[AdaptiveDraws]:
        thresholds = [t for t in self._estimates.drawn if isinstance(t, AdaptiveDraws)]
        if not thresholds:
            raise InputError(
                f"{what} needs a threshold that can break or stay put: sample with Adaptive(). "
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
        estimates, level = self._estimates, probability("level", level)
        each = [likely_breaks(threshold, level) for threshold in self._adaptive("breaks()")]
        table = pd.DataFrame(chain(*each), columns=Break._fields).astype(float)
        if len(each) > 1:
            table["threshold"] = np.repeat(estimates.sides, list(map(len, each)))
        dated = {name: estimates.index[table[name].astype(int)] for name in Break._fields[:3]}
        return dated_table(table.assign(**dated), estimates.index)

    def break_probability(self) -> pd.Series | pd.DataFrame:
        """For an adaptive threshold, the probability of a break at each date."""
        index, each = self._estimates.index, self._adaptive("break_probability()")
        chances = [pd.Series(break_probabilities(t), index, name="break") for t in each]
        return by_side(chances)

    def constant_probability(self) -> float:
        """The probability that an adaptive threshold neither drifts nor breaks.

        It is about 0.2 before the data; with three regimes it is about both thresholds, and the
        square of that. It takes the regimes as given, and a steady mean and variance unless those
        were sampled too; :func:`assess` weighs these rivals.
        """
        each = self._adaptive("constant_probability()")
        return float(np.all([threshold.is_flat for threshold in each], axis=0).mean())

    def _draws_in_words(self, level: float) -> str:
        return (
            f"Posterior means of {len(self._estimates.drawn[0]):,} draws, with {100 * level:g}% "
            "equal-tailed intervals in brackets."
        )

    def _movement(self, level: float) -> list[str]:
        """What an adaptive threshold did, in sentences."""
        if not isinstance(self._estimates.drawn[0], AdaptiveDraws):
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
        breaks = breaks_in_words(self.breaks(level), self._estimates.index)
        return [line, *self._flat_line_note(level), *breaks]

    def _flat_line_note(self, level: float) -> list[str]:
        """For a threshold that has probably moved, although its band seems to say otherwise."""
        if self.constant_probability() >= 0.5:
            return []
        bands = self._estimates.bands(level, None).frames
        if any(band["lower"].max() > band["upper"].min() for band in bands):
            return []
        return ["The band holds a flat line, but that is no evidence of constancy."]


def breaks_in_words(breaks: pd.DataFrame, index: pd.Index) -> list[str]:
    """A sentence for each row of :meth:`Posterior.breaks`."""
    subjects = [f"The {side} one" for side in breaks.get("threshold", [])] or ["It"] * len(breaks)
    return [
        f"{subject} breaks by {row.size:+.3g} at {label(row.date, index)} "
        f"({label(row.lower, index)} to {label(row.upper, index)}), "
        f"with probability {row.probability:.2f}."
        for subject, row in zip(subjects, breaks.itertuples(), strict=True)
    ]


def threshold_estimates_of(result: Any) -> ThresholdEstimates:
    instance("result", result, ThresholdResult, "a fit, a bootstrap or a posterior")
    return result._estimates  # noqa: SLF001
