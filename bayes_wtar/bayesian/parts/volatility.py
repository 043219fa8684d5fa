"""The prior of stochastic volatility, and one chain's state of it."""

from typing import Any

import numpy as np

from bayes_wtar.kernels.gibbs.noise import NoisePrior
from bayes_wtar.kernels.gibbs.volatility import PERSISTENCE_PRIOR, draw_volatility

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


def draw(length: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """``g`` and its dynamics from the prior."""
    from scipy.signal import lfilter

    persistence, sd = 2 * rng.beta(*PERSISTENCE_PRIOR) - 1, abs(rng.standard_normal())
    steps = sd * rng.standard_normal(length)
    steps[0] /= np.sqrt(1 - persistence**2)
    return lfilter([1.0], [1.0, -persistence], steps), np.array([persistence, sd])


def add_prior(graph: Any, rows: np.ndarray, length: int) -> Any:
    """Add the volatility to a model that has ``sigma2``. Return each row's sd over ``sigma``."""
    import pymc as pm
    import pytensor.tensor as pt

    share = pm.Beta("persistence_share", *PERSISTENCE_PRIOR)
    persistence = pm.Deterministic("volatility.persistence", 2 * share - 1)
    sd = pm.HalfNormal("volatility.sd", 1.0)
    start = pm.Normal.dist(0.0, sd / pt.sqrt(1 - persistence**2))
    g = pm.AR("log_variance", persistence[None], sd, ar_order=1, init_dist=start, shape=(length,))
    variance = graph["sigma2"] * (graph["nu"] / (graph["nu"] - 2) if "nu" in graph else 1.0)
    pm.Deterministic("volatility.mean", pt.log(variance))
    return pt.exp(g[rows] / 2)
