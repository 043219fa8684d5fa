"""Bootstrap tests: is there a threshold, and does it move?"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from bayes_wtar.checks import whole
from bayes_wtar.diagnostics.data import data_warnings
from bayes_wtar.diagnostics.exact_fit import check_has_noise
from bayes_wtar.diagnostics.replicates import failure_warnings
from bayes_wtar.diagnostics.trim import check_trim_of_fit
from bayes_wtar.errors import InputError, WtarWarning, emit
from bayes_wtar.frequentist.least_squares import fit_linear, least_squares, with_every_lag
from bayes_wtar.frequentist.replicates import Plan, refit
from bayes_wtar.frequentist.search import Bounds, SearchOptions
from bayes_wtar.frequentist.variance import pooled_noise, regime_noise, with_regime_variances
from bayes_wtar.interface.tar import TAR, data_of
from bayes_wtar.kernels.common.directions import TIE
from bayes_wtar.kernels.search.fixed_regressor import fixed_regressor_block
from bayes_wtar.model.data import ModelData
from bayes_wtar.support.parallel import Seed
from bayes_wtar.support.summary import Paper, Summarised, Summary, figure
from bayes_wtar.thresholds.basis.constant import Constant

_LINEAR = "the series is linear"
_CONSTANT = "the threshold is constant"
_TWO = "there are two regimes"
_ALSO_DETECTS = {
    _TWO: "The test also rejects if one threshold moves in a way that the basis cannot follow, or "
    "if the response to the threshold variable is curved.",
    _LINEAR: "The test also rejects if the mean shifts, or if the threshold variable belongs among "
    "the regressors. assess(model) tells these from a threshold.",
    _CONSTANT: "The test also rejects if the mean or the coefficients change over time, even in a "
    "series with no threshold. assess(model) tells these from a moving threshold.",
}


@dataclass(frozen=True, repr=False, eq=False)
class HypothesisTest(Summarised):
    """The outcome of a bootstrap test.

    Attributes
    ----------
    null
        The hypothesis, in words.
    statistic
        ``F = n (SSR_null - SSR) / SSR``.
    null_distribution
        The statistic in each bootstrap replicate.
    scheme, seed
        As used.
    warnings
        The model's, and those that the bootstrap gave.
    """

    null: str
    statistic: float
    null_distribution: np.ndarray
    scheme: str
    seed: int
    warnings: tuple[WtarWarning, ...]

    @property
    def pvalue(self) -> float:
        """``(1 + replicates at or above the statistic) / (1 + replicates)``."""
        above = (self.null_distribution >= self.statistic - 1e-7).sum()
        return float((1 + above) / (1 + len(self.null_distribution)))

    def summary(self) -> Summary:
        """The statistic and its p-value."""
        line = (
            f"F = {figure(self.statistic)}, p = {self.pvalue:.3g} ({self.scheme} bootstrap, "
            f"{len(self.null_distribution):,} replicates)."
        )
        caveats = [_ALSO_DETECTS[self.null]] if self.pvalue <= 0.1 else []
        row = {
            "F": self.statistic,
            "pvalue": self.pvalue,
            "replicates": len(self.null_distribution),
        }
        paper = Paper(
            [f"The p-value is from the {self.scheme} bootstrap.", *caveats], pd.DataFrame([row])
        )
        title = f"Null hypothesis: {self.null}"
        return Summary(title, [line, *caveats], None, self.warnings, _paper=paper)


def linearity_test(
    model: TAR,
    replicates: int = 1000,
    *,
    null_regimes: int = 1,
    scheme: str = "residual",
    bounds: Bounds = None,
    seed: Seed = None,
    workers: int | None = None,
    progress: bool = True,
) -> HypothesisTest:
    """Hansen's (1999) sup-F test of a linear autoregression against the model's regimes.

    Its thresholds are taken as constant here, unless they are :class:`Fixed`.

    Parameters
    ----------
    model
        If its regimes have different orders, all get the largest here. Otherwise the test
        would take a lag that one regime lacks for a threshold.
    null_regimes
        2 tests two regimes against the model's three. Both then have the model's basis, since one
        threshold that moves can pass for two, and series are drawn as in :func:`constancy_test`.
    bounds
        On the threshold, as in :func:`fit_cls`.
    replicates, seed, workers, progress
        As in :func:`bootstrap`.
    scheme
        ``"residual"`` draws series recursively from the linear fit. ``"wild"`` keeps the
        regressors and gives the residuals random multipliers (Hansen, 1996), which stays
        valid when the volatility changes.

    Returns
    -------
    HypothesisTest
        With ``statistic`` and ``pvalue``.

    References
    ----------
    Hansen (1999), Testing for linearity, *Journal of Economic Surveys* 13.

    Hansen (1996), Inference when a nuisance parameter is not identified under the null hypothesis,
    *Econometrica* 64.

    Examples
    --------
    >>> model = wt.TAR(np.log10(wt.datasets.load("lynx")), wt.Constant(), order=2, delay=2)
    >>> wt.linearity_test(model, 99, seed=1).pvalue
    0.01
    """
    data = data_of(model)
    plan = Plan.checked(replicates, scheme, seed, workers=workers, progress=progress)
    options = SearchOptions.checked(bounds=bounds)
    if whole("null_regimes", null_regimes, 1, 2) == 2:
        outcome = _two_against_three(with_every_lag(data), options, plan)
    else:
        threshold = Constant() if data.known is None else data.threshold
        outcome = _linearity(with_every_lag(data, threshold=threshold), options, plan)
    emit(outcome.warnings)
    return replace(outcome, warnings=(*data_warnings(data), *outcome.warnings))


def _linearity(model: ModelData, options: SearchOptions, plan: Plan) -> HypothesisTest:
    regression = model.regression
    split = least_squares(model, options)
    linear = fit_linear(model)
    check_has_noise(linear, "a test")
    notes: list[WtarWarning] = []
    is_plain = len(model.regimes) == 2 and model.known is None and not model.terms.common
    if plan.scheme == "wild" and is_plain:
        order = np.argsort(regression.z)
        data = np.column_stack([regression.data[:, :-1], linear.resid / regression.scales[-1]])
        low_rows = np.arange(1, model.nobs + 1)
        allowed = np.append(np.diff(regression.z[order]) > TIE, False)
        allowed &= (low_rows >= regression.least[0]) & (
            model.nobs - low_rows >= regression.least[1]
        )
        if options.bounds:
            z = np.append(regression.raw_z[order], np.inf) - model.tie
            allowed &= (z[1:] > options.bounds[0]) & (z[:-1] <= options.bounds[1])
        block = partial(fixed_regressor_block, data[order], allowed)
        null = np.concatenate(plan.run(block, 50))
    else:
        is_wild = plan.scheme == "wild"
        noise = pooled_noise(linear)._replace(wild=is_wild)
        refits = refit(
            model, linear, noise, plan, options, also_regimes=1, keeps_regressors=is_wild
        )
        null = _f(model, refits.fits.simpler_ssr, refits.fits.ssr)
        notes += failure_warnings(refits.failures, plan.replicates, split)
    statistic = float(_f(model, linear.ssr, split.ssr))
    return HypothesisTest(_LINEAR, statistic, null, plan.scheme, plan.seed, tuple(notes))


def _two_against_three(model: ModelData, options: SearchOptions, plan: Plan) -> HypothesisTest:
    if len(model.regimes) != 3:
        raise InputError("null_regimes=2 needs a model with regimes=3.")
    if model.known is not None:
        raise InputError("With fixed thresholds, test the regimes by fit_cls(model).differences().")
    three = least_squares(model, options)
    two = least_squares(model.replace(regimes=2), options)
    check_has_noise(two, "a test")
    truth = with_regime_variances(two)
    noise = regime_noise(truth, wild=plan.scheme == "wild")
    refits = refit(model, truth, noise, plan, options, also_regimes=2)
    null = _f(model, refits.fits.simpler_ssr, refits.fits.ssr)
    statistic = float(_f(model, two.ssr, three.ssr))
    notes = tuple(failure_warnings(refits.failures, plan.replicates, two))
    return HypothesisTest(_TWO, statistic, null, plan.scheme, plan.seed, notes)


def constancy_test(
    model: TAR,
    replicates: int = 1000,
    *,
    scheme: str = "residual",
    bounds: Bounds = None,
    seed: Seed = None,
    workers: int | None = None,
    progress: bool = True,
) -> HypothesisTest:
    """Test a constant threshold against the model's moving one.

    Series are drawn from the constant-threshold fit, and both models are searched in full on
    each. Under both schemes each regime has its own noise variance. The test assumes the regimes,
    so run :func:`linearity_test` first. It also detects a shift in the mean or in the coefficients,
    even of a linear series, so a rejection does not prove movement: see :func:`assess`.

    Parameters
    ----------
    model
        With a Fourier or wavelet threshold that holds constants.
    bounds
        On the threshold, as in :func:`fit_cls`.
    replicates, seed, workers, progress
        As in :func:`bootstrap`.
    scheme
        ``"residual"`` draws the standardised residuals with replacement. ``"wild"`` keeps each at
        its date with a random sign, and so also keeps changes of volatility over time.

    Returns
    -------
    HypothesisTest
        With ``statistic`` and ``pvalue``.

    Warns
    -----
    BootstrapWarning, TrimWarning

    References
    ----------
    Hansen (1999), Testing for linearity, *Journal of Economic Surveys* 13, whose bootstrap this
    carries over to a moving threshold.

    Examples
    --------
    >>> model = wt.TAR(wt.simulate(wt.paper_study(1), seed=1), wt.Wavelet("haar", 2))
    >>> wt.constancy_test(model, 99, seed=1).pvalue
    0.01
    """
    data = data_of(model)
    plan = Plan.checked(replicates, scheme, seed, workers=workers, progress=progress)
    if len(data.expansion.names) <= 1:
        raise InputError(
            "The model's threshold is fixed, or constant already: give it a moving basis."
        )
    if not data.expansion.holds_constants:
        raise InputError('A basis with boundary="none" holds no constant: use "reflect".')
    options = SearchOptions.checked(bounds=bounds)
    constant = least_squares(data.replace(threshold=Constant()), options)
    check_has_noise(constant, "a test")
    moving = least_squares(data, options)
    statistic = float(_f(data, constant.ssr, moving.ssr))
    truth = with_regime_variances(constant)
    refits = refit(data, truth, regime_noise(truth, wild=scheme == "wild"), plan, options)
    null = _f(data, refits.fits.constant_ssr, refits.fits.ssr)
    notes = (
        *check_trim_of_fit(constant),
        *failure_warnings(refits.failures, plan.replicates, constant),
    )
    emit(notes)
    return HypothesisTest(
        _CONSTANT, statistic, null, scheme, plan.seed, (*data_warnings(data), *notes)
    )


def _f(model: ModelData, null_ssr: np.ndarray | float, ssr: np.ndarray | float) -> np.ndarray:
    with np.errstate(divide="ignore"):  # An exact fit has an infinite statistic.
        return np.maximum(model.nobs * (np.divide(null_ssr, ssr) - 1), 0.0)
