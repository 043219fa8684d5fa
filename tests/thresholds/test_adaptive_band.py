"""What the adaptive band adds to an envelope of the draws."""

import numpy as np
import pytest
from scipy.special import expit

import bayes_wtar as wt
from bayes_wtar.thresholds.adaptive.band import with_unlikely_paths
from bayes_wtar.thresholds.adaptive.gradual_moves import with_gradual_moves
from bayes_wtar.thresholds.adaptive.shifts import ShiftLikelihood
from bayes_wtar.thresholds.bands import Edges
from bayes_wtar.thresholds.variable import ThresholdVariable

pytestmark = pytest.mark.usefixtures("short_runs")

RUN = {"chains": 2, "draws": 200, "tune": 36, "seed": 0, "workers": 1, "progress": False}
U = np.arange(2000) / 2000
STEP = 1.0 * (U >= 0.5)
S_CURVE = expit(100 * (U - 0.5))
AROUND_STEP = Edges((U >= 0.505) - 0.05, (U >= 0.495) + 0.05)


def holds(edges, path):
    return bool(((edges.lower <= path) & (path <= edges.upper)).all())


def around_step(truth, rows_per_date):
    """The likelihood of paths near the step, if a row in the wrong regime loses 2."""
    dates = np.repeat(np.arange(len(U)), rows_per_date)
    z = np.random.default_rng(0).normal(0.5, 1, len(dates))
    rows = {"dates": dates, "length": len(U), "least": np.ones(2)}
    variable = ThresholdVariable(values=z[None], observations=z, centre=0.5, scale=1.0, **rows)
    is_low = z <= truth[dates]
    return ShiftLikelihood(STEP[dates] - z, -2.0 * np.array([~is_low, is_low]), variable)


@pytest.mark.parametrize("rows_per_date", [1, 10])
def test_corners_are_rounded_where_the_rows_favour_an_s_curve(rows_per_date):
    band = with_gradual_moves(AROUND_STEP, STEP, around_step(S_CURVE, rows_per_date), 0.95)
    assert not holds(AROUND_STEP, S_CURVE)
    assert holds(band, S_CURVE)
    assert np.subtract(band, AROUND_STEP)[:, np.abs(U - 0.5) > 0.11] == pytest.approx(0)


def test_corners_stay_where_the_rows_show_a_sharp_break():
    band = with_gradual_moves(AROUND_STEP, STEP, around_step(STEP, 10), 0.95)
    assert np.array(band) == pytest.approx(np.array(AROUND_STEP))


@pytest.mark.parametrize("kind", [wt.Adaptive(drift=False), wt.Adaptive(breaks=False)])
def test_only_a_threshold_that_may_drift_and_break_gains_s_curves(kind):
    likelihood = around_step(S_CURVE, 1)
    assert not holds(with_unlikely_paths(AROUND_STEP, STEP, likelihood, kind, 80, 0.95), S_CURVE)


@pytest.fixture(scope="module")
def short():
    """A threshold that has plainly moved, though its band holds a flat line."""
    design = wt.paper_study(2).replace(length=250, threshold=lambda u: -0.6 + 0.6 * u)
    return wt.sample(wt.TAR(wt.simulate(design, seed=1), wt.Adaptive()), **RUN | {"draws": 1000})


def test_a_short_series_band_holds_its_level_of_the_draws(short):
    band, paths = short.band(0.8), short.paths(None)
    share = (paths.ge(band["lower"] - 1e-12) & paths.le(band["upper"] + 1e-12)).all(axis=1).mean()
    assert 0.8 <= share < 0.9


@pytest.mark.parametrize("level", [0.05, 0.5, 0.95, 0.999])
def test_the_band_contains_the_pointwise_band(short, level):
    band, pointwise = short.band(level), short.band(level, "pointwise")
    assert holds(band, pointwise["lower"])
    assert holds(band, pointwise["upper"])


def test_the_summary_warns_of_a_flat_line_only_where_it_misleads(short):
    band = short.band()
    assert band["lower"].max() <= band["upper"].min()
    assert short.constant_probability() < 0.5
    assert "no evidence of constancy" in repr(short)
    for threshold in (-0.3, lambda u: np.where(u < 0.5, -0.9, 0.4)):
        y = wt.simulate(wt.paper_study(2), threshold=threshold, length=600, seed=1)
        assert "flat line" not in repr(wt.sample(wt.TAR(y, wt.Adaptive()), **RUN))
