"""The coefficient block alone, against weighted regressions in NumPy."""

import numpy as np
import pytest
from scipy import stats

from bayes_wtar.kernels.regression.coefficients import (
    CoefficientPrior,
    draw_coefficients,
    sum_moments,
)
from bayes_wtar.kernels.regression.workspace import allocate_workspace
from bayes_wtar.model.terms import Terms

N = 21
SIGMA2 = np.array([0.6, 2.0])


def draws_and_conditionals(sizes, slope, ergodic):
    """The block's draws, and each regime's normal conditional before any cut."""
    rng = np.random.default_rng(0)
    width = max(sizes)
    columns = np.vstack([np.ones(N), rng.standard_normal((width, N))])
    margin = rng.standard_normal(N).round()
    columns[-1] += np.where(margin >= 0, *slope) * columns[-2]
    weights = rng.gamma(2, 0.5, N)
    mean, precision = rng.normal(0, 0.3, (2, width)), rng.uniform(0.5, 3, (2, width))

    conditionals = []
    for r, own in enumerate((margin >= 0, margin < 0)):
        x, y = columns[: sizes[r], own], columns[-1, own]
        weighted = x * weights[own] / SIGMA2[r]
        covariance = np.linalg.inv(weighted @ x.T + np.diag(precision[r, : sizes[r]]))
        centre = covariance @ (weighted @ y + (precision * mean)[r, : sizes[r]])
        conditionals.append((centre, covariance))

    lags = tuple(tuple(range(1, size)) for size in sizes)
    prior = CoefficientPrior(Terms(lags, (), ()).layout, mean, precision, ergodic)
    work = allocate_workspace(columns, 2)
    sum_moments(columns, weights, margin[None], work.moments)
    phi = np.zeros((2, width))
    draws = np.empty((6000, 2, width))
    for draw in draws:
        draw_coefficients(prior, work.moments, SIGMA2, phi, work.factors, rng)
        draw[:] = phi
    return draws, conditionals


@pytest.mark.slow
@pytest.mark.parametrize("sizes", [(1, 1), (2, 2), (2, 4)])
def test_coefficients_are_normal(sizes):
    draws, conditionals = draws_and_conditionals(sizes, (0.5, -0.5), ergodic=False)
    for r, (centre, covariance) in enumerate(conditionals):
        deviations = draws[:, r, : sizes[r]] - centre
        white = np.linalg.solve(np.linalg.cholesky(covariance), deviations.T)
        assert stats.kstest(white.ravel(), "norm").pvalue > 1e-3
        error = np.sqrt(2 / len(draws))
        np.testing.assert_allclose(white @ white.T / len(draws), np.eye(sizes[r]), atol=4 * error)
        assert not draws[:, r, sizes[r] :].any()


@pytest.mark.parametrize("slope", [(1.3, 1.3), (-1.3, -1.3)])
def test_an_ergodic_prior_equals_rejection(slope):
    draws, conditionals = draws_and_conditionals((2, 2), slope, ergodic=True)
    rng = np.random.default_rng(1)
    free = np.stack([rng.multivariate_normal(*each, 400_000) for each in conditionals], axis=1)
    low, high = free[..., 1].T
    kept = free[(low < 1) & (high < 1) & (low * high < 1)]
    assert len(kept) < 0.9 * len(free)
    batches = draws.reshape(40, -1, 2, 2).mean(axis=1)
    error = np.hypot(stats.sem(batches), stats.sem(kept))
    np.testing.assert_array_less(np.abs(batches.mean(axis=0) - kept.mean(axis=0)), 4 * error)
