"""The limits on a threshold: the trim, which keeps rows in each regime, and any bounds."""

import math
from typing import Any

import numpy as np

from bayes_wtar.checks import number
from bayes_wtar.errors import InputError
from bayes_wtar.kernels.common.directions import TIE

_LEAST_DISTINCT = 5


def checked_trim(trim: Any, regimes: int) -> float:
    share = number("trim", trim)
    if not 0 <= share < 1 / regimes:
        raise InputError(f"trim must be at least 0 and below {1 / regimes:.2g}, not {share:g}.")
    return share


def fewest_rows(trim: float, rows: int, sizes: np.ndarray) -> np.ndarray:
    """Each regime keeps its share of the rows, and one more than it has coefficients."""
    return np.maximum(math.ceil(round(trim * rows, 9)), sizes + 1)


def meets_trim(regime: np.ndarray, least: np.ndarray) -> bool:
    return all(np.count_nonzero(regime == r) >= rows for r, rows in enumerate(least))


def check_splits(z: np.ndarray, scale: float, least: np.ndarray, role: str) -> None:
    """Refuse sorted values that no threshold can split as the trim asks."""
    splits = z[1:] - z[:-1] > TIE * scale
    distinct = np.count_nonzero(splits) + 1
    if distinct < _LEAST_DISTINCT:
        raise InputError(
            f"{role} takes only {distinct} distinct values, and placing a threshold "
            f"needs at least {_LEAST_DISTINCT}."
        )
    if len(least) == 3:
        cuts = np.append(1 + np.flatnonzero(splits), len(z))
        lower = cuts[np.searchsorted(cuts, min(least[0], len(z)))]
        if len(z) - cuts[np.searchsorted(cuts, min(lower + least[1], len(z)))] < least[2]:
            raise InputError(
                f"The trim cannot be met: each of three regimes needs {least.max():,} of "
                f"{len(z):,} rows, and {role} cannot be cut so. Lower trim or the order."
            )
    elif not np.count_nonzero(splits[least[0] - 1 : len(z) - least[1]]):
        low_rows = 1 + np.flatnonzero(splits)
        most = int(np.minimum(low_rows, len(z) - low_rows).max())
        raise InputError(
            f"The trim cannot be met: each regime needs {least.max():,} of {len(z):,} rows, but "
            f"with the ties in {role} the smaller one gets at most {most:,}, so lower trim to "
            f"{np.floor(1000 * most / len(z)) / 1000:g} or less."
        )


def checked_bounds(bounds: Any) -> tuple[float, float] | None:
    if bounds is None:
        return None
    if np.shape(bounds) != (2,):
        raise InputError(f"bounds must be a pair (lowest, highest), not {bounds!r}.")
    lowest, highest = (number("A bound", value) for value in bounds)
    if lowest >= highest:
        raise InputError(f"bounds must be (lowest, highest) in that order, not {bounds!r}.")
    return lowest, highest
