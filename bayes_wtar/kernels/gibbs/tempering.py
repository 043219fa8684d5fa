"""Parallel tempering: copies of a chain under flatter densities, which swap states with it.

A rung's density is its own prior times the likelihood to its power. Tempering needs only a sweep
that keeps that density and returns the log likelihood, and the log prior. It imports them, because
Numba cannot cache a kernel that takes another as an argument.
"""

from typing import NamedTuple

import numpy as np

from bayes_wtar.kernels.compiling.jit import Array, kernel
from bayes_wtar.kernels.gibbs.state import Rungs, State, rung_at, state_at, store
from bayes_wtar.kernels.gibbs.sweep import Sweeper, log_prior, sweep


class Turns(NamedTuple):
    """How long to run. In a turn every rung is swept, and swaps are offered."""

    draws: int
    thin: int  # turns for each draw
    extra: int  # further sweeps of the first rung in each turn
    clock: int  # turns before this run


@kernel
def temper(
    sweeper: Sweeper,
    rungs: Rungs,
    states: State,
    holders: Array,
    turns: Turns,
    out: State,
    rng: np.random.Generator,
) -> Array:
    """Run the first ``len(holders)`` rungs; return how often neighbours would refuse a swap.

    Rung ``i`` holds state ``holders[i]``. Even and odd pairs of rungs take turns, which moves
    states along the ladder much faster than random pairs (Syed and others, 2022). ``out`` takes
    the rungs' states for the first draw, then for the second, and so on.
    """
    prior = sweeper.density.threshold_prior
    count = len(holders)
    total = turns.thin * turns.draws
    fits = np.empty(count)  # each rung's log likelihood
    rejections = np.zeros(count - 1)
    for turn in range(total):
        for i in range(count):
            for _ in range(1 + turns.extra if i == 0 else 1):
                fits[i] = sweep(sweeper, rung_at(rungs, i), state_at(states, holders[i]), rng)
        for i in range(count - 1):
            ratio = (rungs.powers[i] - rungs.powers[i + 1]) * (fits[i + 1] - fits[i])
            for own, other in ((i, i + 1), (i + 1, i)):
                rung = rung_at(rungs, own)
                ratio += log_prior(prior, rung, state_at(states, holders[other]))
                ratio -= log_prior(prior, rung, state_at(states, holders[own]))
            chance = np.exp(min(ratio, 0.0))
            rejections[i] += (1.0 - chance) / total
            if (i + turns.clock + turn) % 2 == 0 and rng.random() < chance:
                holders[i], holders[i + 1] = holders[i + 1], holders[i]
        for i in range(count):
            store(state_at(states, holders[i]), out, turn // turns.thin * count + i)
    return rejections
