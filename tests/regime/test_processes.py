"""Each threshold's chain given the gains, against importance sampling from its own prior."""

import numpy as np
import pytest
from scipy.special import expit, logsumexp, softmax

import bayes_wtar as wt
from bayes_wtar.ppl.regime.specification import RegimeSpecification
from bayes_wtar.thresholds.process import Jump

RNG = np.random.default_rng(0)
Z = RNG.standard_normal(60)
GAINS = 0.5 * RNG.standard_normal((2, 60)) + 0.3 * np.sign([0.4 - Z, -0.3 - Z])
DATES = np.repeat([0, 1, 2, 3, 4, 5, 6, 7, 8, 9], [9, 3, 6, 6, 1, 11, 6, 6, 6, 6])
CASES = {
    "constant": (wt.Constant(), {}),
    "constant in bounds": (wt.Constant(), {"bounds": (-0.2, 0.6)}),
    "constant sigmoid": (wt.Constant(), {"temperature": 0.3}),
    "wavelet": (wt.Wavelet("haar", 1), {"dates": DATES}),
    "Fourier sigmoid in bounds": (wt.Fourier(), {"temperature": 0.3, "bounds": (-1.0, 1.2)}),
    "covariate": (wt.Covariates(50 + 7 * RNG.standard_normal(60)), {}),
    "adaptive panel": (wt.Adaptive(spacing=0.2), {"dates": DATES}),
    "adaptive sigmoid in bounds": (wt.Adaptive(), {"temperature": 0.3, "bounds": (-1.0, 1.2)}),
}


def paths_of(process, draws):
    return process.in_units(draws)[0].at(process.variable.dates)


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_updates_and_jumps_keep_the_posterior(name):
    """The rest of the model is a coin that picks one of two sets of gains."""
    threshold, options = CASES[name]
    given = {"dates": None, "bounds": None, "temperature": None, "priors": None} | options
    process = RegimeSpecification.checked(Z, threshold, trim=0.1, **given).process
    rng = np.random.default_rng(1)
    prior = np.zeros(3000, process.fields)
    for draw in prior:
        process.draw_prior(draw, rng, strict=True)
    paths = paths_of(process, prior)
    low = expit((paths - Z) / options.get("temperature", 1e-9))
    logs = np.log1p(low * np.expm1(GAINS[:, None])).sum(axis=2)
    shift = np.subtract(*logsumexp(logs, axis=1))  # So that both sides are equally likely.
    weights = softmax(logs + np.array([[0.0], [shift]]))
    seen = np.column_stack([paths[:, [0, 30, 59]], paths[:, 0] ** 2])
    expected = np.append(weights.sum(axis=0) @ seen, 0.5)
    error = np.append(np.sqrt(weights.sum(axis=0) ** 2 @ (seen - expected[:-1]) ** 2), 0.02)

    chain, work, side = process.chain(prior[0]), process.workspace(), 0
    draws, sides = np.zeros(2200, process.fields), []
    for number, draw in enumerate(draws):
        jump = Jump(GAINS[[1 - side]], shift * (1 - 2 * side), chain.setting)
        side ^= chain.jump(GAINS[[side]], jump, work, rng, False)
        chain.update(GAINS[[side]], work, rng, number < 200)
        chain.record(draw, rng)
        sides.append(side)
    drawn = paths_of(process, draws[200:])
    batches = np.column_stack([drawn[:, [0, 30, 59]], drawn[:, 0] ** 2, sides[200:]])
    batches = batches.reshape(25, -1, 5).mean(axis=1)
    scores = (batches.mean(axis=0) - expected) / np.hypot(batches.std(axis=0) / 24**0.5, error)
    assert abs(scores).max() < 4, scores.round(1)
    floor, ceiling = options.get("bounds", (-np.inf, np.inf))
    assert floor <= drawn.min() and drawn.max() <= ceiling
