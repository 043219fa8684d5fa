"""A threshold for the inside of any PyMC model, and its posterior."""

from typing import Any

import numpy as np
import pandas as pd

from bayes_wtar.checks import instance, probability
from bayes_wtar.diagnostics.checklist import checked
from bayes_wtar.errors import emit
from bayes_wtar.interface.reports import threshold_paper
from bayes_wtar.interface.threshold_results import BreaksResult
from bayes_wtar.ppl.regime.estimates import RegimeEstimates
from bayes_wtar.ppl.regime.specification import RegimeSpecification
from bayes_wtar.priors import Priors
from bayes_wtar.support.notices import without_library_notices
from bayes_wtar.support.summary import Summary
from bayes_wtar.thresholds.bands import equal_tails
from bayes_wtar.thresholds.process import Threshold


def Regime(
    name: str,
    z: Any,
    threshold: Threshold,
    *,
    dates: Any = None,
    trim: float = 0.15,
    bounds: tuple[float, float] | None = None,
    temperature: float | None = None,
    priors: Priors | None = None,
) -> Any:
    """Each row's regime under an unknown threshold: 0 if ``z`` is at or below it, and else 1.

    Call it inside ``with pm.Model():``, and index your parameters with the result. ``pm.sample()``
    then draws the threshold by a step method of its own, and the rest as usual. Any likelihood will
    do in which a row depends on its own regime alone.

    The trace holds the threshold under ``name``, by date. It also holds ``name + "_state"``, which
    is for :func:`threshold_posterior` and not for reading.

    Parameters
    ----------
    name
        The threshold's name in the model.
    z
        The threshold variable, already lagged: a Series or an array with a value for each row, or
        a matrix of dates by units. It must be data, with no missing value.
    threshold
        :class:`Constant`, :class:`Fourier`, :class:`Wavelet`, :class:`Adaptive` or
        :class:`Covariates`.
    dates
        Each row's date, where rows share dates, as in a panel in long form. The rows may be in any
        order. By default the dates are the index of ``z``, or else its first axis. Successive
        distinct dates count as one step apart.
    trim
        The least share of the rows in each regime.
    bounds
        The least and the greatest value that the threshold may take.
    temperature
        If given, a row is low with probability ``sigmoid((gamma - z) / temperature)``, which is
        the model that :func:`sample` gives to NUTS. By default the threshold is hard.
    priors
        ``Priors(threshold=, detail=, shrink=)``, in the units of ``z``.

    Returns
    -------
    pytensor.tensor.TensorVariable
        Integers in the shape of ``z``.

    Notes
    -----
    Each chain first searches for the posterior's modes and starts in one, so it may leave any
    ``initvals``. nutpie, JAX samplers, ``pm.fit``, ``pm.find_MAP`` and SMC cannot move a threshold,
    and raise an error. ``docs/own_model.md`` describes the method.

    Examples
    --------
    >>> import pymc as pm
    >>> rng = np.random.default_rng(0)
    >>> z = rng.standard_normal(300)
    >>> counts = rng.poisson(np.where(z > 0.5, 8, 2))
    >>> with pm.Model():
    ...     regime = wt.Regime("gamma", z, wt.Constant())
    ...     rate = pm.Normal("rate", 1, 1, shape=2)
    ...     y = pm.Poisson("y", pm.math.exp(rate[regime]), observed=counts)
    ...     idata = pm.sample(random_seed=1, progressbar=False)
    >>> round(float(wt.threshold_posterior(idata, "gamma").threshold.iloc[0]), 1)
    0.5
    """
    instance("name", name, str, 'a text, as in Regime("gamma", z, threshold)')
    specification = RegimeSpecification.checked(
        z, threshold, dates=dates, trim=trim, bounds=bounds, temperature=temperature, priors=priors
    )
    from bayes_wtar.ppl.regime.add import add_regime

    return add_regime(name, specification)


class ThresholdPosterior(BreaksResult):
    """A threshold's posterior in your own model, from :func:`threshold_posterior`.

    Attributes
    ----------
    convergence
        ``r_hat``, ``ess``, ``divergences`` and ``ok``, over the threshold and all other variables.
    warnings
        Those that it gave.
    """

    _estimates: RegimeEstimates

    def __init__(self, estimates: RegimeEstimates) -> None:
        self._estimates = estimates
        self.convergence = estimates.convergence
        self.warnings = estimates.warnings

    def regime_probability(self) -> pd.Series | pd.DataFrame:
        """Each row's probability of the low regime, in the order of ``z``; a table for a matrix."""
        given = self._estimates.specification
        low = given.as_given(self._estimates.regime_probabilities()[0])
        if len(given.shape) == 1:
            return pd.Series(low, given.row_labels, name="low")
        return pd.DataFrame(low.reshape(given.shape[0], -1), given.row_labels, given.column_labels)

    def summary(self, level: float = 0.95) -> Summary:
        """The threshold's coefficients or its breaks, the convergence and any warnings."""
        estimates, level = self._estimates, probability("level", level)
        variable, table = estimates.variable, None
        if coefficients := estimates.sample.coefficients:
            lower, upper = equal_tails(np.column_stack(list(coefficients.values())), level)
            table = self.theta.to_frame("estimate").assign(lower=lower, upper=upper)
        low = estimates.regime_probabilities()[0].mean()
        lines = [
            f"{estimates.kind!r} on {variable.rows:,} rows at {variable.length:,} dates; "
            f"{low:.0%} of the rows are in the low regime.",
            f"{len(estimates.sample):,} draws; {100 * level:g}% intervals.",
            *self._movement(level),
            str(self.convergence),
        ]
        paper = threshold_paper(estimates, level, [self._draws_in_words(level), *lines[2:]])
        title = f"Posterior of the threshold {estimates.name!r}"
        return Summary(title, lines, table, self.warnings, _paper=paper)


def threshold_posterior(idata: Any, name: str) -> ThresholdPosterior:
    """What a trace says of a :func:`Regime`'s threshold. The model itself is not needed.

    Parameters
    ----------
    idata
        What ``pm.sample`` returned, or ArviZ read back from a file.
    name
        As given to :func:`Regime`.

    Returns
    -------
    ThresholdPosterior
        With ``threshold``, ``theta``, ``band()``, ``change()``, ``paths()``, ``breaks()``,
        ``break_probability()``, ``constant_probability()``, ``regime_probability()``,
        ``convergence``, ``warnings`` and ``summary()``, as in a :class:`Posterior`.
        :func:`plot_threshold`, :func:`plot_regimes` and :func:`plot_breaks` take it.

    Warns
    -----
    ConvergenceWarning, NoThresholdWarning, TrimWarning, BandWarning

    Examples
    --------
    >>> import pymc as pm
    >>> z = np.random.default_rng(0).standard_normal(300)
    >>> y = 3.0 * (z > np.where(np.arange(300) < 150, -0.5, 0.5)) + np.cos(np.arange(300))
    >>> with pm.Model():
    ...     regime = wt.Regime("gamma", z, wt.Adaptive())
    ...     mean = pm.Normal("mean", 0, 5, shape=2)
    ...     y = pm.Normal("y", mean[regime], 1, observed=y)
    ...     idata = pm.sample(random_seed=1, progressbar=False)
    >>> len(wt.threshold_posterior(idata, "gamma").breaks())
    1
    """
    with without_library_notices():
        estimates = checked(RegimeEstimates.of(idata, name))
    emit(estimates.warnings)
    return ThresholdPosterior(estimates)
