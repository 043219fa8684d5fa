"""Repeated values in a series: stretches in which it is stuck, and ties from rounding."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from bayes_wtar.kernels.common.directions import TIE

_SHORTEST = 5  # equal values in a row
_FOLLOWED = (
    10  # values of a run count towards the chance of a repeat, so one stretch hides no other
)
_CHANCE = 1e-6  # that repeats as frequent as elsewhere would give so long a run anywhere
_ENOUGH_RUNS = 5  # of one value, for it to have its own chance of a repeat
_MANY = 10  # equal values, from which on they may be a point mass
_NEARBY = 3.5  # steps
_FEW = 0.5  # values nearby, for each tied one


class StuckStretch(NamedTuple):
    """``length`` equal values, from the date ``first``."""

    first: int
    length: int


class Ties(NamedTuple):
    """What each value's ties say about it."""

    rounding_variance: np.ndarray  # 0 for a value that is not tied
    is_point_mass: np.ndarray  # as the zeros of days without trade are


def stuck_stretches(y: np.ndarray) -> list[StuckStretch]:
    """The runs of one value that are far too long for how often the series repeats elsewhere."""
    repeats = y[1:] == y[:-1]
    if b"\1" * (_SHORTEST - 1) not in repeats.tobytes():
        return []
    firsts = np.flatnonzero(np.append(True, ~repeats))
    lengths, values = np.diff(firsts, append=len(y)), y[firsts]
    runs = pd.DataFrame(
        {"repeats": np.minimum(lengths, _FOLLOWED) - 1, "ends": lengths < _FOLLOWED}
    )
    runs = runs.astype(int)[~np.isnan(values)].assign(length=pd.Series(lengths))
    others = runs.sum() - runs
    alike = runs.groupby(values[runs.index]).transform("sum") - runs
    own_chance = _chance_of_repeat(alike).where(alike["ends"] >= _ENOUGH_RUNS, 0.0)
    repeating = np.maximum(_chance_of_repeat(others), own_chance)
    chance = len(runs) * repeating ** (runs["length"] - 1)
    stuck = runs.index[(runs["length"] >= _SHORTEST) & (chance < _CHANCE)]
    return [StuckStretch(int(firsts[k]), int(lengths[k])) for k in stuck]


def _chance_of_repeat(counts: pd.DataFrame) -> pd.Series:
    """By Laplace's rule of succession."""
    return (counts["repeats"] + 1) / (counts["repeats"] + counts["ends"] + 2)


def is_stuck(y: np.ndarray) -> np.ndarray:
    """Whether each date lies in a stuck stretch."""
    flags = np.zeros(len(y), bool)
    for first, length in stuck_stretches(y):
        flags[first : first + length] = True
    return flags


def ties_of(values: np.ndarray) -> Ties:
    """Tell ties that rounding explains from a point mass, among standardised values.

    A tied value's step is its distance from the nearest other value. If it came from rounding, the
    values within a few steps are about as many as its own.
    """
    ordered = np.sort(values)

    def places(reach: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
        return ordered.searchsorted(values - reach), ordered.searchsorted(values + reach, "right")

    first, end = places(TIE)
    padded = np.concatenate([[-np.inf], ordered, [np.inf]])
    step = np.minimum(values - padded[first], padded[end + 1] - values)
    count = end - first
    step[(count == 1) | np.isinf(step)] = 0.0
    lowest, highest = places(_NEARBY * step + TIE)
    nearby, others = highest - lowest - count, len(values) - count
    is_point_mass = (count >= _MANY) & (nearby < _FEW * np.minimum(count, others))
    return Ties(step**2 / 12, is_point_mass)
