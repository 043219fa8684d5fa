"""A threshold that is known."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayes_wtar.checks import number
from bayes_wtar.errors import InputError
from bayes_wtar.kernels.common.directions import TIE
from bayes_wtar.support.series import aligned, as_series, has_labels, label_at
from bayes_wtar.thresholds.basis.expansion import Basis, Expansion
from bayes_wtar.thresholds.draws import GivenPath
from bayes_wtar.thresholds.process import Threshold, series_of
from bayes_wtar.thresholds.variable import ThresholdVariable


@dataclass(frozen=True, eq=False, repr=False)
class Fixed(Threshold):
    """A known threshold, such as zero growth, a policy target or a published natural rate.

    Only the coefficients and the noise are estimated, and ``trim`` does not apply.

    Parameters
    ----------
    value
        A number, or a series that is matched to ``y`` like a regressor. Its value at a date is
        set against the threshold variable ``delay`` rows earlier. To compare the two at the same
        date, pass ``value.shift(delay)``.
    upper
        With ``regimes=3``, the upper threshold. ``value`` is then the lower one.

    Examples
    --------
    >>> change = wt.datasets.load("unemployment").diff()
    >>> fit = wt.fit_cls(wt.TAR(change, wt.Fixed(0)))
    >>> fit.threshold.unique().tolist()
    [0.0]
    """

    value: Any
    upper: Any = None

    def __post_init__(self) -> None:
        for name in ("value", "upper")[: 1 + (self.upper is not None)]:
            given = getattr(self, name)
            if np.ndim(given) == 0:
                given = number("A fixed threshold", given)
            elif has_labels(given):
                given = as_series(given, "A fixed threshold")
            else:
                given = as_series(given, "A fixed threshold").to_numpy()
            object.__setattr__(self, name, given)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Fixed) or len(parts_of(self)) != len(parts_of(other)):
            return False
        pairs = zip(parts_of(self), parts_of(other), strict=True)
        return all(np.array_equal(ours, theirs, equal_nan=True) for ours, theirs in pairs)

    def _series(self) -> list[pd.Series]:
        return [part.rename("fixed value") for part in parts_of(self) if np.ndim(part)]

    def _aligned(self, y: pd.Series, labelled: bool) -> "Fixed":
        role = "The fixed threshold"
        return Fixed(*(aligned(p, y, labelled, role) if np.ndim(p) else p for p in parts_of(self)))

    def __hash__(self) -> int:
        return hash(repr(self))

    def __repr__(self) -> str:
        shown = ["a series" if np.ndim(part) else f"{part:g}" for part in parts_of(self)]
        return f"Fixed({', '.join(shown)})"


def parts_of(threshold: Fixed) -> list[Any]:
    return [threshold.value] if threshold.upper is None else [threshold.value, threshold.upper]


def known_paths(threshold: Fixed, index: pd.Index) -> np.ndarray:
    """As thresholds x dates. A date without a value, which is no row, gets its neighbour's."""
    paths = np.array([pd.Series(part, index).ffill().bfill() for part in parts_of(threshold)])
    if (is_crossed := paths[0] > paths[-1]).any():
        date = label_at(index, is_crossed.argmax())
        raise InputError(f"The lower fixed threshold is above the upper at {date}.")
    return paths


def known_by_row(paths: np.ndarray, variable: ThresholdVariable) -> np.ndarray:
    """Standardised, as thresholds x rows, and raised so that a ``z`` tied with one is below it."""
    return variable.standardised(paths.take(variable.dates, axis=1)) + TIE


def known_draws(threshold: Threshold, paths: np.ndarray, count: int) -> tuple[GivenPath, ...]:
    """The same paths in each of ``count`` draws."""
    return tuple(GivenPath(path, count, not series_of(threshold)) for path in paths)


class _NoBasis(Basis):
    @property
    def names(self) -> list[str]:
        return []

    def _expand(self, length: int) -> Expansion:
        return _NoColumns(self, length)


class _NoColumns(Expansion):
    def _evaluate(self) -> np.ndarray:
        return np.zeros((self.length, 0))

    @property
    def levels(self) -> np.ndarray:
        return np.zeros(0, np.int64)


NO_BASIS = _NoBasis()  # that of a known threshold, which has no coefficients
