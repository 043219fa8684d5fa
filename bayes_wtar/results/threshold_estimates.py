"""``ThresholdEstimates``: the estimates and draws of the threshold alone.

Bands, breaks and the threshold's plots need nothing else. So they serve both the package's models
and a threshold inside a user's own PyMC model.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd

from bayes_wtar.checks import one_of, probability
from bayes_wtar.errors import WtarWarning
from bayes_wtar.model.terms import SIDES
from bayes_wtar.results.periods import Period, one_sided, periods_of
from bayes_wtar.thresholds.adaptive.band import adaptive_envelopes, with_unlikely_paths
from bayes_wtar.thresholds.adaptive.draws import AdaptiveDraws
from bayes_wtar.thresholds.adaptive.kind import Adaptive
from bayes_wtar.thresholds.adaptive.shifts import ShiftLikelihood
from bayes_wtar.thresholds.bands import KINDS, Edges, joint_bands
from bayes_wtar.thresholds.draws import ThresholdDraws, in_order, margins_of, regime_of
from bayes_wtar.thresholds.fixed.kind import Fixed
from bayes_wtar.thresholds.process import Threshold
from bayes_wtar.thresholds.variable import ThresholdVariable

_WARM = 0.1  # robust sds: a sigmoid this wide moves the threshold by itself


def is_cold(temperature: float, variable: ThresholdVariable) -> bool:
    return bool(temperature < _WARM * variable.scale)


class Bands(NamedTuple):
    """For each threshold, a table by date, and the dates at which its draws do not vary."""

    frames: list[pd.DataFrame]
    flat: list[np.ndarray]


@dataclass(frozen=True, eq=False, kw_only=True)
class ThresholdEstimates(ABC):
    """All that bands, breaks and the threshold's plots need."""

    warnings: tuple[WtarWarning, ...] = ()

    has_draws: ClassVar[bool] = True

    @property
    @abstractmethod
    def method(self) -> str:
        """The method in words. Its first word names it in a comparison, and picks its colour."""

    @property
    @abstractmethod
    def kind(self) -> Threshold: ...

    @property
    @abstractmethod
    def index(self) -> pd.Index:
        """The dates' labels."""

    @property
    @abstractmethod
    def variable(self) -> ThresholdVariable: ...

    @property
    @abstractmethod
    def z_name(self) -> object: ...

    @property
    @abstractmethod
    def drawn(self) -> tuple[ThresholdDraws, ...]:
        """Each threshold's draws, the lower one first."""

    @property
    @abstractmethod
    def estimated(self) -> tuple[ThresholdDraws, ...]:
        """Each threshold's estimate, as one draw."""

    @abstractmethod
    def regime_probabilities(self) -> np.ndarray:
        """Each regime's weight averaged over the draws, as regimes x rows."""

    def warned(self, *notes: WtarWarning) -> Self:
        return replace(self, warnings=(*self.warnings, *notes)) if notes else self

    def given_its_delay(self) -> Self:
        """Only the draws under the likeliest delay, which the checks on a fit assume."""
        return self

    @property
    def sides(self) -> tuple[str, ...]:
        """The thresholds' names. A single one needs none."""
        return SIDES if len(self.estimated) == 2 else ("",)

    @cached_property
    def paths(self) -> np.ndarray:
        """The estimated thresholds, as thresholds x dates."""
        return in_order([threshold.path() for threshold in self.estimated])

    @property
    def theta(self) -> np.ndarray:
        """The estimated coefficients of each threshold in turn."""
        return np.array([v[0] for each in self.estimated for v in each.coefficients.values()])

    @cached_property
    def margins(self) -> np.ndarray:
        """The estimated thresholds less the threshold variable, as thresholds x rows."""
        variable = self.variable
        return margins_of(self.paths[:, variable.dates], variable.values[0], variable.tie)

    @cached_property
    def regime(self) -> np.ndarray:
        """The number of each row's regime, by the estimated thresholds."""
        return regime_of(self.margins)

    @property
    def is_sharp(self) -> bool:
        """Whether rows lie in one regime or the other, as the checks on a threshold assume."""
        threshold = self.estimated[0]
        return is_cold(threshold.temperatures[0], self.variable) and not threshold.blends

    @property
    def is_known(self) -> bool:
        return isinstance(self.kind, Fixed)

    @property
    def estimates_a_constant(self) -> bool:
        return self.drawn[0].is_constant and not self.is_known

    @cached_property
    def periods(self) -> list[Period]:
        """The long stretches in which a moving threshold lies outside the data."""
        if self.drawn[0].is_constant or self.is_known:
            return []
        return periods_of(self.variable, self.regime)

    def band_kind(self, kind: str | None) -> str:
        default = "pointwise" if self.estimates_a_constant else self.drawn[0].default_band
        return default if kind is None else one_of("kind", kind, KINDS)

    def bands(self, level: float, kind: str | None) -> Bands:
        level, kind = probability("level", level), self.band_kind(kind)
        each = [Edges(path, path) for path in self.paths]
        flat = [np.zeros(0, int)] * len(each)
        if not self.is_known:
            paths = [t.in_blocks(len(self.index), distinct=kind != "envelope") for t in self.drawn]
            if kind == "envelope" and isinstance(self.kind, Adaptive):
                drawn = adaptive_envelopes(paths, self.paths, level)
            else:
                drawn = joint_bands(paths, self.paths, level, kind)
            flat = [np.flatnonzero(b.upper - b.lower <= 1e-9 * self.variable.scale) for b in drawn]
            each = [self.widened(edges, k, kind, level) for k, edges in enumerate(drawn)]
            if bounds := self.variable.bounds:
                each = [Edges(*np.clip(edges, *bounds)) for edges in each]
            each = [one_sided(edges, k, self.periods) for k, edges in enumerate(each)]
        frames = [
            pd.DataFrame({"estimate": path, **edges._asdict()}, self.index)
            for path, edges in zip(self.paths, each, strict=True)
        ]
        return Bands(frames, flat)

    def either_side(self) -> np.ndarray | None:
        """As thresholds x 2 x rows: the log likelihood below and above each, less the result's own.

        None if the method has no likelihood.
        """
        return None

    def widened(self, edges: Edges, k: int, kind: str, level: float) -> Edges:
        """Threshold ``k``'s band, with what the data allow but this method's draws leave out."""
        threshold = self.drawn[k]
        if kind != "envelope" or not isinstance(threshold, AdaptiveDraws):
            return edges
        given = self.given_its_delay()
        if (either := given.either_side()) is None:
            return edges
        assert isinstance(self.kind, Adaptive)
        likelihood = ShiftLikelihood(given.margins[k], either[k], given.variable)
        dwell = threshold.cells.dwell
        return with_unlikely_paths(edges, given.paths[k], likelihood, self.kind, dwell, level)


def relative_fits(regime: np.ndarray, fits: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """The array of :meth:`ThresholdEstimates.either_side`.

    ``fits`` has each regime's log likelihood, and ``shares`` its probability under the result.
    A threshold that passed the other would take over its rows, so those keep their own regime.
    """
    with np.errstate(divide="ignore"):
        relative = fits - np.logaddexp.reduce(fits + np.log(shares))
    rows = np.arange(fits.shape[1])
    return np.array(
        [
            [relative[np.minimum(regime, k), rows], relative[np.maximum(regime, k + 1), rows]]
            for k in range(len(fits) - 1)
        ]
    )


def by_side(parts: list[Any], axis: int = 1) -> Any:
    """The one threshold's table as it is, or those of two under the keys ``low`` and ``high``."""
    if len(parts) == 1:
        return parts[0]
    return pd.concat(dict(zip(SIDES, parts, strict=True)), axis=axis, names=["threshold"])
