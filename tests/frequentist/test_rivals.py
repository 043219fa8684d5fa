"""What least squares says of series that only look like a threshold model."""

import numpy as np
import pytest
import statsmodels.api as sm
from assessment import CASES

import bayes_wtar as wt

BASES = [wt.Constant(), wt.Wavelet("haar", 2), wt.Wavelet("haar", 3)]
# Such series also make the threshold leave the data, or press against the trim.
pytestmark = pytest.mark.filterwarnings(
    "ignore::bayes_wtar.errors.BandWarning", "ignore::bayes_wtar.errors.TrimWarning"
)


def drawn(name):
    return CASES[name].model(600, np.random.default_rng(0))


def test_a_shift_of_the_mean_beats_a_moving_threshold_at_the_best_date():
    model = drawn("mean shift")
    with pytest.warns(wt.NoThresholdWarning, match="with a shift of the mean"):
        found = wt.select(model, thresholds=BASES)
    y, dates = model.y.to_numpy(), np.arange(1, 600)
    fits = {
        date: sm.OLS(y[1:], np.column_stack([np.ones(599), y[:-1], dates >= date])).fit()
        for date in range(31, 570)
    }
    date = min(fits, key=lambda date: fits[date].ssr)
    best = found.rivals.iloc[0]
    assert best["extra"] == f"a shift of the mean at {date}"
    assert best["bic"] == pytest.approx(-2 * fits[date].llf + 4 * np.log(599))
    test = wt.constancy_test(wt.TAR(y, BASES[1]), 39, seed=0)
    assert "also rejects if the mean" in repr(test)


def test_a_threshold_variable_that_is_a_regressor_is_found_out():
    with pytest.warns(wt.NoThresholdWarning, match="the threshold variable at lag 1"):
        wt.select(drawn("z is a regressor"), thresholds=BASES)


def test_a_real_threshold_beats_every_rival():
    found = wt.select(drawn("one break"), thresholds=BASES)
    assert found.table["bic"].iloc[0] < found.rivals["bic"].min() - 10
