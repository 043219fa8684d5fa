"""Verdicts on series whose truth is known."""

from functools import cache
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from assessment import CASES, assessed, model_of
from assessment_designs import MAIN
from assessment_rivals import FIXED_RULES, FOLLOWING, THREE_REGIMES
from scipy.special import logsumexp
from scipy.stats import multivariate_normal

import bayes_wtar as wt
from bayes_wtar.analysis.assessment.fitting import _gains
from bayes_wtar.analysis.assessment.mean import LevelShift, Mean, Solution, Term, Weighted
from bayes_wtar.analysis.assessment.regimes import ConstantThreshold
from bayes_wtar.kernels.common.markov import smooth_chain
from bayes_wtar.thresholds.basis.splits import Splits

# These designs have no single right verdict at this length.
UNCERTAIN = {"constant, regime variances", "skewed cycle", "z with a persistent error"}
CLEAR = [name for name in (*MAIN, *FIXED_RULES, *FOLLOWING) if name not in UNCERTAIN]
SUNSPOTS = wt.TAR(np.sqrt(wt.datasets.load("sunspots")), wt.Wavelet("D4", 3), order=3, delay=3)
LYNX = wt.datasets.load("lynx")


@cache
def found_for(name, series=0):
    return assessed(model_of(name, 600, series))


@pytest.mark.parametrize("name", [*CLEAR, *THREE_REGIMES, "z is a regressor", "switching mean"])
def test_no_series_gets_a_wrong_verdict_and_most_get_the_true_one(name):
    case, found = CASES[name], [found_for(name, series) for series in range(3)]
    right = [each for each in found if each.verdict == case.truth]
    assert {each.verdict for each in found} <= {case.truth, "unclear"}
    assert len(right) >= 2
    assert all((each.model is None) == (case.truth == "linear") for each in right)
    assert [each.follows for each in right].count(getattr(case, "follows", None)) >= 2


def test_the_model_has_the_rule_that_made_the_series():
    lynx = found_for("lynx model, at delay 1").model
    assert (lynx.threshold, lynx.delay, lynx.threshold_variable) == (wt.Constant(), 2, None)
    assert found_for("momentum").model.threshold_variable == wt.Lags([1, -1])
    relative = found_for("below its mean of 12 rows").model.threshold_variable
    np.testing.assert_allclose(relative.weights, np.eye(12)[0] - 1 / 12)
    followed = found_for("moves with a regressor").model
    assert wt.fit_cls(followed).theta["rate"] == pytest.approx(0.5, abs=0.1)
    assert found_for("two regimes, as three").model.regimes == 2
    assert found_for("three regimes").model.regimes == 3


def test_the_model_has_the_seasons_and_the_lags_that_it_needs():
    regimes = {"low": (0.5, 0.3, 0.2, 1.0), "high": (-1.5, 0.5, -0.3, 1.0)}
    y = wt.simulate(exog=1.0 * (np.arange(800) % 4 == 1), length=800, seed=0, **regimes)
    found = assessed(wt.TAR(y, wt.Constant()))
    params = wt.fit_cls(found.model).params
    assert params["common.season2of4"] == pytest.approx(1.0, abs=0.3)
    assert params["high.lag2"] - params["low.lag2"] == pytest.approx(-0.5, abs=0.2)
    again = assessed(found.model)
    assert (again.verdict, again.table["needs"]["constant"]) == ("constant", "nothing")


def test_the_model_has_the_trend_that_it_needs():
    regimes = {"low": (0.5, 0.3, 2.0), "high": (-1.5, 0.5, 2.0)}
    y = wt.simulate(exog=np.arange(800) / 800, length=800, threshold=0.8, seed=0, **regimes)
    found = assessed(wt.TAR(y, wt.Constant()))
    assert wt.fit_cls(found.model).params["common.trend"] == pytest.approx(2.0, abs=0.4)


def test_a_moving_verdict_on_an_external_variable_warns_of_its_error():
    lines = found_for("one break, external z").lines
    assert "A persistent error in the threshold variable would look the same." in lines


def test_a_fixed_rule_explains_the_sunspots():
    found = wt.assess(SUNSPOTS)
    assert found.verdict == "constant"
    assert "its mean over the last" in found.table["needs"]["constant"]
    assert max(map(len, str(found).splitlines())) <= 100


@pytest.mark.parametrize(
    "model",
    [SUNSPOTS, wt.TAR(LYNX, wt.Constant()), wt.TAR(np.log10(LYNX), wt.Constant())],
    ids=["sunspots", "lynx", "log lynx"],
)
def test_the_winning_model_keeps_its_verdict(model):
    found = assessed(model)
    assert assessed(found.model).verdict == found.verdict


@pytest.mark.filterwarnings("ignore::bayes_wtar.errors.WtarWarning")  # The runs are far too short.
@pytest.mark.parametrize("name", ["one break, mean shift", "z with an error of 0.5"])
def test_the_next_call_runs_as_printed(name):
    found = found_for(name)
    call = found.lines[-1].removeprefix("Next: post = ").partition("), where")[0]
    post = eval(call + ", chains=1, draws=8, tune=6, seed=0)", {"wt": wt, "found": found})
    assert repr(post.model) == repr(found.model)
    assert found.options.items() <= post.settings.items()


def test_an_unclear_verdict_advises_the_likeliest_explanation():
    found = [assessed(model_of("constant, regime variances", 150, series)) for series in range(12)]
    unclear = [each for each in found if each.verdict == "unclear"]
    kinds = {"linear": None, "constant": wt.Constant(), "moving": wt.Adaptive()}
    leaders = [each.table["probability"].idxmax() for each in unclear]
    assert len(set(leaders)) > 1
    for each, leader in zip(unclear, leaders, strict=True):
        assert (each.model and each.model.threshold) == kinds[leader]
        assert ("wt.sample" in each.lines[-1]) == (leader != "linear")


def test_two_thresholds_are_summed_out_as_by_enumeration():
    """The regimes differ clearly, so that crossed thresholds have no weight."""
    rng, rows = np.random.default_rng(0), np.arange(30)
    regime = rows // 10
    densities = rng.standard_normal((3, 30)) + 4 * (regime == np.arange(3)[:, None])
    gains, all_high = _gains(densities, 1.0 * (regime <= np.arange(2)[:, None]))
    found = ConstantThreshold(Splits(rows, np.zeros(31))).weigh(gains, thorough=True)
    exact = [
        densities[(rows >= lower) * 1 + (rows >= upper), rows].sum()
        for lower, upper in combinations(range(31), 2)
    ]
    assert all_high + found.log_ratio == pytest.approx(logsumexp(exact), abs=1e-6)


def test_a_means_evidence_is_its_normal_marginal_likelihood():
    rng, n = np.random.default_rng(0), 30
    y, x, weights = rng.standard_normal(n), rng.standard_normal((2, n)), rng.uniform(0.5, 2, n)
    data = Weighted(y, np.full(n, 1 / n), np.stack([np.zeros(n), weights]), unit=0.7)
    terms = (Term("own", x, np.zeros((0, n))),)
    gaps = []
    for mean in (
        Mean(terms),
        Mean(terms, drift=2.0),
        Mean(terms, breaks=(LevelShift(9, 1.5, -3.0),)),
    ):
        solution = Solution(data, mean)
        level = np.minimum.outer(solution.steps.cumsum(), solution.steps.cumsum())
        exact = multivariate_normal(cov=level + x.T @ x + np.diag(1 / weights)).logpdf(y)
        gaps.append(solution.score - mean.log_prior - exact)
    assert np.ptp(gaps) < 1e-8


def test_a_markov_chains_likelihood_and_regimes_equal_a_sum_over_all_sequences():
    rng = np.random.default_rng(0)
    odds, leave = rng.lognormal(size=7), rng.uniform(0.05, 0.5, (2, 7))
    states = np.array(list(product([0, 1], repeat=7)))
    weights = leave[1 - states[:, 0], 0] / leave[:, 0].sum()
    weights *= np.where(states, 1, odds).prod(axis=1)
    leaving = leave[states[:, :-1], np.arange(1, 7)]
    weights *= np.where(np.diff(states), leaving, 1 - leaving).prod(axis=1)
    value, low = smooth_chain(odds, *leave)
    assert value == pytest.approx(np.log(weights.sum()))
    np.testing.assert_allclose(low, weights @ (states == 0) / weights.sum())


def test_a_shift_is_dated_in_any_units():
    y = CASES["mean shift"].model(600, np.random.default_rng(0)).y
    y.index = pd.date_range("1970", periods=600, freq="MS")
    plain, scaled = (wt.assess(wt.TAR(z, wt.Constant())) for z in (y, 1e6 * y + 1e9))
    assert plain.verdict == "linear"
    assert "a shift of the mean at 1992" in plain.table["needs"]["linear"]
    np.testing.assert_allclose(plain.table["log_evidence"], scaled.table["log_evidence"], atol=0.01)


def test_a_short_series_is_not_called_linear():
    model = CASES["linear"].model(60, np.random.default_rng(0))
    assert wt.assess(model).verdict == "unclear"
