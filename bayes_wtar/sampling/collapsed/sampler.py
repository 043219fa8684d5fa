"""The schedule of ``sample(method="exact")`` for a threshold on a basis.

The burn-in runs parallel tempering, to find the modes and to tune the temperatures. If untempered
chains then cover all that the burn-in reached, their cheaper draws are kept. Otherwise sampling
goes on with tempering.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bayes_wtar.sampling.collapsed.density import basis_of
from bayes_wtar.sampling.collapsed.tempering import Ladders
from bayes_wtar.sampling.driver import MOST_THINNING, Driver, Kernel, Phase, Run, Sampler, Stretch
from bayes_wtar.sampling.target import Target

_WORK_PER_DRAW = 4e6  # The most rows times coefficients times copies that may be swept for a draw.
_LATENT_COPIES = 4  # that cost as much as a sweep with a latent path


@dataclass
class Sweeps:
    """The kernel of the compiled sampler. Unless ``tempered``, only the first rung runs."""

    ladders: Ladders
    tempered: bool
    is_serial: bool = False

    def piece(self, draws: int, thin: int, adapt: bool) -> int:
        return max(5, 50 // thin)

    def advance(self, chain: int, draws: int, thin: int, adapt: bool) -> Stretch:
        return Stretch(self.ladders.run(chain, draws, thin, self.tempered), {})


class CollapsedSampler(Sampler):
    def __init__(self, target: Target, chains: int, seed: int) -> None:
        self.target = target
        self.ladders = Ladders(target, chains, seed)
        # The tempered copies borrow their chain's latent paths. That finds modes, but does not
        # leave the posterior invariant, so they are used only in the burn-in.
        self.tempered = not target.observations.latent

    def warm_up(self, driver: Driver) -> np.ndarray:
        for share in (0.1, 0.15, 0.25, 0.5):
            pilot = self._pilot(driver, round(share * driver.tune), tempered=True)
            self.ladders.retune()
        self.ladders.is_warm = True
        return pilot if self.tempered else self._pilot(driver, driver.tune // 2, tempered=False)

    def _pilot(self, driver: Driver, sweeps: int, tempered: bool) -> np.ndarray:
        return driver.advance(Sweeps(self.ladders, tempered), Phase.WARM_UP, max(5, sweeps)).states

    def shortcut(self, driver: Driver, pilot: np.ndarray) -> Run | None:
        """Sweeps are cheap beside the warm-up, so a run that is far from independent is thinned."""
        for thin, run in self.untempered_runs(driver, pilot, Phase.SAMPLING):
            if run.is_enough and (thin > 1 or run.convergence.ess >= run.convergence.draws / 2):
                return run
        return None

    def untempered_runs(
        self, driver: Driver, pilot: np.ndarray, phase: Phase
    ) -> Iterator[tuple[int, Run]]:
        """With one mode the tempered copies add nothing, so try two thinnings without them.

        An attempt counts only if the chains roughly agree, and reach everywhere that the tempered
        warm-up reached, as far as their number of effective draws can tell.
        """
        if not self.tempered or self.target.delays:
            return
        states, reached = pilot[:, :0], self.target.watched(pilot)
        for thin in (1, 4):
            kept = Stretch(states[:, thin - 1 :: thin], {})
            run = driver.filled(Sweeps(self.ladders, tempered=False), thin, kept, phase)
            states, table = run.states, self.target.watched(run.states)
            outside = (reached < table.min(axis=(0, 1))) | (reached > table.max(axis=(0, 1)))
            allowed = 2 / pilot.size + 10 / max(run.convergence.ess, 1.0)
            if outside.mean(axis=(0, 1)).max() > allowed or run.convergence.r_hat > 1.2:
                return
            yield thin, run

    def tuned(self, driver: Driver, pilot: np.ndarray) -> Kernel:
        return Sweeps(self.ladders, self.tempered)

    def revise(self, run: Run) -> None:
        if self.tempered:
            self.ladders.retune()
        else:
            self.ladders.learn_directions(run.states)

    @property
    def most_thinning(self) -> int:
        size, rows = basis_of(self.target).design.shape
        copies = len(self.ladders.rungs.powers) if self.tempered else _LATENT_COPIES
        return int(np.clip(_WORK_PER_DRAW / (copies * rows * (size + 8)), 2, MOST_THINNING))
