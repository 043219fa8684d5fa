"""One Markov chain for a model with an adaptive threshold."""

from typing import NamedTuple

import numpy as np

from bayes_wtar.bayesian.adaptive.jumps import Jumps, Point
from bayes_wtar.bayesian.adaptive.paths import PathSampler, Setting, record_path
from bayes_wtar.bayesian.adaptive.target import AdaptiveTarget
from bayes_wtar.bayesian.background import Background
from bayes_wtar.kernels.adaptive.filtering import Filtered, allocate_filtered
from bayes_wtar.kernels.gibbs.coefficients import draw_coefficients, sum_moments
from bayes_wtar.kernels.gibbs.noise import (
    draw_noise,
    draw_weights,
    even_errors,
    gains_of,
    log_likelihood,
    weigh_by_volatility,
)
from bayes_wtar.kernels.gibbs.workspace import Workspace, allocate_workspace

_JUMP_SHARE = 0.2  # of the sweeps
_DRIFT_SHARE = 0.7
_TILT_UNIT = 0.002


class Room(NamedTuple):
    """Work space that chains use in turn."""

    work: Workspace
    current: PathSampler
    spare: Filtered  # for another setting, with the current gains
    distant: PathSampler  # for other parameters

    @classmethod
    def of(cls, target: AdaptiveTarget) -> "Room":
        work = allocate_workspace(target.columns)
        return cls(
            work,
            PathSampler(target),
            allocate_filtered(target.path_prior.grid),
            PathSampler(target),
        )


class Chain:
    """A Gibbs sampler whose threshold block draws the whole path at once.

    A filter cannot count rows, so it knows nothing of the trim: its path is a proposal, which is
    refused if it breaks the trim. Where the data press against the trim, nearly all would be. So
    every gain gets a ``tilt`` towards the smaller regime, which a Metropolis-Hastings step undoes.
    """

    def __init__(self, target: AdaptiveTarget, rng: np.random.Generator) -> None:
        self._target = target
        self._rng = rng
        start = target.prior_draws(1, rng)[0]
        self.point = Point(start["phi"].copy(), np.ones(2), start["nu"].copy())
        self.setting: Setting = (int(start["setting"][0]), int(start["setting"][1]))
        self.path = target.allocate_path()
        self.path.cell[:] = start["cell"]
        self.path.is_break[:] = np.unpackbits(start["is_break"], count=len(start["cell"]))
        rows = target.model.rows
        above = self.path.cell[rows] + 0.5 - target.path_prior.cells.position[rows]
        self.path.margin[:] = np.where(above >= 0, 1.0, -1.0)
        self.background = Background(target)
        self._proposal = target.allocate_path()
        self._pressure = 0.0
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
        can_reuse = thin == 1 and not adapt and not self._target.has_background
        for k, draw in enumerate(out):
            for _ in range(thin):
                if can_reuse and k % 2:
                    self._redraw_path()
                else:
                    self._draw_path(room, jumps, adapt)
                self._draw_break_chance()
                self._draw_regression(room.work)
            draw["phi"], draw["sigma2"], draw["nu"] = self.point
            record_path(draw, self.setting, self.path, self._rng)
            self.background.record(draw)
        return out

    def _errors(self, point: Point, work: Workspace) -> np.ndarray:
        even_errors(point.phi, self.background.columns, self.background.inverse_sd, work.errors)
        return work.errors

    def _filter(self, point: Point, setting: Setting, paths: PathSampler, work: Workspace) -> float:
        gains_of(self._errors(point, work), point.sigma2, point.nu[0], work.gains)
        paths.set_gains(work.gains + _TILT_UNIT * np.sinh(self._pressure))
        return paths.filter(setting)

    def _log_posterior(
        self, point: Point, setting: Setting, paths: PathSampler, work: Workspace
    ) -> float:
        """With the path summed out, and without the trim."""
        value = self._filter(point, setting, paths, work)
        work.margin.fill(-1.0)
        return value + log_likelihood(
            work.errors, work.margin, point.sigma2, point.nu[0], work.squares
        )

    def _draw_path(self, room: Room, jumps: Jumps | None, adapt: bool) -> None:
        """Update the path, and with it the drift's setting or, by a jump, all parameters.

        Those move by a Metropolis step with the path summed out, and the path is then drawn from
        its conditional. The pair is reversible, so the trim and the tilt can judge it as one.
        """
        rng, work = self._rng, room.work
        point, setting, paths = self.point, self.setting, room.current
        kind = rng.random()
        if jumps is not None and kind < _JUMP_SHARE:
            far, far_setting, log_ratio = jumps.propose(point, setting, rng)
            log_ratio -= self._log_posterior(point, setting, paths, work)
            if log_ratio > -np.inf:
                log_ratio += self._log_posterior(far, far_setting, room.distant, work)
            if np.log(rng.random()) < log_ratio:
                point, setting, paths = far, far_setting, room.distant
        else:
            value = self._filter(point, setting, paths, work)
            drift = setting[0] + (-2, -1, -1, 1, 1, 2)[rng.integers(6)]
            if kind > 1 - _DRIFT_SHARE and 0 <= drift < len(self._target.path_prior.step_variances):
                rival = paths.rival(room.spare)
                if np.log(rng.random()) < rival.filter((drift, setting[1])) - value:
                    setting, paths = (drift, setting[1]), rival
        if self._offer_path(paths, adapt):
            self.point, self.setting = point, setting
        else:
            paths = room.current
        self._filtered = Point(*(part.copy() for part in self.point)), self.setting, paths
        for _ in range(int(abs(self._pressure))):  # The harder the trim presses, the more fail.
            self._offer_path(paths, adapt=False)

    def _redraw_path(self) -> None:
        """Go back to the parameters of the last filter, and draw another path given them."""
        self.point, self.setting, paths = self._filtered
        self._offer_path(paths, adapt=False)

    def _offer_path(self, paths: PathSampler, adapt: bool) -> bool:
        is_taken = self._accepts(paths.draw(self._proposal, self._rng), adapt)
        if is_taken:
            self.path, self._proposal = self._proposal, self.path
        return is_taken

    def _accepts(self, low_rows: int, adapt: bool) -> bool:
        least, n = self._target.regression.least, len(self.path.margin)
        lacking = int(low_rows < least[0]) - int(n - low_rows < least[1])
        added = low_rows - (n + self.path.margin.sum()) / 2
        tilt = _TILT_UNIT * np.sinh(self._pressure)
        if adapt:  # Towards the tilt at which three proposals in four meet the trim.
            easing = np.clip(self._pressure, -0.08, 0.08)
            self._pressure = np.clip(self._pressure + (0.24 * lacking or -easing), -9, 9)
        return not lacking and np.log(self._rng.random()) < -tilt * added

    def _draw_break_chance(self) -> None:
        """Given the path, a chance ``q`` has the likelihood ``q ** breaks (1 - q) ** others``."""
        prior, length = self._target.path_prior, len(self.path.cell)
        dates = np.flatnonzero(self.path.is_break)
        others = length - 1 - np.minimum(prior.cells.rest, length - dates).sum()
        chances = prior.break_chances
        weights = np.exp(prior.log_weights[self.setting[0]] + others * np.log1p(-chances))
        weights = (weights * (chances / max(chances[-1], 1e-300)) ** len(dates)).cumsum()
        self.setting = (
            self.setting[0],
            int(weights.searchsorted(self._rng.random() * weights[-1])),
        )

    def _draw_regression(self, work: Workspace) -> None:
        """The blocks of the noise and the coefficients, which every kind of threshold shares."""
        target, rng, background = self._target, self._rng, self.background
        (phi, sigma2, nu), margin = self.point, self.path.margin
        errors = self._errors(self.point, work)
        draw_noise(target.noise_prior, errors, margin, 1.0, sigma2, nu, work.squares, rng)
        draw_weights(errors, margin, 1.0, sigma2, nu[0], work.weights, rng)
        weigh_by_volatility(background.inverse_sd, work.weights)
        sum_moments(background.columns, work.weights, margin, work.moments)
        draw_coefficients(target.coefficient_prior, work.moments, sigma2, phi, work.factor, rng)
        background.update(phi, sigma2, nu[0], margin, rng)
