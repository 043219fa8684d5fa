"""Which rows of a series a model can use, and whether they are enough."""

import math

import numpy as np
import pandas as pd

from bayes_wtar.errors import InputError
from bayes_wtar.limits import MAX_CELLS
from bayes_wtar.model.terms import Terms
from bayes_wtar.support.series import label_at
from bayes_wtar.thresholds.basis.resolution import check_resolution
from bayes_wtar.thresholds.process import Threshold

MIN_ROWS = 12


def trim_ends(
    y: pd.Series, exog: pd.DataFrame | None, z: pd.Series | None
) -> tuple[pd.Series, pd.DataFrame | None, pd.Series | None]:
    values = y.to_numpy()
    if len(values) and not math.isnan(values[0] + values[-1]):
        return y, exog, z
    present = np.flatnonzero(~np.isnan(values))
    if len(present) == 0:
        raise InputError("y has no values.")
    span = slice(present[0], present[-1] + 1)
    return y.iloc[span], None if exog is None else exog.iloc[span], z if z is None else z.iloc[span]


def usable_rows(
    y: pd.Series,
    exog: pd.DataFrame | None,
    z: pd.Series | None,
    known: list[pd.Series],
    lags: np.ndarray,
    delays: tuple[int, ...],
    missing: str,
) -> np.ndarray:
    """The positions at which all that a row needs is there, under each of the delays."""
    needs = [("y", y, [0, *lags, *(delays if z is None else [])])]
    needs += [] if z is None else [("threshold_variable", z, list(delays))]
    needs += [] if exog is None else [(f"The regressor {n!r}", exog[n], [0]) for n in exog]
    needs += [(f"The threshold's {series.name}", series, [0]) for series in known]
    rows = np.arange(max(0, *lags, *delays), len(y))
    for role, series, shifts in needs:
        absent = np.isnan(series.to_numpy())
        if not absent.any():
            continue
        present = np.flatnonzero(~absent)
        if len(present) == 0:
            raise InputError(f"{role} has no values.")
        inside = present[0] + np.flatnonzero(absent[present[0] : present[-1]])
        if missing == "raise" and len(inside):
            raise InputError(
                f"{role} has no value at {label_at(y.index, inside[0])} ({len(inside):,} missing "
                'inside the sample): fill it, or pass missing="drop" (--missing drop) to leave '
                "out the rows that need it."
            )
        for shift in shifts:
            rows = rows[~absent[rows - shift]]
    return rows


def check_length(length: int, rows: int, terms: Terms, threshold: Threshold) -> None:
    needed = max(MIN_ROWS, len(terms.coefficients) + 2 * len(terms.lags))
    if rows < needed:
        raise InputError(
            f"The series is too short: its {length} values give {rows} usable rows, and this "
            f"model needs at least {needed}."
        )
    check_resolution(threshold, rows, length, thresholds=len(terms.lags) - 1)
    if length * len(terms.columns) > MAX_CELLS:
        raise InputError(
            f"{length:,} values times {len(terms.columns)} coefficients is above the "
            f"limit of {MAX_CELLS:,}: lower the order."
        )
