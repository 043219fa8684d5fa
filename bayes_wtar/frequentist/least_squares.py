"""The paper's estimator: conditional least squares."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from bayes_wtar.checks import number, whole
from bayes_wtar.core.data import ModelData
from bayes_wtar.core.directions import directions_of
from bayes_wtar.core.ergodicity import ergodicity_warning
from bayes_wtar.core.estimates import Estimates
from bayes_wtar.core.parallel import Seed, resolve_seed
from bayes_wtar.core.parameters import Parameters
from bayes_wtar.core.periods import periods_warning
from bayes_wtar.core.regression import Regression
from bayes_wtar.errors import CollinearityWarning, InputError, WtarWarning
from bayes_wtar.frequentist.trimming import Split, trim_notes
from bayes_wtar.kernels.common.directions import TIE
from bayes_wtar.kernels.common.gram import regress
from bayes_wtar.kernels.search.minimise import Search, largest_low, minimise, minimise_constant
from bayes_wtar.thresholds.draws import regime_of

Bounds = tuple[float, float] | None

_NUDGES = 8  # for each coefficient of a smooth threshold


@dataclass(frozen=True, kw_only=True)
class SearchOptions:
    """The arguments of :func:`fit_cls`."""

    seed: int = 0
    bounds: Bounds = None
    effort: int = 1

    @classmethod
    def checked(cls, *, seed: Seed = 0, bounds: Any = None, effort: int = 1) -> "SearchOptions":
        return cls(
            seed=resolve_seed(seed),
            bounds=_checked(bounds),
            effort=whole("effort", effort, 1, 1000),
        )


DEFAULT_SEARCH = SearchOptions()


@dataclass(frozen=True, eq=False, kw_only=True)
class LeastSquares(Estimates):
    """What stands behind a :class:`Fit`."""

    options: SearchOptions = DEFAULT_SEARCH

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

    @property
    def theta(self) -> np.ndarray:
        return np.concatenate(list(self.point.threshold.coefficients.values()))


def least_squares(
    model: ModelData, options: SearchOptions = DEFAULT_SEARCH, *, check_trim: bool = True
) -> LeastSquares:
    """The fit, with its warnings recorded but not issued."""
    least = model.regression.least
    split = _best_split(model, model.regression, options, least)
    if split.ssr == np.inf:
        advice = "widen the bounds" if options.bounds else 'use boundary="reflect"'
        raise InputError(
            f"No threshold was found that leaves {least.max():,} rows in each regime: "
            f"{advice} or lower trim."
        )
    fit = fit_given(model, split.theta, split.low, options)
    notes = [*ergodicity_warning(fit), *(_trim_notes(model, options, split) if check_trim else ())]
    return fit.warned(*notes, *periods_warning(model, fit.periods))


def trim_notes_of(fit: LeastSquares) -> list[WtarWarning]:
    """Check the trim of a finished fit, which may have been saved without that check."""
    ssr = fit.ssr / fit.model.regression.scales[-1] ** 2
    return _trim_notes(fit.model, fit.options, Split(fit.theta, fit.regime == 0, ssr))


def split_by(fit: LeastSquares, values: np.ndarray) -> Split:
    """The threshold, searched as the fit's was, whose regimes differ most in the mean of values."""
    data = np.column_stack([np.ones(len(values)), values])
    regression = replace(fit.model.regression, data=data, sizes=np.ones(2, np.int64))
    return _best_split(fit.model, regression, fit.options, regression.least)


def _trim_notes(model: ModelData, options: SearchOptions, split: Split) -> list[WtarWarning]:
    constant = partial(_best_constant, model.regression, options.bounds)
    full = partial(_best_split, model, model.regression, options)
    return trim_notes(model, split, constant, full)


def _best_split(
    model: ModelData, regression: Regression, options: SearchOptions, least: np.ndarray
) -> Split:
    """The best threshold in the model's basis that leaves ``least`` rows in the regimes."""
    if model.expansion.is_constant:
        return _best_constant(regression, options.bounds, least)
    search = search_for(model, options)
    rng = np.random.default_rng(options.seed)
    theta, _, ssr, _ = minimise(regression.data, regression.z, regression.sizes, least, search, rng)
    theta = regression.theta_in_units(theta)
    return Split(theta, model.regime_under(model.expansion.design @ theta) == 0, ssr)


def _best_constant(regression: Regression, bounds: Bounds, least: np.ndarray) -> Split:
    limits = _standardised(regression, bounds)
    level, ssr = minimise_constant(regression.data, regression.z, regression.sizes, least, *limits)
    low = regime_of(level - regression.z) == 0
    theta = np.array([largest_low(regression.raw_z, low, bounds[0] if bounds else np.nan)])
    return Split(theta, low, ssr)


def fit_given(
    model: ModelData, theta: np.ndarray, low: np.ndarray, options: SearchOptions = DEFAULT_SEARCH
) -> LeastSquares:
    """Ordinary least squares in each regime, given the rows of the low one."""
    regression = model.regression
    phi, ssr, ranks = regress(regression.data, low, regression.sizes)
    notes: list[WtarWarning] = [
        CollinearityWarning(
            f"The regressors of the {regime} regime are collinear (rank {rank} of {size}), so its "
            "coefficients are one solution among many. Raise trim, lower the order or drop a "
            "regressor."
        )
        for regime, rank, size in zip(model.regimes, ranks, regression.sizes, strict=True)
        if rank < size
    ]
    sigma2 = np.array([ssr * regression.scales[-1] ** 2 / model.nobs])
    point = Parameters.of_least_squares(
        model, regression.phi_in_units(phi)[None], sigma2, theta[None]
    )
    warnings = (*model.warnings, *notes)
    return LeastSquares(model=model, point=point, sample=point, warnings=warnings, options=options)


def fit_linear(model: ModelData) -> LeastSquares:
    """The linear autoregression, as a fit whose two regimes are the same."""
    regression, data = model.regression, model.regression.data
    phi = np.linalg.lstsq(data[:, :-1], data[:, -1], rcond=1e-8)[0]
    sigma2 = np.mean((data[:, -1] - data[:, :-1] @ phi) ** 2, keepdims=True)
    both = regression.phi_in_units(np.stack([phi, phi]))[None]
    theta = regression.theta_in_units(np.zeros((1, len(model.expansion.names))))
    point = Parameters.of_least_squares(model, both, sigma2 * regression.scales[-1] ** 2, theta)
    return LeastSquares(model=model, point=point, sample=point)


def search_for(model: ModelData, options: SearchOptions = DEFAULT_SEARCH) -> Search:
    """The estimator as the kernels take it. Bootstrap replicates use the very same one."""
    design, directions = directions_of(model)
    expansion = model.expansion
    bounds = options.bounds
    unit = np.zeros(len(design))
    unit[0] = 1.0
    if not expansion.holds_constants:
        unit = np.linalg.lstsq(design.T, np.ones(model.nobs), rcond=1e-3)[0]
        if bounds and not bounds[0] <= 0 <= bounds[1]:
            raise InputError('With boundary="none" the bounds must include 0.')
    cells = directions.stages[:, 1] - directions.stages[:, 0]
    restarts = np.zeros((len(cells), 2), np.int64)
    restarts[:, 0] = 4 + np.minimum(cells, 16)
    if expansion.is_stepwise:  # Jumps are cheap here, and a line search leaves nothing to nudge.
        restarts *= 3
    elif len(cells):
        restarts[-1, 1] = _NUDGES * cells[-1]
    floor, ceiling = _standardised(model.regression, bounds)
    return Search(
        design=design,
        directions=directions,
        unit=unit,
        restarts=options.effort * restarts,
        patience=2 * options.effort,
        floor=floor,
        ceiling=ceiling,
        holds_constants=expansion.holds_constants,
        is_constant=expansion.is_constant,
    )


def _standardised(regression: Regression, bounds: Bounds) -> tuple[float, float]:
    """The bounds as the kernels take them: NaN for none."""
    if not bounds:
        return np.nan, np.nan
    floor, ceiling = (np.array(bounds) - regression.z_centre) / regression.z_scale
    # A row exactly on a bound is low under that threshold, whatever the rounding.
    floor, ceiling = floor + TIE / 2, ceiling + 4 * TIE
    ends = min(regression.z.min(), 0.0), max(regression.z.max(), 0.0)
    far = 1e3 * (ends[1] - ends[0])  # Far wider limits than the data would only cost precision.
    floor, ceiling = np.clip([floor, ceiling], ends[0] - far, ends[1] + far)
    return floor, ceiling


def _checked(bounds: Any) -> Bounds:
    if bounds is None:
        return None
    if np.shape(bounds) != (2,):
        raise InputError(f"bounds must be a pair (lowest, highest), not {bounds!r}.")
    lowest, highest = (number("A bound", value) for value in bounds)
    if lowest >= highest:
        raise InputError(f"bounds must be (lowest, highest) in that order, not {bounds!r}.")
    return lowest, highest
