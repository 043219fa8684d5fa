"""Choosing the basis, the order and the delay."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from bayes_wtar.bases.basis import Basis
from bayes_wtar.core.model import TAR
from bayes_wtar.core.parallel import Seed, progress_bar, resolve_seed
from bayes_wtar.core.summary import Summarised, Summary
from bayes_wtar.errors import InputError, emit, instance, one_of
from bayes_wtar.frequentist.least_squares import Fit, fit_quietly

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
        coefficient. ``"cv"``: the RMSE of 5-fold cross-validation over interleaved rows.
        ``"ssr"`` and ``"rmse"`` are the paper's rules for the frequency and the resolution; they
        favour the largest model.
    seed, progress
        Seeds each fit; whether to show a progress bar.
    """
    instance("model", model, TAR, "a TAR")
    one_of("criterion", criterion, ("bic", "aic", "cv", "ssr", "rmse"))
    seed = resolve_seed(seed)
    grid = product(
        _candidates("thresholds", thresholds, model.threshold),
        _candidates("orders", orders, model.order),
        _candidates("delays", delays, model.delay),
    )
    models = [model._replace(threshold=basis, order=p, delay=d) for basis, p, d in grid]
    common = reduce(np.intersect1d, (candidate._regression.rows for candidate in models))
    n, records = len(common), []
    with progress_bar(len(models), "Selection", progress) as bar:
        for candidate in models:
            fit = fit_quietly(candidate._replace(only=common), seed)
            size = len(candidate._coefficients) + len(candidate.threshold.names)
            misfit = n * np.log(fit.ssr / n)
            low, high = candidate.order
            record = {
                "threshold": candidate.threshold,
                "order": low if low == high else candidate.order,
                "delay": candidate.delay,
                "nobs": n,
                "ssr": fit.ssr,
                "rmse": np.sqrt(fit.ssr / n),
                "mae": fit.resid.abs().mean(),
                "aic": misfit + 2 * size,
                "bic": misfit + np.log(n) * size,
            }
            if criterion == "cv":
                record["cv"] = _cross_validate(fit.model, seed)
            records.append(record)
            bar.update()
    table = pd.DataFrame(records).sort_values(criterion, kind="stable")
    best = fit_quietly(models[table.index[0]], seed)
    emit(best.warnings[len(model._notes) :])
    return Selection(best, table.reset_index(drop=True), criterion)


def _candidates(name: str, given: Any, default: Any) -> list[Any]:
    if given is None:
        return [default]
    values = list(given) if isinstance(given, Iterable) else [given]
    if not values:
        raise InputError(f"{name} is empty: give at least one candidate.")
    return values


def _cross_validate(model: TAR, seed: int) -> float:
    regression, squares = model._regression, 0.0
    for fold in range(_FOLDS):
        held = np.arange(model.nobs) % _FOLDS == fold
        fit = fit_quietly(model._replace(only=regression.rows[~held]), seed)
        raw = regression.raw[held]
        low = fit.threshold.to_numpy()[regression.rows[held]] >= regression.raw_z[held]
        means = raw[:, :-1] @ fit._point.phi[0].T
        squares += ((raw[:, -1] - np.where(low, means[:, 0], means[:, 1])) ** 2).sum()
    return float(np.sqrt(squares / model.nobs))
