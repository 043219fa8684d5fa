"""Least squares with three regimes, against exhaustive searches."""

from itertools import combinations

import numpy as np
import pytest
from narrowing_band import NARROWING

import bayes_wtar as wt
from bayes_wtar.interface.tar import data_of
from bayes_wtar.kernels.search.constant_pair import best_cuts
from bayes_wtar.kernels.search.three_lines import best_cuts_of_lines

LYNX = np.log10(wt.datasets.load("lynx"))
SPOTS = 2 * (np.sqrt(1 + wt.datasets.load("sunspots")[:"1988"]) - 1)
QUIET = {"seed": 0, "progress": False}
pytestmark = pytest.mark.filterwarnings(
    "ignore::bayes_wtar.errors.TrimWarning", "ignore::bayes_wtar.errors.ErgodicityWarning"
)


@pytest.mark.parametrize(
    ("y", "order", "trim", "thresholds", "ssr", "statistics"),
    [
        (LYNX, 2, 0.10, [2.6117233, 3.3100557], 4.083800414, [46.589791, 7.251034]),
        (SPOTS, 11, 0.10, [5.3212021, 8.0399203], 768.927385, [132.298160, 50.004966]),
        (SPOTS, 11, 0.15, [5.3212021, 8.5261579], 783.914712, [124.453847, 43.733980]),
    ],
    ids=["lynx", "sunspots", "sunspots, where tsDyn stops at 830.78"],
)
@pytest.mark.filterwarnings("ignore::bayes_wtar.errors.BootstrapWarning")
def test_constants_equal_the_exhaustive_values(y, order, trim, thresholds, ssr, statistics):
    model = wt.TAR(y, wt.Constant(), order=order, delay=2, trim=trim, regimes=3)
    fit = wt.fit_cls(model)
    np.testing.assert_allclose(fit.theta, thresholds, atol=1e-7)
    assert fit.ssr == pytest.approx(ssr, rel=1e-9)
    found = [wt.linearity_test(model, 2, null_regimes=k, **QUIET).statistic for k in (1, 2)]
    np.testing.assert_allclose(found, statistics, atol=1e-6)


def brute_force(y, z, x, least, common, bounds):
    best = np.inf
    for pair in combinations(np.unique(z), 2):
        regime = np.searchsorted(pair, z)
        nexts = [z[z > value].min(initial=np.inf) for value in pair]
        is_inside = nexts[0] > bounds[0] and pair[1] <= bounds[1]
        if is_inside and np.bincount(regime, minlength=3).min() >= least:
            own = [x[:, j] * (regime == r) for j in range(3) if j not in common for r in range(3)]
            design = np.column_stack([*own, x[:, common]])
            best = min(best, ((y - design @ np.linalg.lstsq(design, y)[0]) ** 2).sum())
    return best


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("common", [[], [0], [1, 2]])
@pytest.mark.parametrize("bounds", [(-9, 9), (-0.5, 0.7)])
def test_constants_equal_brute_force_with_ties(seed, common, bounds):
    y, z, extra = np.random.default_rng(seed).standard_normal((3, 61)).round(1)
    names = [["const", "lag1", "x"][j] for j in common]
    model = wt.TAR(
        y, wt.Constant(), regimes=3, threshold_variable=z, exog={"x": extra}, common=names
    )
    x = np.column_stack([np.ones(60), y[:-1], extra[1:]])
    expected = brute_force(y[1:], z[:-1], x, 9, common, bounds)
    assert wt.fit_cls(model, bounds=bounds).ssr == pytest.approx(expected, rel=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("digits", [0, 1, 8])
@pytest.mark.parametrize("length", [40, 300, 1000])
def test_the_closed_form_at_order_1_equals_the_general_search(digits, length):
    for seed in range(5):
        y = 2 * wt.simulate(NARROWING, length=length, sigma2=0.5, seed=seed).to_numpy()
        regression = data_of(wt.TAR(y.round(digits), wt.Constant(), regimes=3, trim=0)).regression
        order = regression.z.argsort()
        data, least = regression.data[order], np.full(3, 3 + seed * length // 30)
        cuts = 1 + np.flatnonzero(np.diff(regression.z[order]))
        cuts = cuts[(cuts >= least[0]) & (cuts <= len(data) - least[2])]
        expected = best_cuts(data, cuts, regression.terms.layout, least)[2]
        assert best_cuts_of_lines(data, cuts, least)[2] == pytest.approx(expected, rel=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("common", [(), ("lag1",)])
def test_moving_thresholds_fit_no_worse_than_the_truth(seed, common):
    design = NARROWING.replace(length=800)
    y, truth = wt.simulate(design, seed=seed), design.path()
    fit = wt.fit_cls(wt.TAR(y, design.basis, regimes=3, common=common))
    known = wt.fit_cls(wt.TAR(y, wt.Fixed(*truth), regimes=3, common=common))
    assert fit.ssr <= known.ssr * 1.002
    paths = design.basis.design(800)[1:] @ fit.theta.to_numpy().reshape(2, -1).T
    assert (paths[:, 0] <= paths[:, 1]).all()
    np.testing.assert_allclose(fit.threshold[["low", "high"]][1:], paths)
    assert fit.regime.value_counts().min() >= 120


def test_the_tests_and_select_tell_two_regimes_from_three():
    three = wt.simulate(NARROWING, length=600, seed=0)
    two = wt.simulate(wt.paper_study(2), threshold=lambda u: 0.5 * u - 0.5, length=600, seed=0)
    for y, has_three in ((three, True), (two, False)):
        model = wt.TAR(y, NARROWING.basis, regimes=3)
        assert wt.select(model, regimes=[2, 3], **QUIET).best.model.regimes == 2 + has_three
        assert (wt.linearity_test(model, 39, null_regimes=2, **QUIET).pvalue < 0.05) == has_three
        assert wt.linearity_test(model, 39, scheme="wild", **QUIET).pvalue == 1 / 40
    assert wt.constancy_test(wt.TAR(three, NARROWING.basis, regimes=3), 19, **QUIET).pvalue == 0.05


def test_the_band_holds_both_paths_of_a_draw_at_once():
    fit = wt.fit_cls(wt.TAR(wt.simulate(NARROWING, length=600, seed=1), NARROWING.basis, regimes=3))
    boot = wt.bootstrap(fit, 200, **QUIET)
    paths, band = boot.paths(None), boot.band(0.8, "quantile")
    inside = [
        (paths.loc[side].ge(band[side]["lower"]) & paths.loc[side].le(band[side]["upper"])).all(
            axis=1
        )
        for side in ("low", "high")
    ]
    assert 0.8 <= (inside[0] & inside[1]).mean() < min(own.mean() for own in inside)
    change = boot.change(0, 599)
    assert change.loc["width", "upper"] < 0
    assert change.loc["width", "estimate"] == pytest.approx(change["estimate"].diff()["high"])
