"""The schedule of every sampler: warm up, sample, and lengthen the run until the chains agree.

Every decision depends on the draws alone, never on the clock, so a seed repeats a run.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple, Protocol

import numpy as np

from bayes_wtar._interrupts import check
from bayes_wtar.sampling.convergence import DIVERGENCE_LIMIT, R_HAT_GOAL, Convergence, diagnose
from bayes_wtar.sampling.target import Target
from bayes_wtar.support.parallel import as_they_finish, progress_bar

Stats = dict[str, np.ndarray]  # of NUTS's transitions, under ArviZ's names
_ESS_GOAL = 0.125  # of the draws
MOST_THINNING = 64


class Phase(Enum):
    """What draws are for. The value is the title of the progress bar."""

    WARM_UP = "Warm-up"
    TUNING = "Tuning NUTS"
    SAMPLING = "Sampling"

    @property
    def may_adapt(self) -> bool:
        return self is not Phase.SAMPLING


class Stretch(NamedTuple):
    """Successive draws: of one chain, or by chain and draw."""

    states: np.ndarray  # of the target's dtype
    stats: Stats


class Run(NamedTuple):
    states: np.ndarray  # (chains, draws)
    stats: Stats
    convergence: Convergence

    @property
    def is_enough(self) -> bool:
        """Short runs cannot reach the R-hat goal even when independent, so it scales with them."""
        found = self.convergence
        slack = (R_HAT_GOAL - 1) * max(1.0, 1000 / self.states.shape[1])
        return (
            found.r_hat <= 1 + slack
            and found.ess >= _ESS_GOAL * found.draws
            and found.divergences < DIVERGENCE_LIMIT * found.draws
        )

    @property
    def is_worth_keeping(self) -> bool:
        """Chains that plainly disagree were still warming up."""
        found = self.convergence
        return found.r_hat < 1.05 and found.divergences < DIVERGENCE_LIMIT * found.draws


class Kernel(Protocol):
    """Markov chains that can be moved on. Unless ``is_serial``, each may run in its own thread."""

    is_serial: bool

    def piece(self, draws: int, thin: int, adapt: bool) -> int:
        """The draws to make in one call, between which the progress bar moves."""

    def advance(self, chain: int, draws: int, thin: int, adapt: bool) -> Stretch:
        """A chain's next draws, ``thin`` sweeps apart."""


class Sampler(ABC):
    """A kernel with the way in which it is tuned. The driver calls these methods in their order."""

    @abstractmethod
    def warm_up(self, driver: "Driver") -> np.ndarray:
        """Find the posterior's modes, and return the last draws, by chain."""

    def shortcut(self, driver: "Driver", pilot: np.ndarray) -> Run | None:
        """A finished run, if a cheaper kernel turns out to suffice."""
        return None

    @abstractmethod
    def tuned(self, driver: "Driver", pilot: np.ndarray) -> Kernel:
        """The kernel for the next stretch of kept draws, tuned on the ``pilot`` draws."""

    def revise(self, run: Run) -> None:
        """Learn from a run that does not suffice."""
        return

    @property
    @abstractmethod
    def most_thinning(self) -> int:
        """The limit on the work: the most sweeps for each kept draw."""


@dataclass(frozen=True, kw_only=True)
class Driver:
    target: Target
    chains: int
    draws: int
    tune: int
    workers: int | None = 1
    progress: bool = False

    def run(self, sampler: Sampler) -> Run:
        """Lengthen the run, and thin it to ``draws``, until it suffices or reaches a work limit."""
        pilot = sampler.warm_up(self)
        if run := sampler.shortcut(self, pilot):
            return run
        thin = 1
        run = self.filled(sampler.tuned(self, pilot), thin)
        while not run.is_enough:
            sampler.revise(run)
            if thin >= sampler.most_thinning:
                break
            before, thin = thin, min(_longer_thinning(run.convergence, thin), sampler.most_thinning)
            kept = _worth_keeping(run, before, thin)
            run = self.filled(sampler.tuned(self, run.states), thin, kept)
        return run

    def filled(
        self, kernel: Kernel, thin: int, kept: Stretch | None = None, phase: Phase = Phase.SAMPLING
    ) -> Run:
        """A judged run of ``draws``: those that are kept, then new ones."""
        count = kept.states.shape[1] if kept else 0
        states, stats = self.advance(kernel, phase, self.draws - count, thin)
        if kept and count:
            states = np.concatenate([kept.states, states], axis=1)
            stats = {name: np.hstack([kept.stats[name], stats[name]]) for name in stats}
        divergences = int(np.sum(stats.get("diverging", 0)))
        return Run(states, stats, diagnose(self.target.watched(states), divergences))

    def advance(
        self, kernel: Kernel, phase: Phase, draws: int, thin: int = 1, chains: int | None = None
    ) -> Stretch:
        """Move every chain on, side by side. A warm-up may have more ``chains`` than the run."""
        chains = chains or self.chains
        states = np.zeros((chains, draws), self.target.dtype)
        size = kernel.piece(draws, thin, phase.may_adapt)
        with progress_bar(chains * draws, phase.value, self.progress) as bar:

            def whole_chain(chain: int) -> Stats:
                pieces = []
                for start in range(0, draws, size):
                    check()
                    count = min(size, draws - start)
                    found = kernel.advance(chain, count, thin, phase.may_adapt)
                    states[chain, start : start + count] = found.states
                    pieces.append(found.stats)
                    bar.update(count)
                return joined(pieces, np.concatenate)

            workers = 1 if kernel.is_serial else self.workers
            done = dict(as_they_finish(whole_chain, range(chains), workers, None))
        return Stretch(states, joined([done[chain] for chain in range(chains)], np.stack))


def joined(records: list[Stats], how: Callable[..., np.ndarray]) -> Stats:
    return {name: how([record[name] for record in records]) for name in records[0]}


def _longer_thinning(found: Convergence, thin: int) -> int:
    """The sweeps for each draw that should make up what the effective draws lack."""
    lacking = max(1.5 * _ESS_GOAL * found.draws / max(found.ess, 1.0), 1.5)
    return int(np.ceil(thin * min(lacking, 4.0)))


def _worth_keeping(run: Run, before: int, thin: int) -> Stretch:
    """The draws that stay when the thinning rises."""
    draws = run.states.shape[1]
    kept = np.linspace(0, draws - 1, draws * before // thin * run.is_worth_keeping).astype(int)
    return Stretch(run.states[:, kept], {name: each[:, kept] for name, each in run.stats.items()})
