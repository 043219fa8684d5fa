"""Exact Gibbs draws of the threshold along a line.

A lattice of steps with a random spacing is laid through the current point, at a random offset.
The posterior is evaluated at every lattice point, by binning the rows at the step where they
change regime, and one point is drawn in proportion to it. That leaves the posterior invariant,
crosses valleys, and needs no sort.

Each row brings a vector of statistics whose first entry is 1. With two entries, the second is the
row's log-likelihood gain from being in the low regime, at fixed AR coefficients. Otherwise the
rest is its packed, weighted outer product, and the coefficients are integrated out.
"""

from typing import NamedTuple

import numpy as np

from bayes_wtar.kernels.common.jit import Array, in_place, summing_kernel
from bayes_wtar.kernels.common.lanes import LANES, add_lanes, list_flagged
from bayes_wtar.kernels.gibbs.coefficients import CoefficientPrior, factorise
from bayes_wtar.kernels.gibbs.sums import Sums, aligned_zeros

POINTS = 24


class Line(NamedTuple):
    """Point ``g`` of the lattice adds ``(g - here) * spacing * slope`` to rows from ``start``."""

    slope: Array
    start: int
    spacing: float
    here: int


class Regimes(NamedTuple):
    """The rows' current regimes, and the trim on them."""

    margin: Array  # gamma - z - jitter
    jitter: Array  # empty for the hard threshold
    least: Array  # each regime's fewest rows, without their jitter
    low_rows: Array  # (1,): with jitter, what ``count_low`` gives


class Likelihood(NamedTuple):
    """What turns the low regime's sum of statistics into a log likelihood."""

    prior: CoefficientPrior
    sigma2: Array
    power: float
    factor: Array  # work space


class Lattice(NamedTuple):
    """Work space for draws along lines, for one kind of statistics."""

    sums: Sums  # A draw keeps ``sums.low`` true.
    bins: Array  # (POINTS, entries): the change in ``sums.low`` at each point, then its value
    log_prior: Array  # (POINTS,), from the caller
    log_likelihood: Array  # (POINTS,)
    mass: Array  # (POINTS,): cumulative
    flags: Array  # for each row, whether it changes regime within the lattice
    near: Array  # the list of those rows


def allocate_lattice(sums: Sums) -> Lattice:
    return Lattice(
        sums=sums,
        bins=aligned_zeros(POINTS, len(sums.low)),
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
    """Draw a point in proportion to prior times likelihood within the trim, and return its step.

    The caller has written ``lattice.log_prior``. The step is applied to the margins.
    """
    here = line.here
    pick, second_pick = rng.random(), rng.random()
    _fill_bins(line, regimes.margin, lattice)
    _score(likelihood, lattice, here)
    if len(regimes.jitter) == 0:
        for g in range(POINTS):
            if not _meets_trim(regimes, lattice.bins[g, 0]):
                lattice.log_prior[g] = -np.inf
    chosen = _choose(lattice, here, pick)
    if len(regimes.jitter) > 0 and chosen != here:
        # The bins count rows with their jitter and the trim counts them without, which takes a
        # pass for each point. So all points are counted only if the first choice breaks the trim.
        low_rows = _count_low_at(line, regimes, chosen)
        if not _meets_trim(regimes, low_rows):
            for g in range(POINTS):
                if not _meets_trim(regimes, _count_low_at(line, regimes, g)):
                    lattice.log_prior[g] = -np.inf
            chosen = _choose(lattice, here, second_pick)
            low_rows = _count_low_at(line, regimes, chosen)
        regimes.low_rows[0] = low_rows
    if chosen == here:
        return 0.0
    step = (chosen - here) * line.spacing
    margin = regimes.margin[line.start :]
    for i in range(len(line.slope)):
        margin[i] += step * line.slope[i]
    for e in range(len(lattice.sums.low)):
        lattice.sums.low[e] = lattice.bins[chosen, e]
    return step


@summing_kernel
def count_low(margin: Array, jitter: Array) -> int:
    """The rows that are low without their jitter, which the trim counts; 0 if there is none."""
    count = 0
    for t in range(len(jitter)):
        count += margin[t] + jitter[t] >= 0.0
    return count


@summing_kernel
def _count_low_at(line: Line, regimes: Regimes, point: int) -> float:
    margin = regimes.margin[line.start :]
    jitter = regimes.jitter[line.start :]
    step = (point - line.here) * line.spacing
    change = np.int64(0)
    for i in range(len(line.slope)):
        gap = margin[i] + jitter[i]
        change += np.int64(gap + step * line.slope[i] >= 0.0) - np.int64(gap >= 0.0)
    return regimes.low_rows[0] + change


@in_place
def _meets_trim(regimes: Regimes, low_rows: float) -> bool:
    return regimes.least[0] <= low_rows <= len(regimes.margin) - regimes.least[1]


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
def _score(likelihood: Likelihood, lattice: Lattice, here: int) -> None:
    """Turn the bins into running sums outward from ``here``, and score each."""
    prior, sigma2, power, factor = likelihood
    mean, precision = prior.mean, prior.precision
    low, total = lattice.sums.low, lattice.sums.total
    bins = lattice.bins
    scores = lattice.log_likelihood
    entries = len(total)
    per_low_row = -0.5 * power * np.log(sigma2[0] / sigma2[1])
    is_order_one = entries == 7 and prior.sizes[0] == 2 and prior.sizes[1] == 2
    for turn in range(POINTS):
        g = here + turn if here + turn < POINTS else POINTS - 1 - turn
        inner = g - 1 if g > here else g + 1
        unchanged = g != here
        for e in range(entries):
            unchanged &= bins[g, e] == 0.0
            bins[g, e] += low[e] if g == here else bins[inner, e]
        if unchanged:
            scores[g] = scores[inner]
        elif entries == 2:
            scores[g] = power * bins[g, 1]
        elif is_order_one:  # The common case: ``factorise`` in closed form.
            value = per_low_row * bins[g, 0]
            determinants = 1.0
            for r in range(2):
                sign = 1.0 - 2.0 * r
                scale = 1.0 / sigma2[r]
                a = (r * total[1] + sign * bins[g, 1]) * scale + precision[r, 0]
                b = (r * total[2] + sign * bins[g, 2]) * scale
                c = (r * total[3] + sign * bins[g, 3]) * scale + precision[r, 1]
                u = (r * total[4] + sign * bins[g, 4]) * scale + precision[r, 0] * mean[r, 0]
                v = (r * total[5] + sign * bins[g, 5]) * scale + precision[r, 1] * mean[r, 1]
                determinant = max(a * c - b * b, precision[r, 0] * precision[r, 1])
                value += 0.5 * (u * u * c - 2.0 * u * v * b + v * v * a) / determinant
                value -= 0.5 * (r * total[6] + sign * bins[g, 6]) * scale
                determinants *= determinant
            scores[g] = value - 0.5 * np.log(determinants)
        else:
            scores[g] = per_low_row * bins[g, 0]
            for r in range(2):
                scores[g] += factorise(prior, r, bins[g], total, sigma2[r], factor)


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
