"""The forward-backward algorithm for a Markov-switching model with two regimes.

Its regimes follow a hidden Markov chain and no threshold, which makes it a rival to threshold
models.
"""

import numpy as np

from bayes_wtar.kernels.compiling.jit import Array, kernel


@kernel
def smooth_chain(odds: Array, leave_low: float, leave_high: float) -> tuple[float, Array]:
    """The log likelihood over that of all rows being high, and each row's chance of being low.

    ``odds`` is each row's likelihood in the low regime over that in the high one. This is
    Hamilton's filter, then Kim's smoother.
    """
    ahead, low = np.empty(len(odds)), np.empty(len(odds))
    chance, value = leave_high / (leave_low + leave_high), 0.0
    for t in range(len(odds)):
        total = chance * odds[t] + 1.0 - chance
        ahead[t] = chance
        low[t] = chance * odds[t] / total
        value += np.log(total)
        chance = low[t] * (1.0 - leave_low) + (1.0 - low[t]) * leave_high
    for t in range(len(odds) - 2, -1, -1):
        staying = (1.0 - leave_low) * low[t + 1] / ahead[t + 1]
        low[t] *= staying + leave_low * (1.0 - low[t + 1]) / (1.0 - ahead[t + 1])
    return value, low
