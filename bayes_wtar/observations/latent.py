"""Latent paths that scale or shift the regression's rows, such as a stochastic volatility.

Given them, the rows are an ordinary weighted regression again. So the other Gibbs blocks see them
only as ``columns``, whose response has lost the shifts, and as ``inverse_sd``.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from copy import copy, deepcopy
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from bayes_wtar.kernels.regression.coefficients import CoefficientPrior
from bayes_wtar.kernels.regression.noise import NoisePrior
from bayes_wtar.model.data import ModelData
from bayes_wtar.model.regression import Regression
from bayes_wtar.observations.intercept_draws import InterceptDraws
from bayes_wtar.observations.noise import residual_sd
from bayes_wtar.observations.noise_draws import NORMAL, NoiseDraws
from bayes_wtar.thresholds.draws import regime_of
from bayes_wtar.thresholds.process import Field

WATCHED_DATES = 5  # at which a path's convergence is judged


class RegressionDraws(NamedTuple):
    """Draws of all but the threshold, in the user's units."""

    phi: np.ndarray  # (draws, regime, column)
    noise: NoiseDraws
    intercept: InterceptDraws | None = None


class Conditioning(NamedTuple):
    """What a latent path is drawn given. It changes these arrays in place."""

    columns: np.ndarray  # (regressors and response, rows), net of the shifts
    inverse_sd: np.ndarray  # of each row's noise, times sigma; empty if no path scales the rows
    regime: np.ndarray
    weights: np.ndarray  # under which Student-t rows are normal
    phi: np.ndarray
    sigma2: np.ndarray

    def squared_residuals(self) -> np.ndarray:
        means = self.phi @ self.columns[:-1]
        return (self.columns[-1] - means[self.regime, np.arange(len(self.regime))]) ** 2

    def variances(self) -> np.ndarray:
        by_regime = self.sigma2[self.regime]
        return by_regime / self.inverse_sd**2 if len(self.inverse_sd) else by_regime


@dataclass(frozen=True, eq=False)
class LatentPath(ABC):
    """A path's prior on one model's data, and its Gibbs block. Draws are standardised records."""

    model: ModelData
    regression: Regression
    coefficient_prior: CoefficientPrior
    noise_prior: NoisePrior

    scales_rows: ClassVar[bool] = False

    @cached_property
    def unit(self) -> float:
        """A linear fit's residual sd, in which the priors are stated."""
        return residual_sd(self.regression)

    @property
    @abstractmethod
    def fields(self) -> list[Field]: ...

    @abstractmethod
    def draw_prior(self, draw: np.ndarray, rng: np.random.Generator) -> None: ...

    @abstractmethod
    def start(self) -> Any:
        """One chain's state."""

    @abstractmethod
    def update(self, state: Any, given: Conditioning, rng: np.random.Generator) -> None: ...

    @abstractmethod
    def record(self, state: Any, draw: np.ndarray) -> None: ...

    @abstractmethod
    def watched(self, draws: np.ndarray) -> np.ndarray:
        """The numbers that judge convergence, along one more axis."""

    @abstractmethod
    def in_units(self, draws: np.ndarray, others: RegressionDraws) -> RegressionDraws:
        """The other parameters' draws, with this path's."""

    def shifts(self, draws: np.ndarray) -> np.ndarray | None:
        """What it adds to the mean, with dates along the last axis."""
        return None

    def precisions(self, draw: np.ndarray) -> np.ndarray | float:
        """Its factor in each row's precision."""
        return 1.0

    def log_prior(self, draws: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        """Of its hyperparameters, from named draws in the user's units."""
        return {}


class LatentState:
    """One chain's latent paths. ``columns`` and ``inverse_sd`` are changed in place."""

    def __init__(self, paths: Sequence[LatentPath], columns: np.ndarray) -> None:
        self.states = [(path, path.start()) for path in paths]
        self.columns = columns.copy() if paths else columns
        self.inverse_sd = np.ones(columns.shape[1] * any(path.scales_rows for path in paths))

    def copy(self) -> "LatentState":
        twin = copy(self)
        twin.states = [(path, deepcopy(state)) for path, state in self.states]
        twin.columns, twin.inverse_sd = self.columns.copy(), self.inverse_sd.copy()
        return twin

    def update(
        self,
        phi: np.ndarray,
        sigma2: np.ndarray,
        nu: float,
        margins: np.ndarray,
        rng: np.random.Generator,
    ) -> None:
        """Draw each path given the regimes. That may move ``phi`` and ``sigma2`` as well."""
        if not self.states:
            return
        weights = np.ones(margins.shape[1])
        given = Conditioning(
            self.columns, self.inverse_sd, regime_of(margins), weights, phi, sigma2
        )
        if nu != NORMAL:
            rates = 0.5 * (nu + given.squared_residuals() / given.variances())
            weights[:] = rng.standard_gamma(0.5 * (nu + 1), len(weights)) / rates
        for path, state in self.states:
            path.update(state, given, rng)

    def record(self, draw: np.ndarray) -> None:
        for path, state in self.states:
            path.record(state, draw)
