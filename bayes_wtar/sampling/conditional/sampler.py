"""Warm-up for an adaptive threshold, and sampling that goes on until the chains agree."""

from queue import Empty, SimpleQueue

import numpy as np

from bayes_wtar.frequentist.search import Constants, rows_of
from bayes_wtar.sampling.conditional.chain import Chain, Room
from bayes_wtar.sampling.conditional.jumps import Jumps
from bayes_wtar.sampling.convergence import diagnose
from bayes_wtar.sampling.driver import Run, is_enough, longer_thinning, worth_keeping
from bayes_wtar.support.parallel import each_chain, stream
from bayes_wtar.thresholds.adaptive.process import AdaptiveTarget
from bayes_wtar.thresholds.bands import blocks

_STARTS = 3  # dispersed starts for each chain, which look for modes
_WATCHED = 12  # dates at even steps, and as many at which the chains agree least
_WORK_PER_DRAW = 50_000  # the most dates that may be swept for a draw
_MOST_THINNING = 64


class AdaptiveSchedule:
    """Runs the chains. Every decision depends on the draws alone, never on the clock."""

    def __init__(
        self, target: AdaptiveTarget, chains: int, seed: int, workers: int | None, progress: bool
    ) -> None:
        self._target = target
        self._count = chains
        self._workers = workers
        self._progress = progress
        starts = max(_STARTS * chains, 2 * len(target.grids))
        self._chains = [self._start(k, stream(seed, k)) for k in range(starts)]
        self._jumps: Jumps | None = None
        self._rooms: SimpleQueue[Room] = SimpleQueue()  # They are large, so threads reuse them.

    def _start(self, number: int, rng: np.random.Generator) -> Chain:
        """From the prior, with each delay in turn. Some pairs start at the best constants."""
        target = self._target
        start = target.prior_draws(1, rng)[0]
        if target.delays:
            start["lag"] = number % len(target.delays)
            target.draw_threshold(start, rng, strict=False)
        elif len(target.model.sides) == 2 and number < self._count:
            rows = rows_of(target.model.regression, None)
            levels = Constants(rows).best(rows.least).theta.ravel()
            target.record_constants(start, levels, rng)
        return Chain(target, start, rng)

    def _learn(self, runs: list[np.ndarray]) -> None:
        if len(self._target.model.sides) == 1:
            self._jumps = Jumps(self._target, runs)

    def _keep_best_starts(self) -> None:
        """Two thresholds cannot jump out of a poor mode, so each chain takes its best start."""
        work = self._rooms.get_nowait().work
        groups = [self._chains[k :: self._count] for k in range(self._count)]
        self._chains = [
            max(group, key=lambda chain: chain.log_likelihood(work)) for group in groups
        ]

    def _run(self, title: str, chains: int, draws: int, thin: int = 1) -> np.ndarray:
        out = np.zeros((chains, draws), self._target.dtype)
        done = [0] * chains

        def work(chain: int, count: int) -> None:
            try:
                room = self._rooms.get_nowait()
            except Empty:
                room = Room.of(self._target)
            adapt = title == "Warm-up"
            piece = self._chains[chain].run(room, count, thin, self._jumps, adapt)
            self._rooms.put(room)
            out[chain, done[chain] : done[chain] + count] = piece
            done[chain] += count

        piece = max(1, 50 // thin)
        each_chain(work, title, draws, piece, self._workers, chains=chains, progress=self._progress)
        return out

    def search(self, sweeps: int) -> np.ndarray:
        """Run every start."""
        return self._run("Warm-up", len(self._chains), sweeps)

    def run(self, draws: int, tune: int) -> Run:
        """Lengthen the run, and thin it to ``draws``, until it suffices or reaches a work limit."""
        searches = self.search(max(6, tune // (2 * _STARTS)))
        known = [run[len(run) // 2 :] for run in searches]
        self._learn(known)
        if self._jumps is None:
            self._keep_best_starts()
        states = self._run("Warm-up", self._count, max(6, tune // 2))
        most = int(np.clip(_WORK_PER_DRAW / len(self._target.model.y), 2, _MOST_THINNING))
        thin, kept = 1, states[:, :0]
        while True:
            # The chains' own draws outweigh the searches', most of whose modes do not matter.
            recent = states[:, states.shape[1] // 3 :: max(1, states.shape[1] // 300)]
            halves = [half for run in recent for half in np.array_split(run, 2) if len(half)]
            self._learn([*known, *halves, *halves, *recent, *recent])
            states = self._run("Sampling", self._count, draws - kept.shape[1], thin)
            if kept.shape[1]:
                states = np.concatenate([kept, states], axis=1)
            run = Run(states, {}, diagnose(self._watched(states)))
            if is_enough(run) or thin >= most:
                return run
            before, thin = thin, longer_thinning(run.convergence, thin, most)
            kept = states[:, worth_keeping(run, before, thin)]

    def _watched(self, states: np.ndarray) -> np.ndarray:
        """The parameters, and the paths at some dates, by chain, draw and number."""
        paths = [self._watched_path(states, k) for k in range(len(self._target.model.sides))]
        return np.concatenate([*self._target.watched(states), *paths], axis=-1)

    def _watched_path(self, states: np.ndarray, k: int) -> np.ndarray:
        cell, length = states["cell"][:, :, k], len(self._target.model.y)
        disagreement = np.empty(length)
        for block in blocks(length, states.size):
            parts = [
                part for run in cell[:, :, block] for part in np.array_split(run, 4) if len(part)
            ]
            means = np.array([part.mean(axis=0, dtype=np.float32) for part in parts])
            spreads = np.array([part.std(axis=0, dtype=np.float32) for part in parts])
            between = means.var(axis=0) + spreads.var(axis=0)
            disagreement[block] = between / ((spreads**2).mean(axis=0) + 1 / 12)
        stretches = np.array_split(np.arange(length), min(_WATCHED, length))
        dates = [
            date for part in stretches for date in (part[0], part[disagreement[part].argmax()])
        ]
        return cell[:, :, dates] + states["offset"][:, :, [k]]
