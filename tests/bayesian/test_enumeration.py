"""Three regimes, common terms and a sampled delay, against sums over every split."""

from itertools import combinations

import numpy as np
import pytest
from scipy import stats
from scipy.special import expit, logsumexp, softmax

import bayes_wtar as wt
from bayes_wtar.interface.tar import data_of
from bayes_wtar.sampling.collapsed.tempering import Ladders
from bayes_wtar.sampling.conditional.chain import Chain, WorkSpaces
from bayes_wtar.sampling.options import SampleOptions
from bayes_wtar.sampling.target import Target

pytestmark = pytest.mark.filterwarnings(
    "ignore::bayes_wtar.errors.NoThresholdWarning", "ignore::bayes_wtar.errors.TrimWarning"
)
VARIANCES = np.geomspace(0.05, 5, 60)
N = 36
RNG = np.random.default_rng(0)
Z, X = RNG.standard_normal((2, N)).round(1)
Y = np.select([Z < -0.4, Z > 0.5], [1.2, -1.0]) + 0.5 * X + 0.7 * RNG.standard_normal(N)


def priors_for(model):
    names = data_of(model).coefficients
    return wt.Priors(coefficients=dict.fromkeys(names, (0, 1)), sigma2=(3, 1), threshold=(0, 1))


def evidence_and_mean(y, design):
    """Under those priors: the coefficients integrated exactly, and the variance on a grid."""
    values, vectors = np.linalg.eigh(design.T @ design)
    pull, spread = vectors.T @ design.T @ y, values + VARIANCES[:, None]
    each = -(y @ y - (pull**2 / spread).sum(axis=1)) / VARIANCES - np.log(spread).sum(axis=1)
    each = (each - (len(y) - len(values)) * np.log(VARIANCES)) / 2
    each += stats.invgamma.logpdf(VARIANCES, 3) + np.log(VARIANCES)
    return logsumexp(each), vectors @ (softmax(each) @ (pull / spread))


def over_all_splits(y, z, own, shared, regimes, least):
    """The log evidence, and the posterior means of the thresholds and the coefficients."""
    edges, weights, means = np.unique(z), [], []
    for gaps in map(np.array, combinations(range(len(edges) - 1), regimes - 1)):
        left, right = edges[gaps], edges[gaps + 1]
        regime = np.searchsorted(left, z)
        if np.bincount(regime, minlength=regimes).min() >= least:
            design = np.hstack([*(own * (regime == r)[:, None] for r in range(regimes)), shared])
            evidence, phi = evidence_and_mean(y, design)
            weights.append(evidence + np.log(stats.norm.cdf(right) - stats.norm.cdf(left)).sum())
            means.append([*stats.truncnorm.mean(left, right), *phi])
    return logsumexp(weights), softmax(weights) @ np.array(means)


def assert_means(draws, expected):
    """To four Monte Carlo errors, from the means of 40 batches."""
    batches = draws.reshape(40, -1, np.size(expected)).mean(axis=1)
    np.testing.assert_array_less(np.abs(batches.mean(axis=0) - expected), 4 * stats.sem(batches))


def small_model(regimes, common, threshold=None):
    given = {"exog": {"x": X}, "threshold_variable": Z, "order": 0, "delay": 0, "trim": 0.2}
    return wt.TAR(Y, threshold or wt.Constant(), regimes=regimes, common=common, **given)


def theta_and_phi(posterior):
    return np.dstack([posterior.draws["theta"], posterior.draws["phi"]])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("regimes", "common"), [(3, ()), (3, ("x",)), (2, ("x",)), (2, ("const",))]
)
def test_the_exact_sampler(regimes, common):
    model, columns = small_model(regimes, common), np.column_stack([np.ones(N), X])
    is_common = np.isin(["const", "x"], common)
    _, expected = over_all_splits(Y, Z, columns[:, ~is_common], columns[:, is_common], regimes, 8)
    posterior = wt.sample(model, method="exact", priors=priors_for(model), draws=4000, seed=0)
    assert_means(theta_and_phi(posterior), expected)


@pytest.mark.slow
def test_nuts_and_its_jumps_on_three_sigmoid_regimes():
    """Against importance sampling from a Student-t around its own draws."""
    model = small_model(3, ("x",))
    posterior = wt.sample(model, temperature=0.15, priors=priors_for(model), draws=2000, seed=0)
    draws = np.dstack([theta_and_phi(posterior), np.log(posterior.draws["sigma2"])]).reshape(-1, 7)
    proposal = stats.multivariate_t(draws.mean(axis=0), np.cov(draws.T), df=6, seed=0)
    points = proposal.rvs(150_000)
    lower, upper, *constants, slope, log_variance = points.T[..., None]
    weights = np.diff(expit((np.array([lower, upper]) - Z) / 0.15), axis=0, prepend=0, append=1)
    errors = Y - np.array(constants) - slope * X
    each = (weights * np.exp(-0.5 * (errors**2 * np.exp(-log_variance) + log_variance))).sum(axis=0)
    value = np.log(np.maximum(each, 1e-300)).sum(axis=1) - proposal.logpdf(points)
    value -= 0.5 * (points[:, :6] ** 2).sum(axis=1) + 3 * points[:, 6] + np.exp(-points[:, 6])
    counts = np.diff((np.array([lower, upper]) >= Z).sum(axis=2), axis=0, prepend=0, append=N)
    assert_means(draws, softmax(np.where(counts.min(axis=0) >= 8, value, -np.inf)) @ points)


@pytest.mark.slow
def test_two_adaptive_thresholds_that_can_hardly_move_are_two_constants():
    """Among the draws without a break, each is a constant with the prior of a fresh level."""
    z = Z + np.random.default_rng(1).uniform(-0.04, 0.04, N)
    given = {"threshold_variable": z, "order": 0, "delay": 0, "trim": 0.2, "regimes": 3}
    model = wt.TAR(Y, wt.Adaptive(drift=False, spacing=0.5), **given)
    _, expected = over_all_splits(Y, z, np.ones((N, 1)), np.zeros((N, 0)), 3, 8)
    data, rng = data_of(model), np.random.default_rng(0)
    target = Target.of(data, SampleOptions.checked(data, priors=priors_for(model)))
    chain, room = Chain(target, target.prior_draws(1, rng)[0], rng), WorkSpaces.of(target)
    chain.run(room, 200, 1, None, adapt=True)
    found = target.parameters(chain.run(room, 20_000, 1, None, adapt=False))
    is_flat = found.thresholds[0].is_flat & found.thresholds[1].is_flat
    draws = np.hstack([found.at(np.array([0]))[..., 0].T, found.phi[..., 0]])[is_flat]
    assert_means(draws[: len(draws) // 40 * 40], expected)


SWITCH = np.cumsum(np.random.default_rng(2).standard_normal(N + 2)) / 2.5
DELAYED = np.where(np.roll(SWITCH, 1) < np.median(SWITCH), 0.35, -0.35)
DELAYED += 0.7 * np.random.default_rng(3).standard_normal(N + 2)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("threshold", "options"),
    [
        (wt.Constant(), {"method": "exact", "draws": 3000}),
        (wt.Constant(), {"temperature": 0.001, "draws": 1000}),
        (wt.Adaptive(drift=False, spacing=0.5), {"draws": 2500}),
    ],
    ids=["exact", "nuts", "adaptive"],
)
@pytest.mark.filterwarnings("ignore::bayes_wtar.errors.UnitRootWarning")
def test_delay_probabilities(threshold, options):
    model = wt.TAR(DELAYED, threshold, threshold_variable=SWITCH, order=0, trim=0.2)
    ones, none = np.ones((N, 1)), np.zeros((N, 0))
    evidence = [
        over_all_splits(DELAYED[2:], SWITCH[2 - d :][:N], ones, none, 2, 8)[0] for d in range(3)
    ]
    assert softmax(evidence).max() < 0.9
    posterior = wt.sample(model, delays=[0, 1, 2], priors=priors_for(model), seed=0, **options)
    delays = posterior.draws["delay"].to_numpy().ravel()
    np.testing.assert_allclose(posterior.delay_probabilities, np.bincount(delays) / len(delays))
    assert (posterior.model.delay, posterior.model.nobs) == (np.bincount(delays).argmax(), N)
    if "breaks" in posterior.draws:
        delays = delays[posterior.draws["breaks"].to_numpy().ravel() == 0]
    assert_means(delays[: len(delays) // 40 * 40, None] == np.arange(3), softmax(evidence))


@pytest.mark.parametrize("wrong", [0, 1, 3])
def test_a_chain_leaves_a_wrong_delay_without_tempering(wrong):
    design = wt.paper_study(2).replace(delay=3)
    data = data_of(wt.TAR(wt.simulate(design, seed=0), design.basis))
    stuck = data.replace(delay=(1, 2, 3, 4)[wrong], delays=(1, 2, 3, 4))
    settled = Ladders(Target.of(stuck, SampleOptions.checked(stuck, method="exact")), 1, seed=0)
    start = settled.run(0, draws=100, thin=1, tempered=False)[-1]
    start["lag"] = wrong
    options = SampleOptions.checked(data, method="exact", delays=[1, 2, 3, 4])
    ladders = Ladders(Target.of(data, options), chains=1, seed=0)
    ladders.move_to(0, start)
    assert (ladders.run(0, draws=100, thin=1, tempered=False)["lag"][50:] == 2).all()


@pytest.mark.slow
@pytest.mark.parametrize("threshold", [wt.Wavelet("LA4", 3, "extend"), wt.Adaptive()], ids=repr)
def test_a_sure_delay_converges_and_drives_the_forecast(threshold):
    y = wt.simulate(wt.paper_study(2), delay=3, length=600, seed=0)
    how = {"method": "exact", "draws": 500, "tune": 100, "seed": 0}
    posterior = wt.sample(wt.TAR(y, threshold), delays=[1, 2, 3, 4], **how)
    assert posterior.convergence.ok
    assert posterior.delay_probabilities[3] == 1
    given = wt.sample(wt.TAR(y, threshold, delay=3), **how)
    ours, theirs = (wt.forecast(each, 4, seed=0).mean for each in (posterior, given))
    np.testing.assert_allclose(ours, theirs, atol=0.1)
