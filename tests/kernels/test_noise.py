"""The noise block alone, against SciPy's densities."""

import numpy as np
import pytest
from scipy import stats

from bayes_wtar.kernels.regression.noise import (
    NoisePrior,
    draw_noise,
    draw_weights,
    gains_of,
    log_likelihood,
)

N = 40
ERRORS = np.random.default_rng(0).standard_t(4, (2, N)) * [[0.5], [1.5]]
MARGIN = np.random.default_rng(1).standard_normal(N).round()  # A margin of 0 is low.
LOW = MARGIN >= 0
RESID = np.where(LOW, *ERRORS)
SIGMA2 = np.array([0.4, 1.7])


def chain(prior, power, count):
    """Rows of both variances and nu."""
    rng = np.random.default_rng(0)
    draws = np.empty((count, 3))
    sigma2 = np.ones(2)
    nu = np.array([prior.nu_mean])
    for draw in draws:
        draw_noise(prior, ERRORS, MARGIN[None], power, sigma2, nu, np.empty(N), rng)
        draw[:] = *sigma2, *nu
    return draws


def groups_of(regime_variance):
    return (RESID[LOW], RESID[~LOW]) if regime_variance else (RESID,)


@pytest.mark.parametrize("nu", [3.0, np.inf])
def test_gains_and_likelihood_equal_scipy(nu):
    low, high = stats.t.logpdf(ERRORS, nu, scale=np.sqrt(SIGMA2)[:, None])
    gains = np.empty((1, N))
    gains_of(ERRORS, SIGMA2, nu, gains)
    np.testing.assert_allclose(gains[0], low - high)
    found = log_likelihood(ERRORS, MARGIN[None], SIGMA2, nu, np.empty(N))
    assert found == pytest.approx(np.where(LOW, low, high).sum())


@pytest.mark.parametrize("regime_variance", [False, True])
@pytest.mark.parametrize("power", [1.0, 0.3])
def test_normal_variances_are_inverse_gamma(regime_variance, power):
    draws = chain(NoisePrior(2.0, 0.5, np.inf, regime_variance), power, 3000)
    for r, resid in enumerate(groups_of(regime_variance)):
        exact = stats.invgamma(2 + power * len(resid) / 2, scale=0.5 + power * resid @ resid / 2)
        assert stats.kstest(draws[:, r], exact.cdf).pvalue > 1e-3
    assert (draws[:, 0] != draws[:, 1]).any() == regime_variance
    assert np.isinf(draws[:, 2]).all()


@pytest.mark.parametrize("regime_variance", [False, True])
@pytest.mark.parametrize("power", [1.0, 0.3])
def test_student_steps_equal_quadrature(regime_variance, power):
    variance = np.geomspace(0.01, 50, 150)[:, None]
    nu = 1 + np.geomspace(0.01, 80, 150)
    of_nu = stats.gamma.pdf(nu - 1, 2, scale=2.5) * (nu - 1)
    given_nu = []
    for resid in groups_of(regime_variance):
        fit = stats.t.logpdf(resid[:, None, None], nu, scale=np.sqrt(variance)).sum(axis=0)
        density = np.exp(power * fit) * stats.invgamma.pdf(variance, 2, scale=0.5) * variance
        of_nu *= density.sum(axis=0)
        given_nu.append((density * np.log(variance)).sum(axis=0) / density.sum(axis=0))
    expected = np.average([given_nu[0], given_nu[-1], np.log(nu)], axis=1, weights=of_nu)

    draws = np.log(chain(NoisePrior(2.0, 0.5, 6.0, regime_variance), power, 8000))
    batches = draws.reshape(40, -1, 3).mean(axis=1)
    np.testing.assert_array_less(np.abs(batches.mean(axis=0) - expected), 4 * stats.sem(batches))


def test_weights_are_gamma_or_the_power():
    rng = np.random.default_rng(0)
    weights = np.empty((200, N))
    for row in weights:
        draw_weights(ERRORS, MARGIN[None], 0.5, SIGMA2, 4.0, row, rng)
    rate = (4 + RESID**2 / np.where(LOW, *SIGMA2)) / 2
    assert stats.kstest((weights * rate).ravel(), stats.gamma(0.5 * 5 / 2).cdf).pvalue > 1e-3
    draw_weights(ERRORS, MARGIN[None], 0.5, SIGMA2, np.inf, weights[0], rng)
    assert (weights[0] == 0.5).all()


@pytest.mark.parametrize("nu", [3.0, np.inf])
def test_three_regimes_each_take_their_own_rows(nu):
    errors, sigma2 = np.vstack([ERRORS, -2 * ERRORS[0]]), np.array([0.4, 1.7, 0.9])
    margins = np.array([MARGIN - 1, MARGIN])
    each = stats.t.logpdf(errors, nu, scale=np.sqrt(sigma2)[:, None])
    expected = np.choose((margins < 0).sum(axis=0), each).sum()
    assert log_likelihood(errors, margins, sigma2, nu, np.empty(N)) == pytest.approx(expected)
