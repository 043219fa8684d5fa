import math

import numpy as np
import pytest

import bayes_wtar as wt

LYNX = np.log10(wt.datasets.load("lynx"))
SUNSPOTS = 2 * (np.sqrt(1 + wt.datasets.load("sunspots")[:"1988"]) - 1)
LIRA = wt.datasets.load("usd_try").diff()
# On real series a fit may explode, or its threshold may leave the data.
any_dynamics = pytest.mark.filterwarnings(
    "ignore::bayes_wtar.errors.ErgodicityWarning", "ignore:.*regimes are periods"
)


@any_dynamics  # The sunspot fit does explode from some large starting values.
@pytest.mark.parametrize(
    ("y", "order", "trim", "threshold", "ssr", "f", "low"),
    [
        (LYNX, 2, 0.15, 3.310055738, 4.3481912792, 36.9467718, 78),
        (SUNSPOTS, 11, 0.10, 7.423375192, 907.237411591, 69.7474446, 86),
    ],
)
def test_constant_threshold_equals_tsdyn(y, order, trim, threshold, ssr, f, low):
    model = wt.TAR(y, wt.Constant(), order=order, delay=2, trim=trim)
    fit = wt.fit_cls(model)
    assert (fit.theta.iloc[0], fit.ssr) == pytest.approx((threshold, ssr), abs=1e-8)
    assert (fit.regime == "low").sum() == low
    assert wt.linearity_test(model, 9, seed=0).statistic == pytest.approx(f, abs=1e-6)


def test_lynx_coefficients_equal_tsdyn():
    params = wt.fit_cls(wt.TAR(LYNX, wt.Constant(), order=2, delay=2)).params
    expected = [0.58843693, 1.26427928, -0.42842921, 1.16569195, 1.59925407, -1.01157549]
    np.testing.assert_allclose(params.iloc[:6], expected, atol=1e-8)


@pytest.mark.filterwarnings("ignore::bayes_wtar.errors.CollinearityWarning")
@any_dynamics
@pytest.mark.parametrize("seed", range(20))
def test_constant_threshold_equals_brute_force_with_ties(seed):
    y = np.round(2 * np.random.default_rng(seed).standard_normal(50)) / 10
    x, target, least = np.column_stack([np.ones(49), y[:-1]]), y[1:], math.ceil(0.15 * 49)

    def ssr(rows):
        return ((target[rows] - x[rows] @ np.linalg.lstsq(x[rows], target[rows])[0]) ** 2).sum()

    splits = [y[:-1] <= value for value in np.unique(y)]
    best = min(ssr(low) + ssr(~low) for low in splits if least <= low.sum() <= 49 - least)
    assert wt.fit_cls(wt.TAR(y, wt.Constant())).ssr == pytest.approx(best, rel=1e-10)


@any_dynamics
@pytest.mark.parametrize("y", [LIRA, SUNSPOTS], ids=["lira", "sunspots"])
def test_a_larger_basis_never_ends_higher(y):
    ssr = [wt.fit_cls(wt.TAR(y, wt.Wavelet("haar", level))).ssr for level in range(6)]
    assert (np.diff(ssr) <= 1e-9 * ssr[0]).all()
    for basis in (wt.Fourier(3), wt.Wavelet("D5", 3), wt.Wavelet("LA4", 2, "periodic")):
        assert wt.fit_cls(wt.TAR(y, basis)).ssr <= ssr[0]


@any_dynamics
@pytest.mark.filterwarnings("ignore::bayes_wtar.errors.TrimWarning")  # It binds on unemployment.
@pytest.mark.parametrize("basis", [wt.Constant(), wt.Wavelet(), wt.Wavelet("D5", 3), wt.Fourier()])
@pytest.mark.parametrize("rounded", [False, True])
def test_units_do_not_change_the_regimes(basis, rounded):
    y = (
        wt.datasets.load("unemployment").diff()
        if rounded
        else wt.simulate(wt.paper_study(2), seed=1)
    )
    regime = wt.fit_cls(wt.TAR(y, basis)).regime
    for other in (1e6 * y, 1e-6 * y, y + 1e6):
        assert wt.fit_cls(wt.TAR(other, basis)).regime.equals(regime)


@pytest.mark.parametrize("number", [1, 2])
def test_the_papers_studies_are_recovered(number):
    design = wt.paper_study(number)
    fit = wt.fit_cls(wt.TAR(wt.simulate(design, seed=0), design.basis))
    truth = [*design.low, *design.high, design.sigma2]
    assert (np.abs(fit.params - truth) < 3 * np.array([0.08, 0.05, 0.13, 0.05, 0.06])).all()
    assert np.sqrt(((fit.threshold - design.path()) ** 2).mean()) < 0.15
    assert fit.ssr == pytest.approx((fit.resid**2).sum())


def test_every_option_is_recovered(rich):
    fit = wt.fit_cls(rich)
    assert " ".join(fit.params.index) == (
        "low.const low.lag1 low.rate high.const high.lag1 high.lag2 high.rate sigma2"
    )
    np.testing.assert_allclose(fit.params, [1, 0.5, 0.8, -1, 0.2, -0.3, -0.5, 0.25], atol=0.15)
    np.testing.assert_allclose(fit.theta, [0, 0.5, 0], atol=0.1)


@any_dynamics
@pytest.mark.parametrize("boundary", ["reflect", "none"])
def test_bounds_and_trim_hold(boundary):
    model = wt.TAR(LIRA, wt.Wavelet("D5", 3, boundary), trim=0.3)
    fit = wt.fit_cls(model, bounds=(-0.02, 0.05))
    assert fit.threshold.iloc[1:].between(-0.02 - 1e-9, 0.05 + 1e-9).all()
    assert fit.regime.value_counts().min() >= 0.3 * model.nobs


@pytest.mark.slow
@any_dynamics
def test_more_effort_finds_lower_minima_where_outliers_dominate():
    model = wt.TAR(LIRA, wt.Wavelet("D5", 4))
    usual, more = (
        np.mean([wt.fit_cls(model, seed=seed, effort=effort).ssr for seed in range(8)])
        for effort in (1, 8)
    )
    assert more < 0.999 * usual


def test_impossible_bounds_are_refused(model):
    with pytest.raises(wt.InputError, match="widen the bounds"):
        wt.fit_cls(model, bounds=(50, 60))


@pytest.mark.filterwarnings("ignore::bayes_wtar.errors.UnitRootWarning")
@pytest.mark.parametrize("order", [1, 2])
def test_an_explosive_fit_warns(order):
    y = 1.05 ** np.arange(100) + 0.01 * np.random.default_rng(0).standard_normal(100)
    with pytest.warns(wt.ErgodicityWarning):
        wt.fit_cls(wt.TAR(y, wt.Constant(), order=order))


def test_an_instability_that_no_path_reaches_is_only_noted():
    y = np.sqrt(wt.datasets.load("sunspots"))
    for delay in (3, 2):
        fit = wt.fit_cls(wt.TAR(y, wt.Wavelet("D4", 3), order=3, delay=delay))
        assert fit.warnings == ()
    assert "no simulated path gets that far" in " ".join(repr(fit).split())


def test_a_collinear_regime_warns(model):
    x = np.random.default_rng(0).standard_normal(2048)
    with pytest.warns(wt.CollinearityWarning):
        wt.fit_cls(wt.TAR(model.y, wt.Constant(), exog=np.column_stack([x, 2 * x])))


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("bounds", [(0.1, 2), (-1, 0.1)])
def test_a_threshold_on_a_bound_is_found(bounds, seed):
    z = np.random.default_rng(seed).standard_normal(300).round(1)
    y = wt.simulate(low=[3], high=[-3], threshold=0.1, threshold_variable=z, length=300, seed=seed)
    model = wt.TAR(y, wt.Constant(), threshold_variable=z)
    fit = wt.fit_cls(model, bounds=bounds)
    assert fit.theta.iloc[0] == 0.1
    assert fit.ssr == pytest.approx(wt.fit_cls(model).ssr) == (fit.resid**2).sum()
    assert np.median(wt.bootstrap(fit, 9, seed=0).draws["theta"]) == 0.1
