import numpy as np
import pytest

from bayes_wtar.thresholds.adaptive.excursions import best_stretches, with_excursions
from bayes_wtar.thresholds.adaptive.shifts import ShiftLikelihood
from bayes_wtar.thresholds.bands import Edges
from bayes_wtar.thresholds.variable import ThresholdVariable


@pytest.mark.parametrize("shortest", [1, 2, 5, 6, 20])
def test_the_best_stretches_equal_a_search_of_all(shortest):
    gains = np.random.default_rng(shortest).normal(-0.2, 1, 20)
    stretches = [(a, b) for a in range(20) for b in range(a + shortest, 21)]
    expected = [max(gains[a:b].sum() for a, b in stretches if a <= t < b) for t in range(20)]
    assert best_stretches(gains, shortest) == pytest.approx(expected)


def test_the_band_gains_an_episode_that_the_rows_favour_and_nothing_else():
    """Every row is high, 0.5 above the estimate. Those from 100 to 119 would rather be low."""
    gains = np.stack([np.full(400, -5.0), np.zeros(400)])
    gains[0, 100:120] = 0.2
    edges = Edges(np.full(400, -0.1), np.full(400, 0.1))

    z, rows = np.full(400, 0.5), {"dates": np.arange(400), "length": 400, "least": np.ones(2)}
    variable = ThresholdVariable(values=z[None], observations=z, centre=0.0, scale=1.0, **rows)
    likelihood = ShiftLikelihood(-z, gains, variable)

    def band(level):
        return with_excursions(edges, np.zeros(400), likelihood, dwell=16, level=level)

    assert np.flatnonzero(band(0.95).upper > 0.5).tolist() == list(range(100, 120))
    assert (band(0.95).lower == -0.1).all()
    assert (band(0.5).upper == 0.1).all()
