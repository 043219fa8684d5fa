"""The Gibbs sampler for a threshold that is drawn given the gains, and its tuning."""

from queue import Empty, SimpleQueue

import numpy as np

from bayes_wtar.frequentist.search import Constants, rows_of
from bayes_wtar.sampling.conditional.chain import Chain, WorkSpaces
from bayes_wtar.sampling.conditional.jumps import Jumps, jumps_reach_all_modes
from bayes_wtar.sampling.conditional.restarts import best_and_trapped
from bayes_wtar.sampling.driver import MOST_THINNING, Driver, Kernel, Phase, Run, Sampler, Stretch
from bayes_wtar.sampling.target import Target
from bayes_wtar.support.parallel import stream

_STARTS = 3  # dispersed starts for each chain, which look for modes
_WORK_PER_DRAW = 50_000  # the most dates that may be swept for a draw


class ConditionalSampler(Sampler):
    """It is its own kernel."""

    is_serial = False

    def __init__(self, target: Target, chains: int, seed: int) -> None:
        self._target = target
        self._count = chains
        starts = max(_STARTS * chains, 2 * len(target.delays or ()))
        self._chains = [self._start(k, stream(seed, k)) for k in range(starts)]
        self._searches: list[np.ndarray] = []
        self._jumps: Jumps | None = None
        self._may_restart = True  # No draws that will be kept come before it.
        self._idle: SimpleQueue[WorkSpaces] = (
            SimpleQueue()
        )  # They are large, so threads reuse them.

    def _start(self, number: int, rng: np.random.Generator) -> Chain:
        """From the prior, with each delay in turn. Some pairs start at the best constants."""
        target = self._target
        start = target.prior_draws(1, rng)[0]
        if target.delays:
            start["lag"] = number % len(target.delays)
            target.threshold.draw_prior(start, rng, strict=False)
        elif len(target.model.sides) == 2 and number < self._count:
            rows = rows_of(target.model.regression, None)
            levels = Constants(rows).best(rows.least).theta.ravel()
            target.threshold.write_constants(start, levels, rng)
        return Chain(target, start, rng)

    def piece(self, draws: int, thin: int, adapt: bool) -> int:
        return max(1, 50 // thin)

    def advance(self, chain: int, draws: int, thin: int, adapt: bool) -> Stretch:
        try:
            work = self._idle.get_nowait()
        except Empty:
            work = WorkSpaces.of(self._target)
        states = self._chains[chain].run(work, draws, thin, self._jumps, adapt)
        self._idle.put(work)
        return Stretch(states, {})

    def warm_up(self, driver: Driver) -> np.ndarray:
        sweeps = max(6, driver.tune // (2 * _STARTS))
        searches = driver.advance(self, Phase.WARM_UP, sweeps, chains=len(self._chains)).states
        self._searches = list(searches[:, sweeps // 2 :])
        if len(self._target.model.sides) == 1:
            self._jumps = Jumps(self._target, self._searches)
        if not jumps_reach_all_modes(self._target):
            self._keep_best_starts()
        return self._settle(driver)

    def _settle(self, driver: Driver) -> np.ndarray:
        return driver.advance(self, Phase.WARM_UP, max(6, driver.tune // 2)).states

    def _keep_best_starts(self) -> None:
        """Each chain goes on from the best of its own starts."""
        groups = [self._chains[k :: self._count] for k in range(self._count)]
        self._chains = [max(group, key=lambda chain: chain.recent_fits.mean()) for group in groups]

    def _free_trapped_chains(self) -> bool:
        """Returns whether there were any."""
        if jumps_reach_all_modes(self._target):
            return False
        best, trapped = best_and_trapped([chain.recent_fits for chain in self._chains])
        for k in trapped:
            self._chains[k].restart_from(self._chains[best])
        return bool(trapped)

    def revise(self, run: Run) -> None:
        self._may_restart = not run.is_worth_keeping

    def tuned(self, driver: Driver, pilot: np.ndarray) -> Kernel:
        """The chains' own draws outweigh the searches', most of whose modes do not matter."""
        if self._may_restart and self._free_trapped_chains():
            pilot = self._settle(driver)
        if self._jumps is not None:
            recent = pilot[:, pilot.shape[1] // 3 :: max(1, pilot.shape[1] // 300)]
            halves = [half for run in recent for half in np.array_split(run, 2) if len(half)]
            self._jumps = Jumps(self._target, [*self._searches, *halves * 2, *recent, *recent])
        return self

    @property
    def most_thinning(self) -> int:
        return int(np.clip(_WORK_PER_DRAW / len(self._target.model.y), 2, MOST_THINNING))
