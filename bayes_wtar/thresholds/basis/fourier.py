"""The threshold that follows a sine wave."""

from dataclasses import dataclass

import numpy as np

from bayes_wtar.checks import number, whole
from bayes_wtar.errors import InputError
from bayes_wtar.thresholds.basis.expansion import Basis, Expansion


@dataclass(frozen=True, repr=False)
class Fourier(Basis):
    r"""A threshold that follows a sine wave, as in Yang, Lee and Chen (2021).

    With a period of :math:`P` rows it is
    :math:`\gamma_0 + \gamma_1 \sin(2 \pi t / P) + \gamma_2 \cos(2 \pi t / P)`. Forecasts,
    backtests and impulse responses go on with the cycle.

    Parameters
    ----------
    frequency
        The number of cycles in the sample, so that the period is ``T / frequency``.
    period
        The rows in one cycle, in place of ``frequency``: 12 for a seasonal threshold in monthly
        data, or 365.25 in daily data.

    Examples
    --------
    >>> wt.Fourier(period=4).design(3).round(1)
    array([[ 1.,  0.,  1.],
           [ 1.,  1.,  0.],
           [ 1.,  0., -1.]])
    """

    frequency: int = 1
    period: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "frequency", whole("frequency", self.frequency, 1, 1000))
        if self.period is None:
            return
        if self.frequency != 1:
            raise InputError("Give a Fourier threshold a frequency or a period, not both.")
        if number("period", self.period) <= 2:
            raise InputError(f"period must be above 2 rows, not {self.period:g}.")
        object.__setattr__(self, "period", float(self.period))

    @property
    def names(self) -> list[str]:
        return ["gamma0", "gamma1", "gamma2"]

    def _expand(self, length: int) -> Expansion:
        return _Sinusoid(self, length, cycles=self.frequency, span=self.period or length)

    def __repr__(self) -> str:
        given = f"period={self.period:g}" if self.period else f"frequency={self.frequency}"
        return f"Fourier({given})"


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
        return Fourier(period=self._span / self._cycles)

    def stages(self) -> list[tuple[np.ndarray, np.ndarray]]:
        phase = 2 * np.pi * np.arange(5) / 5
        return [(np.column_stack([np.ones(5), np.sin(phase), np.cos(phase)]), np.eye(3))]
