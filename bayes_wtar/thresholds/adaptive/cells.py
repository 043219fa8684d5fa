"""The grid of levels on which an adaptive threshold moves."""

from dataclasses import dataclass

import numpy as np

from bayes_wtar.thresholds.variable import ThresholdVariable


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

    def share_above(self, cell: np.ndarray, z: np.ndarray, temperature: float = 0.0) -> np.ndarray:
        """The probability that a row with this ``z`` is low, if the threshold is in this cell."""
        if not temperature:
            return np.clip(cell + 1.0 - self.locate(z), 0.0, 1.0)
        # The sigmoid's mean over the cell, from the side on which it is small and so exact.
        lower, upper = (
            (self.edges[cell] - z) / temperature,
            (self.edges[cell + 1] - z) / temperature,
        )
        side = np.where(lower + upper > 0, -1.0, 1.0)
        small = side * (np.logaddexp(0, side * upper) - np.logaddexp(0, side * lower))
        return (side < 0) + side * small / (upper - lower)

    def level(self, cell: np.ndarray, offset: np.ndarray | float) -> np.ndarray:
        """The threshold that lies the share ``offset`` of the way up its cell."""
        return self.edges[cell] + offset * np.diff(self.edges)[cell]


def cells_for(
    variable: ThresholdVariable, edges: np.ndarray, fresh: np.ndarray, dwell: int
) -> Cells:
    z = np.sort(variable.observations)
    return Cells(edges, fresh, dwell, z, _positions_among(edges, z, variable.tie))


def _positions_among(edges: np.ndarray, z: np.ndarray, tie: float) -> np.ndarray:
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
