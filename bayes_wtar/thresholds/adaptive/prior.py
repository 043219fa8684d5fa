"""The prior of an adaptive threshold: its grid, and the settings of its drift and breaks."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from bayes_wtar.errors import InputError
from bayes_wtar.kernels.adaptive.filtering import Motion
from bayes_wtar.priors import Priors
from bayes_wtar.support.summary import figure
from bayes_wtar.thresholds.adaptive.cells import Cells, cells_for
from bayes_wtar.thresholds.adaptive.kind import Adaptive
from bayes_wtar.thresholds.variable import ThresholdVariable

CELLS = 320
_HALF_SPAN = 2.56  # robust sds that the grid would reach if all cells were as narrow as the middle
_LEAST_REACH = 6.4  # robust sds that it does reach on each side
_FLARE = 7  # The cells keep their width out to about one robust sd.
_FRESH = ((0.9, 0.6), (0.1, 1.5))  # Shares and sds of the normals from which a fresh level comes.
# The drift's sd over the whole sample, in robust sds, with its probability.
_DRIFTS = {
    0.0: 0.5,
    0.07: 0.04,
    0.12: 0.1,
    0.2: 0.13,
    0.33: 0.12,
    0.5: 0.07,
    0.75: 0.03,
    1.1: 0.008,
    1.8: 0.0015,
    3.0: 0.0005,
}
# The expected number of breaks, with its probability without drift and with it.
_BREAKS = {0.0: (0.45, 0.75), 1.0: (0.45, 0.22), 3.0: (0.1, 0.03)}
_FEWEST_CELLS = 4
_LONG = 2048  # dates, from which on these probabilities hold as they stand


@dataclass(frozen=True, eq=False)
class PathPrior:
    """A *setting* is a pair of positions: in ``step_variances`` and in ``break_chances``."""

    cells: Cells
    step_variances: np.ndarray  # of one date's drift, in cells
    break_chances: np.ndarray
    log_weights: np.ndarray  # by setting

    @classmethod
    def of(cls, threshold: Adaptive, variable: ThresholdVariable, priors: Priors) -> "PathPrior":
        length = variable.length
        _refuse_unused(priors)
        drifts = _DRIFTS if threshold.drift else {0.0: 1.0}
        breaks = _BREAKS if threshold.breaks else {0.0: (1.0, 1.0)}
        edges = _edges(variable)
        edges, fresh = _within_bounds(edges, _fresh(variable, edges, priors), variable.bounds)
        dwell = max(1, math.ceil(round(threshold.spacing * length, 9))) if threshold.breaks else 1
        return cls(
            cells=cells_for(variable, edges, fresh, dwell),
            step_variances=(np.array(list(drifts)) * CELLS / (2 * _HALF_SPAN)) ** 2 / length,
            break_chances=np.array(list(breaks)) / length,
            log_weights=np.log(_weights(drifts, breaks, length)),
        )

    def motion(self, setting: tuple[int, int]) -> Motion:
        """Equally likely moves, out to the least reach that gives the drift's variance."""
        variance = float(self.step_variances[setting[0]])
        reach = min(math.ceil((math.sqrt(1 + 12 * variance) - 1) / 2), len(self.cells.fresh))
        move = min(3 * variance / (reach * (reach + 1)), 1.0) / (2 * reach + 1) if reach else 0.0
        return Motion(float(self.break_chances[setting[1]]), reach, move)


def _weights(drifts: dict, breaks: dict, length: int) -> np.ndarray:
    """Each setting's probability. They are more even in a short series.

    A long series overrules a prior that favours small moves. A short one cannot, and would pass
    off a break or a large drift as a small drift.
    """
    power = min(1.0, length / _LONG)
    of_drift = np.array(list(drifts.values()))
    if len(of_drift) > 1:
        evened = of_drift[1:] ** power
        of_drift[1:] = of_drift[1:].sum() * evened / evened.sum()
    of_breaks = np.array(list(breaks.values())).T ** power
    of_breaks /= of_breaks.sum(axis=1, keepdims=True)
    return of_drift[:, None] * of_breaks[np.minimum(np.arange(len(drifts)), 1)]


def _refuse_unused(priors: Priors) -> None:
    if priors.detail is not None or not priors.shrink:
        raise InputError(
            "Priors(detail=) and Priors(shrink=) are about wavelet coefficients, which Adaptive() "
            "does not have: limit it with Adaptive(drift=, breaks=, spacing=)."
        )


def _edges(variable: ThresholdVariable) -> np.ndarray:
    """Even cells near the median of z that widen outward, past all that the trim allows."""
    lowest, highest = variable.allowed_range
    reach = max(_LEAST_REACH, 1.5 * max(-lowest, highest))
    even = np.linspace(-1, 1, CELLS + 1)
    standard = _HALF_SPAN * even + (reach - _HALF_SPAN) * even**_FLARE
    return variable.centre + variable.scale * standard


def _fresh(variable: ThresholdVariable, edges: np.ndarray, priors: Priors) -> np.ndarray:
    if priors.threshold is None:
        even = np.linspace(-_HALF_SPAN, _HALF_SPAN, CELLS + 1)
        mass = np.diff(sum(share * ndtr(even / sd) for share, sd in _FRESH))
    else:
        mass = np.diff(ndtr((edges - priors.threshold[0]) / priors.threshold[1]))
        if mass.sum() < 0.01:
            raise InputError(
                f"The threshold's prior lies outside {figure(edges[0])} to {figure(edges[-1])}, "
                "where an adaptive threshold moves: change Priors(threshold=)."
            )
    mass = np.maximum(mass / mass.sum(), 1e-25)
    return mass / mass.sum()


def _within_bounds(
    edges: np.ndarray, fresh: np.ndarray, bounds: tuple[float, float] | None
) -> tuple[np.ndarray, np.ndarray]:
    """Only the cells that lie within the bounds, at which the drift is then mirrored."""
    if bounds is None:
        return edges, fresh
    inside = np.flatnonzero((edges >= bounds[0]) & (edges <= bounds[1]))
    if len(inside) <= _FEWEST_CELLS:
        raise InputError("The bounds leave an adaptive threshold no room to move: widen them.")
    kept = fresh[inside[:-1]]
    return edges[inside], kept / kept.sum()
