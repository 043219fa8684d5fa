"""Common coefficients, subsets of lags and fixed thresholds, against statsmodels."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import bayes_wtar as wt

RNG = np.random.default_rng(0)
X = pd.DataFrame({"x": 5 + RNG.standard_normal(400)})
Y = 10 + wt.simulate(
    low=(0.5, 0.3, 0.1), high=(-1.5, 0.5, 0.1), threshold=-0.3, exog=X, length=400, seed=0
)
CASES = [
    {"common": ["x"]},
    {"common": ["const"], "order": 2},
    {"lags": [1, 2, 12], "common": ["lag12", "x"]},
    {"lags": ([1, 4], [2])},
    {"order": (0, 1), "common": ["const", "x"]},
]


def ordinary_least_squares(fit):
    columns = {}
    for name in fit.bse.index:
        regime, term = name.split(".")
        values = Y.shift(int(term[3:])) if "lag" in term else X.get(term, pd.Series(1.0, Y.index))
        columns[name] = values[fit.regime.index] * ((fit.regime == regime) | (regime == "common"))
    return sm.OLS(fit.model.response, pd.DataFrame(columns)).fit()


@pytest.mark.parametrize("options", CASES, ids=str)
@pytest.mark.parametrize("threshold", [wt.Constant(), wt.Wavelet("D2", 2), wt.Fixed(9.7)], ids=repr)
@pytest.mark.filterwarnings("ignore::bayes_wtar.errors.TrimWarning")
@pytest.mark.filterwarnings("ignore::bayes_wtar.errors.ErgodicityWarning")
def test_a_fit_is_ordinary_least_squares_in_its_regimes(options, threshold):
    fit = wt.fit_cls(wt.TAR(Y, threshold, exog=X, **options))
    theirs = ordinary_least_squares(fit)
    np.testing.assert_allclose(fit.params[:-1], theirs.params, rtol=1e-7)
    np.testing.assert_allclose(fit.bse, theirs.bse, rtol=1e-7)
    np.testing.assert_allclose(fit.bse_robust, theirs.HC1_se, rtol=1e-7)
    np.testing.assert_allclose(fit.fittedvalues, theirs.fittedvalues)
    assert fit.aic == pytest.approx(theirs.aic + 2 * len(fit.theta))
    assert not set(fit.differences().index) & set(fit.model.common)


@pytest.mark.parametrize("options", CASES, ids=str)
@pytest.mark.filterwarnings("ignore::bayes_wtar.errors.WtarWarning")
def test_a_constant_is_the_best_of_all_fixed_thresholds(options):
    fit = wt.fit_cls(wt.TAR(Y, wt.Constant(), exog=X, **options))
    z = np.sort(Y.shift()[fit.regime.index])
    least = int(np.ceil(0.15 * len(z)))
    fits = (wt.fit_cls(wt.TAR(Y, wt.Fixed(v), exog=X, **options)) for v in z[least - 1 : -least])
    assert fit.ssr == pytest.approx(min(each.ssr for each in fits), rel=1e-10)


def test_the_bootstrap_and_the_posterior_agree_with_the_standard_errors():
    model = wt.TAR(Y, wt.Fixed(9.7), exog=X, lags=[1, 4], common=["lag4", "x"])
    fit = wt.fit_cls(model)
    for result in (wt.bootstrap(fit, 1000, seed=0), wt.sample(model, seed=0)):
        phi = result.draws["phi"].to_numpy().reshape(-1, len(fit.bse))
        np.testing.assert_allclose(phi.std(axis=0), fit.bse, rtol=0.15)
        np.testing.assert_array_less(np.abs(phi.mean(axis=0) - fit.params[:-1]), 0.4 * fit.bse)
        assert (result.band() == 9.7).all(axis=None)


def test_a_forecast_uses_the_chosen_lags():
    fit = wt.fit_cls(wt.TAR(Y, wt.Fixed(9.7), lags=[1, 12], common=["lag12"]))
    b, regime = fit.params, "low" if Y.iloc[-1] <= 9.7 else "high"
    mean = b[f"{regime}.const"] + b[f"{regime}.lag1"] * Y.iloc[-1] + b["common.lag12"] * Y.iloc[-12]
    assert wt.forecast(fit, 1, seed=0).mean.item() == pytest.approx(mean)


def test_a_fixed_series_is_matched_by_label_and_ties_are_low():
    target = Y.shift().where(Y.index % 2 == 0, -99.0)[::-1]
    fit = wt.fit_cls(wt.TAR(Y, wt.Fixed(target)))
    assert ((fit.regime == "low") == (fit.regime.index % 2 == 0)).all()
    with pytest.raises(wt.InputError, match="pass threshold="):
        fit.apply(Y[100:])
    assert fit.apply(Y[100:], threshold=wt.Fixed(target)).regime.equals(fit.regime[100:])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"common": ["lag2"]}, "must be one of 'const', 'lag1'"),
        ({"common": ["const", "lag1"]}, "Every term is common"),
        ({"order": 2, "lags": [1]}, "order or lags"),
        ({"order": [1, 2, 12]}, "use lags="),
        ({"lags": [0, 1]}, "at least 1"),
        ({"regimes": 4}, "limit of 3"),
        ({"regimes": 3, "trim": 0.4}, "below 0.33"),
        ({"threshold": wt.Fixed(0)}, "leaves 0 of 399 rows in the low regime"),
        ({"threshold": wt.Fixed(9), "regimes": 3}, r"Fixed\(value, upper\)"),
        ({"threshold": wt.Fixed(10, 9), "regimes": 3}, "above the upper"),
    ],
)
def test_a_bad_specification_names_its_cause(options, message):
    with pytest.raises(wt.InputError, match=message):
        wt.TAR(Y, **{"threshold": wt.Constant()} | options)
