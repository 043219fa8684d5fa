"""Calibration of ``Regime`` on counts and on a panel, with the coverage of its 95% band.

Where the truth is drawn from the prior, its rank among the draws is uniform under a right sampler
(simulation-based calibration). The other cases have one fixed break, which the prior did not draw.
"""

import logging
import warnings
from functools import cache, partial

import numpy as np
import pandas as pd
import pymc as pm
from calibration import KEPT, pvalues

import bayes_wtar as wt

THIN, TUNE = 25, 200
RNG = np.random.default_rng(0)
Z = {"counts": RNG.standard_normal(240), "panel": RNG.standard_normal((32, 12))}
X = RNG.standard_normal((32, 12))
CASES = {  # the data, the threshold, whether the truth is a break, and the number of data sets
    "counts, wavelet": ("counts", wt.Wavelet("D2", 2), False, 60),
    "counts, adaptive": ("counts", wt.Adaptive(), False, 60),
    "panel, constant": ("panel", wt.Constant(), False, 60),
    "panel, adaptive": ("panel", wt.Adaptive(), False, 180),
    "counts, adaptive, a break": ("counts", wt.Adaptive(), True, 40),
    "panel, adaptive, a break": ("panel", wt.Adaptive(), True, 40),
}


@cache
def model_for(data: str, threshold: object) -> pm.Model:
    with pm.Model() as model:
        regime = wt.Regime("gamma", Z[data], threshold)
        if data == "counts":
            rate = pm.Normal("effect", [0.7, 1.7], 0.25)
            pm.Poisson("y", pm.math.exp(rate[regime]), observed=pm.Data("data", np.zeros(240, int)))
        else:
            unit, slope = pm.Normal("unit", 0, 1, shape=12), pm.Normal("effect", [0, 1.5], 0.3)
            sd = pm.LogNormal("sd", -0.3, 0.2)
            pm.Normal("y", unit + slope[regime] * X, sd, observed=pm.Data("data", 0 * X))
    return model


@cache
def truths_for(name: str) -> dict[str, np.ndarray]:
    data, threshold, is_break, count = CASES[name]
    model = model_for(data, threshold)
    if is_break:
        u = np.arange(len(Z[data])) / len(Z[data])
        model = pm.do(model, {"gamma": np.where(u < 0.4, -0.5, 0.4)})
    names = ["gamma", "effect", "y"]
    return dict(zip(names, pm.draw([model[n] for n in names], count, random_seed=1), strict=True))


def trial(name: str, number: int) -> dict:
    logging.getLogger("pymc").setLevel(logging.ERROR)
    model = model_for(*CASES[name][:2])
    truth = {variable: values[number] for variable, values in truths_for(name).items()}
    pm.set_data({"data": truth["y"]}, model=model)
    run = {"chains": 1, "progressbar": False, "compute_convergence_checks": False}
    idata = pm.sample(KEPT * THIN, tune=TUNE, model=model, random_seed=number, **run)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", wt.WtarWarning)  # They are counted below.
        gamma = wt.threshold_posterior(idata, "gamma")
        band = gamma.band()
    draws = idata["posterior"].isel(chain=0, draw=slice(THIN - 1, None, THIN))
    dates = np.linspace(0, len(band) - 1, 3).astype(int)
    drawn = np.hstack([draws["gamma"].values[:, dates], draws["effect"].values])
    return {
        "ranks": (drawn < np.append(truth["gamma"][dates], truth["effect"])).sum(axis=0).tolist(),
        "covered": bool(
            ((band["lower"] <= truth["gamma"]) & (truth["gamma"] <= band["upper"])).all()
        ),
        "warned": any(not isinstance(note, wt.ConvergenceWarning) for note in gamma.warnings),
    }


def kept_trial(name: str, number: int) -> dict:
    from common import kept

    return kept(f"regime {name} {number}", partial(trial, name, number))


if __name__ == "__main__":
    from common import pool, write

    rows = {}
    with pool() as executor:
        for name, (*_, is_break, count) in CASES.items():
            trials = pd.DataFrame(executor.map(partial(kept_trial, name), range(count)))
            ranks = pd.DataFrame(trials["ranks"].tolist())
            p = pvalues(ranks, 5)
            rows[name] = {
                "data sets": count,
                "least p, Bonferroni": np.nan if is_break else min(1.0, p.min() * len(p)),
                "interval coverage": ranks.isin(range(1, KEPT)).to_numpy().mean(),
                "band coverage": trials["covered"].mean(),
                "warned": trials["warned"].mean(),
            }
    write("calibration_regime", pd.DataFrame(rows).T.rename_axis("case"))
