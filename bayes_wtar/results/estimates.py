"""``Estimates``: the point estimates and draws of a whole model, whichever method made them.

Diagnostics, forecasts and saving work on this class. Users are handed a :class:`Result`, which
wraps one and shows a chosen part of it.
"""

from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from bayes_wtar.checks import probability
from bayes_wtar.model.data import ModelData
from bayes_wtar.observations.resampled_noise import ResampledNoise, regime_scales
from bayes_wtar.results.parameters import Parameters
from bayes_wtar.results.threshold_estimates import ThresholdEstimates
from bayes_wtar.thresholds.bands import equal_tails
from bayes_wtar.thresholds.draws import ThresholdDraws, regime_weights, weight_below
from bayes_wtar.thresholds.process import Threshold
from bayes_wtar.thresholds.variable import ThresholdVariable


@dataclass(frozen=True, eq=False, kw_only=True)
class Estimates(ThresholdEstimates):
    """A model's estimates, and the draws that stand for their uncertainty."""

    model: ModelData
    point: Parameters  # as one draw
    sample: Parameters  # For a method without draws, the point.
    chains: int = 1

    is_fitted: ClassVar[bool] = True  # to this model's data
    has_likelihood: ClassVar[bool] = False  # If not, new noise is drawn from the residuals.

    @property
    @abstractmethod
    def settings(self) -> dict[str, Any]:
        """The public arguments that repeat the run."""

    @property
    def kind(self) -> Threshold:
        return self.model.threshold

    @property
    def index(self) -> pd.Index:
        return self.model.y.index

    @property
    def variable(self) -> ThresholdVariable:
        return self.model.variable

    @property
    def z_name(self) -> object:
        return self.model.z_name

    @property
    def drawn(self) -> tuple[ThresholdDraws, ...]:
        return self.sample.thresholds

    @property
    def estimated(self) -> tuple[ThresholdDraws, ...]:
        return self.point.thresholds

    @cached_property
    def fitting(self) -> Parameters:
        """The estimates that assign and fit the rows: those given the model's own delay."""
        delay = self.sample.delay
        return self.point if delay is None else self.sample.take(delay == self.model.delay).mean()

    @cached_property
    def margins(self) -> np.ndarray:
        paths = self.paths if self.fitting is self.point else self.fitting.paths()
        return self.model.margins(paths)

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

    def summary_table(self, level: float) -> pd.DataFrame:
        """The intervals, and those of constant thresholds."""
        table = self.intervals(level)
        if self.estimates_a_constant:
            for side, band in zip(self.model.sides, self.bands(level, None).frames, strict=True):
                table.loc[f"{side} threshold".strip()] = band.iloc[0]
        return table

    def sampling_notes(self) -> list[str]:
        """Sentences on how well the draws stand for their distribution."""
        return []
