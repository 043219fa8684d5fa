"""A warning's remedies are possible for the model, are not in use already, and work."""

import re
import warnings

import numpy as np
import pytest

import bayes_wtar as wt
from bayes_wtar.diagnostics import advice
from bayes_wtar.interface.results import estimates_of

Y = wt.simulate(wt.paper_study(2), length=200, seed=0)
SHORT = {"chains": 2, "draws": 8, "tune": 6, "seed": 0, "progress": False}
pytestmark = pytest.mark.filterwarnings("ignore::bayes_wtar.errors.WtarWarning")


def said(call, category):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        call()
    return " ".join(str(each.message) for each in caught if each.category is category)


def options_in(text):
    return dict(re.findall(r'(\w+)="(\w+)"', text))


@pytest.mark.parametrize(
    ("threshold", "regimes", "options"),
    [
        (wt.Constant(), 2, {"method": "exact", "noise": "student"}),
        (wt.Wavelet("haar", 2), 2, {"method": "exact", "variance": "stochastic"}),
        (wt.Adaptive(), 2, {"variance": "stochastic", "intercept": "moving"}),
        (wt.Adaptive(), 3, {"variance": "regime"}),
        (wt.Fixed(-0.3), 2, {"noise": "student"}),
    ],
    ids=str,
)
def test_a_posteriors_remedies_are_new_and_run(threshold, regimes, options):
    model = wt.TAR(Y, threshold, regimes=regimes)
    post = wt.sample(model, **options, **SHORT)
    result = estimates_of(post)
    mixing = " ".join(str(w) for w in post.warnings if isinstance(w, wt.ConvergenceWarning))
    assert ("resolution" in mixing) == isinstance(threshold, wt.Wavelet)
    ties = advice.untied_noise(result)
    for text in (mixing, advice.moving_mean_or_variance(result), ties):
        changes = options_in(text)
        assert not changes.items() & post.settings.items()
        wt.sample(model, **options | changes, **SHORT)
    if "bootstrap" in ties:
        wt.bootstrap(wt.fit_cls(model), 5, seed=0, workers=1)


def test_three_adaptive_regimes_are_sent_to_a_call_that_answers():
    noise = np.random.default_rng(0).standard_normal(200)
    model = wt.TAR(noise, wt.Adaptive(), regimes=3)
    assert "See assess(model)" in said(lambda: wt.sample(model, **SHORT), wt.NoThresholdWarning)
    assert wt.assess(model).verdict == "linear"
    with pytest.raises(wt.InputError, match=r"leave method out\.$"):
        wt.sample(model, method="nuts")


def test_collinear_regressors_get_only_remedies_that_the_model_has():
    x = np.random.default_rng(0).standard_normal(200)
    model = wt.TAR(Y, wt.Fixed(-0.3), order=0, exog={"a": x, "b": 2 * x})
    assert said(lambda: wt.fit_cls(model), wt.CollinearityWarning).endswith(". Drop a regressor.")
    mended = wt.TAR(Y, wt.Fixed(-0.3), order=0, exog={"a": x})
    assert not said(lambda: wt.fit_cls(mended), wt.CollinearityWarning)


def test_a_stuck_series_is_not_told_to_drop_what_it_drops_already():
    y = Y.mask((Y.index >= 50) & (Y.index < 90), 1.0)
    assert 'missing="drop"' in said(lambda: wt.TAR(y, wt.Constant()), wt.DataWarning)
    text = said(lambda: wt.TAR(y, wt.Constant(), missing="drop"), wt.DataWarning)
    assert text.endswith("set them to NaN.")
    mended = y.mask(y == 1.0)
    assert not said(lambda: wt.TAR(mended, wt.Constant(), missing="drop"), wt.DataWarning)


def test_the_trim_that_an_assessment_names_finds_the_rare_regime():
    y = wt.simulate(low=(2.5, 0.0), high=(0.0, 0.3), threshold=-1.4, length=1000, seed=0)
    found = wt.assess(wt.TAR(y, wt.Constant()))
    assert f"use trim={found.model.trim:g}" in str(found.warnings[0])
    assert wt.fit_cls(found.model).theta.iloc[0] == pytest.approx(-1.4, abs=0.1)
    assert not wt.assess(found.model).warnings


def hints(series, **model):
    return [said(lambda y=y: wt.TAR(y, wt.Constant(), **model), wt.UnitRootWarning) for y in series]


def test_a_band_of_inaction_is_not_told_to_difference_but_a_random_walk_is():
    """Within 5 of zero the series is a random walk. Each share has a standard error under 0.04."""
    band = {"low": (-2.5, 0.5), "middle": (0.0, 1.0), "high": (2.5, 0.5), "threshold": (-5, 5)}
    bands = [wt.simulate(length=300, seed=seed, **band) for seed in range(100)]
    walks = np.random.default_rng(0).standard_normal((100, 300)).cumsum(axis=1)
    assert np.mean([bool(hint) for hint in hints(bands)]) < 0.15
    assert np.mean(["Difference it first" in hint for hint in hints(walks)]) > 0.8
    assert not any("Difference it first" in hint for hint in hints(bands, regimes=3))
    assert not any(hints(np.diff(walks)))
