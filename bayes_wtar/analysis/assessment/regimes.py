"""The rules that assign regimes, each with its thresholds summed out.

A row's *gain* is its log likelihood in the regime below a threshold less that in the regime above.
Given the gains, as thresholds x rows, a rule returns the log likelihood over that of all rows being
high, and each row's probability of being below each threshold.
"""

from collections.abc import Iterable, Iterator
from itertools import combinations_with_replacement, islice, product
from typing import NamedTuple, Protocol

import numpy as np
from scipy.special import expit, softmax

from bayes_wtar.kernels.common.directions import TIE
from bayes_wtar.kernels.common.markov import smooth_chain
from bayes_wtar.thresholds.adaptive.process import AdaptiveProcess
from bayes_wtar.thresholds.basis.splits import Splits

_STAYS = (5.0, 15.0, 50.0)  # rows: the mean lengths of a regime that switches at random
_LARGEST_GAIN = 300.0  # whose exponential is still far from overflow
_RAREST_REGIME = 0.05  # of the rows, under a threshold variable that was searched for
_BATCH = 30_000  # values of threshold variables that are sorted at once
# A noisy threshold's temperatures, each with the step of its grid of levels. In robust sds of z.
_TEMPERATURES = {0.03: 0.07, 0.07: 0.1, 0.15: 0.15, 0.3: 0.2, 0.55: 0.3}
_REACH = 1.0  # of that grid, on each side of the sharp threshold
_NEAR = 0.35  # how far from the sharp threshold the noisy one's middle may lie
_NEAR_PRIOR = 0.4  # about the prior probability of so wide a range


class Weighed(NamedTuple):
    log_ratio: float
    low: np.ndarray


class Rule(Protocol):
    def weigh(self, gains: np.ndarray, *, thorough: bool) -> Weighed:
        """Unless ``thorough``, the likelihood may be a lower bound."""


def _log_mean(values: Iterable[float]) -> float:
    """The log of the mean of the exponentials."""
    logs = np.fromiter(values, float)
    return float(np.logaddexp.reduce(logs) - np.log(len(logs)))


def _jointly(each: Iterable[tuple[float, np.ndarray]]) -> Weighed:
    """From each threshold's own result."""
    values, lows = zip(*each, strict=True)
    return Weighed(sum(values), np.clip(lows, 0.0, 1.0))


def _odds(gains: np.ndarray) -> np.ndarray:
    return np.exp(gains.clip(-_LARGEST_GAIN, _LARGEST_GAIN))


class KnownRegimes:
    """Regimes that are given."""

    def __init__(self, low: np.ndarray) -> None:
        self.low = low.astype(float)

    def weigh(self, gains: np.ndarray, *, thorough: bool) -> Weighed:
        return Weighed(float((gains * self.low).sum()), self.low)


class MarkovSwitching:
    """Two regimes that come and go at random (Hamilton, 1989). There is no threshold."""

    def weigh(self, gains: np.ndarray, *, thorough: bool) -> Weighed:
        odds = _odds(gains[0])
        fits = [smooth_chain(odds, 1 / low, 1 / high) for low, high in product(_STAYS, repeat=2)]
        values, lows = zip(*fits, strict=True)
        return _jointly([(_log_mean(values), softmax(values) @ np.array(lows))])


class ConstantThreshold:
    """A threshold that stays where it is."""

    def __init__(self, splits: Splits) -> None:
        self._splits = splits

    @classmethod
    def on(cls, z: np.ndarray) -> "ConstantThreshold":
        """With a prior on the share of low rows, which is quicker to make than a process."""
        return cls(Splits(z, _log_prior_of_splits(np.sort(z))))

    def weigh(self, gains: np.ndarray, *, thorough: bool) -> Weighed:
        return _jointly(map(self._splits.summed_out, gains))


def _log_prior_of_splits(ordered: np.ndarray) -> np.ndarray:
    """For each number of low rows, from sorted values along the last axis. Ties are not split."""
    rows = ordered.shape[-1]
    low = np.arange(rows + 1) / rows
    mass = low * (1 - low) * (np.minimum(low, 1 - low) >= _RAREST_REGIME)
    mass[[0, -1]] = 1e-9  # In case that no split is allowed.
    spread = ordered[..., [-rows // 10]] - ordered[..., [rows // 10]]
    is_gap = np.diff(ordered, prepend=-np.inf, append=np.inf) > TIE * spread
    log_mass = np.log(mass, out=np.full(len(mass), -np.inf), where=mass > 0)
    return np.where(is_gap, log_mass - np.log(is_gap @ mass)[..., None], -np.inf)


def likeliest_variable(variables: Iterable[np.ndarray], gains: np.ndarray) -> tuple[int, float]:
    """Which of equally likely threshold variables suits the gains best, and the search's price.

    The price is the best one's log likelihood less that of the average over all. So near copies of
    the best cost nothing, and a finer grid is no dearer.
    """
    remaining, values = iter(variables), []
    while batch := list(islice(remaining, 1 + _BATCH // gains.shape[1])):
        z = np.array(batch)
        order = z.argsort(axis=1)
        sums = np.tile(_log_prior_of_splits(np.take_along_axis(z, order, 1)), (len(gains), 1, 1))
        sums[..., 1:] += gains[:, order].cumsum(axis=-1)
        peaks = sums.max(axis=-1)
        values += list((peaks + np.log(np.exp(sums - peaks[..., None]).sum(axis=-1))).sum(axis=0))
    return int(np.argmax(values)), max(values) - _log_mean(values)


class Blur(NamedTuple):
    """A noisy threshold: the regime turns high near ``up``, and low again near ``down``."""

    temperature: float
    down: float
    up: float


class NoisyThreshold:
    """A constant threshold on a variable that is seen with error, or whose regimes are sticky.

    A row is low with probability ``expit((level - z) / temperature)``. The level is ``up`` after a
    low row and ``down`` after a high one, as in the hysteretic model of Li, Guan, Li and Yu (2015).
    """

    def __init__(self, z: np.ndarray, sharp_levels: np.ndarray) -> None:
        self._z = z
        self._grids = [dict(_blurs_near(level)) for level in sharp_levels]
        self.leaders = [next(iter(grid)) for grid in self._grids]
        self._prices = [0.0] * len(self._grids)

    def weigh(self, gains: np.ndarray, *, thorough: bool) -> Weighed:
        """The probabilities are those of the blur that led when all were last tried."""
        return _jointly(self._weigh(k, _odds(own), thorough) for k, own in enumerate(gains))

    def _weigh(self, k: int, odds: np.ndarray, thorough: bool) -> tuple[float, np.ndarray]:
        if thorough:
            blurs, log_priors = list(self._grids[k]), np.array(list(self._grids[k].values()))
            values = np.array([value for value, _ in self._filtered(odds, blurs)])
            best = (values + log_priors).argmax()
            self.leaders[k] = blurs[best]
            self._prices[k] = values[best] - np.logaddexp.reduce(values + log_priors)
        value, low = next(self._filtered(odds, [self.leaders[k]]))
        return value - self._prices[k], low

    def _filtered(self, odds: np.ndarray, blurs: list[Blur]) -> Iterator[tuple[float, np.ndarray]]:
        levels = {(blur.temperature, level) for blur in blurs for level in (blur.down, blur.up)}
        low = {
            (temperature, level): expit((level - self._z) / temperature).clip(1e-9, 1 - 1e-9)
            for temperature, level in levels
        }
        for temperature, down, up in blurs:
            yield smooth_chain(odds, 1 - low[temperature, up], low[temperature, down])


def _blurs_near(level: float) -> Iterator[tuple[Blur, float]]:
    """Each with its log prior probability. A threshold is as likely to be sticky as not."""
    for temperature, step in _TEMPERATURES.items():
        offsets = step * np.arange(-int(_REACH / step), int(_REACH / step) + 1)
        pairs = [p for p in combinations_with_replacement(offsets, 2) if abs(sum(p)) <= 2 * _NEAR]
        sticky = sum(down < up for down, up in pairs)
        for down, up in pairs:
            alike = sticky if down < up else len(pairs) - sticky
            prior = _NEAR_PRIOR / (2 * alike * len(_TEMPERATURES))
            yield Blur(temperature, level + down, level + up), np.log(prior)


class MovingThreshold:
    """An adaptive threshold, given that it drifts or breaks. Of two, at least one does."""

    def __init__(self, process: AdaptiveProcess) -> None:
        log_weights = process.prior.log_weights
        self._settings = [(drift, rate) for drift, rate in np.ndindex(log_weights.shape)][1:]
        self._log_prior_of_moving = np.logaddexp.reduce(log_weights.ravel()[1:])
        self._filter = process.path_filter()
        self._splits = process.while_constant()
        self._leaders = [self._settings[0]] * 2

    def weigh(self, gains: np.ndarray, *, thorough: bool) -> Weighed:
        """The probabilities are those of the setting that led when all were last tried."""
        moving = [self._weigh(k, own, thorough) for k, own in enumerate(gains)]
        if len(gains) == 1:
            return _jointly(moving)
        lower, upper = map(self._splits.summed_out, gains)
        ways = [_jointly(pair) for pair in (moving, (moving[0], upper), (lower, moving[1]))]
        values, lows = zip(*ways, strict=True)
        return Weighed(_log_mean(values), np.tensordot(softmax(values), lows, 1).clip(0.0, 1.0))

    def _weigh(self, k: int, gains: np.ndarray, thorough: bool) -> tuple[float, np.ndarray]:
        self._filter.set_gains(gains)
        values = [self._filter.filter(setting) for setting in self._settings] if thorough else []
        if thorough:
            self._leaders[k] = self._settings[int(np.argmax(values))]
        leading = self._filter.filter(self._leaders[k])
        value = float(np.logaddexp.reduce(values)) if thorough else leading
        return value - self._log_prior_of_moving, self._filter.low_probabilities()
