"""The prior of an adaptive threshold: its grid, and the settings of its drift and breaks."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

from bayes_wtar.bayesian.priors import Priors
from bayes_wtar.core.data import ModelData
from bayes_wtar.core.regression import Regression
from bayes_wtar.core.summary import figure
from bayes_wtar.errors import InputError
from bayes_wtar.kernels.adaptive.filtering import Grid, Motion
from bayes_wtar.thresholds.adaptive import Adaptive
from bayes_wtar.thresholds.cells import Cells, positions_among

CELLS = 320
_HALF_SPAN = 2.56  # robust sds that the grid would reach if all cells were as narrow as the middle
_LEAST_REACH = 6.4  # robust sds that it does reach on each side
_FRESH = ((0.9, 0.6), (0.1, 1.5))  # Shares and sds of the normals from which a fresh level comes.
# The drift's sd over the whole sample, in robust sds, and the expected number of breaks.
_DRIFTS = {0.0: 0.5, 0.07: 0.03} | dict.fromkeys((0.12, 0.2, 0.35, 0.6, 1.0, 1.7, 3.0), 0.47 / 7)
_BREAKS = {0.0: 0.5, 1.0: 0.4, 3.0: 0.1}


@dataclass(frozen=True, eq=False)
class PathPrior:
    """A *setting* is a pair of positions: in ``step_variances`` and in ``break_chances``."""

    cells: Cells
    step_variances: np.ndarray  # of one date's drift, in cells
    break_chances: np.ndarray
    log_weights: np.ndarray  # by setting

    @classmethod
    def of(cls, model: ModelData, priors: Priors) -> "PathPrior":
        threshold, length = model.threshold, len(model.y)
        assert isinstance(threshold, Adaptive)
        _refuse_unused(priors)
        drifts = _DRIFTS if threshold.drift else {0.0: 1.0}
        breaks = _BREAKS if threshold.breaks else {0.0: 1.0}
        edges = _edges(model.regression)
        rest = max(1, math.ceil(round(threshold.spacing * length, 9))) if threshold.breaks else 1
        return cls(
            cells=cells_for(model, edges, _fresh(model.regression, edges, priors), rest),
            step_variances=(np.array(list(drifts)) * CELLS / (2 * _HALF_SPAN)) ** 2 / length,
            break_chances=np.array(list(breaks)) / length,
            log_weights=np.log(np.outer(list(drifts.values()), list(breaks.values()))),
        )

    @property
    def grid(self) -> Grid:
        return Grid(self.cells.position, self.cells.fresh, self.cells.rest)

    def motion(self, setting: tuple[int, int]) -> Motion:
        """Equally likely moves, out to the least reach that gives the drift's variance."""
        variance = float(self.step_variances[setting[0]])
        reach = math.ceil((math.sqrt(1 + 12 * variance) - 1) / 2)
        move = 3 * variance / (reach * (reach + 1) * (2 * reach + 1)) if reach else 0.0
        return Motion(float(self.break_chances[setting[1]]), reach, move)


def cells_for(model: ModelData, edges: np.ndarray, fresh: np.ndarray, rest: int) -> Cells:
    position = np.zeros(len(model.y))
    position[model.rows] = positions_among(edges, model.regression.raw_z, model.tie)
    return Cells(edges, fresh, rest, position)


def _refuse_unused(priors: Priors) -> None:
    if priors.detail is not None or not priors.shrink:
        raise InputError(
            "Priors(detail=) and Priors(shrink=) are about wavelet coefficients, which Adaptive() "
            "does not have: limit it with Adaptive(drift=, breaks=, spacing=)."
        )


def _edges(regression: Regression) -> np.ndarray:
    """Even cells near the median of z that widen outward, past all that the trim allows."""
    ordered = np.sort(regression.z)
    allowed = max(-ordered[regression.least[0] - 1], ordered[-regression.least[1]])
    reach = max(_LEAST_REACH, 1.5 * allowed)
    bend = brentq(lambda bend: np.sinh(bend * _HALF_SPAN) / bend - reach, 1e-3, 100.0)
    standard = np.sinh(bend * np.linspace(-_HALF_SPAN, _HALF_SPAN, CELLS + 1)) / bend
    return regression.z_centre + regression.z_scale * standard


def _fresh(regression: Regression, edges: np.ndarray, priors: Priors) -> np.ndarray:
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
