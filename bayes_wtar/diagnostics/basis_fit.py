"""Whether the data put the threshold, for a while, where its basis cannot follow.

A band shows the uncertainty within a basis, and is narrow and wrong if the basis is. The rows
between the true threshold and the estimate then suit the other regime, and they come in runs. So
the estimate is set against itself with episodes in which it is shifted, by a Bayes factor. The
usual fault is a break, which Haar wavelets misdate and smooth ones blur, so that gets its own.
"""

from typing import NamedTuple

import numpy as np

from bayes_wtar.errors import BandWarning, NoThresholdWarning, TrimWarning, WtarWarning
from bayes_wtar.kernels.common.episodes import Episodes, log_evidence
from bayes_wtar.observations.noise_draws import log_density
from bayes_wtar.results.estimates import Estimates
from bayes_wtar.support.series import label
from bayes_wtar.support.ties import is_stuck
from bayes_wtar.thresholds.basis.expansion import Basis
from bayes_wtar.thresholds.draws import regime_of

_SIZES = np.array([0.05, 0.1, 0.2, 0.4, 0.8, 1.6])  # in robust sds of the threshold variable
_SHIFTS = np.concatenate([-_SIZES, _SIZES])
_LENGTHS = np.array([16.0, 100.0, 1000.0])  # of a typical episode, in rows
_RAMPS = np.array([1 / 16, 1 / 8])  # half of their lengths, as shares of the rows
_ODDS = 2.0
_EPISODE_ODDS = 0.4  # before the data, against a blurred break; uneven noise imitates an episode
_NU = 8.0  # Heavy tails, whatever the model's, so that no one row decides.
_NEIGHBOURS = 15  # on each side, whose residuals give a row's scale
_LEAST_SCALE = 0.7  # of the whole sample's
_DRAWS = 100


class Rows(NamedTuple):
    """Each row's likelihood on either side of a threshold, over its likelihood under the result."""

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
    each = rows_of(result)
    odds = [log_odds(result, k, rows) for k, rows in enumerate(each)]
    if max(odds) <= np.log(_ODDS * len(each)):
        return []
    k = int(np.argmax(odds))
    first, last, shift = _clearest_episode(each[k])
    if is_stuck(model.y.to_numpy())[model.rows[first : last + 1]].mean() > 0.5:
        return []  # The model's own warning names the cause.
    subject = "A constant threshold" if threshold.is_constant else "The threshold's basis"
    name = f"{model.sides[k]} threshold".strip()
    return [
        BandWarning(
            f"{subject} does not fit the data: most clearly from {label(model.row_index[first])} "
            f"to {label(model.row_index[last])}, they put the {name} "
            f"{'above' if shift > 0 else 'below'} its estimate. The band allows for no such error, "
            "so it may miss the threshold. Use sample() with the threshold Adaptive(), which "
            "learns the shape."
        )
    ]


def log_odds(result: Estimates, k: int, rows: Rows) -> float:
    """For episodes, of which the prior expects about one, or for a break that the basis blurs."""
    model = result.model
    episodes = log_evidence(Episodes(1 / model.nobs, 1 / _LENGTHS, _SHIFTS), *rows)
    episodes += np.log(_EPISODE_ODDS)
    if model.expansion.is_constant:
        return episodes
    of_break = _misdated_step if model.expansion.is_stepwise else _smoothed_break
    return max(episodes, of_break(result.paths[k, model.rows] / model.regression.z_scale, rows))


def _smoothed_break(path: np.ndarray, rows: Rows) -> float:
    """The log odds that a ramp is a break: flat on each side, at the levels of the ramp's ends."""
    n, odds, weights = len(path), [], []
    for half in (n * _RAMPS).astype(int) + 1:
        for first in range(0, n - 2 * half, half // 4 + 1):
            ramp = slice(first, first + 2 * half)
            start, end = path[ramp][[0, -1]]
            before, after = (_gains(rows, level - path[ramp], ramp) for level in (start, end))
            by_date = after.sum() + (before - after).cumsum()
            odds.append(np.logaddexp.reduce(by_date) - np.log(2 * half))
            weights.append((end - start) ** 2 + 1e-12)
    return float(np.logaddexp.reduce(odds + np.log(weights / np.sum(weights))))


def _misdated_step(path: np.ndarray, rows: Rows) -> float:
    """The log odds that one step belongs up to half a cell away. Large ones are the likelier."""
    steps = np.diff(path, prepend=path[0])
    edges = np.flatnonzero(np.abs(steps) > 1e-9)
    if len(edges) == 0:
        return -np.inf
    halves = np.diff(edges, prepend=0, append=len(path)) // 2 + 1
    odds = []
    for edge, before, after in zip(edges, halves[:-1], halves[1:], strict=True):
        earlier, later = edge - 1 - np.arange(before), edge + np.arange(after)
        gains = [
            _gains(rows, shift, moved).cumsum()
            for shift, moved in ((steps[edge], earlier), (-steps[edge], later))
        ]
        odds.append(np.logaddexp.reduce(np.concatenate(gains)) - np.log(before + after))
    weights = steps[edges] ** 2 / (steps[edges] ** 2).sum()
    return float(np.logaddexp.reduce(odds + np.log(weights)))


def _gains(rows: Rows, shift: np.ndarray | float, which: np.ndarray | slice) -> np.ndarray:
    """These rows' log likelihood if the estimate is shifted, less that under the result."""
    return np.log(np.where(rows.margins[which] + shift >= 0, rows.low[which], rows.high[which]))


def rows_of(result: Estimates) -> list[Rows]:
    """Only the regimes' means count: a calm spell would pass for the regime with less noise."""
    model = result.model
    errors = result.point.errors(model)[:, 0] / model.regression.scales[-1]
    scale = _row_scales(np.abs(np.choose(result.regime, errors)), result.regime)
    fits = log_density(errors, scale**2, _NU)
    ratios = np.exp(either_side(result, fits, _regime_shares(result)).clip(-30, 30))
    margins = result.margins / model.regression.z_scale
    return [Rows(margin, *pair) for margin, pair in zip(margins, ratios, strict=True)]


def either_side(result: Estimates, fits: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """As thresholds x 2 x rows: the log likelihood below and above each, less the result's own.

    ``fits`` has each regime's log likelihood, and ``shares`` its probability under the result.
    A threshold that passed the other would take over its rows, so those keep their own regime.
    """
    with np.errstate(divide="ignore"):
        relative = fits - np.logaddexp.reduce(fits + np.log(shares))
    rows, regime = np.arange(fits.shape[1]), result.regime
    return np.array(
        [
            [relative[np.minimum(regime, k), rows], relative[np.maximum(regime, k + 1), rows]]
            for k in range(len(fits) - 1)
        ]
    )


def _regime_shares(result: Estimates) -> np.ndarray:
    """A posterior's mean path fits worse than its draws, and a bootstrap's estimate better."""
    model, sample = result.model, result.sample
    regimes = np.arange(len(model.regimes))[:, None]
    if not result.has_likelihood:
        return 1.0 * (result.regime == regimes)
    some = sample.take(slice(None, None, max(1, len(sample) // _DRAWS)))
    drawn = (regime_of(some.margins(model, rows)) for rows in some.threshold.blocks(model.nobs))
    return np.hstack([(part == regimes[..., None]).mean(axis=1) for part in drawn])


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
    gains = _gains(rows, _SHIFTS[:, None], slice(None))
    sums = np.pad((gains - 1e-6).cumsum(axis=1), ((0, 0), (1, 0)))  # Of equals, the shortest.
    rises = sums - np.minimum.accumulate(sums, axis=1)
    shift, end = np.unravel_index(rises.argmax(), rises.shape)
    return int(sums[shift, :end].argmin()), int(end) - 1, float(_SHIFTS[shift])
