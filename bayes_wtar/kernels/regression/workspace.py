"""Preallocated arrays in which the blocks of a Gibbs sweep pass their results to each other."""

from typing import NamedTuple

import numpy as np

from bayes_wtar.kernels.basis.sums import Sums, allocate_sums
from bayes_wtar.kernels.compiling.jit import Array


class Workspace(NamedTuple):
    """What any kind of threshold shares with the coefficients and the noise.

    It keeps nothing from one sweep to the next, so one serves every state of a thread.
    """

    margins: Array  # (thresholds, n): a row is below a threshold if its margin is at least 0
    errors: Array  # (regimes, n): each regime's mean less the response, from ``errors_of``
    gains: Array  # (thresholds, n): log likelihood below each less that above, from ``gains_of``
    weights: Array  # (n,): a row's precision times its regime's variance, from ``draw_weights``
    moments: Sums  # the rows' weighted outer products, from ``sum_moments``
    squares: Array  # (n,): the noise block's own
    factors: Array  # where ``factorise`` writes


def allocate_workspace(columns: Array, regimes: int) -> Workspace:
    """For a regression with these columns: the regressors, then the response."""
    width, n = columns.shape
    return Workspace(
        margins=np.empty((regimes - 1, n)),
        errors=np.empty((regimes, n)),
        gains=np.empty((regimes - 1, n)),
        weights=np.empty(n),
        moments=allocate_sums(n, 1 + width * (width + 1) // 2, regimes),
        squares=np.empty(n),
        factors=np.zeros((regimes + 2, width, width)),
    )
