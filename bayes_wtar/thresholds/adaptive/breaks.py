"""From the breaks of single draws to the likely breaks of a posterior."""

from typing import NamedTuple

import numpy as np

from bayes_wtar.thresholds.adaptive.draws import NO_BREAK, AdaptiveDraws
from bayes_wtar.thresholds.bands import equal_tails

_NEARBY = 0.1  # of the sample: how far apart two draws may date what is the same break
_LIKELY = 0.5


class Break(NamedTuple):
    """Dates are positions in the series: the first ones with the new level."""

    date: int
    lower: int
    upper: int
    size: float
    probability: float


def break_probabilities(draws: AdaptiveDraws) -> np.ndarray:
    """The share of draws that break at each date."""
    dates = draws.break_date[draws.break_date != NO_BREAK]
    return np.bincount(dates, minlength=draws.length) / len(draws)


def likely_breaks(draws: AdaptiveDraws, level: float) -> list[Break]:
    """In order of date, the breaks that at least half of the draws share.

    Rises and falls are taken apart. The stretch with the most breaks gives a centre, and each draw
    gives up its nearest break, if it has one nearby. That is repeated with those that remain.
    """
    draw, slot = np.nonzero(draws.break_date != NO_BREAK)
    date = draws.break_date[draw, slot]
    before, after = (
        draws.cells.level(draws.cell[draw, when], draws.offset[draw]) for when in (date - 1, date)
    )
    size, found = after - before, []
    window = np.ones(min(2 * (draws.cells.dwell // 2) + 1, draws.length))
    reach = max(_NEARBY * draws.length, draws.cells.dwell)
    for is_left in (size > 0, size < 0):
        while is_left.sum() >= _LIKELY * len(draws):
            density = np.convolve(
                np.bincount(date[is_left], minlength=draws.length), window, "same"
            )
            is_close = is_left & (np.abs(date - density.argmax()) <= len(window) // 2 + 1)
            distance = np.abs(date - np.median(date[is_close]))
            nearby = np.flatnonzero(is_left & (distance <= reach))
            nearby = nearby[np.argsort(distance[nearby], kind="stable")]
            members = nearby[np.unique(draw[nearby], return_index=True)[1]]
            is_left[members] = False
            if len(members) >= _LIKELY * len(draws):
                lower, upper = equal_tails(date[members], level)
                middle = np.sort(date[members])[len(members) // 2]
                mean_size, share = float(size[members].mean()), len(members) / len(draws)
                found.append(Break(int(middle), int(lower), int(upper), mean_size, share))
    return sorted(found)
