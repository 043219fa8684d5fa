"""The directions in which searches and samplers move a threshold's coefficients."""

from functools import lru_cache

import numpy as np

from bayes_wtar.kernels.common.directions import Directions
from bayes_wtar.thresholds.basis.expansion import Expansion


def directions_at(expansion: Expansion, dates: np.ndarray) -> tuple[np.ndarray, Directions]:
    """The K x n standard design at the rows' dates, and the directions. Both are shared."""
    return _directions(expansion, dates.tobytes())


@lru_cache(maxsize=4)
def _directions(expansion: Expansion, rows: bytes) -> tuple[np.ndarray, Directions]:
    design = np.ascontiguousarray(expansion.standard_design[np.frombuffer(rows, np.int64)].T)
    thetas: list[np.ndarray] = []
    spans, pieces, stages = [], [np.zeros(0)], []
    for groups in expansion.stages():
        marks = [len(thetas)]
        for group in groups:
            for theta in group:
                slope = theta @ design
                peak = np.abs(slope).max()
                if peak < 1e-9:  # No usable row lies under this wavelet.
                    continue
                slope /= peak
                slope[np.abs(slope) < 1e-9] = 0.0
                support = np.flatnonzero(slope)
                thetas.append(theta / peak)
                spans.append((support[0], support[-1] + 1))
                pieces.append(slope[support[0] : support[-1] + 1].copy())
            marks.append(len(thetas))
        stages.append(marks)
    start, stop = np.array(spans, np.int64).reshape(-1, 2).T.copy()
    return design, Directions(
        theta=np.array(thetas).reshape(len(thetas), len(design)),
        start=start,
        stop=stop,
        offset=np.cumsum(stop - start) - (stop - start),
        values=np.concatenate(pieces),
        stages=np.array(stages, np.int64).reshape(-1, 3),
    )
