"""The gains of models in many layouts, against NumPy; and the models that are refused."""

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt
import pytest
from scipy import stats

import bayes_wtar as wt
from bayes_wtar.ppl.regime.gains import RowLikelihood
from bayes_wtar.ppl.regime.random_variable import layout_of

RNG = np.random.default_rng(0)
Z, Y = RNG.standard_normal((2, 12, 5))
MEANS = np.array([0.7, -0.2])
GAINS = stats.norm.logpdf(Y, MEANS[0]) - stats.norm.logpdf(Y, MEANS[1])
QUICK = {"mode": "FAST_COMPILE"}


def gains_under(likelihood, z=Z, threshold=wt.Constant(), **options):  # noqa: B008
    """In the shape of z. The model starts with its regimes alike, as most do."""
    with pm.Model() as model:
        regime = wt.Regime("gamma", z, threshold, **options)
        likelihood(pm.Normal("mean", shape=2)[regime])
    state, point = model["gamma_state"], model.initial_point()
    layout = layout_of(state)
    rows = RowLikelihood(model, model.rvs_to_values[state], layout, point, QUICK)
    gains = rows.gains(point | {"mean": MEANS}).by_row[0]
    return layout._specification.as_given(gains).reshape(np.shape(z))


def two_parts(mean):
    pm.Normal("early", mean[:4], observed=Y[:4])
    pm.Normal("late", mean[4:][::-1], observed=Y[4:][::-1])


LIKELIHOODS = {
    "matrix": lambda mean: pm.Normal("y", mean, observed=Y),
    "transposed": lambda mean: pm.Normal("y", mean.T, observed=Y.T),
    "two observed variables": two_parts,
    "potential": lambda mean: pm.Potential("y", -0.5 * (Y - mean) ** 2),
    "summed potential": lambda mean: pm.Potential("y", 3 - pt.sum((Y - mean) ** 2) / 2),
    "twice half": lambda mean: pm.Potential("y", pt.stack([-0.25 * (Y - mean) ** 2] * 2)),
}


@pytest.mark.parametrize("name", LIKELIHOODS)
def test_each_entry_is_traced_to_its_row(name):
    np.testing.assert_allclose(gains_under(LIKELIHOODS[name]), GAINS)


def test_an_unbalanced_panel_in_any_order():
    kept = RNG.permutation(60)[:47]
    z, y, dates = Z.ravel()[kept], Y.ravel()[kept], 1990 + kept // 5
    found = gains_under(
        lambda mean: pm.Normal("y", mean, observed=y), z, wt.Adaptive(), dates=dates
    )
    np.testing.assert_allclose(found, GAINS.ravel()[kept])


def test_a_multivariate_row_is_one_row():
    covariance = 0.5 + 0.5 * np.eye(5)
    found = gains_under(
        lambda mean: pm.MvNormal("y", mean[:, None] * np.ones(5), covariance, observed=Y), Z[:, 0]
    )
    low, high = (stats.multivariate_normal.logpdf(Y, np.full(5, m), covariance) for m in MEANS)
    np.testing.assert_allclose(found, low - high)


def test_a_row_that_one_regime_cannot_produce_is_kept_out_of_it():
    y = Y.clip(-1.1, 1.1)
    found = gains_under(lambda mean: pm.Uniform("y", mean - 1.4, mean + 1.4, observed=y))
    assert (found[y < -0.7] < -1000).all()
    assert found[y > -0.7] == pytest.approx(0)


@pytest.mark.parametrize(
    "likelihood",
    [
        lambda mean: pm.Normal("y", mean - mean.mean(axis=0), observed=Y),
        lambda mean: pm.Normal("y", mean.cumsum(axis=0), observed=Y),
        lambda mean: pm.Normal("y", mean[1:] + 0.01 * mean[:-1], observed=Y[1:]),
        lambda mean: pm.MvNormal("y", mean, 0.5 + 0.5 * np.eye(5), observed=Y),
    ],
    ids=["demeaned", "recursion", "lagged regime", "correlated rows"],
)
def test_a_likelihood_that_is_not_by_row_is_refused(likelihood):
    with pytest.raises(wt.InputError, match=r"In 'y' a row's likelihood depends on other rows'"):
        gains_under(likelihood)


def test_a_likelihood_that_reads_the_path_is_refused():
    def kinked(mean):
        pm.Normal("y", mean * (Z - pm.modelcontext(None)["gamma"][:, None]), observed=Y)

    with pytest.raises(wt.InputError, match="'y' depends on the threshold itself"):
        gains_under(kinked)


SERIES = pd.Series(Z.ravel(), pd.period_range("2000", periods=60, freq="Q"))
PANEL = pd.Series(Z.ravel(), pd.MultiIndex.from_product([range(12), range(5)]))


@pytest.mark.parametrize(
    ("z", "threshold", "options", "message"),
    [
        (SERIES.shift(), wt.Constant(), {}, "z has no value at 2000Q1"),
        (SERIES, wt.Fixed(0), {}, "needs no Regime"),
        (PANEL, wt.Adaptive(), {}, "get_level_values"),
        (SERIES, wt.Adaptive(), {"dates": np.arange(59)}, "a date for each row"),
        (SERIES, wt.Adaptive(), {"dates": ["spring", "autumn"] * 30}, "order in time is unknown"),
        (SERIES, wt.Adaptive(), {"dates": np.zeros(60)}, "same date"),
        (SERIES, wt.Constant(), {"bounds": (5, 6)}, "widen the bounds"),
        (SERIES, wt.Constant(), {"priors": wt.Priors(nu=4)}, "your own model"),
        (SERIES, wt.Wavelet("haar", 5), {}, "at most resolution 3"),
        (Z, wt.Wavelet("haar", 4), {}, "too fine"),
        (SERIES, wt.Covariates(SERIES[1:]), {}, "no row for 2000Q1"),
        (SERIES, wt.Constant(), {"temperature": 0}, "above 0"),
        (np.ones(60), wt.Constant(), {}, "z is constant"),
    ],
)
def test_bad_input_is_refused_by_its_cause(z, threshold, options, message):
    with pm.Model(), pytest.raises(wt.InputError, match=message):
        wt.Regime("gamma", z, threshold, **options)


def test_z_must_be_data_and_a_model_must_be_open():
    with pm.Model(), pytest.raises(wt.InputError, match="z must be data"):
        wt.Regime("gamma", Z + pm.Normal("error"), wt.Constant())
    with pytest.raises(wt.InputError, match="inside a model"):
        wt.Regime("gamma", Z, wt.Constant())
