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
from bayes_wtar.core.data import ModelData
from bayes_wtar.core.parameters import Parameters
from bayes_wtar.core.periods import Period, one_sided, periods_of
from bayes_wtar.core.series import label
from bayes_wtar.errors import BandWarning, WtarWarning
from bayes_wtar.noise.resampled import ResampledNoise, regime_scales
from bayes_wtar.thresholds import bands
from bayes_wtar.thresholds.draws import regime_weights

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
    def path(self) -> np.ndarray:
        """The estimated threshold at every date."""
        return self.point.threshold.path()

    @cached_property
    def regime(self) -> np.ndarray:
        """The number of each usable row's regime, by the estimated threshold."""
        return self.model.regime_under(self.path)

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
        return regime_weights(self.model.margins(self.path), temperature)

    @cached_property
    def resid(self) -> np.ndarray:
        """The residual of each usable row at the estimates."""
        regression = self.model.regression
        means = regression.data[:, :-1] @ regression.phi_standardised(self.point.phi[0]).T
        resid = regression.data[:, -1]
        for weight, mean in zip(self.weights, means.T, strict=True):
            resid = resid - weight * mean
        return resid * regression.scales[-1] - self.point.shifts(self.model.rows)[0]

    @property
    def row_variances(self) -> np.ndarray:
        """The noise's squared scale in each usable row, at the estimates."""
        return self.point.noise.blended_variance(self.weights[:, None], self.model.rows)[0]

    def regime_probabilities(self) -> np.ndarray:
        """Each regime's weight averaged over the draws, as regimes x usable rows."""
        model, threshold = self.model, self.sample.threshold
        parts = [
            threshold.weights(model.regression.raw_z[rows], model.rows[rows]).mean(axis=1)
            for rows in threshold.blocks(model.nobs)
        ]
        return np.hstack(parts)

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
        lower, upper = bands.equal_tails(draws, probability("level", level))
        return self.params.to_frame().assign(lower=lower, upper=upper)

    def summary_table(self, level: float) -> pd.DataFrame:
        """The intervals, and that of the threshold if it is constant."""
        table = self.intervals(level)
        if self.sample.threshold.is_constant:
            table.loc["threshold"] = self.band(level, "pointwise")[0].iloc[0]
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
        return [] if self.sample.threshold.is_constant else periods_of(self.model, self.regime)

    def band_kind(self, kind: str | None) -> str:
        default = self.sample.threshold.default_band
        return default if kind is None else one_of("kind", kind, bands.KINDS)

    def band(self, level: float, kind: str | None) -> tuple[pd.DataFrame, list[WtarWarning]]:
        """The band by date, and its warnings."""
        level = probability("level", level)
        kind = self.band_kind(kind)
        edges = self.sample.threshold.band(self.point.threshold, level, kind)
        flat = np.flatnonzero(edges.upper - edges.lower <= 1e-9 * self.model.regression.z_scale)
        lower, upper = one_sided(self.widened(edges, kind, level), self.periods)
        columns = {"estimate": self.path, "lower": lower, "upper": upper}
        frame = pd.DataFrame(columns, self.model.y.index)
        frame.attrs["zero_spread"] = len(flat)
        notes: list[WtarWarning] = []
        if len(flat):
            notes.append(
                BandWarning(
                    f"The {self.method} draws do not vary at {len(flat):,} of {len(frame):,} "
                    f"dates, first at {label(frame.index[flat[0]])}, so the band has no width "
                    "there beyond the gap between two values of the threshold variable. That is "
                    "no proof that the threshold is known so well."
                )
            )
        if (self.point.threshold.bias_at_ends() > (upper - lower)[[0, -1]] / 4).any():
            notes.append(
                BandWarning(
                    f"The {self.method} threshold is still moving at an end of the sample, where "
                    'boundary="reflect" flattens it, so the band may miss it there. Use '
                    'boundary="extend" (--boundary extend).'
                )
            )
        return frame, notes

    def widened(self, edges: bands.Edges, kind: str, level: float) -> bands.Edges:
        """The band with what the data allow but this method's draws leave out."""
        return edges
