"""A hard, constant threshold by enumeration: it can split the sorted rows in only so many ways."""

from typing import Any

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from bayes_wtar.kernels.basis.prior import ThresholdPrior
from bayes_wtar.kernels.common.directions import TIE
from bayes_wtar.thresholds.process import Jump, ThresholdChain
from bayes_wtar.thresholds.variable import ThresholdVariable


class Splits:
    """The ways to split rows by ``z``, with a prior probability for each number of low rows."""

    def __init__(self, z: np.ndarray, log_prior: np.ndarray) -> None:
        self._order = np.argsort(z, kind="stable")
        self._log_prior = log_prior

    def posterior(self, gains: np.ndarray) -> tuple[float, np.ndarray]:
        """The log likelihood over that of all rows being high, and each split's probability."""
        values = self._log_prior + np.append(0.0, gains[self._order].cumsum())
        weights = np.exp(values - values.max())
        return float(values.max() + np.log(weights.sum())), weights / weights.sum()

    def summed_out(self, gains: np.ndarray) -> tuple[float, np.ndarray]:
        """That log likelihood, and each row's probability of being low."""
        value, probabilities = self.posterior(gains)
        low = np.empty(len(gains))
        low[self._order] = probabilities[:0:-1].cumsum()[::-1]
        return value, low.clip(0.0, 1.0)


class ConstantChain(ThresholdChain):
    """Independent draws: a split from its posterior, then a level within its gap from the prior."""

    def __init__(
        self, variable: ThresholdVariable, prior: ThresholdPrior, start: np.ndarray
    ) -> None:
        self._z = variable.z[0]
        self._prior = prior
        self._level = float(start["theta"][0])
        edges = np.concatenate([[-np.inf], np.sort(self._z), [np.inf]]).clip(*variable.limits)
        low_rows = np.arange(variable.rows + 1)
        is_allowed = (low_rows >= variable.least[0]) & (
            low_rows <= variable.rows - variable.least[1]
        )
        is_allowed &= np.diff(edges) > TIE
        # Gaps above the prior's mean are mirrored, since only the lower tail keeps its digits.
        ends = (np.array([edges[:-1], edges[1:]]) - prior.mean) / prior.sd
        self._signs = np.where(ends[0] > 0, -1.0, 1.0)
        self._log_start, log_end = log_ndtr(np.sort(self._signs * ends, axis=0))
        self._log_mass = np.full(len(low_rows), -np.inf)
        gaps = (self._log_start - log_end)[is_allowed]
        self._log_mass[is_allowed] = log_end[is_allowed] + np.log(-np.expm1(gaps))
        self._splits = Splits(self._z, self._log_mass)

    @property
    def margins(self) -> np.ndarray:
        return self._level - self._z[None]

    def update(self, gains: np.ndarray, work: Any, rng: np.random.Generator, adapt: bool) -> None:
        self._draw(self._splits.posterior(gains[0])[1], rng)

    def jump(
        self, gains: np.ndarray, jump: Jump, work: Any, rng: np.random.Generator, adapt: bool
    ) -> bool:
        here, _ = self._splits.posterior(gains[0])
        there, probabilities = self._splits.posterior(jump.gains[0])
        is_taken = bool(np.log(rng.random()) < jump.log_ratio + there - here)
        if is_taken:
            self._draw(probabilities, rng)
        return is_taken

    def _draw(self, probabilities: np.ndarray, rng: np.random.Generator) -> None:
        running = probabilities.cumsum()
        gap = running.searchsorted(rng.random() * running[-1], side="right")
        inside = np.log(rng.uniform(1e-6, 1 - 1e-6)) + self._log_mass[gap]
        standard = self._signs[gap] * ndtri_exp(np.logaddexp(self._log_start[gap], inside))
        self._level = self._prior.mean + self._prior.sd * standard

    def record(self, draw: np.ndarray, rng: np.random.Generator) -> None:
        draw["theta"] = self._level
