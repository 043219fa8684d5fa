"""What the figures show, and that it fits a journal's column."""

from itertools import pairwise

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.collections import LineCollection

import bayes_wtar as wt
from bayes_wtar.reporting.report_table import parameter_rows

pytestmark = pytest.mark.filterwarnings("ignore::bayes_wtar.errors.WtarWarning")
SHORT = {"draws": 100, "tune": 50, "chains": 2, "seed": 0, "progress": False}


@pytest.fixture(scope="module")
def three():
    """Far from zero, and with the threshold above all the data for a while."""
    design = wt.paper_study(2).replace(threshold=lambda u: np.where(abs(u - 0.55) < 0.15, 9, -0.3))
    y = 100 + wt.simulate(design, length=400, seed=0)
    y = y.set_axis(pd.date_range("1700", periods=400, freq="YS"))
    model = wt.TAR(y, wt.Constant())
    return wt.compare(
        wt.sample(model, method="exact", **SHORT),
        wt.bootstrap(wt.fit_cls(model), 50, seed=0, progress=False),
        wt.sample(wt.TAR(y, wt.Adaptive()), **SHORT),
    )


def heights(ax, label):
    (area,) = (each for each in ax.collections if each.get_label() == label)
    return area.get_paths()[0].vertices[:, 1]


def test_three_results_get_a_panel_each_on_one_scale(three):
    top = wt.plot_comparison(three, series=False)
    panels = top.figure.axes
    assert top is panels[0]
    for ax, result in zip(panels, three.results.values(), strict=True):
        np.testing.assert_array_equal(ax.lines[0].get_ydata(), result.threshold)
    assert len(top.lines) == 3

    unshared = plt.subplots(3)[1]
    wt.plot_comparison(three, unshared)
    ((low, _),) = {ax.get_ylim() for ax in unshared}
    assert low > 90
    with pytest.raises(wt.InputError, match="one for each of the 3"):
        wt.plot_comparison(three, unshared[:2])


def test_bands_in_one_panel_differ_by_more_than_colour(three):
    ax = plt.subplots()[1]
    assert wt.plot_comparison(three, ax, series=False) is ax
    assert len({line.get_linestyle() for line in ax.lines}) == 3
    outlines = [each for each in ax.collections if isinstance(each, LineCollection)]
    for outline, name in zip(outlines, ["exact", "bootstrap"], strict=True):
        upper = outline.get_segments()[1][:, 1]
        np.testing.assert_array_equal(upper, three.bands[f"{name}_upper"])


def test_the_pointwise_band_is_drawn_and_an_infinite_edge_reaches_the_frame(three):
    adaptive = three.results["adaptive"]
    assert np.isinf(adaptive.band()["upper"]).any()
    ax = wt.plot_threshold(adaptive)
    assert heights(ax, "adaptive: bounded on one side").max() == ax.get_ylim()[1]
    inner = adaptive.band(kind="pointwise")["lower"]
    assert np.isin(inner, heights(ax, "95% pointwise band")).all()


PLOTS = {
    "comparison": (wt.plot_comparison, 6.5),
    "breaks": (lambda c: wt.plot_breaks(c.results["adaptive"]), 4.5),
    "parameters": (wt.plot_parameters, 3.4),
    "regimes": (wt.plot_regimes, 2.8),
    "profile": (lambda c: wt.plot_profile(c.results["bootstrap"]), 2.8),
    "acf": (lambda c: wt.plot_acf(c.results["exact"]), 2.5),
    "forecast": (lambda c: wt.plot_forecast(wt.forecast(c.results["exact"], 5, seed=0)), 2.5),
    "impulse": (
        lambda c: wt.plot_impulse_response(wt.impulse_response(c.results["exact"], 3, seed=0)),
        2.5,
    ),
    "predictive": (
        lambda c: wt.plot_predictive(wt.posterior_predictive(c.results["exact"], 20, seed=0)),
        2.5,
    ),
}


@pytest.mark.parametrize("name", PLOTS)
def test_a_figure_fits_a_column(three, name):
    plot, height = PLOTS[name]
    figure = np.ravel(plot(three))[0].figure
    figure.set_size_inches(3.4, height)
    figure.draw_without_rendering()
    for ax in figure.axes:
        box = ax.get_tightbbox()
        assert box.x0 >= 0 and box.x1 <= figure.bbox.x1 and box.y1 <= figure.bbox.y1
        assert ax.bbox.width > 0.2 * figure.bbox.width
        first, last = ax.get_xlim()
        shown = [t for t in ax.get_xticklabels() if first <= t.get_position()[0] <= last]
        assert all(a.x1 < b.x0 for a, b in pairwise(t.get_window_extent() for t in shown))


def test_the_reports_table_has_each_interval_and_the_threshold(three):
    *parameters, threshold = parameter_rows(three)
    assert [row.name for row in parameters] == three.table.index.tolist()
    shown = [float(row.cells[2].upper.replace("−", "-")) for row in parameters]
    widths = three.table["adaptive_upper"] - three.table["adaptive_lower"]
    assert (abs(shown - three.table["adaptive_upper"]) < 0.02 * widths).all()
    assert threshold.cells[2] is None
    assert threshold.width_ratio == three.bands["width_ratio"].iloc[0]


def test_a_panel_in_ones_own_model():
    import pymc as pm

    rng = np.random.default_rng(0)
    years = rng.permutation(np.repeat(np.arange(2000, 2012), 20))
    z = rng.standard_normal(len(years))
    late = pd.DataFrame({"late": 1.0 * (np.arange(12) >= 6)}, np.arange(2000, 2012))
    is_low = z <= np.where(years < 2006, -0.5, 0.5)
    with pm.Model():
        for name, threshold in {"free": wt.Adaptive(), "tied": wt.Covariates(late)}.items():
            regime = wt.Regime(name, z, threshold, dates=years)
            pm.Normal(f"y_{name}", 8.0 * regime, 1, observed=8.0 * ~is_low)
        quiet = {"progressbar": False, "compute_convergence_checks": False}
        idata = pm.sample(50, tune=50, chains=2, cores=1, random_seed=0, **quiet)

    for name in ("free", "tied"):
        posterior = wt.threshold_posterior(idata, name)
        (line,) = wt.plot_regimes(posterior).lines
        np.testing.assert_array_equal(line.get_xdata(), late.index)
        by_year = posterior.regime_probability().groupby(years).mean()
        np.testing.assert_allclose(line.get_ydata(), by_year)
        np.testing.assert_allclose(by_year, pd.Series(is_low).groupby(years).mean(), atol=0.06)

        dots, path = wt.plot_threshold(posterior).lines
        assert set(zip(*dots.get_data(), strict=True)) == set(zip(years, z, strict=True))
        np.testing.assert_array_equal(path.get_ydata(), posterior.threshold)

        edges = wt.plot_profile(posterior).patches[0].get_data().edges
        means = posterior.paths(None).mean(axis=1)
        assert (edges[0], edges[-1]) == pytest.approx((means.min(), means.max()))
    (mark,) = wt.plot_breaks(wt.threshold_posterior(idata, "free"))[1].texts
    assert mark.xy[0] == 2006
    with pytest.raises(wt.InputError, match="Adaptive"):
        wt.plot_breaks(posterior)
