"""What a user's call of ``Regime`` means, and the form in which a trace carries that."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bayes_wtar.checks import instance, number
from bayes_wtar.errors import InputError
from bayes_wtar.formats.descriptions import pack_description, unpack_description
from bayes_wtar.formats.labels import restored_name, stored_name
from bayes_wtar.formats.saved_fields import (
    PRIORS,
    THRESHOLD_VARIABLE,
    THRESHOLDS,
    named,
    threshold_class,
)
from bayes_wtar.priors import Priors
from bayes_wtar.support.dates import as_times
from bayes_wtar.support.series import as_series, check_index, from_xarray, has_labels, label_at
from bayes_wtar.thresholds.adaptive.cells import cells_for
from bayes_wtar.thresholds.adaptive.prior import PathPrior
from bayes_wtar.thresholds.adaptive.process import AdaptiveProcess
from bayes_wtar.thresholds.basis.constant import Constant
from bayes_wtar.thresholds.basis.resolution import check_resolution
from bayes_wtar.thresholds.fixed.kind import Fixed
from bayes_wtar.thresholds.kinds import process_for
from bayes_wtar.thresholds.process import (
    KINDS_OF_THRESHOLD,
    Threshold,
    ThresholdProcess,
    aligned_to,
    series_of,
)
from bayes_wtar.thresholds.trim import check_splits, checked_bounds, checked_trim, fewest_rows
from bayes_wtar.thresholds.variable import ThresholdVariable, robust_spread

_FORMAT = 1
_FEWEST_ROWS = 2  # in a regime, whatever the trim


@dataclass(frozen=True, eq=False, kw_only=True)
class RegimeSpecification:
    """A threshold on the user's rows. The process has the same rows, but in order of date."""

    threshold: Threshold
    priors: Priors
    trim: float
    index: pd.Index  # the dates
    z_name: object
    shape: tuple[int, ...]  # of the user's z
    row_labels: pd.Index | None  # of its first axis, if that is not simply the dates
    column_labels: pd.Index | None
    order: np.ndarray  # for each of the process's rows, its place in the flattened z
    process: ThresholdProcess

    @classmethod
    def checked(
        cls,
        z: Any,
        threshold: Threshold,
        *,
        dates: Any,
        trim: float,
        bounds: Any,
        temperature: float | None,
        priors: Priors | None,
    ) -> "RegimeSpecification":
        instance("threshold", threshold, Threshold, KINDS_OF_THRESHOLD)
        if isinstance(threshold, Fixed):
            raise InputError("A known threshold needs no Regime: index by (z > value).astype(int).")
        trim, priors = checked_trim(trim, regimes=2), _threshold_priors(priors)
        width = 0.0 if temperature is None else number("temperature", temperature, positive=True)
        z = from_xarray(z)
        values = _values_of(z)
        is_dated = dates is not None or has_labels(z)
        positions, index = _dates_of(z, values.shape, dates, in_order=threshold != Constant())
        threshold = aligned_to(threshold, pd.Series(0.0, index), is_dated)
        for series in series_of(threshold):
            if series.hasnans:
                where = label_at(series.index, series.isna().argmax())
                raise InputError(f"The threshold's {series.name} has no value at {where}.")
        order = np.argsort(positions, kind="stable")
        variable = _variable(values.ravel()[order], positions[order], len(index), trim, bounds)
        check_resolution(threshold, variable.rows, len(index), thresholds=1)
        return cls(
            threshold=threshold,
            priors=priors,
            trim=trim,
            index=index,
            z_name=getattr(z, "name", None) if values.ndim == 1 else None,
            shape=values.shape,
            row_labels=z.index if has_labels(z) else None,
            column_labels=z.columns if isinstance(z, pd.DataFrame) else None,
            order=order,
            process=process_for(threshold, variable, priors, width),
        )

    def as_given(self, by_row: np.ndarray) -> np.ndarray:
        """From the process's order of rows to that of the flattened z."""
        out = np.empty_like(by_row)
        out[self.order] = by_row
        return out

    def to_bytes(self) -> np.ndarray:
        """All that reading the draws needs. An adaptive threshold's grid is part of that."""
        process, variable = self.process, self.process.variable
        stored = threshold_class(self.threshold)
        about = {
            "format": _FORMAT,
            "threshold": [stored.name, stored.write(self.threshold)],
            "priors": PRIORS.write(self.priors),
            "trim": self.trim,
            "temperature": process.temperature,
            "index": self.index,
            "z_name": stored_name(self.z_name),
            "shape": self.shape,
            "row_labels": self.row_labels,
            "column_labels": self.column_labels,
            "order": self.order,
            "variable": THRESHOLD_VARIABLE.write(variable),
        }
        if isinstance(process, AdaptiveProcess):
            prior, cells = process.prior, process.prior.cells
            about["grid"] = [cells.edges, cells.fresh, cells.dwell]
            about["settings"] = [prior.step_variances, prior.break_chances, prior.log_weights]
        return pack_description(about)

    @classmethod
    def from_bytes(cls, packed: np.ndarray) -> "RegimeSpecification":
        about = unpack_description(packed, _FORMAT)
        kind, fields = about["threshold"]
        threshold, priors = named(kind, THRESHOLDS).read(fields), PRIORS.read(about["priors"])
        variable = THRESHOLD_VARIABLE.read(about["variable"])
        process = process_for(threshold, variable, priors, about["temperature"])
        if isinstance(process, AdaptiveProcess):
            prior = PathPrior(cells_for(variable, *about["grid"]), *about["settings"])
            process = replace(process, prior=prior)
        return cls(
            threshold=threshold,
            priors=priors,
            trim=about["trim"],
            index=about["index"],
            z_name=restored_name(about["z_name"]),
            shape=tuple(about["shape"]),
            row_labels=about["row_labels"],
            column_labels=about["column_labels"],
            order=about["order"],
            process=process,
        )


def _threshold_priors(priors: Priors | None) -> Priors:
    priors = Priors() if priors is None else priors
    instance("priors", priors, Priors, "a Priors object")
    if priors != Priors(threshold=priors.threshold, detail=priors.detail, shrink=priors.shrink):
        raise InputError(
            "Regime takes only Priors(threshold=, detail=, shrink=): the other priors are those "
            "of your own model."
        )
    return priors


def _values_of(z: Any) -> np.ndarray:
    if hasattr(z, "owner") and hasattr(z, "type"):
        raise InputError(
            "z must be data: an array, a Series or a table. It cannot be a variable of the model, "
            "nor depend on one, since the threshold is bound to its values. For pm.Data, pass "
            "the values that you gave to it."
        )
    if np.ndim(z) == 0 or np.size(z) == 0:
        raise InputError("z must be an array, a Series or a table with a value for each row.")
    if np.ma.is_masked(z):
        z = np.ma.filled(z.astype(float), np.nan)
    flat = z if isinstance(z, pd.Series) else np.asarray(z).ravel()
    values = as_series(flat, "z").to_numpy().reshape(np.shape(z))
    if (absent := np.argwhere(np.isnan(values))).size:
        where = label_at(z.index, absent[0, 0]) if has_labels(z) else f"row {absent[0, 0]}"
        raise InputError(
            f"z has no value at {where} ({len(absent):,} missing in all). A lag leaves the first "
            "rows empty: drop such rows from z and from the data of your model alike."
        )
    return values


def _dates_of(
    z: Any, shape: tuple[int, ...], dates: Any, *, in_order: bool
) -> tuple[np.ndarray, pd.Index]:
    """Each flattened row's position among the distinct dates, and those dates."""
    if dates is None:
        dates = z.index if has_labels(z) else pd.RangeIndex(shape[0])
        if isinstance(dates, pd.MultiIndex):
            raise InputError(
                "z has a MultiIndex, so say which level holds the dates: "
                "dates=z.index.get_level_values(name)."
            )
        if in_order and dates.is_unique and dates.dtype.kind in "iu":
            check_index(dates)  # Shuffled row numbers are no dates.
    elif isinstance(dates, pd.Series) and has_labels(z) and not dates.index.equals(z.index):
        raise InputError("dates and z have different indexes: take both from one table.")
    given = np.shape(dates)
    labels = pd.Index(dates if len(given) == 1 else np.ravel(dates))
    if labels.hasnans:
        raise InputError("A date is missing: drop that row.")
    if in_order and labels.inferred_type == "string":
        labels = _from_text(labels)
    positions, index = labels.factorize(sort=True)
    if given == shape[:1]:
        given += (1,) * (len(shape) - 1)
    try:
        positions = np.broadcast_to(positions.reshape(given), shape)
    except ValueError:
        raise InputError(
            f"dates must give a date for each row of z, but has the shape {np.shape(dates)} where "
            f"z has {shape}."
        ) from None
    index = labels if index.equals(labels) else index.rename(labels.name)
    if in_order and len(index) < 2:
        raise InputError(
            "All rows have the same date, so the threshold cannot move: use Constant()."
        )
    return positions.ravel().astype(np.int64), index


def _from_text(labels: pd.Index) -> pd.Index:
    times = as_times(labels)
    if times is None:
        raise InputError(
            f"The dates are text, such as {labels[0]!r}, whose order in time is unknown: convert "
            "them with pd.to_datetime or pd.PeriodIndex."
        )
    return times


def _variable(
    z: np.ndarray, dates: np.ndarray, length: int, trim: float, bounds: Any
) -> ThresholdVariable:
    ordered = np.sort(z)
    centre, scale = robust_spread(ordered, "z")
    least = fewest_rows(trim, len(z), np.full(2, _FEWEST_ROWS))
    check_splits(ordered, scale, least, "z")
    variable = ThresholdVariable(
        values=z[None],
        dates=dates,
        length=length,
        observations=z,
        centre=centre,
        scale=scale,
        least=least,
        bounds=checked_bounds(bounds),
    )
    if len(variable.allowed_constants()) == 0:
        raise InputError(
            f"No threshold within the bounds leaves {least[0]:,} rows in each regime: widen the "
            "bounds or lower trim."
        )
    return variable
