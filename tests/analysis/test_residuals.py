import numpy as np
import pytest
from scipy import stats

import bayes_wtar as wt
from bayes_wtar.frequentist.least_squares import fit_linear, least_squares
from bayes_wtar.interface.tar import data_of


@pytest.mark.slow
def test_the_size_holds_at_order_four():
    pvalues = []
    for seed in range(400):
        y = wt.simulate(low=(1, 0.3), high=(-1, 0.3), length=300, seed=seed)
        model = wt.TAR(y, wt.Constant(), order=4)
        fit = wt.Fit(model, least_squares(data_of(model)))
        pvalues.append(wt.check_residuals(fit, [10]).ljung_box["pvalue"][10])
    assert np.mean(np.array(pvalues) < 0.1) == pytest.approx(0.1, abs=0.045)  # 3 standard errors


def test_two_variances_are_divided_out_and_gaps_stay_gaps(rich_posterior):
    post = rich_posterior
    sd = post.regime.map(lambda regime: post.params[f"{regime}.sigma2"] ** 0.5)
    scaled = (post.resid / sd.astype(float)).reindex(post.model.y.index)
    scaled -= scaled.mean()
    expected = [(scaled * scaled.shift(lag)).sum() / (scaled**2).sum() for lag in (1, 2, 3)]
    np.testing.assert_allclose(wt.check_residuals(post, [3]).acf, expected)


def test_a_lag_within_the_order_has_no_pvalue(fit):
    check = wt.check_residuals(fit, [1, 2])
    assert check.ljung_box["pvalue"].isna().tolist() == [True, False]
    assert "pass longer lags" in repr(check)


def test_an_outlier_that_decides_the_test_is_named():
    y = np.random.default_rng(0).standard_normal(200)
    assert "sum of squares" not in repr(wt.check_residuals(y))
    y[70] = 100
    assert "The value at 70 is" in repr(wt.check_residuals(y))


def test_a_linear_fit_uses_as_many_degrees_of_freedom_as_its_order():
    y = wt.simulate(low=(0, 0.5, -0.2), high=(0, 0.5, -0.2), length=5000, seed=0)
    model = wt.TAR(y, wt.Constant(), order=2)
    row = wt.check_residuals(wt.Fit(model, fit_linear(data_of(model))), [10]).ljung_box.loc[10]
    assert row["pvalue"] == pytest.approx(stats.chi2.sf(row["statistic"], 8), abs=0.005)
