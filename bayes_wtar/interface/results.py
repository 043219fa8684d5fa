"""What users see of every fit, and of every set of draws on top."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayes_wtar.checks import instance, probability
from bayes_wtar.diagnostics.data import data_warnings
from bayes_wtar.errors import emit
from bayes_wtar.interface.reports import model_paper
from bayes_wtar.interface.tar import TAR, model_of
from bayes_wtar.interface.threshold_results import ThresholdDrawsResult, ThresholdResult
from bayes_wtar.results.applied import transfer
from bayes_wtar.results.estimates import Estimates
from bayes_wtar.support.summary import Summary, figure
from bayes_wtar.thresholds.bands import equal_tails

if TYPE_CHECKING:
    import xarray as xr


class Result(ThresholdResult):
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

    _estimates: Estimates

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
            If the model's is a :class:`Fixed` series or :class:`Covariates`, such a threshold
            for the new dates.

        Returns
        -------
        Applied
            With ``fittedvalues``, ``resid`` and ``regime`` there. :func:`forecast` takes it, and
            then starts from the end of the new data.
        """
        estimates = transfer(self._estimates, y, exog, threshold_variable, threshold)
        emit([*data_warnings(estimates.model), *estimates.assumptions])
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
        table = self.params.to_frame()
        paper = model_paper(self._estimates, table, None, lines[1:])
        return Summary(title, lines, table, self.warnings, _paper=paper)


class Draws(Result, ThresholdDrawsResult):
    """A fitted model with draws of its parameters: a bootstrap or a posterior."""

    @property
    def draws(self) -> "xr.Dataset":
        """The draws by ``chain`` and ``draw``: ``phi``, ``sigma2``, ``theta`` and any others."""
        estimates = self._estimates
        return estimates.sample.to_dataset(estimates.model, estimates.chains)

    def summary(self, level: float = 0.95) -> Summary:
        raise NotImplementedError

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
            ``estimate`` and the equal-tailed ``lower`` and ``upper`` by term, with ``high - low``
            in the corner. With three regimes, by each pair of them and by term.
        """
        estimates, model = self._estimates, self._estimates.model
        weights = model.contrasts.to_numpy().T
        drawn = model.flatten(estimates.sample.phi) @ weights
        lower, upper = equal_tails(drawn, probability("level", level))
        estimate = model.flatten(estimates.point.phi[0]) @ weights
        columns = {"estimate": estimate, "lower": lower, "upper": upper}
        return model.contrast_table(columns)


def estimates_of(result: Any) -> Any:
    """The :class:`Estimates` behind an argument that must be a result."""
    instance("result", result, Result, "a fit, a bootstrap or a posterior")
    return result._estimates  # noqa: SLF001
