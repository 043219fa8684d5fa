"""Choosing the basis, the order and the delay."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from bayes_wtar.checks import one_of
from bayes_wtar.core.data import ModelData
from bayes_wtar.core.model import TAR, data_of, model_of
from bayes_wtar.core.parallel import Seed, progress_bar
from bayes_wtar.core.summary import Summarised, Summary
from bayes_wtar.errors import InputError, emit
from bayes_wtar.frequentist.fit import Fit
from bayes_wtar.frequentist.least_squares import LeastSquares, SearchOptions, least_squares
from bayes_wtar.frequentist.variance import row_variances, weighted_ssr
from bayes_wtar.thresholds.basis import Basis
from bayes_wtar.thresholds.constant import Constant

_FOLDS = 5


@dataclass(frozen=True, repr=False, eq=False)
class Selection(Summarised):
    """The outcome of :func:`select`.

    Attributes
    ----------
    best
        The winning specification, fitted to all the rows that it can use.
    table
        Every candidate on the common sample, best first.
    criterion
        The column that ranks them.
    """

    best: Fit
    table: pd.DataFrame
    criterion: str

    def summary(self) -> Summary:
        """The ranking."""
        title = f"Selection by {self.criterion}"
        return Summary(title, [f"Best: {self.best.model!r}"], self.table, self.best.warnings)


def select(
    model: TAR,
    *,
    thresholds: Iterable[Basis] | None = None,
    orders: Iterable[int | tuple[int, int]] | None = None,
    delays: Iterable[int] | None = None,
    criterion: str = "bic",
    seed: Seed = 0,
    progress: bool = True,
) -> Selection:
    """Fit every combination on the rows that all of them can use, and rank them.

    Parameters
    ----------
    model
        Gives the data, and whatever is not varied.
    thresholds, orders, delays
        The candidates.
    criterion
        ``"bic"`` or ``"aic"``: ``n log(SSR/n)`` plus ``log n`` or 2 for each AR and threshold
        coefficient. If the noise variance changes with the threshold variable or over time, their
        SSR weighs each row by its precision, with the same weights for every candidate.
        ``"cv"``: the RMSE of 5-fold cross-validation over interleaved rows.
        ``"ssr"`` and ``"rmse"`` are the paper's rules for the frequency and the resolution; they
        favour the largest model.
    seed, progress
        Seeds each fit; whether to show a progress bar.
    """
    data = data_of(model)
    one_of("criterion", criterion, ("bic", "aic", "cv", "ssr", "rmse"))
    options = SearchOptions.checked(seed=seed)
    grid = product(
        _candidates("thresholds", thresholds, model.threshold),
        _candidates("orders", orders, model.order),
        _candidates("delays", delays, model.delay),
    )
    models = [data.replace(threshold=basis, order=p, delay=d) for basis, p, d in grid]
    common = reduce(np.intersect1d, (candidate.rows for candidate in models))
    fits, errors = [], []
    with progress_bar(len(models), "Selection", progress) as bar:
        for candidate in models:
            fits.append(least_squares(candidate.replace(only=common), options, check_trim=False))
            if criterion == "cv":
                errors.append(_cross_validate(fits[-1].model, options))
            bar.update()
    variances = _common_variances(fits, common)
    table = pd.DataFrame([_record(fit, variances) for fit in fits])
    if criterion == "cv":
        table["cv"] = errors
    table = table.sort_values(criterion, kind="stable")
    best = least_squares(models[table.index[0]], options)
    emit(best.warnings[len(data.warnings) :])
    return Selection(Fit(model_of(best.model), best), table.reset_index(drop=True), criterion)


def _common_variances(fits: list[LeastSquares], rows: np.ndarray) -> np.ndarray:
    """Each row's variance, under the order and the delay that the unweighted BIC prefers.

    The residuals are those of a constant threshold. A moving one has small residuals where it has
    fitted noise, and weights from them would favour it.
    """
    leader = min(fits, key=lambda fit: _criterion(fit, fit.ssr, np.log(len(rows))))
    constant = leader.model.replace(threshold=Constant(), only=rows)
    return row_variances(least_squares(constant, check_trim=False))


def _criterion(fit: LeastSquares, ssr: float, penalty: float) -> float:
    model = fit.model
    size = len(model.coefficients) + len(model.expansion.names)
    return model.nobs * np.log(ssr / model.nobs) + penalty * size


def _record(fit: LeastSquares, variances: np.ndarray) -> dict[str, Any]:
    model = fit.model
    low, high = model.order
    weighted = weighted_ssr(fit, variances) if np.ptp(variances) else fit.ssr
    return {
        "threshold": model.threshold,
        "order": low if low == high else model.order,
        "delay": model.delay,
        "nobs": model.nobs,
        "ssr": fit.ssr,
        "rmse": np.sqrt(fit.ssr / model.nobs),
        "mae": np.abs(fit.resid).mean(),
        "aic": _criterion(fit, weighted, penalty=2),
        "bic": _criterion(fit, weighted, penalty=np.log(model.nobs)),
    }


def _candidates(name: str, given: Any, default: Any) -> list[Any]:
    if given is None:
        return [default]
    values = list(given) if isinstance(given, Iterable) else [given]
    if not values:
        raise InputError(f"{name} is empty: give at least one candidate.")
    return values


def _cross_validate(model: ModelData, options: SearchOptions) -> float:
    regression, squares = model.regression, 0.0
    for fold in range(_FOLDS):
        held = np.arange(model.nobs) % _FOLDS == fold
        fit = least_squares(model.replace(only=regression.rows[~held]), options, check_trim=False)
        raw, phi = regression.raw[held], fit.point.phi[0, model.regime_under(fit.path)[held]]
        squares += ((raw[:, -1] - (raw[:, :-1] * phi).sum(axis=1)) ** 2).sum()
    return float(np.sqrt(squares / model.nobs))
