"""Parallel tempering of the collapsed Gibbs sampler, which lets chains cross between modes.

Each chain has a *ladder* of replicas, its *rungs*. Along it the likelihood is raised to falling
powers (inverse temperatures) and the threshold's prior is widened; the first rung is the posterior.
Neighbouring rungs swap states, in the non-reversible order of Syed and others (2022). This module
holds the ladders and tunes their powers; ``kernels/gibbs/tempering.py`` runs them.

A ``temperature`` in this module is the scale of the sigmoid model, and no part of the tempering.
"""

import threading
from dataclasses import dataclass, field

import numpy as np

from bayes_wtar.kernels.gibbs.state import Density, Rungs, State
from bayes_wtar.kernels.gibbs.sweep import Sweeper, allocate_sweeper
from bayes_wtar.kernels.gibbs.tempering import Turns, temper
from bayes_wtar.kernels.gibbs.threshold import write_state_margins
from bayes_wtar.sampling.collapsed.density import basis_of, density_of
from bayes_wtar.sampling.target import Target
from bayes_wtar.support.parallel import stream

_FIRST_RUNGS = 10
_MOST_RUNGS = 32
_HOTTEST_ROWS = 6.0  # The hottest replica weighs the whole sample like this many rows.
_REJECTION = 0.6  # The target rejection rate of swaps, which sets the number of rungs.
_PARAMETERS = tuple(name for name in State._fields if name != "jitter")


@dataclass
class _Chain:
    states: State  # one for each rung
    holders: np.ndarray  # for each rung, which of the states it holds
    clock: int = 0
    rejections: list[np.ndarray] = field(default_factory=list)  # of each run since retuning
    visited: list[np.ndarray] = field(default_factory=list)  # thetas, by draw and rung


class Ladders:
    """The tempered replicas of every chain, of which the first samples the posterior.

    Every replica starts from its own draw from the prior. Chains share their tuning, never a state,
    and different chains may run in different threads.
    """

    def __init__(self, target: Target, chains: int, seed: int) -> None:
        self._target = target
        self._density = density_of(target)
        self._thread = threading.local()
        self.rngs = [stream(seed, chain) for chain in range(chains)]
        self._latent = [target.observations.start_latent() for _ in range(chains)]
        n = target.model.nobs
        jittered = n if self._density.threshold.temperature else 0
        self._chains = [
            _Chain(
                _states(target.prior_draws(_FIRST_RUNGS, rng), jittered), np.arange(_FIRST_RUNGS)
            )
            for rng in self.rngs
        ]
        powers = np.geomspace(1.0, min(_HOTTEST_ROWS / n, 0.1), _FIRST_RUNGS)
        histories = np.zeros((_FIRST_RUNGS, 0, *target.dtype["theta"].shape))
        self.rungs = _rungs(self._density, powers, histories)
        # If set, the first rung gets extra sweeps between swaps, to explore the modes found.
        self.is_warm = False

    def run(self, chain: int, draws: int, thin: int, tempered: bool) -> np.ndarray:
        """A chain's next draws, ``thin`` sweeps apart. Untempered, only the first rung runs."""
        if not self._target.observations.latent:
            return self._temper(chain, draws, thin, tempered)
        out = np.zeros(draws, self._target.dtype)
        for k in range(draws):
            for _ in range(thin):
                self._temper(chain, 1, 1, tempered)
                self._update_latent(chain)
            out[k] = self.position(chain)[0]
        return out

    def _update_latent(self, chain: int) -> None:
        own, margins = self._chains[chain], self._sweeper(chain).work.margins
        state = State(*(values[own.holders[0]] for values in own.states))
        write_state_margins(self._density.threshold, state, margins)
        self._latent[chain].update(state.phi, state.sigma2, state.nu[0], margins, self.rngs[chain])

    def _temper(self, chain: int, draws: int, thin: int, tempered: bool) -> np.ndarray:
        own = self._chains[chain]
        count = len(own.holders) if tempered else 1
        turns = Turns(draws, thin, extra=count // 3 * self.is_warm, clock=own.clock)
        rows = draws * count
        layouts = [*own.states[:-1], own.states.jitter[:, :0]]  # No jitter is kept.
        out = State(*[np.empty((rows, *each.shape[1:]), each.dtype) for each in layouts])
        holders = own.holders[:count]
        rng = self.rngs[chain]
        rejections = temper(self._sweeper(chain), self.rungs, own.states, holders, turns, out, rng)
        own.clock += draws * thin
        if tempered:
            own.rejections.append(rejections)
            own.visited.append(out.theta.reshape(draws, count, out.theta.shape[1])[::5].copy())
        return self._as_draws(out, slice(0, rows, count), draws)

    def position(self, chain: int) -> np.ndarray:
        """A chain's current state, as an array of one draw."""
        own = self._chains[chain]
        draws = self._as_draws(own.states, own.holders[:1], 1)
        self._latent[chain].record(draws[0])
        return draws

    def move_to(self, chain: int, draw: np.ndarray) -> None:
        """Set a chain's state, but for the latent logistic jitter, which a sweep redraws first."""
        own = self._chains[chain]
        for name in _PARAMETERS:
            getattr(own.states, name)[own.holders[0]] = draw[name]

    def retune(self) -> None:
        """Learn from the tempered runs since the last call, whose draws must then be discarded.

        The number of rungs and their powers are reset so that all swaps are rejected equally
        often. Each rung also keeps recent thetas, whose differences give its directions of moves.
        """
        rejections = np.mean([one for own in self._chains for one in own.rejections], axis=0)
        barrier = np.append(0.0, np.cumsum(rejections + 1e-3))
        count = int(np.clip(np.ceil(barrier[-1] / _REJECTION) + 1, 3, _MOST_RUNGS))
        old = np.arange(len(barrier))
        places = np.interp(np.linspace(0, barrier[-1], count), barrier, old)
        nearest = np.round(places).astype(int)
        powers = np.exp(np.interp(places, old, np.log(self.rungs.powers)))
        visited = [np.concatenate(own.visited) for own in self._chains]
        recent = np.concatenate([thetas[len(thetas) // 3 :] for thetas in visited])
        histories = np.ascontiguousarray(recent.transpose(1, 0, 2)[nearest])
        self.rungs = _rungs(self._density, powers, histories)
        for chain, own in enumerate(self._chains):
            states = State(*(values[own.holders[nearest]] for values in own.states))
            self._chains[chain] = _Chain(states, np.arange(count), own.clock)

    def learn_directions(self, draws: np.ndarray) -> None:
        """Let every rung move along the differences of these draws' thetas."""
        thetas = np.concatenate(draws["theta"][:, ::5])
        self.rungs = self.rungs._replace(histories=np.tile(thetas, (len(self.rungs.powers), 1, 1)))

    def _sweeper(self, chain: int) -> Sweeper:
        """This thread's work space, which serves whichever chain it runs."""
        if not hasattr(self._thread, "sweeper"):
            self._thread.sweeper = allocate_sweeper(
                self._density, basis_of(self._target).directions
            )
        sweeper, latent = self._thread.sweeper, self._latent[chain]
        if not self._target.observations.latent:
            return sweeper
        density = sweeper.density._replace(columns=latent.columns, inverse_sd=latent.inverse_sd)
        return sweeper._replace(density=density)

    def _as_draws(self, states: State, rows: slice | np.ndarray, count: int) -> np.ndarray:
        draws = np.zeros(count, self._target.dtype)
        for name in _PARAMETERS:
            draws[name] = getattr(states, name)[rows]
        draws["temperature"] = self._density.threshold.temperature
        return draws


def _states(draws: np.ndarray, jittered: int) -> State:
    parameters = {name: draws[name].copy() for name in _PARAMETERS}
    return State(**parameters, jitter=np.zeros((len(draws), jittered)))


def _rungs(density: Density, powers: np.ndarray, histories: np.ndarray) -> Rungs:
    """Rungs on the geometric path from the posterior to a prior as wide as the data's extremes.

    Real series have modes in which the threshold leaves the bulk of the data for a whole period.
    The likelihood favours them and the prior does not, so tempering the likelihood alone would
    hide them.
    """
    prior = density.threshold_prior
    extreme = np.quantile(np.abs(density.threshold.z), 0.995)
    cold = powers[:, None]

    def widened(own: np.ndarray) -> np.ndarray:
        return (cold / own**2 + (1 - cold) / np.maximum(own, extreme) ** 2) ** -0.5

    return Rungs(powers, widened(np.array([prior.sd])).ravel(), widened(prior.caps), histories)
