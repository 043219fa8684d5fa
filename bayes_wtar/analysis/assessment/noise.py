"""Student-t noise whose scale changes over time and with the threshold variable.

All explanations share it, so that a change of variance is never evidence for a threshold.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import median_filter
from scipy.signal import lfilter

from bayes_wtar.diagnostics.exact_fit import no_noise
from bayes_wtar.frequentist.variance import variance_steps
from bayes_wtar.model.regression import Regression
from bayes_wtar.observations.noise_draws import log_density

_DEGREES = (3.0, 4.0, 6.0, 10.0, 30.0)
_HEAVY = 6.0  # degrees of freedom
_MEMORIES = (64.0, 24.0, 10.0, 4.0)  # rows, on each side, over which the scale is averaged
_CHANCE_GAIN = 4.0  # in the log likelihood, of a scale that changes over one that does not
_CLIP = 4.0  # typical sizes: an outlier counts for no more in its neighbours' scale
_FLOOR = 0.1  # of the mean size: rows that are fitted exactly must not get all the weight
_NO_NOISE = 1e-6  # robust sds: under such a floor, rounding spoils the weighted sums
_FAR = 3.5  # robust sds from its neighbours, beyond which a regressor is an outlier
_WINDOW = 31  # rows that are neighbours


@dataclass(frozen=True, eq=False)
class Noise:
    """The rows' scales, up to a factor that each explanation fits for itself."""

    scale: np.ndarray
    nu: float
    changes_over_time: bool = False
    changes_with_z: bool = False

    @cached_property
    def unit(self) -> float:
        """A typical row's scale."""
        return float(np.median(self.scale))

    @property
    def has_heavy_tails(self) -> bool:
        return self.nu <= _HEAVY

    def log_density(self, resid: np.ndarray, factor: float) -> np.ndarray:
        return log_density(resid, (factor * self.scale) ** 2, self.nu)

    def precisions(self, resid: np.ndarray, factor: float) -> np.ndarray:
        """The weights under which least squares raises the likelihood."""
        return (self.nu + 1) / (self.nu * (factor * self.scale) ** 2 + resid**2)


def noise_of(regression: Regression, sizes: np.ndarray) -> Noise:
    """The noise that suits residuals of these absolute sizes."""
    typical = np.minimum(sizes, np.quantile(sizes, 0.95)).mean()
    floor = max(_FLOOR * typical, 1e-3 * sizes.mean())
    if floor < _NO_NOISE:
        raise no_noise("an assessment")
    sizes = np.maximum(sizes, floor)
    order = np.argsort(regression.z, kind="stable")
    by_z = np.ones(len(sizes))
    over_time = _over_time(sizes)
    by_z[order] = np.sqrt(variance_steps(np.minimum(sizes / over_time, _CLIP)[order] ** 2))
    if np.ptp(by_z):
        over_time = _over_time(sizes / by_z)
    scale = by_z * over_time
    scale = np.maximum(scale, np.median(scale) * remoteness(regression))
    nu, factor = _tails(sizes / scale)
    return Noise(factor * scale, nu, bool(np.ptp(over_time)), bool(np.ptp(by_z)))


def remoteness(regression: Regression) -> np.ndarray:
    """Each row's least scale, over a typical one's: above 1 if a regressor is an outlier there.

    Such rows would otherwise decide the slopes, or be given a regime of their own.
    """
    far = np.zeros(len(regression.z))
    for column in (*regression.data[:, 1:-1].T, regression.z):
        distance = np.abs(column - median_filter(column, _WINDOW, mode="mirror"))
        spread = np.maximum(1.5 * median_filter(distance, _WINDOW, mode="mirror"), 1.0)
        far = np.maximum(far, distance / (_FAR * spread))
    return np.where(far > 1, far**2, 0.0)


def _over_time(sizes: np.ndarray) -> np.ndarray:
    """Each row's expected size, from its neighbours alone, with the memory that predicts best."""
    nearby = np.maximum(median_filter(sizes, 15, mode="mirror"), np.median(sizes))
    clipped = np.minimum(sizes, 1.5 * _CLIP * nearby)
    candidates = [np.full(len(sizes), clipped.mean())]
    for memory in _MEMORIES:
        sums, counts = _neighbours(np.stack([clipped, np.ones(len(sizes))]), memory)
        candidates.append(sums / counts)
    scores = np.array([log_density(sizes, (1.1 * scale) ** 2, 6.0).sum() for scale in candidates])
    scores[0] += _CHANCE_GAIN
    return candidates[scores.argmax()]


def _neighbours(values: np.ndarray, memory: float) -> np.ndarray:
    """Exponentially weighted sums of the other rows."""
    feedback = [1.0, -np.exp(-1 / memory)]
    earlier = lfilter([0.0, 1.0], feedback, values)
    later = lfilter([0.0, 1.0], feedback, values[:, ::-1])[:, ::-1]
    return earlier + later


def _tails(sizes: np.ndarray) -> tuple[float, float]:
    """The likeliest degrees of freedom, and the scale that goes with them."""
    fits = []
    for nu in _DEGREES:
        variance = 1.0
        for _ in range(6):
            weights = 1 / (nu * variance + sizes**2)
            variance = weights @ sizes**2 / weights.sum()
        fits.append((log_density(sizes, variance, nu).sum(), nu, variance**0.5))
    return max(fits)[1:]
