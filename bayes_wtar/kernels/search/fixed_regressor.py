"""Replicates of Hansen's (1996) linearity test, in which the regressors stay as observed."""

import numpy as np

from bayes_wtar.kernels.common.elimination import eliminate
from bayes_wtar.kernels.common.gram import COLLINEAR, add_grams, gram_of
from bayes_wtar.kernels.common.jit import Array, in_place, kernel


@kernel
def fixed_regressor_block(
    data: Array, allowed: Array, count: int, rng: np.random.Generator
) -> Array:
    """Hansen's sup-F for ``count`` responses, each the residuals times standard normals.

    ``data`` is sorted by the threshold variable and ends in the linear model's residuals.
    ``allowed[i]`` says whether the low regime may end with row ``i``. The regressors are the same
    in every replicate, so each split is factorised once for the whole block.
    """
    n, size = data.shape[0], data.shape[1] - 1
    response = np.empty((n, count))
    whole, squares = np.zeros((size, count)), np.zeros(count)
    for t in range(n):
        for b in range(count):
            response[t, b] = data[t, size] * rng.standard_normal()
            squares[b] += response[t, b] ** 2
        for j in range(size):
            for b in range(count):
                whole[j, b] += data[t, j] * response[t, b]
    total = gram_of(data)
    grams, sums = np.zeros((2, size + 1, size + 1)), np.zeros((2, size, count))
    factor, rotated = np.zeros((size, size)), np.empty((size, count))
    floors = np.empty(size)
    for j in range(size):
        floors[j] = COLLINEAR * total[j, j]
    explained, best = np.zeros(count), np.zeros(count)
    for t in range(n):
        for i in range(size):
            for j in range(i + 1):
                grams[0, i, j] += data[t, i] * data[t, j]
                grams[1, i, j] = total[i, j] - grams[0, i, j]
            for b in range(count):
                sums[0, i, b] += data[t, i] * response[t, b]
                sums[1, i, b] = whole[i, b] - sums[0, i, b]
        if allowed[t]:
            explained.fill(0.0)
            for regime in range(2):
                add_grams(grams[regime], total, 0.0, factor)
                eliminate(factor, size, size, floors, True)
                _add_explained(factor, sums[regime], rotated, explained)
            for b in range(count):
                best[b] = max(best[b], explained[b])
    explained.fill(0.0)
    add_grams(total, total, 0.0, factor)
    eliminate(factor, size, size, floors, True)
    _add_explained(factor, whole, rotated, explained)
    for b in range(count):
        best[b] = n * (best[b] - explained[b]) / (squares[b] - best[b])
    return best


@in_place
def _add_explained(factor: Array, sums: Array, rotated: Array, explained: Array) -> None:
    """Add each response's explained sum of squares, by forward substitution."""
    for j in range(len(sums)):
        row = rotated[j]
        for b in range(len(row)):
            row[b] = sums[j, b]
        for k in range(j):
            for b in range(len(row)):
                row[b] -= factor[j, k] * rotated[k, b]
        for b in range(len(row)):
            row[b] *= factor[j, j]
            explained[b] += row[b] * row[b]
