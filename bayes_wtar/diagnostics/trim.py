"""Whether the trim, and not the data, decides a least-squares threshold.

A trim that binds need not leave the estimate on its edge, since the SSR has many local minima. So
the search is repeated with lower trims, and its results are compared with the fit.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bayes_wtar.errors import TrimWarning, WtarWarning
from bayes_wtar.kernels.common.gram import regress
from bayes_wtar.model.data import ModelData
from bayes_wtar.model.rows import fewest_rows

_TRIMS = (0.01, 0.02, 0.05, 0.1, 0.15)


class _Evidence(NamedTuple):
    """What a forbidden split must show to count as clearly better than the fit."""

    gain: float  # in n log SSR
    score: float


_ANYWHERE = _Evidence(gain=7.0, score=1.2)
_AT_EDGE = _Evidence(gain=4.0, score=1.0)


class Split(NamedTuple):
    """Thresholds, the regime of each row under them, and the standardised SSR."""

    theta: np.ndarray
    regime: np.ndarray
    ssr: float


def trim_notes(
    model: ModelData,
    split: Split,
    constant: Callable[[np.ndarray], np.ndarray],
    full: Callable[[np.ndarray], Split],
) -> list[WtarWarning]:
    """A warning if a split that the trim forbids is clearly better than ``split``.

    Given each regime's fewest rows, ``constant`` finds the regimes under constant thresholds, and
    ``full`` the split in the model's basis.
    """
    regression = model.regression
    at_edge = _is_at_edge(model, regression.counts(split.regime))
    needed, squares, fewest = _AT_EDGE if at_edge else _ANYWHERE, None, None
    for trim in _TRIMS:
        least = _fewest_rows(model, trim)
        if (least >= regression.least).all():
            break
        # A moving threshold's second search costs as much as the fit, so it needs a reason.
        if fewest is None and not at_edge and regression.meets_trim(constant(least)):
            break
        if fewest is not None and (fewest >= least).all():
            continue  # This trim allows the last rival too.
        rival = full(least)
        if _gain(model, split, rival) < needed.gain:
            break  # A higher trim cannot do better.
        fewest = regression.counts(rival.regime)
        if (fewest < regression.least).any():
            squares = _squared_residuals(model, split) if squares is None else squares
            if _score(squares - _squared_residuals(model, rival)) > needed.score:
                return [_warning(model, rival, trim)]
    return []


def edge_notes(model: ModelData, counts: np.ndarray) -> list[WtarWarning]:
    """A warning if clearly over a quarter of a bootstrap's replicates end at the trim."""
    share = _is_at_edge(model, counts).mean()
    trims = [trim for trim in _TRIMS if trim <= model.trim / 2]
    if share <= 0.25 + len(counts) ** -0.5 or not trims or model.known is not None:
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


def loosest_trim(model: ModelData) -> np.ndarray:
    """Each regime's fewest rows in the first search of :func:`trim_notes`."""
    return _fewest_rows(model, _TRIMS[0])


def _fewest_rows(model: ModelData, trim: float) -> np.ndarray:
    return fewest_rows(trim, model.nobs, model.regression.sizes)


def _is_at_edge(model: ModelData, counts: np.ndarray) -> np.ndarray:
    """From each regime's rows, along the last axis."""
    return (counts <= 1.05 * model.regression.least).any(axis=-1)


def _gain(model: ModelData, split: Split, rival: Split) -> float:
    if split.ssr < 1e-9 * model.nobs or rival.ssr >= split.ssr:  # An exact fit has only rounding.
        return 0.0
    return model.nobs * math.log(split.ssr / max(rival.ssr, 1e-12 * split.ssr))


def _score(gains: np.ndarray) -> float:
    """The rows' gains, summed and over their root sum of squares. One outlier scores about 1."""
    return float(gains.sum() / math.sqrt(gains @ gains))


def _squared_residuals(model: ModelData, split: Split) -> np.ndarray:
    return regress(model.regression.data, split.regime, model.terms.layout)[3]


def _warning(model: ModelData, rival: Split, searched: float) -> TrimWarning:
    rows = int(model.regression.counts(rival.regime).min())
    trim = max(trim for trim in _TRIMS if trim <= max(searched, 0.7 * rows / model.nobs))
    return TrimWarning(
        f"The trim, and not the data, decides this threshold: one that leaves {rows:,} of "
        f"{model.nobs:,} rows in a regime fits clearly better, and trim={model.trim:g} rules it "
        f"out. Intervals and bands cannot reach it either. Try trim={trim:g} (--trim {trim:g})."
    )
