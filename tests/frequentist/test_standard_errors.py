"""What a referee asks of a fit, against statsmodels on the same regimes."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import bayes_wtar as wt


@pytest.fixture(scope="module")
def own(rich):
    return wt.fit_cls(rich)


def peer(fit, **options):
    y, is_high = fit.model.y, fit.regime == "high"
    terms = {"const": 1.0, "lag1": y.shift(1), "lag2": y.shift(2), "rate": fit.model.exog["rate"]}
    terms = pd.DataFrame(terms).loc[is_high.index]
    x = {
        name: terms[name.split(".")[1]] * (is_high == name.startswith("high"))
        for name in fit.bse.index
    }
    return sm.OLS(fit.model.response, pd.DataFrame(x)).fit(use_t=True, **options)


def test_errors_criteria_and_fitted_values(own):
    plain = peer(own)
    np.testing.assert_allclose(own.bse, plain.bse)
    np.testing.assert_allclose(own.bse_robust, plain.HC1_se)
    np.testing.assert_allclose(own.fittedvalues, plain.fittedvalues)
    assert own.aic == pytest.approx(plain.aic + 2 * 3)  # The threshold has three coefficients.
    assert own.bic == pytest.approx(plain.bic + np.log(own.model.nobs) * 3)
    assert "take the threshold as known" in repr(own)


@pytest.mark.parametrize("robust", [False, True])
def test_the_covariance_matrix_is_that_of_statsmodels(own, robust):
    theirs = peer(own, cov_type="HC1" if robust else "nonrobust").cov_params()
    ours = own.cov_params(robust)
    pd.testing.assert_frame_equal(ours, theirs, check_names=False, rtol=1e-8, atol=1e-14)


def test_differences_say_which_regime_is_taken_from_which(own, boot):
    for result in (own, boot):
        table, params = result.differences(), result.params
        assert str(table).startswith("high - low")
        assert table["estimate"]["lag1"] == pytest.approx(params["high.lag1"] - params["low.lag1"])


@pytest.mark.parametrize("robust", [False, True])
def test_differences_between_the_regimes(own, robust):
    theirs = peer(own, cov_type="HC1" if robust else "nonrobust")
    for term, row in own.differences(robust=robust).iterrows():
        contrast = pd.Series({f"high.{term}": 1, f"low.{term}": -1})
        test = theirs.t_test(contrast.reindex(theirs.params.index, fill_value=0).to_numpy())
        np.testing.assert_allclose(row, [test.effect.item(), test.sd.item(), test.pvalue.item()])


@pytest.mark.parametrize("name", ["boot", "exact"])
def test_draws_give_the_interval_of_a_difference(name, request):
    result = request.getfixturevalue(name)
    phi = result.draws["phi"]
    drawn = (phi.sel(coefficient="high.lag1") - phi.sel(coefficient="low.lag1")).values
    expected = np.quantile(drawn, [0.05, 0.95], method="inverted_cdf")
    row = result.differences(0.9).loc["lag1"]
    assert row["estimate"] == pytest.approx(result.params["high.lag1"] - result.params["low.lag1"])
    np.testing.assert_allclose(row[["lower", "upper"]], expected, atol=1e-3)
    np.testing.assert_allclose(result.fittedvalues + result.resid, result.model.response)


def test_collinear_coefficients_have_no_standard_errors(model):
    x = np.random.default_rng(0).standard_normal(len(model.y))
    with pytest.warns(wt.CollinearityWarning):
        fit = wt.fit_cls(wt.TAR(model.y, wt.Constant(), exog={"a": x, "b": 2 * x}))
    assert fit.bse.isna().all()
