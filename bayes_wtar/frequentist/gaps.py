"""Widening a band across the gaps between the values of the threshold variable.

All thresholds between two neighbouring values give the same regimes and the same fit. Least
squares picks one of them by convention, and so does every bootstrap replicate, so the spread of the
replicates leaves the gap out. A band that holds one of these thresholds must hold them all.
"""

import numpy as np

from bayes_wtar.model.data import ModelData
from bayes_wtar.thresholds.bands import Edges


def widen(
    model: ModelData, band: Edges, k: int, bounds: tuple[float, float] | None, negligible: float
) -> Edges:
    """Move each edge outward to the next value at which a row would change regime.

    An edge is not moved past ``bounds``, nor by less than the share ``negligible`` of the width.
    """
    tie = model.tie
    lower, upper = band.lower.copy(), band.upper.copy()
    for dates, values in _stretches(model, k):
        below = np.searchsorted(values, lower[dates] + tie) - 1
        above = np.searchsorted(values, upper[dates] + tie)
        last = len(values) - 1
        lower[dates] = np.where((below >= 0) & (below < last), values[below], lower[dates])
        upper[dates] = np.where(
            (above > 0) & (above <= last), values[np.minimum(above, last)], upper[dates]
        )
    if bounds:
        lower, upper = np.maximum(lower, bounds[0]), np.minimum(upper, bounds[1])
    least = negligible * (band.upper - band.lower)
    return Edges(
        lower=np.where(band.lower - lower > least, lower, band.lower),
        upper=np.where(upper - band.upper > least, upper, band.upper),
    )


def _stretches(model: ModelData, k: int) -> list[tuple[slice, np.ndarray]]:
    """Stretches of dates, each with the sorted values that hem threshold ``k`` in.

    A Haar cell has a level of its own, so only its own rows count; if they are all on one side,
    the gap runs to the end of the sample's range. Any other threshold has the gaps of the whole
    sample, apart from those in the tails that the trim cuts off.
    """
    regression, design = model.regression, model.expansion.design
    z = regression.raw_z
    if model.expansion.is_constant or not model.expansion.is_stepwise:
        fewest_low, fewest_high = regression.least[: k + 1].sum(), regression.least[k + 1 :].sum()
        return [(slice(None), np.sort(z)[fewest_low - 1 : len(z) - fewest_high + 1])]
    starts = np.flatnonzero(np.append(True, (design[1:] != design[:-1]).any(axis=1)))
    stops = np.append(starts[1:], len(design))
    cells = np.split(z, np.searchsorted(regression.rows, starts[1:]))
    ends = [z.min(), z.max()]
    return [
        (slice(start, stop), np.sort(np.append(cell, ends)))
        for start, stop, cell in zip(starts, stops, cells, strict=True)
    ]
