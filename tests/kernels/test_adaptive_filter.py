"""The filter, the smoother and the path's draws against a list of every path."""

from collections import Counter
from itertools import product

import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp, softmax

from bayes_wtar.kernels.adaptive.dwells import weigh_dwells
from bayes_wtar.kernels.adaptive.filtering import (
    Grid,
    Motion,
    allocate_dwells,
    allocate_filtered,
    run_filter,
)
from bayes_wtar.kernels.adaptive.paths import Path, draw_path, low_probabilities

FRESH = np.array([0.1, 0.4, 0.3, 0.2])
POSITIONS = {
    "inside cells": [1.3, 2.8, 0.4, 3.6, 1.9],
    "on edges": [2.0, 1.0, 3.0, 2.0, 1.0],
    "at the ends": [0.0, 4.0, 2.5, 4.0, 0.0],
}
GAINS = {
    "small": [0.8, -1.5, 0.0, 2.0, -0.6],
    "large": [7.9, -8.1, 12.0, -7.9, 3.0],
    "odds under the rounding error": [0.5, -1.0, -44.0, 0.3, -0.7],
    "one huge": [0.5, -1.0, 1e4, 0.3, -0.7],
    "one hugely negative": [0.5, -1e4, 1.0, 0.3, -0.7],
}


def drift_matrix(motion, cells):
    matrix = np.zeros((cells, cells))
    for cell, step in product(range(cells), range(-motion.reach, motion.reach + 1)):
        mirrored = np.pad(np.arange(cells), cells, "symmetric")[cells + cell + step]
        matrix[cell, mirrored] += motion.move if step else 1 - 2 * motion.reach * motion.move
    return matrix


def every_path(grid, motion):
    """The prior probability of each pair of cells by date and dates of breaks."""
    dates, matrix = len(grid.position), drift_matrix(motion, len(grid.fresh))
    waiting, found = [((k,), (), share) for k, share in enumerate(grid.fresh)], {}
    while waiting:
        cells, breaks, chance = waiting.pop()
        if chance > 0 and len(cells) >= dates:
            found[cells[:dates], breaks] = chance
        elif chance > 0:
            for k, share in enumerate(grid.fresh):
                drifted = chance * (1 - motion.chance) * matrix[cells[-1], k]
                broken = chance * motion.chance * share
                waiting.append(((*cells, k), breaks, drifted))
                waiting.append((cells + (k,) * grid.dwell, (*breaks, len(cells)), broken))
    assert sum(found.values()) == pytest.approx(1)
    return found


def by_date_and_cell(grid, gains):
    """The log likelihood, and the probability of the low regime given the row."""
    share = np.clip(np.arange(len(grid.fresh)) + 1 - grid.position[:, None], 0, 1)
    with np.errstate(divide="ignore"):
        low = np.log(share) + gains[:, None]
        both = np.logaddexp(low, np.log1p(-share))
    return both, np.exp(low - both)


def enumerated(grid, gains, motion):
    """The log evidence, each path's posterior probability, and each date's of being low."""
    paths, dates = every_path(grid, motion), np.arange(len(gains))
    cells = np.array([cells for cells, _ in paths])
    likelihood, low = by_date_and_cell(grid, gains)
    joint = np.log(list(paths.values())) + likelihood[dates, cells].sum(axis=1)
    posterior = softmax(joint)
    return logsumexp(joint), dict(zip(paths, posterior, strict=True)), posterior @ low[dates, cells]


def filtered_by_kernels(grid, gains, motion):
    dwells, filtered = allocate_dwells(grid), allocate_filtered(grid)
    weigh_dwells(grid, gains, dwells)
    return run_filter(grid, gains, dwells, motion, filtered), dwells, filtered


@pytest.mark.slow
@pytest.mark.parametrize("chance", [0.0, 0.2])
@pytest.mark.parametrize("dwell", [1, 2, 3])
@pytest.mark.parametrize("reach", [0, 1, 2])
def test_evidence_and_regime_probabilities_match_enumeration(reach, dwell, chance):
    motion = Motion(chance, reach, 0.15 if reach else 0.0)
    for case in product(POSITIONS, GAINS):
        grid, gains = Grid(np.array(POSITIONS[case[0]]), FRESH, dwell), np.array(GAINS[case[1]])
        evidence, _, low = enumerated(grid, gains, motion)
        value, dwells, filtered = filtered_by_kernels(grid, gains, motion)
        assert value == pytest.approx(evidence, abs=1e-5), case
        found = low_probabilities(grid, gains, dwells, motion, filtered)
        assert found == pytest.approx(low, abs=1e-5), case


@pytest.mark.parametrize(
    ("reach", "dwell", "positions", "gains"),
    [
        (0, 1, "inside cells", "small"),
        (0, 3, "at the ends", "one huge"),
        (1, 1, "on edges", "large"),
        (1, 2, "inside cells", "small"),
        (2, 2, "at the ends", "small"),
        (2, 3, "inside cells", "one hugely negative"),
    ],
)
def test_paths_are_drawn_as_often_as_enumeration_says(reach, dwell, positions, gains):
    motion, count = Motion(0.2, reach, 0.15 if reach else 0.0), 8000
    grid, gains = Grid(np.array(POSITIONS[positions]), FRESH, dwell), np.array(GAINS[gains])
    _, posterior, low = enumerated(grid, gains, motion)
    _, dwells, filtered = filtered_by_kernels(grid, gains, motion)
    rows, rng = np.array([0, 1, 3, 4]), np.random.default_rng(0)
    path = Path(np.zeros(5, np.uint16), np.zeros(5, bool), np.ones(4))
    seen, lows = Counter(), np.zeros(4)
    for _ in range(count):
        low_rows = draw_path(grid, gains, rows, dwells, motion, filtered, path, rng)
        assert low_rows == (path.margin > 0).sum()
        seen[tuple(path.cell.tolist()), tuple(np.flatnonzero(path.is_break).tolist())] += 1
        lows += path.margin > 0

    assert all(posterior.get(key, 0) > 1e-12 for key in seen)
    expected = count * np.array(list(posterior.values()))
    observed = np.array([seen[key] for key in posterior])
    order = np.argsort(expected)
    bins = np.unique((expected[order].cumsum() - 1e-6) // 40, return_inverse=True)[1]
    pooled = [np.bincount(bins, counts[order]) for counts in (observed, expected)]
    is_ample = pooled[1] > 5
    statistic = ((pooled[0] - pooled[1])[is_ample] ** 2 / pooled[1][is_ample]).sum()
    assert stats.chi2.sf(statistic, is_ample.sum() - 1) > 1e-3
    assert lows / count == pytest.approx(low[rows], abs=4 * 0.5 / np.sqrt(count))


def log_evidence(grid, gains, motion):
    """The filter's recursion in logarithms and double precision, for cases too long to list."""
    likelihood = np.pad(by_date_and_cell(grid, gains)[0], ((0, grid.dwell - 1), (0, 0)))
    with np.errstate(divide="ignore"):
        matrix = np.log(drift_matrix(motion, len(grid.fresh)))
    free = [np.log(grid.fresh) + likelihood[0]]
    for t in range(1, len(likelihood)):
        row = np.logaddexp.reduce(free[-1][:, None] + matrix) + likelihood[t]
        row += np.log1p(-motion.chance) * (t < len(gains))
        if t >= grid.dwell:
            dwelt = np.log(grid.fresh) + likelihood[t - grid.dwell + 1 : t + 1].sum(axis=0)
            before = np.logaddexp.reduce(free[t - grid.dwell])
            row = np.logaddexp(row, np.log(motion.chance) + before + dwelt)
        free.append(row)
    return logsumexp(free[-1])


@pytest.mark.parametrize("strength", [0.3, 2.0, 6.0])
@pytest.mark.parametrize(("cells", "reach"), [(20, 0), (70, 1), (20, 3)])
def test_single_precision_lasts_through_a_long_series_with_a_break(cells, reach, strength):
    rng, dates = np.random.default_rng(1), np.arange(300)
    grid = Grid(rng.uniform(0, cells, 300), np.full(cells, 1 / cells), 25)
    is_low = grid.position < cells * np.where(dates < 170, 0.3, 0.7)
    gains = strength * rng.standard_normal(300) + np.where(is_low, 0.5, -0.5) * strength**2
    motion = Motion(0.004, reach, 0.05 if reach else 0.0)
    value, dwells, filtered = filtered_by_kernels(grid, gains, motion)
    assert value == pytest.approx(log_evidence(grid, gains, motion), abs=1e-3)

    direction = 1e-4 * rng.standard_normal(300)
    ends = [log_evidence(grid, gains + sign * direction, motion) for sign in (1, -1)]
    slope = low_probabilities(grid, gains, dwells, motion, filtered) @ direction
    assert slope == pytest.approx((ends[0] - ends[1]) / 2, abs=1e-7)
