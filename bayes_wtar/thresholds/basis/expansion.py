"""A basis as users give it, and its expansion: the design matrix on a sample of one length."""

from abc import ABC, abstractmethod
from functools import cached_property, lru_cache

import numpy as np

from bayes_wtar.checks import whole
from bayes_wtar.errors import InputError
from bayes_wtar.limits import MAX_CELLS, MAX_LENGTH
from bayes_wtar.thresholds.process import Threshold


class Basis(Threshold, ABC):
    """A family of thresholds ``gamma(t/T) = design(T)[t] @ theta``.

    If the basis holds constants, its first column is 1.
    """

    @property
    @abstractmethod
    def names(self) -> list[str]:
        """The names of the coefficients."""

    def design(self, length: int) -> np.ndarray:
        """The T x K matrix of the basis functions at ``t/T`` for ``t = 0, ..., T - 1``."""
        return expand(self, whole("The length", length, 1, MAX_LENGTH)).design.copy()

    @abstractmethod
    def _expand(self, length: int) -> "Expansion": ...


class Expansion(ABC):
    """A basis on a sample of one length: all that the package needs of it and users do not."""

    holds_constants = True
    is_stepwise = False

    def __init__(self, basis: Basis, length: int) -> None:
        self.basis = basis
        self.names = basis.names
        self.length = length

    def __reduce__(self) -> tuple:
        return expand, (self.basis, self.length)  # Another process evaluates its own design.

    @cached_property
    def design(self) -> np.ndarray:
        """The T x K design, shared and read-only."""
        if self.length * len(self.names) > MAX_CELLS:
            raise InputError(
                f"{self.length:,} values times {len(self.names)} threshold coefficients is above "
                f"the limit of {MAX_CELLS:,}: lower the resolution."
            )
        design = self._evaluate()
        design.flags.writeable = False
        return design

    @abstractmethod
    def _evaluate(self) -> np.ndarray: ...

    @property
    def standard_design(self) -> np.ndarray:
        """The design on which searches and samplers work, whose columns are of about unit size."""
        return self.design

    def theta_in_units(self, theta: np.ndarray, centre: float, scale: float) -> np.ndarray:
        """Coefficients of the standard design for a standardised z, as those of the design for z.

        The last axis has each threshold's coefficients in turn.
        """
        result = theta * scale
        result[..., :: max(len(self.names), 1)] += centre
        return result

    def at(self, dates: np.ndarray) -> np.ndarray:
        """The design at ``dates``, which may lie past the sample. There it keeps its last row."""
        return self.design[np.minimum(dates, self.length - 1)]

    @property
    def for_beginning(self) -> Basis:
        """The basis for the first rows of this sample. Most stretch to fit them."""
        return self.basis

    @property
    def levels(self) -> np.ndarray:
        """The level of each coefficient after the first; a level shares one prior scale."""
        return np.zeros(len(self.names) - 1, np.int64)

    @property
    def is_constant(self) -> bool:
        return len(self.names) == 1 and self.holds_constants

    def bias_at_ends(self, path: np.ndarray) -> np.ndarray:
        """Roughly how far the boundary treatment has pulled the first and the last value."""
        return np.zeros(2)

    def stages(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """From coarse to fine: the local and the other directions of theta, one in each row."""
        return []


@lru_cache(maxsize=8)
def expand(basis: Basis, length: int) -> Expansion:
    return basis._expand(length)  # noqa: SLF001
