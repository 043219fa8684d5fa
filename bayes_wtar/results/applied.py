"""Applying a fitted model to another series, with nothing estimated again.

The new dates are located in the fitted sample, so that a moving threshold takes the right value at
each.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bayes_wtar.checks import instance
from bayes_wtar.errors import DataWarning, InputError, WtarWarning
from bayes_wtar.model.data import ModelData
from bayes_wtar.observations.volatility_draws import VolatileNoise
from bayes_wtar.results.estimates import Estimates
from bayes_wtar.results.parameters import Parameters, thresholds_from
from bayes_wtar.results.placement import first_position
from bayes_wtar.support.series import from_xarray, has_labels, is_numbered, label_at
from bayes_wtar.thresholds.basis.covariates import Covariates, columns_of
from bayes_wtar.thresholds.basis.fourier import Fourier
from bayes_wtar.thresholds.process import series_of
from bayes_wtar.thresholds.reindexed import Reindexed


@dataclass(frozen=True, eq=False, kw_only=True)
class Transferred(Estimates):
    """The parameters of ``source`` on this model's data."""

    source: Estimates
    assumptions: tuple[WtarWarning, ...]  # about where the new data lie

    is_fitted = False

    def __post_init__(self) -> None:
        for name in ("has_draws", "has_likelihood"):
            object.__setattr__(self, name, getattr(self.source, name))

    @property
    def method(self) -> str:
        return self.source.method

    @property
    def settings(self) -> dict[str, Any]:
        return self.source.settings


def transfer(source: Estimates, y: Any, exog: Any, external: Any, known: Any) -> Transferred:
    source = source.source if isinstance(source, Transferred) else source
    if source.point.intercept or isinstance(source.point.noise, VolatileNoise):
        raise InputError(
            "A stochastic variance or a moving intercept is known only at the dates that were "
            "sampled, so it cannot be applied to others: sample the longer series, or use backtest."
        )
    model = _model_for(source.model, y, exog, external, known)
    dates = np.zeros(len(model.y), int)
    assumptions: list[WtarWarning] = []
    has_own_data = model.known is not None or series_of(model.threshold)
    if not has_own_data and not source.point.threshold.is_constant:
        dates, assumptions = _placed(model, source.model, y)
    point, sample = (_reindexed(each, model, dates) for each in (source.point, source.sample))
    return Transferred(
        model=model,
        point=point,
        sample=sample,
        warnings=source.warnings,
        source=source,
        assumptions=tuple(assumptions),
    )


def _model_for(fitted: ModelData, y: Any, exog: Any, external: Any, known: Any) -> ModelData:
    for name, own, given in (
        ("exog", fitted.exog, exog),
        ("threshold_variable", fitted.external, external),
        ("threshold", series_of(fitted.threshold) or None, known),
    ):
        if own is None and given is not None:
            raise InputError(f"The model was given no series as {name}, so apply takes none.")
        if own is not None and given is None:
            raise InputError(f"The model has {name}: pass {name}= for the new dates.")
    if known is not None:
        kind = type(fitted.threshold)
        instance("threshold", known, kind, f"{kind.__name__}(...)")
    if isinstance(fitted.threshold, Covariates):
        known = Covariates(columns_of(known, like=fitted.threshold))
    names = [] if fitted.exog is None else list(fitted.exog.columns)
    if exog is not None:
        exog = _by_name(exog, names)
    try:
        return fitted.replace(
            y=y, exog=exog, external=fitted.rule or external, threshold=known or fitted.threshold
        )
    except InputError as error:
        raise InputError(
            f"The new data cannot be used: {error} If they are few, join them to the fitted series."
        ) from None


def _by_name(exog: Any, names: list[str]) -> dict[str, ArrayLike]:
    """The regressors under the fitted names. Columns without names are taken in order."""
    exog = from_xarray(exog)
    if isinstance(exog, pd.DataFrame | dict):
        columns = {str(name): exog[name] for name in exog}
    else:
        given = list(np.transpose(exog)) if np.ndim(exog) == 2 else [exog]
        columns = dict(zip(names, given, strict=True)) if len(given) == len(names) else {}
    if not set(names) <= set(columns):
        raise InputError(f"exog needs the columns {', '.join(names)}.")
    return {name: columns[name] for name in names}


def _reindexed(values: Parameters, model: ModelData, dates: np.ndarray) -> Parameters:
    if model.known is not None:
        return replace(values, thresholds=thresholds_from(model, {"phi": values.phi}, 0.0))
    if isinstance(model.threshold, Covariates):
        each: tuple[Any, ...] = values.thresholds
        return replace(
            values, thresholds=tuple(replace(t, expansion=model.expansion) for t in each)
        )
    return replace(values, thresholds=tuple(Reindexed(each, dates) for each in values.thresholds))


def _placed(model: ModelData, fitted: ModelData, y: Any) -> tuple[np.ndarray, list[WtarWarning]]:
    """The new model's dates in the fitted series, and any warning on how they were found.

    Data without labels of their own are found by their values.
    """
    if has_labels(y) and not is_numbered(from_xarray(y).index):
        return _dates_in(fitted, model.y.index), []
    first = first_position(model.y.to_numpy(), fitted.y.to_numpy())
    if first is not None:
        dates = first + np.arange(len(model.y))
        return dates if isinstance(fitted.threshold, Fourier) else np.maximum(dates, 0), []
    index = fitted.y.index
    advice = "If they follow it, join them to it: apply(np.append(result.model.y, y))."
    if has_labels(y) and index.dtype.kind in "iu":
        note = DataWarning(
            "The threshold moves, and the new data are numbered from 0. Their values are not those "
            f"of the fitted series, so those numbers are taken as their dates. {advice}"
        )
        return _dates_in(fitted, model.y.index), [note]
    raise InputError(
        "The threshold moves, and the new data have no dates, nor values that show where they lie "
        f"in the fitted series. {advice} Otherwise pass a Series with labels like the fitted ones, "
        f"{label_at(index, 0)} to {label_at(index, -1)}."
    )


def _dates_in(fitted: ModelData, labels: pd.Index) -> np.ndarray:
    """Each label's position in the fitted series. Outside it, rows are counted from its ends."""
    index = fitted.y.index
    span = f"{label_at(index, 0)} to {label_at(index, -1)}"
    try:
        earlier, later = labels < index[0], labels > index[-1]
    except TypeError:
        raise InputError(
            f"The threshold moves, so the new series needs labels like the fitted ones, {span}."
        ) from None
    dates = index.searchsorted(labels, side="right") - 1 + later.cumsum()
    if not isinstance(fitted.threshold, Fourier):
        return np.maximum(dates, 0)
    if (earlier | later).all():
        raise InputError(
            "A Fourier threshold's phase is counted in rows, so the new series must overlap the "
            f"fitted one, {span}."
        )
    return np.where(earlier, np.arange(len(labels)) - earlier.sum(), dates)
