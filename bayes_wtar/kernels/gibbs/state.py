"""The posterior of a threshold on a basis, a point of it, and a tempered copy of it.

Several states, or several rungs, are one record whose arrays have one more axis in front.
"""

from typing import NamedTuple

from bayes_wtar.kernels.common.jit import Array, in_place, inlined
from bayes_wtar.kernels.gibbs.coefficients import CoefficientPrior
from bayes_wtar.kernels.gibbs.noise import NoisePrior

LEAST_SHARE = 0.05  # of its cap, for a level's sd; nearer 0, NUTS would diverge in the funnel
SPARSITY = 0.75  # Level j's share has a density proportional to share ** (-SPARSITY * j).


class Threshold(NamedTuple):
    """How theta assigns regimes: a row is low where ``theta @ design >= z + jitter``."""

    z: Array  # (n,)
    design: Array  # (K, n)
    least: Array  # (2,): the trim, as each regime's fewest rows without their jitter
    temperature: float  # the scale of the logistic jitter; 0 for the hard threshold


class ThresholdPrior(NamedTuple):
    """Independent normals: ``theta[k]`` has mean 0 and sd ``cap * share`` of its level, k > 0."""

    mean: float  # of theta[0]
    sd: float  # of theta[0]
    levels: Array  # (K - 1,): the resolution level of each entry of theta[1:]
    caps: Array  # (levels,)
    shrink: bool  # If not, every share is 1.


class Density(NamedTuple):
    """A standardised regression with a threshold on a basis, and its priors."""

    columns: Array  # (regressors and response, n)
    threshold: Threshold
    threshold_prior: ThresholdPrior
    coefficient_prior: CoefficientPrior
    noise_prior: NoisePrior
    # Whether the threshold also moves given the coefficients. Integrating them out needs a prior
    # that is not cut, and Student-t weights, which hold a row in its regime if variances differ.
    moves_given_coefficients: bool
    inverse_sd: Array  # (n,): of each row's noise, times sigma; empty unless the volatility moves


class State(NamedTuple):
    """One value of every unknown. The blocks change it in place."""

    theta: Array  # (K,)
    shares: Array  # (levels,): each level's sd as a share of its cap
    phi: Array  # (2, regressors), with 0 for a lag that a regime lacks
    sigma2: Array  # (2,)
    nu: Array  # (1,): infinite for normal noise
    jitter: Array  # (n,) in the sigmoid model, and otherwise empty


class Rung(NamedTuple):
    """A tempered copy of the posterior, with what its moves have learned."""

    power: float  # of the likelihood
    sd: float  # in place of the threshold prior's
    caps: Array  # (levels,), likewise
    history: Array  # (draws, K): thetas that it visited during warm-up


class Rungs(NamedTuple):
    """The fields of several rungs, from the posterior to the hottest copy."""

    powers: Array
    sds: Array
    caps: Array
    histories: Array


@inlined
def rung_at(rungs: Rungs, i: int) -> Rung:
    return Rung(rungs.powers[i], rungs.sds[i], rungs.caps[i], rungs.histories[i])


@inlined
def state_at(states: State, i: int) -> State:
    """A view of one of several states."""
    return State(
        theta=states.theta[i],
        shares=states.shares[i],
        phi=states.phi[i],
        sigma2=states.sigma2[i],
        nu=states.nu[i],
        jitter=states.jitter[i],
    )


@in_place
def store(state: State, out: State, i: int) -> None:
    """Copy all but the jitter into state ``i`` of ``out``."""
    for k in range(len(state.theta)):
        out.theta[i, k] = state.theta[k]
    for level in range(len(state.shares)):
        out.shares[i, level] = state.shares[level]
    for r in range(2):
        out.sigma2[i, r] = state.sigma2[r]
        for j in range(state.phi.shape[1]):
            out.phi[i, r, j] = state.phi[r, j]
    out.nu[i, 0] = state.nu[0]
