"""The threshold that follows a sine wave."""

from dataclasses import dataclass

import numpy as np

from bayes_wtar.checks import whole
from bayes_wtar.thresholds.basis import Basis, Expansion

_NAMES = ("gamma0", "gamma1", "gamma2")


@dataclass(frozen=True)
class Fourier(Basis):
    """``gamma0 + gamma1 sin(2 pi k t/T) + gamma2 cos(2 pi k t/T)`` (Yang, Lee and Chen, 2021).

    Forecasts, backtests and impulse responses keep its period of ``T / k`` rows.

    Parameters
    ----------
    frequency
        The number ``k`` of cycles in the sample.
    """

    frequency: int = 1

    def __post_init__(self) -> None:
        object.__setattr__(self, "frequency", whole("frequency", self.frequency, 1, 1000))

    @property
    def names(self) -> list[str]:
        return list(_NAMES)

    def _expand(self, length: int) -> Expansion:
        return _Sinusoid(self, length, cycles=self.frequency, span=length)


@dataclass(frozen=True)
class _Cycle(Basis):
    """A sinusoid that repeats every ``period`` rows, however long the sample."""

    period: float

    @property
    def names(self) -> list[str]:
        return list(_NAMES)

    def _expand(self, length: int) -> Expansion:
        return _Sinusoid(self, length, cycles=1, span=self.period)


class _Sinusoid(Expansion):
    """A constant, a sine and a cosine with ``cycles`` in ``span`` rows, also past the sample."""

    def __init__(self, basis: Basis, length: int, *, cycles: int, span: float) -> None:
        super().__init__(basis, length)
        self._cycles = cycles
        self._span = span

    def _evaluate(self) -> np.ndarray:
        return self.at(np.arange(self.length))

    def at(self, dates: np.ndarray) -> np.ndarray:
        angle = 2 * np.pi * self._cycles * dates / self._span
        return np.column_stack([np.ones(len(dates)), np.sin(angle), np.cos(angle)])

    @property
    def for_beginning(self) -> Basis:
        return _Cycle(self._span / self._cycles)

    def stages(self) -> list[tuple[np.ndarray, np.ndarray]]:
        phase = 2 * np.pi * np.arange(5) / 5
        return [(np.column_stack([np.ones(5), np.sin(phase), np.cos(phase)]), np.eye(3))]
