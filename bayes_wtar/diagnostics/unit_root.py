"""The hint that a series should be differenced."""

import math

import numpy as np

from bayes_wtar.errors import UnitRootWarning, WtarWarning


def unit_root_hint(y: np.ndarray) -> tuple[WtarWarning, ...]:
    """Warn if y is persistent and the Dickey-Fuller test does not reject a unit root at 5%."""
    level, change = y[:-1], y[1:] - y[:-1]
    if math.isnan(change.sum()):
        level, change = level[~np.isnan(change)], change[~np.isnan(change)]
    if len(level) < 20:
        return ()
    level, change = level - level.sum() / len(level), change - change.sum() / len(level)
    spread = max(level @ level, 1e-300)
    slope = level @ change / spread
    error = math.sqrt(max(change @ change / spread - slope**2, 0.0) / (len(level) - 2))
    if slope < -0.15 or slope < -2.86 * error:
        return ()
    return (
        UnitRootWarning(
            f"The series looks like it has a unit root (lag-1 coefficient {1 + slope:.3f}). "
            "Difference it first: y.diff(), or --diff on the command line."
        ),
    )
