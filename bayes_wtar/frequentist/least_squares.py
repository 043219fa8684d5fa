"""Conditional least squares, the estimator of Davis and Balakrishna, behind ``fit_cls``.

``search.py`` finds the thresholds with the least sum of squared residuals (SSR). Given them, each
regime's coefficients are those of ordinary least squares.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bayes_wtar.errors import InputError
from bayes_wtar.frequentist.search import (
    DEFAULT_SEARCH,
    Constants,
    SearchOptions,
    find_thresholds,
    rows_of,
)
from bayes_wtar.kernels.common.elimination import ColumnLayout
from bayes_wtar.kernels.common.gram import regress
from bayes_wtar.kernels.search.problem import Rows
from bayes_wtar.kernels.search.resampling import largest_below
from bayes_wtar.model.data import ModelData
from bayes_wtar.model.precision import SEARCH_PRECISION, check_level
from bayes_wtar.model.regression import solve_least_squares
from bayes_wtar.results.estimates import Estimates
from bayes_wtar.results.parameters import Parameters
from bayes_wtar.support.parallel import as_they_finish
from bayes_wtar.thresholds.trim import meets_trim


class Split(NamedTuple):
    """Thresholds, the regime of each row under them, and the standardised SSR."""

    theta: np.ndarray
    regime: np.ndarray
    ssr: float


@dataclass(frozen=True, eq=False, kw_only=True)
class LeastSquares(Estimates):
    """The least-squares estimates, which a :class:`Fit` wraps."""

    options: SearchOptions = DEFAULT_SEARCH
    # Files keep neither of these.
    ranks: tuple[float, ...] = ()  # of each regime's regressors, then of the common ones
    search: "SplitSearch | None" = None  # with what it has found under other trims

    has_draws = False

    @property
    def method(self) -> str:
        return "least squares"

    @property
    def settings(self) -> dict[str, Any]:
        options = self.options
        return {"seed": options.seed, "bounds": options.bounds, "effort": options.effort}

    @property
    def ssr(self) -> float:
        return float(self.point.noise.sigma2[0, 0] * self.model.nobs)


def least_squares(
    model: ModelData, options: SearchOptions = DEFAULT_SEARCH, *, looser: np.ndarray | None = None
) -> LeastSquares:
    """The fit, not yet checked. ``looser`` is a trim that its check will ask about."""
    if options.bounds and model.known is not None:
        raise InputError("A fixed threshold takes no bounds: leave them out.")
    check_level(model.regression, SEARCH_PRECISION)
    rows = rows_of(model.regression, options.bounds)
    splits = SplitSearch(model, rows, options)
    if looser is not None and model.known is None:
        splits.search_ahead(looser)
    split = splits.best(rows.least)
    if split.ssr == np.inf:
        advice = "" if model.expansion.holds_constants else 'use boundary="reflect" or '
        advice = "widen the bounds or " if options.bounds else advice
        raise InputError(
            f"No threshold was found that leaves {rows.least.max():,} rows in each regime: "
            f"{advice}lower trim."
        )
    return fit_given(model, split.theta, split.regime, options, splits)


def split_by(fit: LeastSquares, values: np.ndarray) -> Split:
    """The thresholds, searched as the fit's were, whose regimes' means of values differ most."""
    regimes = len(fit.model.regimes)
    means = ColumnLayout(np.tile([0, 1], (regimes, 1)), np.ones(regimes, np.int64), shared=1)
    data = np.column_stack([np.ones(len(values)), values])
    rows = rows_of(fit.model.regression, fit.options.bounds)._replace(data=data, layout=means)
    return SplitSearch(fit.model, rows, fit.options).best(rows.least)


@dataclass
class SplitSearch:
    """A model's best thresholds in the user's units, for any trim."""

    model: ModelData
    rows: Rows
    options: SearchOptions
    _found: dict[bytes, Split] = field(default_factory=dict)

    @cached_property
    def constants(self) -> Constants:
        return Constants(self.rows)

    def search_ahead(self, loosest: np.ndarray) -> None:
        """Start the search under a looser trim early, since the check of the trim will need it."""
        trims = [self.rows.least, loosest]
        if (loosest >= self.rows.least).all():
            return
        is_met = meets_trim(self.constants.best(loosest).regime, self.rows.least)
        if not is_met and not self.model.expansion.is_constant:
            dict(as_they_finish(lambda k: self.best(trims[k]), range(2), None, None))

    def best(self, least: np.ndarray) -> Split:
        if (key := least.tobytes()) not in self._found:
            self._found[key] = self._search(least)
        return self._found[key]

    def _search(self, least: np.ndarray) -> Split:
        model, options = self.model, self.options
        if model.expansion.is_constant:
            found, floor = self.constants.best(least), (options.bounds or [np.nan])[0]
            theta = reported_constants(model, model.regression.raw_z, found.regime, floor)
            return Split(theta, found.regime, found.ssr)
        found = find_thresholds(model, self.rows._replace(least=least), options, options.seed)
        theta, regime = model.theta_in_units(found.theta.ravel()), found.regime
        if len(theta):
            paths = [model.expansion.design @ own for own in theta.reshape(found.theta.shape)]
            regime = model.regime_under(np.array(paths))
        return Split(theta, regime, found.ssr)


def reported_constants(
    model: ModelData, z: np.ndarray, regime: np.ndarray, floor: float
) -> np.ndarray:
    return np.array([largest_below(z, regime, k, floor) for k in range(len(model.sides))])


def fit_given(
    model: ModelData,
    theta: np.ndarray,
    regime: np.ndarray,
    options: SearchOptions = DEFAULT_SEARCH,
    search: "SplitSearch | None" = None,
) -> LeastSquares:
    """Ordinary least squares, given each row's regime."""
    regression, layout = model.regression, model.terms.layout
    phi, ssr, ranks, _ = regress(regression.data, regime, layout)
    sigma2 = np.array([ssr * regression.scales[-1] ** 2 / model.nobs])
    point = Parameters.of_least_squares(
        model, regression.phi_in_units(phi)[None], sigma2, theta[None]
    )
    return LeastSquares(
        model=model, point=point, sample=point, options=options, ranks=tuple(ranks), search=search
    )


def with_every_lag(model: ModelData, **changes: Any) -> ModelData:
    """With each regime given the others' lags too, so that simpler models are nested in it."""
    return model.replace(lags=model.terms.all_lags, **changes)


def fit_linear(model: ModelData) -> LeastSquares:
    """The linear autoregression on all columns, as a fit whose regimes are the same."""
    regression, data = model.regression, model.regression.data
    phi = solve_least_squares(data[:, :-1], data[:, -1])
    sigma2 = np.mean((data[:, -1] - data[:, :-1] @ phi) ** 2, keepdims=True)
    each = regression.phi_in_units(np.tile(phi, (1, len(model.regimes), 1)))
    theta = model.theta_in_units(np.zeros((1, len(model.sides) * len(model.expansion.names))))
    point = Parameters.of_least_squares(model, each, sigma2 * regression.scales[-1] ** 2, theta)
    return LeastSquares(model=model, point=point, sample=point)
