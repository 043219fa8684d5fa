"""Two modes of known weights, further apart than any one move reaches."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp, softmax

import bayes_wtar as wt
from bayes_wtar.interface.tar import data_of
from bayes_wtar.sampling.collapsed.tempering import Ladders
from bayes_wtar.sampling.options import SampleOptions
from bayes_wtar.sampling.target import Target

# Three means, so one threshold fits best at -0.5 or at 0.5: five prior sds to either side.
Z = np.linspace(-1.5, 1.5, 600)
NOISE = np.random.default_rng(0).normal(0, 0.1, 300)
Y = Z.round().clip(-1, 1) + np.append(NOISE, -NOISE[::-1])
ROWS = np.random.default_rng(1).permutation(600)  # Sorted, the series would be a trend.
MODEL = wt.TAR(Y[ROWS], wt.Constant(), order=0, delay=0, threshold_variable=Z[ROWS])


def weight_above_zero(threshold_prior):
    """By enumerating the splits, with the means integrated exactly and the variance on a grid."""
    variance = np.geomspace(0.05, 1, 400)
    splits = np.arange(150, 451)
    evidence = []
    for split in splits:
        value = stats.invgamma.logpdf(variance, 3) + np.log(variance)
        for y in (Y[:split], Y[split:]):
            squares = y @ y - y.sum() ** 2 / (len(y) + variance)
            value -= (len(y) * np.log(variance) + np.log1p(len(y) / variance)) / 2
            value -= squares / variance / 2
        evidence.append(logsumexp(value))
    cdf = stats.norm(*threshold_prior).cdf
    weights = softmax(evidence) * (cdf(Z[splits]) - cdf(Z[splits - 1]))
    return weights[splits > 300].sum() / weights.sum()


@pytest.mark.slow
@pytest.mark.parametrize("mean", [0.01, -0.02])
def test_tempering_gives_two_separate_modes_their_weights(mean):
    constants = {"low.const": (0.0, 1.0), "high.const": (0.0, 1.0)}
    priors = wt.Priors(coefficients=constants, sigma2=(3.0, 1.0), threshold=(mean, 0.1))
    data = data_of(MODEL)
    target = Target.of(data, SampleOptions.checked(data, method="exact", priors=priors))
    ladders = Ladders(target, chains=1, seed=0)
    # Without retuning, since learned directions would cross the valley and only swaps should.
    ladders.run(0, draws=500, thin=1, tempered=True)

    def is_above(tempered):
        draws = ladders.run(0, draws=8000, thin=1, tempered=tempered)
        return target.threshold.in_units(draws)[0].theta[:, 0] > 0

    assert len(set(is_above(tempered=False))) == 1
    batches = is_above(tempered=True).reshape(40, -1).mean(axis=1)
    assert stats.sem(batches) < 0.02
    expected = weight_above_zero(priors.threshold)
    assert batches.mean() == pytest.approx(expected, abs=4 * stats.sem(batches))
