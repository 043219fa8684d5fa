"""Replicates of Hansen's (1996) linearity test, in which the regressors stay as observed."""

from typing import NamedTuple

import numpy as np

from bayes_wtar.kernels.common.elimination import copy_triangle, eliminate
from bayes_wtar.kernels.common.gram import COLLINEAR, gram_of
from bayes_wtar.kernels.compiling.jit import Array, in_place, kernel


class _Regimes(NamedTuple):
    """Sums over the low regime's rows, and over the high one's."""

    grams: Array  # (2, regressors, regressors)
    sums: Array  # (2, regressors, responses): of each regressor times each response


class _Space(NamedTuple):
    factor: Array  # of one regime's Gram matrix
    floors: Array  # for its pivots
    rotated: Array  # (regressors, responses)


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
    responses = np.empty((n, count))
    _draw_responses(data, responses, rng)
    total = gram_of(data)
    space = _Space(np.zeros((size, size)), np.empty(size), np.empty((size, count)))
    for j in range(size):
        space.floors[j] = COLLINEAR * total[j, j]
    regimes = _Regimes(np.zeros((2, size, size)), np.zeros((2, size, count)))
    squares, linear = np.zeros(count), np.zeros(count)
    _start_high(data, responses, regimes, squares)
    _add_explained(regimes.grams[1], regimes.sums[1], space, linear)
    best = np.zeros(count)
    _most_explained(data, responses, allowed, regimes, space, np.empty(count), best)
    for b in range(count):
        best[b] = n * (best[b] - linear[b]) / (squares[b] - best[b])
    return best


@in_place
def _draw_responses(data: Array, out: Array, rng: np.random.Generator) -> None:
    for t in range(len(out)):
        response, resid = out[t], data[t, -1]
        for b in range(len(response)):
            response[b] = resid * rng.standard_normal()


@in_place
def _start_high(data: Array, responses: Array, regimes: _Regimes, squares: Array) -> None:
    """Put every row in the high regime, and sum each response's squares."""
    for t in range(len(data)):
        response = responses[t]
        _add_row(data[t], response, 1.0, regimes.grams[1], regimes.sums[1])
        for b in range(len(response)):
            squares[b] += response[b] ** 2


@in_place
def _most_explained(
    data: Array,
    responses: Array,
    allowed: Array,
    regimes: _Regimes,
    space: _Space,
    explained: Array,
    best: Array,
) -> None:
    """Move the rows to the low regime in turn, and keep each response's best allowed split."""
    grams, sums = regimes
    for t in range(len(data)):
        _add_row(data[t], responses[t], 1.0, grams[0], sums[0])
        _add_row(data[t], responses[t], -1.0, grams[1], sums[1])
        if allowed[t]:
            explained.fill(0.0)
            _add_explained(grams[0], sums[0], space, explained)
            _add_explained(grams[1], sums[1], space, explained)
            for b in range(len(best)):
                best[b] = max(best[b], explained[b])


@in_place
def _add_row(row: Array, response: Array, weight: float, gram: Array, sums: Array) -> None:
    for i in range(len(gram)):
        own, value = sums[i], weight * row[i]
        for j in range(i + 1):
            gram[i, j] += value * row[j]
        for b in range(len(response)):
            own[b] += value * response[b]


@in_place
def _add_explained(gram: Array, sums: Array, space: _Space, explained: Array) -> None:
    """Add each response's explained sum of squares, by forward substitution."""
    factor, floors, rotated = space
    copy_triangle(gram, len(gram), factor)
    eliminate(factor, len(gram), len(gram), floors, True)
    for j in range(len(sums)):
        row, own, pivot = rotated[j], sums[j], factor[j, j]
        for b in range(len(row)):
            row[b] = own[b] * pivot
        for k in range(j):
            earlier, weight = rotated[k], factor[j, k] * pivot
            for b in range(len(row)):
                row[b] -= weight * earlier[b]
        for b in range(len(row)):
            explained[b] += row[b] * row[b]
