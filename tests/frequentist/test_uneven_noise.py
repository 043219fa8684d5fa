from dataclasses import replace

import numpy as np
import pytest
from uneven_noise import simulate

import bayes_wtar as wt
from bayes_wtar.frequentist.least_squares import least_squares
from bayes_wtar.frequentist.replicates import Plan, refit
from bayes_wtar.frequentist.variance import regime_noise, variance_steps, with_regime_variances
from bayes_wtar.interface.results import estimates_of
from bayes_wtar.interface.tar import data_of
from bayes_wtar.support.parallel import stream

FLAT = wt.paper_study(1).replace(threshold=1.25, length=512)
QUIET = {"workers": 1, "progress": False}
# Among hundreds of noisy series, a few fits press on the trim, misfit or are near to exploding.
many_series = pytest.mark.filterwarnings(
    "ignore::bayes_wtar.errors.TrimWarning",
    "ignore::bayes_wtar.errors.BandWarning",
    "ignore::bayes_wtar.errors.ErgodicityWarning",
    "ignore::bayes_wtar.errors.BootstrapWarning",
)


def uneven(seed, basis=None, design=FLAT, sd_ratio=3):
    y = simulate(design, sd_ratio, np.random.default_rng(seed))
    return wt.TAR(y, basis or wt.Constant())


@pytest.mark.parametrize("wild", [False, True])
def test_a_shock_has_the_sd_of_the_simulated_regime(wild):
    fit = wt.fit_cls(uneven(0))
    sds = (fit.resid**2).groupby(fit.regime).mean() ** 0.5
    resid = (fit.resid / fit.regime.map(sds)).to_numpy()
    u = stream(7, 0).random(511)
    shocks = np.where(u < 0.5, resid, -resid) if wild else resid[(u * 511).astype(int)]
    series = [fit.model.y.iloc[0]]
    for shock in shocks:
        regime = "low" if series[-1] <= fit.theta.iloc[0] else "high"
        mean = fit.params[f"{regime}.const"] + fit.params[f"{regime}.lag1"] * series[-1]
        series.append(mean + sds[regime] * shock)
    plan = Plan(2, "wild", seed=7, workers=1, executor=None, progress=False)
    own = estimates_of(fit)
    fits = refit(own.model, own, regime_noise(own, wild=wild), plan).fits
    expected = wt.fit_cls(wt.TAR(series, wt.Constant()))
    assert fits.ssr[0] * own.model.regression.scales[-1] ** 2 == pytest.approx(expected.ssr)
    assert fits.rows[0, 0] == (expected.regime == "low").sum()


@pytest.mark.slow
@many_series
@pytest.mark.parametrize(("scheme", "noise"), [("residual", "garch"), ("wild", "normal")])
def test_a_noisier_regime_is_not_taken_for_movement(scheme, noise):
    models = [uneven(seed, FLAT.basis, FLAT.replace(noise=noise)) for seed in range(150)]
    tests = [wt.constancy_test(m, 19, scheme=scheme, seed=k, **QUIET) for k, m in enumerate(models)]
    pvalues = np.array([test.pvalue for test in tests])
    assert np.mean(pvalues <= 0.05) < 0.05 + 3 * 0.018
    assert pvalues.mean() == pytest.approx(0.525, abs=3 * 0.024)


@pytest.mark.slow
@many_series
@pytest.mark.parametrize("noise", ["normal", "garch"])
def test_selection_keeps_the_constant_under_a_noisier_regime(noise):
    bases = [wt.Constant(), wt.Wavelet("haar", 2)]
    models = [uneven(seed, design=FLAT.replace(noise=noise)) for seed in range(60)]
    chosen = [wt.select(m, thresholds=bases, progress=False).best.model.threshold for m in models]
    assert chosen.count(wt.Wavelet("haar", 2)) / 60 < 0.05 + 3 * 0.028


def test_under_even_noise_bic_is_unweighted(model):
    table = wt.select(model, thresholds=[wt.Constant(), wt.Wavelet()]).table
    assert " ".join(table) == "threshold order delay nobs ssr rmse mae aic bic"
    expected = 2047 * (np.log(2 * np.pi * table["ssr"] / 2047) + 1) + np.log(2047) * np.array(
        [8, 5]
    )
    np.testing.assert_allclose(table["bic"], expected)


@pytest.mark.slow
@many_series
@pytest.mark.parametrize("sd_ratio", [1, 3])
def test_wild_intervals_cover(sd_ratio):
    long = simulate(FLAT.replace(length=50_000), sd_ratio, np.random.default_rng(0))
    sigma2 = np.where(long <= 1.25, 2, 2 * sd_ratio**2).mean()
    truth = [*FLAT.low, *FLAT.high, sigma2, 1.25]
    covered, widths = [], []
    for seed in range(80):
        fit = wt.fit_cls(uneven(seed, sd_ratio=sd_ratio))
        table = wt.bootstrap(fit, 100, scheme="wild", seed=seed, **QUIET).summary().table
        covered.append((table["lower"] <= truth) & (truth <= table["upper"]))
        widths.append(table["upper"]["sigma2"] - table["lower"]["sigma2"])
    assert np.mean(covered, axis=0).min() > 0.95 - 4 * 0.024
    if sd_ratio == 1:  # The closed form for normal noise, with t(8) quantiles
        assert np.mean(widths) == pytest.approx(2 * 2.31 * 2 * np.sqrt(2 / 511), rel=0.15)


def test_a_break_in_the_variance_does_not_move_the_threshold():
    rng = np.random.default_rng(0)
    z = rng.standard_normal(512)
    y = np.where(z <= 0, 0.5, -0.5) + np.repeat([1, 3], 256) * rng.standard_normal(512)
    model = wt.TAR(y, wt.Wavelet(), order=0, delay=0, threshold_variable=z, trim=0)
    fit = least_squares(data_of(model))
    assert with_regime_variances(fit) is fit


def test_variance_steps_are_found():
    squares = np.repeat([1.0, 9.0, 2.0], [200, 50, 300])
    np.testing.assert_allclose(variance_steps(squares), squares)
    assert np.ptp(variance_steps(np.random.default_rng(0).standard_normal(500) ** 2)) == 0


def test_summaries_say_when_the_residual_scheme_does_not_apply(boot):
    residual = wt.bootstrap(wt.fit_cls(uneven(0)), 20, seed=0)
    assert 'use scheme="wild"' in " ".join(residual.summary().lines)
    assert 'use scheme="wild"' in " ".join(wt.compare(residual, residual).summary().lines)
    assert "wild" not in repr(boot)


def test_saved_draws_of_sigma2_that_miss_the_estimate_are_flagged(boot):
    draws = estimates_of(boot)
    noise = replace(draws.sample.noise, sigma2=np.full((200, 2), 0.99 * boot.params["sigma2"]))
    saved = wt.Bootstrap(boot.fit, replace(draws, sample=replace(draws.sample, noise=noise)))
    assert "cannot be trusted" in " ".join(saved.summary().lines)
