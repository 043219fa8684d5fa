"""Intervals and bands from draws. Paths are formed a block of dates at a time."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from bayes_wtar.kernels.common.envelope import largest_strays

KINDS = ("sup-t", "pointwise", "quantile", "envelope")
_BLOCK = 2_000_000  # path values in memory at once
_TAILS = (4.0, 1.2, 0.4, 0.12, 0.04)  # of an envelope's quantiles, as multiples of (1 - level) / 2
_FEWEST_BEYOND = 4  # draws beyond such a quantile; fewer would fit the band to these very draws
_SPREADS = (0, 1 / 512, 1 / 256, 1 / 128, 1 / 64, 1 / 32)  # sideways, as shares of the sample

Blocks = Iterator[tuple[slice, np.ndarray]]


class Paths(NamedTuple):
    """Drawn paths. ``blocks()`` gives blocks of dates, each as a new dates x draws array."""

    blocks: Callable[[], Blocks]
    places: np.ndarray  # of each date of the sample among those, which may leave out repeats
    draws: int

    @property
    def dates(self) -> int:
        return int(self.places[-1]) + 1


class Edges(NamedTuple):
    """A band's edges by date."""

    lower: np.ndarray
    upper: np.ndarray


def rank_of(share: float, count: int) -> int:
    """The position, in sorted draws, of the inverse of their distribution function."""
    return int(np.clip(np.ceil(round(share * count, 7)) - 1, 0, count - 1))


def equal_tails(draws: np.ndarray, level: float) -> tuple[np.ndarray, np.ndarray]:
    """Percentile intervals along the first axis."""
    ordered = np.sort(draws, axis=0)
    low, high = (rank_of(0.5 + sign * level / 2, len(draws)) for sign in (-1, 1))
    return ordered[low].copy(), ordered[high].copy()


def blocks(dates: int, draws: int) -> Iterator[slice]:
    size = max(1, _BLOCK // draws)
    return (slice(start, start + size) for start in range(0, dates, size))


def joint_bands(each: list[Paths], estimates: np.ndarray, level: float, kind: str) -> list[Edges]:
    """A band for each threshold. Unless pointwise, they hold all of a draw's paths at once."""
    starts = np.cumsum([0, *(paths.dates for paths in each)])
    places = [start + paths.places for start, paths in zip(starts, each, strict=False)]

    def end_to_end() -> Blocks:
        for start, paths in zip(starts, each, strict=False):
            for block, drawn in paths.blocks():
                yield slice(start + block.start, start + block.start + len(drawn)), drawn

    joined = Paths(end_to_end, np.concatenate(places), each[0].draws)
    estimate = np.empty(joined.dates)
    estimate[joined.places] = estimates.ravel()
    edges = _band(joined, estimate, level, kind, len(each))
    return [Edges(edges.lower[own], edges.upper[own]) for own in places]


def _band(paths: Paths, estimate: np.ndarray, level: float, kind: str, thresholds: int) -> Edges:
    if kind == "sup-t":
        half = _sup_t_half_width(paths, level)
        return Edges(estimate - half, estimate + half)
    if kind == "envelope":
        return _envelope(paths, level, thresholds)
    if kind == "pointwise":
        ranks = [rank_of(0.5 + sign * level / 2, paths.draws) for sign in (-1, 1)]
    else:
        cut = _calibrated_rank(paths, level)
        ranks = [cut, paths.draws - 1 - cut]
    return Edges(*_order_statistics(paths, ranks))


def _order_statistics(paths: Paths, ranks: list[int]) -> np.ndarray:
    values = np.empty((len(ranks), paths.dates))
    for block, drawn in paths.blocks():
        drawn.sort(axis=1)
        values[:, block] = drawn[:, ranks].T
    return values


def _sup_t_half_width(paths: Paths, level: float) -> np.ndarray:
    """Section 5 of the paper. Dates without spread do not enter the supremum."""
    sd, largest = np.empty(paths.dates), np.zeros(paths.draws)
    for block, drawn in paths.blocks():
        floor = 1e-13 * max(drawn.max(), -drawn.min())
        drawn -= drawn.mean(axis=1, keepdims=True)
        spread = np.sqrt(np.einsum("ij,ij->i", drawn, drawn) / (paths.draws - 1))
        sd[block] = np.where(spread > floor, spread, 0.0)
        drawn /= np.where(spread > floor, spread, np.inf)[:, None]
        np.maximum(largest, np.abs(drawn, out=drawn).max(axis=0), out=largest)
    return np.sort(largest)[rank_of(level, paths.draws)] * sd


def _calibrated_rank(paths: Paths, level: float) -> int:
    """How many draws to cut from each tail so that ``level`` of the whole paths stay inside.

    Montiel Olea and Plagborg-Moller (2019), algorithm 2. A path counts as inside only if it is
    so without itself among the draws; otherwise few draws would give too narrow a band.
    """
    count = paths.draws
    depth_of_rank = np.minimum(np.arange(count), np.arange(count)[::-1])
    depth = np.full(count, count)
    for _, drawn in paths.blocks():
        depths = np.empty(drawn.shape, np.int64)
        np.put_along_axis(depths, drawn.argsort(axis=1), depth_of_rank[None, :], axis=1)
        np.minimum(depth, depths.min(axis=0), out=depth)
    return max(int(np.sort(depth)[count - 1 - rank_of(level, count)]) - 1, 0)


def _envelope(paths: Paths, level: float, thresholds: int) -> Edges:
    """The narrowest of a few bands that each hold ``level`` of the whole paths.

    Each starts from a pair of pointwise quantiles, spreads them sideways so that a break may come
    a little earlier or later, and moves both edges out by the least distance that suffices.
    """
    from scipy.ndimage import maximum_filter1d, minimum_filter1d

    tails = np.minimum(np.array(_TAILS) * (1 - level) / 2, 0.45)
    fewest = min(_FEWEST_BEYOND, paths.draws // 4)
    cuts = sorted({max(int(tail * paths.draws), fewest) for tail in tails})
    quantiles = _order_statistics(paths, [*cuts, *(paths.draws - 1 - cut for cut in cuts)])
    below, above = quantiles.reshape(2, len(cuts), thresholds, -1)
    windows = sorted({2 * round(share * below.shape[-1]) + 1 for share in _SPREADS})
    lower = np.array([minimum_filter1d(below, size) for size in windows]).reshape(-1, paths.dates)
    upper = np.array([maximum_filter1d(above, size) for size in windows]).reshape(-1, paths.dates)
    strays = np.full((len(lower), paths.draws), -np.inf)
    for block, drawn in paths.blocks():
        largest_strays(drawn, lower[:, block].copy(), upper[:, block].copy(), strays)
    margins = np.sort(strays, axis=1)[:, rank_of(level, paths.draws)]
    best = ((upper - lower).mean(axis=1) + 2 * margins).argmin()
    return Edges(lower[best] - margins[best], upper[best] + margins[best])
