"""Bootstrap tests: is there a threshold, and does it move?"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from bayes_wtar.bases.basis import Constant
from bayes_wtar.core.model import TAR
from bayes_wtar.core.parallel import Seed
from bayes_wtar.core.summary import Summarised, Summary, figure
from bayes_wtar.errors import InputError, WtarWarning, emit, instance
from bayes_wtar.frequentist.least_squares import fit_linear, fit_quietly
from bayes_wtar.frequentist.resampling import Plan, refit
from bayes_wtar.kernels.common.directions import TIE
from bayes_wtar.kernels.search.resampling import fixed_regressor_block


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
        Those that the bootstrap gave.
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
        return Summary(f"Null hypothesis: {self.null}", [line], None, self.warnings)


def linearity_test(
    model: TAR,
    replicates: int = 1000,
    *,
    scheme: str = "residual",
    seed: Seed = None,
    workers: int | None = None,
    progress: bool = True,
) -> HypothesisTest:
    """Hansen's (1999) sup-F test of a linear autoregression against a constant threshold.

    The model's order, delay, trim and other series are used; its basis is not.

    Parameters
    ----------
    model
        Both regimes must have the same order.
    replicates, seed, workers, progress
        As in :func:`bootstrap`.
    scheme
        ``"residual"`` draws series recursively from the linear fit. ``"wild"`` keeps the
        regressors and multiplies the residuals by standard normals (Hansen, 1996), which stays
        valid when the volatility changes.
    """
    instance("model", model, TAR, "a TAR")
    plan = Plan.checked(replicates, scheme, seed, workers, None, progress)
    if model.order[0] != model.order[1]:
        raise InputError(
            f"The linearity test needs one order for both regimes, not {model.order}: with "
            "different orders the regimes differ by assumption."
        )
    model = model._replace(threshold=Constant())
    regression, split, linear = model._regression, fit_quietly(model), fit_linear(model)
    notes: list[WtarWarning] = []
    if scheme == "wild":
        order = np.argsort(regression.z)
        data = np.column_stack([regression.data[:, :-1], linear.resid / regression.scales[-1]])
        low_rows = np.arange(1, model.nobs + 1)
        allowed = np.append(np.diff(regression.z[order]) > TIE, False)
        allowed &= (low_rows >= regression.least[0]) & (
            model.nobs - low_rows >= regression.least[1]
        )
        block = partial(fixed_regressor_block, data[order], allowed)
        null = np.concatenate(plan.run(block, 50))
    else:
        refits = refit(model, linear, plan)
        null, notes = _f(model, refits.ssr[:, 0], refits.ssr[:, 2]), refits.notes
    emit(notes)
    statistic = float(_f(model, linear.ssr, split.ssr))
    return HypothesisTest("the series is linear", statistic, null, scheme, plan.seed, tuple(notes))


def constancy_test(
    model: TAR,
    replicates: int = 1000,
    *,
    scheme: str = "residual",
    seed: Seed = None,
    workers: int | None = None,
    progress: bool = True,
) -> HypothesisTest:
    """Test a constant threshold against the model's moving one.

    Series are drawn from the constant-threshold fit, and both models are searched in full on
    each. The test assumes two regimes, so run :func:`linearity_test` first.

    Parameters
    ----------
    model
        With a Fourier or wavelet threshold that holds constants.
    replicates, scheme, seed, workers, progress
        As in :func:`bootstrap`.
    """
    instance("model", model, TAR, "a TAR")
    plan = Plan.checked(replicates, scheme, seed, workers, None, progress)
    if len(model.threshold.names) == 1:
        raise InputError("The model's threshold is constant already: give it a moving basis.")
    if not model.threshold._holds_constants:
        raise InputError('A basis with boundary="none" holds no constant: use "reflect".')
    constant = fit_quietly(model._replace(threshold=Constant()))
    statistic = float(_f(model, constant.ssr, fit_quietly(model).ssr))
    refits = refit(model, constant, plan)
    emit(refits.notes)
    null = _f(model, refits.ssr[:, 1], refits.ssr[:, 2])
    notes = tuple(refits.notes)
    return HypothesisTest("the threshold is constant", statistic, null, scheme, plan.seed, notes)


def _f(model: TAR, null_ssr: np.ndarray | float, ssr: np.ndarray | float) -> np.ndarray:
    return np.maximum(model.nobs * (np.divide(null_ssr, ssr) - 1), 0.0)
