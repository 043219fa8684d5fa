"""plot_profile against a regression at every threshold."""

import numpy as np
import pandas as pd
import pytest

import bayes_wtar as wt
from bayes_wtar.frequentist import profile
from bayes_wtar.interface.results import estimates_of

pytestmark = pytest.mark.filterwarnings("ignore::bayes_wtar.errors.WtarWarning")
Y = np.log10(wt.datasets.load("lynx"))
RESPONSE, LAG1, LAG2 = Y.to_numpy()[2:], Y.to_numpy()[1:-1], Y.to_numpy()[:-2]
ROWS = len(RESPONSE)


def ssr_given(regime, common=False):
    own = [np.ones(ROWS), LAG1] if common else [np.ones(ROWS), LAG1, LAG2]
    columns = [column * (regime == r) for r in np.unique(regime) for column in own]
    x = np.column_stack(columns + [LAG2] * common)
    return np.sum((RESPONSE - x @ np.linalg.lstsq(x, RESPONSE)[0]) ** 2)


def ratios(ssr):
    return ROWS * (np.array(ssr) / min(ssr) - 1)


def fitted(threshold=None, bounds=None, **options):
    model = wt.TAR(Y, threshold or wt.Constant(), order=2, delay=2, **options)
    return wt.fit_cls(model, bounds=bounds)


def test_the_critical_values_are_those_of_hansens_table_1():
    found = [profile.critical_value(level) for level in (0.8, 0.9, 0.95, 0.99)]
    assert found == pytest.approx([4.50, 5.94, 7.35, 10.59], abs=0.005)


@pytest.mark.parametrize("common", [False, True])
def test_the_curve_and_its_interval(common, monkeypatch):
    monkeypatch.setattr(profile, "_BLOCK", 1000)
    fit = fitted(common=["lag2"] * common)
    values = np.unique(LAG2)
    allowed = [v for v in values if 0.15 <= np.mean(v >= LAG2) <= 0.85]
    ssr = [ssr_given(value < LAG2, common) for value in allowed]
    ax = wt.plot_profile(fit, level=0.9)
    curve, interval = ax.patches
    np.testing.assert_allclose(curve.get_data().edges[:-1], allowed)
    np.testing.assert_allclose(curve.get_data().values, ratios(ssr), atol=1e-7)
    assert profile.profile_of(estimates_of(fit), 0).ssr.min() == pytest.approx(fit.ssr)

    accepted = np.array(allowed)[ratios(ssr) <= 5.94]
    ends = interval.get_x(), interval.get_x() + interval.get_width()
    assert ends == pytest.approx((accepted[0], values[values > accepted[-1]][0]))


def test_the_curve_keeps_within_the_bounds():
    ratio, edges, _ = wt.plot_profile(fitted(bounds=(2.7, 3.1))).patches[0].get_data()
    assert (edges[0], edges[-1]) == (2.7, 3.1)
    np.testing.assert_allclose(ratio, ratios([ssr_given(v < LAG2) for v in edges[:-1]]), atol=1e-7)


def test_each_of_two_thresholds_holds_the_other():
    fit = fitted(regimes=3)
    curves = wt.plot_profile(fit).patches[::2]
    for curve, other in zip(curves, fit.threshold.iloc[0].to_numpy()[::-1], strict=True):
        ratio, edges, _ = curve.get_data()
        ssr = [ssr_given(1 * (value < LAG2) + (other < LAG2)) for value in edges[:-1]]
        np.testing.assert_allclose(ratio, ratios(ssr), atol=1e-7)
        assert min(ssr) == pytest.approx(fit.ssr)


def test_a_moving_threshold_is_shifted_whole_and_gets_no_interval_of_hansens():
    fit = fitted(wt.Covariates(pd.DataFrame({"x": np.sin(np.arange(len(Y)) / 9)}, Y.index)))
    path = fit.threshold.to_numpy()[2:]
    (curve,) = wt.plot_profile(fit).patches
    ratio, edges, _ = curve.get_data()
    levels = (edges[:-1] + edges[1:]) / 2
    ssr = [ssr_given(path - path.mean() + level < LAG2) for level in levels]
    np.testing.assert_allclose(ratio, ratios(ssr), atol=1e-7)


def test_draws_give_the_density_and_the_interval_of_the_band():
    fit = fitted()
    posterior = wt.sample(fit.model, method="exact", draws=200, tune=50, seed=0, progress=False)
    for result in (wt.bootstrap(fit, 50, seed=0, progress=False), posterior):
        ax = wt.plot_profile(result, level=0.8)
        ends = [segment[0, 0] for segment in ax.collections[0].get_segments()]
        assert ends == result.band(0.8).iloc[0][["lower", "upper"]].tolist()
    density, edges, _ = ax.patches[0].get_data()
    draws = posterior.paths(None).iloc[:, 0].to_numpy()
    shares = [np.mean(draws < edge) for edge in edges[1:-1]]
    np.testing.assert_allclose(np.cumsum(density * np.diff(edges)), [*shares, 1])


def test_a_threshold_that_was_not_estimated_is_refused():
    with pytest.raises(wt.InputError, match="Constant"):
        wt.plot_profile(fitted(wt.Fixed(3.0)))
    with pytest.raises(wt.InputError, match="applied"):
        wt.plot_profile(fitted().apply(Y))
