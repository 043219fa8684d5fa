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
    with pytest.raises(wt.InputError, match="labels like the fitted ones"):
        fit.apply(Y.to_numpy())


def test_regressors_are_matched_by_name_and_must_be_given(rich_posterior, rich):
    z = rich.threshold_variable
    applied = rich_posterior.apply(rich.y, exog=rich.exog.assign(other=1), threshold_variable=z)
    np.testing.assert_allclose(applied.resid, rich_posterior.resid)
    with pytest.raises(wt.InputError, match="pass exog="):
        rich_posterior.apply(rich.y, threshold_variable=z)
