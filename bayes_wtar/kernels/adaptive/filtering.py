"""The forward filter of a threshold that drifts and breaks on a grid: a hidden semi-Markov model.

The threshold starts in a cell drawn from ``fresh``. At each later date it *breaks* with a small
chance: it takes a fresh cell, and stays there for the dwell time of ``dwell`` dates. Otherwise it
*drifts*: it moves by up to ``reach`` cells, mirrored at the grid's ends.

A date's likelihood is a step in the threshold's cell: 1 below the threshold variable,
``exp(gain)`` above it, and in proportion for the cell that holds it. Where it is no such step, as
with several rows at one date, the gains are 0 and a table gives it for every cell. With
``a[t, k]`` the probability of the data up to ``t`` and of being free to leave cell ``k``,

    a[t] = (1 - chance) * drift(a[t - 1]) * likelihood[t] + chance * sum(a[t - dwell]) * w[t],

where ``w[t]`` is ``fresh`` times the likelihoods of the ``dwell`` dates up to ``t``. The dates are
followed by ``dwell - 1`` empty ones, in which the last dwell times run out.

Rows of ``a`` and ``w`` are kept in single precision, each with the logarithm of its own scale.
"""

from typing import NamedTuple

import numpy as np

from bayes_wtar.kernels.compiling.jit import Array, in_place, summing_kernel

NEGLIGIBLE = np.float32(1e-30)  # Flushed to zero: arithmetic on subnormal numbers is slow.
_LARGE_GAIN = 8.0  # From here on, a date could push a whole row out of single precision.
_VECTOR = 64  # The most cells that a vectorised loop takes at once. What is left over is slow.


class Grid(NamedTuple):
    """The cells, and where the data lie among them."""

    position: Array  # of each date's threshold variable; cell k spans k to k + 1
    fresh: Array  # each cell's probability at the start and after a break
    dwell: int


class Motion(NamedTuple):
    """One setting of the prior."""

    chance: float  # of a break at a date when the threshold is free
    reach: int
    move: float  # the probability of each of the 2 * reach moves


class Dwells(NamedTuple):
    """``w``, which depends on the gains but not on the motion."""

    weight: Array  # (dates + dwell - 1, cells); each row sums to 1
    log_scale: Array
    odds: Array  # exp(gain), and 1 after the last date
    inside: Array  # each date's log likelihood in its own cell
    steps: Array  # (cells + 1,): of the window's log likelihood, from each cell to the next
    product: Array  # (cells,): the window's likelihood
    table: Array  # (dates, cells): likelihoods in place of the gains, or else without rows


class Filtered(NamedTuple):
    """``a`` under one motion."""

    free: Array  # (dates + dwell - 1, cells)
    log_total: Array  # of sum(a[t])
    inflow: Array  # the multiple of the dwells' weights in each row of ``free``
    moved: Array  # (cells,): work space
    mirrored: Array  # (3 * cells,): work space of ``drift``


def allocate_dwells(grid: Grid) -> Dwells:
    length, cells = len(grid.position) + grid.dwell - 1, len(grid.fresh)
    return Dwells(
        weight=_aligned(length, cells),
        log_scale=np.zeros(length),
        odds=np.ones(length),
        inside=np.zeros(length),
        steps=np.zeros(cells + 1),
        product=np.zeros(cells),
        table=np.zeros((0, cells)),
    )


def allocate_filtered(grid: Grid) -> Filtered:
    length, cells = len(grid.position) + grid.dwell - 1, len(grid.fresh)
    return Filtered(
        free=_aligned(length, cells),
        log_total=np.zeros(length),
        inflow=np.zeros(length),
        moved=_aligned(1, cells)[0],
        mirrored=_aligned(1, 3 * cells)[0],
    )


def _aligned(rows: int, width: int) -> Array:
    """Zeros in single precision that start on a cache line."""
    room = np.zeros(rows * width + 16, np.float32)
    skip = -(room.ctypes.data // room.itemsize) % 16
    return room[skip : skip + rows * width].reshape(rows, width)


@in_place
def split_cell(grid: Grid, date: int) -> tuple[int, float]:
    """The cell that holds a date's threshold variable, and the share of it that is above."""
    cell = min(int(grid.position[date]), len(grid.fresh) - 1)
    return cell, cell + 1.0 - grid.position[date]


@in_place
def log_mixed(share: float, gain: float) -> float:
    """The log likelihood of a date in the cell that holds its threshold variable."""
    if share == 0.0 or share == 1.0:
        return share * gain
    peak = max(gain, 0.0)
    return peak + np.log(share * np.exp(gain - peak) + (1.0 - share) * np.exp(-peak))


@summing_kernel
def total_of(values: Array) -> float:
    total = values.dtype.type(0.0)
    for k in range(len(values)):
        total += values[k]
    return total


@summing_kernel
def drift(motion: Motion, source: Array, mirrored: Array, out: Array) -> None:
    """Spread ``source`` over one date's moves. ``mirrored`` has room for three grids."""
    cells, reach = len(source), motion.reach
    move, stay = np.float32(motion.move), np.float32(1.0 - 2 * reach * motion.move)
    if reach == 1:  # The common case, in one pass.
        last = min(_VECTOR, cells - 2)
        for first, count in ((0, (cells - 2) // _VECTOR * _VECTOR), (cells - 2 - last, last)):
            inner, down, here, up = (
                out[first + 1 :],
                source[first:],
                source[first + 1 :],
                source[first + 2 :],
            )
            for k in range(count):
                inner[k] = stay * here[k] + move * (down[k] + up[k])
        out[0] = stay * source[0] + move * (source[0] + source[1])
        out[cells - 1] = stay * source[cells - 1] + move * (source[cells - 1] + source[cells - 2])
        return
    middle = mirrored[cells:]
    for k in range(cells):
        middle[k] = source[k]
        out[k] = stay * source[k]
    for j in range(reach):
        mirrored[cells - 1 - j] = source[j]
        mirrored[2 * cells + j] = source[cells - 1 - j]
    for j in range(1, reach + 1):
        down, up = mirrored[cells - j :], mirrored[cells + j :]
        for k in range(cells):
            out[k] += move * (down[k] + up[k])


@summing_kernel
def _observe(
    moved: Array, cell: int, high: float, low: float, weight: Array, inflow: float, out: Array
) -> np.float32:
    """Write ``moved`` times ``high`` up to ``cell`` and ``low`` from it on, plus the inflow."""
    below, above, dwelt = np.float32(high), np.float32(low), np.float32(inflow)
    total, first = np.float32(0.0), np.int32(cell)
    for k in range(len(out)):
        value = (below if np.int32(k) < first else above) * moved[k] + dwelt * weight[k]
        value = value if value > NEGLIGIBLE else np.float32(0.0)
        out[k] = value
        total += value
    return total


@in_place
def run_filter(grid: Grid, gains: Array, dwells: Dwells, motion: Motion, out: Filtered) -> float:
    """Fill ``out``, and return the log likelihood with the path summed out.

    It is relative to the likelihood of every row lying in the high regime.
    """
    moved, mirrored = out.moved, out.mirrored
    for k in range(len(moved)):
        moved[k] = grid.fresh[k]
    log_chance, log_stay = np.log(motion.chance), np.log1p(-motion.chance)
    log_total, total = 0.0, 1.0  # of ``moved``: with its scale, and without
    for t in range(len(out.free)):
        is_date = t < len(gains)
        if t > 0:
            drift(motion, out.free[t - 1], mirrored, moved)
            log_total += log_stay if is_date else 0.0
        if t < len(dwells.table):
            log_total += _weigh_by_table(moved, dwells.table[t], total)
        cell, share = split_cell(grid, t) if is_date else (0, 1.0)
        gain = gains[t] if is_date else 0.0
        if abs(gain) < _LARGE_GAIN:
            high, low, log_scale = 1.0 / total, np.exp(gain) / total, log_total
            mixed = share * low + (1.0 - share) * high
        else:
            high, mixed, low, log_scale = _extreme_factors(moved, cell, share, gain)
            log_scale += log_total - np.log(total)
        inflow = 0.0
        if t >= grid.dwell and motion.chance > 0.0:
            excess = log_chance + out.log_total[t - grid.dwell] + dwells.log_scale[t] - log_scale
            if excess > 0.0:
                shrink = np.exp(-excess)
                high, mixed, low = high * shrink, mixed * shrink, low * shrink
                inflow, log_scale = 1.0, log_scale + excess
            elif excess > -60.0:
                inflow = np.exp(excess)
        row, inside = out.free[t], mixed * moved[cell]
        moved[cell] = 0.0
        total = _observe(moved, cell, high, low, dwells.weight[t], inflow, row) + inside
        row[cell] += inside
        log_total = log_scale + np.log(total)
        out.log_total[t] = log_total
        out.inflow[t] = inflow
    return log_total


@summing_kernel
def _weigh_by_table(moved: Array, likelihood: Array, total: float) -> float:
    """Multiply by a date's likelihood, keep the sum at ``total``, and return the factor's log."""
    weighted = 0.0
    for k in range(len(moved)):
        weighted += moved[k] * likelihood[k]
    for k in range(len(moved)):
        moved[k] = moved[k] * likelihood[k] * (total / weighted)
    return np.log(weighted / total)


@in_place
def _extreme_factors(
    moved: Array, cell: int, share: float, gain: float
) -> tuple[float, float, float, float]:
    """The likelihoods below, in and above ``cell``, over their largest part; and its log."""
    below, above = total_of(moved[:cell]), total_of(moved[cell + 1 :])
    inside = log_mixed(share, gain)
    scale = max(np.log(below), np.log(moved[cell]) + inside, np.log(above) + gain)
    return (
        np.exp(-scale) if below > 0.0 else 0.0,
        np.exp(inside - scale) if moved[cell] > 0.0 else 0.0,
        np.exp(gain - scale) if above > 0.0 else 0.0,
        scale,
    )
