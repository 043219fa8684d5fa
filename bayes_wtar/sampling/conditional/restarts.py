"""Restarts of chains that are trapped in a minor mode, where no jump can free them.

Jumps move the regression given any latent paths, and only with one threshold. A mode with a
volatility of its own, or another pair of thresholds, can hold a chain for thousands of sweeps. A
chain that fits far worse than the best one therefore goes on from the best one's state. That only
chooses a start: the draws before it are discarded. Modes that fit about equally well are left
alone, so that R-hat shows them.
"""

from collections.abc import Sequence

import numpy as np

_GAP_IN_SDS = 3.0  # of the log likelihood within a chain
_LEAST_GAP = 10.0
_FEWEST_FITS = 10


def best_and_trapped(fits: Sequence[np.ndarray]) -> tuple[int, list[int]]:
    """From each chain's recent log likelihoods: the best chain, and those far below it."""
    means, sds = (np.array([summary(own) for own in fits]) for summary in (np.mean, np.std))
    best = int(means.argmax())
    if min(map(len, fits)) < _FEWEST_FITS:
        return best, []
    bars = np.maximum(_GAP_IN_SDS * np.maximum(sds, sds[best]), _LEAST_GAP)
    return best, np.flatnonzero(means[best] - means > bars).tolist()
