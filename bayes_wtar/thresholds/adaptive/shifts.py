"""The likelihood of a path that is shifted away from the estimated threshold."""

from typing import NamedTuple

import numpy as np

from bayes_wtar.thresholds.variable import ThresholdVariable

_DECISIVE = 1e3  # One row's gain. More would only cost a sum its precision.


class ShiftLikelihood(NamedTuple):
    """All other parameters stay at their estimates."""

    margins: np.ndarray  # (rows,): the estimate less the threshold variable
    either_side: (
        np.ndarray
    )  # (2, rows): the log likelihood if low and if high, less the posterior's
    variable: ThresholdVariable

    def by_date(self, shifts: np.ndarray) -> np.ndarray:
        """Each date's log likelihood, if the threshold there is the estimate plus its shift."""
        dates = self.variable.dates
        by_row = np.where(self.margins + shifts[dates] >= 0, *self.either_side)
        return np.bincount(dates, by_row.clip(-_DECISIVE, _DECISIVE), self.variable.length)
