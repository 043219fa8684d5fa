"""A forecast holds paths times steps, however long the series is."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest

import bayes_wtar as wt
from bayes_wtar.results.parameters import Parameters

# The chains are very short, and only carry draws of the right shape.
pytestmark = pytest.mark.filterwarnings("ignore::bayes_wtar.errors.WtarWarning")

Y = wt.simulate(low=(1, 0.3), high=(-1, 0.3), length=2000, seed=0)
PATHS, STEPS = 10_000, 4
LIMIT = 50 * 8 * PATHS * STEPS  # bytes; two for each path and date would be 20 MB


def posterior_of(y, threshold, **options):
    run = {"method": "exact", "draws": 10, "tune": 10, "chains": 2, "seed": 0}
    return wt.sample(wt.TAR(y, threshold), **run, **options)


@pytest.fixture(scope="module")
def adaptive():
    return posterior_of(Y[:1000], wt.Adaptive())


@pytest.fixture(scope="module")
def volatile():
    return posterior_of(Y[:1000], wt.Constant(), variance="stochastic")


@pytest.fixture(scope="module")
def drifting():
    return posterior_of(Y[:1000], wt.Constant(), intercept="moving")


@pytest.fixture(scope="module")
def applied_within(adaptive):
    return adaptive.apply(Y[:998])


@pytest.fixture(scope="module")
def applied_beyond(adaptive):
    return adaptive.apply(Y)


KINDS = ["adaptive", "volatile", "drifting", "applied_within", "applied_beyond"]


@pytest.mark.slow
@pytest.mark.parametrize("name", KINDS)
def test_memory_does_not_grow_with_the_series(name, request):
    result = request.getfixturevalue(name)
    wt.forecast(result, STEPS, paths=10, seed=0)  # Loads the kernel.
    tracemalloc.start()
    try:
        wt.forecast(result, STEPS, paths=PATHS, seed=0)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < LIMIT


@pytest.mark.parametrize("name", KINDS)
def test_the_paths_are_those_of_the_whole_draws(name, request, monkeypatch):
    result = request.getfixturevalue(name)
    ours = wt.forecast(result, 30, paths=200, seed=0).paths
    monkeypatch.setattr(Parameters, "for_future", lambda self, dates: self)
    pd.testing.assert_frame_equal(ours, wt.forecast(result, 30, paths=200, seed=0).paths)
    assert np.isfinite(ours).all(axis=None)
