"""The grid of levels on which an adaptive threshold moves."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Cells:
    """Intervals of the threshold's level. Within its cell a threshold is uniform."""

    edges: np.ndarray  # (cells + 1,), in the units of the threshold variable
    fresh: np.ndarray  # (cells,): each one's probability at the start and after a break
    dwell: int  # dates for which a threshold stays put after a break
    z: np.ndarray  # the sample's values of the threshold variable, in order
    positions: np.ndarray  # of those; cell k spans k to k + 1

    def locate(self, z: np.ndarray) -> np.ndarray:
        """The positions of values of the threshold variable."""
        return np.interp(z, self.z, self.positions)

    def level(self, cell: np.ndarray, offset: np.ndarray | float) -> np.ndarray:
        """The threshold that lies the share ``offset`` of the way up its cell."""
        return self.edges[cell] + offset * np.diff(self.edges)[cell]


def positions_among(edges: np.ndarray, z: np.ndarray, tie: float) -> np.ndarray:
    """Where the values ``z`` lie among the cells.

    A value inside the threshold's cell may fall in either regime. Tied values must fall together,
    so they move to the nearest edge.
    """
    order = np.argsort(z, kind="stable")
    groups = np.cumsum(np.diff(z[order], prepend=-np.inf) > tie) - 1
    first = z[order][np.searchsorted(groups, groups)]
    ordered = np.interp(first, edges, np.arange(len(edges)))
    position = np.empty(len(z))
    position[order] = np.where(np.bincount(groups)[groups] > 1, ordered.round(), ordered)
    return position
