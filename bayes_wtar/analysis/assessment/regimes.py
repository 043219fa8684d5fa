"""The rules that assign regimes, each with its threshold summed out.

A row's *gain* is its log likelihood in the low regime less that in the high one. Given the gains,
a rule returns the log likelihood over that of all rows being high, and each row's probability of
being low.
"""

from itertools import product
from typing import Protocol

import numpy as np
from scipy.special import logsumexp, softmax

from bayes_wtar.kernels.adaptive.dwells import weigh_dwells
from bayes_wtar.kernels.adaptive.filtering import (
    allocate_dwells,
    allocate_filtered,
    run_filter,
)
from bayes_wtar.kernels.adaptive.paths import low_probabilities
from bayes_wtar.kernels.common.markov import smooth_chain
from bayes_wtar.model.data import ModelData
from bayes_wtar.thresholds.adaptive.prior import PathPrior

Weighed = tuple[float, np.ndarray]
_STAYS = (5.0, 15.0, 50.0)  # rows: the mean lengths of a regime that switches at random


class Rule(Protocol):
    def weigh(self, gains: np.ndarray, *, thorough: bool) -> Weighed:
        """Unless ``thorough``, the likelihood may be a lower bound."""


class KnownRegimes:
    """Regimes that are known, at a price in log evidence."""

    def __init__(self, low: np.ndarray, price: float = 0.0) -> None:
        self.low = low.astype(float)
        self._price = price

    def weigh(self, gains: np.ndarray, *, thorough: bool) -> Weighed:
        return float(gains @ self.low) - self._price, self.low


class Staying:
    """A constant threshold, with the prior that a moving one starts from."""

    def __init__(self, model: ModelData, prior: PathPrior) -> None:
        cells = prior.cells
        self._order = np.argsort(model.regression.z, kind="stable")
        cumulated = np.append(0.0, cells.fresh.cumsum())
        position = cells.locate(model.regression.raw_z[self._order])
        below = np.interp(position, np.arange(len(cumulated)), cumulated)
        mass = np.diff(below, prepend=0.0, append=1.0)  # by the number of low rows
        self._log_prior = np.log(mass, out=np.full(len(mass), -np.inf), where=mass > 0)

    def weigh(self, gains: np.ndarray, *, thorough: bool) -> Weighed:
        values = self._log_prior + np.append(0.0, gains[self._order].cumsum())
        weights = np.exp(values - values.max())
        low = np.empty(len(gains))
        low[self._order] = weights[:0:-1].cumsum()[::-1] / weights.sum()
        return float(values.max() + np.log(weights.sum())), low.clip(0.0, 1.0)


class Switching:
    """Regimes that come and go at random, as in a Markov-switching model. It has no threshold."""

    def weigh(self, gains: np.ndarray, *, thorough: bool) -> Weighed:
        odds = np.exp(gains.clip(-300, 300))
        fits = [smooth_chain(odds, 1 / low, 1 / high) for low, high in product(_STAYS, repeat=2)]
        values = np.array([value for value, _ in fits])
        low = softmax(values) @ np.array([low for _, low in fits])
        return float(logsumexp(values) - np.log(len(values))), low.clip(0.0, 1.0)


class Moving:
    """An adaptive threshold, given that it drifts or breaks."""

    def __init__(self, model: ModelData, prior: PathPrior) -> None:
        settings = [s for s in np.ndindex(prior.log_weights.shape) if s != (0, 0)]
        weights = np.array([prior.log_weights[setting] for setting in settings])
        self._log_weights = weights - logsumexp(weights)
        self._motions = [prior.motion((drift, breaks)) for drift, breaks in settings]
        self._rows = model.rows
        self._grid = prior.grid_for(model)
        self._gains = np.zeros(len(model.y))
        self._rests = allocate_dwells(self._grid)
        self._filtered = allocate_filtered(self._grid)
        self._leader = 0

    def weigh(self, gains: np.ndarray, *, thorough: bool) -> Weighed:
        """The probabilities are those of the setting that led when all were last tried."""
        self._gains[self._rows] = gains
        if thorough or self._motions[self._leader].chance > 0:
            weigh_dwells(self._grid, self._gains, self._rests)
        values = [self._filter(k) for k in range(len(self._motions))] if thorough else []
        if thorough:
            self._leader = int(np.argmax(values))
        leading = self._filter(self._leader)
        motion = self._motions[self._leader]
        low = low_probabilities(self._grid, self._gains, self._rests, motion, self._filtered)
        return float(logsumexp(values)) if thorough else leading, low[self._rows].clip(0.0, 1.0)

    def _filter(self, setting: int) -> float:
        motion = self._motions[setting]
        value = run_filter(self._grid, self._gains, self._rests, motion, self._filtered)
        return value + self._log_weights[setting]
