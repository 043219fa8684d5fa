"""Draws of a threshold, transferred to another series."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from bayes_wtar.thresholds.draws import ThresholdDraws


@dataclass(frozen=True, eq=False)
class Reindexed(ThresholdDraws):
    """At date ``t`` it is ``source`` at ``dates[t]``, which may lie past the source's sample."""

    source: ThresholdDraws
    dates: np.ndarray

    def __post_init__(self) -> None:
        for name in ("blends", "is_constant"):
            object.__setattr__(self, name, getattr(self.source, name))

    def _in_source(self, dates: np.ndarray) -> np.ndarray:
        inside = np.minimum(dates, len(self.dates) - 1)
        return self.dates[inside] + dates - inside

    def __len__(self) -> int:
        return len(self.source)

    def take(self, which: np.ndarray | slice) -> Self:
        return replace(self, source=self.source.take(which))

    def mean(self) -> Self:
        return replace(self, source=self.source.mean())

    def at(self, dates: np.ndarray) -> np.ndarray:
        return self.source.at(self._in_source(dates))

    def path(self) -> np.ndarray:
        return self.source.take(slice(1)).at(self.dates)[0]

    def simulate_at(self, dates: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return self.source.simulate_at(self._in_source(dates), rng)

    def only_for(self, dates: np.ndarray) -> Self:
        return replace(self, source=self.source.only_for(self._in_source(dates)))

    @property
    def temperatures(self) -> np.ndarray:
        return self.source.temperatures

    @property
    def coefficients(self) -> dict[str, np.ndarray]:
        return self.source.coefficients

    @property
    def scalars(self) -> dict[str, np.ndarray]:
        return self.source.scalars
