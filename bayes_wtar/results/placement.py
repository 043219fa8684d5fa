"""Locating an undated series within the fitted sample, by matching their values exactly.

``applied.py`` needs the offset to give a moving threshold its value at each new observation.
"""

from itertools import islice

import numpy as np

_CONVINCING = 12  # equal values in a row, in a series that has ties
_UNREVISED = 0.9  # the least share of values that a revised copy has kept


def first_position(new: np.ndarray, fitted: np.ndarray) -> int | None:
    """The position in ``fitted`` at which ``new`` starts: negative if it starts earlier.

    That is the one position at which the two agree wherever they overlap. If ``fitted`` has ties,
    the overlap must be at least 12 values long. Without a unique match the result is 0 if 90% of
    the values agree from the start, as in a revised copy, and otherwise None.
    """
    present = fitted[~np.isnan(fitted)]
    least = 1 if len(np.unique(present)) == len(present) else _CONVINCING

    def overlap(start: int) -> tuple[np.ndarray, np.ndarray]:
        ours, theirs = new[max(-start, 0) :], fitted[max(start, 0) :]
        return ours[: len(theirs)], theirs[: len(ours)]

    def agrees(start: int) -> bool:
        ours, theirs = overlap(start)
        if len(ours) < least or not _equal(ours[:_CONVINCING], theirs[:_CONVINCING]).all():
            return False  # Most starts fail here, without a pass over the whole series.
        return bool(_equal(ours, theirs).all())

    starts = np.union1d(np.flatnonzero(fitted == new[0]), -np.flatnonzero(new == fitted[0]))
    found = list(islice(filter(agrees, map(int, starts)), 2))
    if len(found) == 1:
        return found[0]
    return 0 if _equal(*overlap(0)).mean() >= _UNREVISED else None


def _equal(ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    return (ours == theirs) | (np.isnan(ours) & np.isnan(theirs))
