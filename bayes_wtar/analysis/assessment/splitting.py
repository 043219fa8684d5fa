"""Constant thresholds by weighted least squares on a coarse grid.

They are quick, so they screen the threshold variables and give the EM algorithm its starts.
"""

from dataclasses import dataclass, field

import numpy as np

from bayes_wtar.analysis.assessment.mean import root_with_prior

_QUANTILES = np.linspace(0.05, 0.95, 19)
_FEWEST_STEPS = 2  # of that grid, between two thresholds


@dataclass(frozen=True, order=True)
class Split:
    """Splits compare by their evidence."""

    log_evidence: float  # less a constant that is the same for every threshold variable
    low: np.ndarray = field(
        compare=False
    )  # thresholds x rows: whether the row is below the threshold


def best_split(data: np.ndarray, z: np.ndarray, thresholds: int) -> Split:
    """The split by ``z`` under which separate regressions fit best.

    ``data`` has the regressors and then the response, as columns x rows, in units of the noise.
    """
    order = np.argsort(z)
    ordered, data = z[order], data[:, order]
    levels = ordered[(_QUANTILES * len(z)).astype(int)]
    ends = np.append(np.searchsorted(ordered, levels, side="right"), len(z))
    blocks = (data[:, start:end] for start, end in zip([0, *ends], ends, strict=False))
    below = np.cumsum([block @ block.T for block in blocks], axis=0)
    low, high = _log_evidence(np.stack([below[:-1], below[-1] - below[:-1]]))
    if thresholds == 1:
        choices, values = np.arange(len(levels))[None], low + high
    else:
        lower, upper = choices = np.array(np.triu_indices(len(levels), _FEWEST_STEPS))
        values = low[lower] + _log_evidence(below[upper] - below[lower]) + high[upper]
    best = values.argmax()
    return Split(float(values[best]), z <= levels[choices[:, best], None])


def _log_evidence(cross_products: np.ndarray) -> np.ndarray:
    """Of regressions with unit noise and standard normal priors."""
    diagonal = np.diagonal(root_with_prior(cross_products), axis1=-2, axis2=-1)
    return -0.5 * diagonal[..., -1] ** 2 - np.log(diagonal[..., :-1]).sum(axis=-1)
