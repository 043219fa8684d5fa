"""Whether the trim, and not the data, decides a least-squares threshold.

A trim that binds need not leave the estimate on its edge, since the SSR has many local minima. So
the search is repeated with lower trims, and its results are compared with the fit.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bayes_wtar.core.data import ModelData
from bayes_wtar.core.rows import fewest_rows
from bayes_wtar.errors import TrimWarning, WtarWarning
from bayes_wtar.kernels.common.gram import regress

_TRIMS = (0.01, 0.02, 0.05, 0.1, 0.15)


class _Evidence(NamedTuple):
    """What a forbidden split must show to count as clearly better than the fit."""

    gain: float  # in n log SSR
    score: float


_ANYWHERE = _Evidence(gain=7.0, score=1.2)
_AT_EDGE = _Evidence(gain=4.0, score=1.0)


class Split(NamedTuple):
    """A threshold, the rows that it makes low, and the standardised SSR."""

    theta: np.ndarray
    low: np.ndarray
    ssr: float


Searcher = Callable[[np.ndarray], Split]  # from each regime's fewest rows


def trim_notes(
    model: ModelData, split: Split, constant: Searcher, full: Searcher
) -> list[WtarWarning]:
    """A warning if a split that the trim forbids is clearly better than ``split``.

    ``constant`` searches the constant thresholds, and ``full`` those of the model's basis.
    """
    least = model.regression.least
    trims = [trim for trim in _TRIMS if (_fewest_rows(model, trim) < least).any()]
    if not trims:
        return []
    at_edge = _is_at_edge(model, split.low.sum())
    # A moving threshold's second search costs as much as the fit, so it needs a reason.
    is_due = model.expansion.is_constant or at_edge
    if not (is_due or _is_forbidden(model, constant(_fewest_rows(model, trims[0])))):
        return []
    needed = _AT_EDGE if at_edge else _ANYWHERE
    for trim in trims:
        rival = full(_fewest_rows(model, trim))
        if _gain(model, split, rival) < needed.gain:
            break  # A higher trim cannot do better.
        if _is_forbidden(model, rival) and _score(model, split, rival) > needed.score:
            return [_warning(model, rival, trim)]
    return []


def edge_notes(model: ModelData, low_rows: np.ndarray) -> list[WtarWarning]:
    """A warning if clearly over a quarter of a bootstrap's replicates end at the trim."""
    share = _is_at_edge(model, low_rows).mean()
    trims = [trim for trim in _TRIMS if trim <= model.trim / 2]
    if share <= 0.25 + len(low_rows) ** -0.5 or not trims:
        return []
    if (_fewest_rows(model, trims[-1]) >= model.regression.least).all():
        return []
    return [
        TrimWarning(
            f"In {share:.0%} of the replicates a regime is about as small as trim={model.trim:g} "
            "allows, so the trim cuts the threshold's band short. Try "
            f"trim={trims[-1]:g} (--trim {trims[-1]:g}), and see whether the band changes."
        )
    ]


def _fewest_rows(model: ModelData, trim: float) -> np.ndarray:
    return fewest_rows(trim, model.nobs, model.regression.sizes)


def _is_at_edge(model: ModelData, low_rows: np.ndarray) -> np.ndarray:
    near = 1.05 * model.regression.least
    return (low_rows <= near[0]) | (model.nobs - low_rows <= near[1])


def _is_forbidden(model: ModelData, split: Split) -> bool:
    low_rows, least = split.low.sum(), model.regression.least
    return bool(low_rows < least[0] or model.nobs - low_rows < least[1])


def _gain(model: ModelData, split: Split, rival: Split) -> float:
    if split.ssr < 1e-9 * model.nobs or rival.ssr >= split.ssr:  # An exact fit has only rounding.
        return 0.0
    return model.nobs * math.log(split.ssr / max(rival.ssr, 1e-12 * split.ssr))


def _score(model: ModelData, split: Split, rival: Split) -> float:
    """The rows' gains, summed and over their root sum of squares. One outlier scores about 1."""
    gains = _squared_residuals(model, split) - _squared_residuals(model, rival)
    return float(gains.sum() / np.linalg.norm(gains))


def _squared_residuals(model: ModelData, split: Split) -> np.ndarray:
    data = model.regression.data
    means = data[:, :-1] @ regress(data, split.low, model.regression.sizes)[0].T
    return (data[:, -1] - np.where(split.low, means[:, 0], means[:, 1])) ** 2


def _warning(model: ModelData, rival: Split, searched: float) -> TrimWarning:
    rows = int(min(rival.low.sum(), model.nobs - rival.low.sum()))
    trim = max(trim for trim in _TRIMS if trim <= max(searched, 0.7 * rows / model.nobs))
    return TrimWarning(
        f"The trim, and not the data, decides this threshold: one that leaves {rows:,} of "
        f"{model.nobs:,} rows in a regime fits clearly better, and trim={model.trim:g} rules it "
        f"out. Intervals and bands cannot reach it either. Try trim={trim:g} (--trim {trim:g})."
    )
