"""Backward sampling and smoothing of an adaptive threshold, after the forward filter.

Backward sampling draws one path from its conditional posterior, for the Gibbs sampler. Smoothing
gives each date's probability of the low regime, averaged over all paths.
"""

from typing import NamedTuple

import numpy as np

from bayes_wtar.kernels.adaptive.filtering import (
    Dwells,
    Filtered,
    Grid,
    Motion,
    drift,
    log_mixed,
    split_cell,
    total_of,
)
from bayes_wtar.kernels.compiling.jit import Array, in_place, inlined, kernel


class Path(NamedTuple):
    """A threshold's path, with the regimes that go with it."""

    cell: Array  # (dates,)
    is_break: Array  # (dates,)
    margin: Array  # (rows,): 1 for a low row and -1 for a high one


@inlined
def _mirrored(cell: int, cells: int) -> int:
    return -1 - cell if cell < 0 else min(cell, 2 * cells - 1 - cell)


@in_place
def _draw_cell(weights: Array, pick: float) -> int:
    left, chosen = pick * total_of(weights), 0
    for k in range(len(weights)):
        if weights[k] > 0.0:
            left -= weights[k]
            chosen = k
            if left < 0.0:
                break
    return chosen


@in_place
def _draw_origin(motion: Motion, before: Array, cell: int, pick: float) -> int:
    """The cell from which the threshold drifted to ``cell``."""
    stay, total = 1.0 - 2 * motion.reach * motion.move, 0.0
    for j in range(-motion.reach, motion.reach + 1):
        total += (motion.move if j else stay) * before[_mirrored(cell + j, len(before))]
    left, chosen = pick * total, cell
    for j in range(-motion.reach, motion.reach + 1):
        origin = _mirrored(cell + j, len(before))
        if before[origin] > 0.0:
            left -= (motion.move if j else stay) * before[origin]
            chosen = origin
            if left < 0.0:
                break
    return chosen


@in_place
def _chance_of_low(share: float, gain: float) -> float:
    """For a row whose threshold lies in its own cell, given the row."""
    return share * np.exp(gain - log_mixed(share, gain)) if share > 0.0 else 0.0


@in_place
def draw_path(
    grid: Grid,
    gains: Array,
    rows: Array,
    dwells: Dwells,
    motion: Motion,
    filtered: Filtered,
    out: Path,
    rng: np.random.Generator,
) -> int:
    """Draw the whole path and the regimes given the gains and the motion. Count the low rows.

    From the last date back, the threshold has either just ended a dwell time, which fixes that many
    dates at once, or drifted from a cell nearby. The two terms of the filter's sum give the odds.
    """
    t = len(filtered.free) - 1
    cell = _draw_cell(filtered.free[t], rng.random())
    out.is_break.fill(False)
    while t >= 0:
        dwelt = filtered.inflow[t] * dwells.weight[t, cell]
        if dwelt > 0.0 and rng.random() * filtered.free[t, cell] < dwelt:
            start = t - grid.dwell + 1
            out.cell[start : t + 1].fill(cell)
            out.is_break[start] = True
            t = start - 1
            cell = _draw_cell(filtered.free[t], rng.random())
            continue
        if t < len(out.cell):
            out.cell[t] = cell
        t -= 1
        if t >= 0 and motion.reach > 0:
            cell = _draw_origin(motion, filtered.free[t], cell, rng.random())
    low_rows = 0
    for i in range(len(rows)):
        own, share = split_cell(grid, rows[i])
        is_low = out.cell[rows[i]] > own
        if out.cell[rows[i]] == own:
            is_low = rng.random() < _chance_of_low(share, gains[rows[i]])
        out.margin[i] = 1.0 if is_low else -1.0
        low_rows += is_low
    return low_rows


@kernel
def draw_chance(is_break: Array, dwell: int, chances: Array, log_prior: Array, pick: float) -> int:
    """Which of the rising ``chances`` of a break holds, given a path and a uniform ``pick``.

    A chance ``q`` has the likelihood ``q ** breaks (1 - q) ** others``.
    """
    breaks, others = 0, len(is_break) - 1
    for t in range(len(is_break)):
        if is_break[t]:
            breaks += 1
            others -= min(dwell, len(is_break) - t)
    weights = np.empty(len(chances))
    for j in range(len(chances)):
        weights[j] = np.exp(log_prior[j] + others * np.log1p(-chances[j]))
        weights[j] *= (chances[j] / max(chances[-1], 1e-300)) ** breaks
    return _draw_cell(weights, pick)


@kernel
def low_probabilities(
    grid: Grid, gains: Array, dwells: Dwells, motion: Motion, filtered: Filtered
) -> Array:
    """Each date's probability of the low regime: the log likelihood's slope in its gain."""
    length, cells = filtered.free.shape
    here = (filtered.free[-1] / total_of(filtered.free[-1])).astype(np.float32)
    ended = np.zeros((grid.dwell, cells))  # The dwells that end at each of the next dates.
    dwelling, out = np.zeros(cells), np.zeros(len(gains))
    moved, mirrored = np.empty(cells, np.float32), np.zeros(3 * cells, np.float32)
    for t in range(length - 1, -1, -1):
        free, slot, returning = filtered.free[t], ended[t % grid.dwell], 0.0
        for k in range(cells):  # The dwells that began at the next date broke away from here.
            returning += slot[k]
            dwelling[k] -= slot[k]
        returning /= total_of(free)
        for k in range(cells):
            mass = here[k] + returning * free[k]
            dwelt = filtered.inflow[t] * dwells.weight[t, k] / free[k] if free[k] > 0.0 else 0.0
            slot[k] = mass * min(dwelt, 1.0)
            dwelling[k] += slot[k]
            here[k] = mass - slot[k]
        if t < len(gains):
            cell, share = split_cell(grid, t)
            out[t] = total_of(here[cell + 1 :]) + total_of(dwelling[cell + 1 :])
            out[t] += (here[cell] + dwelling[cell]) * _chance_of_low(share, gains[t])
        if t > 0:
            before = filtered.free[t - 1]
            drift(motion, before, mirrored, moved)
            for k in range(cells):
                moved[k] = here[k] / moved[k] if here[k] > 1e-20 and moved[k] > 0.0 else 0.0
            drift(motion, moved, mirrored, here)
            for k in range(cells):
                here[k] *= before[k]
    return out
