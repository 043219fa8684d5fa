"""The samplers against quadrature and by simulation-based calibration."""

import calibration
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import expit, logsumexp

import bayes_wtar as wt
from bayes_wtar.interface.tar import data_of
from bayes_wtar.sampling.collapsed.sampler import CollapsedSampler
from bayes_wtar.sampling.convergence import Convergence
from bayes_wtar.sampling.driver import Driver, Phase
from bayes_wtar.sampling.estimates import PosteriorEstimates
from bayes_wtar.sampling.options import SampleOptions

pytestmark = pytest.mark.filterwarnings("ignore::bayes_wtar.errors.NoThresholdWarning")
N, LEAST = 30, 9
RNG = np.random.default_rng(0)
Z = RNG.standard_normal(N).round(1)  # With ties.
Y = np.where(Z < -0.4, 1.2, 0.0) + RNG.standard_t(4, N) * 0.7
MODEL = wt.TAR(Y, wt.Constant(), order=0, delay=0, trim=0.3, threshold_variable=Z)
PRIORS = wt.Priors(
    coefficients={"low.const": (0.5, 1.0), "high.const": (0.0, 1.0)},
    sigma2=(3.0, 1.0),
    threshold=(0.0, 1.0),
    nu=6.0,
)


def assert_means_agree(posterior, expected):
    import arviz as az

    draws = posterior.draws
    for (name, k), value in expected.items():
        x = draws[name].values.reshape(4, draws.sizes["draw"], -1)[..., k]
        error = x.std() / np.sqrt(float(az.ess(x)))
        assert x.mean() == pytest.approx(value, abs=4 * error), name


@pytest.mark.slow
def test_exact_sampler_equals_enumeration_with_student_noise_and_two_variances():
    mean, log_variance, nu = np.meshgrid(
        np.linspace(-2, 3.5, 70),
        np.linspace(-3.5, 2, 50),
        1 + np.linspace(0.1, 30, 150),
        indexing="ij",
    )
    variance, edges, rows = np.exp(log_variance), np.unique(Z), []
    each = stats.t.logpdf(Y[:, None, None, None], nu, mean, np.sqrt(variance))
    for left, right in zip(edges[:-1], edges[1:], strict=True):  # noqa: RUF007
        low = left >= Z
        if LEAST <= low.sum() <= N - LEAST:
            weight, means = stats.gamma.pdf(nu[0, 0] - 1, 2, scale=2.5), []
            for inside, centre in ((low, 0.5), (~low, 0.0)):
                density = np.exp(each[inside].sum(axis=0)) * stats.norm.pdf(mean, centre)
                density *= stats.invgamma.pdf(variance, 3) * variance
                mass = density.sum(axis=(0, 1))
                weight = weight * mass
                means += [(density * x).sum(axis=(0, 1)) / mass for x in (mean, variance)]
            weight *= stats.norm.cdf(right) - stats.norm.cdf(left)
            gamma = np.full(150, stats.truncnorm.mean(left, right))
            rows.append([weight, gamma, nu[0, 0], *means])
    weight, *values = np.array(rows).transpose(1, 0, 2)
    keys = [("theta", 0), ("nu", 0), ("phi", 0), ("sigma2", 0), ("phi", 1), ("sigma2", 1)]
    expected = {key: np.average(x, weights=weight) for key, x in zip(keys, values, strict=True)}
    options = {"noise": "student", "variance": "regime", "priors": PRIORS, "progress": False}
    assert_means_agree(wt.sample(MODEL, method="exact", draws=10_000, seed=0, **options), expected)


@pytest.fixture(scope="module")
def sigmoid_means():
    """By quadrature at temperature 0.1, where the trim presses on the posterior."""
    axes = [(-1.19, 1.19, 120), (-0.5, 2.5, 36), (-1.2, 1.5, 36), (-2, 1.2, 30)]
    gamma, low, high, log_variance = np.meshgrid(*(np.linspace(*a) for a in axes), sparse=True)
    variance = np.exp(log_variance)
    density = stats.norm.logpdf(gamma) + stats.norm.logpdf(low, 0.5) + stats.norm.logpdf(high)
    density, count = density + stats.invgamma.logpdf(variance, 3) + log_variance, 0
    for y, z in zip(Y, Z, strict=True):
        w, sd = expit((gamma - z) / 0.1), np.sqrt(variance)
        density += np.log(w * stats.norm.pdf(y, low, sd) + (1 - w) * stats.norm.pdf(y, high, sd))
        count = count + (gamma >= z)
    density = np.where((count >= LEAST) & (count <= N - LEAST), density, -np.inf)
    weight = np.exp(density - logsumexp(density))
    named = {("theta", 0): gamma, ("phi", 0): low, ("phi", 1): high, ("sigma2", 0): variance}
    return {key: (weight * x).sum() for key, x in named.items()}


@pytest.mark.slow
@pytest.mark.parametrize("library", ["nutpie", "pymc"])
def test_nuts_with_jumps_equals_quadrature(sigmoid_means, library):
    options = {"temperature": 0.1, "priors": PRIORS, "nuts_sampler": library, "progress": False}
    assert_means_agree(wt.sample(MODEL, seed=0, **options), sigmoid_means)


SIGMOID = SampleOptions.checked(data_of(MODEL), temperature=0.1, priors=PRIORS)


def test_jumps_alone_leave_the_sigmoid_posterior_invariant(sigmoid_means):
    from bayes_wtar.sampling.target import Target

    target = Target.of(data_of(MODEL), SIGMOID)
    driver = Driver(target=target, chains=4, draws=100, tune=100, workers=None)
    sampler = CollapsedSampler(target, chains=4, seed=0)
    sweeps = sampler.tuned(driver, sampler.warm_up(driver))
    values = target.parameters(driver.advance(sweeps, Phase.SAMPLING, 10_000).states.ravel())
    convergence = Convergence(1.0, 1.0, 0, 40_000, 4)
    jumps = wt.Posterior(
        MODEL, PosteriorEstimates.of(data_of(MODEL), values, SIGMOID, convergence, {})
    )
    assert_means_agree(jumps, sigmoid_means)


def test_nutpie_moves_by_the_given_metric_wherever_it_starts():
    """Jumps between runs are valid only if nothing in a run adapts to its start."""
    from bayes_wtar.ppl.nuts.transitions import Nutpie
    from bayes_wtar.sampling.target import Target

    engine = Nutpie(Target.of(data_of(MODEL), SIGMOID))
    root = np.diag([1.0, 2.0, 3.0, 4.0]) * 1e-6
    starts = np.tile([np.full(4, 0.1), [2.0, -3.0, 0.5, -2.0]], (150, 1))
    runs = engine.run(starts, root, 1.0, 1, 4, seed=1)[0].reshape(len(starts), 4, 4)
    moves = np.diff(runs, axis=1, prepend=starts[:, None])
    for kind in range(2):
        steps = np.concatenate(moves[kind::2])
        np.testing.assert_allclose(steps.std(axis=0), np.diag(root), rtol=0.12)


@pytest.mark.slow
@pytest.mark.parametrize("extra", [{}, {"noise": "student", "variance": "regime"}])
def test_simulation_based_calibration(extra):
    ranks = pd.DataFrame([calibration.ranks({"method": "exact"} | extra, s) for s in range(100)])
    pvalues = calibration.pvalues(ranks, 5)
    assert pvalues.min() > 0.01 / len(pvalues)


@pytest.mark.filterwarnings("ignore::bayes_wtar.errors.UnitRootWarning")
def test_ergodic_prior_is_the_free_posterior_cut_to_the_conditions():
    y = wt.simulate(low=(0.2, 0.9), high=(-0.2, 0.95), length=60, seed=0)
    model, options = wt.TAR(y, wt.Constant()), {"method": "exact", "seed": 0, "progress": False}
    free = wt.sample(model, draws=20_000, **options)
    phi = free.draws["phi"].values.reshape(-1, 4)
    inside = (phi[:, 1] < 1) & (phi[:, 3] < 1) & (phi[:, 1] * phi[:, 3] < 1)
    assert 0.2 < free.ergodic_probability == inside.mean() < 0.9
    held = wt.sample(model, priors=wt.Priors(ergodic=True), draws=2000, **options)
    assert held.ergodic_probability == 1
    assert_means_agree(held, {("phi", k): phi[inside, k].mean() for k in range(4)})
