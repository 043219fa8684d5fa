"""One Gibbs chain: the threshold given the rows' gains, then the regression given the regimes."""

from collections import deque
from typing import Any, NamedTuple

import numpy as np

from bayes_wtar.kernels.regression.conditional import RegressionData, draw_regression, write_gains
from bayes_wtar.kernels.regression.noise import log_likelihood
from bayes_wtar.kernels.regression.workspace import Workspace, allocate_workspace
from bayes_wtar.sampling.conditional.jumps import (
    Jumps,
    Proposal,
    RegressionPoint,
    jumps_reach_all_modes,
)
from bayes_wtar.sampling.target import Target
from bayes_wtar.thresholds.process import Jump

_JUMP_SHARES = (0.2, 0.4)  # of the sweeps, with a given delay and with a sampled one
_REMEMBERED = 200  # draws, whose log likelihoods tell how well a chain fits


class WorkSpaces(NamedTuple):
    """Memory that chains use in turn."""

    regression: Workspace
    threshold: Any

    @classmethod
    def of(cls, target: Target) -> "WorkSpaces":
        regression = allocate_workspace(target.observations.columns, len(target.model.regimes))
        return cls(regression, target.threshold.workspace())


class Chain:
    def __init__(self, target: Target, start: np.ndarray, rng: np.random.Generator) -> None:
        self._target = target
        self._rng = rng
        self.point = RegressionPoint.of(start)._replace(sigma2=np.ones(len(target.model.regimes)))
        self.threshold = target.threshold.chain(start)
        self.latent = target.observations.start_latent()
        self._fits: deque[float] = deque(maxlen=_REMEMBERED)
        self._is_new = True

    @property
    def recent_fits(self) -> np.ndarray:
        """The log likelihoods of the latest draws. Only a chain that may be trapped keeps them."""
        return np.array(self._fits)[len(self._fits) // 2 :]

    def restart_from(self, other: "Chain") -> None:
        """Take over the other chain's state, but not its random numbers."""
        start = np.zeros(1, self._target.dtype)[0]
        other.threshold.record(start, self._rng)
        self.threshold = self._target.threshold.chain(start)
        self.point = other.point.copy()
        self.latent = other.latent.copy()
        self._fits.clear()

    @property
    def _data(self) -> RegressionData:
        observations = self._target.observations
        return RegressionData(
            self.latent.columns,
            self.latent.inverse_sd,
            observations.coefficient_prior,
            observations.noise_prior,
        )

    def run(
        self, work: WorkSpaces, draws: int, thin: int, jumps: Jumps | None, adapt: bool
    ) -> np.ndarray:
        out = np.zeros(draws, self._target.dtype)
        if self._is_new:  # The coefficients first fit the starting path.
            for _ in range(3):
                self._draw_regression(work.regression)
            self._is_new = False
        is_plain = self.threshold.can_redraw and not self._target.observations.latent
        shares_updates = thin == 1 and not adapt and is_plain
        may_be_trapped = not jumps_reach_all_modes(self._target)
        for number, draw in enumerate(out):
            if shares_updates and number % 2 == 0:
                self._draw_threshold(work, jumps, adapt)
                given = self.point.copy()
                self._draw_regression(work.regression)
            elif shares_updates:  # Back to the last update's parameters, for a second path.
                self.point = given
                self.threshold.redraw(self._rng)
                self._draw_regression(work.regression)
            else:
                for _ in range(thin):
                    self._draw_threshold(work, jumps, adapt)
                    self._draw_regression(work.regression)
            draw["phi"], draw["sigma2"], draw["nu"] = self.point
            self.threshold.record(draw, self._rng)
            self.latent.record(draw)
            if may_be_trapped:
                self._fits.append(self._fit(work.regression))
        return out

    def _fit(self, work: Workspace) -> float:
        """The log likelihood where the chain stands, given its regimes."""
        self._gains(self.point, work)
        value = self._log_likelihood(self.point, self.threshold.margins, work)
        return value + np.log(self.latent.inverse_sd).sum()

    def _gains(self, point: RegressionPoint, work: Workspace) -> np.ndarray:
        write_gains(self._data, *point, work.errors, work.gains)
        return work.gains

    def _log_likelihood(self, point: RegressionPoint, margins: Any, work: Workspace) -> float:
        """Under these margins, once :meth:`_gains` has written the point's errors."""
        work.margins[:] = margins
        return log_likelihood(work.errors, work.margins, point.sigma2, point.nu[0], work.squares)

    def _draw_threshold(self, work: WorkSpaces, jumps: Jumps | None, adapt: bool) -> None:
        threshold, rng = self.threshold, self._rng
        gains = self._gains(self.point, work.regression)
        if jumps is None or rng.random() >= _JUMP_SHARES[bool(self._target.delays)]:
            threshold.update(gains, work.threshold, rng, adapt)
            return
        far, log_ratio = jumps.propose(Proposal(self.point, threshold.lag, threshold.setting), rng)
        gains = gains.copy()
        log_ratio -= self._log_likelihood(self.point, -1.0, work.regression)
        far_gains = self._gains(far.point, work.regression)
        log_ratio += self._log_likelihood(far.point, -1.0, work.regression)
        jump = Jump(far_gains, log_ratio, far.setting, far.lag)
        if threshold.jump(gains, jump, work.threshold, rng, adapt):
            self.point = far.point

    def _draw_regression(self, work: Workspace) -> None:
        phi, sigma2, nu = self.point
        work.margins[:] = self.threshold.margins
        draw_regression(self._data, phi, sigma2, nu, work, self._rng)
        self.latent.update(phi, sigma2, nu[0], work.margins, self._rng)
