"""Whether a sample has enough rows for a basis."""

import math

from bayes_wtar.errors import InputError
from bayes_wtar.limits import MAX_CELLS
from bayes_wtar.thresholds.basis.expansion import Basis
from bayes_wtar.thresholds.basis.fourier import Fourier
from bayes_wtar.thresholds.basis.wavelet import Wavelet
from bayes_wtar.thresholds.process import Threshold

_ROWS_PER_COEFFICIENT = 4


def check_resolution(threshold: Threshold, rows: int, length: int, *, thresholds: int) -> None:
    size = len(threshold.names) if isinstance(threshold, Basis) else 1
    count = thresholds * size
    if rows < _ROWS_PER_COEFFICIENT * count:
        finest = int(math.log2(rows / _ROWS_PER_COEFFICIENT / thresholds))
        is_wavelet = isinstance(threshold, Wavelet)
        raise InputError(
            f"The resolution is too fine for the length: {count} threshold coefficients need "
            f"{_ROWS_PER_COEFFICIENT * count:,} usable rows and there are {rows:,}, so use "
            + (f"at most resolution {finest}." if is_wavelet else "fewer.")
        )
    if (
        isinstance(threshold, Fourier)
        and min(rows, length) < _ROWS_PER_COEFFICIENT * threshold.frequency
    ):
        raise InputError(
            f"Frequency {threshold.frequency} is too high for {min(rows, length):,} usable rows."
        )
    if size > length:
        raise InputError(
            f"The threshold has {size} coefficients but only {length} dates: use fewer."
        )
    if length * count > MAX_CELLS:
        raise InputError(
            f"{length:,} values times {count} coefficients is above the "
            f"limit of {MAX_CELLS:,}: lower the resolution."
        )
