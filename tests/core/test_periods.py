"""Regimes are called periods when the threshold leaves the data, and not for persistence alone."""

import numpy as np
import pytest
from scipy.signal import lfilter

import bayes_wtar as wt
from bayes_wtar.interface.tar import data_of
from bayes_wtar.results.periods import periods_of

pytestmark = pytest.mark.filterwarnings("ignore::bayes_wtar.errors.UnitRootWarning")
TIME = np.arange(240) / 240


def share_with_periods(persistence, threshold, shift=0.0):
    """Of 200 series whose threshold variable is an AR(1) with variance 1, plus ``shift``."""
    noise = np.random.default_rng(0).standard_normal((200, 540))
    series = lfilter([np.sqrt(1 - persistence**2)], [1, -persistence], noise)[:, -240:] + shift
    found = []
    for y, z in zip(noise[:, :240], series, strict=True):
        model = data_of(wt.TAR(y, wt.Constant(), threshold_variable=z, delay=0))
        found.append(bool(periods_of(model.variable, (z > threshold(z))[model.rows].astype(int))))
    return np.mean(found)


@pytest.mark.parametrize("quantile", [0.2, 0.5])
@pytest.mark.parametrize("persistence", [0.5, 0.9, 0.95])
def test_a_constant_threshold_seldom_gives_periods(persistence, quantile):
    assert share_with_periods(persistence, lambda z: np.quantile(z, quantile)) <= 0.05


@pytest.mark.parametrize(("persistence", "least"), [(0.5, 0.95), (0.9, 0.75)])
def test_true_periods_are_found(persistence, least):
    assert share_with_periods(persistence, lambda z: 9.0 * (np.abs(TIME - 0.55) < 0.15)) > least
    assert share_with_periods(persistence, lambda z: 3.0, shift=6.0 * (TIME > 0.5)) > least
