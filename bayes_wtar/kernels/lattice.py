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

from bayes_wtar.kernels.jit import Array, in_place, summing_kernel
from bayes_wtar.kernels.lanes import LANES, add_lanes, list_flagged

POINTS = 24
LEAST_SHARE = 0.05  # of its cap, for a level's sd; nearer 0, NUTS would diverge in the funnel
SPARSITY = 0.75  # Level j's share has a density proportional to share ** (-SPARSITY * j).
FAR = 25.0  # temperatures from the threshold, beyond which a sigmoid is 0 or 1 to 1e-11


class Density(NamedTuple):
    """A standardised regression with its priors."""

    columns: Array  # (regressors and response, n)
    z: Array
    design: Array  # (K, n)
    sizes: Array
    least: Array
    levels: Array  # of theta[1:]
    phi_mean: Array  # (2, regressors)
    phi_precision: Array
    level_mean: float  # of theta[0]
    level_sd: float
    caps: Array  # on each level's sd; without shrinkage, the sd itself
    shrink: bool
    sigma2_shape: float
    sigma2_scale: float
    nu_rate: float  # 0 for normal noise
    regime_variance: bool
    ergodic: bool
    temperature: float  # 0 for the hard threshold


class Rows(NamedTuple):
    """Work space for a pass of line moves."""

    margin: Array  # gamma - z - jitter
    jitter: Array
    stats: Array  # (n, entries), with zeros up to a multiple of LANES, like the bins
    low: Array  # Sum of the low regime's statistics.
    total: Array
    sigma2: Array
    trim: Array  # In the sigmoid model, the number of rows with ``z <= gamma``.
    bins: Array  # (POINTS, entries)
    lattice: Array  # (3, POINTS): log prior, log likelihood, weights
    flags: Array  # a byte for each row
    near: Array  # a uint32 for each row
    factor: Array


@summing_kernel
def count_low(margin: Array, jitter: Array) -> int:
    """The rows that are low without their jitter: those that the trim counts."""
    count = 0
    for t in range(len(margin)):
        count += margin[t] + jitter[t] >= 0.0
    return count


@summing_kernel
def _count_low_after(rows: Rows, slope: Array, start: int, step: float) -> int:
    margin, jitter, change = rows.margin[start:], rows.jitter[start:], 0
    for i in range(len(slope)):
        gap = margin[i] + jitter[i]
        change += np.int64(gap + step * slope[i] >= 0.0) - np.int64(gap >= 0.0)
    return int(rows.trim[0]) + change


@in_place
def _meets_trim(density: Density, low_rows: float) -> bool:
    return density.least[0] <= low_rows <= len(density.z) - density.least[1]


@in_place
def factorise(
    density: Density, regime: int, low: Array, total: Array, sigma2: float, factor: Array
) -> float:
    """One regime's log marginal likelihood, without the terms in its number of rows.

    Leaves the Cholesky factor of the coefficients' posterior precision in ``factor``, in the form
    of :func:`bayes_wtar.kernels.gram.eliminate`.
    """
    size, last = density.sizes[regime], len(factor) - 1
    mean, precision = density.phi_mean[regime], density.phi_precision[regime]
    value = 0.0
    for row in range(size + 1):
        i = row if row < size else last
        for column in range(row + 1):
            j = column if column < size else last
            entry = 1 + i * (i + 1) // 2 + j
            cell = (total[entry] - low[entry] if regime else low[entry]) / sigma2
            if column < size and row == column:
                cell += precision[j]
            elif column < size and row == size:
                cell += precision[j] * mean[j]
            for k in range(column):
                cell -= factor[i, k] * factor[j, k]
            if column < row:
                factor[i, j] = cell * factor[j, j]
            elif row < size:
                factor[i, i] = 1.0 / np.sqrt(max(cell, 1e-3 * precision[j]))
                value += np.log(factor[i, i])
            else:
                value -= 0.5 * cell
    return value


@in_place
def _score(density: Density, rows: Rows, power: float, here: int) -> None:
    """Turn the bins into running sums outward from ``here``, and score each."""
    bins, total, sigma2, scores = rows.bins, rows.total, rows.sigma2, rows.lattice[1]
    entries, mean, precision = len(total), density.phi_mean, density.phi_precision
    per_low_row = -0.5 * power * np.log(sigma2[0] / sigma2[1])
    is_line = entries == 7 and density.sizes[0] == 2 and density.sizes[1] == 2
    for turn in range(POINTS):
        g = here + turn if here + turn < POINTS else POINTS - 1 - turn
        inner = g - 1 if g > here else g + 1
        unchanged = g != here
        for e in range(entries):
            unchanged &= bins[g, e] == 0.0
            bins[g, e] += rows.low[e] if g == here else bins[inner, e]
        if unchanged:
            scores[g] = scores[inner]
        elif entries == 2:
            scores[g] = power * bins[g, 1]
        elif is_line:  # Order 1, the common case, in closed form.
            value, determinants = per_low_row * bins[g, 0], 1.0
            for r in range(2):
                sign, scale = 1.0 - 2.0 * r, 1.0 / sigma2[r]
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
                scores[g] += factorise(density, r, bins[g], total, sigma2[r], rows.factor)


@in_place
def _choose(lattice: Array, here: int, pick: float) -> int:
    """A point in proportion to prior times likelihood, by inverting the uniform ``pick``."""
    peak = -np.inf
    for g in range(POINTS):
        peak = max(peak, lattice[0, g] + lattice[1, g])
    if not np.isfinite(peak):
        return here
    mass = 0.0
    for g in range(POINTS):
        if lattice[0, g] + lattice[1, g] > peak - 40.0:
            mass += np.exp(lattice[0, g] + lattice[1, g] - peak)
        lattice[2, g] = mass
    chosen = 0
    while chosen < POINTS - 1 and lattice[2, chosen] <= pick * mass:
        chosen += 1
    return chosen


@in_place
def _fill_bins(rows: Rows, slope: Array, start: int, spacing: float, here: int) -> None:
    """Sum, for each lattice point, the change in the low regime's statistics on reaching it."""
    margin, stats, bins = rows.margin[start:], rows.stats[start:], rows.bins
    flags, near, width = rows.flags[: len(slope)], rows.near, bins.shape[1]
    back, ahead = (here + 0.01) * spacing, (POINTS - here - 0.99) * spacing
    for i in range(len(slope)):  # Few rows change regime between the lattice's ends.
        flags[i] = (margin[i] - back * slope[i]) * (margin[i] + ahead * slope[i]) <= 0.0
    bins.fill(0.0)
    for k in range(list_flagged(flags, 0, near)):
        row = near[k]
        is_low = margin[row] >= 0.0
        away = 1 + int(min(abs(margin[row] / (slope[row] * spacing + 1e-300)), 1e6))
        g, sign = here + away * (1 - 2 * (is_low == (slope[row] > 0.0))), 1.0 - 2.0 * is_low
        if 0 <= g < POINTS:
            add_lanes(bins, g * width, stats, row * width, sign)
            for e in range(LANES, width, LANES):
                add_lanes(bins, g * width + e, stats, row * width + e, sign)


@in_place
def draw_step(
    density: Density,
    rows: Rows,
    slope: Array,
    start: int,
    spacing: float,
    here: int,
    power: float,
    pick: float,
    second_pick: float,
) -> float:
    """Draw a step and apply it to ``rows``. The caller has written the lattice's log prior.

    ``here`` is the current point's place in the lattice, ``power`` tempers the likelihood, and
    the picks are uniform draws.
    """
    margin, bins = rows.margin[start : start + len(slope)], rows.bins
    _fill_bins(rows, slope, start, spacing, here)
    _score(density, rows, power, here)
    prior = rows.lattice[0]
    if density.temperature == 0.0:
        for g in range(POINTS):
            if not _meets_trim(density, bins[g, 0]):
                prior[g] = -np.inf
    chosen = _choose(rows.lattice, here, pick)
    if density.temperature > 0.0 and chosen != here:
        # The bins count rows with their jitter and the trim counts them without, which takes a
        # pass for each point. So all points are counted only if the first choice breaks the trim.
        low_rows = _count_low_after(rows, slope, start, (chosen - here) * spacing)
        if not _meets_trim(density, low_rows):
            for g in range(POINTS):
                step = (g - here) * spacing
                if not _meets_trim(density, _count_low_after(rows, slope, start, step)):
                    prior[g] = -np.inf
            chosen = _choose(rows.lattice, here, second_pick)
            low_rows = _count_low_after(rows, slope, start, (chosen - here) * spacing)
        rows.trim[0] = low_rows
    if chosen == here:
        return 0.0
    step = (chosen - here) * spacing
    for i in range(len(slope)):
        margin[i] += step * slope[i]
    for e in range(len(rows.low)):
        rows.low[e] = bins[chosen, e]
    return step
