"""The prior of a threshold's coefficients, and the Gibbs update of its resolution levels' sds."""

from typing import NamedTuple

import numpy as np

from bayes_wtar.kernels.compiling.jit import Array, in_place

LEAST_SHARE = 0.05  # of its cap, for a level's sd; nearer 0, NUTS would diverge in the funnel
SPARSITY = 0.75  # Level j's share has a density proportional to share ** (-SPARSITY * j).


class ThresholdPrior(NamedTuple):
    """Independent normals: ``theta[k]`` has mean 0 and sd ``cap * share`` of its level, k > 0."""

    mean: float  # of theta[0]
    sd: float  # of theta[0]
    levels: Array  # (K - 1,): the resolution level of each entry of theta[1:]
    caps: Array  # (levels,)
    shrink: bool  # If not, every share is 1.


class Rung(NamedTuple):
    """A tempered copy of the posterior, with what its moves have learned."""

    power: float  # of the likelihood
    sd: float  # in place of the threshold prior's
    caps: Array  # (levels,), likewise
    history: Array  # thetas that it visited during warm-up


@in_place
def draw_shares(
    levels: Array, caps: Array, theta: Array, shares: Array, rng: np.random.Generator
) -> None:
    """Update each level's sd, as a share ``s`` of its cap, given its ``m`` coefficients.

    Between ``LEAST_SHARE`` and 1, the conditional of level ``j`` is proportional to
    ``s ** -(m + SPARSITY j) * exp(-sum((theta / cap) ** 2) / (2 s ** 2))``. Metropolis steps on
    ``log s`` keep it.
    """
    for level in range(len(shares)):
        count = 0
        squares = 0.0
        for k in range(len(levels)):
            if levels[k] == level:
                count += 1
                squares += (theta[k + 1] / caps[level]) ** 2
        for _ in range(4):
            step = 1.7 * rng.standard_normal() / np.sqrt(count + squares)
            old = shares[level]
            new = old * np.exp(step)
            ratio = (1 - count - SPARSITY * level) * step + 0.5 * squares * (old**-2 - new**-2)
            if np.log(rng.random()) < ratio and LEAST_SHARE < new < 1.0:
                shares[level] = new
