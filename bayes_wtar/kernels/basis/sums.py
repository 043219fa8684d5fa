"""Sufficient statistics by row, and their sums by regime, for the likelihood on a lattice."""

from typing import NamedTuple

import numpy as np

from bayes_wtar.kernels.common.simd import LANES, add_lanes
from bayes_wtar.kernels.compiling.jit import Array, in_place


class Sums(NamedTuple):
    """The first entry of a row's statistics is 1, so the first entry of a sum counts rows."""

    rows: Array  # (n, entries), with zeros up to a multiple of LANES
    under: Array  # (regimes + 1, entries): over the rows in the regimes before each, then all
    partial: Array  # work space of ``sum_by_regime``


def allocate_sums(n: int, entries: int, regimes: int) -> Sums:
    rows = aligned_zeros(n, entries)
    rows[:, 0] = 1.0
    return Sums(rows, np.zeros((regimes + 1, entries)), aligned_zeros(8, entries))


def aligned_zeros(count: int, entries: int) -> Array:
    """Rows padded to whole cache lines, so that no vector instruction spans two."""
    width = -(-entries // LANES) * LANES
    room = np.zeros(count * width + LANES)
    skip = -(room.ctypes.data // room.itemsize) % LANES
    return room[skip : skip + count * width].reshape(count, width)


@in_place
def sum_by_regime(margins: Array, sums: Sums) -> None:
    """Set ``sums.under`` from ``sums.rows``."""
    partial = sums.partial
    width = partial.shape[1]
    for k in range(len(margins)):
        margin = margins[k]
        partial.fill(0.0)
        for t in range(len(margin)):  # Four sums for each side, so that few wait for another.
            at = (2 * (t & 3) + (margin[t] >= 0.0)) * width
            for e in range(0, width, LANES):
                add_lanes(partial, at + e, sums.rows, t * width + e, 1.0)
        for e in range(sums.under.shape[1]):
            below = partial[1, e] + partial[3, e] + partial[5, e] + partial[7, e]
            sums.under[k + 1, e] = below
            sums.under[-1, e] = (
                partial[0, e] + partial[2, e] + partial[4, e] + partial[6, e] + below
            )


@in_place
def sum_gains(gains: Array, margins: Array, sums: Sums) -> None:
    """Sum by regime each row's 1 and its gain."""
    for t in range(len(gains)):
        sums.rows[t, 1] = gains[t]
    sum_by_regime(margins, sums)
