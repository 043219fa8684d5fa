"""The groups of ``to_idata``, in ArviZ's own functions."""

import arviz as az
import numpy as np
import pytest
from scipy import stats

import bayes_wtar as wt

Y = np.log10(wt.datasets.load("lynx"))
RUN = {"method": "exact", "chains": 2, "draws": 400, "tune": 60, "seed": 0}
pytestmark = pytest.mark.usefixtures("short_runs")


def sampled(order, **options):
    return wt.sample(wt.TAR(Y, wt.Constant(), order=order, delay=2), **RUN, **options)


def test_the_groups_hold_the_path_the_predictions_and_the_priors():
    priors = wt.Priors(coefficients={"low.lag1": (1.0, 0.5)}, sigma2=(3, 0.1), threshold=(3.2, 0.3))
    post = sampled(2, priors=priors)
    idata = post.to_idata(seed=0)
    draws, log_prior = idata["posterior"], idata["log_prior"]
    np.testing.assert_allclose(draws["threshold"].mean(["chain", "draw"]), post.threshold[2:])
    predicted = idata["posterior_predictive"]["y"].values.reshape(800, -1)
    assert np.median(np.abs(predicted.mean(axis=0) - post.fittedvalues)) < 0.02
    assert np.median(predicted.var(axis=0)) == pytest.approx(post.params["sigma2"], rel=0.15)
    assert idata["prior"]["phi"].sel(coefficient="low.lag1").std() == pytest.approx(0.5, abs=0.05)
    expected = {
        "phi": stats.norm.logpdf(draws["phi"], 1.0, 0.5),
        "sigma2": stats.invgamma.logpdf(draws["sigma2"], 3, scale=0.1),
        "theta": stats.norm.logpdf(draws["theta"], 3.2, 0.3),
    }
    for name, values in expected.items():
        gap = log_prior[name].values - values
        assert np.ptp(gap[..., 1] if name == "phi" else gap) < 1e-8


@pytest.mark.filterwarnings("ignore:Estimated shape parameter")  # At rows on the threshold.
def test_arviz_compares_orders_on_the_same_rows_and_plots_and_scales_priors():
    short, long = sampled(2), sampled(4)
    rows = long.model.response.index
    both = {"short": short.to_idata(rows=rows, seed=0), "long": long.to_idata(seed=0)}
    assert both["short"]["log_likelihood"]["y"].equals(short.idata["log_likelihood"]["y"][..., 2:])
    assert set(az.compare(both).index) == {"short", "long"}
    if az.__version__.startswith("0."):
        from arviz.stats.stats import psens

        assert az.plot_ppc(both["short"], num_pp_samples=5).lines
        sensitivity = psens(both["short"], var_names=["phi", "sigma2"])
    else:
        assert az.plot_ppc_dist(both["short"], num_samples=5).viz["figure"].item().axes
        sensitivity = az.psense(both["short"], var_names=["phi", "sigma2"])
    assert 0 < sensitivity["phi"].max() < 0.2
    with pytest.raises(wt.InputError, match="model with the most lags"):
        long.to_idata(rows=short.model.response.index)


def test_the_log_prior_is_that_of_the_top_of_the_hierarchy():
    """Scaling the coefficients' prior given their sds would show a conflict where there is none."""
    y = wt.simulate(wt.paper_study(1), seed=0)
    priors = wt.Priors(threshold=(1.0, 2.0), detail=1.0)
    idata = wt.sample(wt.TAR(y, wt.Wavelet("haar", 2)), priors=priors, **RUN).to_idata(seed=0)
    draws, log_prior = idata["posterior"], idata["log_prior"]
    level = stats.norm.logpdf(draws["theta"][..., 0], 1.0, 2.0)
    assert np.ptp(log_prior["theta"].values[..., 0] - level) < 1e-8
    assert not log_prior["theta"][..., 1:].any()
    shares = draws["detail_scale"].values / [1.0, 0.5]
    np.testing.assert_allclose(log_prior["detail_scale"], [0, -0.75] * np.log(shares), atol=1e-12)
    paths = idata["prior"]["theta"].values @ wt.Wavelet("haar", 2).design(len(y))[1:].T
    np.testing.assert_allclose(idata["prior"]["threshold"], paths)
