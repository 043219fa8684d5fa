"""Stochastic volatility and a moving intercept, as users meet them."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayes_wtar as wt

RUN = {"chains": 2, "draws": 300, "tune": 60, "seed": 0, "progress": False}
BOTH = {"variance": "stochastic", "intercept": "moving"}
LENGTH = 500
SD = np.where(np.arange(LENGTH) < 300, 0.5, 1.5)
SHIFT = np.where(np.arange(LENGTH) < 200, 0.0, 1.0)
pytestmark = pytest.mark.usefixtures("short_runs")


@pytest.fixture(scope="module")
def series():
    """A constant threshold at 0, while the mean shifts and the noise triples."""
    rng, y = np.random.default_rng(0), np.zeros(LENGTH)
    for t in range(1, LENGTH):
        mean = 1 + 0.3 * y[t - 1] if y[t - 1] <= 0 else -2 + 0.5 * y[t - 1]
        y[t] = mean + SHIFT[t] + SD[t] * rng.standard_normal()
    return pd.Series(y, pd.date_range("2000-01-01", periods=LENGTH))


@pytest.fixture(scope="module")
def results():
    return {}


@pytest.fixture(params=["nuts", "exact", "adaptive"])
def post(request, series, results):
    if request.param not in results:
        is_adaptive = request.param == "adaptive"
        model = wt.TAR(series, wt.Adaptive() if is_adaptive else wt.Wavelet("haar", 2))
        method = None if is_adaptive else request.param
        results[request.param] = wt.sample(model, method=method, **BOTH, **RUN)
    return results[request.param]


def test_the_volatility_the_intercept_and_the_threshold_are_recovered(post):
    band = post.band(0.999)
    assert ((band["lower"] < 0) & (band["upper"] > 0)).all()
    assert np.abs(np.log(post.volatility()["estimate"] / SD)).mean() < 0.15
    assert np.abs(post.intercept()["estimate"] - (SHIFT - SHIFT.mean())).mean() < 0.1
    expected = [1 + SHIFT.mean(), 0.3, -2 + SHIFT.mean(), 0.5]
    np.testing.assert_allclose(post.params[:4], expected, atol=0.15)
    assert post.params["volatility.persistence"] > 0.9


def test_checks_and_forecasts_use_each_dates_variance_and_intercept(post):
    assert wt.check_residuals(post).ljung_box[["pvalue", "squared_pvalue"]].min(axis=None) > 0.01
    assert wt.check_residuals(post.resid).ljung_box["squared_pvalue"].max() < 1e-6
    truth = stats.norm.logpdf(post.resid, scale=SD[1:]).mean()
    assert post.idata["log_likelihood"]["y"].mean().item() == pytest.approx(truth, abs=0.06)
    ahead, last = wt.forecast(post, 1, threshold=99, seed=0), post.model.y.iloc[-1]
    mean = post.params["low.const"] + post.params["low.lag1"] * last
    assert ahead.mean.iloc[0] == pytest.approx(
        mean + post.intercept()["estimate"].iloc[-1], abs=0.03
    )
    assert (ahead.upper - ahead.lower).iloc[0] == pytest.approx(3.92 * 1.5, rel=0.3)
    simulated = wt.posterior_predictive(post, 50, seed=0).simulated
    early, late = simulated.iloc[:190], simulated.iloc[310:]
    assert late.std().mean() > 1.3 * early.std().mean()
    assert late.mean().mean() > early.mean().mean() + 0.4


def test_a_saved_posterior_does_all_that_the_original_did(post, tmp_path):
    wt.save(post, tmp_path / "post.nc")
    loaded = wt.load(tmp_path / "post.nc")
    assert (repr(loaded), loaded.settings) == (repr(post), post.settings)
    for use in (
        wt.Posterior.volatility,
        wt.Posterior.intercept,
        lambda p: wt.forecast(p, 3, seed=0).table,
    ):
        pd.testing.assert_frame_equal(use(loaded), use(post), check_exact=True)


def test_impulse_responses_and_the_prior_work(series):
    model = wt.TAR(series, wt.Constant())
    post = wt.sample(model, method="exact", **BOTH, **RUN | {"draws": 50})
    assert np.isfinite(wt.impulse_response(post, 2, seed=0).table).all(axis=None)
    assert wt.prior_predictive(model, 30, seed=0, **BOTH).exploded < 30


def test_an_intercept_that_does_not_move_stays_put():
    y = wt.simulate(wt.paper_study(2), threshold=-0.3, length=500, seed=0)
    post = wt.sample(wt.TAR(y, wt.Constant()), method="exact", intercept="moving", **RUN)
    assert post.intercept()["estimate"].abs().max() < 0.08


@pytest.mark.filterwarnings("ignore::bayes_wtar.errors.NoThresholdWarning")
@pytest.mark.parametrize("noise", ["normal", "student"])
def test_exact_zeros_and_a_day_of_400_sds_do_no_harm(noise):
    rng = np.random.default_rng(0)
    y = rng.standard_normal(600) * (rng.random(600) > 0.1)
    y[400] = 400.0
    model = wt.TAR(y, wt.Constant(), order=0)
    post = wt.sample(model, method="exact", noise=noise, variance="stochastic", **RUN)
    assert post.intervals().iloc[:2].abs().max(axis=None) < 0.45
    assert post.volatility()["estimate"].median() == pytest.approx(1, abs=0.6)
    assert np.isfinite(post.idata["log_likelihood"]["y"].values).all()


@pytest.mark.filterwarnings("ignore::bayes_wtar.errors.WtarWarning")  # There are no regimes here.
def test_the_lira_has_stochvols_posterior():
    returns = np.log(wt.datasets.load("usd_try")).diff()
    no_mean = wt.Priors(coefficients=dict.fromkeys(["low.const", "high.const"], (0, 1e-9)))
    model = wt.TAR(returns - returns.mean(), wt.Constant(), order=0)
    post = wt.sample(model, method="exact", variance="stochastic", priors=no_mean, **RUN)
    gaps = (post.params.filter(like="volatility") - [-10.497, 0.9625, 0.492]) / [
        0.308,
        0.008,
        0.035,
    ]
    assert gaps.abs().max() < 0.5


@pytest.mark.parametrize("threshold", [wt.Constant(), wt.Adaptive()])
def test_the_pymc_model_has_the_volatility(series, threshold):
    import pymc as pm

    graph = wt.build_model(wt.TAR(series[:60], threshold), noise="student", variance="stochastic")
    assert {"volatility.mean", "volatility.persistence", "volatility.sd"} <= set(graph.named_vars)
    g = np.random.default_rng(0).standard_normal(60)
    given = pm.do(graph, {"persistence_share": np.float64(0.9), "volatility.sd": np.float64(0.3)})
    expected = (
        stats.norm.logpdf(g[0], scale=0.5) + stats.norm.logpdf(g[1:], 0.8 * g[:-1], 0.3).sum()
    )
    assert pm.logp(given["log_variance"], g).eval() == pytest.approx(expected)


def test_what_was_not_sampled_is_refused(exact, model):
    with pytest.raises(wt.InputError, match='variance="stochastic"'):
        exact.volatility()
    with pytest.raises(wt.InputError, match='intercept="moving"'):
        exact.intercept()
    with pytest.raises(wt.InputError, match="smooth transition"):
        wt.sample(model, temperature="estimate", variance="stochastic")
