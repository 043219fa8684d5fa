"""Intervals and bands from draws. Paths are formed a block of dates at a time."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

KINDS = ("sup-t", "pointwise", "quantile")
_BLOCK = 2_000_000  # path values in memory at once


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


def path_blocks(design: np.ndarray, theta: np.ndarray) -> Iterator[tuple[slice, np.ndarray]]:
    """Blocks of dates, each with its paths as a dates x draws array."""
    for dates in blocks(len(design), len(theta)):
        yield dates, design[dates] @ theta.T


def band(
    design: np.ndarray, theta: np.ndarray, estimate: np.ndarray, level: float, kind: str
) -> Edges:
    """The lower and the upper edge for draws ``theta`` around the estimate of theta."""
    changes = np.append(True, (design[1:] != design[:-1]).any(axis=1))
    design, dates = design[changes], np.cumsum(changes) - 1
    if kind == "sup-t":
        half = _sup_t_half_width(design, theta, level)
        lower, upper = design @ estimate - half, design @ estimate + half
    else:
        if kind == "pointwise":
            low, high = (rank_of(0.5 + sign * level / 2, len(theta)) for sign in (-1, 1))
        else:
            low = _calibrated_rank(design, theta, level)
            high = len(theta) - 1 - low
        lower, upper = np.empty((2, len(design)))
        for block, paths in path_blocks(design, theta):
            paths.sort(axis=1)
            lower[block], upper[block] = paths[:, low], paths[:, high]
    return Edges(lower[dates], upper[dates])


def _sup_t_half_width(design: np.ndarray, theta: np.ndarray, level: float) -> np.ndarray:
    """Section 5 of the paper. Dates without spread do not enter the supremum."""
    floor = 1e-13 * np.abs(theta).max()
    sd, largest = np.empty(len(design)), np.zeros(len(theta))
    for block, paths in path_blocks(design, theta - theta.mean(axis=0)):
        spread = np.sqrt(np.einsum("ij,ij->i", paths, paths) / (len(theta) - 1))
        sd[block] = np.where(spread > floor, spread, 0.0)
        paths /= np.where(spread > floor, spread, np.inf)[:, None]
        np.maximum(largest, np.abs(paths, out=paths).max(axis=0), out=largest)
    return np.sort(largest)[rank_of(level, len(theta))] * sd


def _calibrated_rank(design: np.ndarray, theta: np.ndarray, level: float) -> int:
    """How many draws to cut from each tail so that ``level`` of the whole paths stay inside.

    Montiel Olea and Plagborg-Moller (2019), algorithm 2. A path counts as inside only if it is
    so without itself among the draws; otherwise few draws would give too narrow a band.
    """
    count = len(theta)
    depth_of_rank = np.minimum(np.arange(count), np.arange(count)[::-1])
    depth = np.full(count, count)
    for _, paths in path_blocks(design, theta):
        depths = np.empty(paths.shape, np.int64)
        np.put_along_axis(depths, paths.argsort(axis=1), depth_of_rank[None, :], axis=1)
        np.minimum(depth, depths.min(axis=0), out=depth)
    return max(int(np.sort(depth)[count - 1 - rank_of(level, count)]) - 1, 0)
