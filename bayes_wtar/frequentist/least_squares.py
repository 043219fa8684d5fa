"""The paper's estimator: conditional least squares."""

from typing import Any

import numpy as np

from bayes_wtar.core.directions import directions_of
from bayes_wtar.core.ergodicity import is_ergodic, paper_conditions_apply
from bayes_wtar.core.model import REGIMES, TAR
from bayes_wtar.core.parallel import Seed, resolve_seed
from bayes_wtar.core.regression import Regression
from bayes_wtar.core.results import Parameters, Result
from bayes_wtar.core.summary import Summary, figure
from bayes_wtar.errors import (
    CollinearityWarning,
    ErgodicityWarning,
    InputError,
    WtarWarning,
    emit,
    instance,
    number,
    whole,
)
from bayes_wtar.kernels.common.directions import TIE
from bayes_wtar.kernels.common.gram import regress
from bayes_wtar.kernels.search.minimise import Search, largest_low, minimise, minimise_constant

Bounds = tuple[float, float] | None

_NUDGES = 8  # for each coefficient of a smooth threshold


class Fit(Result):
    """A least-squares fit, from :func:`fit_cls`."""

    _method = "least squares"

    @property
    def ssr(self) -> float:
        """The sum of squared residuals."""
        return float(self._point.sigma2[0, 0] * self.model.nobs)

    def summary(self) -> Summary:
        """The estimates, the regimes' sizes and any warnings."""
        low, path = int((self._margin() >= 0).sum()), self.threshold
        ends = figure(path.min()), figure(path.max())
        lines = [
            repr(self.model),
            f"SSR {figure(self.ssr)}; {low:,} low and {self.model.nobs - low:,} high rows; "
            + (
                f"threshold {ends[0]}."
                if ends[0] == ends[1]
                else "threshold {} to {}.".format(*ends)
            ),
        ]
        return Summary("Conditional least squares", lines, self.params.to_frame(), self.warnings)


def fit_cls(model: TAR, *, seed: Seed = 0, bounds: Bounds = None, effort: int = 1) -> Fit:
    """Minimise the sum of squared residuals over the threshold and the AR coefficients.

    Each line search is exact. A constant threshold is therefore the global minimum, reported as
    the largest value in the low regime. A moving threshold is the best of many local minima. As
    in the paper, ``sigma2`` is the SSR over the number of usable rows.

    Parameters
    ----------
    model
        The data and the specification.
    seed
        Seeds the search's random restarts.
    bounds
        The least and the greatest value that the threshold may take: the paper's compact set.
        By default, the range of the threshold variable plus about one robust sd on each side.
    effort
        Multiplies the number of restarts. Raise it if the SSR changes with the seed, as it can
        when a few outliers dominate. A bootstrap of the fit uses the same effort.

    Warns
    -----
    ErgodicityWarning, CollinearityWarning
    """
    instance("model", model, TAR, "a TAR")
    fit = fit_quietly(model, seed, bounds, effort)
    emit(fit.warnings[len(model._notes) :])
    return fit


def fit_quietly(model: TAR, seed: Seed = 0, bounds: Bounds = None, effort: int = 1) -> Fit:
    """The fit, with its warnings recorded but not issued."""
    seed, bounds, regression = resolve_seed(seed), _checked(bounds), model._regression
    effort = whole("effort", effort, 1, 1000)
    arrays = regression.data, regression.z, regression.sizes, regression.least
    if model.threshold._is_constant:
        level, ssr = minimise_constant(*arrays, *_standardised(regression, bounds))
        low = level >= regression.z
        theta = np.array([largest_low(regression.raw_z, low, bounds[0] if bounds else np.nan)])
    else:
        search = search_for(model, bounds, effort)
        theta, _, ssr, _ = minimise(*arrays, search, np.random.default_rng(seed))
        theta = regression.theta_in_units(theta)
        low = (model._design @ theta)[regression.rows] >= regression.raw_z
    if ssr == np.inf:
        advice = "widen the bounds" if bounds else 'use boundary="reflect"'
        raise InputError(
            f"No threshold was found that leaves {regression.least.max():,} rows in each regime: "
            f"{advice} or lower trim."
        )
    return fit_given(model, theta, low, {"seed": seed, "bounds": bounds, "effort": effort})


def fit_given(model: TAR, theta: np.ndarray, low: np.ndarray, settings: dict[str, Any]) -> Fit:
    """Ordinary least squares in each regime, given the rows of the low one."""
    regression = model._regression
    phi, ssr, ranks = regress(regression.data, low, regression.sizes)
    notes: list[WtarWarning] = [
        CollinearityWarning(
            f"The regressors of the {regime} regime are collinear (rank {rank} of {size}), so its "
            "coefficients are one solution among many. Raise trim, lower the order or drop a "
            "regressor."
        )
        for regime, rank, size in zip(REGIMES, ranks, regression.sizes, strict=True)
        if rank < size
    ]
    sigma2 = np.array([ssr * regression.scales[-1] ** 2 / model.nobs])
    point = Parameters.hard(regression.phi_in_units(phi)[None], sigma2, theta[None])
    if not is_ergodic(model, point)[0]:
        cause = "The fitted lag coefficients make large values grow without limit"
        if paper_conditions_apply(model):
            cause = (
                "The slopes {:.3g} and {:.3g} break the ergodicity conditions (each, and their "
                "product, below 1)"
            ).format(*point.phi[0, :, -1])
        notes.append(
            ErgodicityWarning(
                f"{cause}, so bootstraps and forecasts may explode. If outliers are the cause, "
                "limit the threshold with bounds= (--bounds)."
            )
        )
    return Fit(model, point, settings, (*model._notes, *notes))


def fit_linear(model: TAR) -> Fit:
    """The linear autoregression, as a fit whose two regimes are the same."""
    regression, data = model._regression, model._regression.data
    phi = np.linalg.lstsq(data[:, :-1], data[:, -1], rcond=1e-8)[0]
    sigma2 = np.mean((data[:, -1] - data[:, :-1] @ phi) ** 2, keepdims=True)
    both = regression.phi_in_units(np.stack([phi, phi]))[None]
    theta = regression.theta_in_units(np.zeros((1, len(model.threshold.names))))
    return Fit(model, Parameters.hard(both, sigma2 * regression.scales[-1] ** 2, theta), {}, ())


def search_for(model: TAR, bounds: Bounds = None, effort: int = 1) -> Search:
    """The estimator as the kernels take it. Bootstrap replicates use the very same one."""
    design, directions = directions_of(model)
    basis, unit = model.threshold, np.zeros(len(design))
    unit[0] = 1.0
    if not basis._holds_constants:
        unit = np.linalg.lstsq(design.T, np.ones(model.nobs), rcond=1e-3)[0]
        if bounds and not bounds[0] <= 0 <= bounds[1]:
            raise InputError('With boundary="none" the bounds must include 0.')
    cells = directions.stages[:, 1] - directions.stages[:, 0]
    restarts = np.zeros((len(cells), 2), np.int64)
    restarts[:, 0] = 4 + np.minimum(cells, 16)
    if basis._is_stepwise:  # Jumps are cheap here, and a line search leaves nothing to nudge.
        restarts *= 3
    elif len(cells):
        restarts[-1, 1] = _NUDGES * cells[-1]
    floor, ceiling = _standardised(model._regression, bounds)
    return Search(
        design, directions, unit, effort * restarts, 2 * effort, floor, ceiling,
        basis._holds_constants, basis._is_constant,
    )  # fmt: skip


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
