"""Each date's likelihood in every cell of an adaptive threshold's grid.

The filter's shortcut needs a date's likelihood to be one step in the threshold. With several rows
at a date, as in a panel, or under a sigmoid, it is not, and the filter reads this table.
"""

import numpy as np
from scipy.special import logit

from bayes_wtar.errors import InputError
from bayes_wtar.kernels.adaptive.filtering import NEGLIGIBLE, Dwells
from bayes_wtar.kernels.adaptive.paths import Path
from bayes_wtar.limits import MAX_CELLS
from bayes_wtar.thresholds.adaptive.cells import Cells
from bayes_wtar.thresholds.variable import ThresholdVariable

_DEEPEST = 600.0  # in the log likelihood: double precision holds no more


class LikelihoodTable:
    """Holds one set of gains at a time. A likelihood is relative to all rows being high."""

    def __init__(self, cells: Cells, variable: ThresholdVariable, temperature: float) -> None:
        self._cells = cells
        self._dates, self._length = variable.dates, variable.length
        self._z = variable.values[0]
        self._temperature = temperature
        count = len(cells.fresh)
        self._own_cell = np.minimum(cells.locate(self._z).astype(int), count - 1)
        if temperature and variable.rows * count > MAX_CELLS:
            raise InputError(
                f"An adaptive threshold with a temperature takes at most {MAX_CELLS // count:,} "
                f"rows, not {variable.rows:,}: leave the temperature out."
            )
        # A hard threshold decides a row in every cell but its own.
        undecided = np.arange(count)[:, None] if temperature else self._own_cell
        self._shares = cells.share_above(undecided, self._z, temperature)
        self._gains = np.zeros(variable.rows)
        self._logs = np.zeros((0, count))
        self.log_scale = 0.0  # of the whole table

    def fill(self, gains: np.ndarray | float) -> np.ndarray:
        """Take a gain for each row. Returns dates x cells, with each date's highest value at 1."""
        self._gains[:] = gains
        logs = self._of_sigmoid() if self._temperature else self._of_steps()
        peaks = logs.max(axis=1, keepdims=True)
        self.log_scale = float(peaks.sum())
        self._logs = np.maximum(logs - peaks, -_DEEPEST)
        return np.exp(self._logs)

    def _mixed(self) -> np.ndarray:
        """Each row's log likelihood in the cells that leave its regime to chance."""
        peak, small = np.maximum(self._gains, 0.0), np.exp(-np.abs(self._gains).clip(0, _DEEPEST))
        low, high = np.where(peak > 0, 1.0, small), np.where(peak > 0, small, 1.0)
        return peak + np.log(self._shares * low + (1 - self._shares) * high)

    def _of_steps(self) -> np.ndarray:
        width = len(self._cells.fresh) + 1
        place, size = self._dates * width + self._own_cell, self._length * width
        passed = np.bincount(place + 1, self._gains, size).reshape(-1, width).cumsum(axis=1)
        return (passed + np.bincount(place, self._mixed(), size).reshape(-1, width))[:, :-1]

    def _of_sigmoid(self) -> np.ndarray:
        logs = np.zeros((self._length, len(self._cells.fresh)))
        firsts = np.flatnonzero(np.diff(self._dates, prepend=-1))
        logs[self._dates[firsts]] = np.add.reduceat(self._mixed(), firsts, axis=1).T
        return logs

    def weigh_dwells(self, dwells: Dwells) -> None:
        """Write the likelihood of staying in each cell for the dwell time up to each date."""
        dwell = self._cells.dwell
        sums = np.pad(self._logs, ((0, dwell - 1), (0, 0))).cumsum(axis=0)
        windows = sums[dwell:] - sums[:-dwell] + np.log(self._cells.fresh)
        peaks = windows.max(axis=1, keepdims=True)
        weights = np.exp(np.maximum(windows - peaks, -_DEEPEST))
        totals = weights.sum(axis=1, keepdims=True)
        dwells.weight[dwell:] = np.where(weights > NEGLIGIBLE * totals, weights / totals, 0.0)
        dwells.log_scale[dwell:] = (peaks + np.log(totals))[:, 0]

    def draw_regimes(self, path: Path, rng: np.random.Generator) -> int:
        """Draw the rows' regimes given the path's cells, and count the low ones."""
        shares = self._cells.share_above(path.cell[self._dates], self._z, self._temperature)
        is_low = logit(shares) + self._gains + rng.logistic(size=len(shares)) > 0
        path.margin[:] = np.where(is_low, 1.0, -1.0)
        return int(is_low.sum())
