"""Block elimination of the normal equations of regimes that may share some coefficients.

Each regime's own columns are regressed out of its cross products, as in the Frisch-Waugh-Lovell
theorem. The remainder, a Schur complement, concerns only the shared columns and the response. It is
summed over the regimes, and solved last. Least squares and the Gibbs sampler both use this.

All of it happens in ``factors``: a matrix for each regime, then ``SHARED``, then ``SPARE``.
"""

from typing import NamedTuple

import numpy as np

from bayes_wtar.kernels.compiling.jit import Array, in_place, inlined

SHARED = -2
SPARE = -1  # Its first row takes the pivots' floors, and later a solution.


class ColumnLayout(NamedTuple):
    """Which columns of a regression each regime uses."""

    columns: Array  # (regimes, width): a regime's own, then the common ones, then the response
    sizes: Array  # (regimes,): the number of own columns
    shared: int  # the number of common columns, plus 1 for the response


@inlined
def allocate_factors(regimes: int, width: int) -> Array:
    return np.zeros((regimes + 2, width, width))


@inlined
def some_regimes(layout: ColumnLayout, first: int, end: int) -> ColumnLayout:
    return ColumnLayout(layout.columns[first:end], layout.sizes[first:end], layout.shared)


@inlined
def are_two_lines(layout: ColumnLayout, first: int) -> bool:
    """Whether two neighbouring regimes each fit a line of their own. That has closed forms."""
    is_narrow = layout.columns.shape[1] == 3 and layout.shared == 1
    return is_narrow and layout.sizes[first] == 2 and layout.sizes[first + 1] == 2


@in_place
def copy_triangle(source: Array, size: int, out: Array) -> None:
    for i in range(size):
        for j in range(i + 1):
            out[i, j] = source[i, j]


@in_place
def eliminate(matrix: Array, size: int, count: int, floors: Array, drops: bool) -> None:
    """Regress the first ``size`` of ``count`` columns out of a lower triangle, in place.

    They become a Cholesky factor with reciprocals on its diagonal, and the other columns keep what
    is left of them. A pivot under its floor is raised to it or, if ``drops``, its column is left
    out and gets a zero.
    """
    for j in range(count):
        depth = min(j, size)
        scale = 1.0
        for i in range(j, count):
            value = matrix[i, j]
            for k in range(depth):
                value -= matrix[np.uint64(i), np.uint64(k)] * matrix[np.uint64(j), np.uint64(k)]
            if i > j or j >= size:
                matrix[i, j] = value * scale
            elif value > floors[j] or not drops:
                matrix[j, j] = scale = 1.0 / np.sqrt(max(value, floors[j]))
            else:
                matrix[j, j] = scale = 0.0


@in_place
def add_remainder(layout: ColumnLayout, regime: int, factors: Array, out: Array) -> None:
    """Add what is left of an eliminated regime to ``out``."""
    size = layout.sizes[regime]
    for i in range(layout.shared):
        for j in range(i + 1):
            out[i, j] += factors[regime, size + i, size + j]


@in_place
def _back_substitute(factor: Array, size: int, count: int, solution: Array) -> None:
    """Solve for the first ``size`` entries, given those after them."""
    for j in range(size - 1, -1, -1):
        value = factor[count - 1, j]
        for k in range(j + 1, count - 1):
            value -= factor[k, j] * solution[k]
        solution[j] = value * factor[j, j]


@in_place
def solve_regime(layout: ColumnLayout, regime: int, factors: Array, phi: Array) -> None:
    """Write one regime's coefficients by column, the common ones too, once all is eliminated."""
    size, solution = layout.sizes[regime], factors[SPARE, 0]
    _back_substitute(factors[SHARED], layout.shared - 1, layout.shared, solution[size:])
    _back_substitute(factors[regime], size, size + layout.shared, solution)
    for j in range(size + layout.shared - 1):
        phi[layout.columns[regime, j]] = solution[j]
