"""Stretches in which a moving threshold lies outside the data, so that its regimes are periods."""

from typing import NamedTuple

import numpy as np

from bayes_wtar.errors import BandWarning, WtarWarning
from bayes_wtar.model.data import ModelData
from bayes_wtar.support.series import label
from bayes_wtar.thresholds.bands import Edges

_SHORTEST = 30  # rows
_LEAST_SHARE = 0.1  # of the rows
_CHANCE = 1e-3  # that switching as in the rest of the sample would give so long a run anywhere


class Period(NamedTuple):
    """The dates ``first`` to ``last``, whose rows all lie in one regime."""

    first: int
    last: int
    regime: int


def periods_of(model: ModelData, regime: np.ndarray) -> list[Period]:
    """The runs of one regime that are long, and too long for chance."""
    starts = np.flatnonzero(regime[1:] != regime[:-1]) + 1
    edges = np.concatenate([[0], starts, [len(regime)]])
    lengths = edges[1:] - edges[:-1]
    is_long = lengths >= max(_SHORTEST, _LEAST_SHARE * len(regime))
    periods = []
    for k in np.flatnonzero(is_long):
        others = lengths[~is_long & (regime[edges[:-1]] == regime[edges[k]])]
        staying = (others.sum() - len(others) + 1) / (others.sum() + 2)
        if len(lengths) * staying ** lengths[k] < _CHANCE:
            first = model.rows[edges[k]] if k else 0
            last = model.rows[edges[k + 1] - 1] if k + 1 < len(lengths) else len(model.y) - 1
            periods.append(Period(int(first), int(last), int(regime[edges[k]])))
    return periods


def periods_warning(model: ModelData, periods: list[Period]) -> list[WtarWarning]:
    if not periods:
        return []
    longest, index = max(periods, key=lambda p: p.last - p.first), model.y.index
    place = "The threshold lies above" if longest.regime == 0 else "The threshold lies below"
    if len(model.regimes) == 3:
        place = f"The {model.regimes[longest.regime]} regime holds"
    more = f", and outside them in {len(periods) - 1} more stretch(es)" if len(periods) > 1 else ""
    return [
        BandWarning(
            f"{place} all the data from {label(index[longest.first])} to "
            f"{label(index[longest.last])}{more}. The regimes are periods there, and the data "
            "bound the threshold on one side only, so a band's other edge is infinite. A shift in "
            "the mean or the variance looks the same: see assess(model), or sample with "
            'intercept="moving" and variance="stochastic".'
        )
    ]


def one_sided(edges: Edges, k: int, periods: list[Period]) -> Edges:
    """Threshold ``k``'s band without the edges that no data support."""
    lower, upper = edges.lower.copy(), edges.upper.copy()
    for first, last, regime in periods:
        if regime <= k:
            upper[first : last + 1] = np.inf
        else:
            lower[first : last + 1] = -np.inf
    return Edges(lower, upper)
