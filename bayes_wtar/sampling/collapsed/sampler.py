"""Warm-up, and sampling that works harder until the chains agree."""

from functools import partial

import numpy as np

from bayes_wtar.ppl.nuts.chains import NutsChains, join
from bayes_wtar.sampling.collapsed.tempering import Ladders
from bayes_wtar.sampling.convergence import Convergence, diagnose
from bayes_wtar.sampling.driver import Run, is_enough, longer_thinning, worth_keeping
from bayes_wtar.sampling.target import Target
from bayes_wtar.support.parallel import each_chain

_DIVERGENCE_GOAL = 0.005
_WORK_PER_DRAW = 4e6  # The most rows times coefficients times copies that may be swept for a draw.
_MOST_THINNING = 64
_BACKGROUND_COPIES = 4  # that cost as much as a sweep with volatility or a moving intercept


class Schedule:
    """Runs the chains. Every decision depends on the draws alone, never on the clock."""

    def __init__(
        self, target: Target, chains: int, seed: int, workers: int | None, progress: bool
    ) -> None:
        self._target = target
        self._workers = workers
        self._each_chain = partial(each_chain, chains=chains, progress=progress)
        self._ladders = Ladders(target, chains, seed)
        self._nuts: NutsChains | None = None
        self._caution = 1.0  # Shortens NUTS's tuned step after a run with divergences.

    def _sweeps(self, title: str, draws: int, thin: int, tempered: bool) -> np.ndarray:
        """Draws of the compiled sampler."""
        work = partial(self._ladders.run, thin=thin, tempered=tempered)
        pieces = self._each_chain(work, title, draws, max(5, 50 // thin), self._workers)
        return np.stack([np.concatenate(chain) for chain in pieces])

    def _transitions(
        self, title: str, draws: int, thin: int, tempered: bool, adapt: bool = False
    ) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        """Draws of NUTS, with their statistics."""
        nuts = self._nuts
        assert nuts is not None
        work = partial(nuts.run, thin=thin, tempered=tempered, adapt=adapt)
        piece = draws if adapt else 150 if thin < 4 or self._target.smooth else 15
        workers = self._workers if nuts.threads_safe else 1
        pieces = self._each_chain(work, title, draws, piece, workers)
        states = np.stack([np.concatenate([states for states, _ in chain]) for chain in pieces])
        stats = [join([stats for _, stats in chain], np.concatenate) for chain in pieces]
        if adapt:
            nuts.scale_step_size(1.0)
        return states, join(stats, np.stack)

    def _judge(self, states: np.ndarray, stats: dict[str, np.ndarray]) -> Convergence:
        return diagnose(self._table(states), int(stats.get("diverging", np.zeros(0)).sum()))

    def _table(self, states: np.ndarray) -> np.ndarray:
        """The free numbers, by chain, draw and number."""
        return np.concatenate(self._target.watched(states), axis=-1)

    def run(self, draws: int, tune: int, library: str | None) -> Run:
        """Sample with the compiled sampler alone, or with NUTS from the given library."""
        for share in (0.1, 0.15, 0.25, 0.5):
            pilot = self._sweeps("Warm-up", max(5, round(share * tune)), 1, True)
            self._ladders.retune()
        self._ladders.is_warm = True
        if library is not None:
            self._nuts = NutsChains(self._target, self._ladders, library)
        if self._target.smooth:
            return self._smooth(pilot, draws, tune)
        if self._target.has_background:
            # The tempered copies borrow their chain's volatility and intercept. That finds modes,
            # but does not keep the posterior, so they rest from here on.
            pilot = self._sweeps("Warm-up", max(5, tune // 2), 1, False)
            return self._lengthened(pilot, draws, tune, tempered=False)
        run = None if self._target.delays else self._untempered(pilot, draws, tune)
        return run or self._lengthened(pilot, draws, tune, tempered=True)

    def _untempered(self, pilot: np.ndarray, draws: int, tune: int) -> Run | None:
        """With one mode the tempered copies add nothing, so try without them.

        The attempt counts only if the chains agree, and reach everywhere that the tempered warm-up
        reached, as far as their number of effective draws can tell. Sweeps are cheap beside that
        warm-up, so the exact sampler also thins a run that suffices but is far from independent.
        """
        title = "Sampling" if self._nuts is None else "Warm-up"
        states = pilot[:, :0]
        reached = self._table(pilot)
        for thin in (1, 4):
            kept = states[:, thin - 1 :: thin]
            more = self._sweeps(title, draws - kept.shape[1], thin, False)
            states = np.concatenate([kept, more], axis=1)
            run = Run(states, {}, self._judge(states, {}))
            table = self._table(states)
            outside = (reached < table.min(axis=(0, 1))) | (reached > table.max(axis=(0, 1)))
            allowed = 2 / pilot.size + 10 / max(run.convergence.ess, 1.0)
            if outside.mean(axis=(0, 1)).max() > allowed or run.convergence.r_hat > 1.2:
                return None
            if self._nuts is None and thin == 1 and run.convergence.ess < run.convergence.draws / 2:
                continue
            if is_enough(run) and self._nuts is not None:
                run = self._final(states, draws, tune, thin, False)
            if is_enough(run):
                return run
        return None

    def _final(self, pilot: np.ndarray, draws: int, tune: int, thin: int, tempered: bool) -> Run:
        """A run that may be kept. NUTS is first tuned on the ``pilot`` draws."""
        stats: dict[str, np.ndarray] = {}
        if self._nuts is None:
            states = self._sweeps("Sampling", draws, thin, tempered)
        else:
            self._nuts.learn_metric(pilot)
            self._transitions("Tuning NUTS", max(30, tune // 4), 1, tempered, adapt=True)
            # Where there are several modes, tuning has seen only some of the steep places.
            self._nuts.scale_step_size(self._caution * (0.5 if tempered else 1.0))
            states, stats = self._transitions("Sampling", draws, thin, tempered)
            if stats["diverging"].mean() > _DIVERGENCE_GOAL:
                self._caution /= 2
        return Run(states, stats, self._judge(states, stats))

    def _lengthened(self, pilot: np.ndarray, draws: int, tune: int, tempered: bool) -> Run:
        """Lengthen the run, and thin it to ``draws``, until it suffices or reaches a work limit."""
        size, n = self._target.density.threshold.design.shape
        thin = 1
        run = self._final(pilot, draws, tune, thin, tempered)
        while not is_enough(run):
            if tempered:
                self._ladders.retune()
            else:
                self._ladders.learn_directions(run.states)
            copies = len(self._ladders.rungs.powers) if tempered else _BACKGROUND_COPIES
            most = int(np.clip(_WORK_PER_DRAW / (copies * n * (size + 8)), 2, _MOST_THINNING))
            if thin >= most:
                break
            before, thin = thin, longer_thinning(run.convergence, thin, most)
            kept = worth_keeping(run, before, thin)
            more = self._final(run.states, draws - len(kept), tune, thin, tempered)
            states = np.concatenate([run.states[:, kept], more.states], axis=1)
            stats = {n: np.hstack([run.stats[n][:, kept], more.stats[n]]) for n in run.stats}
            run = Run(states, stats, self._judge(states, stats))
        return run

    def _smooth(self, pilot: np.ndarray, draws: int, tune: int) -> Run:
        """The smooth transition has no jumps: NUTS tunes itself in three rounds, then samples."""
        assert self._nuts is not None
        for share in (0.25, 0.5, 0.5):
            self._nuts.learn_metric(pilot)
            pilot, _ = self._transitions(
                "Tuning NUTS", max(30, round(share * tune)), 0, False, True
            )
            pilot = pilot[:, pilot.shape[1] // 3 :]
        states, stats = self._transitions("Sampling", draws, 0, False)
        return Run(states, stats, self._judge(states, stats))
