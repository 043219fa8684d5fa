"""The adaptive threshold's band, which aims to hold the true path in ``level`` of all series.

It starts as an envelope of the drawn paths. The posterior is too sure that nothing happens between
its breaks, so the band adds paths that the data allow there.
"""

import numpy as np

from bayes_wtar.thresholds.adaptive.excursions import with_excursions
from bayes_wtar.thresholds.adaptive.gradual_moves import with_gradual_moves
from bayes_wtar.thresholds.adaptive.kind import Adaptive
from bayes_wtar.thresholds.adaptive.shifts import ShiftLikelihood
from bayes_wtar.thresholds.bands import Edges, Paths, joint_bands


def adaptive_envelopes(each: list[Paths], estimates: np.ndarray, level: float) -> list[Edges]:
    """Each threshold's envelope of the drawn paths, which always contains its pointwise band."""
    envelopes = joint_bands(each, estimates, level, "envelope")
    pointwise = joint_bands(each, estimates, level, "pointwise")
    return [
        Edges(np.minimum(outer.lower, inner.lower), np.maximum(outer.upper, inner.upper))
        for outer, inner in zip(envelopes, pointwise, strict=True)
    ]


def with_unlikely_paths(
    edges: Edges,
    estimate: np.ndarray,
    likelihood: ShiftLikelihood,
    kind: Adaptive,
    dwell: int,
    level: float,
) -> Edges:
    """The band, with paths that the data allow but the prior of the breaks all but excludes."""
    if not kind.breaks:
        return edges
    if kind.drift:
        edges = with_gradual_moves(edges, estimate, likelihood, level)
    return with_excursions(edges, estimate, likelihood, dwell, level)
