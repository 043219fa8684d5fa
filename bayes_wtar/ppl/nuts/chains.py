"""Markov chains in which Gibbs sweeps lead from one short run of NUTS to the next.

NUTS explores one mode of the sigmoid model, and the tempered sweeps jump between modes. This module
also estimates the mass matrix and adapts the step size.
"""

import numpy as np

from bayes_wtar.ppl.nuts.packing import Coordinates
from bayes_wtar.ppl.nuts.transitions import engine_for
from bayes_wtar.sampling.collapsed.density import basis_of
from bayes_wtar.sampling.collapsed.tempering import Ladders
from bayes_wtar.sampling.driver import Stretch, joined
from bayes_wtar.sampling.target import Target

_TUNING_RUN = 5  # transitions between changes of the step size
_MOST_ENTRIES = 1_000_000  # of the matrices in one call, where each run has one like the metric
_ACCEPT = 0.92  # High, because the sigmoid's steps and the trim are steep.


class NutsChains:
    """Starts runs of NUTS where the compiled sampler arrives, and keeps the points that they reach.

    Both leave the sigmoid model's posterior invariant, so a run that starts at a draw yields draws,
    whether or not the sweeps go on from its end. The smooth-transition model has no sweeps: there
    the compiled sampler only supplies each chain's start.
    """

    def __init__(self, target: Target, ladders: Ladders, library: str) -> None:
        self._target = target
        self._ladders = ladders
        self._engine = engine_for(target, library)
        self._process = process = basis_of(target)
        self.is_serial = not self._engine.threads_safe
        self.tempered = True
        self._coordinates = Coordinates(target)
        self._temperatures = [
            process.temperature_median * rng.lognormal()
            if process.blends
            else process.standard_temperature
            for rng in ladders.rngs
        ]
        self._root = np.eye(self._coordinates.size)
        self._steps = np.full(len(ladders.rngs), 0.1)

    def learn_metric(self, states: np.ndarray) -> None:
        """From warm-up draws: the geometric mean of their covariance and of their gradients'
        inverse covariance, which suits a density that is wide overall and steep in places."""
        states = states.flatten()[:: max(1, states.size // 400)]
        if self._process.blends and not states["temperature"].any():  # From the hard threshold.
            spread = self._ladders.rngs[0].lognormal(0, 0.3, (len(states), 1))
            states["temperature"] = self._process.temperature_median * spread
        points = self._coordinates.points(states)
        gradients = np.concatenate(
            [
                self._engine.given(state).gradients(point[None])
                for state, point in zip(states, points, strict=True)
            ]
        )
        gradients = np.where(np.isfinite(gradients), gradients, 0.0)
        half = _power(_regularised(points), 0.5)
        middle = _power(half @ _regularised(gradients) @ half, -0.25)
        self._root = middle @ half

    def piece(self, draws: int, thin: int, adapt: bool) -> int:
        return draws if adapt else 150 if thin < 8 or self._process.blends else 30

    def advance(self, chain: int, draws: int, thin: int, adapt: bool) -> Stretch:
        """A chain's next draws, with ``thin`` sweeps of the compiled sampler for each."""
        length = _TUNING_RUN if adapt else self._run_length
        runs = -(-draws // length)
        together = 1
        if self._runs_together and not adapt:
            together = max(1, _MOST_ENTRIES // self._root.size)
        stretches = []
        for turn, done in enumerate(range(0, runs, together)):
            stretches.append(self._runs(chain, min(together, runs - done), length, thin))
            if adapt:
                stats = stretches[-1].stats
                error = stats["acceptance_rate"].mean() - _ACCEPT - 2 * stats["diverging"].mean()
                self._steps[chain] *= np.exp(np.clip(6 * error / (turn + 4) ** 0.6, -0.7, 0.3))
        states, records = zip(*stretches, strict=True)
        kept = {name: each[:draws] for name, each in joined(list(records), np.concatenate).items()}
        return Stretch(np.concatenate(states)[:draws], kept)

    def _runs(self, chain: int, runs: int, length: int, thin: int) -> Stretch:
        """Sweep to so many starts, and run NUTS from each. The chain goes on from the last end."""
        ladders, smooth = self._ladders, self._process.blends
        if smooth:
            starts = ladders.position(chain)
        else:
            starts = ladders.run(chain, runs, thin * length, self.tempered)
        starts["temperature"] = self._temperatures[chain]
        points, stats = self._engine.given(starts[0]).run(
            starts=self._coordinates.points(starts),
            root=self._root,
            step=self._steps[chain],
            depth=9 if smooth else 5,
            count=length,
            seed=int(ladders.rngs[chain].integers(1, 2**62)),
        )
        reached = self._coordinates.draws(points, np.repeat(starts, length))
        ladders.move_to(chain, reached[-1])
        self._temperatures[chain] = reached[-1]["temperature"].item()
        return Stretch(reached, stats)

    @property
    def _runs_together(self) -> bool:
        """Whether the sweeps supply several starts that share one density."""
        return self._target.has_fixed_rows and not self._process.blends

    @property
    def _run_length(self) -> int:
        """Transitions from each start. It divides the driver's pieces, so none is lost."""
        return 50 if self._process.blends else 2 if self._runs_together else 3

    def scale_step_size(self, factor: float) -> None:
        """Give every chain the same step: their average, times ``factor``."""
        self._steps[:] = factor * np.exp(np.log(self._steps).mean())


def _regularised(values: np.ndarray) -> np.ndarray:
    covariance = np.cov(values.T)
    weight = len(values) / (len(values) + len(covariance))
    return weight * covariance + (1 - weight) * np.diag(np.diag(covariance) + 1e-12)


def _power(matrix: np.ndarray, exponent: float) -> np.ndarray:
    values, vectors = np.linalg.eigh(matrix)
    return vectors * np.maximum(values, 1e-14 * values[-1]) ** exponent @ vectors.T
