"""The adaptive threshold and stochastic volatility at their defaults on real series.

Usage: python studies/convergence_adaptive.py [FOLDER], with FOLDER as for convergence.py. The
path's R-hat and ESS are worked out here at every date; a run itself watches only some.
"""

import sys
import time
import warnings
from pathlib import Path

import arviz as az
import numpy as np
import pandas as pd
import xarray as xr
from common import kept, pool, write
from convergence import D5, real_models

import bayes_wtar as wt

VOLATILE = {"variance": "stochastic", "noise": "student"}


def cases(folder: Path | None) -> dict[tuple[str, str], tuple[wt.TAR, dict]]:
    spots = wt.TAR(np.sqrt(wt.datasets.load("sunspots")), wt.Adaptive(), order=3, delay=3)
    found = {("sunspots, order 3", "adaptive"): (spots, {})}
    for name, model in real_models(folder).items():
        found[name, "adaptive"] = wt.TAR(model.y, wt.Adaptive()), {}
    rates = {"USD/TRY": wt.datasets.load("usd_try")}
    for name in ("low", "official"):
        for path in list(folder.rglob(f"usd_ars_{name}.csv"))[:1] if folder else []:
            rates[f"USD/ARS {name}"] = wt.read_series(path)
    for name, rate in rates.items():
        returns, name = np.log(rate).diff(), f"{name}, log returns"
        found[name, "D5, NUTS, volatility"] = wt.TAR(returns, D5), {"variance": "stochastic"}
        found[name, "adaptive, volatility, Student-t"] = wt.TAR(returns, wt.Adaptive()), VOLATILE
    return found


def measure(model: wt.TAR, options: dict) -> dict:
    started = time.process_time()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", wt.WtarWarning)  # The diagnostics are the result.
        post = wt.sample(model, seed=1, workers=1, progress=False, **options)
    seconds, found = time.process_time() - started, post.convergence
    paths = post.paths(None).to_numpy().reshape(found.chains, -1, len(model.y))
    data = xr.Dataset({"x": (("chain", "draw", "date"), paths)})
    return {
        "r_hat": max(found.r_hat, float(az.rhat(data)["x"].max())),
        "ess": min(found.ess, float(az.ess(data, method="bulk")["x"].min())),
        "cpu_seconds": seconds,
    }


def row(job: tuple) -> dict:
    (series, name), (model, options) = job
    found = kept(f"convergence {series} {name}", lambda: measure(model, options))
    print(series, name, found, flush=True)
    return {"series": series, "model": name} | found


if __name__ == "__main__":
    jobs = cases(Path(sys.argv[1]) if len(sys.argv) > 1 else None).items()
    with pool() as executor:
        runs = pd.DataFrame(executor.map(row, jobs))
    write("convergence_adaptive", runs.set_index(["series", "model"]))
