"""The threshold variable ``z``: all that a threshold knows of the data."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayes_wtar.errors import InputError
from bayes_wtar.kernels.common.directions import TIE
from bayes_wtar.support.series import centre_and_scale


@dataclass(frozen=True, eq=False, kw_only=True)
class ThresholdVariable:
    """The values that rows set against the threshold, with each row's date.

    A *date* is a position among the ``length`` dates of the threshold's path. A date may have no
    row, as at the start of an autoregression, or several, as in a panel. Rows are in order of date.
    """

    values: np.ndarray  # (delays, rows): there are several candidates if the delay is sampled
    dates: np.ndarray  # (rows,)
    length: int
    observations: np.ndarray  # each observation of z that some row may use, once
    centre: float
    scale: float  # a robust sd
    least: np.ndarray  # the trim, as each regime's fewest rows
    bounds: tuple[float, float] | None = None  # on the threshold

    @property
    def thresholds(self) -> int:
        return len(self.least) - 1

    @property
    def rows(self) -> int:
        return len(self.dates)

    @property
    def tie(self) -> float:
        """The distance within which two values differ by rounding only."""
        return TIE * self.scale

    @cached_property
    def z(self) -> np.ndarray:
        """The values, standardised."""
        return self.standardised(self.values)

    def standardised(self, values: np.ndarray) -> np.ndarray:
        return (values - self.centre) / self.scale

    @property
    def limits(self) -> tuple[float, float]:
        """The bounds, standardised; infinite if there are none."""
        floor, ceiling = self.standardised(np.array(self.bounds or (-np.inf, np.inf)))
        return float(floor), float(ceiling)

    @cached_property
    def allowed_range(self) -> tuple[float, float]:
        """The lowest and the highest standardised constant threshold that the trim allows."""
        ordered = np.sort(self.z[0])
        return float(ordered[self.least[0] - 1]), float(ordered[-self.least[-1]])

    def allowed_constants(self, lag: int = 0) -> np.ndarray:
        """A standardised level in each gap of z that leaves the outer regimes enough rows."""
        return self._gaps(lag)[1]

    def _gaps(self, lag: int) -> tuple[np.ndarray, np.ndarray]:
        """The rows below each such gap, and its middle."""
        ordered, (floor, ceiling) = np.sort(self.z[lag]), self.limits
        lower, upper = np.maximum(ordered[:-1], floor), np.minimum(ordered[1:], ceiling)
        below = 1 + np.flatnonzero(upper - lower > TIE)
        below = below[(below >= self.least[0]) & (below <= self.rows - self.least[-1])]
        return below, (lower[below - 1] + upper[below - 1]) / 2

    def random_constants(self, lag: int, rng: np.random.Generator) -> np.ndarray:
        """Standardised constant thresholds that meet the trim. Of two, the lower is the lowest."""
        below, levels = self._gaps(lag)
        lower = slice(self.thresholds - 1)
        last = levels[below >= below[lower].sum() + self.least[-2]]
        if len(last) == 0:
            raise InputError("The trim cannot be met under every delay: lower it.")
        return np.append(levels[lower], rng.choice(last))


def robust_spread(ordered: np.ndarray, role: str) -> tuple[float, float]:
    """The median and the robust sd of sorted values that must vary."""
    centre, scale = centre_and_scale(ordered)
    if scale <= 1e-13 * abs(centre):
        raise InputError(f"{role} is constant over the usable rows, so it has nothing to fit.")
    if scale < 1e-100:
        raise InputError(f"{role} varies by only {scale:.0e}, too little to square: rescale it.")
    return centre, scale
