import numpy as np
import pytest

import bayes_wtar as wt
from bayes_wtar.kernels.search.fixed_regressor import fixed_regressor_block


def test_fixed_regressor_kernel_equals_plain_least_squares():
    data = np.column_stack([np.ones(40), np.random.default_rng(0).standard_normal((40, 3))])
    allowed = (np.arange(40) >= 7) & (np.arange(40) < 32)
    found = fixed_regressor_block(data, allowed, 3, np.random.default_rng(1))
    y = data[:, -1:] * np.random.default_rng(1).standard_normal((40, 3))

    def ssr(rows):
        return np.linalg.lstsq(data[rows, :-1], y[rows])[1]

    best = np.min([ssr(slice(k + 1)) + ssr(slice(k + 1, 40)) for k in np.flatnonzero(allowed)], 0)
    np.testing.assert_allclose(found, 40 * (ssr(slice(40)) / best - 1))


@pytest.mark.slow
@pytest.mark.parametrize("scheme", ["residual", "wild"])
@pytest.mark.parametrize(
    ("test", "null"),
    [
        (wt.linearity_test, wt.Design(low=(0, 0.3), high=(0, 0.3), length=200)),
        (wt.constancy_test, wt.paper_study(1).replace(threshold=1.0, length=200)),
    ],
)
def test_pvalues_are_uniform_under_the_null_and_small_under_study_1(test, null, scheme, model):
    models = [wt.TAR(wt.simulate(null, seed=seed), wt.Wavelet("haar", 1)) for seed in range(100)]
    pvalues = [test(m, 19, scheme=scheme, seed=1000 + k).pvalue for k, m in enumerate(models)]
    assert np.mean(pvalues) == pytest.approx(0.525, abs=3 * 0.029)
    assert test(model, 99, scheme=scheme, seed=0).pvalue == 0.01


def test_combinations_without_a_null_are_refused(rich, model):
    with pytest.raises(wt.InputError, match="constant already"):
        wt.constancy_test(wt.TAR(model.y, wt.Constant()))
    assert wt.constancy_test(rich, 19, seed=0).pvalue == 0.05


def test_selection_finds_study_1_on_a_common_sample(model):
    bases = [wt.Constant(), wt.Fourier(), *(wt.Wavelet("haar", level) for level in (2, 3))]
    chosen = wt.select(model, thresholds=bases, orders=[1, 3], delays=[1, 2])
    best = chosen.best.model
    assert (best.threshold, best.order, best.delay, best.nobs) == (wt.Wavelet(), (1, 1), 1, 2047)
    assert chosen.table["nobs"].tolist() == [2045] * 16
    assert wt.select(model, thresholds=bases, criterion="rmse").best.model.threshold == bases[-1]


def test_cross_validation_scores_rows_that_were_not_fitted(rich):
    table = wt.select(rich, thresholds=[wt.Constant(), wt.Fourier()], criterion="cv").table
    assert table["threshold"][0] == wt.Fourier()
    assert (table["cv"] > table["rmse"]).all()


@pytest.mark.filterwarnings("ignore::bayes_wtar.errors.TrimWarning")  # The last rows are a regime.
@pytest.mark.filterwarnings("ignore::bayes_wtar.errors.UnitRootWarning")
@pytest.mark.parametrize("test", [wt.linearity_test, wt.constancy_test])
def test_a_test_keeps_its_bootstraps_warning(test):
    y = np.random.default_rng(0).standard_normal(200)
    y[-3:] = 10, 100, 1000
    with pytest.warns(wt.BootstrapWarning):
        outcome = test(wt.TAR(y, wt.Wavelet("haar", 1)), 20, seed=0, progress=False)
    assert "explode" in repr(outcome)


def test_unequal_orders_are_tested_at_the_larger(model):
    unequal, equal = (wt.TAR(model.y, wt.Constant(), order=order) for order in ((1, 3), 3))
    assert wt.linearity_test(unequal, 9).statistic == wt.linearity_test(equal, 9).statistic


@pytest.mark.parametrize("scheme", ["residual", "wild"])
def test_bounds_hold_in_the_statistic_and_in_its_replicates(model, scheme):
    constant, bounds = wt.TAR(model.y, wt.Constant()), (0.2, 0.21)
    bounded = wt.fit_cls(constant, bounds=bounds)
    selection = wt.select(constant, bounds=bounds)
    assert selection.table["ssr"].item() == pytest.approx(bounded.ssr)
    linear = selection.rivals.set_index("extra")["ssr"]["nothing"]
    test = wt.linearity_test(constant, 200, scheme=scheme, bounds=bounds, seed=0)
    assert test.statistic == pytest.approx(constant.nobs * (linear / bounded.ssr - 1))
    # With the split all but fixed, the statistic is nearly chi-square with 2 degrees of freedom.
    assert test.null_distribution.mean() == pytest.approx(2.2, abs=0.6)
    ssr = [wt.fit_cls(each, bounds=(1.1, 1.3)).ssr for each in (constant, model)]
    moving = wt.constancy_test(model, 5, scheme=scheme, bounds=(1.1, 1.3), seed=0)
    assert moving.statistic == pytest.approx(model.nobs * (ssr[0] / ssr[1] - 1))
