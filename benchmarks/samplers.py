"""Effective draws per second against the same sigmoid model written plainly in PyMC.

Each call runs in a fresh process, with the disk caches warm, so its time includes whatever it
still has to compile. Imports are not timed.
"""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd
from timing import timed

import bayes_wtar as wt

PLAIN = {"plain, PyMC's NUTS": "pymc", "plain, nutpie": "nutpie"}


def measure(study: int, sampler: str, draws: int = 1000) -> dict[str, float]:
    import arviz as az
    import pymc as pm

    design = wt.paper_study(study)
    model = wt.TAR(wt.simulate(design, seed=0), design.basis)

    def plain():
        graph = wt.build_model(model)  # Plain PyTensor operations, the same priors and trim.
        return pm.sample(
            draws, tune=draws, chains=4, cores=2, nuts_sampler=PLAIN[sampler], random_seed=0,
            progressbar=False, compute_convergence_checks=False, model=graph,
        )  # fmt: skip

    def ours():
        return wt.sample(model, method=sampler, draws=draws, seed=0, workers=2, progress=False)

    seconds, result = timed(plain if sampler in PLAIN else ours)
    idata, names = result if sampler in PLAIN else result.idata, ["theta", "phi", "sigma2"]
    ess, r_hat = az.ess(idata, var_names=names), az.rhat(idata, var_names=names)
    least = min(float(ess[name].min()) for name in names)
    worst = max(float(r_hat[name].max()) for name in names)
    return {"seconds": seconds, "ess": least, "r_hat": worst, "ess_per_second": least / seconds}


def fresh(*arguments) -> dict[str, float]:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(measure, *arguments).result()


def against_plain_pymc() -> pd.DataFrame:
    samplers, rows = [*PLAIN, "nuts", "exact"], {}
    for study in (1, 2):
        for sampler in samplers:
            fresh(study, sampler, 10)
            rows[f"Study {study}", sampler] = fresh(study, sampler)
    table = pd.DataFrame(rows).T.rename_axis(["design", "sampler"])
    rates = table["ess_per_second"].unstack()
    for name, library in PLAIN.items():
        table[f"times_{library}"] = table["ess_per_second"] / np.repeat(rates[name].to_numpy(), 4)
    return table
