"""The blocks of the volatility and of the moving intercept, against plain NumPy."""

from itertools import combinations_with_replacement, product

import numpy as np
import pytest
from scipy import stats
from scipy.special import factorial, softmax

import bayes_wtar as wt
from bayes_wtar.kernels.regression import volatility as kernels
from bayes_wtar.kernels.regression.coefficients import CoefficientPrior
from bayes_wtar.kernels.regression.noise import NoisePrior
from bayes_wtar.model.terms import Terms
from bayes_wtar.observations import intercept, volatility


def assert_means_agree(chain, expected, error=0.0):
    """Within four Monte Carlo errors, of which the chain's is that of 40 batches' means."""
    batches = np.array(chain).reshape(40, -1, len(expected)).mean(axis=1)
    scores = (batches.mean(axis=0) - expected) / np.sqrt(batches.var(axis=0) / 39 + error**2)
    assert abs(scores).max() < 4, scores.round(1)


def test_the_mixture_is_close_to_a_log_chi_square():
    x = np.linspace(-20, 4, 500)
    mixture = stats.norm.cdf(x[:, None], kernels.MEANS, kernels.VARIANCES**0.5) @ kernels.SHARES
    assert mixture == pytest.approx(stats.chi2.cdf(np.exp(x), 1), abs=5e-4)


def test_the_kalman_filter_matches_a_dense_normal():
    values = np.array([0.0, 1.0, -2.0, 0.0, 0.5, 1.5])
    noise = np.array([np.inf, 0.4, 2.0, np.inf, 0.0, 1.0])
    seen, dates = noise < np.inf, np.arange(6)
    prior = 0.5**2 / (1 - 0.8**2) * 0.8 ** abs(dates - dates[:, None])
    spread = prior[np.ix_(seen, seen)] + np.diag(noise[seen])
    means, variances = np.empty(6), np.empty(6)
    value = kernels.filter_readings(kernels.Readings(values, noise), 0.8, 0.5, means, variances)
    density = stats.multivariate_normal.logpdf(values[seen], cov=spread)
    assert value - 2 * np.log(2 * np.pi) == pytest.approx(density)
    gain = np.linalg.solve(spread, prior[seen, -1])
    assert means[-1] == pytest.approx(gain @ values[seen])
    assert variances[-1] == pytest.approx(prior[-1, -1] - gain @ prior[seen, -1])


@pytest.mark.parametrize(
    "residuals",
    [[0.5, -1.4, 0.1, 2.2, -0.8], [0.3, -0.2, 9.0, 0.4, -0.1], [0.3, -0.2, 0.1, 0.4, 9.0]],
    ids=["calm", "a crash", "a crash at the end"],
)
def test_the_volatility_block_matches_importance_sampling(residuals):
    rng, rows, count = np.random.default_rng(0), np.array([1, 2, 3, 5, 6]), 400_000
    squares = np.square(residuals)
    persistence = 2 * rng.beta(*kernels.PERSISTENCE_PRIOR, count) - 1
    sd, mean = abs(rng.standard_normal(count)), np.log(2.0 / rng.gamma(3.0, size=count))
    g = sd * rng.standard_normal((7, count))
    g[0] /= np.sqrt(1 - persistence**2)
    for t in range(1, 7):
        g[t] += persistence * g[t - 1]
    h = (g[rows] + mean).clip(-100)
    weights = softmax(-0.5 * (h + squares[:, None] * np.exp(-h)).sum(axis=0))
    numbers = np.vstack([persistence, sd, mean, g, g**2])
    expected = numbers @ weights
    error = np.sqrt((numbers - expected[:, None]) ** 2 @ weights**2)

    block = volatility.Volatility(NoisePrior(3.0, 2.0, np.inf, False), 1.0, rows, 7)
    sigma2, chain = np.ones(2), []
    for _ in range(12_000):
        block.update(squares, sigma2, rng)
        sigma2[:] = (2.0 + 0.5 * squares @ np.exp(-block.g[rows])) / rng.gamma(3.0 + 2.5)
        chain.append([*block.dynamics, np.log(sigma2[0]), *block.g, *block.g**2])
    assert_means_agree(chain, expected, error)


@pytest.mark.usefixtures("short_runs")
@pytest.mark.filterwarnings("ignore::bayes_wtar.errors.NoThresholdWarning")
@pytest.mark.filterwarnings("ignore::bayes_wtar.errors.TrimWarning")
def test_volatility_is_found_in_noise_that_is_tiny_beside_the_series():
    rng, dates = np.random.default_rng(0), np.arange(400)
    x, z = rng.standard_normal((2, 400))
    sd = 1e-4 * np.where(dates < 200, 1.0, 5.0)
    y = x + 5e-4 * (np.roll(z, 1) > 0) + sd * rng.standard_normal(400)
    model = wt.TAR(y, wt.Constant(), order=0, exog=x, threshold_variable=z)
    run = {"chains": 1, "draws": 200, "tune": 100, "seed": 0, "progress": False}
    found = wt.sample(model, method="exact", variance="stochastic", **run).volatility()["estimate"]
    assert found[20:180].median() == pytest.approx(1e-4, rel=0.25)
    assert found[220:].median() == pytest.approx(5e-4, rel=0.25)


def test_the_intercept_block_matches_enumeration():
    rows, unit = np.array([1, 2, 4]), 0.7
    columns = np.array([[1.0, 1.0, 1.0], [0.5, -1.0, 0.8], [-1.0, 0.2, 3.5]])
    is_low, precisions = np.array([True, False, True]), np.array([4.0, 2.0, 6.0])
    terms = Terms(lags=((1,), ()), regressors=(), common=())
    prior = CoefficientPrior(
        layout=terms.layout,
        mean=np.array([[0.3, 0.1], [-0.2, 0.0]]),
        precision=np.array([[1.0, 4.0], [2.0, 1.0]]),
        ergodic=False,
    )
    # The unknowns are three coefficients and the intercept at five dates.
    design = np.column_stack([is_low, is_low * columns[1], ~is_low, np.eye(5)[rows]])
    centre = np.append([0.3, 0.1, -0.2], np.zeros(5))
    surprise, logs, moments = columns[-1] - design @ centre, [], []
    sets = [dates for k in range(13) for dates in combinations_with_replacement(range(1, 5), k)]
    for (drift, weight), dates in product(
        zip(intercept.DRIFTS, intercept.DRIFT_WEIGHTS, strict=True), sets
    ):
        counts = np.bincount(dates, minlength=5) if dates else np.zeros(5)
        steps = drift**2 / 5 + counts * intercept.BREAK_SD**2
        steps[0] = intercept.START_SD**2
        covariance = np.diag(np.append([1.0, 0.25, 0.5], np.zeros(5)))
        covariance[3:, 3:] = unit**2 * np.minimum.outer(steps.cumsum(), steps.cumsum())
        spread = design @ covariance @ design.T + np.diag(1 / precisions)
        inverse = np.linalg.inv(spread)
        orders = factorial(len(dates)) / factorial(counts).prod()
        log_prior = np.log(weight * orders * (intercept.ONE_MORE / 4) ** len(dates))
        logs.append(
            log_prior - 0.5 * (np.linalg.slogdet(spread)[1] + surprise @ inverse @ surprise)
        )
        gain = covariance @ design.T @ inverse
        mean = centre + gain @ surprise
        second = mean**2 + np.diag(covariance - gain @ design @ covariance)
        moments.append([unit * drift / np.sqrt(5), len(dates), not dates, *mean, *second])

    block, rng = intercept.Intercept(unit, rows, 5), np.random.default_rng(0)
    phi, chain = np.zeros((2, 2)), []
    for _ in range(4000):
        block.update(terms, prior, columns, 1 - is_low, precisions, phi, rng)
        unknowns = np.append(phi.ravel()[:3], block.m)
        chain.append([*block.dynamics, block.dynamics[1] == 0, *unknowns, *unknowns**2])
    assert phi[1, 1] == 0
    assert_means_agree(chain, softmax(logs) @ np.array(moments))
