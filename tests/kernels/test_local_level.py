"""The random walk's kernels against dense normal distributions."""

import numpy as np
import pytest

from bayes_wtar.kernels.regression.local_level import break_gains, draw_level, whiten

PRECISIONS = np.array([0.0, 2.0, 0.5, 0.0, 1.0, 3.0, 0.7])
READINGS = np.array([0.0, 1.2, -0.4, 0.0, 2.5, 1.9, 3.0])
SEEN = PRECISIONS > 0
STEPS = {
    "drift and a break": np.array([4.0, 0.2, 0.2, 0.2, 2.2, 0.2, 0.2]),
    "a break alone": np.array([4.0, 0.0, 0.0, 0.0, 2.0, 0.0, 0.0]),
}
each_walk = pytest.mark.parametrize("steps", STEPS.values(), ids=STEPS)


def covariances(steps):
    """Of the level, and of the readings."""
    level = np.minimum.outer(steps.cumsum(), steps.cumsum())
    return level, level[np.ix_(SEEN, SEEN)] + np.diag(1 / PRECISIONS[SEEN])


def log_density(steps):
    spread, seen = covariances(steps)[1], READINGS[SEEN]
    return -0.5 * (np.linalg.slogdet(spread)[1] + seen @ np.linalg.solve(spread, seen))


@each_walk
def test_whitening_gives_the_quadratic_form_and_the_determinant(steps):
    series, spread = np.array([READINGS, np.cos(np.arange(7))]), covariances(steps)[1]
    white, half_log = whiten(series, PRECISIONS, steps)
    seen = series[:, SEEN]
    assert white @ white.T == pytest.approx(seen @ np.linalg.solve(spread, seen.T))
    assert 2 * half_log == pytest.approx(np.linalg.slogdet(spread * PRECISIONS[SEEN])[1])


def test_the_determinant_does_not_overflow():
    steps = np.full(200, 1e3)
    spread = np.minimum.outer(steps.cumsum(), steps.cumsum()) + np.eye(200)
    half_log = whiten(np.zeros((1, 200)), np.ones(200), steps)[1]
    assert 2 * half_log == pytest.approx(np.linalg.slogdet(spread)[1])


@each_walk
def test_a_breaks_gain_is_the_change_in_log_density(steps):
    expected = [log_density(steps + 1.7 * one) - log_density(steps) for one in np.eye(7)[1:]]
    assert break_gains(READINGS, PRECISIONS, steps, 1.7) == pytest.approx(expected)


@each_walk
def test_the_level_has_its_conditional_mean_and_covariance(steps):
    level, spread = covariances(steps)
    gain = level[:, SEEN] @ np.linalg.inv(spread)
    covariance, rng, count = level - gain @ level[SEEN], np.random.default_rng(0), 10_000
    draws = np.array([draw_level(READINGS, PRECISIONS, steps, rng) for _ in range(count)])
    sd = np.sqrt(np.diag(covariance))
    assert (abs(draws.mean(axis=0) - gain @ READINGS[SEEN]) < 4 * sd / np.sqrt(count)).all()
    assert (abs(np.cov(draws.T) - covariance) < 4 * np.outer(sd, sd) * np.sqrt(2 / count)).all()
