"""A conditional mean, and its marginal likelihood in a weighted normal regression.

The level is a random walk with breaks, and every coefficient has a normal prior, so a Kalman
filter and one Cholesky factor sum them all out.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular, solveh_banded

from bayes_wtar.kernels.regression.local_level import whiten

_NO_STEP = 1e-9  # in noise variances: as good as none, and its inverse is finite
_LEAST_STEP = 1e-12  # in the fit's own variances, which are far larger if it misses an exact rule
_ROUNDING = 1e-13
_DRIFT_ODDS = 1 / 6  # of each size of drift, against none
_BREAK_ODDS = 0.5  # of one more break


class Term(NamedTuple):
    """Regressors by (column, row), each multiplied by its coefficient's prior sd."""

    name: str
    shared: np.ndarray
    switching: np.ndarray  # Their coefficients are the low regime's less the high one's.
    log_odds: float = 0.0  # of the prior, for the term against its absence
    lag: int = 0  # of y, if that is what the term is
    exog: Callable[[], dict[str, np.ndarray]] | None = None  # makes a model's regressors, by date


class LevelShift(NamedTuple):
    """A jump of the level."""

    row: int  # the first at the new level
    sd: float  # of its prior, in noise sds
    log_share: float  # the log prior probability of that sd, and of the dates that fit as well


@dataclass(frozen=True, eq=False)
class Mean:
    """The form of a conditional mean. The first term is the model's own."""

    terms: tuple[Term, ...]
    drift: float = 0.0  # the level's sd over the whole sample, in noise sds
    breaks: tuple[LevelShift, ...] = ()

    @cached_property
    def shared(self) -> np.ndarray:
        return np.vstack([term.shared for term in self.terms])

    @cached_property
    def switching(self) -> np.ndarray:
        return np.vstack([term.switching for term in self.terms])

    @property
    def is_plain(self) -> bool:
        """Whether it adds nothing to the model's own terms."""
        return len(self.terms) == 1 and not (self.drift or self.breaks)

    @property
    def log_prior(self) -> float:
        total = sum(term.log_odds for term in self.terms)
        for count, jump in enumerate(self.breaks, 1):  # The breaks may come in any order.
            total += math.log(_BREAK_ODDS) + min(math.log(count) + jump.log_share, 0.0)
        return total + (math.log(_DRIFT_ODDS) if self.drift else 0.0)


class Weighted:
    """A response with each row's weight in each regime, as the M step of EM sees it.

    A row's *side* of a threshold is 1/2 below it and -1/2 above. Its weighted squares in all the
    regimes add up to one at its mean side, plus a penalty from the covariance of its sides.
    """

    def __init__(self, y: np.ndarray, gaps: np.ndarray, weights: np.ndarray, unit: float) -> None:
        self.y = y
        self.gaps = gaps  # the share of the sample since the row before
        self.unit = unit  # the noise sd
        self.start_variance = 1.0 + unit**2 + np.sort(y[:5] ** 2)[2]  # of the level
        self.precisions = weights.sum(axis=0)
        self._below = weights.cumsum(axis=0)[:-1]
        self._above = weights[::-1].cumsum(axis=0)[-2::-1]
        self.sides = (self._below - self._above) / (2 * self.precisions)  # thresholds x rows

    def penalty(self, switching: np.ndarray) -> np.ndarray:
        """The cross products that uncertain regimes add, for each threshold's terms in turn."""
        count, size = len(self.sides), len(switching)
        penalty = np.empty((count, size, count, size))
        for lower, upper in combinations_with_replacement(range(count), 2):
            covariance = self._below[lower] * self._above[upper] / self.precisions
            penalty[lower, :, upper] = (switching * covariance) @ switching.T
            penalty[upper, :, lower] = penalty[lower, :, upper]
        return penalty.reshape(count * size, count * size)


class Solution:
    """The regression under one mean. ``score`` is its log evidence, less a constant."""

    def __init__(self, data: Weighted, mean: Mean) -> None:
        self.data = data
        self.mean = mean
        self.steps = _steps(data, mean)
        switching = [mean.switching * side for side in data.sides]
        self._columns = np.vstack([mean.shared, *switching, data.y])
        self._white, log_spread = whiten(self._columns, data.precisions, self.steps)
        gram = self._white @ self._white.T
        if len(mean.switching):
            own = slice(len(mean.shared), -1)
            gram[own, own] += data.penalty(mean.switching)
        self._factor = root_with_prior(gram)
        diagonal = self._factor.diagonal()
        self._log_volume = mean.log_prior - log_spread - np.log(diagonal[:-1]).sum()
        self.score = self._log_volume - 0.5 * diagonal[-1] ** 2

    def rises_with(self, columns: np.ndarray) -> np.ndarray:
        """How much the score would rise if each column were added as a shared regressor."""
        white, _ = whiten(columns, self.data.precisions, self.steps)
        cross = self._white @ white.T
        spanned = solve_triangular(self._factor[:-1, :-1], cross[:-1], lower=True)
        information = 1 + np.maximum((white**2).sum(axis=1) - (spanned**2).sum(axis=0), 0.0)
        with_resid = cross[-1] - self._factor[-1, :-1] @ spanned
        return 0.5 * (with_resid**2 / information - np.log(information))

    @cached_property
    def coefficients(self) -> np.ndarray:
        factor = self._factor
        return solve_triangular(factor[:-1, :-1].T, factor[-1, :-1], check_finite=False)

    @cached_property
    def partial_resid(self) -> np.ndarray:
        """What the terms leave for the level and the noise."""
        return self.data.y - self.coefficients @ self._columns[:-1]

    @cached_property
    def level(self) -> np.ndarray:
        """Its posterior mean, by row."""
        stiffness, precisions = 1 / self.steps, self.data.precisions
        following = np.append(stiffness[1:], 0.0)
        bands = np.stack([precisions + stiffness + following, -following])
        weighted = precisions * self.partial_resid
        return solveh_banded(bands, weighted, lower=True, check_finite=False)

    @property
    def resid(self) -> np.ndarray:
        """Each row's residual in each regime, as regimes x rows."""
        count = len(self.mean.shared)
        middle = self.data.y - self.level - self.coefficients[:count] @ self.mean.shared
        thresholds = len(self.data.sides)
        jumps = self.coefficients[count:].reshape(thresholds, -1) @ self.mean.switching
        sides = 0.5 - np.tri(thresholds + 1, thresholds, -1)
        return middle - sides @ jumps

    @property
    def log_occam(self) -> float:
        """What Laplace's method adds to the log likelihood at this solution."""
        roughness = (np.diff(self.level, prepend=0.0) ** 2 / self.steps).sum()
        return self._log_volume - 0.5 * (self.coefficients @ self.coefficients + roughness)


def root_with_prior(gram: np.ndarray) -> np.ndarray:
    """The Cholesky factor of cross products plus the identity, along the last two axes.

    In a nearly exact fit their rounding errors would outweigh the identity, so it grows with them.
    """
    diagonal = 1 + _ROUNDING * np.diagonal(gram, axis1=-2, axis2=-1)
    return np.linalg.cholesky(gram + diagonal[..., None] * np.eye(gram.shape[-1]))


def _steps(data: Weighted, mean: Mean) -> np.ndarray:
    """The prior variance of the level's move into each row."""
    steps = mean.drift**2 * data.gaps + _NO_STEP
    for jump in mean.breaks:
        steps[jump.row] += jump.sd**2
    steps = np.maximum(steps * data.unit**2, _LEAST_STEP / data.precisions.mean())
    steps[0] = data.start_variance
    return steps
