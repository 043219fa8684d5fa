"""What a method has found, as the package's own modules see it.

Users are handed a :class:`Result`, which wraps one of these and shows a chosen part of it.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from bayes_wtar.checks import one_of, probability
from bayes_wtar.errors import BandWarning, WtarWarning
from bayes_wtar.model.data import ModelData
from bayes_wtar.model.terms import SIDES
from bayes_wtar.observations.resampled_noise import ResampledNoise, regime_scales
from bayes_wtar.results.parameters import Parameters
from bayes_wtar.results.periods import Period, one_sided, periods_of
from bayes_wtar.support.series import label
from bayes_wtar.thresholds.bands import KINDS, Edges, equal_tails, joint_bands
from bayes_wtar.thresholds.draws import regime_of, regime_weights, weight_below

_WARM = 0.1  # robust sds: a sigmoid this wide moves the threshold by itself


@dataclass(frozen=True, eq=False, kw_only=True)
class Estimates(ABC):
    """A model's estimates, and the draws that stand for their uncertainty."""

    model: ModelData
    point: Parameters  # as one draw
    sample: Parameters  # For a method without draws, the point.
    warnings: tuple[WtarWarning, ...] = ()
    chains: int = 1

    has_draws: ClassVar[bool] = True
    is_fitted: ClassVar[bool] = True  # to this model's data
    has_likelihood: ClassVar[bool] = False  # If not, new noise is drawn from the residuals.

    @property
    @abstractmethod
    def method(self) -> str:
        """The method in words. Its first word names it in a comparison, and picks its colour."""

    @property
    @abstractmethod
    def settings(self) -> dict[str, Any]:
        """The public arguments that repeat the run."""

    def warned(self, *notes: WtarWarning) -> Self:
        return replace(self, warnings=(*self.warnings, *notes)) if notes else self

    @cached_property
    def paths(self) -> np.ndarray:
        """The estimated thresholds, as thresholds x dates."""
        return self.point.paths()

    @property
    def theta(self) -> np.ndarray:
        """The estimated coefficients of each threshold in turn."""
        return np.array(
            [v[0] for each in self.point.thresholds for v in each.coefficients.values()]
        )

    @cached_property
    def fitting(self) -> Parameters:
        """The estimates that assign and fit the rows: those given the model's own delay."""
        delay = self.sample.delay
        return self.point if delay is None else self.sample.take(delay == self.model.delay).mean()

    @cached_property
    def margins(self) -> np.ndarray:
        """The thresholds less the threshold variable, as thresholds x usable rows."""
        paths = self.paths if self.fitting is self.point else self.fitting.paths()
        return self.model.margins(paths)

    @cached_property
    def regime(self) -> np.ndarray:
        """The number of each usable row's regime, by the estimated thresholds."""
        return regime_of(self.margins)

    @property
    def is_sharp(self) -> bool:
        """Whether rows lie in one regime or the other, as the checks on a threshold assume."""
        threshold = self.point.threshold
        is_cold = threshold.temperatures[0] < _WARM * self.model.regression.z_scale
        return bool(is_cold) and not threshold.blends

    @property
    def weights(self) -> np.ndarray:
        """Each regime's share in the fitted value of each usable row, as regimes x rows."""
        threshold = self.point.threshold
        temperature = threshold.temperatures * threshold.blends
        return regime_weights(weight_below(self.margins, temperature))

    @cached_property
    def resid(self) -> np.ndarray:
        """The residual of each usable row at the estimates."""
        regression = self.model.regression
        means = regression.data[:, :-1] @ regression.phi_standardised(self.fitting.phi[0]).T
        resid = regression.data[:, -1]
        for weight, mean in zip(self.weights, means.T, strict=True):
            resid = resid - weight * mean
        return resid * regression.scales[-1] - self.fitting.shifts(self.model.rows)[0]

    @property
    def row_variances(self) -> np.ndarray:
        """The noise's squared scale in each usable row, at the estimates."""
        return self.fitting.noise.blended_variance(self.weights[:, None], self.model.rows)[0]

    def regime_probabilities(self) -> np.ndarray:
        """Each regime's weight averaged over the draws, as regimes x usable rows."""
        blocks = self.sample.threshold.blocks(self.model.nobs)
        return np.hstack([self.sample.weights(self.model, rows).mean(axis=1) for rows in blocks])

    def unmodelled_scales(self) -> np.ndarray:
        """Each regime's residual scale if the data clearly have several and the model has one."""
        phi, regimes = self.point.phi[0], len(self.model.regimes)
        if (phi == phi[0]).all() or not self.point.noise.is_even:
            return np.ones(regimes)
        return regime_scales(self.resid, self.regime, regimes)

    def with_future_noise(self, values: Parameters, *, by_regime: bool = True) -> Parameters:
        """Draws with the noise that new series meet: the likelihood's, or else the residuals.

        With ``by_regime`` the residuals have a scale for each regime if those clearly differ.
        """
        if self.has_likelihood:
            return values
        scales = self.unmodelled_scales() if by_regime else np.ones(len(self.model.regimes))
        return replace(
            values, noise=ResampledNoise.of(values.noise, self.resid, self.regime, scales)
        )

    @property
    def params(self) -> pd.Series:
        named = self.point.scalars(self.model)
        index = pd.Index(list(named), name="parameter")
        return pd.Series(np.concatenate(list(named.values())), index, name="estimate")

    def intervals(self, level: float) -> pd.DataFrame:
        draws = np.column_stack(list(self.sample.scalars(self.model).values()))
        lower, upper = equal_tails(draws, probability("level", level))
        return self.params.to_frame().assign(lower=lower, upper=upper)

    @property
    def _estimates_a_constant(self) -> bool:
        return self.sample.threshold.is_constant and self.model.known is None

    def summary_table(self, level: float) -> pd.DataFrame:
        """The intervals, and those of constant thresholds."""
        table = self.intervals(level)
        if self._estimates_a_constant:
            for side, band in zip(self.model.sides, self.bands(level, None)[0], strict=True):
                table.loc[f"{side} threshold".strip()] = band.iloc[0]
        return table

    def caveats(self) -> list[str]:
        """Sentences that a summary of these intervals must carry."""
        return []

    def diagnostics(self) -> list[str]:
        """Sentences on how well the draws stand for their distribution."""
        return []

    @cached_property
    def periods(self) -> list[Period]:
        """The long stretches in which a moving threshold lies outside the data."""
        if self.sample.threshold.is_constant or self.model.known is not None:
            return []
        return periods_of(self.model, self.regime)

    def band_kind(self, kind: str | None) -> str:
        default = "pointwise" if self._estimates_a_constant else self.sample.threshold.default_band
        return default if kind is None else one_of("kind", kind, KINDS)

    def bands(self, level: float, kind: str | None) -> tuple[list[pd.DataFrame], list[WtarWarning]]:
        """Each threshold's band by date, and their warnings."""
        level, kind, model = probability("level", level), self.band_kind(kind), self.model
        drawn = [Edges(path, path) for path in self.paths]
        if model.known is None:
            each = [
                threshold.in_blocks(len(model.y), distinct=kind != "envelope")
                for threshold in self.sample.thresholds
            ]
            drawn = joint_bands(each, self.paths, level, kind)
        frames, notes = [], []
        for k, edges in enumerate(drawn):
            flat = np.zeros(0, int)
            if model.known is None:
                flat = np.flatnonzero(edges.upper - edges.lower <= 1e-9 * model.regression.z_scale)
                edges = one_sided(self.widened(edges, k, kind, level), k, self.periods)
            frames.append(
                pd.DataFrame({"estimate": self.paths[k], **edges._asdict()}, model.y.index)
            )
            frames[-1].attrs["zero_spread"] = len(flat)
            notes += self._band_notes(k, edges, flat)
        return frames, list({str(note): note for note in notes}.values())

    def _band_notes(self, k: int, edges: Edges, flat: np.ndarray) -> list[WtarWarning]:
        notes: list[WtarWarning] = []
        index = self.model.y.index
        if len(flat):
            notes.append(
                BandWarning(
                    f"The {self.method} draws do not vary at {len(flat):,} of {len(index):,} "
                    f"dates, first at {label(index[flat[0]])}, so the band has no width "
                    "there beyond the gap between two values of the threshold variable. That is "
                    "no proof that the threshold is known so well."
                )
            )
        widths = (edges.upper - edges.lower)[[0, -1]]
        if (self.point.thresholds[k].bias_at_ends() > widths / 4).any():
            notes.append(
                BandWarning(
                    f"The {self.method} threshold is still moving at an end of the sample, where "
                    'boundary="reflect" flattens it, so the band may miss it there. Use '
                    'boundary="extend" (--boundary extend).'
                )
            )
        return notes

    def widened(self, edges: Edges, k: int, kind: str, level: float) -> Edges:
        """Threshold ``k``'s band, with what the data allow but this method's draws leave out."""
        return edges


def by_side(parts: list[Any], axis: int = 1) -> Any:
    """The one threshold's table as it is, or those of two under the keys ``low`` and ``high``."""
    if len(parts) == 1:
        return parts[0]
    return pd.concat(dict(zip(SIDES, parts, strict=True)), axis=axis, names=["threshold"])
