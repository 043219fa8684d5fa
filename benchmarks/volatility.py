"""Stochastic volatility on USD/TRY, against the same model in plain PyMC under nutpie."""

import logging

import numpy as np
import pandas as pd
from timing import timed

import bayes_wtar as wt
from bayes_wtar.interface.tar import data_of
from bayes_wtar.sampling.collapsed.tempering import Ladders
from bayes_wtar.sampling.options import SampleOptions
from bayes_wtar.sampling.target import Target

SWEEPS = 8000


def against_plain_pymc() -> pd.DataFrame:
    """The plain model's time leaves out its compiling. A sweep is without NUTS or tempering."""
    import arviz as az
    import pymc as pm

    logging.disable(logging.WARNING)
    model = wt.TAR(np.log(wt.datasets.load("usd_try")).diff(), wt.Constant())
    graph = wt.build_model(model, variance="stochastic")
    how = {"nuts_sampler": "nutpie", "progressbar": False, "compute_convergence_checks": False}
    plain = pm.sample(1000, tune=1000, chains=2, cores=2, random_seed=0, model=graph, **how)
    runs = {"plain, nutpie": (plain["posterior"].attrs["sampling_time"], plain["posterior"])}
    for method in ("nuts", "exact"):
        options = {"method": method, "variance": "stochastic", "seed": 0, "progress": False}
        wt.sample(model, draws=8, tune=6, chains=2, **options)  # Compiles or loads.
        seconds, posterior = timed(wt.sample, model, **options)
        runs[method] = seconds, posterior.draws
    sds = {name: draws["volatility.sd"].to_numpy() for name, (_, draws) in runs.items()}
    table = pd.DataFrame({"seconds": {name: run[0] for name, run in runs.items()}})
    table["mean"] = [sd.mean() for sd in sds.values()]
    table["ess"] = [float(az.ess(sd)) for sd in sds.values()]
    table["ess_per_second"] = rate = table["ess"] / table["seconds"]
    table["times_plain"] = rate / rate.iloc[0]
    table.loc["exact", "ess_per_sweep"] = float(az.ess(single_sweeps(model))) / SWEEPS
    return table.rename_axis("sampler")


def single_sweeps(model: wt.TAR) -> np.ndarray:
    data = data_of(model)
    options = SampleOptions.checked(data, method="exact", variance="stochastic")
    ladders = Ladders(Target.of(data, options), chains=1, seed=0)
    ladders.run(0, 1, 500, tempered=False)
    return ladders.run(0, SWEEPS, 1, tempered=False)["volatility"][None, :, 1]
