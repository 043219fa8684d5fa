"""The forward-backward algorithm for a Markov-switching model with two regimes.

Its regimes follow a hidden Markov chain and no threshold, which makes it a rival to threshold
models.
"""

import numpy as np

from bayes_wtar.kernels.compiling.jit import Array, kernel


def smooth_chain(
    odds: Array, leave_low: Array | float, leave_high: Array | float
) -> tuple[float, Array]:
    """The log likelihood over that of all rows being high, and each row's chance of being low.

    ``odds`` is each row's likelihood in the low regime over that in the high one. The chances of
    leaving a regime may differ by row: they are those of the move into that row.
    """
    ones = np.ones(len(odds))
    return _filter_and_smooth(odds, leave_low * ones, leave_high * ones)


@kernel
def _filter_and_smooth(odds: Array, leave_low: Array, leave_high: Array) -> tuple[float, Array]:
    """Hamilton's filter, then Kim's smoother."""
    ahead, low = np.empty(len(odds)), np.empty(len(odds))
    chance, value = leave_high[0] / (leave_low[0] + leave_high[0]), 0.0
    for t in range(len(odds)):
        if t:
            chance = low[t - 1] * (1.0 - leave_low[t]) + (1.0 - low[t - 1]) * leave_high[t]
        total = chance * odds[t] + 1.0 - chance
        ahead[t] = chance
        low[t] = chance * odds[t] / total
        value += np.log(total)
    for t in range(len(odds) - 2, -1, -1):
        staying = (1.0 - leave_low[t + 1]) * low[t + 1] / ahead[t + 1]
        low[t] *= staying + leave_low[t + 1] * (1.0 - low[t + 1]) / (1.0 - ahead[t + 1])
    return value, low
