from types import SimpleNamespace

import arviz as az
import numpy as np
import pandas as pd
import pymc as pm
import pytest
import xarray as xr

import bayes_wtar as wt
from bayes_wtar.interface.tar import data_of, model_of
from bayes_wtar.sampling.options import SampleOptions
from bayes_wtar.sampling.target import Target


@pytest.mark.slow
@pytest.mark.parametrize(
    ("noise", "variance", "copies", "changes"),
    [
        ("normal", "common", 1, {}),
        ("student", "regime", 1, {}),
        ("student", "regime", 15, {"threshold": wt.Wavelet("haar", 3)}),
        ("student", "regime", 2, {"regimes": 3, "order": 1, "common": ["rate"]}),
    ],
)
def test_fused_likelihood_equals_the_plain_graph(rich, noise, variance, copies, changes):
    from bayes_wtar.ppl.nuts.density import standardised_model

    parts = {"y": rich.y, "exog": rich.exog, "external": rich.threshold_variable}
    longer = {name: pd.concat([part] * copies, ignore_index=True) for name, part in parts.items()}
    # With 15 copies the kernel takes the rows in several blocks.
    rich = model_of(data_of(rich).replace(**longer, **changes))
    plain = wt.build_model(rich, temperature=0.02, noise=noise, variance=variance)
    data = data_of(rich)
    options = SampleOptions.checked(data, temperature=0.02, noise=noise, variance=variance)
    target = Target.of(data, options)
    fused, rng = standardised_model(target), np.random.default_rng(0)
    first, second = (
        m.compile_fn([m.logp(), m.dlogp()], inputs=m.value_vars, mode="FAST_COMPILE")
        for m in (plain, fused)
    )
    units = rich.nobs * np.log(target.observations.regression.scales[-1])
    for level in (0.0, 1.5, -3.0):  # The last two break the trim.
        point = {
            k: v + 0.3 * rng.standard_normal(v.shape) for k, v in plain.initial_point().items()
        }
        point["theta_std"][0] = level
        if rich.regimes == 3:  # At 1.5 the two cross.
            point["theta_std"] = np.array([level - 0.4, 0.1, -0.2, 0.5, 0.2, 0.1])
        (value, gradient), (same, same_gradient) = first(point), second(point)
        assert same - units == pytest.approx(value, rel=1e-9)
        np.testing.assert_allclose(same_gradient, gradient, rtol=1e-6, atol=1e-5)
    if rich.regimes == 3:  # With two, another test samples the optimised graph.
        assert plain.compile_logp()(point) == pytest.approx(value, rel=1e-9)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The effect of Potentials")
@pytest.mark.parametrize("temperature", [0.2, "estimate"])
def test_users_sample_the_model_themselves(rich, rich_posterior, temperature, short_runs):
    graph = wt.build_model(rich, temperature=temperature, noise="student", variance="regime")
    assert "theta" in pm.model_to_graphviz(graph).source
    # Plain NUTS cannot leave a mode, and PyMC 5's scattered starts often find a minor one.
    unscattered = {"init": "adapt_diag"} if pm.__version__.startswith("5.") else {}
    with graph:
        prior = pm.sample_prior_predictive(5, random_seed=0)
        idata = pm.sample(
            100, tune=150, chains=2, cores=1, random_seed=0, progressbar=False, **unscattered
        )
        pm.compute_log_likelihood(idata, progressbar=False)
        predicted = pm.sample_posterior_predictive(idata, random_seed=0, progressbar=False)
    assert prior["prior_predictive"]["y"].shape == (1, 5, rich.nobs)
    means = predicted["posterior_predictive"]["y"].mean(["chain", "draw"])
    assert np.corrcoef(means, rich.response)[0, 1] > 0.8

    ours = wt.posterior_from_draws(rich, idata, temperature=temperature)
    np.testing.assert_allclose(ours.params[:7], rich_posterior.params[:7], atol=0.15)
    theirs = idata["log_likelihood"]["y"].values
    np.testing.assert_allclose(ours.idata["log_likelihood"]["y"].values, theirs, atol=1e-7)
    with pytest.raises(wt.InputError, match="another model"):
        wt.posterior_from_draws(
            model_of(data_of(rich).replace(y=rich.y + 1)), idata, temperature=temperature
        )


def test_pieces_rebuild_the_least_squares_fit(rich):
    fit = wt.fit_cls(rich)
    path = wt.threshold_path(rich.threshold, fit.theta.to_numpy(), len(rich.y))
    mean = wt.regime_weighted_mean(rich, path, list(fit.params[:3]), list(fit.params[3:7]), 1e-12)
    np.testing.assert_allclose(rich.response - mean.eval(), fit.resid, atol=1e-8)
    with pytest.raises(wt.InputError, match="vector of 3"):
        wt.threshold_path(rich.threshold, np.zeros(4), 600)


@pytest.mark.slow
def test_arviz_summarises_and_ranks(exact, posterior, model):
    assert "theta[d1_0]" in az.summary(posterior.idata).index
    assert posterior.idata["sample_stats"]["diverging"].shape == (4, 600)
    with pytest.warns(wt.BandWarning, match="constant threshold does not fit"):
        flat = wt.sample(wt.TAR(model.y, wt.Constant()), method="exact", tune=100, seed=0)
    assert az.compare({"constant": flat.idata, "wavelet": exact.idata}).index[0] == "wavelet"


@pytest.mark.filterwarnings("ignore::bayes_wtar.errors.TrimWarning")
def test_pieces_rebuild_a_fit_with_three_regimes(rich):
    model = model_of(data_of(rich).replace(regimes=3, order=1, common=["rate"]))
    fit = wt.fit_cls(model)
    paths = [
        wt.threshold_path(model.threshold, own, 600) for own in fit.theta.to_numpy().reshape(2, 3)
    ]
    low, middle, high = ([*fit.params[k : k + 2], fit.params["common.rate"]] for k in (0, 2, 4))
    mean = wt.regime_weighted_mean(model, paths, low, high, 1e-12, middle=middle)
    np.testing.assert_allclose(mean.eval(mode="FAST_COMPILE"), fit.fittedvalues, atol=1e-8)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::bayes_wtar.errors.WtarWarning")
@pytest.mark.parametrize("threshold", [wt.Fourier(), wt.Fixed(-0.4, 0.5)], ids=repr)
def test_the_plain_graph_gives_each_row_the_density_that_we_report(rich, threshold):
    model = model_of(data_of(rich).replace(threshold=threshold, regimes=3, order=1))
    how = {"temperature": 0.3} if threshold == wt.Fourier() else {}
    graph = wt.build_model(model, variance="regime", **how)
    point = graph.initial_point()
    point["phi_std"] = np.random.default_rng(0).normal(0, 0.3, 9)
    if how:
        point["theta_std"] = np.array([-0.4, 0.1, -0.2, 0.5, 0.2, 0.1])
    names = [v.name for v in graph.deterministics if v.name != "detail_scale"]
    outputs = [
        *graph.replace_rvs_by_values([graph[n] for n in names]),
        *graph.logp(graph["y"], sum=False),
    ]
    plainly = {"inputs": graph.value_vars, "mode": "FAST_COMPILE", "on_unused_input": "ignore"}
    *values, theirs = graph.compile_fn(outputs, **plainly)(point)
    draws = {
        n: (["chain", "draw", n + "s"], np.tile(v, (1, 2, 1)))
        for n, v in zip(names, values, strict=True)
    }
    ours = wt.posterior_from_draws(model, SimpleNamespace(posterior=xr.Dataset(draws)), **how)
    np.testing.assert_allclose(ours.idata["log_likelihood"]["y"].values[0, 0], theirs, atol=1e-8)
