"""Episodes that the data favour, though not by enough to overcome the prior's price of two breaks.

In a short series a real episode often has a posterior probability of under 5%, so a band made from
the draws alone would leave it out. The adaptive band is therefore widened to hold every shift of
the estimate, over at least ``dwell`` dates, that raises the log likelihood by more than
``log(T (1 - level))`` for T dates, and by at least 1.
"""

from itertools import pairwise

import numpy as np
from scipy.ndimage import maximum_filter1d

from bayes_wtar.thresholds.adaptive.shifts import ShiftLikelihood
from bayes_wtar.thresholds.bands import Edges

_SIZES = np.geomspace(0.01, 2.0, 40)  # in robust sds of the threshold variable


def with_excursions(
    edges: Edges, estimate: np.ndarray, likelihood: ShiftLikelihood, dwell: int, level: float
) -> Edges:
    """The band with those episodes."""
    bar = max(np.log(len(estimate) * (1 - level)), 1.0)
    reach = np.zeros((2, len(estimate)))
    for side, sign in enumerate((-1, 1)):
        for size, next_size in pairwise(_SIZES * likelihood.variable.scale):
            gains = likelihood.by_date(np.full(len(estimate), sign * size))
            reach[side, best_stretches(gains, dwell) > bar] = next_size
    return Edges(
        np.minimum(edges.lower, estimate - reach[0]), np.maximum(edges.upper, estimate + reach[1])
    )


def best_stretches(gains: np.ndarray, shortest: int) -> np.ndarray:
    """For each date, the largest sum of gains over a stretch that holds it and is long enough."""
    sums = np.append(0.0, gains.cumsum())
    lowest_before = np.minimum.accumulate(sums)
    highest_after = np.maximum.accumulate(sums[::-1])[::-1]
    # By the first date of a core of the shortest length, which may then grow on both sides.
    by_core = highest_after[shortest:] - lowest_before[:-shortest]
    by_core = np.pad(by_core, (0, shortest - 1), constant_values=-np.inf)
    origin = (shortest - 1) // 2  # The cores that start at a date, or just before it.
    return maximum_filter1d(by_core, shortest, mode="constant", cval=-np.inf, origin=origin)
