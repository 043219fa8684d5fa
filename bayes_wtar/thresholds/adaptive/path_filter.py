"""Drawing an adaptive threshold's path given each row's gain from being in the low regime."""

import copy
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import logsumexp, softmax

from bayes_wtar.kernels.adaptive.dwells import weigh_dwells
from bayes_wtar.kernels.adaptive.filtering import (
    Filtered,
    allocate_dwells,
    allocate_filtered,
    run_filter,
)
from bayes_wtar.kernels.adaptive.paths import Path, draw_path, low_probabilities

if TYPE_CHECKING:
    from bayes_wtar.thresholds.adaptive.process import AdaptiveTarget

Setting = tuple[int, int]


class PathSampler:
    """The filter's work space, which holds one set of gains and one setting at a time."""

    def __init__(self, target: "AdaptiveTarget") -> None:
        self._target = target
        self._prior = prior = target.path_prior
        self._grid = target.grids[0]
        self._rows = target.model.rows
        self._motions = {s: prior.motion(s) for s in np.ndindex(prior.log_weights.shape)}
        self._gains = np.zeros(len(target.model.y))
        self._dwells = allocate_dwells(self._grid)
        self._filtered = allocate_filtered(self._grid)
        self._setting: Setting = (0, 0)
        self._has_dwells = False

    def set_gains(self, gains: np.ndarray | float, lag: int = 0) -> None:
        """Take a gain for each usable row, and which delay. A date without a row has no gain."""
        self._grid = self._target.grids[lag]
        self._gains[self._rows] = gains
        self._has_dwells = False

    def rival(self, spare: Filtered) -> "PathSampler":
        """A sampler with these gains, and the work done on them, that filters into ``spare``."""
        rival = copy.copy(self)
        rival._filtered = spare  # noqa: SLF001
        return rival

    def filter(self, setting: Setting) -> float:
        """The log of a setting's prior times its likelihood, over that of all rows being high."""
        motion = self._motions[setting]
        if motion.chance > 0 and not self._has_dwells:
            weigh_dwells(self._grid, self._gains, self._dwells)
            self._has_dwells = True
        self._setting = setting
        value = run_filter(self._grid, self._gains, self._dwells, motion, self._filtered)
        return value + self._prior.log_weights[setting]

    def draw(self, out: Path, rng: np.random.Generator) -> int:
        """A path under the setting that was filtered last. Returns its number of low rows."""
        motion = self._motions[self._setting]
        grid, gains = self._grid, self._gains
        return draw_path(grid, gains, self._rows, self._dwells, motion, self._filtered, out, rng)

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
            path = self._target.allocate_path()
            self.filter(setting)
            self.draw(path, rng)
            yield setting, path

    def summed_out(self, gains: np.ndarray) -> tuple[float, np.ndarray]:
        """The log likelihood with the setting and the path summed out, and its gradient."""
        self.set_gains(gains)
        values, slopes = [], []
        for setting, motion in self._motions.items():
            values.append(self.filter(setting))
            if values[-1] < max(values) - 20:  # It adds nothing to the gradient.
                slopes.append(np.zeros(len(gains)))
                continue
            low = low_probabilities(self._grid, self._gains, self._dwells, motion, self._filtered)
            slopes.append(low[self._rows])
        return float(logsumexp(values)), softmax(values) @ np.array(slopes)


def record_paths(
    draw: np.ndarray, settings: list[Setting], paths: list[Path], rng: np.random.Generator
) -> None:
    draw["setting"] = settings
    for k, path in enumerate(paths):
        draw["offset"][k] = rng.random()
        draw["cell"][k] = path.cell
        draw["is_break"][k] = np.packbits(path.is_break)
