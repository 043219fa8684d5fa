"""The adaptive sampler against enumeration, its gradient, and simulation-based calibration."""

from dataclasses import replace
from itertools import product

import calibration_adaptive
import numpy as np
import pandas as pd
import pytest
from calibration import pvalues
from scipy.special import softmax

import bayes_wtar as wt
from bayes_wtar.model.data import ModelData
from bayes_wtar.sampling.conditional.chain import Chain, WorkSpaces
from bayes_wtar.sampling.conditional.jumps import Jumps
from bayes_wtar.sampling.options import SampleOptions
from bayes_wtar.sampling.target import Target
from bayes_wtar.thresholds.adaptive.cells import cells_for
from bayes_wtar.thresholds.adaptive.prior import PathPrior

# Three values stand out, but the trim wants five rows in each regime.
Z = np.array([0.9, -1.2, 0.3, -0.4, 1.4, -0.8, 0.1, 0.6, -1.5, -0.1, 1.1, 0.45])
Y = np.array([0.2, 2.4, -0.5, 0.6, -0.3, 1.9, 0.4, -0.9, 2.8, -0.2, 0.5, 1.0])
LEAST = 5


def small_target(variance):
    """Two means, and a threshold on four cells with six settings."""
    model = ModelData.checked(Y, wt.Adaptive(), order=0, delay=0, external=Z, trim=0.4)
    assert model.nobs == len(Y) and (model.regression.least == LEAST).all()
    priors = wt.Priors(
        coefficients={"low.const": (1.0, 1.0), "high.const": (0.0, 1.0)}, sigma2=(3.0, 1.0)
    )
    target = Target.of(model, SampleOptions.checked(model, priors=priors, variance=variance))
    edges, fresh = np.array([-1.3, -0.6, 0.0, 0.5, 1.2]), np.array([0.3, 0.3, 0.2, 0.2])
    path_prior = PathPrior(
        cells=cells_for(model.variable, edges, fresh, 3),
        step_variances=np.array([0.0, 0.2, 1.0]),
        break_chances=np.array([0.0, 0.25]),
        log_weights=np.log(np.outer([0.5, 0.3, 0.2], [0.6, 0.4])),
    )
    return replace(target, threshold=replace(target.threshold, prior=path_prior))


def regime_priors(prior, setting, is_low):
    """Each list of regimes' probability; and that times the expected breaks, and last cell."""
    motion, cells = prior.motion(setting), np.arange(4)
    matrix = np.zeros((4, 4))
    for cell, step in product(cells, range(-motion.reach, motion.reach + 1)):
        chance = motion.move if step else 1 - 2 * motion.reach * motion.move
        matrix[cell, np.pad(cells, 4, "symmetric")[4 + cell + step]] += chance
    share = np.clip(cells + 1 - prior.cells.locate(Z)[:, None], 0, 1)
    fits = np.where(is_low[:, :, None], share, 1 - share)
    # By list of regimes, number of breaks, dates of rest still to come, and cell.
    state = np.zeros((len(is_low), 6, prior.cells.dwell, 4))
    state[:, 0, 0] = prior.cells.fresh * fits[:, 0]
    for t in range(1, is_low.shape[1]):
        free, new = state[:, :, 0], np.zeros_like(state)
        new[:, :, :-1] = state[:, :, 1:]
        new[:, :, 0] += (1 - motion.chance) * free @ matrix
        new[:, 1:, -1] += motion.chance * free[:, :-1].sum(-1, keepdims=True) * prior.cells.fresh
        state = new * fits[:, t, None, None]
    state = state.sum(axis=2)
    return state.sum(axis=(1, 2)), state.sum(axis=2) @ np.arange(6), state.sum(axis=1) @ cells


def regression_given(is_low, by_regime):
    """For each list of regimes its evidence, and the means of both constants and log variances."""
    variance = np.geomspace(0.01, 50, 200)
    prior = variance**-3.0 * np.exp(-1 / variance)
    fits, means = [], []
    for own, centre in ((is_low, 1.0), (~is_low, 0.0)):
        count, total, squares = ((own @ (Y - centre) ** k)[:, None] for k in range(3))
        quadratic = (squares - total**2 / (variance + count)) / variance
        fits.append(np.exp(-quadratic / 2) / np.sqrt(variance ** (count - 1) * (variance + count)))
        means.append(centre + total / (variance + count))
    joint = [prior * fit for fit in fits] if by_regime else [prior * fits[0] * fits[1]] * 2
    evidence = joint[0].sum(axis=1) * (joint[1].sum(axis=1) if by_regime else 1)
    shares = [own / own.sum(axis=1, keepdims=True) for own in joint]
    constants = [(share * mean).sum(axis=1) for share, mean in zip(shares, means, strict=True)]
    return evidence, np.array([*constants, *(share @ np.log(variance) for share in shares)])


def enumerated(target, by_regime):
    is_low = np.array(list(product([True, False], repeat=len(Y))))
    evidence, moments = regression_given(is_low, by_regime)
    prior = target.threshold.prior
    parts = np.array([regime_priors(prior, s, is_low) for s in np.ndindex(3, 2)])
    parts *= softmax(prior.log_weights).reshape(6, 1, 1) * evidence
    is_allowed = (is_low.sum(axis=1) >= LEAST) & ((~is_low).sum(axis=1) >= LEAST)
    assert parts[:, 0, is_allowed].sum() < 0.35 * parts[:, 0].sum()  # The trim binds.
    parts *= is_allowed / parts[:, 0, is_allowed].sum()
    settings, path = parts[:, 0].sum(axis=1), parts[:, 1:].sum(axis=(0, 2))
    return np.concatenate([settings, path, moments @ parts[:, 0].sum(axis=0)])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("variance", "pressure", "has_jumps"), [("common", 6.0, False), ("regime", 6.5, True)]
)
def test_the_chain_matches_enumeration_under_a_trim_that_binds(variance, pressure, has_jumps):
    target = small_target(variance)
    rng = np.random.default_rng(0)
    chain, room = Chain(target, target.prior_draws(1, rng)[0], rng), WorkSpaces.of(target)
    warm = chain.run(room, 400, 1, None, adapt=True)
    assert chain.threshold._pressures[0] > 1
    chain.threshold._pressures[0] = pressure
    jumps = Jumps(target, [warm[50:80], warm[200:]]) if has_jumps else None
    draws = chain.run(room, 32_000, 1, jumps, adapt=False)
    found = target.parameters(draws)
    numbers = np.column_stack(
        [
            np.eye(6)[draws["setting"][:, 0] @ [2, 1]],
            (found.threshold.break_date >= 0).sum(axis=1),
            draws["cell"][:, 0, -1],
            found.phi[:, :, 0],
            np.log(found.noise.sigma2),
        ]
    )
    batches = numbers.reshape(40, 800, -1).mean(axis=1)
    error = batches.std(axis=0) / np.sqrt(39)
    scores = (batches.mean(axis=0) - enumerated(target, variance == "regime")) / error
    assert abs(scores).max() < 4, scores.round(1)
    assert error[:6].max() < 0.02


@pytest.mark.parametrize("options", [{}, {"noise": "student", "variance": "regime"}])
def test_the_gradient_of_the_summed_out_model_matches_finite_differences(options):
    design = wt.paper_study(2).replace(length=120, threshold=lambda u: 0.8 * (u > 0.4) - 0.6)
    y = wt.simulate(design, seed=0)
    graph = wt.build_model(wt.TAR(y, wt.Adaptive()), **options)
    outputs = [graph.logp(), graph.dlogp()]
    evaluate = graph.compile_fn(outputs, inputs=graph.value_vars, mode="FAST_COMPILE")
    rng, width = np.random.default_rng(0), 1e-2
    point = {name: rng.normal(0, 0.5, value.shape) for name, value in graph.initial_point().items()}

    def moved(name, index, by):
        value = point[name].copy()
        value[index] += by
        return evaluate(point | {name: value})[0]

    differences = [
        (moved(name, index, width / 2) - moved(name, index, -width / 2)) / width
        for name, value in point.items()
        for index in np.ndindex(value.shape)
    ]
    assert evaluate(point)[1] == pytest.approx(differences, rel=2e-3, abs=5e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    "case",
    ["adaptive, Student-t, two variances", "volatility, exact, normal", "moving intercept, exact"],
)
def test_simulation_based_calibration(case):
    threshold, options, _ = calibration_adaptive.CASES[case]
    ranks = pd.DataFrame([calibration_adaptive.ranks(threshold, options, s) for s in range(30)])
    p = pvalues(ranks, 4)
    assert p.min() * len(p) > 0.01
    assert ranks.isin(range(1, 19)).to_numpy().mean() == pytest.approx(0.9, abs=0.06)
