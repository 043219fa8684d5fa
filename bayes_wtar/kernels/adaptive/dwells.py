"""The likelihood of the dwell time after a break, for the adaptive threshold's forward filter.

After a break the threshold stays in one grid cell for ``dwell`` dates. For each cell and date, the
filter needs the product of the likelihoods over that window. Dividing out the date that leaves the
window is quick, but cannot bring back a cell that has underflowed, so the product is now and then
recomputed from its logarithm.
"""

import numpy as np

from bayes_wtar.kernels.adaptive.filtering import (
    NEGLIGIBLE,
    Dwells,
    Grid,
    log_mixed,
    split_cell,
    total_of,
)
from bayes_wtar.kernels.compiling.jit import Array, in_place, summing_kernel

_DEEPEST = 350.0  # below the highest log likelihood, where a fresh product is cut to zero
_STALE = 280.0  # The gains after which such a cell could matter again.


@in_place
def weigh_dwells(grid: Grid, gains: Array, dwells: Dwells) -> None:
    """Fill ``dwells`` for these gains."""
    odds, product, dates = dwells.odds, dwells.product, len(gains)
    dwells.steps.fill(0.0)
    log_scale, worn = 0.0, np.inf
    for t in range(1, len(odds)):
        leaving = t - grid.dwell
        if t < dates:
            odds[t] = np.exp(min(gains[t], _STALE))
            dwells.inside[t] = log_mixed(split_cell(grid, t)[1], gains[t])
            _add_steps(grid, gains, dwells, t, 1.0)
        if leaving > 0:
            _add_steps(grid, gains, dwells, leaving, -1.0)
        if leaving < 0:
            continue
        worn += abs(gains[leaving]) + (abs(gains[t]) if t < dates else 0.0)
        if worn > _STALE:
            log_scale = _multiply_out(grid.fresh, dwells.steps, product)
            total, worn = total_of(product), 0.0
        else:
            total = _slide(grid, odds, leaving, t, product)
        dwells.log_scale[t] = log_scale + np.log(total)
        _store(product, 1.0 / total, dwells.weight[t])


@in_place
def _add_steps(grid: Grid, gains: Array, dwells: Dwells, date: int, sign: float) -> None:
    """A date's log likelihood rises in two steps: into its own cell, and out of it."""
    cell = split_cell(grid, date)[0]
    dwells.steps[cell] += sign * dwells.inside[date]
    dwells.steps[cell + 1] += sign * (gains[date] - dwells.inside[date])


@in_place
def _multiply_out(fresh: Array, steps: Array, product: Array) -> float:
    """Write ``fresh * exp(cumsum(steps))`` over a scale, and return that scale's log."""
    running, peak = 0.0, -np.inf
    for k in range(len(product)):
        running += steps[k]
        product[k] = running
        peak = max(peak, running)
    height = 0.0
    for k in range(len(product)):
        if k == 0 or steps[k] != 0.0:
            height = np.exp(product[k] - peak) if product[k] > peak - _DEEPEST else 0.0
        product[k] = fresh[k] * height
    return peak


@in_place
def _mixed_odds(share: float, odds: float) -> float:
    """A date's likelihood in its own cell. On an edge the sum could round tiny odds to 0."""
    return odds if share == 1.0 else share * odds + (1.0 - share)


@summing_kernel
def _slide(grid: Grid, odds: Array, leaving: int, joining: int, product: Array) -> float:
    """Divide by one date's likelihood and multiply by another's. Returns the new sum."""
    old, old_share = split_cell(grid, leaving)
    new, new_share = split_cell(grid, min(joining, len(grid.position) - 1))
    undo, apply, total = 1.0 / odds[leaving], odds[joining], 0.0
    product[old] /= _mixed_odds(old_share, odds[leaving])
    product[new] *= _mixed_odds(new_share, apply)
    for k in range(len(product)):
        value = product[k] * (undo if k > old else 1.0) * (apply if k > new else 1.0)
        product[k] = value
        total += value
    return total


@in_place
def _store(values: Array, factor: float, out: Array) -> None:
    for k in range(len(out)):
        value = values[k] * factor
        out[k] = value if value > NEGLIGIBLE else 0.0
