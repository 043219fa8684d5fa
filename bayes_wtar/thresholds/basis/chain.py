"""A Markov chain for one threshold on a basis, given the rows' gains."""

from typing import Any

import numpy as np

from bayes_wtar.kernels.basis.given_gains import Annealing, GainsLikelihood, anneal, update_shares
from bayes_wtar.kernels.basis.lattice import Regimes, allocate_lattice
from bayes_wtar.kernels.basis.moves import Walker
from bayes_wtar.kernels.basis.prior import Rung, ThresholdPrior
from bayes_wtar.kernels.basis.sums import allocate_sums
from bayes_wtar.thresholds.basis.directions import directions_at
from bayes_wtar.thresholds.basis.expansion import Expansion
from bayes_wtar.thresholds.process import Jump, ThresholdChain
from bayes_wtar.thresholds.variable import ThresholdVariable

_MOVES_PER_COEFFICIENT = 12
_MOST_MOVES = 250
_STAGES = 30  # from the current gains to those of a jump
_HISTORY = 500  # warm-up draws, along whose differences theta moves


class BasisChain(ThresholdChain):
    """Moves theta along lines. A jump drags it along while the gains change."""

    def __init__(
        self,
        variable: ThresholdVariable,
        expansion: Expansion,
        prior: ThresholdPrior,
        temperature: float,
        start: np.ndarray,
    ) -> None:
        self._design, self._directions = directions_at(expansion, variable.dates)
        self._prior = prior
        self._theta, self._shares = start["theta"].copy(), start["shares"].copy()
        self._likelihood = GainsLikelihood(variable.z[0], temperature, *variable.limits)
        self._lattice = allocate_lattice(allocate_sums(variable.rows, entries=2, regimes=2))
        hard = (self._theta @ self._design - variable.z[0])[None]
        self._regimes = Regimes(hard, 0, np.zeros(0), variable.least, counts=np.zeros(3))
        self._margins = hard.copy()
        self._history = np.zeros((0, len(self._theta)))
        self._moves = min(_MOVES_PER_COEFFICIENT * len(self._theta), _MOST_MOVES)

    @property
    def margins(self) -> np.ndarray:
        return self._margins

    def update(self, gains: np.ndarray, work: Any, rng: np.random.Generator, adapt: bool) -> None:
        self._anneal(Annealing(gains[0], gains[0], stages=1, moves=self._moves), rng)
        if self._prior.shrink:
            update_shares(self._prior, self._theta, self._shares, rng)
        self._draw_regimes(gains, rng)
        if adapt:
            self._history = np.vstack([self._history[1 - _HISTORY :], self._theta])

    def jump(
        self, gains: np.ndarray, jump: Jump, work: Any, rng: np.random.Generator, adapt: bool
    ) -> bool:
        before = self._theta.copy(), self._shares.copy()
        annealing = Annealing(gains[0], jump.gains[0], _STAGES, moves=max(self._moves // 10, 2))
        if np.log(rng.random()) < jump.log_ratio + self._anneal(annealing, rng):
            self._draw_regimes(jump.gains, rng)
            return True
        self._theta, self._shares = before
        return False

    def _anneal(self, annealing: Annealing, rng: np.random.Generator) -> float:
        prior, (size, rows) = self._prior, self._design.shape
        work = np.empty(size), np.empty(size), np.empty(rows)
        return anneal(
            annealing,
            self._design,
            self._directions,
            prior,
            Rung(1.0, prior.sd, prior.caps, self._history),
            Walker(self._theta, self._shares, self._history, *work),
            self._regimes,
            self._likelihood,
            self._lattice,
            rng,
        )

    def _draw_regimes(self, gains: np.ndarray, rng: np.random.Generator) -> None:
        """Under a sigmoid the moves sum the regimes out, so they are drawn afterwards."""
        margins, temperature = self._regimes.margins, self._likelihood.temperature
        if temperature:
            self._margins = margins / temperature + gains + rng.logistic(size=margins.shape)
        else:
            self._margins = margins.copy()

    def record(self, draw: np.ndarray, rng: np.random.Generator) -> None:
        draw["theta"], draw["shares"] = self._theta, self._shares
        draw["temperature"] = self._likelihood.temperature
