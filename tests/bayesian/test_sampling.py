import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import bayes_wtar as wt

QUIET = {"seed": 0, "progress": False}


def test_both_samplers_recover_study_1_and_agree(posterior, exact):
    design = wt.paper_study(1)
    for result in (posterior, exact):
        table, band = result.intervals(0.999), result.band(0.999)
        assert result.convergence.ok
        assert (
            pd.Series([0.5, -0.3, 1, 0.3, 2], table.index).between(table.lower, table.upper).all()
        )
        assert ((band["lower"] < design.path()) & (design.path() < band["upper"])).all()
    width = exact.intervals()["upper"] - exact.intervals()["lower"]
    assert (np.abs(posterior.params - exact.params) < 0.25 * width / 3.92).all()


def test_every_option_is_recovered(rich_posterior):
    params = rich_posterior.params
    np.testing.assert_allclose(
        params[:9], [1, 0.5, 0.8, -1, 0.2, -0.3, -0.5, 0.25, 0.25], atol=0.15
    )
    assert list(params.index[7:]) == ["low.sigma2", "high.sigma2", "nu"]
    assert rich_posterior.ergodic_probability == 1


def test_a_real_series_with_ties_converges():
    model = wt.TAR(wt.datasets.load("unemployment").diff(), wt.Wavelet())
    convergence = wt.sample(model, method="exact", noise="student", **QUIET).convergence
    assert convergence.r_hat <= 1.01
    assert convergence.ess >= 400


def test_a_seed_gives_the_same_draws_on_any_workers(model, short_runs):
    runs = [wt.sample(model, draws=30, tune=20, workers=n, **QUIET).draws for n in (1, 3)]
    assert runs[0].identical(runs[1])


def test_results_are_in_the_users_units(model, exact):
    other = wt.sample(
        wt.TAR(1e4 * model.y + 1e6, model.threshold), method="exact", tune=100, **QUIET
    )
    np.testing.assert_allclose((other.threshold - 1e6) / 1e4, exact.threshold, atol=0.02)
    assert other.params["sigma2"] / 1e8 == pytest.approx(exact.params["sigma2"], rel=0.01)


def test_priors_are_replaced_in_the_users_units(model):
    priors = wt.Priors(coefficients={"low.const": (0.3, 1e-4)}, threshold=(1.1, 1e-4), detail=1e-4)
    with pytest.warns(wt.BandWarning), pytest.warns(wt.PriorWarning):
        post = wt.sample(model, method="exact", priors=priors, tune=100, **QUIET)
    assert post.params["low.const"] == pytest.approx(0.3, abs=1e-3)
    np.testing.assert_allclose(post.threshold, 1.1, atol=1e-3)


def test_a_linear_series_gets_a_wide_band_and_a_plain_statement():
    y = wt.simulate(low=(0, 0.4), high=(0, 0.4), length=500, seed=0)
    with pytest.warns(wt.NoThresholdWarning, match="no clear sign"):
        post = wt.sample(wt.TAR(y, wt.Wavelet()), method="exact", tune=100, **QUIET)
    assert (post.band()["upper"] - post.band()["lower"]).min() > 2 * y.std()
    assert "no clear sign" in " ".join(repr(post).split())


def test_an_outlier_under_normal_noise_is_named(model):
    y = model.y
    y.iloc[-1] = 30.0
    with pytest.warns(wt.DataWarning, match='2023-11-08.*noise="student"'):
        wt.sample(wt.TAR(y, model.threshold), method="exact", tune=100, **QUIET)


@pytest.mark.filterwarnings("ignore::bayes_wtar.errors.DataWarning")  # The last line judges it.
def test_a_row_at_the_threshold_is_no_outlier(rich, short_runs):
    post = wt.sample(rich, draws=20, tune=20, **QUIET)
    assert post.resid.abs().max() > 7 * post.params["sigma2"] ** 0.5
    assert not any(isinstance(note, wt.DataWarning) for note in post.warnings)


def test_a_short_run_says_what_to_do(model):
    with pytest.warns(wt.ConvergenceWarning, match="more draws"):
        post = wt.sample(model, method="exact", draws=20, tune=20, **QUIET)
    assert not post.convergence.ok


@pytest.mark.slow
def test_an_estimated_temperature_recovers_a_smooth_transition():
    rng, y = np.random.default_rng(0), np.zeros(600)
    z = rng.standard_normal(600)
    for t in range(1, 600):
        w = 1 / (1 + np.exp((z[t - 1] - 0.2) / 0.3))
        y[t] = w * (2 + 0.3 * y[t - 1]) + (1 - w) * (-1 - 0.2 * y[t - 1]) + 0.4 * rng.normal()
    post = wt.sample(
        wt.TAR(y, wt.Constant(), threshold_variable=z), temperature="estimate", **QUIET
    )
    np.testing.assert_allclose(post.params, [2, 0.3, -1, -0.2, 0.16, 0.3], atol=0.1)
    assert post.resid.std() == pytest.approx(0.4, abs=0.04)


@pytest.mark.slow
def test_temperature_check_warns_only_when_the_sigmoid_matters(model, posterior):
    check = wt.temperature_check(posterior, [], **QUIET)
    assert check.table.drop(columns=["band_ratio", "r_hat"]).abs().max().max() < 0.25
    warm = wt.sample(model, temperature=1.0, draws=600, tune=100, **QUIET)
    with pytest.warns(wt.TemperatureWarning, match="exact"):
        wt.temperature_check(warm, [], **QUIET)


def test_predictive_checks_simulate_whole_series(exact, model, rich_posterior):
    check = wt.posterior_predictive(exact, 100, seed=0)
    assert check.simulated.shape == (2047, 100)
    assert check.table["share_above"].between(0.01, 0.99).all()
    assert abs(check.simulated.corrwith(check.observed).mean()) < 0.05  # Not tied to the past.
    prior = wt.prior_predictive(model, 100, seed=0)
    assert prior.exploded > 10
    assert prior.exploded + prior.simulated.shape[1] == 100
    assert wt.prior_predictive(model, 100, priors=wt.Priors(ergodic=True), seed=0).exploded == 0
    assert np.isfinite(wt.posterior_predictive(rich_posterior, 20, seed=0).simulated).all().all()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"method": "gibbs"}, "'nuts', 'exact'"),
        ({"method": "exact", "temperature": 0.1}, "no temperature"),
        ({"temperature": -1}, "above 0"),
        ({"draws": 10**9}, "limit"),
        ({"priors": wt.Priors(ergodic=True)}, "order 1"),
        ({"priors": wt.Priors(coefficients={"low.lag2": (0, 1)})}, "low.lag1"),
    ],
)
def test_bad_settings_are_named(rich, options, cause):
    with pytest.raises(wt.InputError, match=cause):
        wt.sample(rich, **options)


def test_too_wide_a_model_is_refused_before_it_fills_the_memory():
    model = wt.TAR(np.random.default_rng(0).standard_normal(12_000), wt.Constant(), order=100)
    with pytest.raises(wt.InputError, match="lower order"):
        wt.sample(model)


def test_a_prior_outside_the_trim_is_not_replaced_silently(model):
    with pytest.raises(wt.InputError, match="almost never meets the trim"):
        wt.prior_predictive(model, priors=wt.Priors(threshold=(50, 0.1)))


def test_without_shrinkage_every_detail_has_the_given_sd(model):
    """The regimes are held equal, so the data say nothing and the posterior is the prior."""
    same = {
        f"{regime}.{term}": (0, 1e-8) for regime in ("low", "high") for term in ("const", "lag1")
    }
    priors = wt.Priors(coefficients=same, threshold=(0.7, 0.01), detail=0.05, shrink=False)
    with pytest.warns(wt.WtarWarning):
        post = wt.sample(
            wt.TAR(model.y[:200], wt.Wavelet()), method="exact", priors=priors, **QUIET
        )
    assert "detail_scale" not in post.draws
    sds = post.draws["theta"].std(["chain", "draw"])
    np.testing.assert_allclose(sds, [0.01, 0.05, 0.05, 0.05], rtol=0.07)


@pytest.mark.parametrize("name", ["posterior", "exact", "boot", "fit"])
def test_the_probability_of_the_low_regime_is_its_mean_weight(name, request, model):
    result = request.getfixturevalue(name)
    paths = result.threshold.to_numpy()[None] if name == "fit" else result.paths(None).to_numpy()
    margins = paths[:, 1:] - model.y.to_numpy()[:-1]
    low = expit(margins / result.settings["temperature"]) if name == "posterior" else margins >= 0
    np.testing.assert_allclose(result.regime_probability(), low.mean(axis=0), atol=1e-12)
