"""Whether the data put the threshold, for a while, where its basis cannot follow.

A band shows the uncertainty within a basis, and is narrow and wrong if the basis is. The rows
between the true threshold and the estimate then suit the other regime, and they come in runs. So
the estimate is set against itself with episodes in which it is shifted, by a Bayes factor.
"""

from typing import NamedTuple

import numpy as np

from bayes_wtar.core.estimates import Estimates
from bayes_wtar.core.series import label
from bayes_wtar.errors import BandWarning, NoThresholdWarning, TrimWarning, WtarWarning
from bayes_wtar.kernels.common.episodes import Episodes, log_evidence
from bayes_wtar.thresholds.basis import Basis
from bayes_wtar.thresholds.draws import regime_of

_SIZES = np.array([0.05, 0.1, 0.2, 0.4, 0.8, 1.6])  # in robust sds of the threshold variable
_SHIFTS = np.concatenate([-_SIZES, _SIZES])
_LENGTHS = np.array([16.0, 100.0, 1000.0])  # of a typical episode, in rows
_ODDS = 10.0
_NU = 8.0  # Heavy tails, whatever the model's, so that no one row decides.
_NEIGHBOURS = 15  # on each side, whose residuals give a row's scale
_LEAST_SCALE = 0.7  # of the whole sample's
_DRAWS = 100


class Rows(NamedTuple):
    """Each row's likelihood in either regime, over its likelihood under the result."""

    margins: np.ndarray  # of the estimate, in robust sds
    low: np.ndarray
    high: np.ndarray


def basis_warning(result: Estimates) -> list[WtarWarning]:
    """For a constant, Fourier or wavelet threshold, once the result has its other warnings."""
    model, threshold = result.model, result.sample.threshold
    if not isinstance(model.threshold, Basis) or not result.is_sharp:
        return []
    if any(isinstance(note, TrimWarning | NoThresholdWarning) for note in result.warnings):
        return []  # No other basis would help.
    rows = rows_of(result)
    if log_odds(rows) <= np.log(_ODDS):
        return []
    first, last, shift = _clearest_episode(rows)
    subject = "A constant threshold" if threshold.is_constant else "The threshold's basis"
    return [
        BandWarning(
            f"{subject} does not fit the data: most clearly from {label(model.row_index[first])} "
            f"to {label(model.row_index[last])}, they put the threshold "
            f"{'above' if shift > 0 else 'below'} its estimate. The band allows for no such error, "
            "so it may miss the threshold. Use sample() with the threshold Adaptive(), which "
            "learns the shape."
        )
    ]


def log_odds(rows: Rows) -> float:
    """For episodes, of which the prior expects about one."""
    return log_evidence(Episodes(1 / len(rows.margins), 1 / _LENGTHS, _SHIFTS), *rows)


def rows_of(result: Estimates) -> Rows:
    """Only the regimes' means count: a calm spell would pass for the regime with less noise."""
    model = result.model
    errors = result.point.errors(model)[:, 0] / model.regression.scales[-1]
    scale = _row_scales(np.abs(np.choose(result.regime, errors)), result.regime)
    low, high = -0.5 * (_NU + 1) * np.log1p((errors / scale) ** 2 / _NU)
    odds = np.exp(np.clip(low - high, -30, 30))
    share = _low_shares(result)
    own = share * odds + (1 - share)
    return Rows(model.margins(result.path) / model.regression.z_scale, odds / own, 1 / own)


def _low_shares(result: Estimates) -> np.ndarray:
    """A posterior's mean path fits worse than its draws, and a bootstrap's estimate better."""
    if not result.has_likelihood:
        return 1.0 - result.regime
    model, threshold = result.model, result.sample.threshold
    some = threshold.take(slice(None, None, max(1, len(threshold) // _DRAWS)))
    z = model.regression.raw_z
    parts = [regime_of(some.at(model.rows[p]) - z[p]) == 0 for p in some.blocks(model.nobs)]
    return np.concatenate([part.mean(axis=0) for part in parts])


def _row_scales(sizes: np.ndarray, regime: np.ndarray) -> np.ndarray:
    """The noise's scale by regime and by date, from the residuals' absolute values."""
    sizes = sizes + 1e-9
    by_regime = np.bincount(regime, sizes)[regime] / np.bincount(regime)[regime]
    sums, row = np.append(0.0, np.cumsum(sizes / by_regime)), np.arange(len(sizes))
    first, end = np.maximum(row - _NEIGHBOURS, 0), np.minimum(row + _NEIGHBOURS + 1, len(row))
    nearby = (sums[end] - sums[first]) / (end - first)
    return 1.13 * by_regime * np.maximum(nearby, _LEAST_SCALE)  # The Student-t's scale, from that.


def _clearest_episode(rows: Rows) -> tuple[int, int, float]:
    """The first row, the last row and the shift that gain the most likelihood."""
    gains = np.log(np.where(rows.margins + _SHIFTS[:, None] >= 0, rows.low, rows.high))
    sums = np.pad((gains - 1e-6).cumsum(axis=1), ((0, 0), (1, 0)))  # Of equals, the shortest.
    rises = sums - np.minimum.accumulate(sums, axis=1)
    shift, end = np.unravel_index(rises.argmax(), rises.shape)
    return int(sums[shift, :end].argmin()), int(end) - 1, float(_SHIFTS[shift])
