"""Data on which a prior, the trim or the noise model would decide the answer."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayes_wtar as wt

EXACT = {"method": "exact", "tune": 100, "seed": 0, "progress": False}


def case(name):
    return pd.read_csv(Path(__file__).parents[1] / "cases" / f"{name}.csv")["value"]


@pytest.mark.parametrize("noise", ["normal", "student"])
def test_a_trim_that_binds_is_named_and_a_lower_one_finds_the_threshold(noise):
    y = case("threshold_at_trim")
    with pytest.warns(wt.TrimWarning, match="only 15 of 399 rows.*trim=0.018"):
        wt.sample(wt.TAR(y, wt.Constant()), noise=noise, **EXACT)
    band = wt.sample(wt.TAR(y, wt.Constant(), trim=0.018), noise=noise, **EXACT).band(0.99)
    assert band["lower"].iloc[0] < 1.8 < band["upper"].iloc[0]


@pytest.mark.slow
def test_nuts_keeps_the_trim_and_agrees_with_the_exact_sampler_on_tied_data():
    model = wt.TAR(wt.datasets.load("unemployment").diff(), wt.Wavelet("haar", 1), order=2)
    with pytest.warns(wt.TrimWarning):
        exact = wt.sample(model, **EXACT)
    with pytest.warns(wt.TrimWarning):
        nuts = wt.sample(model, seed=0, progress=False)
    paths = nuts.draws["theta"].values.reshape(-1, 2) @ model.threshold.design(202)[2:].T
    low_rows = (paths >= model.y.to_numpy()[1:-1]).sum(axis=1)
    assert 30 <= low_rows.min() <= low_rows.max() <= 170
    gap = nuts.draws.mean(["chain", "draw"]) - exact.draws.mean(["chain", "draw"])
    for name in ("phi", "sigma2", "theta"):
        assert (abs(gap[name]) < 0.25 * exact.draws[name].std(["chain", "draw"])).all()


@pytest.fixture(scope="module")
def lira_with_dummy():
    y = 100 * np.log(wt.datasets.load("usd_try")).diff()
    event = pd.Series(1.0 * (y.index == "2021-12-21"), y.index, name="event")
    return wt.TAR(y, wt.Constant(), exog=event)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The row at 2018-08-13 is an outlier")
@pytest.mark.parametrize("noise", ["normal", "student"])
def test_a_dummy_absorbs_its_event(lira_with_dummy, noise):
    row = wt.sample(lira_with_dummy, noise=noise, **EXACT).intervals().loc["high.event"]
    assert -35 < row["lower"] < -32.05 < row["upper"] < -28


@pytest.mark.slow
def test_a_prior_that_turns_an_event_into_an_outlier_is_named(lira_with_dummy):
    priors = wt.Priors(coefficients={"low.event": (0, 1), "high.event": (0, 1)})
    with pytest.warns(wt.PriorWarning, match=r"high.event is -3[12]\S* by the data alone"):
        wt.sample(lira_with_dummy, noise="student", priors=priors, **EXACT)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("priors", "named"),
    [
        (wt.Priors(sigma2=(2000, 8000)), r"sigma2 is 2\.0.* and 3\.3"),
        (wt.Priors(threshold=(0.5, 0.01)), "holds the threshold back.*higher"),
        (wt.Priors(detail=0.001), "holds the threshold back.*detail="),
    ],
)
@pytest.mark.filterwarnings("ignore:.*does not fit the data")  # The prior keeps it from fitting.
def test_other_priors_that_overrule_the_data_are_named(model, priors, named, short_runs):
    with pytest.warns(wt.PriorWarning, match=named):
        wt.sample(model, priors=priors, draws=200, **EXACT)


def test_a_flattened_short_step_is_named_and_the_advice_covers_it():
    model = wt.TAR(case("short_step"), wt.Wavelet("haar", 3))
    with pytest.warns(wt.PriorWarning, match="from 96 to 127.*higher") as caught:
        wt.sample(model, **EXACT)
    detail = float(str(caught[0].message).split("detail=")[1].split(")")[0])
    band = wt.sample(model, priors=wt.Priors(detail=detail), **EXACT).band()
    truth = np.where(np.arange(256) // 32 == 3, 1.0, -0.3)
    assert ((band["lower"] < truth) & (truth < band["upper"])).all()


@pytest.mark.filterwarnings("ignore::bayes_wtar.errors.NoThresholdWarning")
def test_noise_that_shrinks_onto_ties_is_named():
    model = wt.TAR(case("mostly_unchanged"), wt.Constant())
    with pytest.warns(wt.DataWarning, match="68% of the values are tied at 0"):
        wt.sample(model, noise="student", **EXACT)
