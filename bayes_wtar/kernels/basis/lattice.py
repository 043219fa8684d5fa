"""Exact Gibbs draws of a threshold along a line: the griddy Gibbs sampler, on a random grid.

A lattice of steps with a random spacing is laid through the current point, at a random offset.
The posterior is evaluated at every lattice point, by binning the rows at the step where they
change regime, and one point is drawn in proportion to it. That leaves the posterior invariant,
crosses valleys, and needs no sort.

Each row brings a vector of statistics whose first entry is 1. The caller's :class:`Likelihood`
turns their sums by regime into a log likelihood, so nothing here knows what the regimes do.
"""

from typing import Any, NamedTuple, Protocol

import numpy as np
from numba import types
from numba.extending import overload_method

from bayes_wtar.kernels.basis.sums import Sums, aligned_zeros
from bayes_wtar.kernels.common.simd import LANES, add_lanes, list_flagged
from bayes_wtar.kernels.compiling.jit import Array, in_place, summing_kernel

POINTS = 24


class Line(NamedTuple):
    """Point ``g`` of the lattice adds ``(g - here) * spacing * slope`` to rows from ``start``."""

    slope: Array
    start: int
    spacing: float
    here: int


class Regimes(NamedTuple):
    """The rows' current regimes, and the trim on them."""

    margins: Array  # (thresholds, n): gamma - z - jitter
    moving: int  # which threshold
    jitter: Array  # empty for the hard threshold
    least: Array  # each regime's fewest rows, without their jitter
    counts: Array  # (regimes + 1,): from ``count_under``


class Lattice(NamedTuple):
    """Work space for draws along lines, for one kind of statistics."""

    sums: Sums  # A draw keeps ``sums.under`` true.
    bins: Array  # (POINTS, entries): the change in the sums below the threshold, then those
    log_prior: Array  # (POINTS,), from the caller
    log_likelihood: Array  # (POINTS,)
    mass: Array  # (POINTS,): cumulative
    flags: Array  # for each row, whether it changes regime within the lattice
    near: Array  # the list of those rows


class Likelihood(Protocol):
    """A named tuple whose method ``score`` is a kernel."""

    @property
    def power(self) -> float:
        """To which the likelihood is raised: below 1 in a tempered copy of the posterior."""

    def score(self, line: Line, regimes: Regimes, lattice: Lattice) -> None:
        """Write ``lattice.log_likelihood``, from each point's sums in ``lattice.bins``."""


@overload_method(types.BaseNamedTuple, "score", inline="always", strict=False)
def _score(likelihood: Any, line: Any, regimes: Any, lattice: Any) -> Any:
    """Makes the method callable from kernels. Numba cannot cache one that takes a function."""
    score = likelihood.instance_class.score
    return lambda likelihood, line, regimes, lattice: score(likelihood, line, regimes, lattice)


def allocate_lattice(sums: Sums) -> Lattice:
    return Lattice(
        sums=sums,
        bins=aligned_zeros(POINTS, sums.under.shape[1]),
        log_prior=np.zeros(POINTS),
        log_likelihood=np.zeros(POINTS),
        mass=np.zeros(POINTS),
        flags=np.empty(len(sums.rows), np.uint8),
        near=np.empty(len(sums.rows), np.uint32),
    )


@in_place
def draw_step(
    line: Line,
    regimes: Regimes,
    likelihood: Likelihood,
    lattice: Lattice,
    rng: np.random.Generator,
) -> float:
    """Draw a point in proportion to prior times likelihood, and return its step.

    The caller has written ``lattice.log_prior``. Points that break the trim or the order of
    the thresholds are left out. The step is applied to the margins.
    """
    here, k = line.here, regimes.moving
    pick, second_pick = rng.random(), rng.random()
    _fill_bins(line, regimes.margins[k], lattice)
    _accumulate(lattice.bins, here, lattice.sums.under[k + 1])
    likelihood.score(line, regimes, lattice)
    if len(regimes.margins) > 1:
        _keep_order(line, regimes, lattice.log_prior)
    if len(regimes.jitter) == 0:
        for g in range(POINTS):
            if not _meets_trim(regimes, lattice.bins[g, 0]):
                lattice.log_prior[g] = -np.inf
    chosen = _choose(lattice, here, pick)
    count = lattice.bins[chosen, 0]
    if len(regimes.jitter) > 0:
        # The bins count rows with their jitter and the trim counts them without, which takes a
        # pass for each point. So all points are counted only if the first choice breaks the trim.
        count = _count_at(line, regimes, chosen)
        if chosen != here and not _meets_trim(regimes, count):
            for g in range(POINTS):
                if not _meets_trim(regimes, _count_at(line, regimes, g)):
                    lattice.log_prior[g] = -np.inf
            chosen = _choose(lattice, here, second_pick)
            count = _count_at(line, regimes, chosen)
    regimes.counts[k + 1] = count
    for e in range(lattice.sums.under.shape[1]):
        lattice.sums.under[k + 1, e] = lattice.bins[chosen, e]
    if chosen == here:
        return 0.0
    step = (chosen - here) * line.spacing
    margin = regimes.margins[k, line.start :]
    for i in range(len(line.slope)):
        margin[i] += step * line.slope[i]
    return step


@summing_kernel
def count_under(margins: Array, jitter: Array, counts: Array) -> None:
    """Write 0, the rows below each threshold without their jitter, and the number of all rows."""
    counts[0], counts[-1] = 0, margins.shape[1]
    for k in range(len(margins)):
        margin, count = margins[k], 0
        for t in range(len(margin)):
            count += margin[t] + (jitter[t] if len(jitter) else 0.0) >= 0.0
        counts[k + 1] = count


@summing_kernel
def _count_at(line: Line, regimes: Regimes, point: int) -> float:
    margin = regimes.margins[regimes.moving, line.start :]
    jitter = regimes.jitter[line.start :]
    step = (point - line.here) * line.spacing
    change = np.int64(0)
    for i in range(len(line.slope) if step else 0):
        gap = margin[i] + jitter[i]
        change += np.int64(gap + step * line.slope[i] >= 0.0) - np.int64(gap >= 0.0)
    return regimes.counts[regimes.moving + 1] + change


@in_place
def _meets_trim(regimes: Regimes, count: float) -> bool:
    k, counts, least = regimes.moving, regimes.counts, regimes.least
    return counts[k] + least[k] <= count <= counts[k + 2] - least[k + 1]


@in_place
def _keep_order(line: Line, regimes: Regimes, log_prior: Array) -> None:
    """Rule out the points at which the two thresholds would cross."""
    lower, upper = regimes.margins[0, line.start :], regimes.margins[1, line.start :]
    side = 1.0 - 2.0 * regimes.moving
    ahead = back = 0.0  # the fastest that a step closes a gap, as a share of it
    for i in range(len(line.slope)):
        closing = side * line.slope[i] / max(upper[i] - lower[i], 1e-300)
        ahead, back = max(ahead, closing), min(back, closing)
    for g in range(POINTS):
        step = (g - line.here) * line.spacing
        if max(step * ahead, step * back) >= 1.0:
            log_prior[g] = -np.inf


@in_place
def _fill_bins(line: Line, margins: Array, lattice: Lattice) -> None:
    """Sum, for each lattice point, the change in the low regime's statistics on reaching it."""
    slope, start, spacing, here = line
    margin = margins[start:]
    rows = lattice.sums.rows[start:]
    flags = lattice.flags[: len(slope)]
    bins = lattice.bins
    width = bins.shape[1]
    back, ahead = (here + 0.01) * spacing, (POINTS - here - 0.99) * spacing
    for i in range(len(slope)):  # Few rows change regime between the lattice's ends.
        flags[i] = (margin[i] - back * slope[i]) * (margin[i] + ahead * slope[i]) <= 0.0
    bins.fill(0.0)
    for k in range(list_flagged(flags, 0, lattice.near)):
        row = lattice.near[k]
        is_low = margin[row] >= 0.0
        away = 1 + int(min(abs(margin[row] / (slope[row] * spacing + 1e-300)), 1e6))
        g = here + away * (1 - 2 * (is_low == (slope[row] > 0.0)))
        sign = 1.0 - 2.0 * is_low
        if 0 <= g < POINTS:
            add_lanes(bins, g * width, rows, row * width, sign)
            for e in range(LANES, width, LANES):
                add_lanes(bins, g * width + e, rows, row * width + e, sign)


@in_place
def _accumulate(bins: Array, here: int, current: Array) -> None:
    """Turn the changes into sums, outward from the ``current`` ones, which hold at ``here``."""
    width = bins.shape[1]
    for e in range(len(current)):
        bins[here, e] = current[e]
    for e in range(0, width, LANES):
        for g in range(here + 1, POINTS):
            add_lanes(bins, g * width + e, bins, (g - 1) * width + e, 1.0)
        for g in range(here - 1, -1, -1):
            add_lanes(bins, g * width + e, bins, (g + 1) * width + e, 1.0)


@in_place
def _choose(lattice: Lattice, here: int, pick: float) -> int:
    """A point in proportion to prior times likelihood, by inverting the uniform ``pick``."""
    prior, scores = lattice.log_prior, lattice.log_likelihood
    peak = -np.inf
    for g in range(POINTS):
        peak = max(peak, prior[g] + scores[g])
    if not np.isfinite(peak):
        return here
    mass = 0.0
    for g in range(POINTS):
        if prior[g] + scores[g] > peak - 40.0:
            mass += np.exp(prior[g] + scores[g] - peak)
        lattice.mass[g] = mass
    chosen = 0
    while chosen < POINTS - 1 and lattice.mass[chosen] <= pick * mass:
        chosen += 1
    return chosen
