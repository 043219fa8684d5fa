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

from bayes_wtar.kernels.jit import Array, in_place, inlined, summing_kernel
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
    trim: Array  # The current value of ``trim_offset``.
    bins: Array  # (POINTS, entries)
    lattice: Array  # (3, POINTS): log prior, log likelihood, weights
    flags: Array  # a byte for each row
    near: Array  # a uint32 for each row
    factor: Array


@inlined
def trim_penalty(low_rows: float, fewest: float, most: float) -> float:
    """The sigmoid model's trim: a log prior that falls with the square of the rows lacking."""
    short = max(fewest - low_rows, 0.0) + max(low_rows - most, 0.0)
    return -0.5 * short * short


@summing_kernel
def trim_offset(margin: Array, jitter: Array, temperature: float, least: Array) -> float:
    """The sum of the sigmoid weights less the count of low rows; 0 where neither nears the trim."""
    surely_low = surely_high = count = 0
    for t in range(len(margin)):
        surely_low += margin[t] + jitter[t] > 4.0 * temperature
        surely_high += margin[t] + jitter[t] < -4.0 * temperature
        count += margin[t] >= 0.0
    clear = 0.98 * surely_low >= least[0] and 0.98 * surely_high >= least[1]
    if clear and least[0] <= count <= len(margin) - least[1]:
        return 0.0
    soft = 0.0
    for t in range(len(margin)):
        distance = (margin[t] + jitter[t]) / temperature
        soft += 1.0 / (1.0 + np.exp(-distance)) if abs(distance) < FAR else 1.0 * (distance > 0.0)
    return soft - count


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
def _weigh(density: Density, rows: Rows, offset: float) -> float:
    """Write the lattice points' running probabilities, and return their log normaliser."""
    lattice, counts = rows.lattice, rows.bins[:, 0]
    fewest, most = float(density.least[0]), float(len(density.z) - density.least[1])
    peak = -np.inf
    for g in range(POINTS):
        penalty = trim_penalty(counts[g] + offset, fewest, most)
        if density.temperature == 0.0 and penalty < 0.0:
            penalty = -np.inf
        lattice[2, g] = lattice[0, g] + lattice[1, g] + penalty
        peak = max(peak, lattice[2, g])
    mass = 0.0
    for g in range(POINTS):
        if lattice[2, g] > peak - 40.0:
            mass += np.exp(lattice[2, g] - peak)
        lattice[2, g] = mass
    return peak + np.log(mass)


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
    accept: float,
) -> float:
    """Draw a step and apply it to ``rows``. The caller has written the lattice's log prior.

    ``here`` is the current point's place in the lattice, ``power`` tempers the likelihood, and
    ``pick`` and ``accept`` are uniform draws.
    """
    margin, bins = rows.margin[start : start + len(slope)], rows.bins
    _fill_bins(rows, slope, start, spacing, here)
    _score(density, rows, power, here)
    before = rows.trim[0]
    forward = _weigh(density, rows, before)
    chosen, cut = 0, pick * rows.lattice[2, POINTS - 1]
    while chosen < POINTS - 1 and rows.lattice[2, chosen] <= cut:
        chosen += 1
    if chosen == here or not np.isfinite(forward):
        return 0.0
    step = (chosen - here) * spacing
    for i in range(len(slope)):
        margin[i] += step * slope[i]
    if density.temperature > 0.0:
        # The sigmoid model's trim counts weights, not rows. The draw took the difference as
        # fixed, so it is a Metropolis-Hastings proposal wherever the difference changes.
        after = trim_offset(rows.margin, rows.jitter, density.temperature, density.least)
        if after != before:
            fewest, most = float(density.least[0]), float(len(density.z) - density.least[1])
            ratio = forward - _weigh(density, rows, after)
            for g in (chosen, here):
                ratio += trim_penalty(bins[g, 0] + after, fewest, most)
                ratio -= trim_penalty(bins[g, 0] + before, fewest, most)
            if not np.log(accept) < ratio:
                for i in range(len(slope)):
                    margin[i] -= step * slope[i]
                return 0.0
        rows.trim[0] = after
    for e in range(len(rows.low)):
        rows.low[e] = bins[chosen, e]
    return step
