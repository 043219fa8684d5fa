"""``ModelData``: a threshold autoregression's validated specification, with its series.

Users hold a ``TAR``, which wraps one. Every estimator takes the ``ModelData``, and reads from it
the usable rows, the regressors and the threshold variable.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayes_wtar.checks import instance, one_of, whole
from bayes_wtar.errors import InputError
from bayes_wtar.kernels.common.directions import TIE
from bayes_wtar.kernels.common.recursion import Switch
from bayes_wtar.model.lags import Lags, name_of, switch_for, values_under
from bayes_wtar.model.regression import Regression
from bayes_wtar.model.rows import check_length, trim_ends, usable_rows
from bayes_wtar.model.terms import SIDES, Terms, checked_lags, checked_terms, for_each_side
from bayes_wtar.support.series import aligned, as_regressors, as_series, check_index, has_labels
from bayes_wtar.thresholds.basis.expansion import Basis, Expansion, expand
from bayes_wtar.thresholds.draws import margins_of, regime_of
from bayes_wtar.thresholds.fixed.kind import NO_BASIS, Fixed, known_paths, parts_of
from bayes_wtar.thresholds.process import KINDS_OF_THRESHOLD, Threshold, aligned_to, series_of
from bayes_wtar.thresholds.trim import checked_trim, fewest_rows
from bayes_wtar.thresholds.variable import ThresholdVariable

MAX_DELAY = 1000
_EXPLOSION = 1e3  # times the largest deviation in the observed series


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ModelData:
    """The model that a :class:`TAR` wraps. Its series are shared: do not write to them.

    A *date* is a position in the series. The *rows* are the dates that a likelihood covers.
    """

    y: pd.Series
    exog: pd.DataFrame | None
    external: pd.Series | None  # The threshold variable before the delay, unless it comes from y.
    rule: Lags | None  # How it comes from y, unless it is y itself.
    threshold: Threshold
    delay: int
    delays: tuple[int, ...]  # The rows are usable under each of these, which include ``delay``.
    trim: float
    missing: str
    regression: Regression

    @classmethod
    def checked(
        cls,
        y: Any,
        threshold: Threshold,
        *,
        order: Any = 1,
        lags: Any = None,
        delay: int = 1,
        regimes: int = 2,
        common: Any = (),
        trim: float = 0.15,
        exog: Any = None,
        external: Any = None,
        missing: str = "raise",
        delays: tuple[int, ...] = (),
        only: np.ndarray | None = None,
    ) -> "ModelData":
        """From the arguments of :class:`TAR`. ``delays`` and ``only`` narrow the rows."""
        instance("threshold", threshold, Threshold, KINDS_OF_THRESHOLD)
        lags = checked_lags(order, lags, whole("regimes", regimes, 2, 3))
        rule, external = (external, None) if isinstance(external, Lags) else (None, external)
        shortest = 1 if external is None else 0
        delays = tuple(sorted({whole("delay", d, shortest, MAX_DELAY) for d in (delay, *delays)}))
        trim = checked_trim(trim, regimes)
        one_of("missing", missing, ("raise", "drop"))
        labelled = has_labels(y)
        y = as_series(y, "y")
        check_index(y.index)
        if exog is not None:
            exog = as_regressors(exog, y, labelled)
        if external is not None:
            external = aligned(external, y, labelled, "threshold_variable")
        if isinstance(threshold, Fixed) and len(parts_of(threshold)) != regimes - 1:
            raise InputError(
                "Write Fixed(value) for two regimes, and Fixed(value, upper) for three."
            )
        threshold = aligned_to(threshold, y, labelled)
        y, exog, external = trim_ends(y, exog, external)
        threshold = aligned_to(threshold, y, labelled=True)
        terms = checked_terms(lags, () if exog is None else tuple(exog.columns), common)
        z = external if rule is None else values_under(rule, y)
        rows = usable_rows(y, exog, z, series_of(threshold), terms.all_lags, delays, missing)
        if only is not None:
            rows = np.intersect1d(rows, only)
        check_length(len(y), len(rows), terms, threshold)
        holds_constants = (
            not isinstance(threshold, Basis) or expand(threshold, len(y)).holds_constants
        )
        if regimes == 3 and not holds_constants:
            raise InputError('Three regimes need a basis that holds constants: use "reflect".')
        values, is_known = y.to_numpy(), isinstance(threshold, Fixed)
        regression = Regression.of(
            y=values,
            exog=exog,
            external=z,
            rows=rows,
            delay=delays[0],
            terms=terms,
            least=fewest_rows(0.0 if is_known else trim, len(rows), terms.layout.sizes),
            centre_z=holds_constants,
            is_known=is_known,
        )
        model = cls(
            y=y,
            exog=exog,
            external=external,
            rule=rule,
            threshold=threshold,
            delay=delays[0],
            delays=delays,
            trim=trim,
            missing=missing,
            regression=regression,
        )
        for each in delays if is_known else ():
            _check_known_regimes(model.at_delay(each))
        return model.at_delay(int(delay))

    def replace(self, **changes: Any) -> "ModelData":
        """A model that differs in the given arguments of :meth:`checked`."""
        names = ("y", "threshold", "delay", "trim", "exog", "missing")
        same = {name: getattr(self, name) for name in names}
        same |= {"external": self.rule or self.external, "regimes": len(self.regimes)}
        same |= {"common": self.terms.common, "delays": () if "delay" in changes else self.delays}
        if "order" not in changes:
            lags = self.terms.lags
            same["lags"] = lags[0] if len(set(lags)) == 1 else lags
        return ModelData.checked(**same | changes)

    def at_delay(self, delay: int) -> "ModelData":
        """Under another of its delays, with the same rows and scales."""
        if delay == self.delay:
            return self
        z = self.z[self.rows - delay]
        regression = replace(self.regression, raw_z=z, z=self.regression.z_standardised(z))
        return replace(self, delay=delay, regression=regression)

    @cached_property
    def z(self) -> np.ndarray:
        """The threshold variable by date, before any delay."""
        own = self.y if self.rule is None else values_under(self.rule, self.y)
        return (own if self.external is None else self.external).to_numpy()

    @cached_property
    def variable(self) -> ThresholdVariable:
        """What a threshold process knows of the data."""
        return self.variable_under([self.delay])

    def variable_under(self, delays: Sequence[int]) -> ThresholdVariable:
        """The same for several of the model's delays, of which a sampler picks one."""
        regression = self.regression
        return ThresholdVariable(
            values=np.array([self.at_delay(d).regression.raw_z for d in delays]),
            dates=self.rows,
            length=len(self.y),
            observations=self.z[np.unique(self.rows[:, None] - self.delays)],
            centre=regression.z_centre,
            scale=regression.z_scale,
            least=regression.least,
        )

    def theta_in_units(self, theta: np.ndarray) -> np.ndarray:
        """From the standardised coefficients of each threshold in turn, along the last axis."""
        regression = self.regression
        return self.expansion.theta_in_units(theta, regression.z_centre, regression.z_scale)

    @property
    def terms(self) -> Terms:
        return self.regression.terms

    @property
    def regimes(self) -> tuple[str, ...]:
        return self.terms.regimes

    @cached_property
    def order(self) -> tuple[int, ...]:
        """Each regime's longest lag."""
        return tuple(max(lags, default=0) for lags in self.terms.lags)

    @property
    def skips_lags(self) -> bool:
        return self.order != tuple(map(len, self.terms.lags))

    @property
    def sides(self) -> tuple[str, ...]:
        """The thresholds' names. A single one needs none."""
        return SIDES if len(self.regimes) == 3 else ("",)

    def for_each_side(self, names: Any) -> list[Any]:
        return for_each_side(self.sides, names)

    @cached_property
    def known(self) -> np.ndarray | None:
        """Fixed thresholds, as thresholds x dates."""
        if not isinstance(self.threshold, Fixed):
            return None
        return known_paths(self.threshold, self.y.index)

    @cached_property
    def expansion(self) -> Expansion:
        """The threshold's basis on this sample, for the methods that need one."""
        if not isinstance(self.threshold, Basis | Fixed):
            raise InputError(
                "Least squares, its bootstrap, its tests and select need a basis, which Adaptive() "
                "is not. Use sample(model) for its posterior and assess(model) to ask whether it "
                "moves, or give this function a Wavelet(...) threshold."
            )
        return expand(
            self.threshold if isinstance(self.threshold, Basis) else NO_BASIS, len(self.y)
        )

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
        return max(*self.order, self.reach_of_z + self.delays[-1] - self.delay)

    @property
    def reach_of_z(self) -> int:
        """How many dates back the threshold variable looks."""
        return self.delay + (len(self.rule.weights) - 1 if self.rule else 0)

    @property
    def regressors_span_z(self) -> bool:
        """Whether the threshold variable is a sum of the lags that the regression has."""
        is_linear = self.external is None and not (self.rule and self.rule.absolute)
        needed = self.delay + np.flatnonzero(self.rule.weights if self.rule else [1])
        return is_linear and set(needed) <= set(self.terms.all_lags)

    @property
    def has_papers_form(self) -> bool:
        """One lag that is also the threshold variable, as Petruccelli and Woolford (1984) need."""
        is_own_switch = self.external is None and self.rule is None
        return max(self.order) == 1 and self.delays == (1,) and is_own_switch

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
            for lag in range(1, self.delays[-1]):
                rows = rows[self.external.notna().to_numpy()[rows - lag]]
        return rows

    def margins(self, paths: np.ndarray) -> np.ndarray:
        """``gamma - z`` in each row, from ``paths`` as thresholds x ... x dates."""
        return margins_of(paths[..., self.rows], self.regression.raw_z, self.tie)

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

    @property
    def coefficients(self) -> dict[str, tuple[int, int]]:
        return self.terms.coefficients

    @property
    def contrasts(self) -> pd.DataFrame:
        """By term, the weights on the coefficients that give a regime's less a lower one's."""
        terms, tables = self.terms, {}
        shown = (term for r in range(len(self.regimes)) for term in terms.of_regime(r))
        index = pd.Index([t for t in dict.fromkeys(shown) if t not in terms.common], name="term")
        selectors = terms.selectors[:, [terms.columns.index(term) for term in index]]
        for lower, upper in [(0, 1), (1, 2), (0, 2)][: 2 * len(self.regimes) - 3]:
            table = pd.DataFrame(
                selectors[upper] - selectors[lower], index, list(self.coefficients)
            )
            tables[f"{self.regimes[upper]} - {self.regimes[lower]}"] = table[table.any(axis=1)]
        return tables["high - low"] if len(tables) == 1 else pd.concat(tables, names=["regimes"])

    def contrast_table(self, columns: dict[str, np.ndarray]) -> pd.DataFrame:
        """Values by contrast, in a table that says which regime is taken from which."""
        table = pd.DataFrame(columns, self.contrasts.index)
        return table.rename_axis(columns="high - low") if len(self.regimes) == 2 else table

    def flatten(self, phi: np.ndarray) -> np.ndarray:
        return self.terms.flatten(phi)

    def unflatten(self, flat: np.ndarray) -> np.ndarray:
        return self.terms.unflatten(flat)

    @property
    def structure(self) -> list[str]:
        """The arguments of :class:`TAR` for the regimes and their terms, as users write them."""
        name = "lags" if self.skips_lags else "order"
        values = tuple(list(own) if self.skips_lags else len(own) for own in self.terms.lags)
        is_even = len(set(self.terms.lags)) == 1
        parts = [f"{name}={values[0] if is_even else values}"]
        parts += ["regimes=3"] * (len(self.regimes) == 3)
        return parts + [f"common={list(self.terms.common)}"] * bool(self.terms.common)

    def __repr__(self) -> str:
        parts = [f"T={len(self.y)}", repr(self.threshold), *self.structure]
        parts += [f"delay={self.delay}"] + [f"trim={self.trim:g}"] * (self.known is None)
        if self.exog is not None:
            parts.append(f"exog={list(self.exog.columns)}")
        if self.rule is not None:
            parts.append(f"threshold_variable={self.rule!r}")
        if self.external is not None:
            parts.append(f"threshold_variable={self.external.name or 'external'!r}")
        return f"TAR({', '.join(parts)})"


def _check_known_regimes(model: ModelData) -> None:
    assert model.known is not None
    counts, least = model.regression.counts(model.regime_under(model.known)), model.regression.least
    for name, count, needed in zip(model.regimes, counts, least, strict=True):
        if count < needed:
            raise InputError(
                f"The fixed threshold leaves {count} of {model.nobs:,} rows in the {name} regime, "
                f"which needs at least {needed}. Is it in the units of the threshold variable?"
            )
