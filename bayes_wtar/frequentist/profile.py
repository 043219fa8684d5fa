"""The sum of squared residuals against a threshold's level, and the likelihood-ratio interval.

Hansen (2000), Sample splitting and threshold estimation, *Econometrica* 68, Section 4.1.
"""

from typing import NamedTuple

import numpy as np

from bayes_wtar.frequentist.least_squares import LeastSquares
from bayes_wtar.kernels.common.gram import COLLINEAR

_BLOCK = 2_000_000  # cells of the Gram matrices that are held at once


class Profile(NamedTuple):
    """Step functions of the level: each value holds from one edge up to the next."""

    edges: np.ndarray
    ssr: np.ndarray
    likelihood_ratio: np.ndarray

    def interval(self, level: float) -> tuple[float, float]:
        """The shortest that holds every threshold which the likelihood ratio does not reject."""
        accepted = np.flatnonzero(self.likelihood_ratio <= critical_value(level))
        return float(self.edges[accepted[0]]), float(self.edges[accepted[-1] + 1])


def critical_value(level: float) -> float:
    """The quantile of the ratio's limit, whose distribution function is (1 - exp(-x / 2))^2."""
    return float(-2 * np.log1p(-np.sqrt(level)))


def profile_of(fit: LeastSquares, k: int) -> Profile:
    """For threshold ``k``, over the levels that the trim and the bounds allow.

    A threshold's level is its mean over the rows. Its shape, and any other threshold, stay at
    their estimates, while the regression is fitted again at each level.
    """
    model, path = fit.model, fit.paths[k, fit.model.rows]
    shape = np.zeros(len(path)) if fit.estimated[k].is_constant else path - path.mean()
    z = model.regression.raw_z - shape
    rows = np.flatnonzero((fit.regime == k) | (fit.regime == k + 1))
    rows = rows[np.argsort(z[rows])]

    floor, ceiling = fit.options.bounds or (-np.inf, np.inf)
    floor, ceiling = floor - shape.min(), ceiling - shape.max()
    starts, ends = z[rows[:-1]], z[rows[1:]]
    below, least = np.arange(1, len(rows)), model.regression.least
    is_allowed = (below >= least[k]) & (len(rows) - below >= least[k + 1])
    is_allowed &= (ends - np.maximum(starts, floor) > model.tie) & (starts <= ceiling + model.tie)
    is_allowed |= below == np.count_nonzero(fit.regime == k)  # whatever the rounding

    ssr = _ssr_as_rows_move_down(fit, k, rows)[:-1][is_allowed]
    ssr = np.maximum(ssr, model.nobs * model.regression.rounding_sd**2)
    edges = np.append(starts[is_allowed], ends[is_allowed][-1]).clip(floor, ceiling)
    return Profile(edges, ssr, model.nobs * (ssr / ssr.min() - 1))


def _ssr_as_rows_move_down(fit: LeastSquares, k: int, rows: np.ndarray) -> np.ndarray:
    """The SSR with the first 1, 2, ... of these rows in regime ``k``, and the rest in the next."""
    regression = fit.model.regression

    def with_rows_in(regime: int) -> np.ndarray:
        regimes = fit.regime.copy()
        regimes[rows] = regime
        design = regression.terms.design(regression.data, regimes)
        return np.column_stack([design, regression.data[:, -1]])

    low, high = with_rows_in(k), with_rows_in(k + 1)
    gram, parts = high.T @ high, []
    for block in np.array_split(rows, 1 + len(rows) * gram.size // _BLOCK):
        changes = _outer(low[block]) - _outer(high[block])
        grams = gram + changes.cumsum(axis=0)
        gram = grams[-1].copy()
        parts.append(_ssr_of(grams))
    return np.concatenate(parts) * regression.scales[-1] ** 2


def _outer(rows: np.ndarray) -> np.ndarray:
    return rows[:, :, None] * rows[:, None, :]


def _ssr_of(grams: np.ndarray) -> np.ndarray:
    """Gaussian elimination, in place, of all columns but the last. Collinear ones are skipped."""
    floors = COLLINEAR * np.abs(np.diagonal(grams, axis1=1, axis2=2))
    for j in range(grams.shape[1] - 1):
        pivot = np.where(grams[:, j, j] > floors[:, j], grams[:, j, j], np.inf)
        grams[:, j + 1 :, j + 1 :] -= _outer(grams[:, j + 1 :, j]) / pivot[:, None, None]
    return grams[:, -1, -1]
