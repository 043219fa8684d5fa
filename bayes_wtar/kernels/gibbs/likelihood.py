"""The marginal likelihood of a threshold, with the AR coefficients integrated out.

The collapsed Gibbs sampler evaluates it at every point of a lattice (``basis/lattice.py``), from
each regime's cross products.
"""

from typing import NamedTuple

import numpy as np

from bayes_wtar.kernels.basis.lattice import POINTS, Lattice, Line, Regimes, accumulate
from bayes_wtar.kernels.common.elimination import are_two_lines
from bayes_wtar.kernels.compiling.jit import Array, in_place, inlined
from bayes_wtar.kernels.regression.coefficients import CoefficientPrior, factorise


class RegressionLikelihood(NamedTuple):
    """Given the rows' moments, the likelihood with the coefficients integrated out.

    A lattice whose rows have only a count and a gain gets that at fixed coefficients.
    """

    prior: CoefficientPrior
    sigma2: Array
    power: float
    factors: Array  # work space

    @in_place
    def score(self, line: Line, regimes: Regimes, lattice: Lattice) -> None:
        prior, sigma2, power, factors = self
        under, scores, k = lattice.sums.under, lattice.log_likelihood, regimes.moving
        per_low_row = -0.5 * power * np.log(sigma2[k] / sigma2[k + 1])
        is_order_one = are_two_lines(prior.layout, k)
        for turn in range(POINTS):
            point, same = accumulate(lattice, line.here, turn, k)
            if same >= 0:
                scores[point] = scores[same]
            elif under.shape[1] == 2:
                scores[point] = power * under[k + 1, 1]
            elif is_order_one:
                scores[point] = per_low_row * under[k + 1, 0] + _two_lines(prior, under, sigma2, k)
            else:
                scores[point] = factorise(prior, under, sigma2, power, factors)


@inlined
def _two_lines(prior: CoefficientPrior, under: Array, sigma2: Array, k: int) -> float:
    """The terms of ``factorise`` for regimes ``k`` and ``k + 1`` at order 1, in closed form."""
    mean, precision = prior.mean, prior.precision
    value, determinants = 0.0, 1.0
    for r in range(k, k + 2):
        scale = 1.0 / sigma2[r]
        a = (under[r + 1, 1] - under[r, 1]) * scale + precision[r, 0]
        b = (under[r + 1, 2] - under[r, 2]) * scale
        c = (under[r + 1, 3] - under[r, 3]) * scale + precision[r, 1]
        u = (under[r + 1, 4] - under[r, 4]) * scale + precision[r, 0] * mean[r, 0]
        v = (under[r + 1, 5] - under[r, 5]) * scale + precision[r, 1] * mean[r, 1]
        determinant = max(a * c - b * b, precision[r, 0] * precision[r, 1])
        value += 0.5 * (u * u * c - 2.0 * u * v * b + v * v * a) / determinant
        value -= 0.5 * (under[r + 1, 6] - under[r, 6]) * scale
        determinants *= determinant
    return value - 0.5 * np.log(determinants)
