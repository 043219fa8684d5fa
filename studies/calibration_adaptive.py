"""Simulation-based calibration of the adaptive threshold, the volatility and the moving intercept.

As in calibration.py, the truth is drawn by this script's own code. It takes only the priors'
constants from the package, and the adaptive grid, which depends on the threshold variable alone.
The moving intercept's prior has a unit that depends on y, so that unit is held fixed here.
"""

from dataclasses import replace
from functools import partial
from unittest import mock

import numpy as np
import pandas as pd
from calibration import BASIS, KEPT, LENGTH, MEANS, PRIORS, SDS, THIN, Z, draw_threshold, pvalues

import bayes_wtar as wt
from bayes_wtar.interface.sample import draw_posterior
from bayes_wtar.kernels.regression.volatility import PERSISTENCE_PRIOR
from bayes_wtar.model.data import ModelData
from bayes_wtar.observations import intercept, noise
from bayes_wtar.results.parameters import Parameters
from bayes_wtar.sampling.options import SampleOptions
from bayes_wtar.thresholds.adaptive.prior import PathPrior

ADAPTIVE = wt.Adaptive()
ADAPTIVE_PRIORS = replace(PRIORS, detail=None)
DATES = np.array([5, 32, 64])
UNIT = 0.8
VOLATILE = {"method": "exact", "variance": "stochastic"}
CASES = {
    "adaptive, normal": (ADAPTIVE, {}, 120),
    "adaptive, Student-t, two variances": (
        ADAPTIVE,
        {"noise": "student", "variance": "regime"},
        120,
    ),
    "volatility, exact, normal": (BASIS, VOLATILE, 120),
    "volatility, exact, Student-t": (BASIS, VOLATILE | {"noise": "student"}, 120),
    "moving intercept, exact": (BASIS, {"method": "exact", "intercept": "moving"}, 120),
    "volatility, NUTS, normal": (BASIS, {"variance": "stochastic", "temperature": 0.1}, 60),
}


def draw_cells(prior: PathPrior, setting: tuple[int, int], rng: np.random.Generator) -> tuple:
    """A path over the grid, and its number of breaks."""
    motion, fresh = prior.motion(setting), prior.cells.fresh
    steps = np.arange(-motion.reach, motion.reach + 1)
    chances = np.where(steps == 0, 1 - 2 * motion.reach * motion.move, motion.move).clip(0)
    cells, breaks = [rng.choice(len(fresh), p=fresh)], 0
    while len(cells) < LENGTH:
        if rng.random() < motion.chance:
            cells += [rng.choice(len(fresh), p=fresh)] * prior.cells.dwell
            breaks += 1
        else:
            cell = cells[-1] + rng.choice(steps, p=chances)
            cells.append(-1 - cell if cell < 0 else min(cell, 2 * len(fresh) - 1 - cell))
    return np.array(cells[:LENGTH]), breaks


def draw_adaptive(rng: np.random.Generator) -> tuple[np.ndarray, dict]:
    """Whether each date is high, and the truth behind that, by rejection under the trim."""
    model = ModelData.checked(rng.standard_normal(LENGTH), ADAPTIVE, external=Z)
    prior = PathPrior.of(ADAPTIVE, model.variable, ADAPTIVE_PRIORS)
    least = np.ceil(0.15 * (LENGTH - 1))
    weights, edges = np.exp(prior.log_weights), prior.cells.edges
    while True:
        chosen = rng.choice(weights.size, p=weights.ravel() / weights.sum())
        setting = np.unravel_index(chosen, weights.shape)
        cells, breaks = draw_cells(prior, setting, rng)
        is_high = np.roll(Z, 1) > rng.uniform(edges[cells], edges[cells + 1])
        if least <= is_high[1:].sum() <= LENGTH - 1 - least:
            return is_high, {
                "cell": cells[DATES],
                "drift": prior.step_variances[setting[0]],
                "break chance": prior.break_chances[setting[1]],
                "breaks": breaks,
            }


def draw_volatility(rng: np.random.Generator) -> tuple[np.ndarray, dict]:
    persistence = 2 * rng.beta(*PERSISTENCE_PRIOR) - 1
    sd = abs(rng.standard_normal())
    g = sd * rng.standard_normal(LENGTH)
    g[0] /= np.sqrt(1 - persistence**2)
    for t in range(1, LENGTH):
        g[t] += persistence * g[t - 1]
    return g, {"persistence": persistence, "sd": sd, "log variance": g[DATES]}


def draw_intercept(rng: np.random.Generator) -> tuple[np.ndarray, dict]:
    step_sd = UNIT * rng.choice(intercept.DRIFTS, p=intercept.DRIFT_WEIGHTS) / np.sqrt(LENGTH)
    steps = rng.normal(0, step_sd, LENGTH)
    steps[0] = rng.normal(0, UNIT * intercept.START_SD)
    breaks = 0
    while rng.random() < intercept.ONE_MORE:
        steps[rng.integers(1, LENGTH)] += rng.normal(0, UNIT * intercept.BREAK_SD)
        breaks += 1
    level = steps.cumsum()
    return level, {
        "shift": level[DATES] - level.mean(),
        "intercept's drift": step_sd,
        "intercept's breaks": breaks,
    }


def simulate(threshold: object, options: dict, rng: np.random.Generator) -> tuple[np.ndarray, dict]:
    """A series, and the truth behind it."""
    if threshold == ADAPTIVE:
        is_high, truth = draw_adaptive(rng)
    else:
        truth = {"theta": draw_threshold(rng)[0]}
        jitter = options.get("temperature", 0.0) * rng.logistic(size=LENGTH)
        is_high = np.roll(Z, 1) + jitter > BASIS.design(LENGTH) @ truth["theta"]
    is_volatile = options.get("variance") == "stochastic"
    phi = rng.normal(MEANS, SDS)
    sigma2 = 3.0 / rng.gamma(4.0, size=1 + (options.get("variance") == "regime"))
    shocks = rng.standard_normal(LENGTH)
    if options.get("noise") == "student":
        truth["nu"] = 2 + rng.exponential(6.0) if is_volatile else 1 + rng.gamma(2, 3.5)
        shocks = rng.standard_t(truth["nu"], LENGTH)
    shocks *= np.sqrt(np.where(is_high, sigma2[-1], sigma2[0]))
    if is_volatile:
        g, more = draw_volatility(rng)
        shocks *= np.exp(g / 2)
        truth |= more
    level = np.zeros(LENGTH)
    if "intercept" in options:
        level, more = draw_intercept(rng)
        truth |= more
    y = np.zeros(LENGTH)
    for t in range(1, LENGTH):
        const, slope = phi[2:] if is_high[t] else phi[:2]
        y[t] = const + level[t] + slope * y[t - 1] + shocks[t]
    return y, truth | {"phi": phi + level.mean() * np.array([1, 0, 1, 0]), "sigma2": sigma2}


READERS = {
    "phi": lambda draws: draws.phi.reshape(KEPT, -1),
    "sigma2": lambda draws: draws.noise.sigma2,
    "nu": lambda draws: draws.noise.nu,
    "theta": lambda draws: draws.threshold.theta,
    "cell": lambda draws: draws.threshold.cell[:, DATES],
    "drift": lambda draws: draws.threshold.step_variance,
    "break chance": lambda draws: draws.threshold.break_chance,
    "breaks": lambda draws: (draws.threshold.break_date >= 0).sum(axis=1),
    "persistence": lambda draws: draws.noise.persistence,
    "sd": lambda draws: draws.noise.sd,
    "log variance": lambda draws: draws.noise.log_variance[:, DATES],
    "shift": lambda draws: draws.intercept.shift[:, DATES],
    "intercept's drift": lambda draws: draws.intercept.step_sd,
    "intercept's breaks": lambda draws: draws.intercept.break_chance * LENGTH,
}


def sample(y: np.ndarray, threshold: object, options: dict, rng: np.random.Generator) -> Parameters:
    model = ModelData.checked(y, threshold, external=Z)
    priors = ADAPTIVE_PRIORS if threshold == ADAPTIVE else PRIORS
    checked = SampleOptions.checked(
        model, priors=priors, chains=1, draws=KEPT * THIN, tune=60, seed=rng, **options
    )
    with mock.patch.object(noise, "residual_sd", lambda regression: UNIT / regression.scales[-1]):
        posterior = draw_posterior(model, checked, workers=1, progress=False)
    return posterior.sample.take(slice(None, None, THIN))


def ranks(threshold: object, options: dict, seed: int) -> dict[str, int]:
    """The truth's rank among the draws. A discrete one gets a random place among its ties."""
    rng = np.random.default_rng(seed)
    y, truth = simulate(threshold, options, rng)
    draws, found = sample(y, threshold, options, rng), {}
    for name, values in truth.items():
        for k, value in enumerate(np.atleast_1d(values)):
            own = READERS[name](draws).reshape(KEPT, -1)[:, k]
            is_tied = np.isclose(own, value, rtol=1e-9, atol=1e-6)
            found[f"{name}[{k}]"] = (own[~is_tied] < value).sum() + rng.integers(is_tied.sum() + 1)
    return found


if __name__ == "__main__":
    from common import pool, write

    rows = {}
    with pool() as executor:
        for name, (threshold, options, count) in CASES.items():
            work = partial(ranks, threshold, options)
            table = pd.DataFrame(executor.map(work, range(count), chunksize=10))
            p = pvalues(table, 10)
            rows[name] = {
                "data sets": count,
                "parameters": len(p),
                "least p": p.min(),
                "least p, Bonferroni": min(1.0, p.min() * len(p)),
                "90% coverage": table.isin(range(1, KEPT)).to_numpy().mean(),
            }
            print(name, p.round(3).to_dict(), flush=True)
    write("calibration_adaptive", pd.DataFrame(rows).T.rename_axis("sampler"))
