"""A specification check: do the data put the threshold, for a while, where its basis cannot follow?

A band shows the uncertainty within a basis, and is narrow and wrong if the basis is. The rows
between the true threshold and the estimate then suit the other regime, and they come in runs. So
the estimate is set against itself with episodes in which it is shifted, by a Bayes factor. The
usual fault is a break, which Haar wavelets misdate and smooth ones blur, so that gets its own.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from bayes_wtar.diagnostics import advice
from bayes_wtar.errors import BandWarning, NoThresholdWarning, TrimWarning, WtarWarning
from bayes_wtar.kernels.common.episodes import Episodes, log_evidence
from bayes_wtar.observations.noise_draws import log_density
from bayes_wtar.results.estimates import Estimates
from bayes_wtar.results.threshold_estimates import ThresholdEstimates, relative_fits
from bayes_wtar.support.series import label_at
from bayes_wtar.support.ties import is_stuck
from bayes_wtar.thresholds.basis.expansion import Basis, expand
from bayes_wtar.thresholds.draws import regime_of
from bayes_wtar.thresholds.process import series_of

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


class RowFits(NamedTuple):
    """Each row's likelihood on either side of a threshold, over its likelihood under the result."""

    margins: np.ndarray  # of the estimate, in robust sds
    low: np.ndarray
    high: np.ndarray


def check_basis(result: Estimates) -> list[WtarWarning]:
    return basis_warnings(result, partial(row_fits, result), is_stuck(result.model.y.to_numpy()))


def basis_warnings(
    result: ThresholdEstimates, rows: Callable[[], list[RowFits]], is_excused: np.ndarray
) -> list[WtarWarning]:
    """After the other checks. ``is_excused`` marks the dates that one of those has named."""
    if not isinstance(result.kind, Basis) or not result.is_sharp:
        return []
    if any(isinstance(note, TrimWarning | NoThresholdWarning) for note in result.warnings):
        return []  # No other basis would help.
    each, dates = rows(), result.variable.dates
    odds = [log_odds(result, k, own) for k, own in enumerate(each)]
    if max(odds) <= np.log(_ODDS * len(each)):
        return []
    k = int(np.argmax(odds))
    first, last, shift = _clearest_episode(each[k])
    if is_excused[dates[first : last + 1]].mean() > 0.5:
        return []
    start, end = (label_at(result.index, dates[row]) for row in (first, last))
    when = f"at {start}" if start == end else f"from {start} to {end}"
    subject = "A constant threshold" if result.drawn[0].is_constant else "The threshold's basis"
    name = f"{result.sides[k]} threshold".strip()
    return [
        BandWarning(
            f"{subject} does not fit the data: most clearly {when}, "
            f"they put the {name} "
            f"{'above' if shift > 0 else 'below'} its estimate. The band allows for no such error, "
            f"so it may miss the threshold. {advice.adaptive_threshold(result)}."
        )
    ]


def log_odds(result: ThresholdEstimates, k: int, rows: RowFits) -> float:
    """For episodes, of which the prior expects about one, or for a break that the basis blurs."""
    variable = result.variable
    episodes = log_evidence(Episodes(1 / variable.rows, 1 / _LENGTHS, _SHIFTS), *rows)
    episodes += np.log(_EPISODE_ODDS)
    assert isinstance(result.kind, Basis)
    expansion = expand(result.kind, variable.length)
    if expansion.is_constant or series_of(result.kind):  # Covariates have no ramps or steps.
        return episodes
    of_break = _misdated_step if expansion.is_stepwise else _smoothed_break
    return max(episodes, of_break(result.paths[k, variable.dates] / variable.scale, rows))


def _smoothed_break(path: np.ndarray, rows: RowFits) -> float:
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


def _misdated_step(path: np.ndarray, rows: RowFits) -> float:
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


def _gains(rows: RowFits, shift: np.ndarray | float, which: np.ndarray | slice) -> np.ndarray:
    """These rows' log likelihood if the estimate is shifted, less that under the result."""
    return np.log(np.where(rows.margins[which] + shift >= 0, rows.low[which], rows.high[which]))


def row_fits(result: Estimates) -> list[RowFits]:
    """Only the regimes' means count: a calm spell would pass for the regime with less noise."""
    model = result.model
    errors = result.point.errors(model)[:, 0] / model.regression.scales[-1]
    scale = _row_scales(np.abs(np.choose(result.regime, errors)), result.regime)
    fits = log_density(errors, scale**2, _NU)
    ratios = np.exp(relative_fits(result.regime, fits, _regime_shares(result)).clip(-30, 30))
    margins = result.margins / model.regression.z_scale
    return [RowFits(margin, *pair) for margin, pair in zip(margins, ratios, strict=True)]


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


def _clearest_episode(rows: RowFits) -> tuple[int, int, float]:
    """The first row, the last row and the shift that gain the most likelihood."""
    gains = _gains(rows, _SHIFTS[:, None], slice(None))
    sums = np.pad((gains - 1e-6).cumsum(axis=1), ((0, 0), (1, 0)))  # Of equals, the shortest.
    rises = sums - np.minimum.accumulate(sums, axis=1)
    shift, end = np.unravel_index(rises.argmax(), rises.shape)
    return int(sums[shift, :end].argmin()), int(end) - 1, float(_SHIFTS[shift])
