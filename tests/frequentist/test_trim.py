from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayes_wtar as wt
from bayes_wtar.diagnostics.checklist import checked
from bayes_wtar.frequentist.least_squares import least_squares
from bayes_wtar.interface.tar import data_of

RARE = pd.read_csv(Path(__file__).parents[1] / "cases" / "threshold_at_trim.csv")["value"]


def fit_quietly(model, check_trim=True):
    fit = least_squares(data_of(model))
    return wt.Fit(model, checked(fit) if check_trim else fit)


@pytest.mark.parametrize("basis", [wt.Constant(), wt.Wavelet(), wt.Fourier(), wt.Wavelet("D4", 2)])
def test_a_binding_trim_warns_and_its_advice_finds_the_threshold(basis):
    with pytest.warns(wt.TrimWarning, match=r"15 of 399 rows.*Try trim=0\.02"):
        wt.fit_cls(wt.TAR(RARE, basis))
    fit = wt.fit_cls(wt.TAR(RARE, basis, trim=0.02))
    assert fit.threshold.mean() == pytest.approx(1.8, abs=0.12)


@pytest.mark.slow
def test_bootstraps_tests_and_selection_warn_too():
    model = wt.TAR(RARE, wt.Constant())
    for check_trim in (True, False):
        with pytest.warns(wt.TrimWarning, match=r"trim=0\.02") as caught:
            boot = wt.bootstrap(fit_quietly(model, check_trim=check_trim), 20, seed=0)
        assert len(caught) == len(boot.warnings) == 1
    with pytest.warns(wt.TrimWarning):
        wt.constancy_test(wt.TAR(RARE, wt.Wavelet()), 9, seed=0)
    with pytest.warns(wt.TrimWarning):
        wt.select(model, orders=[1, 2])


def with_rare_regime(high_rows):
    rng = np.random.default_rng(0)
    z = rng.permutation(400)
    y = np.where(z < high_rows, 1.5, 0.0) + rng.standard_normal(400)
    return wt.TAR(y, wt.Constant(), order=0, delay=0, threshold_variable=z)


def test_a_band_that_the_trim_cuts_short_warns():
    fit = wt.fit_cls(with_rare_regime(60))
    with pytest.warns(wt.TrimWarning, match="of the replicates"):
        wt.bootstrap(fit, 100, seed=0)
    assert wt.bootstrap(wt.fit_cls(with_rare_regime(100)), 100, seed=0).warnings == ()


def test_bounds_that_rule_the_better_threshold_out_keep_it_quiet():
    assert wt.fit_cls(wt.TAR(RARE, wt.Constant()), bounds=(-1, 0.5)).warnings == ()


@pytest.mark.parametrize("basis", [wt.Constant(), wt.Wavelet()])
@pytest.mark.parametrize("noise", ["normal", "student"])
def test_chance_and_outliers_rarely_warn(basis, noise):
    design = wt.Design(low=(0, 0.3), high=(0, 0.3), length=200, noise=noise)
    fits = [fit_quietly(wt.TAR(wt.simulate(design, seed=seed), basis)) for seed in range(100)]
    assert sum(isinstance(note, wt.TrimWarning) for fit in fits for note in fit.warnings) <= 5
