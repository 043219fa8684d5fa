"""Verdicts on series whose truth is known."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from assessment import CASES, verdict
from assessment_designs import MAIN
from scipy.stats import multivariate_normal

import bayes_wtar as wt
from bayes_wtar.analysis.assessment.mean import LevelShift, Mean, Solution, Term, Weighted
from bayes_wtar.kernels.common.markov import smooth_chain


@pytest.mark.parametrize("name", [*MAIN, "z is a regressor", "switching mean"])
def test_most_series_get_their_true_verdict_and_few_a_false_moving(name):
    verdicts = [verdict(name, 600, series) for series in range(5)]
    assert verdicts.count(CASES[name].truth) >= 3
    assert CASES[name].truth == "moving" or verdicts.count("moving") <= 1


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
    odds, moves = np.random.default_rng(0).lognormal(size=7), np.array([[0.8, 0.2], [0.1, 0.9]])
    states = np.array(list(product([0, 1], repeat=7)))
    weights = np.array([1 / 3, 2 / 3])[states[:, 0]] * np.where(states, 1, odds).prod(axis=1)
    weights *= moves[states[:, :-1], states[:, 1:]].prod(axis=1)
    value, low = smooth_chain(odds, 0.2, 0.1)
    assert value == pytest.approx(np.log(weights.sum()))
    np.testing.assert_allclose(low, weights @ (states == 0) / weights.sum())


def test_a_shift_is_dated_in_any_units():
    y = CASES["mean shift"].model(600, np.random.default_rng(0)).y
    y.index = pd.date_range("1970", periods=600, freq="MS")
    plain, scaled = (wt.assess(wt.TAR(z, wt.Constant())) for z in (y, 1e6 * y + 1e9))
    assert plain.verdict == "linear"
    assert "a shift of the mean at 1992" in plain.table["needs"]["linear"]
    np.testing.assert_allclose(plain.table["log_evidence"], scaled.table["log_evidence"], atol=0.01)


def test_the_next_call_runs_as_printed():
    model = wt.TAR(np.sqrt(wt.datasets.load("sunspots")), wt.Wavelet("D4", 3), order=3, delay=3)
    found = wt.assess(model)
    assert found.verdict == "moving"
    call = found.lines[-1].removeprefix("Next: post = ").partition(", then")[0]
    quick = ", chains=2, draws=20, tune=12, seed=0)"
    with pytest.warns(wt.ConvergenceWarning):
        post = eval(call[:-1] + quick, {"wt": wt, "model": model})
    assert repr(post.model) == repr(wt.TAR(model.y, wt.Adaptive(), order=3, delay=3))


def test_a_short_series_is_not_called_linear():
    model = CASES["linear"].model(60, np.random.default_rng(0))
    assert wt.assess(model).verdict == "unclear"
