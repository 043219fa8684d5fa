"""Values of a threshold, as results, bands, forecasts, plots and files see them."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from bayes_wtar.kernels.common.sigmoid import NARROWEST
from bayes_wtar.support.variables import Variables
from bayes_wtar.thresholds import bands


def margins_of(gamma: np.ndarray, z: np.ndarray, tie: float) -> np.ndarray:
    """``gamma - z``, or 0 where they are within ``tie``, so that rounding decides no regime."""
    margins = gamma - z
    margins[np.abs(margins) <= tie] = 0.0
    return margins


def regime_of(margins: np.ndarray) -> np.ndarray:
    """The number of thresholds below ``z``, from ``gamma - z`` with thresholds along axis 0."""
    is_above = (margins < 0).view(np.int8)
    return is_above[0] if len(margins) == 1 else is_above[0] + is_above[1]


def weight_below(margin: np.ndarray, temperature: np.ndarray | float = 0.0) -> np.ndarray:
    """That of the regimes below a threshold: a sigmoid, or at temperature 0 a step."""
    if np.any(temperature):
        return 0.5 + 0.5 * np.tanh(margin / (2 * temperature))
    return 1.0 * (margin >= 0)


def regime_weights(below: np.ndarray) -> np.ndarray:
    """Each regime's weight, from that below each threshold. Both run along axis 0."""
    return np.stack([below[0], *np.maximum(below[1:] - below[:-1], 0.0), 1 - below[-1]])


def log_sigmoid_weights(distances: np.ndarray) -> np.ndarray:
    """The same as logarithms, from margins over the temperature, and exact in the tails."""
    below, above = -np.logaddexp(0, [-distances, distances])
    gaps = np.maximum(distances[1:] - distances[:-1], NARROWEST)
    return np.stack([below[0], *(above[:-1] + below[1:] + np.log(-np.expm1(-gaps))), above[-1]])


def in_order(paths: list[np.ndarray]) -> np.ndarray:
    """Thresholds along a new first axis. Their order is imposed in the rows, but not elsewhere."""
    return paths[0][None] if len(paths) == 1 else np.array([np.minimum(*paths), np.maximum(*paths)])


class ThresholdDraws(ABC):
    """One or many thresholds, in the units of the threshold variable. Draws run along axis 0.

    Dates are positions in the series. A sigmoid around the threshold either picks a row's regime
    at random or, if ``blends``, averages the regimes' means.
    """

    blends = False
    is_constant = False
    default_band = "sup-t"

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def take(self, which: np.ndarray | slice) -> Self: ...

    @abstractmethod
    def mean(self) -> "ThresholdDraws":
        """The mean threshold, as one draw."""

    @abstractmethod
    def at(self, dates: np.ndarray) -> np.ndarray:
        """The paths at dates of the sample, as draws x dates."""

    @abstractmethod
    def path(self) -> np.ndarray:
        """The first draw at every date."""

    def simulate_at(self, dates: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """The paths at increasing dates, which may go on past the sample."""
        return self.at(dates)

    def only_for(self, dates: np.ndarray) -> Self:
        """Only what :meth:`simulate_at` needs at these dates, so that copies are small."""
        return self

    @property
    def temperatures(self) -> np.ndarray:
        """The sigmoid's width in each draw; 0 for a hard threshold."""
        return np.zeros(len(self))

    def below(self, z: np.ndarray, dates: np.ndarray, tie: float) -> np.ndarray:
        """The weight of lying below it for the values ``z`` at these dates, as draws x dates."""
        return weight_below(margins_of(self.at(dates), z, tie), self.temperatures[:, None])

    def blocks(self, count: int) -> Iterator[slice]:
        """Slices of ``count`` dates, short enough for all draws to be held at once."""
        return bands.blocks(count, len(self))

    def mean_over(self, dates: np.ndarray) -> np.ndarray:
        """Each draw's mean over these dates."""
        return sum(
            self.at(dates[block]).sum(axis=1) for block in self.blocks(len(dates))
        ) / np.full(1, len(dates))

    @property
    def coefficients(self) -> dict[str, np.ndarray]:
        """What users see as theta."""
        return {}

    @property
    def scalars(self) -> dict[str, np.ndarray]:
        """The threshold's entries among the named parameters."""
        return {}

    def variables(self) -> Variables:
        """The draws by name, from which they can be rebuilt."""
        return Variables({}, {})

    def in_blocks(self, length: int, *, distinct: bool) -> bands.Paths:
        """For a band. If ``distinct``, dates at which every draw repeats itself may be left out."""

        def path_blocks() -> bands.Blocks:
            for block in self.blocks(length):
                yield block, np.ascontiguousarray(self.at(np.arange(length)[block]).T)

        return bands.Paths(path_blocks, np.arange(length), len(self))

    def bias_at_ends(self) -> np.ndarray:
        """Roughly how far the first draw's ends are pulled by its treatment of the boundary."""
        return np.zeros(2)


@dataclass(frozen=True, eq=False)
class GivenPath(ThresholdDraws):
    """The same threshold in ``count`` draws, by date. Past the sample it keeps its last value."""

    values: np.ndarray
    count: int = 1
    is_constant: bool = False

    def __len__(self) -> int:
        return self.count

    def take(self, which: np.ndarray | slice) -> Self:
        return replace(self, count=len(np.arange(self.count)[which]))

    def mean(self) -> Self:
        return replace(self, count=1)

    def at(self, dates: np.ndarray) -> np.ndarray:
        return np.tile(self.values[np.minimum(dates, len(self.values) - 1)], (self.count, 1))

    def path(self) -> np.ndarray:
        return self.values
