"""What a moving threshold may follow: the level of the series, a regressor or a covariate.

A threshold that is a constant plus ``path`` is a constant threshold on ``z - path``. So each
answer is a set of paths, by row and in robust sds of ``z``.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.polynomial.legendre import legvander
from scipy.ndimage import shift

from bayes_wtar.analysis.linear_rivals import shortest_stretch
from bayes_wtar.frequentist.least_squares import LeastSquares
from bayes_wtar.model.data import ModelData
from bayes_wtar.thresholds.basis.covariates import Covariates

LEVEL = "level"
_SHARES = np.linspace(0.7, 1.3, 5)  # of the level's estimated move, which is itself uncertain
_DEGREES = (1, 2, 4, 8)  # of a polynomial level
_MOST_STEPS = 3
_MISDATINGS = (-24, -12, -5, 5, 12, 24)  # rows, by which a single step may be misdated
_OUTLIER = 4.0  # robust sds
_SLOPES = np.geomspace(0.1, 2.5, 24)  # in robust sds of z, for one sd of a regressor


def level_paths(z: np.ndarray) -> list[np.ndarray]:
    """The level of ``z`` as a polynomial in time, or as a few steps."""
    z = z.clip(-_OUTLIER, _OUTLIER)
    basis = np.linalg.qr(legvander(np.linspace(-1, 1, len(z)), max(_DEGREES)))[0]
    curves = (basis * (z @ basis)).cumsum(axis=1).T[list(_DEGREES)]
    steps = list(_steps(z))
    redated = [shift(steps[0], rows, order=0, mode="nearest") for rows in _MISDATINGS]
    return [share * level for level in (*curves, *steps, *redated) for share in _SHARES]


def _steps(z: np.ndarray) -> Iterator[np.ndarray]:
    """The mean between one, two and more dates, which binary segmentation finds."""
    edges, shortest = [0, len(z)], shortest_stretch(len(z))
    for _ in range(_MOST_STEPS):
        explained = np.zeros(len(z))
        for start, end in pairwise(edges):
            before = np.arange(shortest, end - start - shortest)
            sums = (z[start:end] - z[start:end].mean()).cumsum()[before - 1]
            explained[start + before] = sums**2 / (before * (1 - before / (end - start)))
        edges = sorted({*edges, int(explained.argmax())})
        yield np.repeat(np.add.reduceat(z, edges[:-1]) / np.diff(edges), np.diff(edges))


def observed_series(model: ModelData) -> dict[str, pd.Series]:
    """The regressors and the threshold's covariates, by name."""
    tables = [
        model.exog,
        model.threshold.table if isinstance(model.threshold, Covariates) else None,
    ]
    return {str(name): x for table in tables if table is not None for name, x in table.items()}


def paths_along(x: np.ndarray) -> list[np.ndarray]:
    """Multiples of a regressor, of either sign."""
    standard = (x - x.mean()) / (x.std() or 1.0)
    return [slope * standard for slope in (*_SLOPES, *-_SLOPES)]


def strongest_covariate(fit: LeastSquares) -> str:
    """The column of a :class:`Covariates` threshold that moves it most."""
    assert isinstance(fit.model.threshold, Covariates)
    table = fit.model.threshold.table
    slopes = np.reshape(fit.theta, (-1, 1 + table.shape[1]))[:, 1:]
    return str((np.abs(slopes).max(axis=0) * table.std()).idxmax())
