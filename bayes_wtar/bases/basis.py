"""What every threshold basis offers, and the two simple ones."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from bayes_wtar.errors import InputError, whole

MAX_LENGTH = 2_000_000
MAX_CELLS = 50_000_000  # values in one array: a design matrix, or simulated paths


class Basis(ABC):
    """A family of thresholds ``gamma(t/T) = design(T)[t] @ theta``.

    If the basis holds constants, its first column is 1.
    """

    @property
    @abstractmethod
    def names(self) -> list[str]:
        """The names of the coefficients."""

    def design(self, length: int) -> np.ndarray:
        """The T x K matrix of the basis functions at ``t/T`` for ``t = 0, ..., T - 1``."""
        return self._design(length).copy()

    def _design(self, length: int) -> np.ndarray:
        """The same, shared and read-only."""
        length = whole("The length", length, 1, MAX_LENGTH)
        if length * len(self.names) > MAX_CELLS:
            raise InputError(
                f"{length:,} values times {len(self.names)} threshold coefficients is above the "
                f"limit of {MAX_CELLS:,}: lower the resolution."
            )
        return _cached_design(self, length)

    @abstractmethod
    def _evaluate(self, length: int) -> np.ndarray: ...

    def _continued(self, length: int, rows: np.ndarray) -> np.ndarray:
        """The design at ``rows``, which may lie past the sample. There it keeps its last row."""
        return self._design(length)[np.minimum(rows, length - 1)]

    def _for_beginning_of(self, length: int) -> "Basis":
        """The basis for the first rows of a sample of ``length``. Most stretch to fit them."""
        return self

    @property
    def _levels(self) -> np.ndarray:
        """The level of each coefficient after the first; a level shares one prior scale."""
        return np.zeros(len(self.names) - 1, np.int64)

    @property
    def _holds_constants(self) -> bool:
        return True

    @property
    def _is_constant(self) -> bool:
        return len(self.names) == 1 and self._holds_constants

    @property
    def _is_stepwise(self) -> bool:
        return False

    def _bias_at_ends(self, path: np.ndarray) -> np.ndarray:
        """Roughly how far the boundary treatment has pulled the first and the last value."""
        return np.zeros(2)

    def _stages(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """From coarse to fine: the local and the other directions of theta, one in each row."""
        return []


@lru_cache(maxsize=8)
def _cached_design(basis: Basis, length: int) -> np.ndarray:
    design = basis._evaluate(length)
    design.flags.writeable = False
    return design


@dataclass(frozen=True)
class Constant(Basis):
    """A threshold that does not move: the classical self-exciting model."""

    @property
    def names(self) -> list[str]:
        return ["gamma"]

    def _evaluate(self, length: int) -> np.ndarray:
        return np.ones((length, 1))


class _Sinusoid(Basis):
    """A constant, a sine and a cosine. The cycle goes on past the sample."""

    @property
    def names(self) -> list[str]:
        return ["gamma0", "gamma1", "gamma2"]

    @abstractmethod
    def _angle(self, length: int, rows: np.ndarray) -> np.ndarray: ...

    def _evaluate(self, length: int) -> np.ndarray:
        return self._continued(length, np.arange(length))

    def _continued(self, length: int, rows: np.ndarray) -> np.ndarray:
        angle = self._angle(length, rows)
        return np.column_stack([np.ones(len(rows)), np.sin(angle), np.cos(angle)])

    def _stages(self) -> list[tuple[np.ndarray, np.ndarray]]:
        phase = 2 * np.pi * np.arange(5) / 5
        return [(np.column_stack([np.ones(5), np.sin(phase), np.cos(phase)]), np.eye(3))]


@dataclass(frozen=True)
class Fourier(_Sinusoid):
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

    def _angle(self, length: int, rows: np.ndarray) -> np.ndarray:
        return 2 * np.pi * self.frequency * rows / length

    def _for_beginning_of(self, length: int) -> Basis:
        return _Cycle(length / self.frequency)


@dataclass(frozen=True)
class _Cycle(_Sinusoid):
    """A sinusoid that repeats every ``period`` rows, however long the sample."""

    period: float

    def _angle(self, length: int, rows: np.ndarray) -> np.ndarray:
        return 2 * np.pi * rows / self.period
