"""``build_model``'s graphs: interventions, jumps, and the way back by ``posterior_from_draws``."""

import numpy as np
import pymc as pm
import pytest
from scipy import stats

import bayes_wtar as wt
from bayes_wtar.ppl.compat import group, to_idata

Y = wt.simulate(wt.paper_study(2), length=200, sigma2=0.3, seed=0)
MODEL = wt.TAR(Y, wt.Wavelet("D2", 1))
RUN = {"chains": 2, "draws": 100, "tune": 40, "seed": 0, "progress": False}
pytestmark = [
    pytest.mark.usefixtures("short_runs"),
    pytest.mark.filterwarnings("ignore::bayes_wtar.errors.BandWarning"),  # The basis is too coarse.
    pytest.mark.filterwarnings("ignore:PyTensor could not link to a BLAS"),
]


@pytest.fixture(scope="module")
def drawn():
    with pytest.warns(wt.WtarWarning):  # The run is short.
        return wt.sample(MODEL, method="exact", priors=wt.Priors(nu=9), **RUN)


def bare(posterior, change=lambda draws: draws):
    """As a trace that records nothing of its model."""
    return to_idata({"posterior": change(group(posterior.idata, "posterior"))})


@pytest.mark.parametrize("jumps", [False, True])
def test_do_takes_effect_on_theta_phi_and_sigma2(jumps):
    theta, phi = np.array([-0.3, 0.2]), np.array([0.4, 0.2, -0.9, 0.6])
    graph = wt.build_model(MODEL, temperature=1e-9, jumps=jumps)
    fixed = pm.do(graph, {"theta": theta, "phi": phi, "sigma2": 0.5})
    found = fixed.compile_fn(
        fixed.logp(fixed["y"], sum=False),
        inputs=fixed.value_vars,
        on_unused_input="ignore",
        mode="FAST_COMPILE",
    )(fixed.initial_point())[0]
    lag, is_low = Y[:-1].to_numpy(), Y[:-1].to_numpy() <= MODEL.threshold.design(200)[1:] @ theta
    mean = np.where(is_low, phi[0] + phi[1] * lag, phi[2] + phi[3] * lag)
    np.testing.assert_allclose(found, stats.norm.logpdf(Y[1:], mean, 0.5**0.5), atol=1e-5)


@pytest.mark.slow
def test_a_model_with_jumps_has_the_posterior_of_sample():
    how = {"temperature": 0.05, "priors": wt.Priors(detail=3)}  # So coarse a basis needs room.
    graph = wt.build_model(MODEL, jumps=True, **how)
    run = {"chains": 2, "cores": 1, "progressbar": False, "compute_convergence_checks": False}
    idata = pm.sample(800, tune=300, model=graph, random_seed=0, **run)
    ours = wt.posterior_from_draws(MODEL, idata)
    theirs = wt.sample(MODEL, seed=0, progress=False, **how)
    assert ours.settings["temperature"] == 0.05
    for name in ("phi", "theta", "sigma2"):
        mine, reference = (each.draws[name].stack(all=["chain", "draw"]) for each in (ours, theirs))
        assert abs((mine.mean("all") - reference.mean("all")) / reference.std("all")).max() < 0.15
    np.testing.assert_allclose(wt.threshold_posterior(idata, "threshold").threshold, ours.threshold)
    with pytest.raises(wt.InputError, match=r"made with temperature=0\.05"):
        wt.posterior_from_draws(MODEL, idata, temperature=0.2)


@pytest.mark.parametrize(
    "model", [wt.TAR(Y, wt.Fixed(0)), wt.TAR(Y, wt.Constant(), regimes=3)], ids=["fixed", "three"]
)
def test_jumps_are_refused_without_one_unknown_threshold(model):
    with pytest.raises(wt.InputError, match="leave it out"):
        wt.build_model(model, jumps=True)
    assert "phi" in wt.build_model(model).named_vars


def test_the_recorded_method_and_priors_are_used(drawn):
    again = wt.posterior_from_draws(MODEL, drawn.idata)
    assert (again.settings["method"], again.settings["priors"]) == ("exact", wt.Priors(nu=9))
    assert again.regime_probability().equals(drawn.regime_probability())


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (wt.TAR(Y, wt.Wavelet("haar", 1)), r"its threshold is Wavelet\('D2'"),
        (wt.TAR(Y, MODEL.threshold, delay=2), "its delay is 1, not 2"),
        (wt.TAR(Y, MODEL.threshold, threshold_variable=-Y), "threshold variable"),
    ],
)
def test_draws_of_another_model_are_refused(drawn, other, message):
    with pytest.raises(wt.InputError, match=message):
        wt.posterior_from_draws(other, drawn.idata)


@pytest.mark.parametrize(
    "options", [{"intercept": "moving"}, {"variance": "stochastic"}, {"delays": [1, 2]}], ids=str
)
@pytest.mark.filterwarnings("ignore::bayes_wtar.errors.WtarWarning")
def test_no_part_of_a_model_is_dropped_and_the_advice_keeps_it(options, tmp_path):
    posterior = wt.sample(MODEL, method="exact", **RUN | {"draws": 10, "tune": 10}, **options)
    with pytest.raises(wt.InputError, match=r"cannot be rebuilt.*save"):
        wt.posterior_from_draws(posterior.model, posterior.idata)
    wt.save(posterior, tmp_path / "posterior.nc")
    assert wt.load(tmp_path / "posterior.nc").resid.equals(posterior.resid)


def test_a_trace_without_a_record_is_read_by_its_labels_and_checked(drawn):
    turned = bare(drawn, lambda d: d.isel(coefficient=[3, 0, 2, 1], basis=[1, 0]))
    again = wt.posterior_from_draws(MODEL, turned)
    np.testing.assert_allclose(again.params, drawn.params)
    np.testing.assert_allclose(again.threshold, drawn.threshold)
    with pytest.raises(wt.InputError, match=r"has the entries .*lag1.*not .*lag2"):
        wt.posterior_from_draws(wt.TAR(Y, MODEL.threshold, lags=[2]), bare(drawn))
    with pytest.warns(wt.WtarWarning) as caught:
        wt.posterior_from_draws(wt.TAR(Y, MODEL.threshold, delay=2), bare(drawn))
    assert any("as large as their own noise" in str(note.message) for note in caught)
