"""Checks of the series itself, which every method's result repeats."""

import math
from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from bayes_wtar.errors import DataWarning, UnitRootWarning, WtarWarning, emit
from bayes_wtar.model.data import ModelData
from bayes_wtar.support.series import label_at
from bayes_wtar.support.spacing import gaps_of, has_usual_step, rows_after_holes
from bayes_wtar.support.ties import stuck_stretches

_UNITS = ((" days", 86_400.0), (" hours", 3600.0), (" minutes", 60.0))
_NAMED = 3  # stuck stretches in a warning
_OUTSIDE = (0.02, 0.05, 0.1, 0.2)  # the shares of the values beyond each edge of a band
_BAND_CRITICAL = 3.3  # about 5% of simulated random walks of 100 to 1,000 values exceed it
_FOUND: WeakKeyDictionary[ModelData, tuple[WtarWarning, ...]] = WeakKeyDictionary()


def data_warnings(model: ModelData) -> tuple[WtarWarning, ...]:
    if model not in _FOUND:
        y = model.y
        _FOUND[model] = (
            *spacing_warning(y.index, model.missing),
            *stuck_warning(model),
            *unit_root_hint(y.to_numpy(), allows_band=_allows_band(model)),
        )
    return _FOUND[model]


def emit_new(notes: Sequence[WtarWarning], model: ModelData) -> None:
    """Issue a result's warnings, but for those that its model gave when it was made."""
    emit(notes[len(data_warnings(model)) :])


def _and_drop(missing: str) -> str:
    return "" if missing == "drop" else ' and pass missing="drop" (--missing drop)'


def set_to_missing(model: ModelData) -> str:
    """The advice for values that are not real observations."""
    return f"set them to NaN{_and_drop(model.missing)}"


def spacing_warning(index: pd.Index, missing: str = "raise") -> tuple[WtarWarning, ...]:
    """Warn if an index has no usual step, or has holes other than nights, weekends and holidays."""
    if isinstance(index, pd.RangeIndex):
        return ()
    gaps, are_seconds = gaps_of(index)
    if (gaps == gaps[:1]).all():
        return ()
    if not has_usual_step(gaps):
        return (
            DataWarning(
                f"The dates are unevenly spaced, with gaps of {_range_of(gaps, are_seconds)}. The "
                "model takes each gap as one step, so lags and forecasts count rows, not time. If "
                "that is meant, drop the dates of y and of any regressors with reset_index("
                "drop=True). If not, put the series on a regular calendar first."
            ),
        )
    after = rows_after_holes(index)
    if len(after) == 0:
        return ()
    holes = "1 hole" if len(after) == 1 else f"{len(after):,} holes, the first"
    start = label_at(index, after[0] - 1)
    end = label_at(index, after[0])
    return (
        DataWarning(
            f"Dates are absent from the series: it has {holes} from {start} "
            f"to {end}. The value before a hole is taken as the lag of the one "
            "after it. To leave such rows out, add the absent dates as missing values before any "
            f"differencing (y.asfreq or y.reindex){_and_drop(missing)}."
        ),
    )


def _range_of(gaps: np.ndarray, are_seconds: bool) -> str:
    units = [unit for unit in _UNITS if 2 * unit[1] <= gaps.max()] + [(" seconds", 1.0)]
    name, size = units[0] if are_seconds else ("", 1.0)
    return f"{gaps.min() / size:g} to {gaps.max() / size:g}{name}"


def stuck_warning(model: ModelData) -> tuple[WtarWarning, ...]:
    y = model.y
    stretches = stuck_stretches(y.to_numpy())
    if not stretches:
        return ()
    longest = sorted(stretches, key=lambda stretch: -stretch.length)[:_NAMED]
    spans = [
        f"at {y.iloc[first] + 0.0:g} from {label_at(y.index, first)} to "
        f"{label_at(y.index, first + length - 1)} ({length:,} values)"
        for first, length in sorted(longest)
    ]
    if len(stretches) > _NAMED:
        spans.append(f"in {len(stretches) - _NAMED:,} more stretch(es)")
    return (
        DataWarning(
            f"The series is stuck {' and '.join(spans)}. Rows without noise can pass for a regime "
            "or a moving threshold, and they distort intervals. If they are not real observations, "
            f"as in a trading halt, {set_to_missing(model)}."
        ),
    )


def unit_root_hint(y: np.ndarray, *, allows_band: bool = False) -> tuple[WtarWarning, ...]:
    """Warn if y is persistent and neither the Dickey-Fuller test nor one for a band rejects at 5%.

    The statistic is that of statsmodels' ``adfuller`` without lags, and -2.86 is its asymptotic
    critical value. Every model runs this check, and statsmodels' would add 0.6 s for its import and
    0.5 ms for each call, about as much as a small model and its fit take.
    """
    level, change = y[:-1], y[1:] - y[:-1]
    if math.isnan(change.sum()):
        level, change = level[~np.isnan(change)], change[~np.isnan(change)]
    if len(level) < 20:
        return ()
    level, change = level - level.sum() / len(level), change - change.sum() / len(level)
    spread = max(level @ level, 1e-300)
    slope = level @ change / spread
    error = math.sqrt(max(change @ change / spread - slope**2, 0.0) / (len(level) - 2))
    if slope < -0.15 or slope < -2.86 * error:
        return ()
    if _reversion_outside_band(level, change) > _BAND_CRITICAL:
        return ()
    found = f"The series looks like it has a unit root (lag-1 coefficient {1 + slope:.3f})."
    if allows_band:
        remedy = (
            "A band of inaction can look the same, so see whether the outer regimes lead back to "
            "it. If they do not, model the changes:"
        )
    else:
        remedy = "Difference it first:"
    return (UnitRootWarning(f"{found} {remedy} y.diff(), or --diff on the command line."),)


def _reversion_outside_band(level: np.ndarray, change: np.ndarray) -> float:
    """The largest t statistic for a pull back into a band, within which y may wander freely.

    The Dickey-Fuller test has little power against that: see Kapetanios and Shin (2006), Unit root
    tests in three-regime SETAR models, *Econometrics Journal* 9.
    """
    ordered, statistics = np.sort(level), []
    for share in _OUTSIDE:
        outside = max(3, int(share * len(level)))
        excess = level - level.clip(ordered[outside], ordered[-outside - 1])
        spread = math.sqrt(excess @ excess) * change.std()
        statistics.append(-(excess @ change) / spread if spread else 0.0)
    return max(statistics)


def _allows_band(model: ModelData) -> bool:
    """Whether the model has a regime for middling values of y, and others beyond them."""
    is_own_level = model.external is None and (model.rule is None or len(model.rule.weights) == 1)
    return is_own_level and (len(model.regimes) == 3 or bool(model.rule and model.rule.absolute))
