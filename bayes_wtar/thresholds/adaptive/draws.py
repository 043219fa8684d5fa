"""Draws of a threshold that drifts and breaks on a grid."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from bayes_wtar.support.variables import Variables
from bayes_wtar.thresholds.adaptive.cells import Cells
from bayes_wtar.thresholds.draws import GivenPath, ThresholdDraws

NO_BREAK = -1
_BLOCK = 2**18  # values simulated at once, unless more than these are asked for


@dataclass(frozen=True, eq=False)
class AdaptiveDraws(ThresholdDraws):
    """Whole paths, each with the prior's setting under which it was drawn."""

    cells: Cells
    cell: np.ndarray  # (draws, dates), of two bytes each
    offset: np.ndarray  # (draws,): where in its cells a path lies, from 0 to 1
    break_date: np.ndarray  # (draws, most breaks), in order and filled up with NO_BREAK
    step_variance: np.ndarray  # (draws,): of one date's drift, in cells
    break_chance: np.ndarray  # (draws,): at each date on which the threshold is not dwelling
    temperature: float = 0.0
    first: int = 0  # the date of the first column of ``cell``; see :meth:`only_for`

    default_band = "envelope"

    def __len__(self) -> int:
        return len(self.cell)

    @property
    def length(self) -> int:
        return self.first + self.cell.shape[1]

    def take(self, which: np.ndarray | slice) -> Self:
        return replace(
            self,
            cell=self.cell[which],
            offset=self.offset[which],
            break_date=self.break_date[which],
            step_variance=self.step_variance[which],
            break_chance=self.break_chance[which],
        )

    def mean(self) -> GivenPath:
        parts = (self._levels(block).mean(axis=0) for block in self.blocks(self.length))
        return GivenPath(np.concatenate(list(parts)))

    def _levels(self, dates: np.ndarray | slice) -> np.ndarray:
        return self.cells.level(self.cell[:, dates], self.offset[:, None])

    def at(self, dates: np.ndarray) -> np.ndarray:
        return self._levels(np.minimum(dates, self.length - 1) - self.first)

    def path(self) -> np.ndarray:
        return self.cells.level(self.cell[0], self.offset[0])

    def below(self, z: np.ndarray, dates: np.ndarray, tie: float) -> np.ndarray:
        return self.cells.share_above(self.cell[:, dates], z, self.temperature)

    def simulate_at(self, dates: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Past the sample each path goes on drifting and breaking, as its own prior says."""
        paths = self.at(dates)
        ahead = dates >= self.length
        if not ahead.any():
            return paths
        edges, steps = self.cells.edges, dates.max() + 1 - self.length
        # The dates may begin long after the sample, and the steps up to them are not kept.
        count = max(max(paths.size, _BLOCK) // steps, 1)
        for start in range(0, len(self), count):
            block = slice(start, start + count)
            position = self.take(block).positions_ahead(steps, rng)
            wanted = position[:, dates[ahead] - self.length]
            paths[block, ahead] = np.interp(wanted, np.arange(len(edges)), edges)
        return paths

    def only_for(self, dates: np.ndarray) -> Self:
        first, last = np.minimum(dates[[0, -1]], self.length - 1)
        return replace(
            self,
            cell=self.cell[:, first - self.first : last + 1 - self.first],
            break_date=self.break_date.max(axis=1, initial=NO_BREAK, keepdims=True),
            first=int(first),
        )

    def positions_ahead(self, steps: int, rng: np.random.Generator) -> np.ndarray:
        """Where among the cells each path lies after the sample, as draws x steps."""
        count, cells, step = len(self), self.cells, np.arange(steps)
        moves = np.sqrt(self.step_variance)[:, None] * rng.standard_normal((count, steps))
        last = self.break_date.max(axis=1, initial=NO_BREAK)
        free = np.where(last == NO_BREAK, 0, np.maximum(last + cells.dwell - self.length, 0))

        def walk(start: np.ndarray) -> np.ndarray:
            return start[:, None] + (moves * (step >= free[:, None])).cumsum(axis=1)

        position = walk(self.cell[:, -1] + self.offset)
        while True:
            waits = rng.geometric(np.maximum(self.break_chance, 1e-15))
            when = free + waits - 1
            if (when >= steps).all():
                break
            free = when + cells.dwell
            fresh = rng.choice(len(cells.fresh), count, p=cells.fresh) + self.offset
            position = np.where(step >= when[:, None], walk(fresh), position)
        top = len(cells.fresh)
        return top - np.abs(position % (2 * top) - top)  # Mirrored at the grid's ends.

    @property
    def is_flat(self) -> np.ndarray:
        """For each draw, whether it stays in one cell."""
        return self.cell.min(axis=1) == self.cell.max(axis=1)

    def variables(self) -> Variables:
        finest = np.diff(self.cells.edges).min()
        arrays = {
            "drift": finest * np.sqrt(self.step_variance * self.length),
            "breaks": (self.break_date != NO_BREAK).sum(axis=1),
        }
        return Variables({name: ([], values) for name, values in arrays.items()}, {})
