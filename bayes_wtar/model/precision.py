"""Refusing data whose level is so far from zero that rounding errors would decide the fit."""

import numpy as np

from bayes_wtar.errors import InputError
from bayes_wtar.model.regression import Regression, solve_least_squares

# The share of the response's sum of squares below which a method cannot tell two fits apart.
SEARCH_PRECISION = 1e-11
SAMPLER_PRECISION = 1e-15
_HARMLESS = 10.0  # robust sds from 0, within which centring would gain next to nothing
_MOST_ROWS = 10_000  # beyond which the error that is allowed grows with the sum of squares


def check_level(regression: Regression, precision: float) -> None:
    """Refuse a column that cannot be centred and lies too far from 0 for this ``precision``.

    Sums of squares grow with the square of that distance, and their error must stay under a tenth
    of one row's noise variance.
    """
    distances = np.abs(regression.medians - regression.centres) / regression.scales
    if distances.max() <= _HARMLESS:
        return
    centred = (regression.raw - regression.medians) / regression.scales
    x, y = centred[:, :-1], centred[:, -1]
    noise_variance = np.mean((y - x @ solve_least_squares(x, y)) ** 2)
    variances = np.append(np.ones(x.shape[1]), noise_variance)
    errors = precision * min(len(y), _MOST_ROWS) * distances**2
    too_far = np.flatnonzero((distances > _HARMLESS) & (errors > 0.1 * variances))
    if not len(too_far):
        return
    column, terms = too_far[-1], regression.terms
    name = "y" if column > len(terms.regressors) else f"the regressor {terms.columns[column]!r}"
    cause, remedy = "A prior on a constant", "drop that prior"
    if "const" in terms.common:
        cause, remedy = "A common constant", 'leave "const" out of common'
    raise InputError(
        f"{cause} is about the fit where {name} is 0, which is {distances[column]:.3g} standard "
        "deviations from the data: too far to compute accurately. Subtract a value near "
        f"{regression.medians[column]:.6g} from {name}, so that the constant is about that level, "
        f"or {remedy}."
    )
