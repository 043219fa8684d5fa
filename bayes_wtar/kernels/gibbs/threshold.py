"""The blocks of a threshold on a basis: theta, its levels' sds, and the sigmoid's jitter."""

from typing import NamedTuple

import numpy as np

from bayes_wtar.kernels.common.directions import Directions
from bayes_wtar.kernels.common.jit import Array, in_place, inlined
from bayes_wtar.kernels.common.products import combine
from bayes_wtar.kernels.common.sigmoid import FAR
from bayes_wtar.kernels.gibbs.lattice import (
    Lattice,
    Likelihood,
    Regimes,
    allocate_lattice,
    count_low,
)
from bayes_wtar.kernels.gibbs.moves import Walker, move_theta
from bayes_wtar.kernels.gibbs.state import (
    LEAST_SHARE,
    SPARSITY,
    Density,
    Rung,
    State,
    Threshold,
)
from bayes_wtar.kernels.gibbs.sums import Sums, allocate_sums, sum_by_regime
from bayes_wtar.kernels.gibbs.workspace import Workspace


class LineSpace(NamedTuple):
    """The lines along which theta moves, and work space for the moves."""

    lines: Directions
    of_moments: Lattice  # on the moments of the ``Workspace``
    of_gains: Lattice  # without rows, unless ``Density.moves_given_coefficients``
    low_rows: Array  # for ``Regimes``
    precision: Array  # These three are for ``Walker``.
    direction: Array
    path: Array


def allocate_line_space(density: Density, lines: Directions, work: Workspace) -> LineSpace:
    size, n = density.threshold.design.shape
    gains = allocate_sums(n if density.moves_given_coefficients else 0, 2)
    return LineSpace(
        lines=lines,
        of_moments=allocate_lattice(work.moments),
        of_gains=allocate_lattice(gains),
        low_rows=np.zeros(1),
        precision=np.empty(size),
        direction=np.empty(size),
        path=np.empty(n),
    )


@in_place
def margin_of(threshold: Threshold, theta: Array, jitter: Array, out: Array) -> None:
    """Write ``theta @ design - z - jitter``."""
    for t in range(len(out)):
        out[t] = -threshold.z[t] - (jitter[t] if len(jitter) else 0.0)
    combine(theta, threshold.design, 0, out)


@in_place
def sum_gains(gains: Array, margin: Array, sums: Sums) -> None:
    """Sum by regime each row's 1 and its gain."""
    for t in range(len(gains)):
        sums.rows[t, 1] = gains[t]
    sum_by_regime(margin, sums)


@inlined
def draw_theta(
    density: Density,
    rung: Rung,
    state: State,
    work: Workspace,
    space: LineSpace,
    lattice: Lattice,
    rng: np.random.Generator,
) -> None:
    """Update theta and the shares given the jitter and the noise, and keep the margins true.

    Their conditional is the rung's prior, within the trim, times a likelihood that depends on them
    only through the set of low rows. ``lattice`` says which likelihood, and has its sums ready:

    - ``space.of_gains``: given the coefficients, ``exp(power * sum of the low rows' gains)``;
    - ``space.of_moments``: given the weights, with the coefficients integrated out. These must
      then be drawn afresh before anything reads them.
    """
    threshold = density.threshold
    space.low_rows[0] = count_low(work.margin, state.jitter)
    move_theta(
        threshold.design,
        space.lines,
        density.threshold_prior,
        rung,
        Walker(state.theta, state.shares, space.precision, space.direction, space.path),
        Regimes(work.margin, state.jitter, threshold.least, space.low_rows),
        Likelihood(density.coefficient_prior, state.sigma2, rung.power, work.factor),
        lattice,
        rng,
    )


@in_place
def draw_jitter(
    gains: Array,
    temperature: float,
    power: float,
    jitter: Array,
    margin: Array,
    rng: np.random.Generator,
) -> None:
    """Redraw the logistic noise on ``z`` that turns a hard threshold into the sigmoid model.

    A row is low with probability ``sigmoid((gamma - z) / temperature)`` exactly when it is low
    under a hard threshold on ``z`` plus logistic noise. Given all else, the log odds that it is
    low are ``(gamma - z) / temperature + power * gain``, and its jitter is logistic, cut to that
    side. The tempered copies redraw only every third row.
    """
    stride = 1 if power == 1.0 else 3
    for t in range(int(rng.random() * stride), len(margin), stride):
        gap = margin[t] + jitter[t]
        distance = gap / temperature
        odds = distance + power * gains[t]
        u = (1.0 - 2e-16) * rng.random() + 1e-16
        if abs(distance) > FAR and odds * np.sign(distance) > FAR:
            noise = np.log(u / (1.0 - u))
        else:
            side = 1.0 if rng.random() * (1.0 + np.exp(-odds)) < 1.0 else -1.0
            edge = side * distance  # Draw a logistic below it.
            if edge < -FAR:
                noise = side * (edge + np.log(u))
            else:
                noise = side * np.log(u / (1.0 - u + np.exp(-edge)))
        jitter[t] = temperature * noise
        margin[t] = gap - jitter[t]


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
