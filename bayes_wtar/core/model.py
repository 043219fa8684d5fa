"""The data and the specification of a threshold autoregression."""

import math
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from bayes_wtar.bases.basis import MAX_CELLS, Basis, Fourier
from bayes_wtar.core.regression import Regression
from bayes_wtar.core.series import aligned, as_regressors, as_series, check_index, label
from bayes_wtar.core.spacing import absent_dates_warning
from bayes_wtar.errors import (
    InputError,
    UnitRootWarning,
    WtarWarning,
    emit,
    instance,
    number,
    one_of,
    whole,
)

MAX_ORDER = 100
MAX_DELAY = 1000
MIN_ROWS = 12
ROWS_PER_COEFFICIENT = 4  # of the threshold
REGIMES = ("low", "high")


class TAR:
    """A two-regime threshold autoregression whose threshold may move over time.

    With ``z`` the threshold variable, row ``t`` is in the low regime if
    ``z[t - delay] <= gamma(t/T)``, and in each regime
    ``y[t] = const + lag1 y[t-1] + ... + b'exog[t] + noise``.
    The object checks its input once, cannot be changed, and fits nothing.

    Parameters
    ----------
    y
        A Series, array or list, oldest first. Missing values at either end are trimmed.
    threshold
        The basis of ``gamma``: :class:`Constant`, :class:`Fourier` or :class:`Wavelet`.
    order
        The number of lags, or a pair ``(low, high)``.
    delay
        The lag of the threshold variable. It may be 0 for an external one.
    trim
        The least share of the usable rows in each regime. A regime also keeps one row more than
        it has coefficients.
    exog
        Regressors, not lagged, with their own coefficients in each regime. Matched to ``y`` by
        label if both are pandas objects, otherwise by position.
    threshold_variable
        A series that takes the place of ``y`` as ``z``, matched like ``exog``.
    missing
        ``"raise"`` refuses a missing value inside the sample. ``"drop"`` leaves out the rows
        that need it.
    """

    threshold: Basis
    order: tuple[int, int]
    delay: int
    trim: float
    missing: str
    _y: pd.Series
    _exog: pd.DataFrame | None
    _z: pd.Series | None
    _regression: Regression
    _notes: tuple[WtarWarning, ...]

    def __init__(
        self,
        y: Any,
        threshold: Basis,
        *,
        order: int | tuple[int, int] = 1,
        delay: int = 1,
        trim: float = 0.15,
        exog: Any = None,
        threshold_variable: Any = None,
        missing: str = "raise",
    ) -> None:
        self._build(y, threshold, order, delay, trim, exog, threshold_variable, missing)
        emit(self._notes)

    @classmethod
    def _quietly(cls, y: Any, threshold: Basis, **options: Any) -> "TAR":
        model = cls.__new__(cls)
        model._build(y, threshold, **options)
        return model

    def _replace(self, **changes: Any) -> "TAR":
        """A model that differs in the given arguments of :meth:`_build`."""
        current = {"y": self._y, "exog": self._exog, "threshold_variable": self._z}
        for name in ("threshold", "order", "delay", "trim", "missing"):
            current[name] = getattr(self, name)
        return TAR._quietly(**(current | changes))

    def _build(
        self,
        y: Any,
        threshold: Basis,
        order: Any = 1,
        delay: int = 1,
        trim: float = 0.15,
        exog: Any = None,
        threshold_variable: Any = None,
        missing: str = "raise",
        only: np.ndarray | None = None,
    ) -> None:
        """Check and store. ``only`` narrows the usable rows, to compare models on one sample."""
        instance("threshold", threshold, Basis, "Constant(), Fourier(...) or Wavelet(...)")
        orders = tuple(order) if isinstance(order, tuple | list) else (order, order)
        if len(orders) != 2:
            raise InputError(f"order must be a number or a pair (low, high), not {order!r}.")
        orders = (whole("order", orders[0], 0, MAX_ORDER), whole("order", orders[1], 0, MAX_ORDER))
        delay = whole("delay", delay, 1 if threshold_variable is None else 0, MAX_DELAY)
        trim = number("trim", trim)
        if not 0 <= trim < 0.5:
            raise InputError(f"trim must be at least 0 and below 0.5, not {trim:g}.")
        one_of("missing", missing, ("raise", "drop"))

        labelled = isinstance(y, pd.Series | pd.DataFrame)
        y, z = as_series(y, "y"), threshold_variable
        check_index(y.index)
        exog = None if exog is None else as_regressors(exog, y, labelled)
        z = None if z is None else aligned(z, y, labelled, "threshold_variable")
        y, exog, z = _trim_ends(y, exog, z)
        values, rows = y.to_numpy(), _usable_rows(y, exog, z, max(orders), delay, missing)
        rows = rows if only is None else np.intersect1d(rows, only)

        sizes = np.array(orders) + 1 + (0 if exog is None else exog.shape[1])
        _check_length(len(values), len(rows), sizes, threshold)
        least = np.maximum(math.ceil(round(trim * len(rows), 9)), sizes + 1)
        regression = Regression.of(values, exog, z, rows, delay, sizes, least, threshold)
        self.__dict__.update(
            threshold=threshold, order=orders, delay=delay, trim=trim, missing=missing,
            _y=y, _exog=exog, _z=z, _regression=regression,
            _notes=(*absent_dates_warning(y.index), *_unit_root_hint(values)),
        )  # fmt: skip

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("A TAR cannot be changed: make a new one.")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("A TAR cannot be changed: make a new one.")

    @property
    def y(self) -> pd.Series:
        """The series, without the missing values at its ends."""
        return self._y.copy()

    @property
    def exog(self) -> pd.DataFrame | None:
        """The regressors, on the index of :attr:`y`."""
        return None if self._exog is None else self._exog.copy()

    @property
    def threshold_variable(self) -> pd.Series | None:
        """The external threshold variable, before the delay."""
        return None if self._z is None else self._z.copy()

    @property
    def response(self) -> pd.Series:
        """The values of :attr:`y` at the usable rows: those that a likelihood covers."""
        return self._y.iloc[self._regression.rows].copy()

    @property
    def nobs(self) -> int:
        """The number of usable rows."""
        return len(self._regression.rows)

    @property
    def _design(self) -> np.ndarray:
        return self.threshold._design(len(self._y))

    @property
    def _row_index(self) -> pd.Index:
        return self._y.index[self._regression.rows]

    @property
    def _starting_rows(self) -> np.ndarray:
        """The usable rows from which the series can be run forward: no recent value is missing."""
        rows, absent = self._regression.rows, self._y.isna().to_numpy()
        for lag in range(1, max(*self.order, 1, self.delay if self._z is None else 0) + 1):
            rows = rows[(rows >= lag) & ~absent[rows - lag]]
        if self._z is not None:
            for lag in range(1, self.delay):
                rows = rows[self._z.notna().to_numpy()[rows - lag]]
        return rows

    @property
    def _coefficients(self) -> dict[str, tuple[int, int]]:
        """Each AR coefficient's name, with its regime and its column in the regression."""
        regressors = [] if self._exog is None else list(self._exog.columns)
        layout = {}
        for r, regime in enumerate(REGIMES):
            layout[f"{regime}.const"] = (r, 0)
            for lag in range(1, self.order[r] + 1):
                layout[f"{regime}.lag{lag}"] = (r, len(regressors) + lag)
            for j, name in enumerate(regressors):
                layout[f"{regime}.{name}"] = (r, 1 + j)
        return layout

    def _flatten(self, phi: np.ndarray) -> np.ndarray:
        """From (..., regime, column) to the order of the names."""
        regime, column = zip(*self._coefficients.values(), strict=True)
        return phi[..., regime, column]

    def _unflatten(self, flat: np.ndarray) -> np.ndarray:
        regime, column = zip(*self._coefficients.values(), strict=True)
        phi = np.zeros((*flat.shape[:-1], 2, self._regression.sizes.max()))
        phi[..., regime, column] = flat
        return phi

    def __repr__(self) -> str:
        order = self.order[0] if self.order[0] == self.order[1] else self.order
        parts = [f"T={len(self._y)}", repr(self.threshold), f"order={order}"]
        parts += [f"delay={self.delay}", f"trim={self.trim:g}"]
        if self._exog is not None:
            parts.append(f"exog={list(self._exog.columns)}")
        if self._z is not None:
            parts.append(f"threshold_variable={self._z.name or 'external'!r}")
        return f"TAR({', '.join(parts)})"


def _trim_ends(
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


def _usable_rows(
    y: pd.Series,
    exog: pd.DataFrame | None,
    z: pd.Series | None,
    lags: int,
    delay: int,
    missing: str,
) -> np.ndarray:
    """The positions whose response, lags, regressors and threshold variable are all there."""
    needs = [("y", y, [*range(lags + 1), *([delay] if z is None else [])])]
    needs += [] if z is None else [("threshold_variable", z, [delay])]
    needs += [] if exog is None else [(f"The regressor {n!r}", exog[n], [0]) for n in exog]
    rows = np.arange(max(lags, delay), len(y))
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
                f"{role} has no value at {label(y.index[inside[0]])} ({len(inside):,} missing "
                'inside the sample): fill it, or pass missing="drop" (--missing drop) to leave '
                "out the rows that need it."
            )
        for shift in shifts:
            rows = rows[~absent[rows - shift]]
    return rows


def _check_length(length: int, rows: int, sizes: np.ndarray, threshold: Basis) -> None:
    needed = max(MIN_ROWS, int(sum(sizes)) + 4)
    if rows < needed:
        raise InputError(
            f"The series is too short: its {length} values give {rows} usable rows, and this "
            f"model needs at least {needed}."
        )
    count = len(threshold.names)
    if rows < ROWS_PER_COEFFICIENT * count:
        finest = int(math.log2(rows / ROWS_PER_COEFFICIENT))
        raise InputError(
            f"The resolution is too fine for the length: {count} threshold coefficients need "
            f"{ROWS_PER_COEFFICIENT * count:,} usable rows and there are {rows:,}, so use at most "
            f"resolution {finest}."
        )
    if isinstance(threshold, Fourier) and rows < ROWS_PER_COEFFICIENT * threshold.frequency:
        raise InputError(f"Frequency {threshold.frequency} is too high for {rows:,} usable rows.")
    if length * max(count, int(max(sizes))) > MAX_CELLS:
        raise InputError(
            f"{length:,} values times {max(count, int(max(sizes)))} coefficients is above the "
            f"limit of {MAX_CELLS:,}: lower the resolution or the order."
        )


def _unit_root_hint(y: np.ndarray) -> tuple[WtarWarning, ...]:
    """Warn if y is persistent and the Dickey-Fuller test does not reject a unit root at 5%."""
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
    return (
        UnitRootWarning(
            f"The series looks like it has a unit root (lag-1 coefficient {1 + slope:.3f}). "
            "Difference it first: y.diff(), or --diff on the command line."
        ),
    )
