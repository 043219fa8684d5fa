from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import bayes_wtar as wt
from bayes_wtar.analysis.forecasts.shock_experiment import ShockExperiment
from bayes_wtar.frequentist.least_squares import fit_linear
from bayes_wtar.interface.results import estimates_of
from bayes_wtar.interface.tar import data_of
from bayes_wtar.results import simulation as paths
from bayes_wtar.results.parameters import Parameters


def test_equal_regimes_respond_as_the_linear_model(model):
    model = wt.TAR(model.y, model.threshold, order=2)
    linear = wt.Fit(model, fit_linear(data_of(model)))
    expected, (a, b) = [2.0, 2 * linear.params["low.lag1"]], linear.params[1:3]
    for _ in range(5):
        expected.append(a * expected[-1] + b * expected[-2])
    table = wt.impulse_response(linear, 6, shock=2.0, seed=0).table["estimate"]
    for regime in ("low", "high"):
        np.testing.assert_allclose(table[regime, "positive"], expected, atol=1e-10)
        np.testing.assert_allclose(-table[regime, "negative"], expected, atol=1e-10)


def _first_step_by_draw(post, regime):
    """In closed form, for order 1 and normal noise."""
    y, draws, size = post.model.y.to_numpy(), estimates_of(post).sample, post.resid.std(ddof=0)
    rows = 1 + np.flatnonzero(post.regime == regime)
    (a, b), (c, d) = draws.phi.transpose(1, 2, 0)
    sd, gamma = np.sqrt(draws.noise.sigma2[:, 0]), post.paths(None).to_numpy().T
    past, next_gamma = y[rows - 1, None], gamma[(rows + 1).clip(max=len(y) - 1)]

    def next_mean(mean):
        score = (next_gamma - mean) / sd
        p_low = stats.norm.cdf(score)
        below = mean * p_low - sd * stats.norm.pdf(score)
        return (a * p_low + b * below + c * (1 - p_low) + d * (mean - below)).mean(axis=0)

    mean = np.where(past <= gamma[rows], a + b * past, c + d * past)
    return next_mean(mean + size) - next_mean(mean)


@pytest.mark.slow
def test_responses_and_intervals_equal_the_closed_form(exact, rich_posterior):
    table = wt.impulse_response(exact, 1, seed=0).table.xs(1, level="step")
    for regime in ("low", "high"):
        closed = _first_step_by_draw(exact, regime)
        lower, upper = np.quantile(closed, [0.025, 0.975])
        error = table.loc[regime, "positive"] - [closed.mean(), lower, upper]
        assert error.abs().max() < 0.15 * (upper - lower) / 2
    assert (table["lower"] < table["estimate"]).all()
    assert np.isfinite(wt.impulse_response(rich_posterior, 1, seed=0).table).all().all()


@pytest.mark.parametrize("kind", ["add", "set"])
def test_the_first_step_equals_the_sum_over_all_histories_and_residuals(kind):
    y = wt.simulate(low=(1, 0.3), high=(-1, 0.6), length=300, seed=0)
    fit = wt.fit_cls(wt.TAR(y, wt.Constant()))
    a, b, c, d = fit.params.iloc[:4]

    def skeleton(x):
        return np.where(x <= fit.theta["gamma"], a + b * x, c + d * x)

    table = wt.impulse_response(fit, 1, shock=1.0, kind=kind, seed=0).table["estimate"]
    scales = dict(zip(("low", "high"), estimates_of(fit).unmodelled_scales(), strict=True))
    evened = fit.resid.to_numpy() / fit.regime.map(scales).to_numpy(float)
    for regime, scale in scales.items():
        mean = skeleton(y.to_numpy()[:-1][fit.regime == regime])[:, None]
        base = mean + scale * evened
        for sign, shock in (("positive", 1), ("negative", -1)):
            shocked = (base if kind == "add" else mean) + shock
            expected = skeleton(shocked).mean() - skeleton(base).mean()
            # The simulation's standard error is about 0.001.
            assert table[regime, sign, 1] == pytest.approx(expected, abs=0.004)


@pytest.mark.parametrize(("temperature", "blended"), [(0.0, False), (0.3, False), (0.3, True)])
def test_the_experiment_agrees_with_the_kernel_past_the_sample(
    rich_posterior, temperature, blended
):
    estimates = estimates_of(rich_posterior)
    model, point = estimates.model, estimates.point
    threshold = replace(point.threshold, temperature=np.array([temperature]), blends=blended)
    draw = Parameters(point.phi, (threshold,), replace(point.noise, sigma2=np.array([[1.0, 4.0]])))
    rng = np.random.default_rng(0)
    experiment = ShockExperiment(estimates, steps=5, size=2.0, kind="add", rng=rng)
    runs = experiment._runs(np.array([597]))
    noise = paths.Randomness(*(part.T for part in runs.noise))
    values, rows = draw.take(np.zeros(len(noise.shocks), int)), np.arange(597, 603)
    held = np.arange(603).clip(max=599)
    others = paths.Companions(*(part[held] for part in paths.Companions.of(model)))
    gamma = rich_posterior.threshold.to_numpy()[None, None, rows % 600]
    base = np.tile(model.y.to_numpy()[held], (len(values), 1))
    paths.run_forward(model, values, base, rows, others, gamma, noise)
    shocked = base.copy()
    shocked[:, 597] += 2.0
    later = paths.Randomness(*(part[:, 1:] for part in noise))
    paths.run_forward(model, values, shocked, rows[1:], others, gamma[..., 1:], later)
    expected = (shocked - base)[:, rows].mean(axis=0)
    np.testing.assert_allclose(experiment._response(draw, runs)[0], expected, atol=1e-9)


def test_the_seed_moves_the_responses_far_less_than_their_intervals(boot):
    a, b = (wt.impulse_response(boot, 2, seed=seed).table.drop(0, level="step") for seed in (0, 1))
    error = (a - b).div((a["upper"] - a["lower"]) / 2, axis=0) / np.sqrt(2)
    assert np.sqrt((error**2).mean()).max() < 0.15
