"""The latent volatility of ``sample(variance="stochastic")``: its prior and its Gibbs update.

The log variance follows an AR(1) (Taylor, 1982). Its mean is updated by the interweaving of Kastner
and Frühwirth-Schnatter (2014).
"""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from bayes_wtar.kernels.regression.noise import NoisePrior
from bayes_wtar.kernels.regression.volatility import PERSISTENCE_PRIOR, draw_volatility
from bayes_wtar.observations.latent import Conditioning, LatentPath, RegressionDraws
from bayes_wtar.observations.volatility_draws import VolatileNoise
from bayes_wtar.support.ties import is_stuck, ties_of
from bayes_wtar.thresholds.process import Field

_FEWEST_ROWS = 20  # that the volatility can be learned from
_FLOOR = 1e-6  # of a typical squared residual, added to each so that a zero has a logarithm


class Volatility:
    """``g``, the log of each date's variance over ``sigma2``, with its persistence and sd.

    It learns from ``rows`` alone. Their ``rounding`` variances are added to the squared residuals,
    or the variance would shrink without limit onto tied values.
    """

    def __init__(
        self,
        prior: NoisePrior,
        unit: float,
        rows: np.ndarray,
        length: int,
        rounding: np.ndarray | float = 0.0,
    ) -> None:
        self._prior = prior
        self._floor = _FLOOR * unit**2 + rounding
        self._rows = rows
        self.g = np.zeros(length)
        self.dynamics = np.array([0.8, 0.3])

    def update(self, squares: np.ndarray, sigma2: np.ndarray, rng: np.random.Generator) -> None:
        """Given the squared residuals, each times its Student-t weight."""
        logs = np.log((squares + self._floor) / sigma2[0])
        draw_volatility(logs, self._rows, self.g, self.dynamics, rng)
        self._shift_mean(sigma2, rng)

    def draw_sigma2(
        self, squares: np.ndarray, sigma2: np.ndarray, rng: np.random.Generator
    ) -> None:
        """From its own rows alone. The noise block's draw is too small if others have no noise."""
        total = (squares + self._floor) @ np.exp(-self.g[self._rows])
        shape = self._prior.shape + len(squares) / 2
        sigma2[:] = (self._prior.scale + total / 2) / rng.standard_gamma(shape)

    def _shift_mean(self, sigma2: np.ndarray, rng: np.random.Generator) -> None:
        """Draw ``log(sigma2)`` given the log variances themselves, as the mean of their AR(1).

        The noise block draws it given ``g``, which is slow where this is fast (Kastner and
        Frühwirth-Schnatter, 2014). The proposal is the conditional under a flat prior.
        """
        (persistence, sd), g = self.dynamics, self.g
        first, later = 1 - persistence**2, 1 - persistence
        precision = first + (len(g) - 1) * later**2
        total = first * g[0] + later * (g[1:].sum() - persistence * g[:-1].sum())
        shift = total / precision + sd * rng.standard_normal() / np.sqrt(precision)
        if abs(shift) > 50:
            return
        ratio = -self._prior.shape * shift - self._prior.scale / sigma2[0] * np.expm1(-shift)
        if np.log(rng.random()) < ratio:
            g -= shift
            sigma2 *= np.exp(shift)


class StochasticVolatility(LatentPath):
    scales_rows = True

    @property
    def fields(self) -> list[Field]:
        return [
            ("volatility", np.float64, (2,)),
            ("log_variance", np.float32, (len(self.model.y),)),
        ]

    def draw_prior(self, draw: np.ndarray, rng: np.random.Generator) -> None:
        from scipy.signal import lfilter

        persistence, sd = 2 * rng.beta(*PERSISTENCE_PRIOR) - 1, abs(rng.standard_normal())
        steps = sd * rng.standard_normal(len(self.model.y))
        steps[0] /= np.sqrt(1 - persistence**2)
        draw["log_variance"] = lfilter([1.0], [1.0, -persistence], steps)
        draw["volatility"] = persistence, sd

    @cached_property
    def _is_noisy(self) -> np.ndarray:
        """By row. Stuck values and point masses say nothing of the volatility."""
        is_point_mass = ties_of(self.regression.data[:, -1]).is_point_mass
        is_noisy = ~(is_point_mass | is_stuck(self.model.y.to_numpy())[self.model.rows])
        return is_noisy | (is_noisy.sum() < _FEWEST_ROWS)

    def start(self) -> Volatility:
        rows = self.model.rows[self._is_noisy]
        rounding = ties_of(self.regression.data[:, -1]).rounding_variance[self._is_noisy]
        return Volatility(self.noise_prior, self.unit, rows, len(self.model.y), rounding)

    def update(self, state: Volatility, given: Conditioning, rng: np.random.Generator) -> None:
        squares = (given.weights * given.squared_residuals())[self._is_noisy]
        if not self._is_noisy.all():  # The noise block has drawn sigma2 from all rows.
            state.draw_sigma2(squares, given.sigma2, rng)
        state.update(squares, given.sigma2, rng)
        given.inverse_sd[:] = np.exp(-0.5 * state.g[self.model.rows])

    def record(self, state: Volatility, draw: np.ndarray) -> None:
        draw["log_variance"], draw["volatility"] = state.g, state.dynamics

    def watched(self, draws: np.ndarray) -> np.ndarray:
        return draws["volatility"]

    def precisions(self, draw: np.ndarray) -> np.ndarray:
        return np.exp(-draw["log_variance"][self.model.rows].astype(float))

    def in_units(self, draws: np.ndarray, others: RegressionDraws) -> RegressionDraws:
        noise = VolatileNoise(
            sigma2=others.noise.sigma2,
            nu=others.noise.nu,
            persistence=draws["volatility"][:, 0].copy(),
            sd=draws["volatility"][:, 1].copy(),
            log_variance=draws["log_variance"].copy(),
        )
        return others._replace(noise=noise)

    def log_prior(self, draws: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        persistence, (above, below) = draws["volatility.persistence"], PERSISTENCE_PRIOR
        beta = (above - 1) * np.log1p(persistence) + (below - 1) * np.log1p(-persistence)
        return {"volatility.sd": -0.5 * draws["volatility.sd"] ** 2, "volatility.persistence": beta}
