"""Whether the trim, and not the data, decides a threshold.

A trim that binds need not leave the estimate on its edge, since the fit has many local optima. So
each method searches again with a lower trim, and the result is compared with its own.
"""

import math
from typing import NamedTuple

import numpy as np

from bayes_wtar.diagnostics import advice
from bayes_wtar.errors import TrimWarning, WtarWarning
from bayes_wtar.frequentist.least_squares import LeastSquares, Split, SplitSearch
from bayes_wtar.frequentist.resampling import Resampled
from bayes_wtar.frequentist.search import rows_of
from bayes_wtar.kernels.common.gram import regress
from bayes_wtar.model.data import ModelData
from bayes_wtar.results.estimates import Estimates
from bayes_wtar.results.threshold_estimates import ThresholdEstimates
from bayes_wtar.thresholds.trim import fewest_rows, meets_trim

_CLEARLY = 3.68  # in log likelihood: the edge of Hansen's (2000) 95% interval for a threshold
_TRIMS = (0.01, 0.02, 0.05, 0.1, 0.15)


class _Evidence(NamedTuple):
    """What a forbidden split must show to count as clearly better than the fit."""

    gain: float  # in n log SSR
    score: float


_ANYWHERE = _Evidence(gain=7.0, score=1.2)
_AT_EDGE = _Evidence(gain=4.0, score=1.0)


def check_trim_of_fit(fit: LeastSquares) -> list[WtarWarning]:
    """Warn if a split that the trim forbids has a clearly lower SSR."""
    model = fit.model
    if fit.is_known:
        return []
    search = fit.search or SplitSearch(
        model, rows_of(model.regression, fit.options.bounds), fit.options
    )
    split = Split(fit.theta, fit.regime, fit.ssr / model.regression.scales[-1] ** 2)
    regression = model.regression
    at_edge = _is_at_edge(model, regression.counts(split.regime))
    needed, squares, fewest = _AT_EDGE if at_edge else _ANYWHERE, None, None
    for trim in _TRIMS:
        least = _fewest_rows(model, trim)
        if (least >= regression.least).all():
            break
        # A moving threshold's second search costs as much as the fit, so it needs a reason.
        if (
            fewest is None
            and not at_edge
            and meets_trim(search.constants.best(least).regime, regression.least)
        ):
            break
        if fewest is not None and (fewest >= least).all():
            continue  # This trim allows the last rival too.
        rival = search.best(least)
        if _gain(model, split, rival) < needed.gain:
            break  # A higher trim cannot do better.
        fewest = regression.counts(rival.regime)
        if (fewest < regression.least).any():
            squares = _squared_residuals(model, split) if squares is None else squares
            if _score(squares - _squared_residuals(model, rival)) > needed.score:
                return [_warning(model, rival, trim)]
    return []


def check_trim_of_bootstrap(bootstrap: Resampled) -> list[WtarWarning]:
    """A fit from an older file may not have been checked."""
    if (
        any(isinstance(note, TrimWarning) for note in bootstrap.warnings)
        or bootstrap.counts is None
    ):
        return []
    return check_trim_of_fit(bootstrap.fit) or _replicates_at_edge(
        bootstrap.model, bootstrap.counts
    )


def _replicates_at_edge(model: ModelData, counts: np.ndarray) -> list[WtarWarning]:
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
            f"{advice.lower_trim(trims[-1])}, and see whether the band changes."
        )
    ]


def loosest_trim(model: ModelData) -> np.ndarray:
    """Each regime's fewest rows in the first search of :func:`check_trim_of_fit`."""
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
        f"out. Intervals and bands cannot reach it either. Try {advice.lower_trim(trim)}."
    )


def likelihood_prefers(
    result: ThresholdEstimates, trim: float, gain: float, rows: np.ndarray, coefficients: float
) -> list[WtarWarning]:
    """For a posterior: warn if a forbidden split, with these rows by regime, gains clearly.

    The fewer rows it shares with the allowed regime, the more its coefficients can overfit.
    """
    overfit = coefficients * (1 - (rows / result.variable.least).min())
    if not gain >= _CLEARLY + overfit:
        return []
    fewest, total = int(rows.min()), result.variable.rows
    lower = np.floor(500 * fewest / total) / 1000
    tails = advice.heavy_tails(result)
    return [
        TrimWarning(
            f"The trim decides this posterior: the data prefer a threshold that leaves only "
            f"{fewest:,} of {total:,} rows in one regime, which trim={trim:g} forbids. If so rare "
            "a regime is plausible, use "
            f"{advice.lower_trim(lower, is_built_in=isinstance(result, Estimates))}"
            + (f"; if those rows are outliers, {tails}." if tails else ".")
        )
    ]
