import matplotlib.pyplot as plt
import numpy as np

import bayes_wtar as wt


def test_plots_draw_on_the_axes_they_are_given(exact, boot, fit):
    comparison = wt.compare(exact, boot)
    plots = {
        wt.plot_comparison: comparison,
        wt.plot_regimes: comparison,
        wt.plot_threshold: fit,
        wt.plot_acf: exact,
        wt.plot_forecast: wt.forecast(boot, 5, seed=0),
        wt.plot_predictive: wt.posterior_predictive(exact, 20, seed=0),
    }
    for plot, source in plots.items():
        ax = plt.subplots()[1]
        assert plot(source, ax) is ax
        assert ax.has_data() and ax.get_xlabel() and ax.get_ylabel()
        ax.figure.canvas.draw()
    assert [ax.get_xlabel() for ax in wt.plot_parameters(comparison)] == list(fit.params.index)
    assert len(wt.plot_impulse_response(wt.impulse_response(fit, 3, seed=0))) == 2


def test_the_comparison_shows_both_thresholds(exact, boot):
    lines = wt.plot_comparison(wt.compare(exact, boot), series=False).lines
    np.testing.assert_array_equal(
        [line.get_ydata() for line in lines], [exact.threshold, boot.threshold]
    )


def test_an_outlier_does_not_flatten_the_series_and_a_name_stays_text(model):
    y = model.y.rename(r"US$ \frac{ per AR$")
    y.iloc[100] = 600.0
    ax = wt.plot_threshold(wt.fit_cls(wt.TAR(y, wt.Constant())))
    ax.figure.canvas.draw()
    points = [(0, value) for value in (*y.quantile([0.05, 0.95]), 600)]
    low, high, outlier = (ax.transData + ax.transAxes.inverted()).transform(points)[:, 1]
    assert high - low > 0.15
    assert outlier < 1
