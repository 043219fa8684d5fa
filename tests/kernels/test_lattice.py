import numpy as np
import pytest
from scipy.stats import multivariate_normal

import bayes_wtar as wt
from bayes_wtar.interface.tar import data_of
from bayes_wtar.kernels.basis.given_gains import GainsLikelihood
from bayes_wtar.kernels.basis.lattice import (
    POINTS,
    Line,
    Regimes,
    allocate_lattice,
    draw_step,
)
from bayes_wtar.kernels.basis.sums import allocate_sums, sum_gains
from bayes_wtar.kernels.common.products import combine
from bayes_wtar.kernels.gibbs.likelihood import RegressionLikelihood, allocate_vectors
from bayes_wtar.kernels.regression.coefficients import sum_moments
from bayes_wtar.kernels.regression.workspace import allocate_workspace
from bayes_wtar.sampling.collapsed.density import density_of
from bayes_wtar.sampling.options import SampleOptions
from bayes_wtar.sampling.target import Target


@pytest.mark.parametrize("count", [1, 4, 7, 8])
@pytest.mark.parametrize("zeros", [0, 3, 4])
def test_combine_is_a_matrix_product(count, zeros):
    rng = np.random.default_rng(0)
    weights, columns, out = rng.random(count), rng.random((count, 50)), np.ones(37)
    weights[:zeros] = 0.0
    combine(weights, columns, 5, out)
    np.testing.assert_allclose(out, 1 + weights @ columns[:, 5:42])


@pytest.mark.slow
@pytest.mark.parametrize("order", [0, 1, 4, 12])
def test_lattice_scores_are_marginal_likelihoods(order):
    model = wt.TAR(wt.simulate(wt.paper_study(1), length=60, seed=0), wt.Constant(), order=order)
    options = SampleOptions.checked(data_of(model), method="exact", variance="regime")
    density = density_of(Target.of(data_of(model), options))
    data = density.columns.T
    prior = density.coefficient_prior
    sigma2 = np.array([0.7, 1.3])
    margin = 0.01 - density.threshold.z[0]
    slope = np.linspace(-0.5, 1, len(data))
    work = allocate_workspace(density.columns, 2)
    sum_moments(density.columns, np.ones(len(data)), margin[None], work.moments)
    lattice = allocate_lattice(work.moments)
    draw_step(
        Line(slope, start=0, spacing=0.1, here=9),
        Regimes(
            margin[None].copy(),
            0,
            np.zeros(0),
            density.threshold.least,
            work.moments.under[:, 0].copy(),
        ),
        RegressionLikelihood(
            prior, sigma2, power=1.0, vectors=allocate_vectors(len(density.columns))
        ),
        lattice,
        np.random.default_rng(0),
    )

    expected = np.zeros(POINTS)
    for g in range(POINTS):
        low = margin + 0.1 * (g - 9) * slope >= 0
        for r, own in enumerate((data[low], data[~low])):
            x = own[:, :-1]
            covariance = sigma2[r] * np.eye(len(x)) + x / prior.precision[r] @ x.T
            expected[g] += multivariate_normal.logpdf(own[:, -1], cov=covariance)
    assert np.ptp(expected) > 1
    scores = lattice.log_likelihood
    np.testing.assert_allclose(scores - scores[9], expected - expected[9], atol=1e-8)


@pytest.mark.parametrize("temperature", [0.0, 1e-3, 0.05, 2.0])
def test_lattice_scores_given_gains_are_the_sigmoid_likelihood(temperature):
    rng = np.random.default_rng(0)
    z, slope = rng.standard_normal((2, 400))
    gains = rng.standard_normal(400) * rng.choice([1.0, 30.0, 300.0], 400)
    margins, sums = -z[None], allocate_sums(400, 2, 2)
    sum_gains(gains, margins, sums)
    lattice = allocate_lattice(sums)
    regimes = Regimes(margins.copy(), 0, np.zeros(0), np.ones(2), sums.under[:, 0].copy())
    likelihood = GainsLikelihood(z, temperature, -np.inf, np.inf)
    draw_step(Line(slope, start=0, spacing=0.1, here=9), regimes, likelihood, lattice, rng)

    distances = (margins + 0.1 * (np.arange(POINTS)[:, None] - 9) * slope) / (temperature or 1e-12)
    low, high = gains - np.logaddexp(0, -distances), -np.logaddexp(0, distances)
    np.testing.assert_allclose(lattice.log_likelihood, np.logaddexp(low, high).sum(axis=1))
