"""Posterior draws of the moving intercept, and their continuation past the sample for forecasts."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from bayes_wtar.observations.noise_draws import values_at


def precision_for(scale: float) -> type:
    """Single precision halves the draws' memory, but holds only a narrow range of sizes."""
    return np.float32 if 1e-15 < scale < 1e15 else np.float64


@dataclass(frozen=True, eq=False)
class InterceptDraws:
    """What is added to every regime's constant. Each draw has mean 0 over the sample."""

    shift: np.ndarray  # (draws, dates), of the type that ``precision_for`` gives
    step_sd: np.ndarray  # (draws,): of one date's drift
    break_chance: np.ndarray  # (draws,): at each date
    break_sd: np.ndarray  # (draws,)

    def take(self, which: np.ndarray | slice) -> Self:
        return replace(self, **{name: values[which] for name, values in vars(self).items()})

    def at_end(self) -> Self:
        """With only what the intercept past the sample depends on."""
        return replace(self, shift=self.shift[:, -1:])

    def mean(self) -> Self:
        means = {n: a.mean(axis=0, keepdims=True, dtype=float) for n, a in vars(self).items()}
        return replace(self, **means)

    def simulate_at(self, dates: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """At consecutive ``dates``, as draws x dates. Past the sample it drifts and breaks on."""
        shift = values_at(self.shift, dates)
        is_ahead = np.broadcast_to(dates >= self.shift.shape[1], shift.shape)
        if not is_ahead.any():
            return shift
        breaks = rng.random(shift.shape) < self.break_chance[:, None]
        sds = np.hypot(self.step_sd[:, None], breaks * self.break_sd[:, None])
        return shift + (is_ahead * sds * rng.standard_normal(shift.shape)).cumsum(axis=1)
