"""The evidence that a threshold lies away from a given path during some episodes.

Outside an episode a row's likelihood is 1. During one, the path is moved by one of a few shifts,
and the row's likelihood is that of the regime in which it then falls. Episodes start and end at
random, so a forward filter sums over all their dates, lengths and shifts in one pass.
"""

from typing import NamedTuple

import numpy as np

from bayes_wtar.kernels.compiling.jit import Array, kernel


class Episodes(NamedTuple):
    """Their prior. Every pair of a shift and a chance of ending is equally likely."""

    start: float  # the chance that one starts at a row
    ends: Array  # chances that it ends after a row
    shifts: Array


@kernel
def log_evidence(prior: Episodes, margins: Array, low: Array, high: Array) -> float:
    """The log Bayes factor. A row is low if its margin plus the shift is not negative."""
    inside = np.zeros((len(prior.ends), len(prior.shifts)))
    outside, total, value = 1.0, 1.0, 0.0
    for t in range(len(margins)):
        starting = outside * prior.start / (inside.size * total)
        outside *= (1.0 - prior.start) / total
        during = 0.0
        for j in range(len(prior.ends)):
            lasting = 1.0 - prior.ends[j]
            for k in range(len(prior.shifts)):
                likelihood = low[t] if margins[t] + prior.shifts[k] >= 0.0 else high[t]
                mass = (inside[j, k] / total + starting) * likelihood
                inside[j, k] = mass * lasting
                outside += mass * prior.ends[j]
                during += mass * lasting
        total = outside + during
        value += np.log(total)
    return value
