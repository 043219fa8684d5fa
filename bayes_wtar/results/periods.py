"""Stretches in which a moving threshold lies outside the data, so that its regimes are periods.

A persistent threshold variable gives long runs of one regime under a constant threshold too. So a
run counts only if it is too long for the switching elsewhere in the sample, and either the
threshold has plainly moved or the run is also too long for an AR(1) of that persistence.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from bayes_wtar.thresholds.bands import Edges
from bayes_wtar.thresholds.variable import ThresholdVariable

_SHORTEST = 30  # rows
_LEAST_SHARE = 0.1  # of the rows
_CHANCE = 1e-3  # that switching as in the rest of the sample would give so long a run anywhere
_CHANCE_IF_PERSISTENT = 2e-4  # lower, because the persistence is only estimated
_MANY_CROSS = 0.2  # of a run's rows
_MOST_PERSISTENCE = 0.995
_REACH = 5.0  # sds that the AR(1)'s grid spans on each side
_NODES = 100


class Period(NamedTuple):
    """The dates ``first`` to ``last``, whose rows all lie in one regime."""

    first: int
    last: int
    regime: int


def periods_of(
    variable: ThresholdVariable, regime: np.ndarray, *, strict: bool = True
) -> list[Period]:
    """The long runs of one regime that a constant threshold would not give by chance.

    Unless ``strict``, the persistence of the threshold variable is no excuse for a run.
    """
    starts = np.flatnonzero(regime[1:] != regime[:-1]) + 1
    edges = np.concatenate([[0], starts, [len(regime)]])
    lengths, run_regimes = np.diff(edges), regime[edges[:-1]]
    is_long = lengths >= max(_SHORTEST, _LEAST_SHARE * len(regime))
    if not is_long.any():
        return []
    z = variable.z[0]
    spell = np.repeat(is_long * is_long.cumsum(), lengths)
    persistence = _persistence(z, spell)
    periods = []
    for k in np.flatnonzero(is_long):
        short = lengths[~is_long & (run_regimes == run_regimes[k])]
        staying = (short.sum() - len(short) + 1) / (short.sum() + 2)
        if len(lengths) * staying ** lengths[k] >= _CHANCE:
            continue
        if strict and not _threshold_has_moved(z, regime, slice(edges[k], edges[k + 1])):
            staying = _chance_of_staying(persistence, regime, run_regimes[k])
            if len(lengths) * staying ** lengths[k] >= _CHANCE_IF_PERSISTENT:
                continue
        first = variable.dates[edges[k]] if k else 0
        last = variable.dates[edges[k + 1] - 1] if k + 1 < len(lengths) else variable.length - 1
        periods.append(Period(int(first), int(last), int(run_regimes[k])))
    return periods


def _threshold_has_moved(z: np.ndarray, regime: np.ndarray, run: slice) -> bool:
    """Whether many of the run's values of ``z`` lie in another regime in the rest of the sample."""
    own, elsewhere = regime[run.start], np.delete(regime, run)
    if not len(elsewhere):
        return True
    levels = np.concatenate([[-np.inf], np.sort(np.delete(z, run)), [np.inf]])
    lower = levels[np.count_nonzero(elsewhere < own)]
    upper = levels[np.count_nonzero(elsewhere <= own) + 1]
    return bool(np.mean((z[run] < lower) | (z[run] > upper)) > _MANY_CROSS)


def _persistence(z: np.ndarray, spell: np.ndarray) -> float:
    """The lag-1 autocorrelation of ``z``'s normal scores, about the mean of each numbered spell.

    A shift of level between spells then does not pass for persistence. Each mean biases the
    estimate down by ``(1 + 3 rho) / n`` (Kendall, 1954), which is added back.
    """
    from scipy.special import ndtri

    scores = pd.Series(ndtri(pd.Series(z).rank() / (len(z) + 1)))
    deviations = (scores - scores.groupby(spell).transform("mean")).to_numpy()
    is_pair = spell[1:] == spell[:-1]
    earlier, later = deviations[:-1][is_pair], deviations[1:][is_pair]
    rho = earlier @ later / max(earlier @ earlier, 1e-12)
    rho += len(np.unique(spell)) * (1 + 3 * rho) / len(z)
    return float(np.clip(rho, 0.0, _MOST_PERSISTENCE))


def _chance_of_staying(persistence: float, regime: np.ndarray, own: int) -> float:
    """That a long run of a Gaussian AR(1) lasts one more step, in a regime with this one's share.

    It is the largest eigenvalue of the transition density within the regime. Short runs understate
    it: they stay near the threshold, from which a long run has wandered away.
    """
    from scipy.special import ndtri

    shares = np.array([np.mean(regime < own), np.mean(regime <= own)])
    lower, upper = ndtri(shares).clip(-_REACH, _REACH)
    grid, step = np.linspace(lower, upper, _NODES, endpoint=False, retstep=True)
    x, variance = grid + step / 2, 1 - persistence**2
    # Scaled by the root of the stationary density, the transition density is symmetric.
    squares = (1 + persistence**2) * np.add.outer(x**2, x**2) - 4 * persistence * np.outer(x, x)
    density = np.exp(-squares / (4 * variance)) / np.sqrt(2 * np.pi * variance)
    return float(np.linalg.eigvalsh(step * density)[-1])


def one_sided(edges: Edges, k: int, periods: list[Period]) -> Edges:
    """Threshold ``k``'s band without the edges that no data support."""
    lower, upper = edges.lower.copy(), edges.upper.copy()
    for first, last, regime in periods:
        if regime <= k:
            upper[first : last + 1] = np.inf
        else:
            lower[first : last + 1] = -np.inf
    return Edges(lower, upper)
