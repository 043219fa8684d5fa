"""A checked model with its data: the interface that the package's own modules share."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayes_wtar.checks import instance, number, one_of, whole
from bayes_wtar.core.lags import Lags, name_of, switch_for, values_under
from bayes_wtar.core.regression import Regression
from bayes_wtar.core.rows import check_length, fewest_rows, trim_ends, usable_rows
from bayes_wtar.core.series import aligned, as_regressors, as_series, check_index
from bayes_wtar.core.spacing import absent_dates_warning
from bayes_wtar.core.unit_root import unit_root_hint
from bayes_wtar.errors import InputError, WtarWarning
from bayes_wtar.kernels.common.directions import TIE
from bayes_wtar.kernels.common.recursion import Switch
from bayes_wtar.thresholds.basis import KINDS_OF_THRESHOLD, Basis, Expansion, Threshold, expand
from bayes_wtar.thresholds.draws import REGIMES, regime_of

MAX_ORDER = 100
MAX_DELAY = 1000
_EXPLOSION = 1e3  # times the largest deviation in the observed series


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ModelData:
    """What stands behind a :class:`TAR`. Its series are shared: do not write to them.

    A *date* is a position in the series. The *rows* are the dates that a likelihood covers.
    """

    y: pd.Series
    exog: pd.DataFrame | None
    external: pd.Series | None  # The threshold variable before the delay, unless it comes from y.
    rule: Lags | None  # How it comes from y, unless it is y itself.
    threshold: Threshold
    order: tuple[int, int]
    delay: int
    trim: float
    missing: str
    regression: Regression
    warnings: tuple[WtarWarning, ...]
    regimes: tuple[str, ...] = REGIMES

    @classmethod
    def checked(
        cls,
        y: Any,
        threshold: Threshold,
        *,
        order: Any = 1,
        delay: int = 1,
        trim: float = 0.15,
        exog: Any = None,
        external: Any = None,
        missing: str = "raise",
        only: np.ndarray | None = None,
    ) -> "ModelData":
        """From the arguments of :class:`TAR`. ``only`` narrows the rows, to compare models."""
        instance("threshold", threshold, Threshold, KINDS_OF_THRESHOLD)
        orders = tuple(order) if isinstance(order, tuple | list) else (order, order)
        if len(orders) != 2:
            raise InputError(f"order must be a number or a pair (low, high), not {order!r}.")
        orders = (whole("order", orders[0], 0, MAX_ORDER), whole("order", orders[1], 0, MAX_ORDER))
        rule, external = (external, None) if isinstance(external, Lags) else (None, external)
        delay = whole("delay", delay, 1 if external is None else 0, MAX_DELAY)
        trim = number("trim", trim)
        if not 0 <= trim < 0.5:
            raise InputError(f"trim must be at least 0 and below 0.5, not {trim:g}.")
        one_of("missing", missing, ("raise", "drop"))

        labelled = isinstance(y, pd.Series | pd.DataFrame)
        y = as_series(y, "y")
        check_index(y.index)
        if exog is not None:
            exog = as_regressors(exog, y, labelled)
        if external is not None:
            external = aligned(external, y, labelled, "threshold_variable")
        y, exog, external = trim_ends(y, exog, external)
        z = external if rule is None else values_under(rule, y)
        rows = usable_rows(y, exog, z, max(orders), delay, missing)
        if only is not None:
            rows = np.intersect1d(rows, only)

        sizes = np.array(orders) + 1 + (0 if exog is None else exog.shape[1])
        check_length(len(y), len(rows), sizes, threshold)
        values = y.to_numpy()
        regression = Regression.of(
            y=values,
            exog=exog,
            external=z,
            rows=rows,
            delay=delay,
            sizes=sizes,
            least=fewest_rows(trim, len(rows), sizes),
            centre_z=not isinstance(threshold, Basis) or expand(threshold, len(y)).holds_constants,
        )
        return cls(
            y=y,
            exog=exog,
            external=external,
            rule=rule,
            threshold=threshold,
            order=orders,
            delay=delay,
            trim=trim,
            missing=missing,
            regression=regression,
            warnings=(*absent_dates_warning(y.index), *unit_root_hint(values)),
        )

    def replace(self, **changes: Any) -> "ModelData":
        """A model that differs in the given arguments of :meth:`checked`."""
        names = ("y", "threshold", "order", "delay", "trim", "exog", "missing")
        same = {name: getattr(self, name) for name in names}
        same["external"] = self.rule or self.external
        return ModelData.checked(**same | changes)

    @property
    def expansion(self) -> Expansion:
        """The threshold's basis on this sample, for the methods that need one."""
        if not isinstance(self.threshold, Basis):
            raise InputError(
                "Least squares, its bootstrap, its tests and select need a basis, which Adaptive() "
                "is not. Use sample(model) for its posterior and assess(model) to ask whether it "
                "moves, or give this function a Wavelet(...) threshold."
            )
        return expand(self.threshold, len(self.y))

    @property
    def rows(self) -> np.ndarray:
        return self.regression.rows

    @property
    def nobs(self) -> int:
        return len(self.rows)

    @property
    def row_index(self) -> pd.Index:
        return self.y.index[self.rows]

    @property
    def response(self) -> pd.Series:
        return self.y.iloc[self.rows].copy()

    @property
    def memory(self) -> int:
        """How many dates back a row looks."""
        return max(*self.order, self.reach_of_z)

    @property
    def reach_of_z(self) -> int:
        """How many dates back the threshold variable looks."""
        return self.delay + (len(self.rule.weights) - 1 if self.rule else 0)

    @property
    def regressors_span_z(self) -> bool:
        """Whether the threshold variable is a sum of the lags that the regression has."""
        is_linear = self.external is None and not (self.rule and self.rule.absolute)
        return is_linear and self.reach_of_z <= max(self.order)

    @property
    def z_name(self) -> object:
        if self.external is not None:
            return "z" if self.external.name is None else self.external.name
        return name_of(self.rule, self.y.name) if self.rule else self.y.name

    @property
    def switch(self) -> Switch:
        """How the kernels find the threshold variable, in the user's units."""
        return switch_for(self.delay, self.rule)

    @property
    def starting_rows(self) -> np.ndarray:
        """The rows from which the series can be run forward: no recent value is missing."""
        rows, absent = self.rows, self.y.isna().to_numpy()
        reach = self.memory if self.external is None else max(self.order)
        for lag in range(1, max(reach, 1) + 1):
            rows = rows[(rows >= lag) & ~absent[rows - lag]]
        if self.external is not None:
            for lag in range(1, self.delay):
                rows = rows[self.external.notna().to_numpy()[rows - lag]]
        return rows

    def margins(self, paths: np.ndarray) -> np.ndarray:
        """``gamma - z`` in each row, for thresholds with every date along the last axis."""
        return paths[..., self.rows] - self.regression.raw_z

    def regime_under(self, paths: np.ndarray) -> np.ndarray:
        """The number of each row's regime under these thresholds."""
        return regime_of(self.margins(paths))

    @property
    def tie(self) -> float:
        """The distance within which two values of the threshold variable differ by rounding."""
        return TIE * self.regression.z_scale

    @cached_property
    def explosion_limit(self) -> float:
        """How far a simulated series may stray from the median, in robust sds."""
        return _EXPLOSION * float(np.abs(self.regression.data[:, -1]).max())

    def has_exploded(self, series: np.ndarray) -> np.ndarray:
        """Judge simulated series, which have time along the last axis."""
        centre, scale = self.regression.centres[-1], self.regression.scales[-1]
        return ~(np.abs(series - centre) < self.explosion_limit * scale).all(axis=-1)

    @cached_property
    def coefficients(self) -> dict[str, tuple[int, int]]:
        """Each AR coefficient's name, with its regime and its column in the regression."""
        regressors = [] if self.exog is None else list(self.exog.columns)
        layout = {}
        for r, regime in enumerate(self.regimes):
            layout[f"{regime}.const"] = (r, 0)
            for lag in range(1, self.order[r] + 1):
                layout[f"{regime}.lag{lag}"] = (r, len(regressors) + lag)
            for j, name in enumerate(regressors):
                layout[f"{regime}.{name}"] = (r, 1 + j)
        return layout

    @property
    def contrasts(self) -> pd.DataFrame:
        """By term, the weights on the coefficients that give the high regime's less the low's."""
        terms = [name.partition(".")[2] for name in self.coefficients]
        index = pd.Index(list(dict.fromkeys(terms)), name="term")
        table = pd.DataFrame(0.0, index, list(self.coefficients))
        for term, (name, (regime, _)) in zip(terms, self.coefficients.items(), strict=True):
            table.loc[term, name] = 1.0 if regime else -1.0
        return table

    def flatten(self, phi: np.ndarray) -> np.ndarray:
        """From (..., regime, column) to the order of the names."""
        regime, column = zip(*self.coefficients.values(), strict=True)
        return phi[..., regime, column]

    def unflatten(self, flat: np.ndarray) -> np.ndarray:
        regime, column = zip(*self.coefficients.values(), strict=True)
        phi = np.zeros((*flat.shape[:-1], len(self.regimes), self.regression.sizes.max()))
        phi[..., regime, column] = flat
        return phi

    def __repr__(self) -> str:
        order = self.order[0] if len(set(self.order)) == 1 else self.order
        parts = [f"T={len(self.y)}", repr(self.threshold), f"order={order}"]
        parts += [f"delay={self.delay}", f"trim={self.trim:g}"]
        if self.exog is not None:
            parts.append(f"exog={list(self.exog.columns)}")
        if self.rule is not None:
            parts.append(f"threshold_variable={self.rule!r}")
        if self.external is not None:
            parts.append(f"threshold_variable={self.external.name or 'external'!r}")
        return f"TAR({', '.join(parts)})"
