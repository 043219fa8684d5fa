"""The rules that assign regimes, each with its threshold summed out.

A row's *gain* is its log likelihood in the low regime less that in the high one. Given the gains,
a rule returns the log likelihood over that of all rows being high, and each row's probability of
being low.
"""

from itertools import product
from typing import Protocol

import numpy as np
from scipy.special import logsumexp, softmax

from bayes_wtar.kernels.common.markov import smooth_chain
from bayes_wtar.thresholds.adaptive.process import AdaptiveProcess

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

    def __init__(self, process: AdaptiveProcess) -> None:
        self._splits = process.while_constant()

    def weigh(self, gains: np.ndarray, *, thorough: bool) -> Weighed:
        return self._splits.summed_out(gains)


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

    def __init__(self, process: AdaptiveProcess) -> None:
        log_weights = process.prior.log_weights
        self._settings = [(drift, rate) for drift, rate in np.ndindex(log_weights.shape)][1:]
        self._log_prior_of_moving = logsumexp(log_weights.ravel()[1:])
        self._filter = process.path_filter()
        self._leader = self._settings[0]

    def weigh(self, gains: np.ndarray, *, thorough: bool) -> Weighed:
        """The probabilities are those of the setting that led when all were last tried."""
        self._filter.set_gains(gains)
        values = [self._filter.filter(setting) for setting in self._settings] if thorough else []
        if thorough:
            self._leader = self._settings[int(np.argmax(values))]
        leading = self._filter.filter(self._leader)
        value = float(logsumexp(values)) if thorough else leading
        return value - self._log_prior_of_moving, self._filter.low_probabilities().clip(0.0, 1.0)
