"""The Metropolis-Hastings update of the delay, jointly with the thresholds' levels."""

import numpy as np

from bayes_wtar.kernels.basis.lattice import count_under
from bayes_wtar.kernels.basis.prior import Rung
from bayes_wtar.kernels.basis.sums import sum_by_regime
from bayes_wtar.kernels.compiling.jit import Array, in_place
from bayes_wtar.kernels.gibbs.state import Density, State
from bayes_wtar.kernels.gibbs.threshold import write_state_margins
from bayes_wtar.kernels.regression.coefficients import factorise
from bayes_wtar.kernels.regression.workspace import Workspace

_MOST_PROPOSALS = 8


@in_place
def draw_delay(
    density: Density,
    rung: Rung,
    state: State,
    work: Workspace,
    counts: Array,
    rng: np.random.Generator,
) -> None:
    """Metropolis steps to other delays, with the coefficients integrated out.

    Another delay seldom suits the same threshold, so a proposal also shifts the levels at random.
    The moments must be ready, and are kept up to date. ``counts`` is work space.
    """
    delays, size = len(density.threshold.z), len(density.threshold.design)
    theta, count = state.theta, len(work.margins) * (size > 0)
    value = _log_posterior(density, rung, state, work, counts)
    for _ in range(min(2 * (delays - 1), _MOST_PROPOSALS)):
        lag, levels = state.lag[0], (theta[0], theta[-size]) if size else (0.0, 0.0)
        state.lag[0] = (lag + 1 + int(rng.random() * (delays - 1))) % delays
        spread = 1.5 * 0.01 ** (rng.random() ** 2)
        for k in range(count):
            theta[k * size] += spread * rng.standard_normal()
        proposed = _log_posterior(density, rung, state, work, counts)
        if np.log(rng.random()) < proposed - value:
            value = proposed
            continue
        state.lag[0] = lag
        for k in range(count):
            theta[k * size] = levels[k]
    write_state_margins(density.threshold, state, work.margins)
    sum_by_regime(work.margins, work.moments)


@in_place
def _log_posterior(
    density: Density, rung: Rung, state: State, work: Workspace, counts: Array
) -> float:
    margins, size = work.margins, len(density.threshold.design)
    write_state_margins(density.threshold, state, margins)
    count_under(margins, state.jitter, counts)
    faults = 0
    for r in range(len(margins) + 1):
        faults += counts[r + 1] - counts[r] < density.threshold.least[r]
    for t in range(margins.shape[1]):
        faults += margins[0, t] > margins[-1, t]
    if faults:
        return -np.inf
    sum_by_regime(margins, work.moments)
    prior = density.coefficient_prior
    value = factorise(prior, work.moments.under, state.sigma2, rung.power, work.factors)
    for k in range(len(margins) * (size > 0)):
        value -= 0.5 * ((state.theta[k * size] - density.threshold_prior.mean) / rung.sd) ** 2
    return value
