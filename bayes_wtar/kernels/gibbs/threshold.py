"""The Gibbs update of a threshold on a basis: its coefficients theta, and their prior sds."""

from typing import NamedTuple

import numpy as np

from bayes_wtar.kernels.basis.lattice import (
    Lattice,
    Regimes,
    allocate_lattice,
    count_under,
)
from bayes_wtar.kernels.basis.moves import Walker, move_theta
from bayes_wtar.kernels.basis.prior import Rung
from bayes_wtar.kernels.basis.sums import allocate_sums
from bayes_wtar.kernels.common.directions import Directions
from bayes_wtar.kernels.common.products import combine
from bayes_wtar.kernels.compiling.jit import Array, in_place
from bayes_wtar.kernels.gibbs.likelihood import RegressionLikelihood, allocate_vectors
from bayes_wtar.kernels.gibbs.state import Density, State, ThresholdRows, part_of
from bayes_wtar.kernels.regression.workspace import Workspace


class LineSpace(NamedTuple):
    """The lines along which theta moves, and work space for the moves."""

    lines: Directions
    of_moments: Lattice  # on the moments of the ``Workspace``
    of_gains: Lattice  # without rows, unless ``Density.moves_given_coefficients``
    vectors: Array  # for ``RegressionLikelihood``
    counts: Array  # for ``Regimes``
    precision: Array  # These three are for ``Walker``.
    direction: Array
    path: Array


def allocate_line_space(density: Density, lines: Directions, work: Workspace) -> LineSpace:
    size, n = density.threshold.design.shape
    regimes = len(density.threshold.least)
    gains = allocate_sums(n if density.moves_given_coefficients else 0, 2, regimes)
    return LineSpace(
        lines=lines,
        of_moments=allocate_lattice(work.moments),
        of_gains=allocate_lattice(gains),
        vectors=allocate_vectors(len(density.columns)),
        counts=np.zeros(regimes + 1),
        precision=np.empty(size),
        direction=np.empty(size),
        path=np.empty(n),
    )


@in_place
def write_state_margins(threshold: ThresholdRows, state: State, out: Array) -> None:
    """Write ``theta @ design - z - jitter`` for each threshold."""
    z, jitter = threshold.z[state.lag[0]], state.jitter
    for k in range(len(out)):
        margin, known = out[k], threshold.known[k]
        for t in range(len(margin)):
            margin[t] = -z[t] - (jitter[t] if len(jitter) else 0.0)
        for t in range(len(known)):
            margin[t] += known[t]
        combine(part_of(state.theta, k, len(out)), threshold.design, 0, margin)


@in_place
def draw_theta(
    density: Density,
    rung: Rung,
    state: State,
    work: Workspace,
    space: LineSpace,
    lattice: Lattice,
    k: int,
    rng: np.random.Generator,
) -> None:
    """Update threshold ``k``'s theta and shares given all else, and the margins with them.

    Their conditional is the rung's prior, within the trim, times a likelihood that depends on them
    only through the set of low rows. ``lattice`` says which likelihood, and has its sums ready:

    - ``space.of_gains``: given the coefficients, ``exp(power * sum of the low rows' gains)``;
    - ``space.of_moments``: given the weights, with the coefficients integrated out. These must
      then be drawn afresh before anything reads them.
    """
    threshold, count = density.threshold, len(work.margins)
    theta, size = part_of(state.theta, k, count), len(threshold.design)
    shares, history = part_of(state.shares, k, count), rung.history[:, k * size : (k + 1) * size]
    count_under(work.margins, state.jitter, space.counts)
    move_theta(
        threshold.design,
        space.lines,
        density.threshold_prior,
        rung,
        Walker(theta, shares, history, space.precision, space.direction, space.path),
        Regimes(work.margins, k, state.jitter, threshold.least, space.counts),
        RegressionLikelihood(density.coefficient_prior, state.sigma2, rung.power, space.vectors),
        lattice,
        rng,
    )
