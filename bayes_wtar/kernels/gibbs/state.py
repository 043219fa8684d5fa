"""The records that the collapsed Gibbs sampler works on.

``Density`` holds the data and the priors, ``State`` one value of every unknown, and ``Rungs`` the
tempered copies of the posterior. Several states, or several rungs, are one record whose arrays have
one more axis in front.
"""

from typing import NamedTuple

from bayes_wtar.kernels.basis.prior import Rung, ThresholdPrior
from bayes_wtar.kernels.compiling.jit import Array, in_place, inlined
from bayes_wtar.kernels.regression.coefficients import CoefficientPrior
from bayes_wtar.kernels.regression.noise import NoisePrior


class ThresholdRows(NamedTuple):
    """How theta assigns regimes: a row is below ``theta @ design`` if ``z + jitter`` is."""

    z: Array  # (delays, n)
    design: Array  # (K, n), which two thresholds share
    known: Array  # (thresholds, n) if K is 0, and otherwise without rows
    least: Array  # (regimes,): the trim, as each regime's fewest rows without their jitter
    temperature: float  # the scale of the logistic jitter; 0 for the hard threshold


class Density(NamedTuple):
    """A standardised regression with a threshold on a basis, and its priors."""

    columns: Array  # (regressors and response, n)
    threshold: ThresholdRows
    threshold_prior: ThresholdPrior
    coefficient_prior: CoefficientPrior
    noise_prior: NoisePrior
    # Whether the threshold also moves given the coefficients. Integrating them out needs a prior
    # that is not cut, and Student-t weights, which hold a row in its regime if variances differ.
    moves_given_coefficients: bool
    inverse_sd: Array  # (n,): of each row's noise, times sigma; empty unless the volatility moves


class State(NamedTuple):
    """One value of every unknown. The blocks change it in place."""

    theta: Array  # K values for each threshold, the lower one first
    shares: Array  # likewise, each level's sd as a share of its cap
    phi: Array  # (regimes, regressors), with 0 for a lag that a regime lacks
    sigma2: Array  # (regimes,)
    nu: Array  # (1,): infinite for normal noise
    lag: Array  # (1,): the row of ``ThresholdRows.z`` that is in force
    jitter: Array  # (n,) in the sigmoid model, and otherwise empty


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
        lag=states.lag[i],
        jitter=states.jitter[i],
    )


@in_place
def store(state: State, out: State, i: int) -> None:
    """Copy all but the jitter into state ``i`` of ``out``."""
    for k in range(len(state.theta)):
        out.theta[i, k] = state.theta[k]
    for level in range(len(state.shares)):
        out.shares[i, level] = state.shares[level]
    for r in range(len(state.sigma2)):
        out.sigma2[i, r] = state.sigma2[r]
        for j in range(state.phi.shape[1]):
            out.phi[i, r, j] = state.phi[r, j]
    out.nu[i, 0] = state.nu[0]
    out.lag[i, 0] = state.lag[0]


@inlined
def part_of(values: Array, k: int, count: int) -> Array:
    """Threshold ``k``'s part of theta or of the shares, if there are ``count`` thresholds."""
    size = len(values) // count
    return values[k * size : (k + 1) * size]
