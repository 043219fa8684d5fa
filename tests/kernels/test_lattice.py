import numpy as np
import pytest
from scipy.stats import multivariate_normal

import bayes_wtar as wt
from bayes_wtar.bayesian.target import Target
from bayes_wtar.io.reading.cells import Rows
from bayes_wtar.kernels.common.lanes import LANES
from bayes_wtar.kernels.common.products import combine
from bayes_wtar.kernels.gibbs.lattice import POINTS, draw_step


@pytest.mark.parametrize("count", [1, 4, 7, 8])
@pytest.mark.parametrize("zeros", [0, 3, 4])
def test_combine_is_a_matrix_product(count, zeros):
    rng = np.random.default_rng(0)
    weights, columns, out = rng.random(count), rng.random((count, 50)), np.ones(37)
    weights[:zeros] = 0.0
    combine(weights, columns, 5, out)
    np.testing.assert_allclose(out, 1 + weights @ columns[:, 5:42])


@pytest.mark.parametrize("order", [0, 1, 4])
def test_lattice_scores_are_marginal_likelihoods(order):
    model = wt.TAR(wt.simulate(wt.paper_study(1), length=60, seed=0), wt.Constant(), order=order)
    density = Target.of(model, None, None, "normal", "regime", hard=True).density
    data, (width, n), sigma2 = density.columns.T, density.columns.shape, np.array([0.7, 1.3])
    i, j = np.tril_indices(width)
    stats = np.column_stack([np.ones(n), data[:, i] * data[:, j]])
    padded = np.pad(stats, [(0, 0), (0, -stats.shape[1] % LANES)])
    margin, slope = 0.01 - density.z, np.linspace(-0.5, 1, n)
    rows = Rows(
        margin.copy(), np.zeros(0), np.ascontiguousarray(padded), stats[margin >= 0].sum(axis=0),
        stats.sum(axis=0), sigma2, np.zeros(1), np.zeros((POINTS, padded.shape[1])),
        np.zeros((3, POINTS)), np.empty(n, np.uint8), np.empty(n, np.uint32),
        np.zeros((width, width)),
    )  # fmt: skip
    draw_step(density, rows, slope, 0, 0.1, 9, 1.0, 0.5, 0.5)

    expected = np.zeros(POINTS)
    for g in range(POINTS):
        low = margin + 0.1 * (g - 9) * slope >= 0
        for r, own in enumerate((data[low], data[~low])):
            x = own[:, :-1]
            covariance = sigma2[r] * np.eye(len(x)) + x / density.phi_precision[r] @ x.T
            expected[g] += multivariate_normal.logpdf(own[:, -1], cov=covariance)
    assert np.ptp(expected) > 1
    np.testing.assert_allclose(
        rows.lattice[1] - rows.lattice[1, 9], expected - expected[9], atol=1e-8
    )
