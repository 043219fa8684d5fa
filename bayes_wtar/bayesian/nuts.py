"""NUTS chains with jumps between modes."""

from collections.abc import Callable

import numpy as np
from scipy.special import expit, logit

from bayes_wtar.bayesian.ladder import Ladders
from bayes_wtar.bayesian.target import Target, quantile_of, share_at
from bayes_wtar.bayesian.transitions import Nutpie, PyMC, Stats

_LONG_STEP = 0.15  # From this step size on, NUTS crosses a mode unaided, and jumps can be rarer.
_ACCEPT = 0.92  # High, because the sigmoid's steps and the trim are steep.


class NutsChains:
    """Alternates the compiled sampler's moves with NUTS, and keeps the points that NUTS reaches.

    Both leave the sigmoid model's posterior invariant. The smooth-transition model has no such
    moves: there the compiled sampler only supplies each chain's start.
    """

    def __init__(self, target: Target, ladders: Ladders, library: str) -> None:
        self._target, self._ladders = target, ladders
        self._engine = Nutpie(target) if library == "nutpie" else PyMC(target)
        self.threads_safe = self._engine.threads_safe
        self._places = np.concatenate(list(target.free.values()))
        names = np.repeat(list(target.sizes), list(target.sizes.values()))
        self._is_share = names == "detail_quantile"
        self._is_positive = np.isin(names, ["sigma2_std", "nu_excess", "temperature_std"])
        self._floor = (names == "nu_excess").astype(float)
        self._temperatures = [
            target.temperature_median * rng.lognormal(size=int(target.smooth))
            for rng in ladders.rngs
        ]
        self._root = np.eye(len(names))
        self._steps = np.full(len(ladders.rngs), 0.1)

    def _unconstrain(self, states: np.ndarray) -> np.ndarray:
        points = states[..., [*self._places, *[-1] * self._target.smooth]] - self._floor
        points[..., self._is_positive] = np.log(points[..., self._is_positive])
        points[..., self._is_share] = logit(quantile_of(points[..., self._is_share]))
        return points

    def _constrain(self, points: np.ndarray, state: np.ndarray) -> np.ndarray:
        values, states = points.copy(), np.tile(state, (len(points), 1))
        values[:, self._is_positive] = np.exp(values[:, self._is_positive])
        values[:, self._is_share] = share_at(expit(values[:, self._is_share]), self._is_share.sum())
        states[:, [*self._places, *[-1] * self._target.smooth]] = values + self._floor
        if not self._target.density.regime_variance:
            first, second = self._target.layout["sigma2"]
            states[:, second] = states[:, first]
        return states

    def learn_metric(self, states: np.ndarray) -> None:
        """From warm-up draws: the geometric mean of their covariance and of their gradients'
        inverse covariance, which suits a density that is wide overall and steep in places."""
        states = states.reshape(-1, states.shape[-1])
        states = states[:: max(1, len(states) // 400)]
        if self._target.smooth and states.shape[1] == self._target.width:
            temperatures = self._ladders.rngs[0].lognormal(0, 0.3, len(states))
            states = np.column_stack([states, self._target.temperature_median * temperatures])
        points = self._unconstrain(states)
        gradients = np.array([self._engine.gradient(point) for point in points])
        gradients = np.where(np.isfinite(gradients), gradients, 0.0)
        half = _power(_regularised(points), 0.5)
        middle = _power(half @ _regularised(gradients) @ half, -0.25)
        self._root = middle @ half

    def run(
        self, chain: int, draws: int, thin: int, tempered: bool, adapt: bool = False
    ) -> tuple[np.ndarray, Stats]:
        """A chain's next draws, with ``thin`` sweeps of the compiled sampler for each."""
        smooth, width, rng = self._target.smooth, self._target.width, self._ladders.rngs[chain]
        length = 5 if adapt else self._run_length(thin, tempered)
        states, stats = [], []
        for turn in range(-(-draws // length)):
            if not smooth:
                self._ladders.run(chain, 1, thin * length, tempered)
            cold = self._ladders.states[chain][0]
            state = np.append(cold[:width], self._temperatures[chain])
            points, record = self._engine.run(
                self._unconstrain(state), self._root, self._steps[chain], 9 if smooth else 5,
                length, int(rng.integers(1, 2**62)),
            )  # fmt: skip
            states.append(self._constrain(points, state))
            stats.append(record)
            # The jitter is now stale, but a sweep draws it afresh before anything reads it.
            cold[:width], self._temperatures[chain] = states[-1][-1, :width], states[-1][-1, width:]
            if adapt:
                error = record["acceptance_rate"].mean() - _ACCEPT - 2 * record["diverging"].mean()
                self._steps[chain] *= np.exp(np.clip(6 * error / (turn + 4) ** 0.6, -0.7, 0.3))
        return np.concatenate(states)[:draws], join(stats, np.concatenate, draws)

    def _run_length(self, thin: int, tempered: bool) -> int:
        """Transitions between jumps. Each length divides the schedule's pieces, so none is lost."""
        if self._target.smooth:
            return 50
        if tempered or self._steps.min() <= _LONG_STEP:
            return 3
        return 10 if thin == 1 else 5

    def scale_step_size(self, factor: float) -> None:
        """Give every chain the same step: their average, times ``factor``."""
        self._steps[:] = factor * np.exp(np.log(self._steps).mean())


def join(records: list[Stats], how: Callable[..., np.ndarray], keep: int | None = None) -> Stats:
    return {name: how([record[name] for record in records])[:keep] for name in records[0]}


def _regularised(values: np.ndarray) -> np.ndarray:
    covariance = np.cov(values.T)
    weight = len(values) / (len(values) + len(covariance))
    return weight * covariance + (1 - weight) * np.diag(np.diag(covariance) + 1e-12)


def _power(matrix: np.ndarray, exponent: float) -> np.ndarray:
    values, vectors = np.linalg.eigh(matrix)
    return vectors * np.maximum(values, 1e-14 * values[-1]) ** exponent @ vectors.T
