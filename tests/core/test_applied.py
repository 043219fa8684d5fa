"""A fitted model on other data."""

import numpy as np
import pandas as pd
import pytest

import bayes_wtar as wt

SEASONAL = wt.paper_study(2).replace(length=600, threshold=np.sin(np.arange(600) * np.pi / 6) / 2)
Y = wt.simulate(SEASONAL, seed=0).set_axis(pd.date_range("1970", periods=600, freq="MS"))


def by_hand(params, y, threshold):
    low, high = (params[f"{r}.const"] + params[f"{r}.lag1"] * y.shift() for r in ("low", "high"))
    return low.where(y.shift() <= threshold, high).iloc[1:]


@pytest.mark.parametrize("name", ["fit", "boot", "exact"])
def test_a_longer_series_keeps_the_path_and_then_its_last_value(name, request):
    result = request.getfixturevalue(name)
    dates = pd.bdate_range("2016-01-04", periods=2148)
    y = pd.Series(np.append(result.model.y, Y[:100]), dates).iloc[1000:]
    applied, path = result.apply(y), result.threshold.reindex(y.index).ffill()
    np.testing.assert_allclose(applied.threshold, path)
    np.testing.assert_allclose(applied.fittedvalues, by_hand(result.params, y, path))
    assert applied.params.equals(result.params)
    ahead = wt.forecast(applied, 1, seed=0).mean
    expected = by_hand(result.params, y.reindex([y.index[-1], ahead.index[0]]), path.iloc[-1])
    assert ahead.item() == pytest.approx(expected.item(), abs=0.02)
    assert "degrees of freedom" not in repr(wt.check_residuals(applied))
    assert "Nothing was estimated" in repr(applied)


def test_a_seasonal_threshold_goes_on_in_both_directions():
    fit = wt.fit_cls(wt.TAR(Y[101:500], wt.Fourier(period=12)))
    path = fit.apply(Y).threshold.to_numpy()
    np.testing.assert_allclose(path[12:], path[:-12], atol=1e-9)
    assert np.abs(path - SEASONAL.path()).max() < 0.15
    with pytest.raises(wt.InputError, match="must overlap"):
        fit.apply(Y[520:])
    np.testing.assert_array_equal(fit.apply(Y.to_numpy()).threshold, path)
    with pytest.raises(wt.InputError, match="labels like the fitted ones"):
        fit.apply(Y[520:].to_numpy())


def test_regressors_are_matched_by_name_and_must_be_given(rich_posterior, rich):
    z = rich.threshold_variable
    applied = rich_posterior.apply(rich.y, exog=rich.exog.assign(other=1), threshold_variable=z)
    np.testing.assert_allclose(applied.resid, rich_posterior.resid)
    with pytest.raises(wt.InputError, match="pass exog="):
        rich_posterior.apply(rich.y, threshold_variable=z)


RISING = wt.simulate(
    low=(1, 0.3), high=(-1, 0.3), length=800, threshold=np.linspace(-1, 1.5, 800), seed=0
).to_numpy()


@pytest.fixture(scope="module")
def rising():
    return wt.fit_cls(wt.TAR(RISING[:600], wt.Wavelet("haar", 2)))


@pytest.mark.parametrize("kind", [np.array, list, pd.Series])
@pytest.mark.parametrize(("start", "stop"), [(0, 800), (200, 500), (400, 800), (599, 800)])
def test_data_without_dates_are_found_by_their_values(rising, kind, start, stop):
    path = rising.threshold.reindex(range(start, stop), method="ffill")
    np.testing.assert_allclose(rising.apply(kind(RISING[start:stop])).threshold, path)


def test_a_revised_copy_keeps_its_place(rising):
    revised = RISING[:600] + (np.arange(600) >= 597)
    np.testing.assert_allclose(rising.apply(revised).threshold, rising.threshold)


def test_data_that_cannot_be_placed_are_asked_about(rising):
    new, last = RISING[600:], rising.threshold.iloc[-1]
    with pytest.raises(wt.InputError, match=r"np\.append\(result\.model\.y, y\).*0 to 599"):
        rising.apply(new)
    with pytest.warns(wt.DataWarning, match="numbered from 0"):
        rising.apply(pd.Series(new))
    np.testing.assert_allclose(rising.apply(np.append(rising.model.y, new)).threshold[600:], last)
    np.testing.assert_allclose(rising.apply(pd.Series(new, range(600, 800))).threshold, last)


def test_one_equal_value_places_nothing_in_rounded_data():
    y = RISING.round(1)
    fit = wt.fit_cls(wt.TAR(y[:600], wt.Wavelet("haar", 2)))
    with pytest.raises(wt.InputError, match="no dates"):
        fit.apply(y[599:])
    np.testing.assert_allclose(fit.apply(y[580:]).threshold, fit.threshold.iloc[-1])
