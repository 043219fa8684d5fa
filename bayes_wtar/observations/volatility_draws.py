"""Posterior draws of stochastic volatility, and their continuation for forecasts."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from bayes_wtar.observations.noise_draws import NoiseDraws, values_at
from bayes_wtar.support.variables import Variables


@dataclass(frozen=True, eq=False, kw_only=True)
class VolatileNoise(NoiseDraws):
    """A date's squared scale is ``sigma2 * exp(log_variance[t])``; the latter has mean 0."""

    persistence: np.ndarray  # (draws,)
    sd: np.ndarray  # (draws,)
    log_variance: np.ndarray  # (draws, dates), in single precision

    @classmethod
    def around(cls, noise: NoiseDraws, arrays: dict[str, np.ndarray]) -> "VolatileNoise":
        """From the arrays of :meth:`variables` and ``log_variance``."""
        return cls(
            sigma2=noise.sigma2,
            nu=noise.nu,
            persistence=arrays["volatility.persistence"],
            sd=arrays["volatility.sd"],
            log_variance=arrays["log_variance"].astype(np.float32, copy=False),
        )

    @property
    def is_even(self) -> bool:
        return False

    @property
    def sigma2_meaning(self) -> str:
        return f"the typical {super().sigma2_meaning.removeprefix('the ')}"

    def take(self, which: np.ndarray | slice) -> Self:
        return replace(
            super().take(which),
            persistence=self.persistence[which],
            sd=self.sd[which],
            log_variance=self.log_variance[which],
        )

    def at_end(self) -> Self:
        return replace(self, log_variance=self.log_variance[:, -1:])

    def mean(self) -> Self:
        """The means of the log variances, since a persistent one has no useful mean itself."""
        return replace(
            super().mean(),
            sigma2=np.exp(np.log(self.sigma2).mean(axis=0, keepdims=True)),
            persistence=self.persistence.mean(keepdims=True),
            sd=self.sd.mean(keepdims=True),
            log_variance=self.log_variance.mean(axis=0, keepdims=True, dtype=float),
        )

    @property
    def _variance(self) -> np.ndarray:
        """At the mean log variance."""
        return self.sigma2[:, 0] / (1 - 2 / self.nu)

    def _dynamics(self) -> dict[str, np.ndarray]:
        return {
            "volatility.mean": np.log(self._variance),
            "volatility.persistence": self.persistence,
            "volatility.sd": self.sd,
        }

    def scalars(self, regimes: tuple[str, ...]) -> dict[str, np.ndarray]:
        return super().scalars(regimes) | self._dynamics()

    def variables(self, regimes: tuple[str, ...]) -> Variables:
        found = super().variables(regimes)
        found.arrays.update({name: ([], values) for name, values in self._dynamics().items()})
        return found

    def variances(self, dates: np.ndarray) -> np.ndarray:
        return super().variances(dates) * np.exp(self.log_variance[:, dates].astype(float))

    def sds(self, dates: slice) -> np.ndarray:
        """The noise's standard deviation, as draws x dates."""
        return np.sqrt(self._variance[:, None] * np.exp(self.log_variance[:, dates].astype(float)))

    def shocks(self, dates: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Within the sample each date keeps its variance. Past it the AR(1) goes on."""
        shocks, last = super().shocks(dates, rng), self.log_variance.shape[1] - 1
        dates = np.broadcast_to(dates, shocks.shape)
        g = values_at(self.log_variance, dates)
        for step in np.flatnonzero((dates > last).any(axis=0)):
            before = g[:, step - 1] if step else self.log_variance[:, -1]
            moved = self.persistence * before + self.sd * rng.standard_normal(len(g))
            g[:, step] = np.where(dates[:, step] > last, moved, g[:, step])
        return shocks * np.exp(g / 2)
