"""A Markov chain for one or two adaptive thresholds, given the rows' gains."""

import math
from typing import NamedTuple

import numpy as np

from bayes_wtar.kernels.adaptive.filtering import Filtered
from bayes_wtar.kernels.adaptive.paths import draw_chance
from bayes_wtar.thresholds.adaptive.path_filter import (
    PathFilter,
    Setting,
    allocate_path,
    are_in_order,
    record_paths,
)
from bayes_wtar.thresholds.adaptive.prior import PathPrior
from bayes_wtar.thresholds.adaptive.setting_proposal import SettingProposal
from bayes_wtar.thresholds.process import Jump, ThresholdChain
from bayes_wtar.thresholds.variable import ThresholdVariable

_TILT_UNIT = 0.002
_REPULSION = 5.0  # the gain by which a row beyond the other threshold keeps a path from crossing


class Filters(NamedTuple):
    """Work space that chains use in turn."""

    current: PathFilter
    spare: Filtered  # for another setting, with the current gains
    distant: PathFilter  # for the gains of a jump


class AdaptiveChain(ThresholdChain):
    """Draws each whole path at once.

    A filter cannot count rows, so it knows nothing of the trim: its path is a proposal, which is
    refused if it breaks the trim. Where the data press against the trim, nearly all would be. So
    every gain gets a *tilt* towards the smaller regime, which a Metropolis-Hastings step undoes.

    The prior's setting, or by a jump all other parameters, move by a Metropolis step with the path
    summed out, and the path is then drawn from its conditional. The pair is reversible, so the
    trim and the tilt can judge it as one.

    Two thresholds are drawn in turn, and a path that crosses the other is refused too.
    """

    def __init__(
        self, prior: PathPrior, variable: ThresholdVariable, start: np.ndarray, margins: np.ndarray
    ) -> None:
        self._prior = prior
        self._variable = variable
        self.lag = int(start["lag"][0])
        self._settings: list[Setting] = [
            (int(drift), int(rate)) for drift, rate in start["setting"]
        ]
        self._paths = [allocate_path(variable) for _ in self._settings]
        for k, path in enumerate(self._paths):
            path.cell[:] = start["cell"][k]
            path.is_break[:] = np.unpackbits(start["is_break"][k], count=variable.length)
            path.margin[:] = margins[k]
        self._proposal = allocate_path(variable)
        self._offers = [SettingProposal(prior, can_jump=len(self._paths) == 1) for _ in self._paths]
        self._pressures = np.zeros(len(self._paths))  # of the data against the trim
        self.can_redraw = len(self._paths) == 1  # A path costs far less than its filter.

    @property
    def margins(self) -> np.ndarray:
        return np.array([path.margin for path in self._paths])

    @property
    def setting(self) -> int:  # type: ignore[override]
        drift, rate = self._settings[0]
        return drift * len(self._prior.break_chances) + rate

    def update(
        self, gains: np.ndarray, work: Filters, rng: np.random.Generator, adapt: bool
    ) -> None:
        for k, setting in enumerate(self._settings):
            chosen = work.current
            value = self._filter(k, chosen, gains, self.lag, setting)
            offered, log_ratio = self._offers[k].propose(setting, rng, adapt)
            if offered != setting:
                rival = chosen.with_work_space(work.spare)
                if np.log(rng.random()) < rival.filter(offered) - value + log_ratio:
                    setting, chosen = offered, rival
            self._draw_path(k, chosen, setting, work, rng, adapt)

    def jump(
        self, gains: np.ndarray, jump: Jump, work: Filters, rng: np.random.Generator, adapt: bool
    ) -> bool:
        """Only a single threshold jumps."""
        far = divmod(jump.setting, len(self._prior.break_chances))
        log_ratio = jump.log_ratio - self._filter(
            0, work.current, gains, self.lag, self._settings[0]
        )
        if log_ratio > -np.inf:
            log_ratio += self._filter(0, work.distant, jump.gains, jump.lag, far)
        if not np.log(rng.random()) < log_ratio:
            self._draw_path(0, work.current, self._settings[0], work, rng, adapt)
            return False
        is_taken = self._draw_path(0, work.distant, far, work, rng, adapt)
        self.lag = jump.lag if is_taken else self.lag
        return is_taken

    def redraw(self, rng: np.random.Generator) -> None:
        self._settings[0], chosen = self._last_filter
        self._offer_path(0, chosen, rng, adapt=False)
        self._draw_break_chance(0, rng)

    def record(self, draw: np.ndarray, rng: np.random.Generator) -> None:
        draw["lag"] = self.lag
        record_paths(draw, self._settings, self._paths, rng)

    def _tilt(self, k: int) -> float:
        return _TILT_UNIT * math.sinh(self._pressures[k])

    def _filter(
        self, k: int, path_filter: PathFilter, gains: np.ndarray, lag: int, setting: Setting
    ) -> float:
        tilted = gains[k] + self._tilt(k)
        if len(self._paths) == 2:  # Those rows stay on their side, so any gain keeps the posterior.
            side = 2 * k - 1
            tilted[self._paths[1 - k].margin == side] = side * _REPULSION
        path_filter.set_gains(tilted, lag)
        return path_filter.filter(setting)

    def _draw_path(
        self,
        k: int,
        chosen: PathFilter,
        setting: Setting,
        work: Filters,
        rng: np.random.Generator,
        adapt: bool,
    ) -> bool:
        """Offer the filter's setting together with a path. Returns whether they are taken."""
        is_taken = self._offer_path(k, chosen, rng, adapt)
        if is_taken:
            self._settings[k] = setting
        else:
            chosen = work.current
        self._last_filter = self._settings[k], chosen
        for _ in range(int(abs(self._pressures[k]))):  # The harder the trim presses, the more fail.
            self._offer_path(k, chosen, rng, adapt=False)
        self._draw_break_chance(k, rng)
        return is_taken

    def _offer_path(
        self, k: int, path_filter: PathFilter, rng: np.random.Generator, adapt: bool
    ) -> bool:
        below = path_filter.draw(self._proposal, rng)
        offered = [*self._paths[:k], self._proposal, *self._paths[k + 1 :]]
        is_taken = self._accepts(k, below, rng, adapt) and are_in_order(offered)
        if is_taken:
            self._paths, self._proposal = offered, self._paths[k]
        return is_taken

    def _accepts(self, k: int, below: int, rng: np.random.Generator, adapt: bool) -> bool:
        """For a path with so many rows below it."""
        least, n = self._variable.least, self._variable.rows
        counts = [0, *((n + path.margin.sum()) / 2 for path in self._paths), n]
        lacking = int(below - counts[k] < least[k]) - int(counts[k + 2] - below < least[k + 1])
        tilt = self._tilt(k)
        if adapt:  # Towards the tilt at which three proposals in four meet the trim.
            easing = np.clip(self._pressures[k], -0.08, 0.08)
            self._pressures[k] = np.clip(self._pressures[k] + (0.24 * lacking or -easing), -9, 9)
        return not lacking and np.log(rng.random()) < -tilt * (below - counts[k + 1])

    def _draw_break_chance(self, k: int, rng: np.random.Generator) -> None:
        prior, drift = self._prior, self._settings[k][0]
        given = self._paths[k].is_break, prior.cells.dwell, prior.break_chances
        self._settings[k] = drift, draw_chance(*given, prior.log_weights[drift], rng.random())
