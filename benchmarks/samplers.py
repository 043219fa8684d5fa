"""Effective draws per second against the same sigmoid model written plainly in PyMC.

Each call runs in a fresh process, with the disk caches warm, so its time includes whatever it
still has to compile or load. Imports are not timed. The "warm" figures leave that start out too.
"""

import logging
import warnings

import pandas as pd
from timing import in_fresh_process, timed

import bayes_wtar as wt

PLAIN = {"plain, PyMC's NUTS": "pymc", "plain, nutpie": "nutpie"}
SERIES = 3


def measure(study: int, seed: int, sampler: str, draws: int = 1000) -> dict[str, float]:
    import arviz as az
    import nutpie  # noqa: F401
    import pymc as pm

    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore", wt.WtarWarning)  # Quality is reported beside each time.
    design = wt.paper_study(study)
    model = wt.TAR(wt.simulate(design, seed=seed), design.basis)

    def plain():
        graph = wt.build_model(model)  # Plain PyTensor operations, the same priors and trim.
        return pm.sample(
            draws, tune=draws, chains=4, cores=2, nuts_sampler=PLAIN[sampler], random_seed=seed,
            progressbar=False, compute_convergence_checks=False, model=graph,
        )  # fmt: skip

    def ours():
        return wt.sample(model, method=sampler, draws=draws, seed=seed, workers=2, progress=False)

    if sampler in PLAIN:
        seconds, idata = timed(plain)
        warm = idata["posterior"].attrs["sampling_time"]
    else:
        (seconds, _), (warm, posterior) = timed(ours), timed(ours)
        idata = posterior.idata
    names = ["theta", "phi", "sigma2"]
    ess, r_hat = az.ess(idata, var_names=names), az.rhat(idata, var_names=names)
    least = min(float(ess[name].min()) for name in names)
    worst = max(float(r_hat[name].max()) for name in names)
    return {"seconds": seconds, "warm_seconds": warm, "ess": least, "r_hat": worst}


def against_plain_pymc() -> pd.DataFrame:
    rows = {}
    for study in (1, 2):
        for seed in range(SERIES):
            for sampler in (*PLAIN, "nuts", "exact"):
                if sampler in PLAIN or seed == 0:  # A plain graph holds its data, so is new.
                    in_fresh_process(measure, study, seed, sampler, 4)
                rows[f"Study {study}", seed, sampler] = in_fresh_process(
                    measure, study, seed, sampler
                )
    runs = pd.DataFrame(rows).T.rename_axis(["design", "series", "sampler"])
    runs["ess_per_second"] = rate = runs["ess"] / runs["seconds"]
    warm_rate = runs["ess"] / runs["warm_seconds"]
    for name, library in PLAIN.items():
        runs[f"times_{library}"] = rate / rate.xs(name, level="sampler")
    runs["warm_times_nutpie"] = warm_rate / warm_rate.xs("plain, nutpie", level="sampler")
    groups = runs.groupby(["design", "sampler"], sort=False)
    worst = {"r_hat": groups["r_hat"].max(), "least_times_nutpie": groups["times_nutpie"].min()}
    return groups.median().assign(**worst)
