"""A ``Regime`` among PyMC's and ArviZ's own functions."""

import subprocess
import sys
from pathlib import Path

import arviz as az
import numpy as np
import nutpie
import pandas as pd
import pymc as pm
import pytest

import bayes_wtar as wt

RNG = np.random.default_rng(0)
YEARS = pd.period_range("1981", periods=30, freq="Y")
TRUTH = np.where(np.arange(30) < 12, -0.5, 0.5)
Z = pd.DataFrame(RNG.standard_normal((30, 20)), YEARS, [f"firm {k}" for k in range(20)])
W = RNG.standard_normal(Z.shape)
Y = 3.0 * Z.gt(TRUTH, axis=0).to_numpy() - 2.0 * (W > 0.3) + RNG.standard_normal(Z.shape)
RUN = {"draws": 250, "tune": 150, "chains": 2, "random_seed": 0, "progressbar": False}
RUN["compute_convergence_checks"] = False
pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore:PyTensor could not link to a BLAS"),
    pytest.mark.usefixtures("short_runs"),
]


@pytest.fixture(scope="module")
def panel():
    """Two thresholds, of which one stands in a nested model."""
    with pm.Model() as model:
        first = wt.Regime("gamma", Z, wt.Adaptive())
        with pm.Model("inner"):
            second = wt.Regime("cut", W, wt.Constant())
        mean, step = pm.Normal("mean", 0, 5, shape=2), pm.Normal("step", 0, 5)
        pm.Normal("y", mean[first] + step * second, 1, observed=Y)
    return model


@pytest.fixture(scope="module")
def idata(panel):
    return pm.sample(model=panel, cores=1, **RUN)


def test_both_thresholds_are_found_and_plotted(idata):
    gamma, cut = (wt.threshold_posterior(idata, name) for name in ("gamma", "cut"))
    band = gamma.band()
    assert (
        band.index.equals(YEARS)
        and (band["lower"] <= TRUTH).all()
        and (band["upper"] >= TRUTH).all()
    )
    assert gamma.breaks()["date"].tolist() == [YEARS[12]]
    assert gamma.break_probability().idxmax() == YEARS[12] and gamma.constant_probability() == 0
    assert gamma.change("1985", "2005")["estimate"] == pytest.approx(1, abs=0.15)
    assert cut.theta["gamma"] == pytest.approx(0.3, abs=0.05)
    np.testing.assert_allclose(idata["posterior"]["gamma"].mean(["chain", "draw"]), gamma.threshold)
    assert (gamma.regime_probability().round() == Z.le(TRUTH, axis=0)).mean(axis=None) > 0.98
    assert all(isinstance(note, wt.ConvergenceWarning) for note in (*gamma.warnings, *cut.warnings))
    assert "1993" in repr(gamma)
    assert wt.plot_threshold(gamma).lines and wt.plot_regimes(cut).lines
    assert wt.plot_breaks(gamma)[0].lines
    with pytest.raises(wt.InputError, match="It has 'gamma', 'inner::cut'"):
        wt.threshold_posterior(idata, "beta")


def test_a_seed_gives_the_same_draws_in_spawned_processes(panel, idata):
    again = pm.sample(model=panel, cores=2, mp_ctx="spawn", **RUN)
    for name in ("gamma", "inner::cut", "mean"):
        np.testing.assert_allclose(again["posterior"][name], idata["posterior"][name], atol=1e-6)


def test_a_new_process_needs_only_the_file(idata, tmp_path):
    idata.to_netcdf(str(tmp_path / "trace.nc"), engine="h5netcdf")
    script = (
        "import sys, arviz as az, bayes_wtar as wt\n"
        "print(wt.threshold_posterior(az.from_netcdf(sys.argv[1]), 'gamma').band().to_csv())"
    )
    printed = subprocess.check_output(
        [sys.executable, "-c", script, tmp_path / "trace.nc"], text=True
    )
    assert printed.split() == wt.threshold_posterior(idata, "gamma").band().to_csv().split()


def test_predictive_draws_the_likelihood_and_the_graph(panel, idata):
    prior = pm.sample_prior_predictive(100, model=panel, random_seed=0)["prior"]
    low_rows = (Z.to_numpy() <= prior["gamma"].values[0, :, :, None]).mean(axis=(1, 2))
    assert 0.14 < low_rows.min() < 0.25 and 0.75 < low_rows.max() < 0.86
    predicted = pm.sample_posterior_predictive(idata, panel, random_seed=0, progressbar=False)
    errors = predicted["posterior_predictive"]["y"].mean(["chain", "draw"]) - Y
    assert float(errors.std()) == pytest.approx(1, abs=0.1)
    scored = pm.compute_log_likelihood(idata.copy(), model=panel, progressbar=False)
    assert float(scored["log_likelihood"]["y"].mean()) == pytest.approx(-1.42, abs=0.1)
    loo = az.loo(scored)
    assert (loo.elpd if hasattr(loo, "elpd") else loo.elpd_loo) / 600 == pytest.approx(
        -1.45, abs=0.15
    )
    assert "gamma -> y" in pm.model_to_graphviz(panel).source


@pytest.fixture
def small():
    with pm.Model() as model:
        regime = pm.Deterministic("regime", wt.Regime("gamma", W[:, 0], wt.Constant()))
        pm.Normal("y", pm.Normal("mean", shape=2)[regime], observed=Y[:, 0])
    return model


QUICK = {"compile_kwargs": {"mode": "FAST_COMPILE"}}


@pytest.mark.parametrize(
    "method",
    [
        lambda: pm.sample(nuts_sampler="nutpie"),
        lambda: nutpie.compile_pymc_model(pm.modelcontext(None)),
        lambda: pm.fit(10, progressbar=False),
        lambda: pm.find_MAP(progressbar=False),
        lambda: pm.find_MAP(method="Powell", progressbar=False),
        lambda: pm.sample_smc(20, chains=1, cores=1, progressbar=False, **QUICK),
        lambda: pm.sample(step=pm.NUTS(), chains=1),
        lambda: pm.sample(step=pm.Metropolis(**QUICK), chains=1, progressbar=False),
    ],
    ids=["nutpie", "nutpie itself", "fit", "find_MAP", "Powell", "SMC", "NUTS", "Metropolis"],
)
def test_no_other_method_returns_an_answer(small, method):
    with small, pytest.raises(Exception, match=r"own step method|NUTS alone|another step sampler"):
        method()


def test_do_on_the_path_decides_the_regimes(small):
    fixed = pm.do(small, {"gamma": np.full(30, 0.25)})
    assert (pm.draw(fixed["regime"], mode="FAST_COMPILE") == (W[:, 0] > 0.25)).all()


def test_a_binding_trim_alike_regimes_and_short_chains_warn():
    rng = np.random.default_rng(0)
    z, noise = rng.standard_normal((2, 300))
    with pm.Model() as model:
        regime = wt.Regime("gamma", z, wt.Constant())
        pm.Normal("y", pm.Normal("mean", 0, 3, shape=2)[regime], observed=pm.Data("data", noise))

    def warnings_for(y):
        pm.set_data({"data": y}, model=model)
        short = RUN | {"draws": 40, "tune": 60}
        idata = pm.sample(model=model, cores=1, target_accept=0.95, **short)  # as we may advise
        with pytest.warns(wt.WtarWarning) as caught:
            assert not wt.threshold_posterior(idata, "gamma").convergence.ok
        return {type(note.message): str(note.message) for note in caught}

    assert set(warnings_for(noise)) == {wt.ConvergenceWarning, wt.NoThresholdWarning}
    rare = z > np.sort(z)[-19]
    assert "only 18 of 300 rows" in warnings_for(noise + 4 * rare)[wt.TrimWarning]


def test_the_first_format_of_a_trace_still_reads():
    """The file is never written again."""
    folder = Path(__file__).parent / "format_1"
    expected = pd.read_csv(folder / "thresholds.csv")
    trace = az.from_netcdf(str(folder / "trace.nc"))
    for name in expected:
        with pytest.warns(wt.ConvergenceWarning):
            found = wt.threshold_posterior(trace, name).threshold
        assert found.index.equals(YEARS)
        np.testing.assert_allclose(found, expected[name])
