"""The marginal likelihood of a threshold, with the AR coefficients integrated out.

The collapsed Gibbs sampler needs it at every point of a lattice (``basis/lattice.py``). It is the
block elimination of ``regression/coefficients.py``, done for all points at once: each number of
that elimination is here a *vector*, with an entry for each point, and a row of one array.
"""

from typing import NamedTuple

import numpy as np

from bayes_wtar.kernels.basis.lattice import POINTS, Lattice, Line, Regimes
from bayes_wtar.kernels.basis.sums import aligned_zeros
from bayes_wtar.kernels.common.simd import LANES, add_lanes, invert_lanes, multiply_add_lanes
from bayes_wtar.kernels.compiling.jit import Array, in_place, inlined
from bayes_wtar.kernels.regression.coefficients import LEAST_PIVOT, CoefficientPrior

# Rows of the array of vectors. Two lower triangles follow: a regime's, then the shared one.
_ZERO = 0
_ONE = 1
_INVERSE = 2  # minus that of the pivot
_MULTIPLIER = 3
_PRODUCT = 4  # of the pivots since the last logarithm
_OWN = 5
_PIVOTS_PER_LOG = 9  # A much longer product could overflow.


def allocate_vectors(width: int) -> Array:
    """For a regression with so many columns, the response included."""
    vectors = aligned_zeros(_OWN + width * (width + 1), POINTS)
    vectors[_ONE] = 1.0
    return vectors


class RegressionLikelihood(NamedTuple):
    """Given the rows' moments, the likelihood with the coefficients integrated out.

    A lattice whose rows have only a count and a gain gets that at fixed coefficients.
    """

    prior: CoefficientPrior
    sigma2: Array
    power: float
    vectors: Array  # work space

    @in_place
    def score(self, line: Line, regimes: Regimes, lattice: Lattice) -> None:
        prior, sigma2, power, vectors = self
        under, bins, scores = lattice.sums.under, lattice.bins, lattice.log_likelihood
        k = regimes.moving
        if under.shape[1] == 2:
            for g in range(POINTS):
                scores[g] = power * bins[g, 1]
            return
        layout = prior.layout
        common, shared = layout.shared - 1, (_OWN + len(vectors)) // 2
        vectors[shared : _entry(shared, layout.shared, 0)].fill(0.0)
        vectors[_PRODUCT].fill(1.0)
        scores.fill(0.0)
        pivots = 0
        for r in range(len(sigma2)):
            size = layout.sizes[r]
            _write_moments(prior, r, k, 1.0 / sigma2[r], lattice, vectors)
            pivots = _eliminate(prior, r, 0, size, _OWN, pivots, vectors, scores)
            for i in range(layout.shared):
                for j in range(i + 1):
                    total = _entry(shared, i, j)
                    _multiply_add(vectors, total, total, _entry(_OWN, size + i, size + j), _ONE)
        _eliminate(prior, 0, layout.sizes[0], common, shared, pivots, vectors, scores)
        _take_logarithm(vectors, scores)
        squares = vectors[_entry(shared, common, common)]
        per_low_row = -0.5 * power * np.log(sigma2[k] / sigma2[k + 1])
        for g in range(POINTS):
            scores[g] += per_low_row * bins[g, 0] - 0.5 * squares[g]


@inlined
def _entry(triangle: int, i: int, j: int) -> int:
    return triangle + (i * (i + 1) >> 1) + j


@in_place
def _multiply_add(vectors: Array, out: int, base: int, first: int, second: int) -> None:
    """Write ``base + first * second``, all of them rows."""
    for g in range(0, POINTS, LANES):
        multiply_add_lanes(
            vectors, out * POINTS + g, base * POINTS + g, first * POINTS + g, second * POINTS + g
        )


@in_place
def _write_moments(
    prior: CoefficientPrior, r: int, k: int, scale: float, lattice: Lattice, vectors: Array
) -> None:
    """Regime ``r``'s cross products, times ``scale``, while threshold ``k`` moves."""
    under, bins, columns = lattice.sums.under, lattice.bins, prior.layout.columns[r]
    side = scale * ((r == k) - (r == k + 1))
    for i in range(prior.layout.sizes[r] + prior.layout.shared):
        for j in range(i + 1):
            row, column = max(columns[i], columns[j]), min(columns[i], columns[j])
            e, out = np.uint64(_entry(1, row, column)), np.uint64(_entry(_OWN, i, j))
            fixed = scale * (under[r + 1, e] * (r != k) - under[r, e] * (r != k + 1))
            for g in range(POINTS):
                vectors[out, g] = fixed + side * bins[g, e]


@in_place
def _eliminate(
    prior: CoefficientPrior,
    regime: int,
    first: int,
    size: int,
    triangle: int,
    pivots: int,
    vectors: Array,
    scores: Array,
) -> int:
    """Integrate out ``size`` of a regime's columns from ``first`` on. Count on the ``pivots``."""
    layout = prior.layout
    count = layout.sizes[regime] + layout.shared - first
    for j in range(size):
        column = layout.columns[regime, first + j]
        precision, mean = prior.precision[regime, column], prior.mean[regime, column]
        pivot, response = _entry(triangle, j, j), _entry(triangle, count - 1, j)
        for g in range(0, POINTS, LANES):
            add_lanes(vectors, response * POINTS + g, vectors, _ONE * POINTS, precision * mean)
            floor = LEAST_PIVOT * precision
            invert_lanes(vectors, _INVERSE * POINTS + g, pivot * POINTS + g, precision, floor)
        _multiply_add(vectors, _PRODUCT, _ZERO, _PRODUCT, pivot)
        for i in range(j + 1, count):
            _multiply_add(vectors, _MULTIPLIER, _ZERO, _entry(triangle, i, j), _INVERSE)
            for m in range(j + 1, i + 1):
                own = _entry(triangle, i, m)
                _multiply_add(vectors, own, own, _MULTIPLIER, _entry(triangle, m, j))
        pivots += 1
        if pivots == _PIVOTS_PER_LOG:
            _take_logarithm(vectors, scores)
            pivots = 0
    return pivots


@in_place
def _take_logarithm(vectors: Array, scores: Array) -> None:
    """Add -log(determinant) / 2 for the latest pivots."""
    for g in range(POINTS):
        scores[g] -= 0.5 * np.log(vectors[_PRODUCT, g])
        vectors[_PRODUCT, g] = 1.0
