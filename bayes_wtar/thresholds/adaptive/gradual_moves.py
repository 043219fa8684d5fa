"""Quick smooth moves, which the prior can only imitate by breaks.

Such a move is too steep for the drift, so every draw takes it in one or two steps, and the true
path cuts the corners of a band made from the draws. The adaptive band's corners are therefore
rounded wherever the data do not reject a gradual move in place of the estimate's sudden one.
"""

import numpy as np
from scipy.ndimage import convolve1d, minimum_filter1d, uniform_filter1d
from scipy.special import expit

from bayes_wtar.thresholds.adaptive.shifts import ShiftLikelihood
from bayes_wtar.thresholds.bands import Edges

_SCALES = (0.002, 0.004, 0.008, 0.016)  # of a logistic move, as shares of the sample
_MOVE = 4  # scales from a move's middle to its end
_DATING = 0.01  # of the sample: how far a move may lie from the estimate's break
_TOLERANCE = 0.2  # A move is rejected at a likelihood ratio below this times 1 - level.


def with_gradual_moves(
    edges: Edges, estimate: np.ndarray, likelihood: ShiftLikelihood, level: float
) -> Edges:
    """The band, with its edges smoothed outward at each scale that the data allow nearby."""
    lower, upper = edges
    length = len(estimate)
    least_log_ratio = np.log(_TOLERANCE * (1 - level))
    unshifted = likelihood.by_date(np.zeros(length))
    for scale in length * np.array(_SCALES):
        log_ratios = likelihood.by_date(_smoothed(estimate, scale) - estimate) - unshifted
        window = 2 * int(_MOVE * scale + _DATING * length) + 1
        is_allowed = _worst_windows(log_ratios, window) > least_log_ratio
        lower = np.minimum(lower, _smoothed(edges.lower, scale), out=lower.copy(), where=is_allowed)
        upper = np.maximum(upper, _smoothed(edges.upper, scale), out=upper.copy(), where=is_allowed)
    return Edges(lower, upper)


def _smoothed(path: np.ndarray, scale: float) -> np.ndarray:
    """The path with each step turned into a logistic curve, whose scale is in dates."""
    reach = int(6 * scale) + 1
    weights = np.diff(expit((np.arange(-reach, reach + 2) - 0.5) / scale))
    return convolve1d(path, weights / weights.sum(), mode="nearest")


def _worst_windows(values: np.ndarray, window: int) -> np.ndarray:
    """For each date, the least sum over a window that holds it."""
    sums = window * uniform_filter1d(values, window, mode="constant")
    return minimum_filter1d(sums, window)
