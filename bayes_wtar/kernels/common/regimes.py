"""The rule that assigns regimes, as the kernels have it.

``margins`` has a row for each threshold, the lower one first, and holds the threshold less ``z``.
"""

from bayes_wtar.kernels.compiling.jit import Array, inlined


@inlined
def regime_at(margins: Array, t: int) -> int:
    """The number of thresholds below row ``t``."""
    above_lower = int(margins[0, t] < 0.0)  # In Python, two NumPy booleans would not add up to 2.
    return above_lower + ((len(margins) > 1) & (margins[len(margins) - 1, t] < 0.0))
