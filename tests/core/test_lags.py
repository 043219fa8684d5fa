"""A threshold variable that is made from the series, and a seasonal threshold."""

import numpy as np
import pandas as pd
import pytest

import bayes_wtar as wt

RULES = [wt.Lags([1, -1]), wt.Lags([2, 0, 1], absolute=True)]
DESIGN = wt.Design(low=(11.0, 0.5), high=(13.0, 0.3), length=500, delay=2, sigma2=0.25)


def z_of(rule, y):
    z = sum(w * y.shift(k) for k, w in enumerate(rule.weights))
    return z.abs() if rule.absolute else z


@pytest.fixture(scope="module", params=RULES, ids=repr)
def fit(request):
    rule = request.param
    level = 60.0 if rule.absolute else 0.0
    low = (11.0, 0.5) if rule.absolute else (9.5, 0.5)
    high = (13.0, 0.3) if rule.absolute else (14.5, 0.3)
    y = wt.simulate(DESIGN, low=low, high=high, threshold=level, threshold_variable=rule, seed=0)
    return wt.fit_cls(wt.TAR(y, wt.Constant(), delay=2, threshold_variable=rule))


def test_the_fit_is_that_of_the_same_values_as_a_series(fit):
    y, rule = fit.model.y, fit.model.threshold_variable
    given = wt.fit_cls(wt.TAR(y, wt.Constant(), delay=2, threshold_variable=z_of(rule, y)))
    np.testing.assert_allclose(fit.params, given.params)
    assert fit.theta.item() == pytest.approx(60.0 if rule.absolute else 0.0, abs=0.1)


def test_a_forecast_rebuilds_it_along_each_path(fit):
    ahead, y = wt.forecast(fit, 6, paths=300, seed=0), fit.model.y
    paths = pd.concat([pd.DataFrame(dict.fromkeys(ahead.paths, y[-5:])), ahead.paths])
    is_low = z_of(fit.model.threshold_variable, paths).shift(2) <= fit.theta.item() + 1e-9
    np.testing.assert_allclose(ahead.regime_probabilities["low"], is_low.iloc[5:].mean(axis=1))
    assert 0.05 < ahead.regime_probabilities["low"].iloc[-1] < 0.95
    assert "simulated from a linear" not in repr(wt.backtest(fit.model, 3, steps=4, seed=0))


def test_the_bootstrap_rebuilds_it_and_centres_on_the_fit(fit):
    boot = wt.bootstrap(fit, 100, seed=0)
    theta = boot.draws["theta"].values.ravel()
    assert np.median(theta) == pytest.approx(fit.theta.item(), abs=0.03)
    assert len(np.unique(theta)) == 100  # With z frozen, they would repeat its values.
    np.testing.assert_allclose(boot.draws["phi"].median("draw")[0], fit.params[:4], rtol=0.05)


def test_responses_to_the_two_signs_are_no_mirror_images(fit):
    table = wt.impulse_response(fit, 3, shock=2.0, seed=0).table["estimate"]
    assert abs(table["low", "positive", 2] + table["low", "negative", 2]) > 0.1


def test_it_is_saved_and_applied(fit, tmp_path):
    import h5py

    wt.save(fit, tmp_path / "fit.nc")
    loaded = wt.load(tmp_path / "fit.nc")
    assert loaded.model.threshold_variable == fit.model.threshold_variable
    np.testing.assert_allclose(loaded.apply(fit.model.y[100:]).resid[-50:], fit.resid[-50:])
    with h5py.File(tmp_path / "fit.nc") as file:
        assert file.attrs["bayes_wtar_format"].item() == 2


def test_a_forecast_continues_a_period_that_does_not_divide_the_length(tmp_path):
    path = 0.8 * np.sin(2 * np.pi * np.arange(520) / 12.5)
    y = wt.simulate(wt.paper_study(2), length=503, threshold=path[:503], seed=0)
    wt.save(wt.fit_cls(wt.TAR(y, wt.Fourier(period=12.5))), tmp_path / "fit.nc")
    fit = wt.load(tmp_path / "fit.nc")
    assert np.corrcoef(fit.threshold, path[:503])[0, 1] > 0.99
    future = fit.threshold.to_numpy()[503 - 25 : 520 - 25]  # Two cycles earlier.
    own, given = (wt.forecast(fit, 17, threshold=t, seed=0).mean for t in (None, future))
    np.testing.assert_allclose(own, given)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: wt.Lags([0, 0]), "all zero"),
        (lambda: wt.Lags(1), "a list"),
        (lambda: wt.Lags([1, np.nan]), "finite"),
        (lambda: wt.TAR(np.arange(50.0), wt.Constant(), delay=0, threshold_variable=RULES[0]), "1"),
        (lambda: wt.Fourier(2, period=12), "not both"),
        (lambda: wt.Fourier(period=2), "above 2"),
    ],
)
def test_bad_arguments_are_refused(call, cause):
    with pytest.raises(wt.InputError, match=cause):
        call()
