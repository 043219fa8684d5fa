"""Our Dickey-Fuller test against statsmodels'."""

import numpy as np
import pytest
from scipy.signal import lfilter
from statsmodels.tsa.stattools import adfuller

from bayes_wtar.diagnostics.data import unit_root_hint


@pytest.mark.filterwarnings("ignore::FutureWarning")  # statsmodels, on the form of its result
@pytest.mark.parametrize("length", [25, 100, 1000])
def test_the_hint_is_given_where_statsmodels_finds_a_persistent_unit_root(length, monkeypatch):
    monkeypatch.setattr("bayes_wtar.diagnostics.data._BAND_CRITICAL", np.inf)  # the other test
    rng, hints = np.random.default_rng(0), []
    for persistence in np.repeat([0.8, 0.9, 0.97, 0.99, 1.0], 20):
        y = 50 + lfilter([1], [1, -persistence], rng.standard_normal(length))
        statistic, *_, stored = adfuller(y, maxlag=0, autolag=None, regresults=True)
        slope = stored.resols.params[0]
        hint = unit_root_hint(y)
        assert bool(hint) == (statistic >= -2.86 and slope >= -0.15)
        assert not hint or f"coefficient {1 + slope:.3f}" in str(hint[0])
        hints.append(bool(hint))
    assert any(hints) and not all(hints)
