"""What users see of every fit, and of every set of draws on top."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayes_wtar.checks import instance, probability, whole
from bayes_wtar.errors import emit
from bayes_wtar.interface.tar import TAR, model_of
from bayes_wtar.limits import MAX_DRAWS
from bayes_wtar.results.applied import transfer
from bayes_wtar.results.estimates import Estimates, by_side
from bayes_wtar.results.parameters import Parameters
from bayes_wtar.results.simulation import check_size
from bayes_wtar.support.series import dates_of
from bayes_wtar.support.summary import Summarised, Summary, figure
from bayes_wtar.thresholds.bands import equal_tails

if TYPE_CHECKING:
    import xarray as xr


class Result(Summarised):
    """A fitted model.

    Attributes
    ----------
    model
        The :class:`TAR` that was fitted.
    settings
        The arguments that repeat the run, with the seed that was used.
    warnings
        The warnings that the run gave.
    """

    def __init__(self, model: TAR, estimates: Estimates) -> None:
        self.model = model
        self.settings = estimates.settings
        self.warnings = estimates.warnings
        self._estimates = estimates

    def _by_row(self, values: np.ndarray, name: str) -> pd.Series:
        return pd.Series(values, self._estimates.model.row_index, name=name, copy=True)

    @property
    def params(self) -> pd.Series:
        """The AR coefficients and the noise variance."""
        return self._estimates.params

    @property
    def theta(self) -> pd.Series:
        """The coefficients of the threshold."""
        estimates = self._estimates
        names = estimates.model.for_each_side(estimates.point.threshold.coefficients)
        return pd.Series(estimates.theta, names, name="theta")

    @property
    def threshold(self) -> pd.Series | pd.DataFrame:
        """The threshold at each date. Three regimes have two, in columns ``low`` and ``high``."""
        model, paths = self._estimates.model, self._estimates.paths.copy()
        return by_side([pd.Series(path, model.y.index, name="threshold") for path in paths])

    @property
    def regime(self) -> pd.Series:
        """``"low"``, ``"high"`` or any ``"middle"`` for each usable row, at the estimates."""
        estimates = self._estimates
        return self._by_row(np.array(estimates.model.regimes)[estimates.regime], "regime")

    @property
    def resid(self) -> pd.Series:
        """The residual of each usable row at the estimates."""
        return self._by_row(self._estimates.resid, "resid")

    @property
    def fittedvalues(self) -> pd.Series:
        """The mean of each usable row given its past, at the estimates."""
        estimates = self._estimates
        return self._by_row(estimates.model.regression.raw[:, -1] - estimates.resid, "fitted")

    def apply(
        self, y: Any, *, exog: Any = None, threshold_variable: Any = None, threshold: Any = None
    ) -> "Applied":
        """Run the fitted model over new or longer data, with nothing estimated again.

        Dates are matched by label. After the fitted sample a Fourier threshold goes on with its
        cycle and any other keeps its last value; before it, its first. Under a moving threshold,
        data without dates must overlap the fitted series, so that their values show where they lie.

        Parameters
        ----------
        y, exog, threshold_variable
            As in :class:`TAR`, for the new dates.
        threshold
            If the model's is a :class:`Fixed` series, such a threshold for the new dates.

        Returns
        -------
        Applied
            With ``fittedvalues``, ``resid`` and ``regime`` there. :func:`forecast` takes it, and
            then starts from the end of the new data.
        """
        estimates = transfer(self._estimates, y, exog, threshold_variable, threshold)
        emit(estimates.model.warnings)
        return Applied(model_of(estimates.model), estimates)

    def regime_probability(self) -> pd.Series | pd.DataFrame:
        """For each usable row, the low regime's weight averaged over the draws.

        With three regimes there is a column for each.
        """
        model, weights = self._estimates.model, self._estimates.regime_probabilities()
        table = pd.DataFrame(weights.T, model.row_index, list(model.regimes))
        return table["low"] if len(weights) == 2 else table


class Applied(Result):
    """A fitted model on other data, from ``result.apply``."""

    def summary(self) -> Summary:
        """The parameters, and the size of the residuals on the new data."""
        rmse = np.sqrt(np.mean(self._estimates.resid**2))
        lines = [repr(self.model), f"Nothing was estimated on these data. RMSE {figure(rmse)}."]
        title = f"The {self._estimates.method} estimates on other data"
        return Summary(title, lines, self.params.to_frame(), self.warnings)


class Draws(Result):
    """A fitted model with draws of its parameters: a bootstrap or a posterior."""

    @property
    def draws(self) -> "xr.Dataset":
        """The draws by ``chain`` and ``draw``: ``phi``, ``sigma2``, ``theta`` and any others."""
        estimates = self._estimates
        return estimates.sample.to_dataset(estimates.model, estimates.chains)

    def intervals(self, level: float = 0.95) -> pd.DataFrame:
        """Equal-tailed percentile intervals: ``estimate``, ``lower``, ``upper`` by parameter.

        The threshold is not among them: its interval is :meth:`band`. For a constant threshold
        that is the same at every date, so take ``band().iloc[0]``.
        """
        return self._estimates.intervals(level)

    def differences(self, level: float = 0.95) -> pd.DataFrame:
        """Each term's coefficient in the high regime less that in the low one.

        Returns
        -------
        pandas.DataFrame
            ``estimate`` and the equal-tailed ``lower`` and ``upper`` by term. With three regimes,
            by each pair of them and by term.
        """
        estimates, model = self._estimates, self._estimates.model
        weights = model.contrasts.to_numpy().T
        drawn = model.flatten(estimates.sample.phi) @ weights
        lower, upper = equal_tails(drawn, probability("level", level))
        estimate = model.flatten(estimates.point.phi[0]) @ weights
        columns = {"estimate": estimate, "lower": lower, "upper": upper}
        return pd.DataFrame(columns, model.contrasts.index)

    def band(self, level: float = 0.95, kind: str | None = None) -> pd.DataFrame:
        """A band for the threshold: ``estimate``, ``lower``, ``upper`` by date.

        With three regimes these columns stand under ``low`` and ``high``, as in ``band()["low"]``,
        and a simultaneous band holds both thresholds' paths at once.

        Parameters
        ----------
        level
            The share of draws that the band holds.
        kind
            By default ``"envelope"`` for an adaptive threshold, ``"pointwise"`` for a constant one,
            which is then the interval in the summary, and otherwise ``"sup-t"``.

            - ``"sup-t"`` is the paper's simultaneous band, the estimate plus and minus ``c sd(t)``,
              where ``c`` is the ``level`` quantile of ``max_t |draw(t) - mean(t)| / sd(t)``.
            - ``"quantile"`` is simultaneous too and follows skewed draws: pointwise quantiles,
              widened until they hold ``level`` of the whole paths.
            - ``"envelope"`` is simultaneous and suits paths that break: pointwise quantiles, spread
              sideways and moved outward. An adaptive posterior's also holds any episode that the
              data favour, even if the prior makes it unlikely.
            - ``"pointwise"`` holds at each date separately.

        Notes
        -----
        A bootstrap's band is widened across gaps in the threshold variable, within which all
        thresholds fit equally well. Where the threshold lies outside the data for a long stretch,
        the edge on that side is infinite.

        Warns
        -----
        BandWarning
            If the draws do not vary at some dates. ``attrs["zero_spread"]`` counts them.
            Also if mirroring may bias an end of the threshold by over half the band's half-width.
        """
        frames, notes = self._estimates.bands(level, kind)
        emit(notes)
        band = by_side(frames)
        band.attrs["zero_spread"] = sum(frame.attrs["zero_spread"] for frame in frames)
        return band

    def paths(self, count: int | None = 100) -> pd.DataFrame:
        """Whole threshold paths: a row for each draw and a column for each date.

        With three regimes the rows stand under ``low`` and ``high``, as in ``paths().loc["low"]``.

        Parameters
        ----------
        count
            How many draws, at even steps through all chains. At most all, which None asks for.
        """
        sample, model = self._estimates.sample, self._estimates.model
        count = len(sample) if count is None else whole("count", count, 1, MAX_DRAWS)
        chosen = np.arange(min(count, len(sample))) * len(sample) // min(count, len(sample))
        check_size(len(chosen), len(model.y))
        paths = sample.take(chosen).at(np.arange(len(model.y)))
        draws = pd.Index(chosen, name="draw")
        return by_side([pd.DataFrame(each, draws, model.y.index) for each in paths], axis=0)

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
        estimates, index = self._estimates, self._estimates.model.y.index
        first, last = dates_of(index, start, "start"), dates_of(index, end, "end")

        def between(values: Parameters) -> np.ndarray:
            moves = [each.mean_over(last) - each.mean_over(first) for each in values.thresholds]
            return np.column_stack([*moves, *np.diff(moves, axis=0)])

        draws = between(estimates.sample)
        draws[np.abs(draws) < estimates.model.tie] = 0.0
        lower, upper = equal_tails(draws, probability("level", level))
        columns = {
            "estimate": between(estimates.point)[0],
            "lower": lower,
            "upper": upper,
            "p_rise": (draws > 0).mean(axis=0),
            "p_fall": (draws < 0).mean(axis=0),
        }
        if draws.shape[1] == 1:
            return pd.DataFrame(columns).iloc[0].rename("change")
        return pd.DataFrame(columns, pd.Index([*estimates.model.sides, "width"], name="threshold"))


def estimates_of(result: Any) -> Any:
    """The :class:`Estimates` behind an argument that must be a result."""
    instance("result", result, Result, "a fit, a bootstrap or a posterior")
    return result._estimates  # noqa: SLF001
