"""A fitted model run over other data, with nothing estimated again."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bayes_wtar.core.data import ModelData
from bayes_wtar.core.estimates import Estimates
from bayes_wtar.core.series import label
from bayes_wtar.errors import InputError
from bayes_wtar.noise.volatility import VolatileNoise
from bayes_wtar.thresholds.carried import Carried
from bayes_wtar.thresholds.fourier import Fourier


@dataclass(frozen=True, eq=False, kw_only=True)
class Transferred(Estimates):
    """The parameters of ``source`` on this model's data."""

    source: Estimates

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


def transfer(source: Estimates, y: Any, exog: Any, external: Any) -> Transferred:
    source = source.source if isinstance(source, Transferred) else source
    if source.point.intercept or isinstance(source.point.noise, VolatileNoise):
        raise InputError(
            "A stochastic variance or a moving intercept is known only at the dates that were "
            "sampled, so it cannot be applied to others: sample the longer series, or use backtest."
        )
    model = _model_for(source.model, y, exog, external)
    if source.point.threshold.is_constant:
        dates = np.zeros(len(model.y), int)
    else:
        dates = _dates_in(source.model, model.y.index)
    point, sample = (
        replace(values, threshold=Carried(values.threshold, dates))
        for values in (source.point, source.sample)
    )
    return Transferred(
        model=model, point=point, sample=sample, warnings=source.warnings, source=source
    )


def _model_for(fitted: ModelData, y: Any, exog: Any, external: Any) -> ModelData:
    for name, own, given in (
        ("exog", fitted.exog, exog),
        ("threshold_variable", fitted.external, external),
    ):
        if own is None and given is not None:
            raise InputError(f"The model was given no series as {name}, so apply takes none.")
        if own is not None and given is None:
            raise InputError(f"The model has {name}: pass {name}= for the new dates.")
    names = [] if fitted.exog is None else list(fitted.exog.columns)
    if isinstance(exog, pd.DataFrame | dict):
        columns = {str(name): exog[name] for name in exog}
        if not set(names) <= set(columns):
            raise InputError(f"exog needs the columns {', '.join(names)}.")
        exog = {name: columns[name] for name in names}
    try:
        model = fitted.replace(y=y, exog=exog, external=fitted.rule or external)
    except InputError as error:
        raise InputError(
            f"The new data cannot be used: {error} If they are few, join them to the fitted series."
        ) from None
    if model.exog is not None and model.exog.shape[1] != len(names):
        raise InputError(f"exog needs the columns {', '.join(names)}.")
    return model if model.exog is None else replace(model, exog=model.exog.set_axis(names, axis=1))


def _dates_in(fitted: ModelData, labels: pd.Index) -> np.ndarray:
    """Each label's position in the fitted series. Outside it, rows are counted from its ends."""
    index = fitted.y.index
    span = f"{label(index[0])} to {label(index[-1])}"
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
