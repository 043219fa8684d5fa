"""One Markov chain for a model with an adaptive threshold."""

import math
from typing import NamedTuple

import numpy as np

from bayes_wtar.kernels.adaptive.filtering import Filtered, allocate_filtered
from bayes_wtar.kernels.regression.conditional import RegressionData, draw_regression, write_gains
from bayes_wtar.kernels.regression.noise import log_likelihood
from bayes_wtar.kernels.regression.workspace import Workspace, allocate_workspace
from bayes_wtar.observations.latent import Background
from bayes_wtar.sampling.conditional.jumps import Jumps, Point
from bayes_wtar.thresholds.adaptive.path_filter import PathSampler, Setting, record_paths
from bayes_wtar.thresholds.adaptive.process import AdaptiveTarget, are_in_order

_JUMP_SHARES = (0.2, 0.4)  # of the sweeps, with a given delay and with a sampled one
_DRIFT_SHARE = 0.7
_TILT_UNIT = 0.002
_REPULSION = 5.0  # the gain by which a row beyond the other threshold keeps a path from crossing


class Room(NamedTuple):
    """Work space that chains use in turn."""

    work: Workspace
    current: PathSampler
    spare: Filtered  # for another setting, with the current gains
    distant: PathSampler  # for other parameters

    @classmethod
    def of(cls, target: AdaptiveTarget) -> "Room":
        work = allocate_workspace(target.columns, len(target.model.regimes))
        return cls(
            work,
            PathSampler(target),
            allocate_filtered(target.grids[0]),
            PathSampler(target),
        )


class Chain:
    """A Gibbs sampler whose threshold block draws the whole path at once.

    A filter cannot count rows, so it knows nothing of the trim: its path is a proposal, which is
    refused if it breaks the trim. Where the data press against the trim, nearly all would be. So
    every gain gets a ``tilt`` towards the smaller regime, which a Metropolis-Hastings step undoes.

    Two thresholds are drawn in turn, and a path that crosses the other is refused too.
    """

    def __init__(self, target: AdaptiveTarget, start: np.ndarray, rng: np.random.Generator) -> None:
        self._target = target
        self._rng = rng
        self.point = Point.of(start)._replace(sigma2=np.ones(len(target.model.regimes)))
        self.settings: list[Setting] = [(int(drift), int(rate)) for drift, rate in start["setting"]]
        self.paths = [target.allocate_path() for _ in self.settings]
        for k, (path, margin) in enumerate(zip(self.paths, target.margins_in(start), strict=True)):
            path.cell[:] = start["cell"][k]
            path.is_break[:] = np.unpackbits(start["is_break"][k], count=len(path.cell))
            path.margin[:] = margin
        self.background = Background(target)
        self._proposal = target.allocate_path()
        self._pressures = np.zeros(len(self.paths))
        self._is_new = True

    def run(
        self, room: Room, draws: int, thin: int, jumps: Jumps | None, adapt: bool
    ) -> np.ndarray:
        out = np.zeros(draws, self._target.dtype)
        if self._is_new:  # The coefficients first fit the starting path.
            for _ in range(3):
                self._draw_regression(room.work)
            self._is_new = False
        # A path costs far less than its filter, so one filter serves two draws where it can.
        is_plain = len(self.paths) == 1 and not self._target.has_background
        can_reuse = thin == 1 and not adapt and is_plain
        for number, draw in enumerate(out):
            for _ in range(thin):
                for k in range(len(self.paths)):
                    if can_reuse and number % 2:
                        self._redraw_path()
                    else:
                        self._draw_path(k, room, jumps, adapt)
                    self._draw_break_chance(k)
                self._draw_regression(room.work)
            draw["phi"], draw["sigma2"], draw["nu"], draw["lag"] = self.point
            record_paths(draw, self.settings, self.paths, self._rng)
            self.background.record(draw)
        return out

    def log_likelihood(self, work: Workspace) -> float:
        """Where the chain stands, given its regimes."""
        phi, sigma2, nu, _ = self.point
        write_gains(self._given, phi, sigma2, nu, work.errors, work.gains)
        value = log_likelihood(work.errors, self._margins(work), sigma2, nu[0], work.squares)
        return value + np.log(self.background.inverse_sd).sum()

    def _margins(self, work: Workspace) -> np.ndarray:
        for margin, path in zip(work.margins, self.paths, strict=True):
            margin[:] = path.margin
        return work.margins

    @property
    def _given(self) -> RegressionData:
        target, background = self._target, self.background
        return RegressionData(
            background.columns, background.inverse_sd, target.coefficient_prior, target.noise_prior
        )

    def _tilt(self, k: int) -> float:
        return _TILT_UNIT * math.sinh(self._pressures[k])

    def _filter(
        self, k: int, point: Point, setting: Setting, sampler: PathSampler, work: Workspace
    ) -> float:
        write_gains(self._given, point.phi, point.sigma2, point.nu, work.errors, work.gains)
        gains = work.gains[k] + self._tilt(k)
        if len(self.paths) == 2:  # Those rows stay on their side, so any gain keeps the posterior.
            side = 2 * k - 1
            gains[self.paths[1 - k].margin == side] = side * _REPULSION
        sampler.set_gains(gains, point.lag[0])
        return sampler.filter(setting)

    def _log_posterior(
        self, point: Point, setting: Setting, sampler: PathSampler, work: Workspace
    ) -> float:
        """With the one path summed out, and without the trim."""
        value = self._filter(0, point, setting, sampler, work)
        work.margins.fill(-1.0)
        return value + log_likelihood(
            work.errors, work.margins, point.sigma2, point.nu[0], work.squares
        )

    def _draw_path(self, k: int, room: Room, jumps: Jumps | None, adapt: bool) -> None:
        """Update path ``k``, and with it the drift's setting or, by a jump, all parameters.

        Those move by a Metropolis step with the path summed out, and the path is then drawn from
        its conditional. The pair is reversible, so the trim and the tilt can judge it as one.
        """
        rng, work = self._rng, room.work
        point, setting, sampler = self.point, self.settings[k], room.current
        kind = rng.random()
        if jumps is not None and kind < _JUMP_SHARES[bool(self._target.delays)]:
            far, far_setting, log_ratio = jumps.propose(point, setting, rng)
            log_ratio -= self._log_posterior(point, setting, sampler, work)
            if log_ratio > -np.inf:
                log_ratio += self._log_posterior(far, far_setting, room.distant, work)
            if np.log(rng.random()) < log_ratio:
                point, setting, sampler = far, far_setting, room.distant
        else:
            value = self._filter(k, point, setting, sampler, work)
            drift = setting[0] + (-2, -1, -1, 1, 1, 2)[rng.integers(6)]
            if kind > 1 - _DRIFT_SHARE and 0 <= drift < len(self._target.path_prior.step_variances):
                rival = sampler.rival(room.spare)
                if np.log(rng.random()) < rival.filter((drift, setting[1])) - value:
                    setting, sampler = (drift, setting[1]), rival
        is_taken = self._offer_path(k, sampler, adapt)
        if is_taken:
            self.point, self.settings[k] = point, setting
        else:
            sampler = room.current
        self._filtered = Point(*(part.copy() for part in self.point)), self.settings[k], sampler
        for _ in range(int(abs(self._pressures[k]))):  # The harder the trim presses, the more fail.
            self._offer_path(k, sampler, adapt=False)

    def _redraw_path(self) -> None:
        """Go back to the parameters of the last filter, and draw another path given them."""
        self.point, self.settings[0], sampler = self._filtered
        self._offer_path(0, sampler, adapt=False)

    def _offer_path(self, k: int, sampler: PathSampler, adapt: bool) -> bool:
        below = sampler.draw(self._proposal, self._rng)
        offered = [*self.paths[:k], self._proposal, *self.paths[k + 1 :]]
        is_taken = self._accepts(k, below, adapt) and are_in_order(offered)
        if is_taken:
            self.paths, self._proposal = offered, self.paths[k]
        return is_taken

    def _accepts(self, k: int, below: int, adapt: bool) -> bool:
        """For a path with so many rows below it."""
        least, n = self._target.regression.least, self._target.model.nobs
        counts = [0, *((n + path.margin.sum()) / 2 for path in self.paths), n]
        lacking = int(below - counts[k] < least[k]) - int(counts[k + 2] - below < least[k + 1])
        tilt = self._tilt(k)
        if adapt:  # Towards the tilt at which three proposals in four meet the trim.
            easing = np.clip(self._pressures[k], -0.08, 0.08)
            self._pressures[k] = np.clip(self._pressures[k] + (0.24 * lacking or -easing), -9, 9)
        return not lacking and np.log(self._rng.random()) < -tilt * (below - counts[k + 1])

    def _draw_break_chance(self, k: int) -> None:
        """Given the path, a chance ``q`` has the likelihood ``q ** breaks (1 - q) ** others``."""
        prior = self._target.path_prior
        length = len(self._target.model.y)
        drift = self.settings[k][0]
        dates = np.flatnonzero(self.paths[k].is_break)
        others = length - 1 - np.minimum(prior.cells.dwell, length - dates).sum()
        chances = prior.break_chances
        weights = np.exp(prior.log_weights[drift] + others * np.log1p(-chances))
        weights = (weights * (chances / max(chances[-1], 1e-300)) ** len(dates)).cumsum()
        self.settings[k] = (drift, int(weights.searchsorted(self._rng.random() * weights[-1])))

    def _draw_regression(self, work: Workspace) -> None:
        (phi, sigma2, nu, _), margins = self.point, self._margins(work)
        draw_regression(self._given, phi, sigma2, nu, work, self._rng)
        self.background.update(phi, sigma2, nu[0], margins, self._rng)
