"""The arrays through which the blocks of a sweep talk to each other."""

from typing import NamedTuple

import numpy as np

from bayes_wtar.kernels.common.jit import Array
from bayes_wtar.kernels.gibbs.sums import Sums, allocate_sums


class Workspace(NamedTuple):
    """What any kind of threshold shares with the coefficients and the noise.

    It carries nothing from one sweep to the next, so one serves every state of a thread.
    """

    margin: Array  # (n,): from the threshold block; a row is low if its margin is at least 0
    errors: Array  # (2, n): each regime's mean less the response, from ``errors_of``
    gains: Array  # (n,): log likelihood in the low regime less that in the high, from ``gains_of``
    weights: Array  # (n,): a row's precision times its regime's variance, from ``draw_weights``
    moments: Sums  # the rows' weighted outer products, from ``sum_moments``
    squares: Array  # (n,): the noise block's own
    factor: Array  # (columns, columns): where ``factorise`` writes


def allocate_workspace(columns: Array) -> Workspace:
    """For a regression with these columns: the regressors, then the response."""
    width, n = columns.shape
    return Workspace(
        margin=np.empty(n),
        errors=np.empty((2, n)),
        gains=np.empty(n),
        weights=np.empty(n),
        moments=allocate_sums(n, 1 + width * (width + 1) // 2),
        squares=np.empty(n),
        factor=np.zeros((width, width)),
    )
