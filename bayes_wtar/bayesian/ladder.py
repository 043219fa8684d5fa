"""The chains of the compiled sampler, each with a ladder of tempered copies."""

import numpy as np

from bayes_wtar.bayesian.target import Target
from bayes_wtar.core.directions import directions_of
from bayes_wtar.core.parallel import stream
from bayes_wtar.kernels.lattice import Density
from bayes_wtar.kernels.tempering import temper

_FIRST_RUNGS = 10
_MOST_RUNGS = 32
_HOTTEST_ROWS = 6.0  # The hottest copy weighs the whole sample like this many rows.
_REJECTION = 0.6  # of a swap between neighbours, which sets the number of rungs


class Ladders:
    """Copies of each chain under the likelihood to falling powers; the first is the posterior.

    Every copy starts from its own draw from the prior. Chains share their tuning, never a state,
    and different chains may run in different threads.
    """

    def __init__(self, target: Target, chains: int, seed: int) -> None:
        self._density, self._width = target.density, target.width
        self._lines, n = directions_of(target.model)[1], target.model.nobs
        self.rngs = [stream(seed, chain) for chain in range(chains)]
        self.powers = np.geomspace(1.0, min(_HOTTEST_ROWS / n, 0.1), _FIRST_RUNGS)
        jitter = np.zeros(n if target.density.temperature else 0)
        self.states = [
            np.array([np.append(target.prior_state(rng), jitter) for _ in self.powers])
            for rng in self.rngs
        ]
        self._rungs = _rungs(target.density, self.powers)
        self._histories = np.zeros((_FIRST_RUNGS, 0, len(target.density.design)))
        # Once the modes are found, more sweeps of the posterior itself are a cheap way along them.
        self.is_warm = False
        self._clocks = [0] * chains
        self._rejections: list[list[np.ndarray]] = [[] for _ in range(chains)]
        self._visited: list[list[np.ndarray]] = [[] for _ in range(chains)]

    def run(self, chain: int, draws: int, thin: int, tempered: bool) -> np.ndarray:
        """A chain's next draws, ``thin`` sweeps apart. Without tempering the other copies rest."""
        rungs = len(self.powers) if tempered else 1
        out = np.empty((draws, rungs, self._width))
        rejections = temper(
            self._density, self._lines, self.states[chain][:rungs], self._rungs[:rungs],
            self._histories[:rungs], self._clocks[chain], thin, rungs // 3 * self.is_warm, out,
            self.rngs[chain],
        )  # fmt: skip
        self._clocks[chain] += draws * thin
        if tempered:
            self._rejections[chain].append(rejections)
            self._visited[chain].append(out[::5, :, : len(self._density.design)].copy())
        return out[:, 0].copy()

    def retune(self) -> None:
        """Learn from the tempered runs since the last call, whose draws must then be discarded.

        The rungs move to where swaps would all be rejected equally often.
        """
        rejections = np.mean([one for chain in self._rejections for one in chain], axis=0)
        barrier = np.append(0.0, np.cumsum(rejections + 1e-3))
        rungs = int(np.clip(np.ceil(barrier[-1] / _REJECTION) + 1, 3, _MOST_RUNGS))
        places = np.interp(np.linspace(0, barrier[-1], rungs), barrier, np.arange(len(barrier)))
        nearest = np.round(places).astype(int)
        self.powers = np.exp(np.interp(places, np.arange(len(barrier)), np.log(self.powers)))
        self._rungs = _rungs(self._density, self.powers)
        self.states = [states[nearest] for states in self.states]
        visited = [np.concatenate(chain) for chain in self._visited]
        recent = np.concatenate([chain[len(chain) // 3 :] for chain in visited])
        self._histories = np.ascontiguousarray(recent.transpose(1, 0, 2)[nearest])
        for record in (*self._rejections, *self._visited):
            record.clear()


def _rungs(density: Density, powers: np.ndarray) -> np.ndarray:
    """Rungs on the geometric path from the posterior to a prior as wide as the data's extremes.

    Real series have modes in which the threshold leaves the bulk of the data for a whole period.
    The likelihood favours them and the prior does not, so tempering the likelihood alone would
    hide them.
    """
    own, cold = np.append(density.level_sd, density.caps), powers[:, None]
    wide = np.maximum(own, np.quantile(np.abs(density.z), 0.995))
    return np.hstack([cold, (cold / own**2 + (1 - cold) / wide**2) ** -0.5])
