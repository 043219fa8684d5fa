"""Values that differ by rounding only share a regime, wherever regimes are assigned."""

import numpy as np
import pandas as pd
import pytest

import bayes_wtar as wt

# The tests compare two runs, so what either says of its fit does not matter.
pytestmark = pytest.mark.filterwarnings("ignore::bayes_wtar.errors.WtarWarning")

CHANGE = wt.datasets.load("unemployment").diff()
ROUNDED = CHANGE.round(10)
KNOWN = {
    "number": {"threshold": wt.Fixed(-0.1)},
    "series": {"threshold": wt.Fixed(pd.Series(-0.1, CHANGE.index))},
    "three regimes": {"threshold": wt.Fixed(-0.1, 0.1), "regimes": 3},
}


@pytest.mark.parametrize("name", KNOWN)
def test_a_fixed_threshold_keeps_its_ties_low(name):
    fit, clean = (wt.fit_cls(wt.TAR(y, **KNOWN[name])) for y in (CHANGE, ROUNDED))
    assert (fit.regime == "low").sum() == 100
    assert fit.regime.equals(clean.regime)
    assert fit.regime_probability().equals(clean.regime_probability())
    np.testing.assert_allclose(fit.params, clean.params)


def test_the_posterior_under_a_fixed_threshold_keeps_them_low():
    options = {"method": "exact", "draws": 50, "tune": 20, "chains": 2, "seed": 0}
    post, clean = (wt.sample(wt.TAR(y, wt.Fixed(-0.1)), **options) for y in (CHANGE, ROUNDED))
    assert post.regime_probability().sum() == 100
    np.testing.assert_allclose(post.params, clean.params, atol=1e-6)


def test_apply_keeps_them_low():
    fit = wt.fit_cls(wt.TAR(ROUNDED, wt.Constant()))
    applied = fit.apply(ROUNDED + 1e-14)
    assert applied.regime.equals(fit.regime)
    assert applied.regime_probability().equals(fit.regime_probability())


def test_a_backtest_does_not_depend_on_rounding():
    ours, clean = (wt.backtest(wt.TAR(y, wt.Fixed(-0.1)), 20, seed=0) for y in (CHANGE, ROUNDED))
    np.testing.assert_allclose(ours.forecasts["mean"], clean.forecasts["mean"], atol=1e-8)


def test_bootstrap_series_keep_the_ties_of_an_external_variable_low():
    models = (wt.TAR(ROUNDED, wt.Fixed(-0.1), threshold_variable=z) for z in (CHANGE, ROUNDED))
    ours, clean = (wt.bootstrap(wt.fit_cls(model), 50, seed=0) for model in models)
    np.testing.assert_allclose(ours.draws["phi"], clean.draws["phi"], atol=1e-8)


def test_simulated_series_keep_them_low():
    design = {"low": (1, 0.3), "high": (-1, 0.3), "threshold": -0.1, "length": len(CHANGE) - 1}
    ours, clean = (
        wt.simulate(**design, threshold_variable=z.dropna(), seed=0) for z in (CHANGE, ROUNDED)
    )
    assert ours.equals(clean)
