"""The lines along which the search and the sampler move a threshold on a basis."""

from typing import NamedTuple

from bayes_wtar.kernels.compiling.jit import Array

TIE = 1e-7  # Values of z closer than this, in robust sds, differ by rounding only.


class Directions(NamedTuple):
    """Lines to move along. Direction ``d`` changes rows ``start[d]:stop[d]``, by at most 1."""

    theta: Array  # (directions, K)
    start: Array
    stop: Array
    offset: Array  # of the direction's first row in ``values``
    values: Array
    stages: Array  # (stages, 3): first direction, end of the local ones, end
