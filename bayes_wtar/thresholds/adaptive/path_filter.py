"""Forward filtering and backward sampling of an adaptive threshold, given the rows' gains."""

import copy
from collections.abc import Iterator

import numpy as np
from scipy.special import logsumexp, softmax

from bayes_wtar.kernels.adaptive.dwells import weigh_dwells
from bayes_wtar.kernels.adaptive.filtering import (
    Filtered,
    Grid,
    allocate_dwells,
    allocate_filtered,
    run_filter,
)
from bayes_wtar.kernels.adaptive.paths import Path, draw_path, low_probabilities
from bayes_wtar.thresholds.adaptive.cells import Cells
from bayes_wtar.thresholds.adaptive.prior import PathPrior
from bayes_wtar.thresholds.adaptive.table import LikelihoodTable
from bayes_wtar.thresholds.variable import ThresholdVariable

Setting = tuple[int, int]  # of the drift and of the breaks, as in ``PathPrior``


class PathFilter:
    """The filter's work space, which holds one set of gains and one setting at a time."""

    def __init__(self, prior: PathPrior, variable: ThresholdVariable, temperature: float) -> None:
        self._prior = prior
        self._variable = variable
        self._motions = {s: prior.motion(s) for s in np.ndindex(prior.log_weights.shape)}
        self._grids = [_grid(prior.cells, variable, z) for z in variable.values]
        self._grid = self._grids[0]
        self._gains = np.zeros(variable.length)  # by date
        self._dwells = allocate_dwells(self._grid)
        self._filtered = allocate_filtered(self._grid)
        self._setting: Setting = (0, 0)
        self._has_dwells = False
        self._given: tuple[np.ndarray | float, int] = (np.nan, 0)  # the gains and the delay
        self._value: float | None = None  # of ``filter``, for those and the setting
        self._table = None
        if temperature or (np.diff(variable.dates) == 0).any():
            self._table = LikelihoodTable(prior.cells, variable, temperature)

    def allocate_path(self) -> Path:
        return allocate_path(self._variable)

    def allocate_spare(self) -> Filtered:
        """For :meth:`with_work_space`."""
        return allocate_filtered(self._grid)

    def set_gains(self, gains: np.ndarray | float, lag: int = 0) -> None:
        """Take a gain for each row, and which delay. A date without a row has no gain.

        A refused jump leaves the gains as they were, and then the work on them is kept.
        """
        if lag == self._given[1] and np.array_equal(gains, self._given[0]):
            return
        self._given, self._grid = (np.copy(gains), lag), self._grids[lag]
        self._has_dwells, self._value = False, None
        if self._table is None:
            self._gains[self._variable.dates] = gains
        else:
            self._dwells = self._dwells._replace(table=self._table.fill(gains))

    def with_work_space(self, spare: Filtered) -> "PathFilter":
        """A filter with these gains, and the work done on them, that writes into ``spare``."""
        other = copy.copy(self)
        other._filtered, other._value = spare, None  # noqa: SLF001
        return other

    def filter(self, setting: Setting) -> float:
        """The log of a setting's prior times its likelihood, over that of all rows being high."""
        if setting == self._setting and self._value is not None:
            return self._value
        motion = self._motions[setting]
        if motion.chance > 0 and not self._has_dwells:
            if self._table is None:
                weigh_dwells(self._grid, self._gains, self._dwells)
            else:
                self._table.weigh_dwells(self._dwells)
            self._has_dwells = True
        self._setting = setting
        value = run_filter(self._grid, self._gains, self._dwells, motion, self._filtered)
        value += self._prior.log_weights[setting]
        self._value = value + (self._table.log_scale if self._table else 0.0)
        return self._value

    def draw(self, out: Path, rng: np.random.Generator) -> int:
        """A path under the setting that was filtered last. Returns its number of low rows."""
        motion, dates = self._motions[self._setting], self._variable.dates
        stepwise = dates if self._table is None else dates[:0]
        arguments = self._grid, self._gains, stepwise, self._dwells, motion, self._filtered
        low_rows = draw_path(*arguments, out, rng)
        return low_rows if self._table is None else self._table.draw_regimes(out, rng)

    def draws(
        self, gains: np.ndarray | None, lag: int, rng: np.random.Generator
    ) -> Iterator[tuple[Setting, Path]]:
        """Independent settings with paths, which ignore the trim. Without gains, from the prior."""
        self.set_gains(0.0 if gains is None else gains, lag)
        settings = list(self._motions)
        if gains is None:
            weights = softmax(self._prior.log_weights).ravel()
        else:
            weights = softmax([self.filter(setting) for setting in settings])
        while True:
            setting = settings[rng.choice(len(settings), p=weights)]
            path = self.allocate_path()
            self.filter(setting)
            self.draw(path, rng)
            yield setting, path

    def low_probabilities(self) -> np.ndarray:
        """By row, under the setting that was filtered last. Each row must have its own date."""
        assert self._table is None
        motion = self._motions[self._setting]
        low = low_probabilities(self._grid, self._gains, self._dwells, motion, self._filtered)
        return low[self._variable.dates]

    def summed_out(self, gains: np.ndarray) -> tuple[float, np.ndarray]:
        """The log likelihood with the setting and the path summed out, and its gradient."""
        self.set_gains(gains)
        values, slopes = [], []
        for setting in self._motions:
            values.append(self.filter(setting))
            is_negligible = values[-1] < max(values) - 20
            slopes.append(np.zeros(len(gains)) if is_negligible else self.low_probabilities())
        return float(logsumexp(values)), softmax(values) @ np.array(slopes)


def _grid(cells: Cells, variable: ThresholdVariable, z: np.ndarray) -> Grid:
    position = np.zeros(variable.length)
    position[variable.dates] = cells.locate(z)
    return Grid(position, cells.fresh, cells.dwell)


def allocate_path(variable: ThresholdVariable) -> Path:
    length = variable.length
    return Path(np.zeros(length, np.uint16), np.zeros(length, bool), np.ones(variable.rows))


def record_paths(
    draw: np.ndarray, settings: list[Setting], paths: list[Path], rng: np.random.Generator
) -> None:
    draw["setting"] = settings
    for k, path in enumerate(paths):
        draw["offset"][k] = rng.random()
        draw["cell"][k] = path.cell
        draw["is_break"][k] = np.packbits(path.is_break)


def are_in_order(paths: list[Path]) -> bool:
    return len(paths) == 1 or bool((paths[0].cell < paths[1].cell).all())
