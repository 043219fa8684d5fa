"""The blocks of a threshold on a basis, each alone, against NumPy."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import expit, softmax

import bayes_wtar as wt
from bayes_wtar.interface.tar import data_of
from bayes_wtar.kernels.basis.jitter import draw_jitter
from bayes_wtar.kernels.basis.prior import LEAST_SHARE, SPARSITY, Rung, draw_shares
from bayes_wtar.kernels.basis.sums import sum_gains
from bayes_wtar.kernels.gibbs.state import State
from bayes_wtar.kernels.gibbs.sweep import allocate_sweeper
from bayes_wtar.kernels.gibbs.threshold import draw_theta, write_state_margins
from bayes_wtar.kernels.regression.coefficients import sum_moments
from bayes_wtar.sampling.collapsed.density import density_of
from bayes_wtar.sampling.options import SampleOptions
from bayes_wtar.sampling.target import Target

SHARES = np.linspace(LEAST_SHARE, 1, 4001)


def assert_mean(draws, expected, error=0.0):
    """To four Monte Carlo errors, from the means of 40 batches."""
    batches = draws.reshape(40, -1, draws.shape[-1]).mean(axis=1)
    limit = 4 * np.hypot(stats.sem(batches), error)
    np.testing.assert_array_less(np.abs(batches.mean(axis=0) - expected), limit)


@pytest.mark.parametrize(("gap", "gain"), [(0.1, -1.5), (-0.3, 2.0), (8.0, 1.0), (-6.0, 61.0)])
@pytest.mark.parametrize("power", [1.0, 0.5])
def test_jitter_is_logistic_tilted_by_the_gain(gap, gain, power):
    n, temperature = 9000, 0.2
    jitter = np.zeros(n)
    margin = np.full((1, n), gap)
    draw_jitter(np.full((1, n), gain), temperature, power, jitter, margin, np.random.default_rng(0))
    np.testing.assert_allclose(margin + jitter, gap)
    drawn = jitter[jitter != 0] / temperature
    assert len(drawn) == (n if power == 1 else n // 3)

    def cdf(x):
        edge = gap / temperature
        low = np.exp(power * gain)
        mass = low * expit(np.minimum(x, edge)) + np.maximum(expit(x) - expit(edge), 0)
        return mass / (low * expit(edge) + expit(-edge))

    assert stats.kstest(drawn, cdf).pvalue > 1e-3


@pytest.mark.parametrize(
    ("gaps", "gains"),
    [((-0.2, 0.3), (1.0, -0.5)), ((0.1, 0.15), (-2.0, 3.0)), ((-6.5, -6.0), (1.0, 31.0))],
)
def test_jitter_between_two_thresholds(gaps, gains):
    jitter, margins = np.zeros(9000), np.repeat(gaps, 9000).reshape(2, -1)
    by_row = np.repeat(gains, 9000).reshape(2, -1)
    draw_jitter(by_row, 0.2, 1.0, jitter, margins, np.random.default_rng(0))
    np.testing.assert_allclose((margins + jitter).T, np.tile(gaps, (9000, 1)))

    def mass(x):
        below = expit(np.minimum(x, np.array([[gaps[0]], [gaps[1]], [np.inf]]) / 0.2))
        return np.exp([sum(gains), gains[1], 0]) @ np.diff(below, axis=0, prepend=0)

    assert stats.kstest(jitter / 0.2, lambda x: mass(x) / mass(np.inf)).pvalue > 1e-3


def test_shares_equal_quadrature():
    levels = np.array([0, 1, 1])
    caps = np.array([1.0, 0.5])
    theta = np.array([9.0, 0.3, -0.05, 0.1])
    expected = []
    for level, cap in enumerate(caps):
        fit = stats.norm.pdf(theta[1:][levels == level, None], scale=cap * SHARES).prod(axis=0)
        expected.append(np.average(SHARES, weights=fit * SHARES ** (-SPARSITY * level)))
    rng = np.random.default_rng(0)
    shares = np.full(2, 0.5)
    draws = np.empty((8000, 2))
    for draw in draws:
        draw_shares(levels, caps, theta, shares, rng)
        draw[:] = shares
    assert_mean(draws, expected)


def plain_prior_draws(prior, count, rng):
    levels = range(len(prior.caps))
    chances = [softmax(-SPARSITY * level * np.log(SHARES)) for level in levels]
    shares = np.column_stack([rng.choice(SHARES, count, p=chance) for chance in chances])
    sd = (prior.caps * shares)[:, prior.levels]
    return np.column_stack([rng.normal(prior.mean, prior.sd, count), rng.normal(0, sd)]), shares


def plain_log_evidence(density, low, weights, sigma2):
    """For each row of ``low``, with the coefficients, whose prior mean is 0, integrated out."""
    x, y = density.columns[:-1], density.columns[-1]
    value = 0.0
    for r, own in enumerate((low, ~low)):
        precisions = own * weights / sigma2[r]
        gram = np.einsum("dt,it,jt->dij", precisions, x, x, optimize=True)
        gram += np.diag(density.coefficient_prior.precision[r])
        pull = (precisions * y) @ x.T
        explained = (pull * np.linalg.solve(gram, pull[..., None])[..., 0]).sum(axis=1)
        value += explained - precisions @ y**2 - np.linalg.slogdet(gram)[1]
        value -= own.sum(axis=1) * np.log(sigma2[r])
    return value / 2


@pytest.mark.slow
@pytest.mark.parametrize("given_coefficients", [True, False])
@pytest.mark.parametrize("jittered", [False, True])
def test_theta_equals_importance_sampling_from_its_prior(given_coefficients, jittered):
    rng = np.random.default_rng(0)
    model = wt.TAR(rng.standard_normal(41), wt.Wavelet("haar", 2), trim=0.25)
    priors = wt.Priors(threshold=(0.3, 0.8))
    data = data_of(model)
    options = SampleOptions.checked(data, priors=priors, noise="student", variance="regime")
    target = Target.of(data, options)
    density = density_of(target)
    (z,), design, _, least, _ = density.threshold
    prior = density.threshold_prior
    noise = rng.logistic(0, 0.3, len(z)) * jittered
    gains = rng.normal(0, 0.7, len(z))
    weights = rng.gamma(4, 0.25, len(z))
    sigma2 = np.array([0.8, 1.3])

    theta, shares = plain_prior_draws(prior, 100_000, rng)
    counts = (theta @ design >= z).sum(axis=1)
    low = theta @ design >= z + noise
    fit = low @ gains if given_coefficients else plain_log_evidence(density, low, weights, sigma2)
    chance = softmax(np.where((counts >= least[0]) & (counts <= len(z) - least[1]), fit, -np.inf))
    values = np.hstack([theta, shares, theta**2])
    expected = chance @ values
    error = np.sqrt(chance**2 @ (values - expected) ** 2)

    state = State(
        theta=theta[chance.argmax()].copy(),
        shares=shares[chance.argmax()].copy(),
        phi=np.zeros((2, 2)),
        sigma2=sigma2,
        nu=np.array([8.0]),
        lag=np.zeros(1, np.int64),
        jitter=noise if jittered else np.zeros(0),
    )
    rung = Rung(1.0, prior.sd, prior.caps, history=theta[: 50 * jittered])
    _, work, space = allocate_sweeper(density, target.threshold.directions)
    write_state_margins(density.threshold, state, work.margins)
    sum_gains(gains, work.margins, space.of_gains.sums)
    sum_moments(density.columns, weights, work.margins, work.moments)
    lattice = space.of_gains if given_coefficients else space.of_moments
    draws = np.empty((6000, values.shape[1]))
    for draw in draws:
        draw_theta(density, rung, state, work, space, lattice, 0, rng)
        draw[:] = *state.theta, *state.shares, *state.theta**2
    assert_mean(draws, expected, error)
    np.testing.assert_allclose(work.margins[0], state.theta @ design - z - noise, atol=1e-9)
