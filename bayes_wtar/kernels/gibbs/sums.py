"""A vector of statistics for each row, and its sums by regime."""

from typing import NamedTuple

import numpy as np

from bayes_wtar.kernels.common.jit import Array, in_place
from bayes_wtar.kernels.common.lanes import LANES, add_lanes


class Sums(NamedTuple):
    """The first entry of a row's statistics is 1, so the first entry of a sum counts rows."""

    rows: Array  # (n, entries), with zeros up to a multiple of LANES
    low: Array  # (entries,): over the rows with a margin of at least 0
    total: Array  # (entries,): over all rows
    partial: Array  # work space of ``sum_by_regime``


def allocate_sums(n: int, entries: int) -> Sums:
    rows = aligned_zeros(n, entries)
    rows[:, 0] = 1.0
    return Sums(rows, np.zeros(entries), np.zeros(entries), aligned_zeros(8, entries))


def aligned_zeros(count: int, entries: int) -> Array:
    """Rows padded to whole cache lines, so that no vector instruction spans two."""
    width = -(-entries // LANES) * LANES
    room = np.zeros(count * width + LANES)
    skip = -(room.ctypes.data // room.itemsize) % LANES
    return room[skip : skip + count * width].reshape(count, width)


@in_place
def sum_by_regime(margin: Array, sums: Sums) -> None:
    """Set ``sums.low`` and ``sums.total`` from ``sums.rows``."""
    partial = sums.partial
    width = partial.shape[1]
    partial.fill(0.0)
    for t in range(len(margin)):  # Four sums for each regime, so that few wait for another.
        at = (2 * (t & 3) + (margin[t] >= 0.0)) * width
        for e in range(0, width, LANES):
            add_lanes(partial, at + e, sums.rows, t * width + e, 1.0)
    for e in range(len(sums.low)):
        sums.low[e] = partial[1, e] + partial[3, e] + partial[5, e] + partial[7, e]
        sums.total[e] = partial[0, e] + partial[2, e] + partial[4, e] + partial[6, e] + sums.low[e]
